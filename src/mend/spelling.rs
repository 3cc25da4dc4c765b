//! Mends how things are written: hrefs, XML declarations, the names of files, and litter.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::ChangeAction;
use super::edits::Edits;
use super::survey::Survey;
use super::workplace::Workplace;
use crate::diagnostic::{Error, Fix, phrase};
use crate::package::litter::left_by_system;
use crate::util::{os, paths};

/// The survey does not hold for the files that were `restored` since. Returns whether anything was changed.
pub fn run(survey: &Survey, restored: &HashSet<PathBuf>, workplace: &mut Workplace<'_>) -> Result<bool, Error> {
    let (mut edits, mut litter) = (Edits::new(survey), BTreeSet::new());
    let mut names: BTreeMap<PathBuf, BTreeSet<PathBuf>> = BTreeMap::new();
    for fix in &survey.fixes {
        let path = paths::from_text(fix.file());
        match fix {
            _ if restored.contains(&path) || !workplace.owns(&path) => {}
            Fix::Replace { .. } | Fix::Declare { .. } => edits.add(&path, fix, workplace)?,
            Fix::Remove { .. } if holds_more_than_litter(&path, survey)? => {
                workplace.log(ChangeAction::LeftAlone, &path, phrase!("it holds something other than litter"))?
            }
            Fix::Remove { .. } => drop(litter.insert(path)),
            // A missing file is put back only where its digest proves it.
            Fix::Rename { to, .. } if survey.file(&paths::from_text(to))?.is_none() => {
                names.entry(paths::from_text(to)).or_default().insert(path);
            }
            _ => {}
        }
    }
    litter.iter().for_each(|path| edits.allow_for_removal(path));
    let mut is_changed = edits.write(workplace)? || !litter.is_empty();
    for path in litter {
        workplace.remove(&path)?;
        workplace.log(ChangeAction::Removed, &path, phrase!("the operating system left it"))?;
    }
    for (to, rivals) in &names {
        for from in rivals {
            is_changed |= rename(from, to, rivals.len() == 1, survey, workplace)?;
        }
    }
    Ok(is_changed)
}

fn holds_more_than_litter(path: &Path, survey: &Survey) -> Result<bool, Error> {
    for file in walkdir::WalkDir::new(path).into_iter().flatten().filter(|entry| !entry.file_type().is_dir()) {
        if survey.file(file.path())?.is_some() || left_by_system(Path::new(file.file_name()), Path::new("")).is_none() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn rename(
    from: &Path,
    to: &Path,
    is_alone: bool,
    survey: &Survey,
    workplace: &mut Workplace<'_>,
) -> Result<bool, Error> {
    let name = paths::file_name(to);
    // An href or a manifest still finds a file whose name changes only in letter case.
    let is_respelt = paths::fold(&name) == paths::fold(&paths::file_name(from));
    let is_taken = || to.symlink_metadata().is_ok() && !(is_respelt && os::exists_in_other_case(to));
    let refusal = if !is_alone || !workplace.owns(to) || is_taken() {
        phrase!("its name should be {name:quoted}, which another file has or needs too", name)
    } else if !is_respelt && survey.file(from)?.is_some_and(|file| !file.values.is_empty()) {
        phrase!("its name should be {name:quoted}, but a checksum list knows it by the present one", name)
    } else {
        workplace.rename(from, to)?;
        return workplace.log(ChangeAction::Renamed, from, phrase!("it is now {name:quoted}", name)).map(|()| true);
    };
    workplace.log(ChangeAction::LeftAlone, from, refusal).map(|()| false)
}

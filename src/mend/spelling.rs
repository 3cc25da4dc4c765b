//! Mends how things are written: hrefs, XML declarations, the names of files, and litter.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::ChangeAction;
use super::edits::Edits;
use super::survey::Survey;
use super::workplace::Workplace;
use crate::diagnostic::{Error, Fix, phrase};
use crate::util::paths;

/// The survey does not hold for the files that were `restored` since. Returns whether anything was changed.
pub fn run(survey: &Survey, restored: &HashSet<PathBuf>, workplace: &mut Workplace<'_>) -> Result<bool, Error> {
    let (mut edits, mut litter) = (Edits::new(survey), BTreeSet::new());
    let mut names: BTreeMap<PathBuf, BTreeSet<PathBuf>> = BTreeMap::new();
    for fix in &survey.fixes {
        let path = paths::from_text(fix.file());
        match fix {
            _ if restored.contains(&path) || !workplace.owns(&path) => {}
            Fix::Replace { .. } | Fix::Declare { .. } => edits.add(&path, fix, workplace)?,
            Fix::Remove { .. } if !is_declared(&path, survey)? => drop(litter.insert(path)),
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
        workplace.log(ChangeAction::Removed, &path, "the operating system left it".into())?;
    }
    for (to, rivals) in &names {
        for from in rivals {
            is_changed |= rename(from, to, rivals.len() == 1, survey, workplace)?;
        }
    }
    Ok(is_changed)
}

/// Tells whether something lists the file, or a file in the folder.
fn is_declared(path: &Path, survey: &Survey) -> Result<bool, Error> {
    let mut files = walkdir::WalkDir::new(path).into_iter().flatten();
    Ok(files.find_map(|entry| survey.file(entry.path()).transpose()).transpose()?.is_some())
}

fn rename(
    from: &Path,
    to: &Path,
    is_alone: bool,
    survey: &Survey,
    workplace: &mut Workplace<'_>,
) -> Result<bool, Error> {
    let name = paths::file_name(to);
    let refusal = if !is_alone || !workplace.owns(to) || to.symlink_metadata().is_ok() {
        phrase!("its name should be {name:quoted}, which another file has or needs too", name)
    } else if survey.file(from)?.is_some_and(|file| !file.values.is_empty()) {
        phrase!("its name should be {name:quoted}, but a checksum list knows it by the present one", name)
    } else {
        workplace.rename(from, to)?;
        return workplace.log(ChangeAction::Renamed, from, phrase!("it is now {name:quoted}", name)).map(|()| true);
    };
    workplace.log(ChangeAction::LeftAlone, from, refusal).map(|()| false)
}

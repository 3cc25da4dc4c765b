//! Whether an archive that the search meets is worth opening as a package.

use super::Finder;
use crate::error::Error;
use crate::package::File;
use crate::package::archive::is_archive;
use crate::package::conventions::Conventions;
use crate::package::folder::first;
use crate::package::recognise::{MEDIA, is_scan};
use crate::package::site::{Holds, Met};
use crate::package::tree::Tree;
use crate::rules::ARCHIVE_PATH_ESCAPES;
use crate::words;

#[derive(PartialEq)]
enum Contents {
    /// It holds a package, or cannot be read through and so may hold one.
    Package,
    Scans,
    Other,
}

fn contents(file: &File, tree: &Tree, conventions: &dyn Conventions) -> Result<Contents, Error> {
    let Ok((tree, findings)) = tree.enter(file) else { return Ok(Contents::Package) };
    let is_damaged =
        |member: &File| !MEDIA.contains(&&*words::extension(&member.path)) && member.damage(&tree.limits).is_some();
    let members = tree.survey(&file.path)?;
    Ok(
        if findings.iter().any(|finding| finding.rule == ARCHIVE_PATH_ESCAPES.id)
            || Finder::new(&tree, conventions).within(Met::InTree)?.sites.count > 0
            || first(members.files(), is_damaged)?.is_some()
        {
            Contents::Package
        } else if first(members.files(), |member| is_scan(&member.path))?.is_some() {
            Contents::Scans
        } else {
            Contents::Other
        },
    )
}

pub fn may_hold_package(file: &File, tree: &Tree, conventions: &dyn Conventions) -> Result<bool, Error> {
    Ok(contents(file, tree, conventions)? == Contents::Package)
}

impl Finder<'_> {
    pub(super) fn is_archive_of_scans(&self, file: &File) -> Result<bool, Error> {
        Ok(is_archive(&file.path) && contents(file, self.tree, self.conventions)? == Contents::Scans)
    }

    /// Returns whether it holds scans and no package.
    pub(super) fn visit_archive(&mut self, file: &File) -> Result<bool, Error> {
        let contents = contents(file, self.tree, self.conventions)?;
        match contents {
            Contents::Package => {
                self.add(self.site(&file.path, Holds::Archive { size: file.size, met: Met::InTree }))?
            }
            _ => self.add_outside(&file.path)?,
        }
        self.tally.pictures += u64::from(contents == Contents::Scans);
        Ok(contents == Contents::Scans)
    }
}

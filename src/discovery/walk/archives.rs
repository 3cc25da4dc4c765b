//! Looks into an archive that the walk meets, to see whether it is worth opening as a package.

use super::SiteFinder;
use crate::diagnostic::Error;
use crate::discovery::conventions::Conventions;
use crate::discovery::site::{ArchiveOrigin, SiteKind};
use crate::package::recognise::{MEDIA_EXTENSIONS, is_scan};
use crate::storage::File;
use crate::storage::archive::{EntryFault, is_archive};
use crate::storage::folder::find_first;
use crate::storage::tree::{EnteredArchive, FileTree};
use crate::util::paths;

#[derive(Clone, Copy, PartialEq)]
pub enum ArchiveContents {
    /// It holds a package, or cannot be read through and so may hold one.
    Package,
    /// It holds scans and no package.
    Scans,
    Other,
}

fn contents(archive: &File, around: &FileTree, conventions: &dyn Conventions) -> Result<ArchiveContents, Error> {
    let Ok(EnteredArchive { tree, problems }) = around.enter(archive) else { return Ok(ArchiveContents::Package) };
    let may_be_damaged_mets = |member: &File| {
        !MEDIA_EXTENSIONS.contains(&&*paths::extension(&member.path)) && member.unpack_error(&tree.limits).is_some()
    };
    let members = tree.list_recursively(&archive.path)?;
    if problems.iter().any(|problem| problem.fault == EntryFault::LeadsOut)
        || SiteFinder::new(&tree, conventions).walk_archive(ArchiveOrigin::Walked)?.sites.count() > 0
        || find_first(members.files(), may_be_damaged_mets)?.is_some()
    {
        return Ok(ArchiveContents::Package);
    }
    let has_scans = find_first(members.files(), |member| is_scan(&member.path))?.is_some();
    Ok(if has_scans { ArchiveContents::Scans } else { ArchiveContents::Other })
}

pub fn may_hold_package(archive: &File, around: &FileTree, conventions: &dyn Conventions) -> Result<bool, Error> {
    Ok(contents(archive, around, conventions)? == ArchiveContents::Package)
}

impl SiteFinder<'_> {
    pub(super) fn is_archive_of_scans(&self, file: &File) -> Result<bool, Error> {
        Ok(is_archive(&file.path) && contents(file, self.tree, self.conventions)? == ArchiveContents::Scans)
    }

    /// Makes a site of an archive that may hold a package. Any other is a file outside the packages, for now.
    pub(super) fn visit_archive(&mut self, archive: &File) -> Result<ArchiveContents, Error> {
        let contents = contents(archive, self.tree, self.conventions)?;
        match contents {
            ArchiveContents::Package => {
                self.add_site(&archive.path, SiteKind::Archive { size: archive.size, origin: ArchiveOrigin::Walked })?;
            }
            ArchiveContents::Scans => self.found.add_outside_archive_of_scans(&archive.path)?,
            ArchiveContents::Other => self.found.add_outside_file(&archive.path)?,
        }
        Ok(contents)
    }
}

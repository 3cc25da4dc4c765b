//! Looks into an archive that the walk meets, to see whether it is worth opening as a package.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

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
    let Ok(entered) = around.enter(archive) else { return Ok(ArchiveContents::Package) };
    let EnteredArchive { tree, problems } = &entered;
    let may_be_damaged_mets = |member: &File| {
        !MEDIA_EXTENSIONS.contains(&&*paths::extension(&member.path)) && member.unpack_error(&tree.limits).is_some()
    };
    let members = tree.list_recursively(&archive.path)?;
    if problems.iter().any(|problem| problem.fault == EntryFault::LeadsOut)
        || SiteFinder::new(tree, conventions).walk_archive(ArchiveOrigin::Walked)?.sites.count() > 0
        || find_first(members.files(), may_be_damaged_mets)?.is_some()
    {
        if is_costly(archive) {
            entered.keep_for_its_turn();
        }
        return Ok(ArchiveContents::Package);
    }
    let has_scans = find_first(members.files(), |member| is_scan(&member.path))?.is_some();
    Ok(if has_scans { ArchiveContents::Scans } else { ArchiveContents::Other })
}

/// Returns whether the whole archive has to be unpacked to see what it holds.
fn is_costly(archive: &File) -> bool {
    is_archive(&archive.path) && !["zip", "tar"].contains(&&*paths::extension(&archive.path))
}

/// Returns the path with a `#` for each number in the name, if there is one.
fn series_of(archive: &Path) -> Option<PathBuf> {
    static NUMBERED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("[0-9a-f]*[0-9][0-9a-f]*").expect("a valid pattern"));
    let name = paths::file_name(archive);
    let (stem, extension) = name.rsplit_once('.')?;
    NUMBERED.is_match(stem).then(|| archive.with_file_name(format!("{}.{extension}", NUMBERED.replace_all(stem, "#"))))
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
        let series = is_costly(archive).then(|| series_of(&archive.path)).flatten();
        if series.is_some() && series == self.series_of_packages {
            self.add_site(&archive.path, SiteKind::Archive { size: archive.size, origin: ArchiveOrigin::OfSeries })?;
            return Ok(ArchiveContents::Package);
        }
        let contents = contents(archive, self.tree, self.conventions)?;
        match contents {
            ArchiveContents::Package => {
                self.series_of_packages = series.or(self.series_of_packages.take());
                self.add_site(&archive.path, SiteKind::Archive { size: archive.size, origin: ArchiveOrigin::Walked })?;
            }
            ArchiveContents::Scans => self.found.add_outside_archive_of_scans(&archive.path)?,
            ArchiveContents::Other => self.found.add_outside_file(&archive.path)?,
        }
        Ok(contents)
    }
}

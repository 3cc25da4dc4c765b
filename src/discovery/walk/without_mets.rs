//! Takes the step of the walk for one folder under a profile whose packages need no METS.
//!
//! Each bag and archive is a package. So is the first folder on each way down that has images, XML or a checksum list
//! of its own, which keeps the packages of a large store small. What is left over makes one more, at the top.

use std::path::Path;

use super::SiteFinder;
use super::clues::FolderClues;
use crate::diagnostic::Error;
use crate::discovery::site::{ArchiveOrigin, SiteKind};
use crate::disk_map::AnyPath;
use crate::package::NoMets;
use crate::package::recognise::is_picture;
use crate::storage::archive::is_any_archive;
use crate::storage::folder::{Entry, EntryKind};
use crate::util::paths;

/// Whose the files of a folder are, as far as the folders above it say.
#[derive(Clone, Copy, PartialEq)]
pub enum FolderOwner {
    Nobody,
    PackageAbove,
}

impl SiteFinder<'_> {
    pub(super) fn visit_without_mets(&mut self, path: &Path, owner: FolderOwner) -> Result<(), Error> {
        (self.before_folder)()?;
        let (before, kind) = (self.found.counts(), SiteKind::Files(NoMets::ByProfile));
        let Ok(folder) = self.tree.list_uncached(path)? else {
            return self.add_provisional_site(path, kind, before.sites);
        };
        let clues = FolderClues::read(&folder, self.tree, self.conventions)?;
        if clues.is_bag {
            return self.add_provisional_site(path, kind, before.sites);
        }
        let is_content = |entry: &Entry| {
            entry.file().is_some() && (is_picture(&entry.path) || paths::extension(&entry.path) == "xml")
        };
        let has_manifest = clues.first_manifest.is_some();
        let is_package = owner == FolderOwner::Nobody && (has_manifest || folder.has_any(is_content)?);
        let owner = if is_package { FolderOwner::PackageAbove } else { owner };

        let manifest_folders = self.manifest_folders_above.len();
        self.manifest_folders_above.extend(has_manifest.then(|| AnyPath(path.to_owned())));
        for entry in folder.entries() {
            let entry = entry?;
            match &entry.kind {
                EntryKind::Folder => self.visit_without_mets(&entry.path, owner)?,
                EntryKind::File(file) if is_any_archive(&file.path) => {
                    self.add_site(&file.path, SiteKind::Archive { size: file.size, origin: ArchiveOrigin::Walked })?;
                }
                _ if owner == FolderOwner::PackageAbove || self.is_journal(&entry.path) => {}
                _ => self.found.add_outside_file(&entry.path)?,
            }
        }
        self.manifest_folders_above.truncate(manifest_folders);

        if is_package || (path == self.given && self.found.counts().outside_files > before.outside_files) {
            self.add_provisional_site(path, kind, before.sites)?;
        }
        Ok(())
    }
}

//! Reads the manifests of bags and the checksum lists once, and gives each package what they state about its files.
//!
//! One list may cover many packages, so it cannot be read by the inspection of any one of them.

pub mod bag;
pub mod checksum_list;
mod entry;
mod index;
mod tag_file;

use std::path::Path;
use std::sync::Arc;

pub use entry::{ManifestEntry, ManifestLine, Statement, ValueKind};
pub use index::{ManifestIndex, ReadExtent};

use crate::diagnostic::Error;
use crate::storage::folder::{Entry, Matching};
use crate::storage::lookup::Lookup;
use crate::storage::tree::FileTree;

/// Goes through the entries of a site in order of path, each time that it is called. They may not fit in memory.
pub type SiteEntries<'a> = &'a dyn Fn() -> Box<dyn Iterator<Item = Result<Entry, Error>> + 'a>;

/// All the bags and lists that cover one site: those in the folders above it, and then its own.
pub struct Manifests(Vec<Arc<ManifestIndex>>);

/// Returns whether a file of this name may be a manifest or a checksum list.
pub fn may_be_manifest(path: &Path) -> bool {
    bag::is_declaration_or_manifest(path) || checksum_list::has_list_name(path)
}

impl Manifests {
    pub fn new(mut indexes: Vec<Arc<ManifestIndex>>) -> Self {
        indexes.retain(|index| !index.is_empty());
        Self(indexes)
    }

    /// Returns the entries about files that should be beneath a folder, and are not there.
    pub fn missing_beneath(&self, folder: &Path) -> impl Iterator<Item = Result<ManifestEntry, Error>> {
        self.0.iter().flat_map(move |index| index.of_missing_files.values_beneath(folder))
    }

    /// Returns the entries of one package: those about the files that it misses, and then those about its `files`.
    pub fn of_package(
        &self,
        files: &[Entry],
        missing: impl IntoIterator<Item = Result<ManifestEntry, Error>>,
    ) -> Result<Vec<ManifestEntry>, Error> {
        let mut entries = missing.into_iter().collect::<Result<Vec<_>, _>>()?;
        for index in &self.0 {
            for entry in files.iter().flat_map(|file| index.of_present_files.values_in_group(&file.path)) {
                entries.push(entry?);
            }
        }
        Ok(entries)
    }
}

/// Follows a path that a list gives. Unlike an href, it is no URI, and never leads into an archive.
pub(super) fn look_up(tree: &FileTree, root: &Path, names: &[String], matching: Matching) -> Lookup {
    match tree.lookup(root, names, matching) {
        Lookup::Found { file, through, .. }
            if through.iter().any(|above| *above != file.path && file.path.starts_with(above)) =>
        {
            Lookup::Missing
        }
        other => other,
    }
}

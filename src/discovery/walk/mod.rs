//! Walks the given paths down to the folders and archives that hold packages, and notes each as a site.
//!
//! Each file of this folder adds its part of the walk to [`SiteFinder`]. It begins in `given_paths.rs`, and `folder.rs`
//! is the step that is taken for each folder. What has been found so far is in `collector.rs`.

mod archives;
mod clues;
mod collector;
mod folder;
mod given_paths;
mod lost_packages;
mod owning_folder;
mod pieces;
mod without_mets;

use std::path::{Path, PathBuf};

pub use archives::may_hold_package;
use collector::SiteCollector;

use super::conventions::Conventions;
use super::layouts::images::ImageFolderLayout;
use super::site::{Site, SiteKind, Sites};
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskMap};
use crate::model::href::Mapping;
use crate::package::OutsideFiles;
use crate::package::object::ObjectLayout;
use crate::storage::tree::FileTree;
use crate::util::paths::real;

/// What a walk has found.
pub struct Discovery {
    pub sites: Sites,
    pub outside: OutsideFiles,
}

/// One walk, either of the paths that the user gave or of the inside of one archive.
pub struct SiteFinder<'a> {
    tree: &'a FileTree,
    conventions: &'a dyn Conventions,
    object_layouts: Vec<&'a dyn ObjectLayout>,
    image_layouts: Vec<ImageFolderLayout<'a>>,
    /// This is the real path of the run's own journal, which is no part of the store.
    pub journal: Option<&'a Path>,
    pub mappings: &'a [Mapping],
    /// This is called before each folder, and may make the walk wait, or end it.
    pub before_folder: &'a (dyn Fn() -> Result<(), Error> + Sync),
    /// The walk is beneath this folder that the user gave.
    given: PathBuf,
    /// These folders on the way down to the present one are bags, or hold checksum lists.
    manifest_folders_above: Vec<AnyPath>,
    /// A compressed archive with such a path held a package, so the others need not be unpacked to find that out.
    series_of_packages: Option<PathBuf>,
    found: SiteCollector,
    /// By the name of a pack and the key of an object, this has the index of the object's site.
    object_sites: DiskMap<(String, String), u64>,
}

impl<'a> SiteFinder<'a> {
    pub fn new(tree: &'a FileTree, conventions: &'a dyn Conventions) -> Self {
        Self {
            tree,
            conventions,
            object_layouts: conventions.object_layouts(),
            image_layouts: conventions.image_layouts(),
            journal: None,
            mappings: &[],
            before_folder: &|| Ok(()),
            given: PathBuf::new(),
            manifest_folders_above: Vec::new(),
            series_of_packages: None,
            found: SiteCollector::default(),
            object_sites: DiskMap::default(),
        }
    }

    /// Makes a site at the place that the walk has reached.
    fn new_site(&self, root: &Path, kind: SiteKind) -> Site {
        let (given, manifest_folders_above) = (self.given.clone(), self.manifest_folders_above.clone());
        Site { root: root.to_owned(), given, kind, manifest_folders_above, ..Site::default() }
    }

    fn add_site(&mut self, root: &Path, kind: SiteKind) -> Result<(), Error> {
        self.found.add(self.new_site(root, kind))
    }

    /// If it is kept, the site will stand before the one that has the index `position`.
    fn add_provisional_site(&mut self, root: &Path, kind: SiteKind, position: u64) -> Result<(), Error> {
        self.found.add_provisional(self.new_site(root, kind), position)
    }

    fn is_journal(&self, path: &Path) -> bool {
        self.journal.is_some_and(|own| own.file_name() == path.file_name() && own == real(path))
    }
}

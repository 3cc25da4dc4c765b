//! Finds packages, lists and opens their files, and resolves hrefs to them.

pub mod archive;
mod bag;
mod checksum_list;
pub mod conventions;
pub mod discover;
pub mod enclosed;
mod file;
pub mod folder;
pub mod href;
mod kinship;
mod lookup;
pub mod loose;
mod lost_folders;
pub mod manifests;
pub mod object;
mod orphans;
mod partition;
mod recent;
pub mod recognise;
pub mod resolve;
mod shelf;
pub mod site;
mod tag_file;
pub mod tree;
pub mod unbound;

use std::path::{Path, PathBuf};

pub use file::{File, Opened};
use folder::Entry;
use manifests::Record;
pub use partition::{Packages, packages};
use site::{NoMets, Outside, Site};
use tree::Tree;

pub enum PackageKind {
    Mets,
    /// Its pieces lie in several stores.
    Object(object::Object),
    /// A folder of images whose names are the metadata, as this pack lays it out.
    Images(String),
    Files(NoMets),
}

pub struct Package {
    /// What the report calls it: its folder, or its METS file where the folder is shared.
    pub path: PathBuf,
    /// No href may lead out of this folder.
    pub root: PathBuf,
    pub kind: PackageKind,
    /// The top METS files come first.
    pub mets: Vec<File>,
    /// How many of `mets` stand at the top, and so need nothing to refer to them.
    pub tops: usize,
    /// All that is on disk, but for folders that could be listed.
    pub entries: Vec<Entry>,
    /// What manifests and checksum lists say about it.
    pub records: Vec<Record>,
    /// Files of its site that turned out to be in no package.
    pub outside: Outside,
    pub tree: Tree,
}

impl Package {
    /// The only package of its site, with no files yet.
    fn empty(site: &Site, kind: PackageKind, tree: Tree) -> Self {
        let (mets, entries, records, outside) = Default::default();
        Self {
            path: site.path().to_owned(),
            root: site.root.clone(),
            kind,
            mets,
            tops: 0,
            entries,
            records,
            outside,
            tree,
        }
    }

    pub fn object(&self) -> Option<&object::Object> {
        if let PackageKind::Object(object) = &self.kind { Some(object) } else { None }
    }

    pub fn is_object(&self) -> bool {
        self.object().is_some()
    }

    /// Empty unless the package is an object.
    pub fn pieces(&self) -> &[object::Piece] {
        self.object().map_or(&[], |object| &object.pieces)
    }

    /// The folder that a path is inside of, and may not lead out of.
    pub fn root_of(&self, path: &Path) -> &Path {
        self.pieces().iter().map(object::Piece::folder).find(|folder| path.starts_with(folder)).unwrap_or(&self.root)
    }

    /// What messages call a file.
    pub fn name_of(&self, path: &Path) -> String {
        crate::words::relative(path, self.root_of(path))
    }
}

//! Finds packages, lists and opens their files, and resolves hrefs to them.

pub mod archive;
pub mod bag;
pub mod discover;
mod file;
pub mod folder;
pub mod href;
mod kinship;
mod lookup;
pub mod loose;
pub mod object;
mod partition;
mod recent;
mod recognise;
pub mod resolve;
mod shelf;
pub mod site;
pub mod tree;

use std::path::{Path, PathBuf};

use bag::{Bag, Manifests};
pub use file::{File, Opened};
use folder::Entry;
pub use partition::{Packages, packages};
use site::Site;
use tree::Tree;

use crate::error::Error;

pub struct Package {
    /// What the report calls it: its folder, or its METS file where the folder is shared.
    pub path: PathBuf,
    /// No href may lead out of this folder.
    pub root: PathBuf,
    /// The top METS files come first.
    pub mets: Vec<File>,
    /// How many of `mets` stand at the top, and so need nothing to refer to them.
    pub tops: usize,
    /// All that is on disk, but for folders that could be listed.
    pub entries: Vec<Entry>,
    /// Empty unless the package is an object that spans stores.
    pub pieces: Vec<object::Piece>,
    pub manifests: Manifests,
    pub tree: Tree,
}

impl Package {
    /// The only package of its site.
    pub fn alone(site: &Site, root: &Path, mets: Vec<File>, entries: Vec<Entry>, tree: Tree) -> Result<Self, Error> {
        let manifests = Bag::around(root, &tree)?.map(|bag| bag.share_of(root, &entries)).transpose()?;
        let (path, root, manifests) = (site.path().to_owned(), root.to_owned(), manifests.unwrap_or_default());
        Ok(Self { path, root, tops: mets.len(), mets, entries, pieces: Vec::new(), manifests, tree })
    }

    pub fn is_object(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// A folder of images with no METS.
    pub fn is_loose(&self) -> bool {
        self.mets.is_empty() && !self.is_object() && self.entries.iter().any(|entry| entry.file().is_some())
    }

    /// The folder that a path is inside of, and may not lead out of.
    pub fn root_of(&self, path: &Path) -> &Path {
        self.pieces.iter().map(object::Piece::folder).find(|folder| path.starts_with(folder)).unwrap_or(&self.root)
    }

    /// What messages call a file.
    pub fn name_of(&self, path: &Path) -> String {
        crate::words::relative(path, self.root_of(path))
    }
}

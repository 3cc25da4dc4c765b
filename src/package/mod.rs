//! Finds packages, lists and opens their files, and resolves hrefs to them.

pub mod archive;
pub mod discover;
mod file;
pub mod folder;
pub mod href;
mod lookup;
pub mod loose;
pub mod object;
mod partition;
mod recognise;
pub mod resolve;
pub mod site;
pub mod tree;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use file::{File, Opened};
use folder::Entry;
pub use partition::packages;
use tree::Tree;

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
    pub tree: Arc<Tree>,
}

impl Package {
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

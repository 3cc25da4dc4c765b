//! Finds packages, lists and opens their files, and resolves hrefs to them.

mod archive;
pub mod discover;
mod file;
pub mod href;
mod lookup;
mod partition;
pub mod resolve;
pub mod tree;

use std::path::PathBuf;
use std::sync::Arc;

pub use file::{File, ReadSeek};
pub use partition::packages;
use tree::{Entry, Tree};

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
    pub tree: Arc<Tree>,
}

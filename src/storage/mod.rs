//! Lists and opens files, alike on disk and inside archives. Nothing here knows of METS.
//!
//! Start at [`tree::FileTree`]. It lists a folder or an archive as a [`folder::Folder`], whose entries hold the
//! [`File`]s that can be opened, and it follows a path down from a root (`lookup.rs`).

pub mod archive;
pub mod delay;
mod file;
pub mod folder;
pub mod kept_archives;
mod kept_files;
pub mod listing;
pub mod lookup;
mod read_error;
pub mod recent_cache;
pub mod tree;

pub use file::{File, Opened};
pub use read_error::ReadError;

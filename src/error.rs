//! Reasons why a command cannot do its job at all: exit status 2.

use std::io;
use std::path::{Path, PathBuf};

use crate::finding::Finding;
use crate::words;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("{}: {}", words::path(path), words::cause(source))]
    Io { path: PathBuf, source: io::Error },
    #[error("cannot write the output: {}", words::cause(.0))]
    Output(#[from] io::Error),
    /// Mistakes in a file that configures the run, each at its place.
    #[error("{}", words::list(.0.iter().map(|finding| &finding.message), "and"))]
    Diagnosed(Vec<Finding>),
}

impl Error {
    pub fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        let path = path.to_owned();
        |source| Self::Io { path, source }
    }
}

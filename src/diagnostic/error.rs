//! Reasons why a command cannot do its job at all: exit status 2.

use std::io;
use std::path::{Path, PathBuf};

use super::{Finding, Place};
use crate::util::{paths, words};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("{}: {}", paths::to_text(path), words::cause(source))]
    Io { path: PathBuf, source: io::Error },
    #[error("cannot write the output: {}", words::cause(.0))]
    Output(#[from] io::Error),
    /// The text is the system's own reason.
    #[error("cannot keep a temporary file in {}: {}; TMPDIR names another folder", tempfile::env::temp_dir().display(), .0)]
    TemporaryFile(String),
    #[error("{}", .0.message)]
    Invalid(Box<InvalidFile>),
    /// A schema that the user gave is not well-formed.
    #[error("{}", words::list(.0.iter().map(|finding| &finding.message), "and"))]
    Diagnosed(Vec<Finding>),
}

/// A mistake in a file that sets up the run.
#[derive(Debug)]
pub struct InvalidFile {
    pub kind: SetupFile,
    pub place: Place,
    pub message: String,
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub enum SetupFile {
    /// A rule pack, or the file of its cases.
    Pack,
    Configuration,
    Schematron,
}

impl Error {
    /// Gives the error in the current language, as far as its words are metslint's own.
    pub fn in_words(&self) -> String {
        match self {
            Self::Io { path, source } => match source.kind() {
                io::ErrorKind::NotFound => super::words!("{path}: no such file or directory", path),
                io::ErrorKind::PermissionDenied => super::words!("{path}: permission denied", path),
                _ => self.to_string(),
            },
            _ => self.to_string(),
        }
    }

    pub fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        let path = path.to_owned();
        |source| Self::Io { path, source }
    }
}

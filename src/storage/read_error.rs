//! Says why a file or folder cannot be read. `checks/unreadable.rs` has the words for each reason.

use std::io;

use serde::{Deserialize, Serialize};

use super::archive::Refusal;
use crate::diagnostic::Error;
use crate::util::words;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{self:?}")]
pub enum ReadError {
    /// The system or a library gave this reason.
    System(String),
    /// A temporary file could not be kept, for this reason. That says nothing about the package.
    NoTemporaryFile(String),
    IsFolder,
    /// It is a pipe, a socket or a device.
    NotRegular,
    NoLongerRegular,
    ChangedWhileRead,
    /// It is a symbolic link to nothing. The target is known only on disk.
    DanglingLink(Option<String>),
    LinkLoop,
    /// The search for packages met a symbolic link.
    LinkNotFollowed,
    /// In its archive it is a device, a pipe or a broken hard link.
    SpecialMember,
    /// The bytes of a member fail the archive's own check.
    BadCrc,
    /// The path runs through the archive of this name, which cannot be listed.
    InRefusedArchive {
        name: String,
        refusal: Box<Refusal>,
    },
}

impl ReadError {
    pub fn no_temporary_file(error: &io::Error) -> io::Error {
        Self::NoTemporaryFile(words::cause(error)).into()
    }
}

/// It travels inside an I/O error through the readers of other crates.
impl From<ReadError> for io::Error {
    fn from(error: ReadError) -> Self {
        Self::other(error)
    }
}

impl From<&io::Error> for ReadError {
    fn from(error: &io::Error) -> Self {
        let own = error.get_ref().and_then(|inner| inner.downcast_ref::<Self>());
        own.cloned().unwrap_or_else(|| Self::System(words::cause(error)))
    }
}

impl From<&Error> for ReadError {
    fn from(error: &Error) -> Self {
        match error {
            Error::TemporaryFile(reason) => Self::NoTemporaryFile(reason.clone()),
            other => Self::System(other.to_string()),
        }
    }
}

impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        Self::from(&error)
    }
}

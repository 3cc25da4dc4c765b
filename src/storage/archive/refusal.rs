//! Says why an archive cannot be used. `checks/archives.rs` has the words for each reason.

use std::io;

use serde::{Deserialize, Serialize};

use super::TarCompression;
use crate::diagnostic::Error;
use crate::storage::ReadError;
use crate::util::limits::{Excess, Limits, OverLimit};

/// Why an archive cannot be used at all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Refusal {
    /// It is not one of [`super::READABLE_KINDS`].
    OtherKind,
    /// It goes on from another volume of a tar file.
    LaterVolume,
    /// The fault is that of the disk or the machine.
    Unreadable(ReadError),
    /// The bytes were read, and are no sound archive. Only another crate's words are known for the reason.
    Broken(ReadError),
    Flawed {
        flaw: ArchiveFlaw,
        /// Baselines know the flaw by these words, which are another crate's.
        first_words: Option<String>,
    },
    /// The compressed stream is whole, and what it holds is no tar file.
    HoldsNoTar(TarCompression),
    Encrypted,
    /// A member has the method of compression that is named here.
    UnknownMethod(String),
    OverLimit(OverLimit),
    /// A dictionary, a header or a name is larger than any that is held in memory.
    TooMuchMemory,
    NestedTooDeep,
}

/// What is wrong with the bytes of an archive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ArchiveFlaw {
    /// It does not begin as its kind of archive does.
    WrongStart,
    EndsEarly,
    NoEndMarker,
    MembersAfterEnd,
    /// The tar header that begins at this byte is damaged.
    Header(u64),
    Stream(TarCompression),
    /// The compressed block of this number in a 7z file is damaged, though its members have the right CRCs.
    Block(usize),
    Directory,
    WrongEntryCount,
    /// Its own directory is lost, and that of a ZIP file inside it was found.
    OnlyInnerDirectory,
    /// The member of this name does not unpack, or has the wrong CRC.
    Member(String),
}

impl ArchiveFlaw {
    pub(super) fn first_worded(self, words: impl Into<String>) -> Refusal {
        Refusal::Flawed { flaw: self, first_words: Some(words.into()) }
    }
}

impl From<ArchiveFlaw> for Refusal {
    fn from(flaw: ArchiveFlaw) -> Self {
        Self::Flawed { flaw, first_words: None }
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        let cause = ReadError::from(&error);
        if error.raw_os_error().is_some() || matches!(cause, ReadError::NoTemporaryFile(_)) {
            Self::Unreadable(cause)
        } else if error.kind() == io::ErrorKind::OutOfMemory {
            Self::TooMuchMemory
        } else {
            Self::Broken(cause)
        }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Unreadable(error.into())
    }
}

impl Refusal {
    pub(super) fn over(limits: &Limits, excess: Excess) -> Self {
        Self::OverLimit(limits.over(excess))
    }

    /// Takes the error of a decoder for a sign of `flaw`, unless it came from the disk or from an outer archive.
    pub(super) fn of_decoder(error: io::Error, flaw: ArchiveFlaw) -> Self {
        match Self::from(error) {
            Self::Broken(ReadError::System(words)) => {
                // Baselines have no words of the other decoders.
                let is_gzip = matches!(flaw, ArchiveFlaw::Stream(TarCompression::Gzip));
                Self::Flawed { flaw, first_words: is_gzip.then_some(words) }
            }
            other => other,
        }
    }
}

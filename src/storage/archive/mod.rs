//! Lists the members of a ZIP or tar file, reads their bytes, and says why an archive cannot be used.

mod members;
mod tar;
mod zip;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use members::NameEncoding;
pub use members::{EntryFault, EntryProblem, Members};
use rawzip::ReaderAt;
use serde::{Deserialize, Serialize};

use super::{File, Opened, ReadError};
use crate::diagnostic::Error;
use crate::util::limits::{Excess, Limits, OverLimit};
use crate::util::paths;

/// ZIP members up to this size are unpacked in memory, and larger ones in a temporary file.
const IN_MEMORY: usize = 16 << 20;

/// The bytes of an archive, which many threads may read at once.
#[derive(Clone)]
pub struct Archive(Arc<dyn ReaderAt + Send + Sync>);

/// Where a member's bytes are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Extent {
    start: u64,
    length: u64,
    /// Only a member of a ZIP file has this, since the bytes in a tar file are stored as they are.
    packing: Option<zip::Packing>,
}

/// Why an archive cannot be used at all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Refusal {
    /// It is not one of [`READABLE_KINDS`].
    OtherKind,
    /// The fault is that of the disk or the machine.
    Unreadable(ReadError),
    /// The bytes were read, and are no sound archive.
    Broken(ReadError),
    NoEndMarker,
    WrongEntryCount,
    /// Its own directory is lost, and that of a ZIP file inside it was found.
    OnlyInnerDirectory,
    Encrypted,
    /// A member has the method of compression that is named here.
    UnknownMethod(String),
    OverLimit(OverLimit),
    NestedTooDeep,
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        let cause = ReadError::from(&error);
        if error.raw_os_error().is_some() || matches!(cause, ReadError::NoTemporaryFile(_)) {
            Self::Unreadable(cause)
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
    fn over(limits: &Limits, excess: Excess) -> Self {
        Self::OverLimit(limits.over(excess))
    }
}

pub const READABLE_KINDS: [&str; 4] = [".zip", ".tar", ".tar.gz", ".tgz"];
/// Archives of these kinds are recognised and refused. `.001` is the first part of any archive that was split.
const UNREADABLE_KINDS: [&str; 17] = [
    ".7z",
    ".7z.001",
    ".zip.001",
    ".tar.001",
    ".tar.gz.001",
    ".tgz.001",
    ".rar",
    ".tar.bz2",
    ".tbz2",
    ".tbz",
    ".tar.xz",
    ".txz",
    ".tar.zst",
    ".tzst",
    ".tar.lz",
    ".tar.z",
    ".zipx",
];

fn ends_with_any(path: &Path, endings: &[&str]) -> bool {
    let name = paths::file_name(path).to_lowercase();
    !name.starts_with("._") && endings.iter().any(|end| name.ends_with(end))
}

/// Returns whether the name is that of an archive which can be read.
pub fn is_archive(path: &Path) -> bool {
    ends_with_any(path, &READABLE_KINDS)
}

/// Returns whether the name is that of an archive, even one of a kind that cannot be read.
pub fn is_any_archive(path: &Path) -> bool {
    is_archive(path) || ends_with_any(path, &UNREADABLE_KINDS)
}

/// Copies into a temporary file. A failure to write is this machine's, and says so.
fn unpack_into(mut bytes: impl Read, temporary: &mut impl Write) -> io::Result<u64> {
    struct TemporaryWriter<W>(W);
    impl<W: Write> Write for TemporaryWriter<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes).map_err(|error| ReadError::no_temporary_file(&error))
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    io::copy(&mut bytes, &mut TemporaryWriter(temporary))
}

impl Archive {
    pub fn read<'a>(file: &File, limits: &'a Limits) -> Result<Members<'a>, Refusal> {
        let mut members = Members::new(&file.path, limits);
        let archive = if !is_archive(&file.path) {
            return Err(Refusal::OtherKind);
        } else if file.is_archived() && file.size > limits.max_member_size {
            return Err(Refusal::over(limits, Excess::MemberSize(file.size)));
        } else if paths::extension(&file.path) == "zip" {
            zip::read(file, limits, &mut members)?
        } else {
            tar::read(file, limits, &mut members)?
        };
        members.listing.archive = Some(archive);
        Ok(members)
    }

    /// `size` is that of the member when it is unpacked.
    pub fn open(&self, extent: Extent, size: u64) -> io::Result<Opened> {
        if extent.packing.is_none() {
            return Ok(Box::new(self.slice(extent)));
        }
        let mut unpacked = tempfile::spooled_tempfile(IN_MEMORY);
        unpack_into(self.stream(extent, size), &mut unpacked)?;
        unpacked.rewind()?;
        Ok(Box::new(unpacked))
    }

    /// Unpacks no more than is read.
    pub fn stream(&self, extent: Extent, size: u64) -> Box<dyn Read> {
        match extent.packing {
            Some(packing) => Box::new(packing.unpack(self.slice(extent), size)),
            None => Box::new(self.slice(extent)),
        }
    }

    fn slice(&self, extent: Extent) -> MemberBytes {
        MemberBytes { archive: self.clone(), start: extent.start, size: extent.length, at: 0 }
    }
}

/// Reads the bytes of one member as they are stored in the archive.
struct MemberBytes {
    archive: Archive,
    start: u64,
    size: u64,
    at: u64,
}

impl Read for MemberBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.size.saturating_sub(self.at).min(buffer.len() as u64) as usize;
        let read = self.archive.0.read_at(&mut buffer[..most], self.start + self.at.min(self.size))?;
        self.at += read as u64;
        Ok(read)
    }
}

impl Seek for MemberBytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::End(by) => self.size.checked_add_signed(by),
            SeekFrom::Current(by) => self.at.checked_add_signed(by),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

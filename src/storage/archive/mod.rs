//! Lists the members of a ZIP, 7z or tar file, and reads their bytes.

mod compression;
mod kinds;
mod members;
mod refusal;
mod seven_zip;
mod tar;
mod temporary;
mod zip;

use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

pub use compression::TarCompression;
pub use kinds::{READABLE_KINDS, is_any_archive, is_archive};
use members::NameEncoding;
pub use members::{EntryFault, EntryProblem, Members};
use rawzip::{FileReader, ReaderAt};
pub use refusal::{ArchiveFlaw, Refusal};
use serde::{Deserialize, Serialize};

use super::{File, Opened};
use crate::util::limits::{Excess, Limits};
use crate::util::paths;

/// The dictionaries of one archive may take this many bytes. That is twice what the strongest preset of xz or 7-Zip needs.
const MOST_MEMORY: u64 = 600_000_000;
/// No more than this is read of the target of a symbolic link.
const LONGEST_LINK: u64 = 4096;

/// The bytes of an archive, which many threads may read at once.
#[derive(Clone)]
pub struct Archive(Arc<dyn ReaderAt + Send + Sync>);

/// Where a member's bytes are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Extent {
    start: u64,
    length: u64,
    form: MemberForm,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum MemberForm {
    /// The bytes lie there as they are. A 7z or compressed tar file has been unpacked by then.
    Plain,
    Zipped(zip::Packing),
    /// The extent is a whole entry of a tar file, with the headers that say where its holes are.
    Sparse,
}

impl Extent {
    /// `size` is that of the member when it is unpacked.
    pub(super) fn is_compressed(self, size: u64) -> bool {
        matches!(self.form, MemberForm::Zipped(packing) if !packing.is_stored() || self.length != size || size == 0)
    }

    fn plain(start: u64, length: u64) -> Self {
        Self { start, length, form: MemberForm::Plain }
    }
}

impl Archive {
    pub fn read<'a>(file: &File, limits: &'a Limits) -> Result<Members<'a>, Refusal> {
        let mut members = Members::new(&file.path, limits);
        let archive = if !is_archive(&file.path) {
            return Err(Refusal::OtherKind);
        } else if file.is_archived() && file.size > limits.max_member_size {
            return Err(Refusal::over(limits, Excess::MemberSize(file.size)));
        } else {
            match &*paths::extension(&file.path) {
                "zip" => zip::read(file, limits, &mut members)?,
                "7z" => seven_zip::read(file, limits, &mut members)?,
                _ => tar::read(file, limits, &mut members)?,
            }
        };
        members.listing.archive = Some(archive);
        Ok(members)
    }

    /// Reads a file on disk as if it were one member of this size.
    pub(super) fn all_of(file: fs::File, size: u64) -> Opened {
        Box::new(Self::of_file(file).slice(Extent::plain(0, size)))
    }

    /// `size` is that of the member when it is unpacked. If that is more than `memory`, it is unpacked in `TMPDIR`.
    pub fn open(&self, extent: Extent, size: u64, memory: usize) -> io::Result<Opened> {
        match extent.form {
            MemberForm::Plain => Ok(Box::new(self.slice(extent))),
            MemberForm::Sparse => Ok(Box::new(tar::sparse::filled(self, extent.start)?.slice(Extent::plain(0, size)))),
            MemberForm::Zipped(packing) if !extent.is_compressed(size) => {
                Ok(Box::new(packing.in_place(self.slice(extent))))
            }
            MemberForm::Zipped(_) => {
                let mut unpacked = tempfile::spooled_tempfile(memory);
                temporary::unpack_into(self.stream(extent, size)?, &mut unpacked)?;
                unpacked.rewind()?;
                Ok(Box::new(unpacked))
            }
        }
    }

    /// Unpacks no more than is read.
    pub fn stream(&self, extent: Extent, size: u64) -> io::Result<Box<dyn Read>> {
        match extent.form {
            MemberForm::Zipped(packing) => Ok(Box::new(packing.unpack(self.slice(extent), size))),
            MemberForm::Plain | MemberForm::Sparse => Ok(self.open(extent, size, 0)?),
        }
    }

    fn of_file(file: fs::File) -> Self {
        Self(Arc::new(FileReader::from(file)))
    }

    /// Returns fewer bytes only where the archive ends.
    fn read_up_to(&self, start: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length as usize);
        self.slice(Extent::plain(start, length)).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn bytes_from(&self, start: u64) -> MemberBytes {
        self.slice(Extent::plain(start, u64::MAX - start))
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
        if most == 0 {
            return Ok(0);
        }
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

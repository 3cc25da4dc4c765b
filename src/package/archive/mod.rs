//! The members of a ZIP or tar file, and what is wrong with them as members.

mod members;
mod tar;
mod zip;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use members::Members;
use rawzip::ReaderAt;
use serde::{Deserialize, Serialize};

use super::shelf::Shelf;
use super::{File, Opened};
use crate::error::Error;
use crate::finding::{Damage, Finding};
use crate::limits::{self, Limits};
use crate::rules;
use crate::table::{NO_ROOM, no_room};
use crate::words::{self, quote};

/// ZIP members up to this size are unpacked in memory, and larger ones in a temporary file.
const IN_MEMORY: usize = 16 << 20;

/// The cause that is given when a member's bytes fail the archive's own check.
pub const BAD_CRC: &str = "its bytes in the archive are damaged, and do not have the CRC that is stored for them";

/// Its bytes, which many threads may read at once.
#[derive(Clone)]
pub struct Archive(Arc<dyn ReaderAt + Send + Sync>);

/// Where a member's bytes are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Extent {
    start: u64,
    length: u64,
    /// Only ZIP has one.
    packing: Option<zip::Packing>,
}

/// Why an archive cannot be used at all.
enum Refusal {
    Broken(io::Error),
    Encrypted,
    /// With the method of compression.
    Unsupported(String),
    TooLarge,
    TooMany,
    /// With the folders in an entry's path.
    TooDeep(u64),
    /// It is a member of another archive, and beyond the limit for those.
    TooLargeInside,
}

impl<E: Into<io::Error>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Broken(error.into())
    }
}

/// A table fails only for want of a temporary file, which its message says.
fn no_table(error: Error) -> Refusal {
    Refusal::Broken(io::Error::other(error.to_string()))
}

const READ: [&str; 4] = [".zip", ".tar", ".tar.gz", ".tgz"];
/// `.001` is the first part of any archive that was split.
const NOT_READ: [&str; 17] = [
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
    let name = words::file_name(path).to_lowercase();
    !name.starts_with("._") && endings.iter().any(|end| name.ends_with(end))
}

/// Of a kind that can be read.
pub fn is_archive(path: &Path) -> bool {
    ends_with_any(path, &READ)
}

pub fn is_any_archive(path: &Path) -> bool {
    is_archive(path) || ends_with_any(path, &NOT_READ)
}

/// Copies into a temporary file. A failure to write is this machine's, and says so.
fn unpack_into(mut bytes: impl Read, temporary: &mut impl Write) -> io::Result<u64> {
    struct Blamed<W>(W);
    impl<W: Write> Write for Blamed<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes).map_err(|error| io::Error::other(no_room(&error)))
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    io::copy(&mut bytes, &mut Blamed(temporary))
}

impl Archive {
    /// Its listing, and what is wrong with its entries.
    pub fn read(file: &File, limits: &Limits) -> Result<(Shelf, Vec<Finding>), Box<Finding>> {
        let (path, name) = (&file.path, quote(&words::file_name(&file.path)));
        let mut members = Members::new(path, limits);
        if !is_archive(path) {
            let message = format!("{name} was not checked: metslint reads only {} files", words::list(READ, "and"));
            let finding = Finding::new(&rules::FILE_UNREADABLE, path, message);
            return Err(finding
                .help("unpack it, and check the folder; or leave it out with --exclude")
                .incomplete()
                .into());
        }
        let archive = match &*words::extension(path) {
            _ if file.is_archived() && file.size > limits.max_member_size => Err(Refusal::TooLargeInside),
            "zip" => zip::read(file, limits, &mut members),
            _ => tar::read(file, limits, &mut members),
        };
        let archive = archive.map_err(|refusal| match refusal {
            Refusal::Broken(error) if error.to_string().contains(NO_ROOM) => {
                let finding = Finding::new(&rules::FILE_UNREADABLE, path, format!("{name} was not checked: {error}"));
                finding.help("set TMPDIR to a folder with room, and run again").incomplete()
            }
            Refusal::Broken(error) if error.raw_os_error().is_some() => {
                Finding::new(&rules::FILE_UNREADABLE, path, format!("{name} cannot be read: {}", words::cause(&error)))
                    .damages(path, Damage::Unreadable)
            }
            Refusal::Broken(error) => {
                let message = format!("{name} is cut off, or is no sound archive: {}", words::cause(&error));
                Finding::new(&rules::ARCHIVE_CORRUPT, path, message).damages(path, Damage::Corrupt)
            }
            Refusal::Unsupported(method) => {
                let message =
                    format!("{name} was not checked: metslint cannot unpack its compression method, {method}");
                Finding::new(&rules::FILE_UNREADABLE, path, message)
                    .help("unpack it, and check the folder")
                    .incomplete()
            }
            Refusal::Encrypted => Finding::new(&rules::ARCHIVE_ENCRYPTED, path, format!("{name} is encrypted")),
            Refusal::TooLarge => limits::exceeded(
                path,
                "this archive unpacks to too many bytes",
                limits.max_archive_size,
                "--max-archive-size",
            ),
            Refusal::TooMany => limits::exceeded(
                path,
                "this archive has too many entries",
                limits.max_archive_entries,
                "--max-archive-entries",
            ),
            Refusal::TooDeep(depth) => {
                let what = format!("an entry of this archive lies {depth} folders deep");
                limits::exceeded(path, &what, limits.max_archive_depth, "--max-archive-depth")
            }
            Refusal::TooLargeInside => {
                let what = format!("this member of an archive unpacks to {} bytes", file.size);
                limits::exceeded(path, &what, limits.max_member_size, "--max-member-size")
            }
        })?;
        members.shelf.archive = Some(archive);
        Ok((members.shelf, members.findings))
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

    fn slice(&self, extent: Extent) -> Slice {
        Slice { archive: self.clone(), start: extent.start, size: extent.length, at: 0 }
    }
}

struct Slice {
    archive: Archive,
    start: u64,
    size: u64,
    at: u64,
}

impl Read for Slice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.size.saturating_sub(self.at).min(buffer.len() as u64) as usize;
        let read = self.archive.0.read_at(&mut buffer[..most], self.start + self.at.min(self.size))?;
        self.at += read as u64;
        Ok(read)
    }
}

impl Seek for Slice {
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

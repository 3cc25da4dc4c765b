//! Opens and reads a regular file, whether it is on disk or in an archive.

use std::fs;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Extent};
use super::kept_files::{KeptFile, KeptFiles};
use super::{ReadError, delay};
use crate::content::Seekable;
use crate::util::limits::Limits;
use crate::util::os;
use crate::xml::sniff::{self, Root};

/// A file of at most this size is read whole when its start is asked for, since that takes no more calls.
const SMALL_FILE: u64 = 32 << 10;
/// A file that is read in order to be parsed is kept up to this size, since it will be hashed too.
const LARGEST_KEPT: u64 = 512 << 10;
/// A compressed member of at most this size is unpacked in memory, and a larger one in a temporary file.
const UNPACKED_IN_MEMORY: usize = 16 << 20;

/// An open file.
pub type Opened = Box<dyn Seekable + Send>;

/// When a file was last written, in seconds and nanoseconds. It is only ever compared with another.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ModifiedTime(i64, i64);

impl ModifiedTime {
    pub(super) fn of(metadata: &fs::Metadata) -> Self {
        let (seconds, nanoseconds) = os::modified(metadata);
        Self(seconds, nanoseconds)
    }
}

/// Where the bytes of a file lie that is in an archive.
#[derive(Clone)]
pub(super) struct ArchiveMember {
    pub archive: Archive,
    pub extent: Extent,
}

/// A regular file as it was when its folder was listed.
#[derive(Clone)]
pub struct File {
    /// The path begins as the user typed it, and runs on through archives as if they were folders.
    pub path: PathBuf,
    pub size: u64,
    pub(super) modified: Option<ModifiedTime>,
    pub(super) member: Option<ArchiveMember>,
    /// Only a file on disk that comes from a listing has this.
    pub(super) kept: Option<Arc<KeptFiles>>,
}

impl File {
    pub fn on_disk(path: &Path, size: u64) -> Self {
        Self { path: path.to_owned(), size, modified: None, member: None, kept: None }
    }

    pub fn is_archived(&self) -> bool {
        self.member.is_some()
    }

    /// Returns whether it must be unpacked before it can be read at any offset.
    pub fn is_compressed(&self) -> bool {
        self.member.as_ref().is_some_and(|member| member.extent.is_compressed(self.size))
    }

    /// A member of a ZIP file may show that it is damaged only when it has been read from front to back.
    pub fn open(&self) -> io::Result<Opened> {
        self.open_within(UNPACKED_IN_MEMORY)
    }

    /// Opens one of many files that are open at once, and so must take little memory.
    pub fn open_beside_others(&self) -> io::Result<Opened> {
        self.open_within(UNPACKED_IN_MEMORY / 16)
    }

    /// Opens a file that will not be read from front to back. A member of a ZIP file is held to its CRC first.
    pub(super) fn open_verified(&self) -> io::Result<Opened> {
        let mut opened = self.open()?;
        if self.is_archived() && !self.is_compressed() {
            io::copy(&mut opened, &mut io::sink()).and_then(|_| opened.rewind())?;
        }
        Ok(opened)
    }

    fn open_within(&self, memory: usize) -> io::Result<Opened> {
        match (&self.member, self.known().bytes) {
            (Some(ArchiveMember { archive, extent }), _) => archive.open(*extent, self.size, memory),
            (None, Some(bytes)) => Ok(Box::new(Cursor::new(bytes))),
            // The size in a listing is checked afterwards, so no call is needed to find the end.
            (None, None) if self.modified.is_some() && self.size > 0 => {
                Ok(Archive::all_of(self.open_on_disk()?, self.size))
            }
            (None, None) => Ok(Box::new(self.open_on_disk()?)),
        }
    }

    fn known(&self) -> KeptFile {
        self.kept.as_ref().map(|kept| kept.get(&self.path)).unwrap_or_default()
    }

    fn keep(&self, change: impl FnOnce(&mut KeptFile)) {
        self.kept.iter().zip([change]).for_each(|(kept, change)| kept.update(&self.path, change));
    }

    /// Something else may have taken its place since the listing: a pipe would hang, and a link could lead anywhere.
    pub(super) fn open_on_disk(&self) -> io::Result<fs::File> {
        delay::timed(|| os::open_regular(&self.path))?.ok_or_else(|| ReadError::NoLongerRegular.into())
    }

    /// Lets `look` read the first bytes. Unlike `open`, this unpacks no more of a member than is read.
    pub fn read_start<T>(&self, look: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> io::Result<T> {
        match &self.member {
            Some(ArchiveMember { archive, extent }) => look(&mut archive.stream(*extent, self.size)?),
            None if self.size <= SMALL_FILE && self.kept.is_some() => {
                let bytes = self.known().bytes.map_or_else(|| self.read_unconfirmed().map(Arc::from), Ok)?;
                self.keep(|file| file.bytes = Some(Arc::clone(&bytes)));
                look(&mut &*bytes)
            }
            None => look(&mut BufReader::new(self.open()?)),
        }
    }

    pub fn root_element(&self) -> io::Result<Root> {
        if let Some(root) = self.known().root {
            return Ok(root);
        }
        self.read_start(|reader| sniff::root(reader)).inspect(|root| self.keep(|file| file.root = Some(root.clone())))
    }

    /// Unpacks a member of an archive to see whether that fails. One that is too large to be a METS is not tried.
    pub fn unpack_error(&self, limits: &Limits) -> Option<io::Error> {
        (self.size <= limits.max_xml_size.min(limits.max_member_size)).then(|| self.open_verified().err())?
    }

    fn read_unconfirmed(&self) -> io::Result<Vec<u8>> {
        let (mut opened, mut bytes) = (self.open()?, vec![0; self.size.min(1 << 26) as usize]);
        // To ask for all at once takes one call, where reading to the end would begin with several small ones.
        let read = opened.read(&mut bytes)?;
        bytes.truncate(read);
        opened.take(self.size + 1 - read as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        let bytes = self.read_unconfirmed()?;
        self.confirm_unchanged(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Reads a file before its turn, if it can be kept until then. A failure shows when its turn comes.
    pub fn keep_if_small(&self) {
        drop((self.size <= SMALL_FILE).then(|| self.read_and_keep()));
    }

    /// Reads a file that will be needed again.
    pub fn read_and_keep(&self) -> io::Result<Vec<u8>> {
        let bytes = self.read()?;
        if self.size <= LARGEST_KEPT {
            self.keep(|file| {
                (file.bytes, file.is_confirmed) = (file.bytes.take().or_else(|| Some(bytes[..].into())), true)
            });
        }
        Ok(bytes)
    }

    /// Fails unless as many bytes were read as the listing promised, and nobody has written since.
    pub fn confirm_unchanged(&self, read: u64) -> io::Result<()> {
        let now =
            self.modified.filter(|_| !self.known().is_confirmed).map(|_| fs::symlink_metadata(os::exact(&self.path)));
        let is_as_listed = |now: fs::Metadata| {
            now.is_file() && (now.len(), Some(ModifiedTime::of(&now))) == (self.size, self.modified)
        };
        if read == self.size && now.transpose()?.is_none_or(is_as_listed) {
            return Ok(());
        }
        if !self.is_archived() {
            // Something else may have taken its place, which is then the thing to say.
            self.open_on_disk()?;
        }
        Err(ReadError::ChangedWhileRead.into())
    }
}

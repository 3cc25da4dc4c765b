//! Opens and reads a regular file, whether it is on disk or in an archive.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use serde::{Deserialize, Serialize};

use super::ReadError;
use super::archive::{Archive, Extent};
use crate::content::Seekable;
use crate::util::limits::Limits;
use crate::xml::sniff::{self, Root};

/// An open file.
pub type Opened = Box<dyn Seekable + Send>;

/// When a file was last written, in seconds and nanoseconds. It is only ever compared with another.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ModifiedTime(i64, i64);

impl ModifiedTime {
    pub(super) fn of(metadata: &fs::Metadata) -> Self {
        Self(metadata.mtime(), metadata.mtime_nsec())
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
}

impl File {
    pub fn on_disk(path: &Path, size: u64) -> Self {
        Self { path: path.to_owned(), size, modified: None, member: None }
    }

    pub fn is_archived(&self) -> bool {
        self.member.is_some()
    }

    pub fn open(&self) -> io::Result<Opened> {
        match &self.member {
            Some(ArchiveMember { archive, extent }) => archive.open(*extent, self.size),
            None => Ok(Box::new(self.open_on_disk()?)),
        }
    }

    /// Something else may have taken its place since the listing: a pipe would hang, and a link could lead anywhere.
    pub(super) fn open_on_disk(&self) -> io::Result<fs::File> {
        let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let file = fs::File::from(rustix::fs::open(&self.path, flags, Mode::empty())?);
        if !file.metadata()?.is_file() {
            return Err(ReadError::NoLongerRegular.into());
        }
        rustix::fs::fcntl_setfl(&file, OFlags::empty())?;
        Ok(file)
    }

    /// Lets `look` read the first bytes. Unlike `open`, this unpacks no more of a member than is read.
    pub fn read_start<T>(&self, look: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> io::Result<T> {
        match &self.member {
            Some(ArchiveMember { archive, extent }) => look(&mut archive.stream(*extent, self.size)?),
            None => look(&mut self.open_on_disk()?),
        }
    }

    pub fn root_element(&self) -> io::Result<Root> {
        self.read_start(|reader| sniff::root(reader))
    }

    /// Unpacks a member of an archive to see whether that fails. One that is too large to be a METS is not tried.
    pub fn unpack_error(&self, limits: &Limits) -> Option<io::Error> {
        (self.size <= limits.max_xml_size.min(limits.max_member_size)).then(|| self.open().err())?
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.size.min(1 << 26) as usize + 1);
        self.open()?.take(self.size + 1).read_to_end(&mut bytes)?;
        self.confirm_unchanged(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Fails unless as many bytes were read as the listing promised, and nobody has written since.
    pub fn confirm_unchanged(&self, read: u64) -> io::Result<()> {
        let now = self.modified.map(|_| fs::symlink_metadata(&self.path)).transpose()?;
        if (read, now.as_ref().map(ModifiedTime::of)) == (self.size, self.modified) {
            Ok(())
        } else {
            Err(ReadError::ChangedWhileRead.into())
        }
    }
}

//! A regular file, on disk or in an archive.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};

use super::archive::{Archive, Extent};
use crate::content::Seekable;
use crate::limits::Limits;
use crate::xml::sniff::{self, Root};

/// An open file.
pub type Opened = Box<dyn Seekable + Send>;

/// Seconds and nanoseconds.
pub(super) type Modified = (i64, i64);

pub(super) fn modified(metadata: &fs::Metadata) -> Modified {
    (metadata.mtime(), metadata.mtime_nsec())
}

#[derive(Clone)]
pub struct File {
    /// Begins with the path as the user typed it, and runs on through archives.
    pub path: PathBuf,
    /// As it was when its folder was listed.
    pub size: u64,
    pub(super) modified: Option<Modified>,
    pub(super) member: Option<(Archive, Extent)>,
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
            Some((archive, extent)) => archive.open(*extent, self.size),
            None => Ok(Box::new(self.open_on_disk()?)),
        }
    }

    /// Something else may have taken its place since the listing: a pipe would hang, and a link could lead anywhere.
    pub(super) fn open_on_disk(&self) -> io::Result<fs::File> {
        let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let file = fs::File::from(rustix::fs::open(&self.path, flags, Mode::empty())?);
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("it is no longer a regular file"));
        }
        rustix::fs::fcntl_setfl(&file, OFlags::empty())?;
        Ok(file)
    }

    /// For a look at the first bytes. No more is unpacked than `look` reads.
    pub(super) fn start<T>(&self, look: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> io::Result<T> {
        match &self.member {
            Some((archive, extent)) => look(&mut archive.stream(*extent, self.size)),
            None => look(&mut self.open_on_disk()?),
        }
    }

    pub fn root_element(&self) -> io::Result<Root> {
        self.start(|reader| sniff::root(reader))
    }

    /// For a member of an archive. One that is too large to be a METS is not looked at.
    pub fn damage(&self, limits: &Limits) -> Option<io::Error> {
        (self.size <= limits.max_xml_size.min(limits.max_member_size)).then(|| self.open().err())?
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.size.min(1 << 26) as usize + 1);
        self.open()?.take(self.size + 1).read_to_end(&mut bytes)?;
        self.confirm(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Fails unless as many bytes were read as the listing promised, and nobody has written since.
    pub fn confirm(&self, read: u64) -> io::Result<()> {
        let now = self.modified.map(|_| fs::symlink_metadata(&self.path)).transpose()?;
        if (read, now.as_ref().map(modified)) == (self.size, self.modified) {
            Ok(())
        } else {
            Err(io::Error::other("it changed while it was being checked"))
        }
    }
}

//! A regular file, on disk or in an archive.

use std::fs;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Archive;

pub trait ReadSeek: Read + Seek + Send {}
impl<T: Read + Seek + Send> ReadSeek for T {}

#[derive(Clone)]
pub struct File {
    /// Begins with the path as the user typed it, and runs on through archives.
    pub path: PathBuf,
    /// As it was when its folder was listed.
    pub size: u64,
    pub(super) member: Option<(Arc<Archive>, u64)>,
}

impl File {
    pub fn on_disk(path: &Path, size: u64) -> Self {
        Self { path: path.to_owned(), size, member: None }
    }

    pub fn is_archived(&self) -> bool {
        self.member.is_some()
    }

    pub fn open(&self) -> io::Result<Box<dyn ReadSeek>> {
        match &self.member {
            Some((archive, key)) => archive.open(*key, self.size),
            None => Ok(Box::new(fs::File::open(&self.path)?)),
        }
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.size.min(1 << 26) as usize + 1);
        self.open()?.take(self.size + 1).read_to_end(&mut bytes)?;
        self.confirm(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Fails unless as many bytes were read as the listing promised.
    pub fn confirm(&self, read: u64) -> io::Result<()> {
        if read == self.size { Ok(()) } else { Err(io::Error::other("it changed while it was being checked")) }
    }
}

//! The members of a ZIP file.

use std::io::{self, BufReader, Read, Seek};
use std::sync::{Mutex, PoisonError};

use zip::ZipArchive;

use super::{File, ReadSeek};
use crate::words;

/// Members up to this size are unpacked in memory, and larger ones in a temporary file.
const IN_MEMORY: usize = 16 << 20;

pub struct Archive {
    zip: Mutex<ZipArchive<BufReader<Box<dyn ReadSeek>>>>,
}

pub struct Member {
    pub name: String,
    pub size: u64,
    pub index: usize,
}

impl Archive {
    pub fn read(file: &File) -> io::Result<(Self, Vec<Member>)> {
        let mut zip = ZipArchive::new(BufReader::new(file.open()?))?;
        let mut members = Vec::new();
        for index in 0..zip.len() {
            let member = zip.by_index_raw(index)?;
            if !member.is_dir() {
                members.push(Member { name: words::text(member.name_raw()), size: member.size(), index });
            }
        }
        Ok((Self { zip: Mutex::new(zip) }, members))
    }

    pub fn open(&self, index: usize) -> io::Result<Box<dyn ReadSeek>> {
        let mut zip = self.zip.lock().unwrap_or_else(PoisonError::into_inner);
        let member = zip.by_index(index)?;
        let most = member.size().saturating_add(1);
        let mut unpacked = tempfile::spooled_tempfile(IN_MEMORY);
        io::copy(&mut member.take(most), &mut unpacked)?;
        unpacked.rewind()?;
        Ok(Box::new(unpacked))
    }
}

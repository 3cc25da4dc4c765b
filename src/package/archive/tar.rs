//! tar, plain or gzipped.

use std::collections::HashMap;
use std::fs;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use tar::EntryType;

use super::{Archive, Body, Member, Refusal};
use crate::limits::Limits;
use crate::package::{File, Opened};
use crate::words;

const BLOCK: u64 = 512;

pub struct Tar(Arc<fs::File>);

pub(super) fn read(file: &File, limits: &Limits) -> Result<(Archive, Vec<Member>), Refusal> {
    let plain = seekable(file, limits)?;
    let (mut members, mut end) = (Vec::<Member>::new(), 0);
    let mut by_name: HashMap<Vec<u8>, usize> = HashMap::new();
    for (number, entry) in (1..).zip(tar::Archive::new(&plain).entries_with_seek()?) {
        let entry = entry?;
        if number > limits.max_archive_entries {
            return Err(Refusal::TooMany);
        }
        let start = entry.raw_file_position();
        end = start.saturating_add(entry.header().entry_size()?.max(if entry.header().entry_type().is_file() {
            entry.size()
        } else {
            0
        }));
        let linked = entry.link_name_bytes().and_then(|name| Some(&members[*by_name.get(&*name)?]));
        let (size, body) = match (entry.header().entry_type(), linked) {
            (EntryType::Directory | EntryType::XGlobalHeader, _) => continue,
            (EntryType::Regular | EntryType::Continuous, _) => (entry.size(), Body::Bytes(start)),
            (EntryType::Link, Some(first)) => (first.size, first.body.clone()),
            (EntryType::Symlink, _) => (0, Body::Link(words::text(&entry.link_name_bytes().unwrap_or_default()))),
            _ => (0, Body::Special),
        };
        let raw = entry.path_bytes();
        let utf8 = str::from_utf8(&raw).ok();
        let name = utf8.map_or_else(|| encoding_rs::WINDOWS_1252.decode(&raw).0.into_owned(), str::to_owned);
        members.push(Member { name, size, body, has_legacy_name: utf8.is_none() });
        by_name.insert(raw.into_owned(), members.len() - 1);
    }
    // A whole tar ends with blocks of zeros, so a cut between two members shows too.
    if plain.metadata()?.len() < end.saturating_add(BLOCK) {
        return Err(io::Error::other("it has no end marker").into());
    }
    Ok((Archive::Tar(Tar(Arc::new(plain))), members))
}

/// gzip cannot seek, so it is inflated once, into a temporary file with no name.
fn seekable(file: &File, limits: &Limits) -> Result<fs::File, Refusal> {
    let mut source = file.open_on_disk()?;
    let mut magic = [0; 2];
    source.read_exact(&mut magic)?;
    source.rewind()?;
    if magic != [0x1F, 0x8B] {
        return Ok(source);
    }
    let mut plain = tempfile::tempfile()?;
    let mut inflated = MultiGzDecoder::new(BufReader::new(source)).take(limits.max_archive_size.saturating_add(1));
    if io::copy(&mut inflated, &mut plain)? > limits.max_archive_size {
        return Err(Refusal::TooLarge);
    }
    plain.rewind()?;
    Ok(plain)
}

impl Tar {
    pub fn open(&self, start: u64, size: u64) -> Opened {
        Box::new(Slice { file: Arc::clone(&self.0), start, size, at: 0 })
    }
}

struct Slice {
    file: Arc<fs::File>,
    start: u64,
    size: u64,
    at: u64,
}

impl Read for Slice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.size.saturating_sub(self.at).min(buffer.len() as u64) as usize;
        let read = self.file.read_at(&mut buffer[..most], self.start + self.at.min(self.size))?;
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

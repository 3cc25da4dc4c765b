//! ZIP, with ZIP64.

use std::collections::HashSet;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

use zip::{SUPPORTED_COMPRESSION_METHODS, ZipArchive};

use super::{Archive, BAD_CRC, Body, Member, Refusal};
use crate::limits::Limits;
use crate::package::{File, Opened};
use crate::words;

/// Members up to this size are unpacked in memory, and larger ones in a temporary file.
const IN_MEMORY: usize = 16 << 20;
const LONGEST_LINK: u64 = 4096;

pub struct Zip(Mutex<ZipArchive<BufReader<Opened>>>);

pub(super) fn read(file: &File, limits: &Limits) -> Result<(Archive, Vec<Member>), Refusal> {
    let mut zip = ZipArchive::new(BufReader::new(file.open()?))?;
    if zip.len() as u64 > limits.max_archive_entries {
        return Err(Refusal::TooMany);
    }
    let repeated = repeated_names(BufReader::new(file.open()?), zip.central_directory_start())?;
    let (mut members, mut total) = (Vec::new(), 0_u64);
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index)?;
        total = total.saturating_add(entry.size());
        if entry.encrypted() {
            return Err(Refusal::Encrypted);
        } else if !SUPPORTED_COMPRESSION_METHODS.contains(&entry.compression()) {
            return Err(Refusal::Unsupported(entry.compression().to_string()));
        } else if total > limits.max_archive_size {
            return Err(Refusal::TooLarge);
        }
        // Many tools write UTF-8 and do not set the flag for it.
        let utf8 = str::from_utf8(entry.name_raw()).ok();
        let name = utf8.map_or_else(|| entry.name().map(String::from), |name| Ok(name.to_owned()))?;
        let copies = if entry.is_dir() { 0 } else { 1 + usize::from(repeated.contains(entry.name_raw())) };
        let (size, has_legacy_name, is_link) = (entry.size(), utf8.is_none(), entry.is_symlink());
        drop(entry);
        let mut body = Body::Bytes(index as u64);
        if is_link {
            let mut target = Vec::new();
            zip.by_index(index)?.take(LONGEST_LINK).read_to_end(&mut target)?;
            body = Body::Link(words::text(&target));
        }
        let member = || Member { name: name.clone(), size, body: body.clone(), has_legacy_name };
        members.extend(std::iter::repeat_with(member).take(copies));
    }
    Ok((Archive::Zip(Zip(Mutex::new(zip))), members))
}

/// The `zip` crate shows only the last entry of each name. See APPNOTE.TXT, section 4.3.12.
fn repeated_names(mut reader: BufReader<Opened>, directory: u64) -> io::Result<HashSet<Vec<u8>>> {
    reader.seek(SeekFrom::Start(directory))?;
    let (mut seen, mut repeated, mut header) = (HashSet::new(), HashSet::new(), [0; 46]);
    while reader.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        let length = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let mut name = vec![0; length(28).into()];
        reader.read_exact(&mut name)?;
        reader.seek_relative(i64::from(length(30)) + i64::from(length(32)))?;
        repeated.extend(seen.replace(name));
    }
    Ok(repeated)
}

impl Zip {
    pub fn open(&self, index: u64) -> io::Result<Opened> {
        let mut unpacked = tempfile::spooled_tempfile(IN_MEMORY);
        self.stream(index, |member| io::copy(member, &mut unpacked))?;
        unpacked.rewind()?;
        Ok(Box::new(unpacked))
    }

    pub fn stream<T>(&self, index: u64, read: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> io::Result<T> {
        let mut zip = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let member = zip.by_index(index as usize)?;
        let most = member.size().saturating_add(1);
        read(&mut member.take(most))
            .map_err(|error| if error.raw_os_error().is_some() { error } else { io::Error::other(BAD_CRC) })
    }
}

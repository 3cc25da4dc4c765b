//! Reads the directory of a tar file, plain or gzipped.

use std::fs;
use std::io::{BufReader, Read, Seek};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use rawzip::FileReader;
use tar::EntryType;

use super::{Archive, Extent, Members, NameEncoding, Refusal, unpack_into};
use crate::storage::listing::StoredEntry;
use crate::storage::{File, ReadError};
use crate::util::limits::{Excess, Limits};
use crate::util::words;

const BLOCK: u64 = 512;

pub(super) fn read(file: &File, limits: &Limits, members: &mut Members<'_>) -> Result<Archive, Refusal> {
    let (plain, mut end) = (seekable(file, limits)?, 0);
    for (number, entry) in (1..).zip(tar::Archive::new(&plain).entries_with_seek()?) {
        let entry = entry?;
        if number > limits.max_archive_entries {
            return Err(Refusal::over(limits, Excess::ArchiveEntries));
        }
        let (start, kind) = (entry.raw_file_position(), entry.header().entry_type());
        end = start.saturating_add(entry.header().entry_size()?.max(if kind.is_file() { entry.size() } else { 0 }));
        let target = entry.link_name_bytes().unwrap_or_default();
        let stored = match kind {
            EntryType::Directory | EntryType::XGlobalHeader => continue,
            EntryType::Regular | EntryType::Continuous => {
                Some(StoredEntry::Member(entry.size(), Extent { start, length: entry.size(), packing: None }))
            }
            EntryType::Link => members.earlier(&text(&target))?,
            EntryType::Symlink => Some(StoredEntry::Link(Some(words::text(&target)))),
            _ => None,
        };
        let special = || StoredEntry::Unreadable(ReadError::SpecialMember);
        let name = entry.path_bytes();
        let encoding = if str::from_utf8(&name).is_ok() { NameEncoding::Utf8 } else { NameEncoding::Legacy };
        members.add(&text(&name), encoding, &stored.unwrap_or_else(special))?;
    }
    // A whole tar ends with blocks of zeros, so a cut between two members shows too.
    if plain.metadata()?.len() < end.saturating_add(BLOCK) {
        return Err(Refusal::NoEndMarker);
    }
    Ok(Archive(Arc::new(FileReader::from(plain))))
}

fn text(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(name).0.into_owned(), str::to_owned)
}

/// gzip cannot seek, so it is inflated once, into a temporary file. A tar inside an archive goes there too.
fn seekable(file: &File, limits: &Limits) -> Result<fs::File, Refusal> {
    let mut magic = [0; 2];
    file.read_start(|bytes| bytes.read_exact(&mut magic))?;
    let bytes: Box<dyn Read> = match magic {
        [0x1F, 0x8B] => Box::new(MultiGzDecoder::new(BufReader::new(file.open()?))),
        _ if file.is_archived() => file.open()?,
        _ => return Ok(file.open_on_disk()?),
    };
    let mut plain = tempfile::tempfile().map_err(|error| ReadError::no_temporary_file(&error))?;
    if unpack_into(bytes.take(limits.max_archive_size.saturating_add(1)), &mut plain)? > limits.max_archive_size {
        return Err(Refusal::over(limits, Excess::ArchiveSize));
    }
    plain.rewind()?;
    Ok(plain)
}

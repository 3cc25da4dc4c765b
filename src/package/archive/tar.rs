//! tar, plain or gzipped.

use std::fs;
use std::io::{self, BufReader, Read, Seek};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use rawzip::FileReader;
use tar::EntryType;

use super::{Archive, Extent, Members, Refusal, unpack_into};
use crate::limits::Limits;
use crate::package::File;
use crate::package::shelf::Record;
use crate::table::no_room;
use crate::words;

const BLOCK: u64 = 512;

pub(super) fn read(file: &File, limits: &Limits, members: &mut Members<'_>) -> Result<Archive, Refusal> {
    let (plain, mut end) = (seekable(file, limits)?, 0);
    for (number, entry) in (1..).zip(tar::Archive::new(&plain).entries_with_seek()?) {
        let entry = entry?;
        if number > limits.max_archive_entries {
            return Err(Refusal::TooMany);
        }
        let (start, kind) = (entry.raw_file_position(), entry.header().entry_type());
        end = start.saturating_add(entry.header().entry_size()?.max(if kind.is_file() { entry.size() } else { 0 }));
        let target = entry.link_name_bytes().unwrap_or_default();
        let record = match kind {
            EntryType::Directory | EntryType::XGlobalHeader => continue,
            EntryType::Regular | EntryType::Continuous => {
                Some(Record::Member(entry.size(), Extent { start, length: entry.size(), packing: None }))
            }
            EntryType::Link => members.earlier(&text(&target))?,
            EntryType::Symlink => Some(Record::Link(Some(words::text(&target)))),
            _ => None,
        };
        let special =
            || Record::Unreadable("in the archive it is a sparse file, a device or a broken hard link".into());
        let name = entry.path_bytes();
        members.add(&text(&name), str::from_utf8(&name).is_err(), &record.unwrap_or_else(special))?;
    }
    // A whole tar ends with blocks of zeros, so a cut between two members shows too.
    if plain.metadata()?.len() < end.saturating_add(BLOCK) {
        return Err(io::Error::other("it has no end marker").into());
    }
    Ok(Archive(Arc::new(FileReader::from(plain))))
}

fn text(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(name).0.into_owned(), str::to_owned)
}

/// gzip cannot seek, so it is inflated once, into a temporary file with no name. A tar inside an archive goes there too.
fn seekable(file: &File, limits: &Limits) -> Result<fs::File, Refusal> {
    let mut magic = [0; 2];
    file.start(|bytes| bytes.read_exact(&mut magic))?;
    let bytes: Box<dyn Read> = match magic {
        [0x1F, 0x8B] => Box::new(MultiGzDecoder::new(BufReader::new(file.open()?))),
        _ if file.is_archived() => file.open()?,
        _ => return Ok(file.open_on_disk()?),
    };
    let mut plain = tempfile::tempfile().map_err(|error| io::Error::other(no_room(&error)))?;
    if unpack_into(bytes.take(limits.max_archive_size.saturating_add(1)), &mut plain)? > limits.max_archive_size {
        return Err(Refusal::TooLarge);
    }
    plain.rewind()?;
    Ok(plain)
}

//! Lists the members of a tar file, plain or compressed.

mod header;
mod pax;
pub(super) mod sparse;

use std::fs;
use std::io::{BufReader, Read};

use header::{BLOCK, TarEntry, TarKind};

use super::{Archive, ArchiveFlaw, Extent, MemberForm, Members, NameEncoding, Refusal, TarCompression, temporary};
use crate::storage::listing::StoredEntry;
use crate::storage::{File, ReadError};
use crate::util::limits::{Excess, Limits};
use crate::util::words;

/// Tools fill up a tar file to a multiple of this size, so one with no members is no larger.
const RECORD: u64 = 20 * BLOCK;

pub(super) fn read(file: &File, limits: &Limits, members: &mut Members<'_>) -> Result<Archive, Refusal> {
    let mut start = Vec::new();
    file.read_start(|bytes| bytes.take(8).read_to_end(&mut start))?;
    if start.len() < 2 {
        return Err(ArchiveFlaw::EndsEarly.first_worded("failed to fill whole buffer"));
    }
    let compression = TarCompression::of(&start);
    let plain = match compression {
        Some(compression) => compression.unpack(file.open_verified()?, limits)?,
        None if file.is_archived() => copied(file, limits)?,
        None => file.open_on_disk()?,
    };
    let (size, archive) = (plain.metadata()?.len(), Archive::of_file(plain));
    if let Some(compression) = compression
        && !header::begins(&archive)?
    {
        return Err(Refusal::HoldsNoTar(compression));
    }
    let end = list(&archive, limits, members)?;
    check_end(&archive, end)?;
    if end == 0 && size > RECORD {
        return Err(ArchiveFlaw::WrongStart.into());
    }
    Ok(archive)
}

fn copied(member: &File, limits: &Limits) -> Result<fs::File, Refusal> {
    if member.size > limits.max_archive_size {
        return Err(Refusal::over(limits, Excess::ArchiveSize));
    }
    let mut plain = temporary::file()?;
    member.read_start(|bytes| temporary::unpack_into(bytes, &mut plain))?;
    Ok(plain)
}

/// Returns where the end marker begins.
fn list(archive: &Archive, limits: &Limits, members: &mut Members<'_>) -> Result<u64, Refusal> {
    let (mut at, mut count, mut total) = (0, 0, 0_u64);
    let mut has_holes = false;
    while let Some(entry) = TarEntry::read(archive, at)? {
        count += 1;
        if count > limits.max_archive_entries {
            return Err(Refusal::over(limits, Excess::ArchiveEntries));
        }
        if let Some(stored) = stored(&entry, at, members)? {
            if let StoredEntry::Member(size, extent) = &stored {
                total = total.saturating_add(*size);
                has_holes |= matches!(extent.form, MemberForm::Sparse);
            }
            // Holes let a small file unpack to any size, as compression does.
            if has_holes && total > limits.max_archive_size {
                return Err(Refusal::over(limits, Excess::ArchiveSize));
            }
            let encoding = if str::from_utf8(&entry.name).is_ok() { NameEncoding::Utf8 } else { NameEncoding::Legacy };
            members.add(&text(&entry.name), encoding, &stored)?;
        }
        at = entry.next;
    }
    Ok(at)
}

/// Returns what a listing keeps of the entry whose headers begin at `at`.
fn stored(entry: &TarEntry, at: u64, members: &Members<'_>) -> Result<Option<StoredEntry>, Refusal> {
    let special = StoredEntry::Unreadable(ReadError::SpecialMember);
    Ok(Some(match &entry.kind {
        TarKind::NoMember => return Ok(None),
        TarKind::File(data) => StoredEntry::Member(data.length, *data),
        TarKind::Sparse(map) => {
            StoredEntry::Member(map.size, Extent { start: at, length: entry.next - at, form: MemberForm::Sparse })
        }
        TarKind::HardLink(target) => members.earlier(&text(target))?.unwrap_or(special),
        TarKind::SymbolicLink(target) => StoredEntry::Link(Some(words::text(target))),
        TarKind::Special => special,
    }))
}

fn text(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(name).0.into_owned(), str::to_owned)
}

/// A header that was overwritten with zeros looks like the end marker, and would hide all the members after it. So
/// would the end of the first of two tar files that were joined.
///
/// POSIX allows any bytes after the two blocks of the marker. They count as members only if there is a header among
/// them, or another marker after them.
fn check_end(archive: &Archive, end: u64) -> Result<(), Refusal> {
    let mut rest = BufReader::new(archive.bytes_from(end));
    let (mut block, mut zero_blocks, mut has_data) = (Vec::new(), 0, false);
    loop {
        block.clear();
        if rest.by_ref().take(BLOCK).read_to_end(&mut block)? < BLOCK as usize {
            return Ok(());
        }
        let hides_members = if header::is_zeros(&block) {
            zero_blocks += 1;
            has_data && zero_blocks == 2
        } else {
            let is_marker_short = !has_data && zero_blocks < 2;
            (has_data, zero_blocks) = (true, 0);
            is_marker_short || header::has_right_checksum(&block)
        };
        if hides_members {
            return Err(ArchiveFlaw::MembersAfterEnd.into());
        }
    }
}

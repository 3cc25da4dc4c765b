//! Lists the members of a 7z file. Many of them share one compressed block, so all are unpacked once, into a temporary
//! file, and their CRCs are checked on the way.

mod chunks;
mod header;
mod survey;

use std::fs;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};

use sevenz_rust2::{ArchiveEntry, BlockDecoder, Error, Password};

use super::{Archive, ArchiveFlaw, Extent, LONGEST_LINK, Members, NameEncoding, Refusal, temporary};
use crate::storage::listing::StoredEntry;
use crate::storage::{File, Opened, ReadError};
use crate::util::limits::{Excess, Limits};
use crate::util::{paths, words};

/// With this attribute, the upper half of the attributes is a Unix mode.
const HAS_UNIX_MODE: u32 = 0x8000;
/// These bits of a Unix mode tell the kind of file.
const KIND: u32 = 0o170_000;
const LINK: u32 = 0o120_000;
/// These are the kinds of a pipe, a character device, a block device and a socket.
const SPECIAL: [u32; 4] = [0o010_000, 0o020_000, 0o060_000, 0o140_000];

pub(super) fn read(file: &File, limits: &Limits, members: &mut Members<'_>) -> Result<Archive, Refusal> {
    let mut packed = BufReader::new(file.open_verified()?);
    let header = header::read(&mut packed, file.size, limits)?;
    // The crate trusts that the parts of a header agree with each other.
    let unpack = || -> Result<Archive, Refusal> {
        let directory = sevenz_rust2::Archive::read(&mut Cursor::new(header), &Password::empty());
        let mut directory = directory.map_err(|error| refusal(error, ArchiveFlaw::Directory))?;
        if directory.files.iter().fold(0, |total, entry| entry.size.saturating_add(total)) > limits.max_archive_size {
            return Err(Refusal::over(limits, Excess::ArchiveSize));
        }
        // What was packed from a pipe has no name, and 7-Zip gives it that of the archive.
        for entry in directory.files.iter_mut().filter(|entry| entry.has_stream && entry.name.is_empty()) {
            entry.name = paths::name_to_text(file.path.file_stem().unwrap_or_default());
        }
        let without_data = take_entries_without_data(&mut directory);
        let plain = unpack_blocks(&directory, &mut packed)?;
        let mut start = 0;
        for entry in directory.files.iter().chain(&without_data).filter(|it| !it.is_directory && !it.is_anti_item) {
            members.add(&entry.name, NameEncoding::Utf8, &stored(entry, &plain, start)?)?;
            start += entry.size;
        }
        Ok(Archive::of_file(plain))
    };
    catch_unwind(AssertUnwindSafe(unpack)).unwrap_or_else(|_| Err(ArchiveFlaw::Directory.into()))
}

/// The crate would miss the last files of a block if a folder or an empty file stood among them.
fn take_entries_without_data(directory: &mut sevenz_rust2::Archive) -> Vec<ArchiveEntry> {
    let (mut index, map) = (0, &mut directory.stream_map);
    map.block_first_file_index.fill(0);
    let mut last_block = None;
    for (entry, block) in directory.files.iter().zip(&map.file_block_index).filter(|(entry, _)| entry.has_stream) {
        if let Some(number) = block.filter(|_| *block != last_block) {
            map.block_first_file_index[number] = index;
            // For a block of one file the crate would search for this CRC, from the first block on each time.
            let block = &mut directory.blocks[number];
            if entry.has_crc && entry.size == block.get_unpack_size() {
                (block.has_crc, block.crc) = (true, entry.crc);
            }
        }
        (index, last_block) = (index + 1, *block);
    }
    directory.files.extract_if(.., |entry| !entry.has_stream).collect()
}

/// Returns a file with the bytes of all the members, in their order.
fn unpack_blocks(directory: &sevenz_rust2::Archive, packed: &mut BufReader<Opened>) -> Result<fs::File, Refusal> {
    let (mut plain, password, mut done) = (temporary::file()?, Password::empty(), 0);
    for block in 0..directory.blocks.len() {
        let decoder = BlockDecoder::new(1, block, directory, &password, packed);
        let unpacked = decoder.for_each_entries(&mut |entry, bytes| {
            // The crate checks no CRC if the data end early.
            if temporary::unpack_into(bytes, &mut plain)? != entry.size {
                return Err(Error::ChecksumVerificationFailed);
            }
            done += 1;
            Ok(true)
        });
        unpacked.map_err(|error| {
            let member = directory.files.get(done).map(|entry| entry.name.clone());
            refusal(error, member.map_or(ArchiveFlaw::Directory, ArchiveFlaw::Member))
        })?;
        let flaw = ArchiveFlaw::Block(block + 1);
        if !chunks::add_up(directory, block, packed).map_err(|error| Refusal::of_decoder(error, flaw.clone()))? {
            return Err(flaw.into());
        }
    }
    if done == directory.files.len() { Ok(plain) } else { Err(ArchiveFlaw::Directory.into()) }
}

fn stored(entry: &ArchiveEntry, mut plain: &fs::File, start: u64) -> io::Result<StoredEntry> {
    let mode = if entry.windows_attributes & HAS_UNIX_MODE == 0 { 0 } else { entry.windows_attributes >> 16 };
    Ok(match mode & KIND {
        LINK => {
            let mut target = vec![0; entry.size.min(LONGEST_LINK) as usize];
            plain.seek(SeekFrom::Start(start)).and_then(|_| plain.read_exact(&mut target))?;
            StoredEntry::Link(Some(words::text(&target)))
        }
        // 7-Zip gives what it read from a pipe the mode of that pipe.
        kind if SPECIAL.contains(&kind) && entry.size == 0 => StoredEntry::Unreadable(ReadError::SpecialMember),
        _ => StoredEntry::Member(entry.size, Extent::plain(start, entry.size)),
    })
}

fn refusal(error: Error, flaw: ArchiveFlaw) -> Refusal {
    match error {
        Error::Io(error, _) => Refusal::of_decoder(error, flaw),
        Error::UnsupportedCompressionMethod(name) => Refusal::UnknownMethod(name),
        // The crate can undo BCJ2 only as the last step.
        Error::Unsupported(_) => Refusal::UnknownMethod("BCJ2".into()),
        _ => flaw.into(),
    }
}

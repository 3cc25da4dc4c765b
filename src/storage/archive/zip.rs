//! Reads the directory of a ZIP or ZIP64 file, and unpacks its members. Sections are those of PKWARE's APPNOTE.TXT.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use rawzip::extra_fields::ExtraFieldId;
use rawzip::{CompressionMethod, ErrorKind, ReaderAt, ZipArchive, ZipFileHeaderRecord, ZipLocator};
use serde::{Deserialize, Serialize};

use super::{Archive, ArchiveFlaw, Extent, LONGEST_LINK, MemberBytes, MemberForm, Members, NameEncoding, Refusal};
use crate::storage::listing::StoredEntry;
use crate::storage::{File, ReadError};
use crate::util::limits::{Excess, Limits};
use crate::util::words;

/// The end record begins at most this far from the end, when it has the longest comment (section 4.3.16).
const END_RECORD_REACH: u64 = 22 + 65_535;

type LocatedZip<'a> = ZipArchive<&'a (dyn ReaderAt + Send + Sync)>;

/// How a member is compressed, and what its bytes must add up to.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Packing {
    method: PackingMethod,
    crc: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum PackingMethod {
    Store,
    Deflate,
    Deflate64,
    Bzip2,
}

pub(super) fn read(file: &File, limits: &Limits, members: &mut Members<'_>) -> Result<Archive, Refusal> {
    let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
    let archive = match file.is_archived() {
        true => Archive(Arc::new(
            ZipArchive::from_seekable(file.open_verified()?, &mut buffer).map_err(broken)?.into_inner(),
        )),
        false => Archive::of_file(file.open_on_disk()?),
    };
    let zip = locate(&archive, file.size, &mut buffer).map_err(broken)?;
    let (mut entries, mut count, mut total, mut has_first) = (zip.entries(&mut buffer), 0, 0_u64, false);
    while let Some(entry) = entries.next_entry().map_err(broken)? {
        let size = entry.uncompressed_size_hint();
        (count, total) = (count + 1, total.saturating_add(size));
        has_first |= entry.local_header_offset() == 0;
        if count > limits.max_archive_entries {
            return Err(Refusal::over(limits, Excess::ArchiveEntries));
        } else if entry.flags().is_encrypted() {
            return Err(Refusal::Encrypted);
        }
        let form = MemberForm::Zipped(Packing { method: method(entry.compression_method())?, crc: entry.crc32() });
        if total > limits.max_archive_size {
            return Err(Refusal::over(limits, Excess::ArchiveSize));
        }
        let (start, end) = zip.get_entry(entry.wayfinder()).map_err(broken)?.compressed_data_range();
        let extent = Extent { start, length: end - start, form };
        let stored = if entry.mode().is_symlink() {
            let mut target = Vec::new();
            archive.stream(extent, size)?.take(LONGEST_LINK).read_to_end(&mut target)?;
            StoredEntry::Link(Some(words::text(&target)))
        } else {
            StoredEntry::Member(size, extent)
        };
        // Many tools write UTF-8 and do not set the flag for it.
        let raw = entry.file_path().as_bytes();
        let utf8 = unicode_path(&entry).or_else(|| str::from_utf8(raw).ok());
        let legacy = || oem_cp::decode_string_complete_table(raw, &oem_cp::code_table::DECODING_TABLE_CP437);
        let name = utf8.map_or_else(legacy, str::to_owned);
        if !name.ends_with(['/', '\\']) {
            let encoding = if utf8.is_some() { NameEncoding::Utf8 } else { NameEncoding::Legacy };
            members.add(&name, encoding, &stored)?;
        }
    }
    // Before ZIP64, some tools let the count wrap around or stop at its highest.
    if ![count, count % 0x1_0000, count.min(0xFFFF)].contains(&zip.entries_hint()) {
        return Err(ArchiveFlaw::WrongEntryCount.into());
    }
    let mut mark = [0; 4];
    archive.0.read_at(&mut mark, 0)?;
    if mark == *b"PK\x03\x04" && !has_first && zip.end_offset() != file.size {
        return Err(ArchiveFlaw::OnlyInnerDirectory.into());
    }
    Ok(archive)
}

/// Finds the end record that ends with the file, since a comment may hold what looks like one. If none does, it takes
/// the last.
fn locate<'a>(archive: &'a Archive, size: u64, buffer: &mut [u8]) -> Result<LocatedZip<'a>, rawzip::Error> {
    let mut before = |end: u64| {
        let locator = ZipLocator::new().max_search_space(END_RECORD_REACH.saturating_sub(size - end));
        locator.locate_in_reader(&*archive.0, buffer, end).map_err(|(_, error)| error)
    };
    let mut end = Some(size);
    while let Some(found) = end.map(&mut before) {
        end = match found {
            Ok(zip) if zip.end_offset() == size => return Ok(zip),
            Ok(zip) => Some(zip.eocd_offset()),
            Err(error) => error.eocd_offset(),
        };
    }
    before(size)
}

fn method(method: CompressionMethod) -> Result<PackingMethod, Refusal> {
    match method {
        CompressionMethod::STORE => Ok(PackingMethod::Store),
        CompressionMethod::DEFLATE => Ok(PackingMethod::Deflate),
        CompressionMethod::DEFLATE64 => Ok(PackingMethod::Deflate64),
        CompressionMethod::BZIP2 => Ok(PackingMethod::Bzip2),
        other => Err(Refusal::UnknownMethod(other.name().map_or_else(|| other.as_u16().to_string(), str::to_owned))),
    }
}

/// Reads the extra field of section 4.6.9, which has a version, the CRC of the plain name, and the name in UTF-8.
fn unicode_path<'a>(entry: &'a ZipFileHeaderRecord<'_>) -> Option<&'a str> {
    let (_, field) = entry.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH)?;
    let crc = crc32fast::hash(entry.file_path().as_bytes()).to_le_bytes();
    str::from_utf8(field.strip_prefix(&[1])?.strip_prefix(&crc)?).ok().filter(|name| !name.is_empty())
}

fn broken(error: rawzip::Error) -> Refusal {
    Refusal::from(match error.into_kind() {
        ErrorKind::IO(error) => error,
        other => io::Error::other(other.to_string().to_lowercase()),
    })
}

impl Packing {
    pub fn is_stored(self) -> bool {
        matches!(self.method, PackingMethod::Store)
    }

    pub fn in_place(self, bytes: MemberBytes) -> StoredMember {
        StoredMember { bytes, crc: self.crc, hasher: crc32fast::Hasher::new(), hashed: 0 }
    }

    /// Fails with `ReadError::BadCrc` unless the member ends at `size` with the right CRC.
    pub fn unpack(self, packed: impl Read + 'static, size: u64) -> impl Read {
        let packed = BufReader::new(packed);
        let bytes: Box<dyn Read> = match self.method {
            PackingMethod::Store => Box::new(packed),
            PackingMethod::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            PackingMethod::Deflate64 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
            PackingMethod::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
        };
        CrcReader { bytes, left: size, crc: self.crc, hasher: crc32fast::Hasher::new() }
    }
}

/// Passes on the unpacked bytes of a member, and checks their number and CRC at the end.
struct CrcReader {
    bytes: Box<dyn Read>,
    left: u64,
    crc: u32,
    hasher: crc32fast::Hasher,
}

impl Read for CrcReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = || io::Error::from(ReadError::BadCrc);
        let read = self.bytes.read(buffer).map_err(|error| error.raw_os_error().map_or_else(damaged, |_| error))?;
        self.left = self.left.checked_sub(read as u64).ok_or_else(damaged)?;
        self.hasher.update(&buffer[..read]);
        let has_ended = read == 0 && !buffer.is_empty();
        if has_ended && (self.left, self.hasher.clone().finalize()) != (0, self.crc) {
            return Err(damaged());
        }
        Ok(read)
    }
}

/// Reads a member that is not compressed where it lies. Its CRC is checked once it has been read from front to back,
/// whatever else was read in between.
pub(super) struct StoredMember {
    bytes: MemberBytes,
    crc: u32,
    hasher: crc32fast::Hasher,
    /// The hasher has had the bytes before this offset.
    hashed: u64,
}

impl Read for StoredMember {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, read) = (self.bytes.at, self.bytes.read(buffer)?);
        if (start..self.bytes.at).contains(&self.hashed) {
            self.hasher.update(&buffer[(self.hashed - start) as usize..read]);
            self.hashed = self.bytes.at;
        }
        let is_cut = read == 0 && !buffer.is_empty() && start < self.bytes.size;
        if is_cut || (self.hashed == self.bytes.size && self.hasher.clone().finalize() != self.crc) {
            return Err(ReadError::BadCrc.into());
        }
        Ok(read)
    }
}

impl Seek for StoredMember {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

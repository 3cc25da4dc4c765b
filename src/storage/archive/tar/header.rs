//! Reads the headers of one entry of a tar file.
//!
//! The tar crate reads the fields. Its walk from header to header is not used, since that stops at a volume label,
//! does not know the sparse files of pax, and reads an extended header of any size into memory.

use std::io;

use tar::Header;

use super::pax::PaxRecords;
use super::sparse::SparseMap;
use crate::storage::archive::{Archive, ArchiveFlaw, Extent, MOST_MEMORY, Refusal};
use crate::util::words;

pub const BLOCK: u64 = 512;
/// What is made of an extended header takes several times its size.
pub const LONGEST_EXTENSION: u64 = MOST_MEMORY / 16;

pub struct TarEntry {
    pub name: Vec<u8>,
    pub kind: TarKind,
    /// The headers of the next entry begin here.
    pub next: u64,
}

pub enum TarKind {
    File(Extent),
    Sparse(SparseMap),
    HardLink(Vec<u8>),
    SymbolicLink(Vec<u8>),
    Special,
    /// It is a folder, or says something about the archive.
    NoMember,
}

/// What the extended headers before an entry say about it.
#[derive(Default)]
struct TarExtensions {
    long_name: Option<Vec<u8>>,
    long_target: Option<Vec<u8>>,
    pax: Option<PaxRecords>,
}

impl TarEntry {
    /// Returns `None` at the end marker.
    pub fn read(archive: &Archive, start: u64) -> Result<Option<Self>, Refusal> {
        let (mut at, mut extensions) = (start, TarExtensions::default());
        loop {
            let block = archive.read_up_to(at, BLOCK)?;
            if at > start && is_zeros(&block) && block.len().is_multiple_of(BLOCK as usize) {
                let flaw = if block.is_empty() { ArchiveFlaw::EndsEarly } else { ArchiveFlaw::Header(at) };
                return Err(flaw.first_worded("members found describing a future member but no future member found"));
            }
            let Some(header) = checked(&block, at)? else { return Ok(None) };
            let size = stated_size(header, at)?;
            let body = || match size {
                ..=LONGEST_EXTENSION => Ok(archive.read_up_to(at + BLOCK, size)?),
                _ => Err(Refusal::TooMuchMemory),
            };
            match header.entry_type().as_byte() {
                b'L' => extensions.long_name = Some(before_nul(body()?)),
                b'K' => extensions.long_target = Some(before_nul(body()?)),
                flag @ (b'x' | b'X' | b'g') => {
                    let body = body()?;
                    // A header that is cut off shows at the next block.
                    if body.len() as u64 == size {
                        let records = PaxRecords::parse(&body).ok_or(ArchiveFlaw::Header(at))?;
                        if records.is_later_volume {
                            return Err(Refusal::LaterVolume);
                        } else if flag != b'g' {
                            extensions.pax = Some(records);
                        } else if at == start {
                            let next = after(at + BLOCK, size)?;
                            return Ok(Some(Self { name: Vec::new(), kind: TarKind::NoMember, next }));
                        }
                    }
                }
                _ => return Self::of(archive, header, at, extensions).map(Some),
            }
            at = after(at + BLOCK, size)?;
        }
    }

    fn of(archive: &Archive, header: &Header, at: u64, extensions: TarExtensions) -> Result<Self, Refusal> {
        let TarExtensions { long_name, long_target, pax } = extensions;
        let (flag, is_pax, pax) = (header.entry_type().as_byte(), pax.is_some(), pax.unwrap_or_default());
        let name = pax.sparse.name.clone().or(long_name).or(pax.path).unwrap_or_else(|| header.path_bytes().into());
        let target = long_target.or(pax.target).unwrap_or_else(|| header.link_name_bytes().unwrap_or_default().into());
        // These have no data, whatever size they state. Only in pax may a hard link have some.
        let is_bare = matches!(flag, b'2'..=b'6') || (flag == b'1' && !is_pax);
        let size = if is_bare { 0 } else { pax.size.map_or_else(|| stated_size(header, at), Ok)? };
        let mut data = Extent::plain(at + BLOCK, size);
        let kind = match flag {
            // Before ustar, only the slash marked a folder.
            b'0' if size == 0 && name.ends_with(b"/") => TarKind::NoMember,
            b'0' | b'7' if pax.sparse.size.is_some() => {
                TarKind::Sparse(SparseMap::of_pax(archive, pax.sparse, data)?.ok_or(ArchiveFlaw::Header(at))?)
            }
            b'0' | b'7' => TarKind::File(data),
            b'S' => TarKind::Sparse(SparseMap::of_gnu(archive, header, &mut data)?.ok_or(ArchiveFlaw::Header(at))?),
            b'1' => TarKind::HardLink(target),
            b'2' => TarKind::SymbolicLink(target),
            // GNU tar writes D for a folder of an incremental backup and V for a label. Solaris writes A for rights.
            b'5' | b'D' | b'V' | b'A' => TarKind::NoMember,
            b'M' => return Err(Refusal::LaterVolume),
            _ => TarKind::Special,
        };
        Ok(Self { name, kind, next: after(data.start, data.length)? })
    }
}

/// Returns whether the bytes begin as a tar file does, even a damaged one.
pub fn begins(archive: &Archive) -> io::Result<bool> {
    let block = archive.read_up_to(0, BLOCK)?;
    Ok(has_magic(&block) || (block.len() as u64 == BLOCK && (is_zeros(&block) || has_right_checksum(&block))))
}

fn has_magic(block: &[u8]) -> bool {
    block.get(257..262) == Some(b"ustar")
}

pub fn is_zeros(block: &[u8]) -> bool {
    block.iter().all(|byte| *byte == 0)
}

/// Some old tools added up the bytes as signed numbers.
pub fn has_right_checksum(block: &[u8]) -> bool {
    let bytes = || block[..148].iter().chain(b"        ").chain(&block[156..]);
    Header::from_byte_slice(block).cksum().map(i64::from).is_ok_and(|stated| {
        stated == bytes().map(|byte| i64::from(*byte)).sum::<i64>()
            || stated == bytes().map(|byte| i64::from(byte.cast_signed())).sum::<i64>()
    })
}

/// Returns the header in the block that was read at `at`, or `None` for the end marker.
fn checked(block: &[u8], at: u64) -> Result<Option<&Header>, Refusal> {
    let or_no_tar = |flaw| if at == 0 && !has_magic(block) { ArchiveFlaw::WrongStart } else { flaw };
    if block.is_empty() {
        // A whole tar ends with blocks of zeros, so a cut between two members shows too.
        return Err(ArchiveFlaw::NoEndMarker.into());
    } else if (block.len() as u64) < BLOCK {
        return Err(or_no_tar(ArchiveFlaw::EndsEarly).first_worded("failed to read entire block"));
    } else if is_zeros(block) {
        return Ok(None);
    }
    let header = Header::from_byte_slice(block);
    if has_right_checksum(block) {
        return Ok(Some(header));
    }
    let words = header.cksum().map_or_else(|error| words::cause(&error), |_| "archive header checksum mismatch".into());
    Err(or_no_tar(ArchiveFlaw::Header(at)).first_worded(words))
}

/// A volume label leaves the field empty.
fn stated_size(header: &Header, at: u64) -> Result<u64, Refusal> {
    if header.as_old().size.iter().all(|byte| matches!(byte, 0 | b' ')) {
        return Ok(0);
    }
    header.entry_size().map_err(|error| ArchiveFlaw::Header(at).first_worded(words::cause(&error)))
}

/// Returns where the block after some data begins. No file reaches past the largest signed offset.
fn after(start: u64, size: u64) -> Result<u64, ArchiveFlaw> {
    let end = start.checked_add(size).and_then(|end| end.checked_next_multiple_of(BLOCK));
    end.filter(|end| *end < i64::MAX.cast_unsigned() / 2).ok_or(ArchiveFlaw::NoEndMarker)
}

fn before_nul(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(memchr::memchr(0, &bytes).unwrap_or(bytes.len()));
    bytes
}

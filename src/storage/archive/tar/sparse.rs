//! Reads a member that is stored without its holes, in the forms of the GNU tar manual, "Storing Sparse Files".

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use rawzip::ReaderAt;
use tar::{GnuExtSparseHeader, GnuSparseHeader, Header};

use super::header::{BLOCK, LONGEST_EXTENSION, TarEntry, TarKind};
use super::pax::{PaxSparse, decimal};
use crate::storage::ReadError;
use crate::storage::archive::{Archive, ArchiveFlaw, Extent, Refusal};

/// A number of 64 bits and its line feed take no more bytes than this.
const LONGEST_LINE: u64 = 21;

/// Where the data of a sparse file lie. All the rest of it is zeros.
pub struct SparseMap {
    pub size: u64,
    stretches: Vec<DataStretch>,
}

struct DataStretch {
    in_file: u64,
    in_archive: u64,
    length: u64,
}

impl SparseMap {
    /// `numbers` has an offset and a length for each stretch. The result is `None` unless the stretches are in order,
    /// lie within the file, and account for all of `data`.
    fn new(size: u64, numbers: &[u64], data: Extent) -> Option<Self> {
        let (pairs, []) = numbers.as_chunks() else { return None };
        let (mut stretches, mut end, mut stored) = (Vec::new(), 0, 0);
        for &[in_file, length] in pairs {
            end = in_file.checked_add(length).filter(|new_end| in_file >= end && *new_end <= size)?;
            if length > 0 {
                stretches.push(DataStretch { in_file, in_archive: data.start.checked_add(stored)?, length });
            }
            stored += length;
        }
        (stored == data.length).then_some(Self { size, stretches })
    }

    /// The map begins in the header, and may go on in blocks of its own. `data` is moved past those.
    pub(super) fn of_gnu(archive: &Archive, header: &Header, data: &mut Extent) -> Result<Option<Self>, Refusal> {
        let Some(gnu) = header.as_gnu() else { return Ok(None) };
        let numbers_in = |entries: &[GnuSparseHeader]| -> io::Result<Vec<u64>> {
            entries.iter().filter(|it| !it.is_empty()).flat_map(|it| [it.offset(), it.length()]).collect()
        };
        let (Ok(size), Ok(mut numbers)) = (gnu.real_size(), numbers_in(&gnu.sparse)) else { return Ok(None) };
        let (first, mut goes_on) = (data.start, gnu.is_extended());
        while goes_on {
            if data.start - first > LONGEST_EXTENSION {
                return Err(Refusal::TooMuchMemory);
            }
            let mut more = GnuExtSparseHeader::new();
            let block = archive.read_up_to(data.start, BLOCK)?;
            *more.as_mut_bytes() = block.try_into().map_err(|_| ArchiveFlaw::EndsEarly)?;
            let Ok(further) = numbers_in(more.sparse()) else { return Ok(None) };
            numbers.extend(further);
            (data.start, goes_on) = (data.start + BLOCK, more.is_extended());
        }
        Ok(Self::new(size, &numbers, *data))
    }

    pub(super) fn of_pax(archive: &Archive, records: PaxSparse, data: Extent) -> Result<Option<Self>, Refusal> {
        let Some(size) = records.size else { return Ok(None) };
        if !records.is_map_in_data {
            return Ok(Self::new(size, &records.numbers, data));
        }
        let (mut lines, mut line, mut read) = (BufReader::new(archive.slice(data)), Vec::new(), 0);
        let mut next_number = || {
            line.clear();
            read += lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64;
            if read > LONGEST_EXTENSION {
                return Err(Refusal::TooMuchMemory);
            }
            Ok(line.strip_suffix(b"\n").and_then(decimal))
        };
        let Some(count) = next_number()? else { return Ok(None) };
        let numbers: Result<Option<Vec<u64>>, _> = (0..count.saturating_mul(2)).map(|_| next_number()).collect();
        let map_size = read.next_multiple_of(BLOCK);
        let rest = data.length.checked_sub(map_size).map(|length| Extent::plain(data.start + map_size, length));
        Ok(numbers?.zip(rest).and_then(|(numbers, rest)| Self::new(size, &numbers, rest)))
    }
}

/// Returns the bytes of the member whose headers begin at `start`, with its holes filled in. Its map is read anew, so
/// that a listing need not hold it.
pub fn filled(archive: &Archive, start: u64) -> io::Result<Archive> {
    match TarEntry::read(archive, start) {
        Ok(Some(TarEntry { kind: TarKind::Sparse(map), .. })) => {
            Ok(Archive(Arc::new(SparseFile { archive: archive.clone(), map })))
        }
        Err(Refusal::Unreadable(cause)) => Err(cause.into()),
        _ => Err(ReadError::ChangedWhileRead.into()),
    }
}

struct SparseFile {
    archive: Archive,
    map: SparseMap,
}

impl ReaderAt for SparseFile {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let SparseMap { size, stretches } = &self.map;
        let next = stretches.get(stretches.partition_point(|stretch| stretch.in_file + stretch.length <= at));
        let room = buffer.len() as u64;
        let up_to = |end: u64| end.saturating_sub(at).min(room) as usize;
        match next {
            Some(&DataStretch { in_file, in_archive, length }) if in_file <= at => {
                self.archive.0.read_at(&mut buffer[..up_to(in_file + length)], in_archive + (at - in_file))
            }
            _ => {
                let zeros = up_to(next.map_or(*size, |stretch| stretch.in_file));
                buffer[..zeros].fill(0);
                Ok(zeros)
            }
        }
    }
}

//! Finds the header of a 7z file and unpacks it, within the limits. The names of its parts are those of 7zFormat.txt
//! in the LZMA SDK.

use std::io::{self, Read, Seek, SeekFrom};

use lzma_rust2::{Lzma2Reader, LzmaReader};
use sevenz_rust2::{EncoderMethod, SIGNATURE_HEADER_SIZE};

use super::survey::{HeaderSurvey, PackedHeader, little_endian, lzma2_dictionary, method_name};
use crate::storage::archive::{ArchiveFlaw, MOST_MEMORY, Refusal};
use crate::util::limits::Limits;

/// The signature, and the only major version.
const START: &[u8] = b"7z\xBC\xAF\x27\x1C\0";
/// The header is held twice while the crate reads it, and once more as entries.
const LARGEST_HEADER: u64 = MOST_MEMORY / 3;
const EMPTY_HEADER: [u8; 2] = [1, 0];

/// Returns a 7z file with no data, whose header is that of `packed`. It is unpacked, and safe for the crate to read.
pub fn read(packed: &mut (impl Read + Seek), file_size: u64, limits: &Limits) -> Result<Vec<u8>, Refusal> {
    let mut header = stored_header(packed, file_size)?;
    if let Some(encoded) = HeaderSurvey::new(&mut header, limits).packed_header()? {
        header = unpacked(packed, &encoded, file_size)?;
    }
    HeaderSurvey::new(&mut header, limits).plain_header()?;
    let next = [&[0; 8][..], &(header.len() as u64).to_le_bytes(), &crc32fast::hash(&header).to_le_bytes()].concat();
    header.splice(..0, [START, &[0], &crc32fast::hash(&next).to_le_bytes(), &next].concat());
    Ok(header)
}

fn stored_header(packed: &mut (impl Read + Seek), file_size: u64) -> Result<Vec<u8>, Refusal> {
    let mut start = Vec::new();
    packed.by_ref().take(SIGNATURE_HEADER_SIZE).read_to_end(&mut start)?;
    if start.iter().zip(START).any(|(found, wanted)| found != wanted) {
        return Err(ArchiveFlaw::WrongStart.into());
    } else if start.len() as u64 != SIGNATURE_HEADER_SIZE {
        return Err(ArchiveFlaw::EndsEarly.into());
    }
    let [own_crc, offset, size, crc] = [8..12, 12..20, 20..28, 28..32].map(|field| little_endian(&start[field]));
    if own_crc != u64::from(crc32fast::hash(&start[12..])) {
        return Err(ArchiveFlaw::Directory.into());
    } else if size == 0 {
        return Ok(EMPTY_HEADER.to_vec());
    }
    seek_data(packed, offset, size, file_size)?;
    whole(packed, size, Some(crc as u32))
}

/// `offset` counts from the end of the signature header.
fn seek_data(packed: &mut impl Seek, offset: u64, size: u64, file_size: u64) -> Result<(), Refusal> {
    let start = offset.saturating_add(SIGNATURE_HEADER_SIZE);
    if start.saturating_add(size) > file_size {
        return Err(ArchiveFlaw::EndsEarly.into());
    }
    packed.seek(SeekFrom::Start(start))?;
    Ok(())
}

fn unpacked(packed: &mut (impl Read + Seek), header: &PackedHeader, file_size: u64) -> Result<Vec<u8>, Refusal> {
    seek_data(packed, header.offset, header.packed_size, file_size)?;
    let (bytes, size) = (packed.take(header.packed_size), header.size);
    match (&*header.method, &*header.properties) {
        (EncoderMethod::ID_COPY, _) => whole(bytes, size, header.crc),
        (EncoderMethod::ID_LZMA, &[properties, a, b, c, d]) => {
            let dictionary = u32::from_le_bytes([a, b, c, d]);
            let mut decoder = LzmaReader::new_with_props(bytes, size, properties, dictionary, None).map_err(damaged)?;
            // 7-Zip does not open an archive whose header has a damaged end.
            decoder.set_relaxed_end_condition(false);
            whole(decoder, size, header.crc)
        }
        (EncoderMethod::ID_LZMA2, &[code]) => {
            whole(Lzma2Reader::new(bytes, lzma2_dictionary(code) as u32, None), size, header.crc)
        }
        (other, _) => Err(Refusal::UnknownMethod(method_name(other))),
    }
}

fn whole(bytes: impl Read, size: u64, crc: Option<u32>) -> Result<Vec<u8>, Refusal> {
    if size > LARGEST_HEADER {
        return Err(Refusal::TooMuchMemory);
    }
    let mut header = Vec::new();
    bytes.take(size).read_to_end(&mut header).map_err(damaged)?;
    let is_sound = header.len() as u64 == size && crc.is_none_or(|crc| crc == crc32fast::hash(&header));
    if is_sound { Ok(header) } else { Err(ArchiveFlaw::Directory.into()) }
}

fn damaged(error: io::Error) -> Refusal {
    Refusal::of_decoder(error, ArchiveFlaw::Directory)
}

//! Takes the gzip, bzip2 or xz off a tar file.

use std::fs;
use std::io::{self, BufRead, BufReader, Read};

use serde::{Deserialize, Serialize};

use super::{ArchiveFlaw, MOST_MEMORY, Refusal, temporary};
use crate::storage::Opened;
use crate::util::limits::{Excess, Limits};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum TarCompression {
    Gzip,
    Bzip2,
    Xz,
}

impl TarCompression {
    /// The first bytes decide, since a download may unpack a file and leave its name as it was.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            // The mark of a block or of the end must follow, since a plain tar begins with a name.
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] | [b'B', b'Z', b'h', _, 0x17, b'r', ..] => {
                Some(Self::Bzip2)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
        }
    }

    /// None of these can seek, so all is unpacked once, into a temporary file.
    ///
    /// Tools that compress in parallel write one stream after another, and those that write to a pipe or a tape fill
    /// the last block with zeros.
    pub(super) fn unpack(self, packed: Opened, limits: &Limits) -> Result<fs::File, Refusal> {
        let (mut packed, mut plain) = (BufReader::new(packed), temporary::file()?);
        let mut room = limits.max_archive_size;
        loop {
            let stream = self.decoder(&mut packed).take(room.saturating_add(1));
            let size = temporary::unpack_into(stream, &mut plain)
                .map_err(|error| Refusal::of_decoder(error, ArchiveFlaw::Stream(self)))?;
            room = room.checked_sub(size).ok_or_else(|| Refusal::over(limits, Excess::ArchiveSize))?;
            if matches!(packed.fill_buf()?.first(), None | Some(0)) {
                return if is_all_zeros(packed)? { Ok(plain) } else { Err(ArchiveFlaw::Stream(self).into()) };
            }
        }
    }

    /// The decoder takes no byte that lies past the end of its stream.
    fn decoder<'a>(self, packed: &'a mut BufReader<Opened>) -> Box<dyn Read + 'a> {
        match self {
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            // This format has its own rules for further streams and padding, which the decoder knows.
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, (MOST_MEMORY / 1024) as u32)),
        }
    }
}

fn is_all_zeros(bytes: impl BufRead) -> io::Result<bool> {
    Ok(bytes.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_none())
}

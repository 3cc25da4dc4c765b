//! Unpacks LZW, Deflate and PackBits data, to see that it gives enough bytes. The bytes themselves are not kept.

use flate2::{Decompress, FlushDecompress, Status};
use weezl::decode::Decoder;
use weezl::{BitOrder, LzwStatus};

use crate::content::facts::{ReadStop, Reading};
use crate::content::tiff::UnpackedSize;
use crate::diagnostic::message;

const BUFFER: usize = 16 << 10;

fn enough(found: u64, needed: u64) -> Reading<()> {
    if found >= needed {
        return Ok(());
    }
    Err(ReadStop::Undecodable(message!(
        "content.unpacks-short",
        "the data runs out after {found} of {needed} bytes",
        found,
        needed
    )))
}

fn broken(scheme: &str, found: u64) -> ReadStop {
    ReadStop::Undecodable(message!(
        "content.unpacks-wrongly",
        "the {scheme} data proves damaged after {found|# byte|# bytes}",
        scheme,
        found
    ))
}

/// Unpacks no more than is needed, as other readers do, since writers often get the end code wrong.
pub fn lzw(decoder: &mut Decoder, mut data: &[u8], needed: u64) -> Reading<()> {
    let (mut buffer, mut found) = ([0; BUFFER], 0);
    while found < needed {
        let step = decoder.decode_bytes(data, &mut buffer);
        data = &data[step.consumed_in..];
        found += step.consumed_out as u64;
        match step.status {
            Err(_) if found < needed => return Err(broken("LZW", found)),
            Ok(LzwStatus::Ok | LzwStatus::NoProgress) if step.consumed_in + step.consumed_out > 0 => {}
            _ => break,
        }
    }
    enough(found, needed)
}

pub fn tiff_lzw(data: &[u8], size: UnpackedSize) -> Reading<()> {
    // Early writers put the lowest bit first, which shows in the clear code that the data begins with.
    let mut decoder = match data {
        [0, second, ..] if second & 1 == 1 => Decoder::new(BitOrder::Lsb, 8),
        _ => Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    lzw(&mut decoder, data, size.needed)
}

/// Unpacks to the end, since the checksum is there.
pub fn deflate(data: &[u8], size: UnpackedSize) -> Reading<()> {
    let (mut buffer, mut inflater) = ([0; BUFFER], Decompress::new(true));
    loop {
        let (used, before) = (inflater.total_in(), inflater.total_out());
        let status = inflater.decompress(&data[used as usize..], &mut buffer, FlushDecompress::None);
        let found = inflater.total_out();
        match status {
            Ok(Status::StreamEnd) => return enough(found, size.needed),
            Ok(_) if inflater.total_in() > used || found > before => {}
            // A writer that flushes its data and never ends it has still written every row.
            Ok(_) if found <= size.needed || found == size.padded => return enough(found, size.needed),
            _ => return Err(broken("Deflate", found)),
        }
    }
}

/// A run must end where the rows end.
pub fn pack_bits(mut data: &[u8], size: UnpackedSize) -> Reading<()> {
    let mut found = 0;
    while let [header, rest @ ..] = data {
        let (stored, unpacked) = match usize::from(*header) {
            128 => (0, 0),
            literal @ ..128 => (literal + 1, literal + 1),
            repeat => (1, 257 - repeat),
        };
        let Some(after) = rest.get(stored..) else { break };
        data = after;
        found += unpacked as u64;
        if found == size.needed || found == size.padded {
            return Ok(());
        }
    }
    enough(found, size.needed)?;
    Err(broken("PackBits", size.needed))
}

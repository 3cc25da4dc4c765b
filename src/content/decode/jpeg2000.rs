//! Decodes JPEG 2000 images with the `hayro-jpeg2000` crate.
//!
//! The crate is given bare codestreams, because it refuses some colour spaces, and colour cannot show damage.

use hayro_jpeg2000::{
    DecodeError, DecodeSettings, DecoderContext, DecodingError, Image, MarkerError, TileError, ValidationError,
};

use super::{PixelLimit, identity, undecodable, unsupported};
use crate::content::facts::{ReadStop, Reading};
use crate::content::jp2::codestreams;
use crate::content::jp2::parts::{CodestreamParts, TilePart};
use crate::diagnostic::message;

/// This is an empty packet without and with the marker that may end its header (ISO/IEC 15444-1, B.10.3 and A.8.2).
const EMPTY_PACKETS: [&[u8]; 2] = [&[0], &[0, 0xFF, 0x92]];

/// Decodes each codestream of a file. The file may be a stream of a PDF, whose structure nothing has checked.
pub fn decode(bytes: &[u8], limit: PixelLimit) -> Reading<()> {
    let found = codestreams(bytes).map_err(|stop| match stop {
        ReadStop::Corrupt { problem, .. } => ReadStop::Undecodable(problem),
        other => other,
    })?;
    if found.is_empty() {
        return Err(ReadStop::Unsupported(message!("jp2.no-whole-codestream", "no codestream is in one piece")));
    }
    found.into_iter().try_for_each(|codestream| decode_codestream(codestream, limit))
}

fn decode_codestream(codestream: &[u8], limit: PixelLimit) -> Reading<()> {
    let Some(parts) = CodestreamParts::of(codestream) else {
        let problem =
            message!("jp2.broken-codestream", "expected a JPEG 2000 codestream that is whole up to its end marker");
        return Err(identity::keep(ReadStop::Undecodable(problem), || decode_as_given(codestream, limit)));
    };
    decode_as_given(&parts.whole(), limit).map_err(|stop| match stop {
        ReadStop::Unsupported(_) if parts.is_high_throughput() => {
            let reason = message!("jp2.high-throughput", "there is no decoder for high-throughput JPEG 2000 (HTJ2K)");
            identity::keep(ReadStop::Unsupported(reason), || Err(stop))
        }
        other => other,
    })?;
    check_last_packets(&parts)
}

fn decode_as_given(codestream: &[u8], limit: PixelLimit) -> Reading<()> {
    // The crate cannot tell headers that are damaged from those that use later parts of the standard.
    let image = open(codestream, None).map_err(unsupported)?;
    limit.allow(image.width().into(), image.height().into())?;
    image.decode(&mut DecoderContext::default()).map(drop).map_err(|error| match error {
        DecodeError::Marker(MarkerError::Unsupported)
        | DecodeError::Validation(ValidationError::ImageTooLarge | ValidationError::TooManyChannels)
        | DecodeError::Decoding(DecodingError::TooManyBitplanes)
        | DecodeError::Color(_) => unsupported(error),
        // The crate's words for this are "image contains no tiles".
        DecodeError::Tile(TileError::Invalid) => {
            let problem = message!("jp2.broken-packets", "the packets of a tile do not match its length");
            identity::keep(ReadStop::Undecodable(problem), || Err(undecodable(error)))
        }
        _ => undecodable(error),
    })
}

fn open(codestream: &[u8], target_resolution: Option<(u32, u32)>) -> Result<Image<'_>, DecodeError> {
    Image::from_codestream(codestream, 1, &DecodeSettings { strict: true, target_resolution, ..Default::default() })
}

/// The crate passes a tile whose data stops between two packets, but refuses one with a packet too many. So each tile
/// is given one more empty packet, and if it still decodes, it lacks some.
fn check_last_packets(parts: &CodestreamParts<'_>) -> Reading<()> {
    let mut first_short = None;
    for (tile, tile_parts) in parts.by_tile() {
        let is_accepted = |packet: &&[u8]| {
            let Some(probe) = parts.tile_with_packet(tile, &tile_parts, packet) else { return false };
            // The smallest resolution will do, since all the packets are still read.
            open(&probe, Some((1, 1))).is_ok_and(|image| image.decode(&mut DecoderContext::default()).is_ok())
        };
        if EMPTY_PACKETS.iter().any(is_accepted) {
            if tile_parts.iter().all(TilePart::is_empty) {
                return Err(ReadStop::Undecodable(message!("jp2.empty-tile", "tile {tile} has no data", tile)));
            }
            first_short.get_or_insert(tile);
        }
    }
    first_short.map_or(Ok(()), |tile| {
        Err(ReadStop::Unsupported(message!(
            "jp2.packets-absent",
            "tile {tile} lacks its last packets, which viewers allow, but detail may be lost",
            tile
        )))
    })
}

//! Gives a decoder's findings the identity by which baselines know them.
//!
//! A baseline of version 0.1.0 knows a JPEG or TIFF finding by the words of the crates `zune-jpeg` and `tiff`. They
//! fail some sound images and pass some damaged ones, so they never judge a file, and are asked only for those words.

use std::io::BufReader;
use std::panic::{AssertUnwindSafe, catch_unwind};

use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{PixelLimit, undecodable, unsupported};
use crate::content::facts::{ReadStop, Reading};
use crate::content::tiff::TiffPiece;
use crate::content::window::Seekable;
use crate::diagnostic::{Message, message};

/// If `crate_verdict` is of the same kind as `stop`, the result has the words of `stop` and the identity of the other.
pub fn keep(stop: ReadStop, crate_verdict: impl FnOnce() -> Reading<()>) -> ReadStop {
    if !matches!(stop, ReadStop::Undecodable(_) | ReadStop::Unsupported(_)) {
        return stop;
    }
    let reworded = |own: Message, first: Message| own.in_place_of(first.identity());
    match (stop, catch_unwind(AssertUnwindSafe(crate_verdict))) {
        (ReadStop::Undecodable(own), Ok(Err(ReadStop::Undecodable(first)))) => {
            ReadStop::Undecodable(reworded(own, first))
        }
        (ReadStop::Unsupported(own), Ok(Err(ReadStop::Unsupported(first)))) => {
            ReadStop::Unsupported(reworded(own, first))
        }
        (stop, _) => stop,
    }
}

fn allow(limit: PixelLimit, (width, height): (u32, u32)) -> Reading<()> {
    limit.allow(width.into(), height.into())
}

pub fn jpeg(bytes: &[u8], limit: PixelLimit) -> Reading<()> {
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(1 << 16).set_max_height(1 << 16);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(unsupported)?;
    allow(limit, decoder.info().map_or((0, 0), |info| (info.width.into(), info.height.into())))?;
    decoder.decode().map(drop).map_err(|error| {
        let text = error.to_string().to_lowercase();
        let is_unsupported =
            matches!(error, DecodeErrors::Unsupported(_)) || text.contains("support") || text.contains("unimplemented");
        if is_unsupported { unsupported(error) } else { undecodable(error) }
    })
}

pub fn tiff(file: &mut dyn Seekable, limit: PixelLimit) -> Reading<()> {
    file.rewind()?;
    let decoder = tiff::decoder::Decoder::new(BufReader::new(file)).map_err(unsupported)?;
    let mut decoder = decoder.with_limits(tiff::decoder::Limits::unlimited());
    loop {
        allow(limit, decoder.dimensions().map_err(unsupported)?)?;
        // The decoder ignores this tag, and would take sound data for damaged.
        if decoder.find_tag_unsigned(tiff::tags::Tag::FillOrder).map_err(unsupported)? == Some(2u16) {
            return Err(ReadStop::Unsupported(message!(
                "tiff.fill-order",
                "the decoder does not read data with its lowest bit first"
            )));
        }
        let is_tiled = decoder.get_chunk_type() == tiff::decoder::ChunkType::Tile;
        if is_tiled {
            allow(limit, decoder.chunk_dimensions())?;
        }
        let chunks = if is_tiled { decoder.tile_count() } else { decoder.strip_count() }.map_err(unsupported)?;
        for chunk in 0..chunks {
            decoder.read_chunk(chunk).map_err(|error| match error {
                tiff::TiffError::FormatError(_) | tiff::TiffError::IoError(_) => {
                    let piece = if is_tiled { TiffPiece::Tile } else { TiffPiece::Strip }.name(chunk.into());
                    ReadStop::Undecodable(message!(
                        "tiff.undecodable-piece",
                        "{piece}: {error}",
                        piece,
                        error = error.to_string()
                    ))
                }
                other => unsupported(other),
            })?;
        }
        if !decoder.more_images() {
            return Ok(());
        }
        decoder.next_image().map_err(unsupported)?;
    }
}

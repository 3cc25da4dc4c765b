//! Decodes all image data, to find damage that leaves the structure whole.

mod bits;
mod ccitt;
mod huffman;
mod identity;
mod jpeg;
mod jpeg2000;
mod lossless;
mod pdf;
pub mod preview;
mod tiff;

use std::io::{self, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::facts::{ReadStop, Reading};
use super::format::Format;
use super::forward::ForwardReader;
use super::gif;
use super::window::{Seekable, Window};
use crate::diagnostic::{Message, message};

/// No image with more pixels than this is decoded.
#[derive(Clone, Copy)]
struct PixelLimit(u64);

impl PixelLimit {
    fn allow(self, width: u64, height: u64) -> Reading<()> {
        let pixels = width.saturating_mul(height);
        if pixels > self.0 { Err(ReadStop::TooLarge(pixels)) } else { Ok(()) }
    }
}

/// Decodes a file whose structure is sound. No image with more than `most_pixels` is decoded.
pub fn decode(format: Format, file: &mut dyn Seekable, size: u64, most_pixels: u64) -> Reading<()> {
    use Format::*;
    file.rewind()?;
    let limit = PixelLimit(most_pixels);
    let run = || match format {
        Jp2 | Jpx | Jph | Codestream => jpeg2000::decode(&whole(file)?, limit),
        Jpeg => whole_jpeg(&whole(file)?, limit),
        Tiff | BigTiff => tiff::decode(&mut Window::new(file, size), limit)
            .map_err(|stop| identity::keep(stop, || identity::tiff(file, limit))),
        Png => png(file, limit),
        Gif => gif(file, limit),
        Pdf => pdf::decode(&mut Window::new(file, size), limit),
        Jpm | Mj2 | JpegLs | JpegXl | Bmp | WebP | Heif | Avif => Err(ReadStop::Unsupported(message!(
            "content.no-decoder",
            "there is no decoder for {format}",
            format = format.to_string()
        ))),
        Xml | Text => Ok(()),
    };
    catch_unwind(AssertUnwindSafe(run))
        .unwrap_or_else(|_| Err(ReadStop::Unsupported(message!("content.decoder-failed", "the decoder failed"))))
}

fn whole(file: &mut dyn Seekable) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Passes on the words of another crate's decoder.
fn decoder_words(error: impl ToString) -> Message {
    Message::verbatim(error.to_string().trim().trim_matches('"').to_owned())
}

/// Stops for an error that shows a limit of the decoder.
fn unsupported(error: impl ToString) -> ReadStop {
    ReadStop::Unsupported(decoder_words(error))
}

/// Stops for an error that shows damage in the file.
fn undecodable(error: impl ToString) -> ReadStop {
    ReadStop::Undecodable(decoder_words(error))
}

/// Decodes a JPEG image that has its own tables.
fn whole_jpeg(bytes: &[u8], limit: PixelLimit) -> Reading<()> {
    jpeg::decode(&[], bytes, limit).map(drop).map_err(|stop| identity::keep(stop, || identity::jpeg(bytes, limit)))
}

fn png(file: &mut dyn Seekable, limit: PixelLimit) -> Reading<()> {
    let failed = |error: png::DecodingError| match error {
        png::DecodingError::LimitsExceeded => unsupported(error),
        _ => undecodable(error),
    };
    let mut decoder = png::Decoder::new(BufReader::new(file));
    decoder.ignore_checksums(false);
    let (width, height) = decoder.read_header_info().map_err(failed)?.size();
    limit.allow(width.into(), height.into())?;
    let mut reader = decoder.read_info().map_err(failed)?;
    while reader.next_row().map_err(failed)?.is_some() {}
    Ok(())
}

fn gif(file: &mut dyn Seekable, limit: PixelLimit) -> Reading<()> {
    let mut decode_frame = |frame: gif::GifFrame| {
        limit.allow(frame.width, frame.height)?;
        let mut decoder = weezl::decode::Decoder::new(weezl::BitOrder::Lsb, frame.code_size);
        lossless::lzw(&mut decoder, &frame.data, frame.width * frame.height)
    };
    gif::read(&mut ForwardReader::new(&mut BufReader::new(file)), Some(&mut decode_frame)).map(drop)
}

//! Decodes all image data, to find damage that leaves the structure whole.

use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use hayro_jpeg2000::{DecodeError, DecodeSettings, DecoderContext, FormatError, MarkerError, ValidationError};
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::facts::{ReadStop, Reading};
use super::format::Format;
use super::pdf::{self, PdfStream};
use super::tiff::TiffPiece;
use super::window::{Seekable, Window};
use crate::diagnostic::{Message, message};

/// A message names at most this many filters of a stream, so that a hostile file does not make a large report.
const MOST_FILTERS_NAMED: usize = 1000;

/// Decodes a file whose structure is sound. No image with more than `most_pixels` is decoded.
pub fn decode(format: Format, file: &mut dyn Seekable, size: u64, most_pixels: u64) -> Reading<()> {
    file.rewind()?;
    let decoder = ImageDecoder { most_pixels };
    let run = || match format {
        Format::Jp2 | Format::Jpx | Format::Codestream => decoder.jpeg_2000(&whole(file)?),
        Format::Jpeg => decoder.jpeg(&whole(file)?),
        Format::Tiff | Format::BigTiff => decoder.tiff(file),
        Format::Png => decoder.png(file),
        Format::Pdf => decoder.pdf(&mut Window::new(file, size)),
        Format::Gif => Err(ReadStop::Unsupported(message!("gif.no-decoder", "there is no decoder for GIF"))),
        Format::Xml | Format::Text => Ok(()),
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

/// Names the filters of a PDF stream, with "and" between each two. The list is halved so that messages nest little.
fn filter_names(filters: &[Option<&str>]) -> Message {
    match filters {
        [Some(name)] => Message::verbatim((*name).to_owned()),
        [] | [None] => message!("pdf.indirect-filter", "an indirect filter"),
        _ => {
            let (first, second) = filters.split_at(filters.len() / 2);
            message!("pdf.filters", "{first} and {second}", first = filter_names(first), second = filter_names(second))
        }
    }
}

/// Decodes the images of each format, and refuses those that have too many pixels.
struct ImageDecoder {
    most_pixels: u64,
}

impl ImageDecoder {
    fn allow(&self, (width, height): (u32, u32)) -> Reading<()> {
        let pixels = u64::from(width) * u64::from(height);
        if pixels > self.most_pixels { Err(ReadStop::TooLarge(pixels)) } else { Ok(()) }
    }

    fn jpeg_2000(&self, bytes: &[u8]) -> Reading<()> {
        let settings = DecodeSettings { strict: true, ..DecodeSettings::default() };
        // The headers are known to be sound, so a refusal of them is the decoder's limit.
        let image = hayro_jpeg2000::Image::new(bytes, &settings).map_err(unsupported)?;
        self.allow((image.width(), image.height()))?;
        image.decode(&mut DecoderContext::default()).map(drop).map_err(|error| {
            let is_unsupported = matches!(
                error,
                DecodeError::Format(FormatError::Unsupported)
                    | DecodeError::Marker(MarkerError::Unsupported)
                    | DecodeError::Validation(ValidationError::ImageTooLarge | ValidationError::TooManyChannels)
                    | DecodeError::Decoding(hayro_jpeg2000::DecodingError::TooManyBitplanes)
                    | DecodeError::Color(_)
            );
            if is_unsupported { unsupported(error) } else { undecodable(error) }
        })
    }

    fn jpeg(&self, bytes: &[u8]) -> Reading<()> {
        let options = DecoderOptions::default().set_strict_mode(true).set_max_width(1 << 16).set_max_height(1 << 16);
        let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(unsupported)?;
        self.allow(decoder.info().map_or((0, 0), |info| (info.width.into(), info.height.into())))?;
        decoder.decode().map(drop).map_err(|error| {
            let text = error.to_string().to_lowercase();
            let is_unsupported = matches!(error, DecodeErrors::Unsupported(_))
                || text.contains("support")
                || text.contains("unimplemented");
            if is_unsupported { unsupported(error) } else { undecodable(error) }
        })
    }

    fn tiff(&self, file: &mut dyn Seekable) -> Reading<()> {
        let decoder = tiff::decoder::Decoder::new(BufReader::new(file)).map_err(unsupported)?;
        let mut decoder = decoder.with_limits(tiff::decoder::Limits::unlimited());
        loop {
            self.allow(decoder.dimensions().map_err(unsupported)?)?;
            // The decoder ignores this tag, and would take sound data for damaged.
            if decoder.find_tag_unsigned(tiff::tags::Tag::FillOrder).map_err(unsupported)? == Some(2u16) {
                return Err(ReadStop::Unsupported(message!(
                    "tiff.fill-order",
                    "the decoder does not read data with its lowest bit first"
                )));
            }
            let is_tiled = decoder.get_chunk_type() == tiff::decoder::ChunkType::Tile;
            if is_tiled {
                self.allow(decoder.chunk_dimensions())?;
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

    fn png(&self, file: &mut dyn Seekable) -> Reading<()> {
        let failed = |error: png::DecodingError| match error {
            png::DecodingError::LimitsExceeded => unsupported(error),
            _ => undecodable(error),
        };
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.ignore_checksums(false);
        self.allow(decoder.read_header_info().map_err(failed)?.size())?;
        let mut reader = decoder.read_info().map_err(failed)?;
        while reader.next_row().map_err(failed)?.is_some() {}
        Ok(())
    }

    /// Decodes every stream of a PDF. It goes on past an image that has no decoder, since a later one may be damaged.
    fn pdf(&self, file: &mut Window<'_>) -> Reading<()> {
        let mut passed_over = None;
        let structure = pdf::read(file, &mut |file, stream| match self.pdf_stream(file, &stream) {
            Err(ReadStop::Undecodable(problem)) => Err(ReadStop::Corrupt {
                offset: stream.start,
                problem: message!("pdf.undecodable-stream", "expected a stream that decodes, but: {problem}", problem),
            }),
            Err(ReadStop::Unsupported(reason)) => {
                passed_over.get_or_insert(reason);
                Ok(())
            }
            other => other,
        })?;
        let reason = passed_over.or(structure.is_encrypted.then(|| message!("pdf.encrypted", "it is encrypted")));
        reason.map_or(Ok(()), |reason| Err(ReadStop::Unsupported(reason)))
    }

    fn pdf_stream(&self, file: &mut Window<'_>, stream: &PdfStream) -> Reading<()> {
        let filters: Vec<Option<&str>> = stream.filters.iter().map(Option::as_deref).collect();
        if filters.is_empty() || stream.length == 0 {
            return Ok(());
        }
        let data = file.read(stream.start, stream.length, pdf::STREAM)?;
        match filters[..] {
            [Some("DCTDecode")] => self.jpeg(data),
            [Some("JPXDecode")] => self.jpeg_2000(data),
            [Some("FlateDecode")] => {
                let mut inflated = flate2::read::ZlibDecoder::new(data).take(self.most_pixels.saturating_mul(8));
                io::copy(&mut inflated, &mut io::sink()).map(drop).map_err(undecodable)
            }
            _ if stream.is_image => {
                let filters = filter_names(&filters[..filters.len().min(MOST_FILTERS_NAMED)]);
                Err(ReadStop::Unsupported(message!(
                    "pdf.no-decoder",
                    "there is no decoder for its images in {filters}",
                    filters
                )))
            }
            _ => Ok(()),
        }
    }
}

//! Decodes all image data, to find damage that leaves the structure whole.

use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use hayro_jpeg2000::{DecodeError, DecodeSettings, DecoderContext, FormatError, MarkerError, ValidationError};
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::facts::{Reading, Stop};
use super::format::Format;
use super::pdf::{self, Stream};
use super::window::{Seekable, Window};

/// For a file whose structure is sound. No image with more than `most_pixels` is decoded.
pub fn decode(format: Format, file: &mut dyn Seekable, size: u64, most_pixels: u64) -> Reading<()> {
    file.rewind()?;
    let decoder = Decoder { most_pixels };
    let run = || match format {
        Format::Jp2 | Format::Jpx | Format::Codestream => decoder.jpeg_2000(&whole(file)?),
        Format::Jpeg => decoder.jpeg(&whole(file)?),
        Format::Tiff | Format::BigTiff => decoder.tiff(file),
        Format::Png => decoder.png(file),
        Format::Pdf => decoder.pdf(&mut Window::new(file, size)),
        Format::Gif => Err(Stop::Unsupported("there is no decoder for GIF".into())),
        Format::Xml | Format::Text => Ok(()),
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err(Stop::Unsupported("the decoder failed".into())))
}

fn whole(file: &mut dyn Seekable) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn stop(is_unsupported: bool, error: impl ToString) -> Stop {
    let text = error.to_string().trim().trim_matches('"').to_owned();
    if is_unsupported { Stop::Unsupported(text) } else { Stop::Undecodable(text) }
}

struct Decoder {
    most_pixels: u64,
}

impl Decoder {
    fn allow(&self, (width, height): (u32, u32)) -> Reading<()> {
        let pixels = u64::from(width) * u64::from(height);
        if pixels > self.most_pixels { Err(Stop::TooLarge(pixels)) } else { Ok(()) }
    }

    fn jpeg_2000(&self, bytes: &[u8]) -> Reading<()> {
        let settings = DecodeSettings { strict: true, ..DecodeSettings::default() };
        // The headers are known to be sound, so a refusal of them is the decoder's limit.
        let image = hayro_jpeg2000::Image::new(bytes, &settings).map_err(|error| stop(true, error))?;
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
            stop(is_unsupported, error)
        })
    }

    fn jpeg(&self, bytes: &[u8]) -> Reading<()> {
        let options = DecoderOptions::default().set_strict_mode(true).set_max_width(1 << 16).set_max_height(1 << 16);
        let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(|error| stop(true, error))?;
        self.allow(decoder.info().map_or((0, 0), |info| (info.width.into(), info.height.into())))?;
        decoder.decode().map(drop).map_err(|error| {
            let text = error.to_string().to_lowercase();
            stop(
                matches!(error, DecodeErrors::Unsupported(_))
                    || text.contains("support")
                    || text.contains("unimplemented"),
                error,
            )
        })
    }

    fn tiff(&self, file: &mut dyn Seekable) -> Reading<()> {
        let unsupported = |error| stop(true, error);
        let decoder = tiff::decoder::Decoder::new(BufReader::new(file)).map_err(unsupported)?;
        let mut decoder = decoder.with_limits(tiff::decoder::Limits::unlimited());
        loop {
            self.allow(decoder.dimensions().map_err(unsupported)?)?;
            // The decoder ignores this tag, and would take sound data for damaged.
            if decoder.find_tag_unsigned(tiff::tags::Tag::FillOrder).map_err(unsupported)? == Some(2u16) {
                return Err(Stop::Unsupported("the decoder does not read data with its lowest bit first".into()));
            }
            let is_tiled = decoder.get_chunk_type() == tiff::decoder::ChunkType::Tile;
            if is_tiled {
                self.allow(decoder.chunk_dimensions())?;
            }
            let chunks = if is_tiled { decoder.tile_count() } else { decoder.strip_count() }.map_err(unsupported)?;
            for chunk in 0..chunks {
                decoder.read_chunk(chunk).map_err(|error| match error {
                    tiff::TiffError::FormatError(_) | tiff::TiffError::IoError(_) => {
                        Stop::Undecodable(format!("{} {chunk}: {error}", if is_tiled { "tile" } else { "strip" }))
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
        let failed = |error| stop(matches!(error, png::DecodingError::LimitsExceeded), error);
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.ignore_checksums(false);
        self.allow(decoder.read_header_info().map_err(failed)?.size())?;
        let mut reader = decoder.read_info().map_err(failed)?;
        while reader.next_row().map_err(failed)?.is_some() {}
        Ok(())
    }

    /// Goes on past an image that cannot be decoded, since a later one may be damaged.
    fn pdf(&self, file: &mut Window<'_>) -> Reading<()> {
        let mut passed_over = None;
        let structure = pdf::read(file, &mut |file, stream| match self.pdf_stream(file, &stream) {
            Err(Stop::Undecodable(problem)) => Err(Stop::Corrupt {
                offset: stream.start,
                problem: format!("expected a stream that decodes, but: {problem}"),
            }),
            Err(Stop::Unsupported(reason)) => {
                passed_over.get_or_insert(reason);
                Ok(())
            }
            other => other,
        })?;
        let reason = passed_over.or(structure.is_encrypted.then(|| "it is encrypted".to_owned()));
        reason.map_or(Ok(()), |reason| Err(Stop::Unsupported(reason)))
    }

    fn pdf_stream(&self, file: &mut Window<'_>, stream: &Stream) -> Reading<()> {
        let filters: Vec<&str> = stream.filters.iter().map(String::as_str).collect();
        if filters.is_empty() || stream.length == 0 {
            return Ok(());
        }
        let data = file.read(stream.start, stream.length, "a stream")?;
        match filters[..] {
            ["DCTDecode"] => self.jpeg(data),
            ["JPXDecode"] => self.jpeg_2000(data),
            ["FlateDecode"] => {
                let mut inflated = flate2::read::ZlibDecoder::new(data).take(self.most_pixels.saturating_mul(8));
                io::copy(&mut inflated, &mut io::sink()).map(drop).map_err(|error| stop(false, error))
            }
            _ if stream.is_image => {
                Err(Stop::Unsupported(format!("there is no decoder for its images in {}", filters.join(" and "))))
            }
            _ => Ok(()),
        }
    }
}

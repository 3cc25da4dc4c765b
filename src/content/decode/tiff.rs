//! Decodes every strip and tile of a TIFF file.

use std::borrow::Cow;
use std::collections::HashSet;

use super::ccitt::{self, FaxCoding};
use super::{PixelLimit, jpeg, lossless};
use crate::content::facts::{Image, ReadStop, Reading};
use crate::content::tiff::{self, PieceLayout, StoredPiece, Tiff, TiffDirectory, tag};
use crate::content::window::Window;
use crate::diagnostic::message;

/// A compression that has a decoder, with what the tags say about it.
pub enum TiffCodec {
    Fax(FaxCoding),
    Lzw,
    Deflate,
    PackBits,
    Jpeg { shared_tables: Vec<u8> },
}

/// Goes on past an image that has no decoder, since a later one may be damaged.
pub fn decode(file: &mut Window<'_>, limit: PixelLimit) -> Reading<()> {
    let (mut passed_over, mut images) = (None, 0u64);
    tiff::read(file, &mut |tiff, directory, image| {
        images += 1;
        match decode_image(tiff, directory, image, limit) {
            Err(ReadStop::Unsupported(reason)) => {
                passed_over.get_or_insert(reason);
                Ok(())
            }
            Err(ReadStop::Undecodable(problem)) if images > 1 => Err(ReadStop::Undecodable(message!(
                "tiff.in-image",
                "image {number}, {problem}",
                number = images,
                problem
            ))),
            other => other,
        }
    })?;
    passed_over.map_or(Ok(()), |reason| Err(ReadStop::Unsupported(reason)))
}

fn decode_image(tiff: &mut Tiff<'_, '_>, directory: &TiffDirectory, image: &Image, limit: PixelLimit) -> Reading<()> {
    let Some(codec) = TiffCodec::read(tiff, directory)? else { return Ok(()) };
    limit.allow(image.width, image.height)?;
    let is_reversed = tiff.value(directory, tag::FILL_ORDER)? == Some(2) && !matches!(codec, TiffCodec::Jpeg { .. });
    let layout = PieceLayout::read(tiff, directory, image)?;
    // Blank tiles may all share one place in the file.
    let mut decoded = HashSet::new();
    let decode_piece = |file: &mut Window<'_>, piece: StoredPiece| {
        if !decoded.insert((piece.offset, piece.length, piece.size.needed)) {
            return Ok(());
        }
        limit.allow(piece.width, piece.rows)?;
        let mut data = Cow::from(file.read(piece.offset, piece.length, || message!("tiff.part-data", "image data"))?);
        if is_reversed {
            data.to_mut().iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        codec.decode(&data, &piece, limit).map_err(|stop| match stop {
            ReadStop::Undecodable(error) => {
                let piece = layout.kind.name(piece.index);
                ReadStop::Undecodable(message!("tiff.undecodable-piece", "{piece}: {error}", piece, error))
            }
            other => other,
        })
    };
    layout.each(tiff, decode_piece).map(drop)
}

impl TiffCodec {
    /// Returns `None` for an image with no compression, whose length is all that can be wrong.
    pub fn read(tiff: &mut Tiff<'_, '_>, directory: &TiffDirectory) -> Reading<Option<Self>> {
        let code = tiff.value(directory, tag::COMPRESSION)?.unwrap_or(1);
        let options = tiff.value(directory, if code == 3 { tag::T4_OPTIONS } else { tag::T6_OPTIONS })?.unwrap_or(0);
        let predictor = tiff.value(directory, tag::PREDICTOR)?.unwrap_or(1);
        let no_decoder = |reason| Err(ReadStop::Unsupported(reason));
        Ok(Some(match code {
            1 => return Ok(None),
            2 => Self::Fax(FaxCoding::ModifiedHuffman),
            3 | 4 if options & 2 != 0 => {
                return no_decoder(message!("tiff.fax-mode", "there is no decoder for the uncompressed mode of CCITT"));
            }
            3 if options & 1 != 0 => Self::Fax(FaxCoding::Group3Mixed),
            3 => Self::Fax(FaxCoding::Group3),
            4 => Self::Fax(FaxCoding::Group4),
            // Any bytes are valid under the known predictors, so those need not be undone.
            5 | 8 | 32946 if predictor > 3 => {
                return no_decoder(message!(
                    "tiff.predictor",
                    "there is no decoder for predictor {predictor}",
                    predictor
                ));
            }
            5 => Self::Lzw,
            6 => return no_decoder(message!("tiff.old-jpeg", "there is no decoder for old-style JPEG")),
            7 => Self::Jpeg { shared_tables: tiff.bytes(directory, tag::JPEG_TABLES)?.to_vec() },
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            _ => return no_decoder(message!("tiff.no-decoder", "there is no decoder for compression {code}", code)),
        }))
    }

    fn decode(&self, data: &[u8], piece: &StoredPiece, limit: PixelLimit) -> Reading<()> {
        match self {
            Self::Fax(coding) => ccitt::decode(data, *coding, piece.width, piece.rows),
            Self::Lzw => lossless::tiff_lzw(data, piece.size),
            Self::Deflate => lossless::deflate(data, piece.size),
            Self::PackBits => lossless::pack_bits(data, piece.size),
            Self::Jpeg { shared_tables } => {
                // Samples are counted, and not rows, because raw files from cameras fold their rows.
                let found = jpeg::decode(shared_tables, data, limit)?;
                let needed = piece.samples;
                if found >= needed {
                    return Ok(());
                }
                Err(ReadStop::Undecodable(message!(
                    "tiff.small-jpeg",
                    "expected a JPEG image of {needed} samples, found {found}",
                    needed,
                    found
                )))
            }
        }
    }
}

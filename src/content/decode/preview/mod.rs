//! Makes a small PNG of an image, for a person to look at. It forgives what it can, and judges nothing.

mod canvas;
mod tiff;

use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use canvas::{Canvas, Colours};
use hayro_jpeg2000::{DecodeSettings, DecoderContext};
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{PixelLimit, undecodable, unsupported, whole};
use crate::content::facts::{ReadStop, Reading};
use crate::content::format::Format;
use crate::content::window::Seekable;
use crate::diagnostic::message;

/// These keep what one preview costs to about two gigabytes of memory.
const MOST_PIXELS: PixelLimit = PixelLimit(250_000_000);
const MOST_BYTES_AT_ONCE: u64 = 1_000_000_000;
/// The decoder of JPEG 2000 takes some twelve bytes for a sample, at the resolution that it is asked for.
const MOST_JPEG2000_PIXELS: PixelLimit = PixelLimit(30_000_000);
/// JPEG 2000 is decoded at the lowest resolution whose shorter side has this many pixels.
const JPEG2000_SIDE: u32 = 800;

pub struct Preview {
    pub png: Vec<u8>,
    /// This is the size of the image itself.
    pub width: u32,
    pub height: u32,
    /// Some of the image could not be decoded, and is grey.
    pub is_partial: bool,
}

/// Of a file with several images, it shows the first.
pub fn preview(file: &mut dyn Seekable, size: u64) -> Reading<Preview> {
    use Format::*;
    let mut head = Vec::new();
    Read::take(&mut *file, 64).read_to_end(&mut head)?;
    file.rewind()?;
    let run = || match Format::of(&head) {
        Some(Tiff | BigTiff) => tiff::paint(file, size)?.finish(),
        Some(_) if size > MOST_BYTES_AT_ONCE => {
            Err(ReadStop::Unsupported(message!("preview.large-file", "the file has {size:size}", size)))
        }
        Some(Jp2 | Jpx | Jph | Codestream) => jpeg2000(&whole(file)?),
        Some(Jpeg) => jpeg(&whole(file)?),
        Some(Png) => png(file),
        Some(format) => Err(ReadStop::Unsupported(message!(
            "content.no-decoder",
            "there is no decoder for {format}",
            format = format.to_string()
        ))),
        None => Err(ReadStop::Undecodable(message!("preview.no-image", "the file does not begin as an image does"))),
    };
    catch_unwind(AssertUnwindSafe(run))
        .unwrap_or_else(|_| Err(ReadStop::Unsupported(message!("content.decoder-failed", "the decoder failed"))))
}

fn of_samples(samples: &[u8], width: u32, height: u32, colours: Colours) -> Reading<Preview> {
    let mut canvas = Canvas::new(width, height)?;
    canvas.paint(canvas.whole_area(), samples, colours);
    canvas.finish()
}

fn jpeg(bytes: &[u8]) -> Reading<Preview> {
    let options = DecoderOptions::default().set_strict_mode(false).jpeg_set_out_colorspace(ColorSpace::RGB);
    let options = options.set_max_width(1 << 16).set_max_height(1 << 16);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(undecodable)?;
    let (width, height) = decoder.info().map_or((0, 0), |info| (info.width, info.height));
    MOST_PIXELS.allow(width.into(), height.into())?;
    of_samples(&decoder.decode().map_err(undecodable)?, width.into(), height.into(), Colours::Light)
}

fn jpeg2000(bytes: &[u8]) -> Reading<Preview> {
    let open = |target_resolution| {
        hayro_jpeg2000::Image::new(bytes, &DecodeSettings { target_resolution, ..DecodeSettings::default() })
            .map_err(undecodable)
    };
    let (full, small) = (open(None)?, open(Some((JPEG2000_SIDE, JPEG2000_SIDE)))?);
    let planes = u64::from(small.color_space().num_channels()).div_ceil(4);
    MOST_JPEG2000_PIXELS.allow(u64::from(small.width()) * planes, small.height().into())?;
    let colours = if small.color_space().num_channels() == 4 { Colours::Inks } else { Colours::Light };
    let samples = small.decode(&mut DecoderContext::default()).map_err(undecodable)?.data_u8().map_err(unsupported)?;
    let preview = of_samples(&samples, small.width(), small.height(), colours)?;
    Ok(Preview { width: full.width(), height: full.height(), ..preview })
}

fn png(file: &mut dyn Seekable) -> Reading<Preview> {
    let mut decoder = png::Decoder::new(BufReader::new(file));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let (width, height) = decoder.read_header_info().map_err(undecodable)?.size();
    MOST_PIXELS.allow(width.into(), height.into())?;
    let mut reader = decoder.read_info().map_err(undecodable)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    reader.next_frame(&mut samples).map_err(undecodable)?;
    of_samples(&samples, width, height, Colours::Light)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use ::tiff::encoder::{TiffEncoder, colortype};

    use super::*;

    fn of_bytes(bytes: &[u8]) -> Reading<Preview> {
        preview(&mut Cursor::new(bytes), bytes.len() as u64)
    }

    /// Gives the colours of the pixels in the preview's first row.
    fn top_row(preview: &Preview) -> Vec<[u8; 3]> {
        let mut reader = png::Decoder::new(Cursor::new(&preview.png)).read_info().unwrap();
        reader.next_row().unwrap().unwrap().data().as_chunks().0.to_vec()
    }

    /// Makes a TIFF of one strip, with these tags besides those that say where the strip is.
    fn tiff_with(tags: &[(u16, u32)], strip: &[u8]) -> Vec<u8> {
        let mut tags = [tags, &[(273, 8), (279, strip.len() as u32)]].concat();
        tags.sort();
        let mut bytes = [b"II*\0", &(8 + strip.len() as u32).to_le_bytes(), strip, &[tags.len() as u8, 0]].concat();
        for (tag, value) in tags {
            bytes.extend([&tag.to_le_bytes()[..], &[4, 0, 1, 0, 0, 0], &value.to_le_bytes()].concat());
        }
        [bytes, vec![0; 4]].concat()
    }

    #[test]
    fn a_large_image_is_scaled_down_and_keeps_its_colours() {
        let samples =
            Vec::from_iter((0..4000 * 6).flat_map(|n| if n % 4000 < 2000 { [0xFF00, 0, 0] } else { [0, 0, 0x8000] }));
        let mut file = Cursor::new(Vec::new());
        TiffEncoder::new(&mut file).unwrap().write_image::<colortype::RGB16>(4000, 6, &samples).unwrap();
        let preview = of_bytes(file.get_ref()).unwrap();
        let row = top_row(&preview);
        assert_eq!((preview.width, preview.is_partial, row.len()), (4000, false, 2000));
        assert_eq!([row[999], row[1000]], [[255, 0, 0], [0, 0, 128]]);
    }

    #[test]
    fn a_bilevel_image_is_black_where_it_should_be() {
        let wanted = [[[255; 3]; 2].as_slice(), &[[0; 3]; 3], &[[255; 3]; 3]].concat();
        let size = [(256, 8), (257, 1), (258, 1), (262, 0)];
        // These are the codes of T.4 for 2 white, 3 black and 3 white pixels.
        let codes: [u8; 2] = [0b0111_1010, 0];
        let files = [
            tiff_with(&size, &[0b0011_1000]),
            tiff_with(&[&size[..], &[(266, 2)]].concat(), &[0b0001_1100]),
            tiff_with(&[&size[..], &[(259, 2)]].concat(), &codes),
            tiff_with(&[&size[..], &[(259, 2), (266, 2)]].concat(), &codes.map(u8::reverse_bits)),
        ];
        files.iter().for_each(|file| assert_eq!(top_row(&of_bytes(file).unwrap()), wanted));
    }

    #[test]
    fn each_format_is_shown_and_no_cut_file_ends_in_a_panic() {
        for name in ["images/0001.tif", "images/0002.jp2", "access/cover.jpg", "access/cover.png"] {
            let bytes = std::fs::read(format!("{}/corpus/mets/book/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
            let preview = of_bytes(&bytes).unwrap();
            assert_eq!((top_row(&preview).len(), preview.is_partial), (preview.width as usize, false), "{name}");
            assert!(of_bytes(&bytes[..40]).is_err(), "{name}");
        }
    }

    #[test]
    fn an_image_that_claims_a_huge_size_is_refused() {
        let file = tiff_with(&[(256, 60_000), (257, 60_000), (258, 1), (259, 4), (262, 0)], &[0xFF; 16]);
        assert!(matches!(of_bytes(&file), Err(ReadStop::TooLarge(3_600_000_000))));
    }
}

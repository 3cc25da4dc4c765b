//! Paints the first image of a TIFF file, piece by piece, so that a damaged strip leaves the others to be seen.

use std::io::BufReader;

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::canvas::{Canvas, Colours, PixelArea};
use super::{MOST_BYTES_AT_ONCE, MOST_PIXELS, undecodable, unsupported};
use crate::content::decode::ccitt::{self, FaxCoding};
use crate::content::decode::tiff::TiffCodec;
use crate::content::facts::{Image, ReadStop, Reading};
use crate::content::tiff::{PieceLayout, Tiff, TiffDirectory, tag};
use crate::content::window::{Seekable, Window};
use crate::diagnostic::message;

/// This value of FillOrder puts the lowest bit of a byte first.
const LOWEST_BIT_FIRST: u64 = 2;
const BLACK_IS_ZERO: u64 = 1;

/// The crate `tiff` reads only one of the fax codings, and only in one order of bits, so those are read here.
pub fn paint(file: &mut dyn Seekable, size: u64) -> Reading<Canvas> {
    let mut window = Window::new(file, size);
    let (mut tiff, first) = Tiff::open(&mut window)?;
    let directory = tiff.directory(first)?;
    if let Some(TiffCodec::Fax(coding)) = TiffCodec::read(&mut tiff, &directory)? {
        let image = tiff.image(&directory)?;
        return paint_fax(&mut tiff, &directory, &image, coding);
    }
    file.rewind()?;
    paint_by_crate(file)
}

/// Gives what was painted, unless that is nothing.
fn unless_blank(canvas: Canvas, failure: Option<ReadStop>) -> Reading<Canvas> {
    failure.filter(|_| canvas.is_blank()).map_or(Ok(canvas), Err)
}

fn paint_fax(tiff: &mut Tiff<'_, '_>, directory: &TiffDirectory, image: &Image, coding: FaxCoding) -> Reading<Canvas> {
    MOST_PIXELS.allow(image.width, image.height)?;
    let (mut canvas, mut failure) = (Canvas::new(image.width as u32, image.height as u32)?, None);
    let is_reversed = tiff.value(directory, tag::FILL_ORDER)? == Some(LOWEST_BIT_FIRST);
    let paper = if tiff.value(directory, tag::PHOTOMETRIC)? == Some(BLACK_IS_ZERO) { 0 } else { u8::MAX };
    let mut pixels = 0;
    let walked = PieceLayout::read(tiff, directory, image)?.each(tiff, |file, piece| {
        pixels = piece.width.saturating_mul(piece.rows).saturating_add(pixels);
        // The tiles at the edges are stored whole.
        MOST_PIXELS.allow(pixels / 2, 1)?;
        let mut data = file.read(piece.offset, piece.length, || message!("tiff.part-data", "image data"))?.to_vec();
        data.iter_mut().filter(|_| is_reversed).for_each(|byte| *byte = byte.reverse_bits());
        let across = image.width.div_ceil(piece.width);
        let (left, top) = (piece.index % across * piece.width, piece.index / across * piece.full_rows);
        let mut area = PixelArea { left: left as u32, top: top as u32, width: piece.width as u32, height: 1 };
        let mut row = vec![paper; piece.width as usize];
        let decoded = ccitt::each_row(&data, coding, piece.width, piece.rows, &mut |changes| {
            row.fill(paper);
            for ink in changes.chunks(2) {
                let end = ink.get(1).copied().unwrap_or(piece.width);
                row.get_mut(ink[0] as usize..end as usize).unwrap_or_default().fill(!paper);
            }
            canvas.paint(area, &row, Colours::Light);
            area.top += 1;
        });
        failure = failure.take().or(decoded.err());
        Ok(())
    });
    unless_blank(canvas, failure.or(walked.err()))
}

fn paint_by_crate(file: &mut dyn Seekable) -> Reading<Canvas> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MOST_BYTES_AT_ONCE as usize;
    limits.intermediate_buffer_size = MOST_BYTES_AT_ONCE as usize;
    let mut decoder = Decoder::new(BufReader::new(file)).map_err(undecodable)?.with_limits(limits);
    let (width, height) = decoder.dimensions().map_err(undecodable)?;
    let (mut canvas, mut failure) = (Canvas::new(width, height)?, None);
    let kind = decoder.colortype().map_err(unsupported)?;
    let colours = match kind {
        ColorType::CMYK(_) | ColorType::CMYKA(_) => Colours::Inks,
        ColorType::YCbCr(_) => Colours::YCbCr,
        _ => Colours::Light,
    };
    let is_reversed = decoder.find_tag_unsigned(Tag::FillOrder).ok().flatten() == Some(LOWEST_BIT_FIRST);
    if is_reversed && decoder.find_tag_unsigned(Tag::Compression).ok().flatten().unwrap_or(1u16) != 1 {
        let reason = message!("tiff.fill-order", "the decoder does not read data with its lowest bit first");
        return Err(ReadStop::Unsupported(reason));
    }
    let (piece_width, piece_height) = decoder.chunk_dimensions();
    MOST_PIXELS.allow(piece_width.into(), piece_height.min(height).into())?;
    let across = width.div_ceil(piece_width);
    // Where each colour has pieces of its own, these are those of the first, and the preview is grey.
    for index in 0..across * height.div_ceil(piece_height) {
        let (width, height) = decoder.chunk_data_dimensions(index);
        let area = PixelArea { left: index % across * piece_width, top: index / across * piece_height, width, height };
        match decoder.read_chunk(index) {
            Ok(DecodingResult::U8(mut bytes)) => {
                bytes.iter_mut().filter(|_| is_reversed).for_each(|byte| *byte = byte.reverse_bits());
                canvas.paint(area, &a_byte_each(bytes, kind.bit_depth(), area), colours);
            }
            Ok(DecodingResult::U16(samples)) => {
                canvas.paint(area, &Vec::from_iter(samples.iter().map(|sample| (sample >> 8) as u8)), colours);
            }
            Ok(_) => {
                let reason = message!("preview.samples", "its samples are not whole numbers of up to 16 bits");
                return Err(ReadStop::Unsupported(reason));
            }
            Err(error) => failure = failure.or_else(|| Some(undecodable(error))),
        }
    }
    unless_blank(canvas, failure)
}

/// Unpacks samples of fewer than eight bits. Each row begins with a new byte.
fn a_byte_each(packed: Vec<u8>, bits: u8, area: PixelArea) -> Vec<u8> {
    if bits >= 8 {
        return packed;
    }
    let (bits, most) = (usize::from(bits), (1u16 << bits) - 1);
    let sample = |row: &[u8], bit: usize| {
        let pair = u16::from_be_bytes([row[bit / 8], row.get(bit / 8 + 1).copied().unwrap_or(0)]);
        ((pair >> (16 - bit % 8 - bits) & most) * 255 / most) as u8
    };
    let rows = packed.chunks_exact(packed.len() / area.height as usize);
    rows.flat_map(|row| (0..area.width as usize).map(move |x| sample(row, x * bits))).collect()
}

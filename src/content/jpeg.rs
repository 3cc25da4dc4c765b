//! Checks the markers and segments of a JPEG file, by ITU-T T.81, annex B.

use super::facts::{Colour, Compression, Image, PartName, Reading, Resolution, Structure, big_endian, corrupt, ensure};
use super::forward::ForwardReader;
use super::tiff::exif_resolution;
use crate::diagnostic::message;

// The markers have the names that table B.1 of the standard gives them.
pub const DHT: u8 = 0xC4;
pub const RST0: u8 = 0xD0;
pub const RST7: u8 = 0xD7;
pub const SOI: u8 = 0xD8;
pub const EOI: u8 = 0xD9;
pub const SOS: u8 = 0xDA;
const DQT: u8 = 0xDB;
pub const DNL: u8 = 0xDC;
pub const DRI: u8 = 0xDD;
pub const DHP: u8 = 0xDE;
const APP0: u8 = 0xE0;
const APP1: u8 = 0xE1;

const MARKER: PartName = || message!("jpeg.part-marker", "a marker");

/// One colour component of a frame.
struct FrameComponent {
    id: u8,
    /// This is the number of the quantisation table that the component uses.
    table: u8,
    is_scanned: bool,
}

/// What the segments read so far have said.
#[derive(Default)]
struct Jpeg {
    image: Option<Image>,
    components: Vec<FrameComponent>,
    is_lossless: bool,
    is_hierarchical: bool,
    has_restarts: bool,
    /// One bit is set for each quantisation table that has been defined.
    tables: u16,
    jfif_resolution: Option<Resolution>,
    exif_resolution: Option<Resolution>,
}

pub fn read(file: &mut ForwardReader<'_>) -> Reading<Structure> {
    file.number(2, || message!("jpeg.part-start-marker", "the start marker"))?;
    let mut jpeg = Jpeg::default();
    let mut marker = next_marker(file)?;
    while marker != EOI {
        let at = file.offset - 2;
        ensure!(
            marker >= 0xC0 && !(RST0..=SOI).contains(&marker),
            at,
            message!(
                "jpeg.marker-segment",
                "expected a marker segment, found 0xFF{marker}",
                marker = format!("{marker:02X}")
            )
        );
        let length = file.number(2, || message!("jpeg.part-length-of-segment", "the length of a segment"))?;
        ensure!(
            length >= 2,
            at + 2,
            message!("jpeg.segment-length", "expected a segment length of at least 2, found {length}", length)
        );
        jpeg.segment(
            marker,
            &file.bytes(length - 2, || message!("jpeg.part-rest-of-segment", "the rest of a segment"))?,
            at,
        )?;
        marker = if marker == SOS { jpeg.scan_data(file)? } else { next_marker(file)? };
    }
    let at = file.offset - 2;
    let Some(mut image) = jpeg.image else {
        return corrupt(at, message!("jpeg.no-frame", "expected a frame before the end marker"));
    };
    ensure!(
        jpeg.components.iter().all(|component| component.is_scanned),
        at,
        message!("jpeg.unscanned-component", "expected a scan of each component before the end marker")
    );
    ensure!(image.height > 0, at, message!("jpeg.no-height", "expected a height in the frame, or a DNL segment"));
    image.resolutions = jpeg.jfif_resolution.into_iter().chain(jpeg.exif_resolution).collect();
    Ok(Structure { image: Some(image), ..Structure::default() })
}

fn next_marker(file: &mut ForwardReader<'_>) -> Reading<u8> {
    let first = file.number(1, MARKER)?;
    ensure!(
        first == 0xFF,
        file.offset - 1,
        message!("jpeg.marker", "expected a marker, found the byte 0x{byte}", byte = format!("{first:02X}"))
    );
    loop {
        let code = file.number(1, MARKER)? as u8;
        if code != 0xFF {
            return Ok(code);
        }
    }
}

impl Jpeg {
    fn segment(&mut self, marker: u8, bytes: &[u8], at: u64) -> Reading<()> {
        match marker {
            DHT => huffman_tables(bytes, at)?,
            0xC0..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF => self.frame(marker, bytes, at)?,
            SOS => self.scan_header(bytes, at)?,
            DQT => {
                let mut rest = bytes;
                while let [kind, ..] = rest {
                    let length = if kind >> 4 == 0 { 65 } else { 129 };
                    ensure!(
                        kind & 0xEC == 0 && rest.len() >= length,
                        at,
                        message!("jpeg.quantisation-tables", "expected whole quantisation tables, numbered 0 to 3")
                    );
                    self.tables |= 1 << (kind & 3);
                    rest = &rest[length..];
                }
            }
            DRI | DNL => {
                ensure!(
                    bytes.len() == 2,
                    at + 2,
                    message!("jpeg.fixed-segment-length", "expected a segment length of 4")
                );
                match &mut self.image {
                    Some(image) if marker == DNL => image.height = big_endian(bytes),
                    _ => self.has_restarts = big_endian(bytes) > 0,
                }
            }
            DHP => self.is_hierarchical = true,
            APP0 if bytes.starts_with(b"JFIF\0") && bytes.len() >= 12 => {
                let per_inch = [None, Some(1.0), Some(2.54)].get(usize::from(bytes[7])).copied().flatten();
                let (across, down) = (big_endian(&bytes[8..10]) as f64, big_endian(&bytes[10..12]) as f64);
                let stated = per_inch.map(|unit| Resolution { across: across * unit, down: down * unit });
                self.jfif_resolution = self.jfif_resolution.or(stated.filter(|_| across * down > 0.0));
            }
            APP1 => {
                self.exif_resolution =
                    self.exif_resolution.or_else(|| exif_resolution(bytes.strip_prefix(b"Exif\0\0")?))
            }
            _ => {}
        }
        Ok(())
    }

    fn frame(&mut self, marker: u8, bytes: &[u8], at: u64) -> Reading<()> {
        ensure!(
            self.image.is_none() || self.is_hierarchical,
            at,
            message!("jpeg.second-frame", "expected only one frame")
        );
        ensure!(
            bytes.len() >= 9 && bytes.len() == 6 + 3 * usize::from(bytes[5]),
            at + 2,
            message!("jpeg.frame-header", "expected a frame header with three bytes for each component")
        );
        self.is_lossless = marker & 3 == 3;
        let (bits, height, width) = (bytes[0], big_endian(&bytes[1..3]), big_endian(&bytes[3..5]));
        ensure!(
            bits == 8 || bits == 12 || (self.is_lossless && (2..=16).contains(&bits)),
            at + 4,
            message!("jpeg.precision", "expected 8 or 12 bits a sample, found {bits}", bits = u64::from(bits))
        );
        ensure!(width > 0, at + 7, message!("jpeg.no-width", "expected a width above zero"));
        let is_sound = |c: &[u8]| (1..=4).contains(&(c[1] >> 4)) && (1..=4).contains(&(c[1] & 15)) && c[2] <= 3;
        ensure!(
            bytes[6..].chunks(3).all(is_sound),
            at + 10,
            message!("jpeg.sampling", "expected sampling factors from 1 to 4, and table numbers from 0 to 3")
        );
        self.components =
            bytes[6..].chunks(3).map(|c| FrameComponent { id: c[0], table: c[2], is_scanned: false }).collect();
        let colour = [Some(Colour::Grey), None, Some(Colour::Tristimulus), Some(Colour::Cmyk)]
            .get(self.components.len() - 1)
            .copied()
            .flatten();
        let bits = vec![u32::from(bits); self.components.len()];
        self.image =
            Some(Image { width, height, bits, colour, compression: Some(Compression::Jpeg), ..Image::default() });
        Ok(())
    }

    fn scan_header(&mut self, bytes: &[u8], at: u64) -> Reading<()> {
        ensure!(self.image.is_some(), at, message!("jpeg.scan-before-frame", "expected a frame before the first scan"));
        let count = usize::from(bytes.first().copied().unwrap_or(0));
        ensure!(
            (1..=4).contains(&count) && bytes.len() == 4 + 2 * count,
            at + 2,
            message!("jpeg.scan-header", "expected a scan header for 1 to 4 components")
        );
        for id in bytes[1..].iter().step_by(2).take(count) {
            // Some encoders give every component the same ID.
            let same_id = self.components.iter_mut().filter(|component| component.id == *id);
            let Some(component) = same_id.min_by_key(|component| component.is_scanned) else {
                return corrupt(
                    at + 5,
                    message!(
                        "jpeg.scan-component",
                        "expected a component of the frame, found {id}",
                        id = u64::from(*id)
                    ),
                );
            };
            ensure!(
                self.is_lossless || self.tables & (1 << component.table) != 0,
                at,
                message!(
                    "jpeg.no-quantisation-table",
                    "expected quantisation table {table} before this scan",
                    table = u64::from(component.table)
                )
            );
            component.is_scanned = true;
        }
        Ok(())
    }

    /// Passes over the coded data of a scan, and returns the marker after it.
    fn scan_data(&self, file: &mut ForwardReader<'_>) -> Reading<u8> {
        let (start, mut restart) = (file.offset, 0);
        loop {
            file.skip_to_marker(|| message!("jpeg.part-image-data", "more image data, and then the end marker"))?;
            match next_marker(file)? {
                0 => {}
                marker @ RST0..=RST7 => {
                    ensure!(
                        self.has_restarts,
                        file.offset - 2,
                        message!("jpeg.stray-restart", "expected no restart marker, since no interval is defined")
                    );
                    ensure!(
                        marker == RST0 + restart,
                        file.offset - 2,
                        message!(
                            "jpeg.restart-order",
                            "expected restart marker {expected}, found {found}",
                            expected = u64::from(restart),
                            found = u64::from(marker - RST0)
                        )
                    );
                    restart = (restart + 1) % 8;
                }
                marker => {
                    ensure!(
                        file.offset > start + 2,
                        start,
                        message!("jpeg.empty-scan", "expected image data in this scan")
                    );
                    return Ok(marker);
                }
            }
        }
    }
}

fn huffman_tables(mut rest: &[u8], at: u64) -> Reading<()> {
    while !rest.is_empty() {
        let codes: usize = rest.iter().skip(1).take(16).map(|count| usize::from(*count)).sum();
        ensure!(
            rest[0] & 0xEC == 0 && codes <= 256 && rest.len() >= 17 + codes,
            at,
            message!("jpeg.huffman-tables", "expected whole Huffman tables, numbered 0 to 3")
        );
        rest = &rest[17 + codes..];
    }
    Ok(())
}

//! The JP2 header box and the boxes in it: ISO/IEC 15444-1, I.5.3.

use super::{Jp2Box, each_box};
use crate::content::facts::{Colour, Image, Reading, big_endian, corrupt, ensure};
use crate::content::window::Window;

const BITS_VARY: u8 = 255;
const INCHES_PER_METRE: f64 = 1.0 / 0.0254;

#[derive(Default)]
pub struct Header {
    /// Of the image header's content.
    offset: u64,
    image: Image,
    /// As written: the depth less one, with the sign in the top bit.
    depths: Vec<u8>,
    pub claims_rights: bool,
}

pub fn read(file: &mut Window<'_>, parent: Jp2Box) -> Reading<Header> {
    let mut header = Header::default();
    let mut seen: Vec<[u8; 4]> = Vec::new();
    let mut previous = [0; 4];
    each_box(file, parent.content, parent.end, |file, found| {
        let name = found.kind.escape_ascii();
        ensure!(
            !seen.is_empty() || &found.kind == b"ihdr",
            found.start,
            "the image header box first, found \"{name}\""
        );
        let is_repeat = seen.contains(&found.kind);
        ensure!(
            !is_repeat || (&found.kind == b"colr" && previous == found.kind),
            found.start,
            "no second \"{name}\" box here"
        );
        previous = found.kind;
        match &found.kind {
            b"ihdr" => header.image_header(file, found)?,
            b"bpcc" => {
                ensure!(found.length() == header.depths.len() as u64, found.start, "one bit depth for each component");
                header.depths = file.read(found.content, found.length(), "the bit depths")?.to_vec();
            }
            b"colr" => header.image.colour = header.image.colour.or(colour(file, found)?),
            b"pclr" => header.image.palette_bits = palette(file, found)?,
            b"cmap" => {
                ensure!(
                    found.length() > 0 && found.length() % 4 == 0,
                    found.start,
                    "four bytes for each mapped channel"
                );
            }
            b"cdef" => {
                let channels = file.number(found.content, 2, "the number of channels")?;
                ensure!(
                    channels > 0 && found.length() == 2 + 6 * channels,
                    found.start,
                    "definitions of {channels} channels"
                );
            }
            b"res " => header.image.resolutions = resolutions(file, found)?,
            _ => return Ok(()),
        }
        seen.extend((!is_repeat).then_some(found.kind));
        Ok(())
    })?;
    ensure!(seen.contains(b"colr"), parent.start, "an image header and a colour specification in the JP2 header box");
    ensure!(
        seen.contains(b"pclr") == seen.contains(b"cmap"),
        parent.start,
        "a palette and a component mapping together"
    );
    ensure!(!header.depths.contains(&BITS_VARY), parent.start, "a bits per component box, since the depths vary");
    Ok(header)
}

impl Header {
    fn image_header(&mut self, file: &mut Window<'_>, found: Jp2Box) -> Reading<()> {
        ensure!(found.length() == 14, found.start, "an image header of 14 bytes, found {}", found.length());
        let bytes = file.read(found.content, 14, "the image header")?;
        ensure!(bytes[11] == 7, found.content + 11, "the compression type 7, found {}", bytes[11]);
        ensure!(bytes[12] <= 1 && bytes[13] <= 1, found.content + 12, "two flags of 0 or 1");
        (self.image.height, self.image.width) = (big_endian(&bytes[..4]), big_endian(&bytes[4..8]));
        self.depths = vec![bytes[10]; big_endian(&bytes[8..10]) as usize];
        (self.offset, self.claims_rights) = (found.content, bytes[13] == 1);
        Ok(())
    }

    /// Holds the header against the codestream, and adds what only the header knows.
    pub fn complete(&self, coded: Image) -> Reading<Image> {
        let stated = &self.image;
        ensure!(
            stated.height == coded.height,
            self.offset,
            "the codestream's height {} in the image header, found {}",
            coded.height,
            stated.height
        );
        ensure!(
            stated.width == coded.width,
            self.offset + 4,
            "the codestream's width {} in the image header, found {}",
            coded.width,
            stated.width
        );
        let bits: Vec<u32> = self.depths.iter().map(|depth| u32::from(depth & 0x7F) + 1).collect();
        ensure!(
            bits.len() == coded.bits.len(),
            self.offset + 8,
            "the codestream's {} components in the image header, found {}",
            coded.bits.len(),
            bits.len()
        );
        ensure!(
            bits == coded.bits,
            self.offset + 10,
            "the codestream's bit depths {:?} in the header, found {bits:?}",
            coded.bits
        );
        let colour = stated.colour.filter(|_| stated.palette_bits.is_empty());
        Ok(Image {
            colour,
            palette_bits: stated.palette_bits.clone(),
            resolutions: stated.resolutions.clone(),
            ..coded
        })
    }
}

fn colour(file: &mut Window<'_>, found: Jp2Box) -> Reading<Option<Colour>> {
    ensure!(found.length() >= 7, found.start, "a colour specification of at least 7 bytes");
    let at = found.content;
    let method = file.number(at, 1, "the colour method")?;
    ensure!(method == 1 || method == 2, at, "the colour method 1 or 2, found {method}, which only JPX allows");
    ensure!(file.number(at + 1, 2, "two fields")? == 0, at + 1, "a colour precedence and approximation of 0");
    let first = file.number(at + 3, 4, "the colour space")?;
    match (method, first) {
        (1, 16 | 18) => Ok(Some(Colour::Tristimulus)),
        (1, 17) => Ok(Some(Colour::Grey)),
        (1, other) => {
            corrupt(at + 3, format!("expected the colour space 16 (sRGB), 17 (greyscale) or 18 (sYCC), found {other}"))
        }
        (_, size) => {
            ensure!(
                size == found.length() - 3 && size >= 132,
                at + 3,
                "an ICC profile that fills its box of {} bytes, found one of {size}",
                found.length() - 3
            );
            restricted_profile(file, at + 3, size)
        }
    }
}

fn restricted_profile(file: &mut Window<'_>, at: u64, size: u64) -> Reading<Option<Colour>> {
    let class = file.read(at + 12, 4, "the profile's class")?;
    ensure!(
        class == b"scnr" || class == b"mntr",
        at + 12,
        "an input or display ICC profile, found the class \"{}\"",
        class.escape_ascii()
    );
    let tags = file.number(at + 128, 4, "the profile's tags")?.min((size - 132) / 12);
    for tag in (0..tags).map(|index| at + 132 + index * 12) {
        ensure!(file.read(tag, 4, "a tag")? != b"A2B0", tag, "a restricted ICC profile, with no look-up table");
    }
    Ok(match file.read(at + 16, 4, "the profile's colour space")? {
        b"GRAY" => Some(Colour::Grey),
        b"RGB " => Some(Colour::Tristimulus),
        _ => None,
    })
}

fn palette(file: &mut Window<'_>, found: Jp2Box) -> Reading<Vec<u32>> {
    let entries = file.number(found.content, 2, "the size of the palette")?;
    let columns = file.number(found.content + 2, 1, "the columns of the palette")?;
    let bits: Vec<u32> = file
        .read(found.content + 3, columns, "the depths of the palette")?
        .iter()
        .map(|depth| u32::from(depth & 0x7F) + 1)
        .collect();
    let row: u64 = bits.iter().map(|bits| u64::from(bits.div_ceil(8))).sum();
    let is_whole = (1..=1024).contains(&entries) && columns > 0 && found.length() >= 3 + columns + entries * row;
    ensure!(is_whole, found.start, "a palette of 1 to 1024 entries that fits its box");
    Ok(bits)
}

/// That of capture first, then that of display.
fn resolutions(file: &mut Window<'_>, parent: Jp2Box) -> Reading<Vec<(f64, f64)>> {
    let mut stated = [None, None];
    each_box(file, parent.content, parent.end, |file, found| {
        let Some(index) = [b"resc", b"resd"].iter().position(|kind| **kind == found.kind) else { return Ok(()) };
        ensure!(found.length() == 10 && stated[index].is_none(), found.start, "one resolution of 10 bytes");
        let bytes = file.read(found.content, 10, "a resolution")?;
        ensure!(bytes[..8].chunks(2).all(|term| term != [0, 0]), found.content, "no zero in a resolution");
        let along = |axis: usize| {
            let term = |at: usize| big_endian(&bytes[at..at + 2]) as f64;
            term(4 * axis) / term(4 * axis + 2) * 10f64.powi(i32::from(bytes[8 + axis] as i8)) / INCHES_PER_METRE
        };
        stated[index] = Some((along(1), along(0)));
        Ok(())
    })?;
    ensure!(stated != [None, None], parent.start, "a capture or display resolution in the resolution box");
    Ok(stated.into_iter().flatten().collect())
}

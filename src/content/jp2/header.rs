//! Reads the JP2 header box and the boxes in it, by ISO/IEC 15444-1, I.5.3.

use super::{Conformance, Jp2Box, each_box};
use crate::content::facts::{Colour, Image, Reading, Resolution, big_endian, corrupt, ensure};
use crate::content::window::Window;
use crate::diagnostic::message;

/// This depth in the image header means that the components differ, and that a box of its own lists their depths.
const BITS_VARY: u8 = 255;
const INCHES_PER_METRE: f64 = 1.0 / 0.0254;

/// What the JP2 header box states about the image.
#[derive(Default)]
pub struct Jp2Header {
    /// This is the offset of the content of the image header box.
    offset: u64,
    image: Image,
    /// Each depth is as the file writes it: the number of bits less one, with the sign in the top bit.
    depths: Vec<u8>,
    /// The image header announces an intellectual property box.
    pub claims_rights: bool,
    is_colour_unknown: bool,
}

pub fn read(file: &mut Window<'_>, parent: Jp2Box, conformance: Conformance) -> Reading<Jp2Header> {
    let mut header = Jp2Header::default();
    let mut seen: Vec<[u8; 4]> = Vec::new();
    let mut previous = [0; 4];
    let is_jph = conformance == Conformance::HighThroughput;
    each_box(file, parent.content, parent.end, |file, found| {
        let name = found.kind.escape_ascii();
        ensure!(
            !seen.is_empty() || &found.kind == b"ihdr",
            found.start,
            message!(
                "jp2.image-header-order",
                "expected the image header box first, found \"{kind}\"",
                kind = name.to_string()
            )
        );
        let is_repeat = seen.contains(&found.kind);
        ensure!(
            !is_repeat || (&found.kind == b"colr" && previous == found.kind),
            found.start,
            message!("jp2.repeated-box", "expected no second \"{kind}\" box here", kind = name.to_string())
        );
        previous = found.kind;
        match &found.kind {
            b"ihdr" => header.image_header(file, found)?,
            b"bpcc" => {
                ensure!(
                    found.length() == header.depths.len() as u64,
                    found.start,
                    message!("jp2.depth-count", "expected one bit depth for each component")
                );
                header.depths = file
                    .read(found.content, found.length(), || message!("jp2.part-bit-depths", "the bit depths"))?
                    .to_vec();
            }
            // JPH allows colour spaces and profiles that JP2 does not, so one that is not of JP2 is just not known.
            b"colr" if is_jph => header.image.colour = header.image.colour.or(colour(file, found).ok().flatten()),
            b"colr" => header.image.colour = header.image.colour.or(colour(file, found)?),
            b"pclr" => header.image.palette_bits = palette(file, found)?,
            b"cmap" => {
                ensure!(
                    found.length() > 0 && found.length() % 4 == 0,
                    found.start,
                    message!("jp2.mapping-length", "expected four bytes for each mapped channel")
                );
            }
            b"cdef" => {
                let channels = file
                    .number(found.content, 2, || message!("jp2.part-number-of-channels", "the number of channels"))?;
                ensure!(
                    channels > 0 && found.length() == 2 + 6 * channels,
                    found.start,
                    message!("jp2.channel-definitions", "expected definitions of {channels} channels", channels)
                );
            }
            b"res " => header.image.resolutions = resolutions(file, found)?,
            _ => return Ok(()),
        }
        seen.extend((!is_repeat).then_some(found.kind));
        Ok(())
    })?;
    ensure!(
        seen.contains(b"colr") || (is_jph && header.is_colour_unknown),
        parent.start,
        message!(
            "jp2.no-colour-specification",
            "expected an image header and a colour specification in the JP2 header box"
        )
    );
    ensure!(
        seen.contains(b"pclr") == seen.contains(b"cmap"),
        parent.start,
        message!("jp2.palette-and-mapping", "expected a palette and a component mapping together")
    );
    ensure!(
        !header.depths.contains(&BITS_VARY),
        parent.start,
        message!("jp2.no-depth-box", "expected a bits per component box, since the depths vary")
    );
    Ok(header)
}

impl Jp2Header {
    fn image_header(&mut self, file: &mut Window<'_>, found: Jp2Box) -> Reading<()> {
        ensure!(
            found.length() == 14,
            found.start,
            message!(
                "jp2.image-header-length",
                "expected an image header of 14 bytes, found {found}",
                found = found.length()
            )
        );
        let bytes = file.read(found.content, 14, || message!("jp2.part-image-header", "the image header"))?;
        ensure!(
            bytes[11] == 7,
            found.content + 11,
            message!(
                "jp2.compression-type",
                "expected the compression type 7, found {found}",
                found = u64::from(bytes[11])
            )
        );
        ensure!(
            bytes[12] <= 1 && bytes[13] <= 1,
            found.content + 12,
            message!("jp2.image-header-flags", "expected two flags of 0 or 1")
        );
        (self.image.height, self.image.width) = (big_endian(&bytes[..4]), big_endian(&bytes[4..8]));
        self.depths = vec![bytes[10]; big_endian(&bytes[8..10]) as usize];
        self.is_colour_unknown = bytes[12] == 1;
        (self.offset, self.claims_rights) = (found.content, bytes[13] == 1);
        Ok(())
    }

    /// Compares the header with the image that the codestream describes, and adds what only the header knows.
    pub fn complete(&self, coded: Image) -> Reading<Image> {
        let stated = &self.image;
        ensure!(
            stated.height == coded.height,
            self.offset,
            message!(
                "jp2.height-differs",
                "expected the codestream's height {coded} in the image header, found {stated}",
                coded = coded.height,
                stated = stated.height
            )
        );
        ensure!(
            stated.width == coded.width,
            self.offset + 4,
            message!(
                "jp2.width-differs",
                "expected the codestream's width {coded} in the image header, found {stated}",
                coded = coded.width,
                stated = stated.width
            )
        );
        let bits: Vec<u32> = self.depths.iter().map(|depth| u32::from(depth & 0x7F) + 1).collect();
        ensure!(
            bits.len() == coded.bits.len(),
            self.offset + 8,
            message!(
                "jp2.components-differ",
                "expected the codestream's {coded} components in the image header, found {stated}",
                coded = coded.bits.len(),
                stated = bits.len()
            )
        );
        ensure!(
            bits == coded.bits,
            self.offset + 10,
            message!(
                "jp2.depths-differ",
                "expected the codestream's bit depths {coded} in the header, found {stated}",
                coded = format!("{:?}", coded.bits),
                stated = format!("{bits:?}")
            )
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
    ensure!(
        found.length() >= 7,
        found.start,
        message!("jp2.colour-length", "expected a colour specification of at least 7 bytes")
    );
    let at = found.content;
    let method = file.number(at, 1, || message!("jp2.part-colour-method", "the colour method"))?;
    ensure!(
        method == 1 || method == 2,
        at,
        message!(
            "jp2.colour-method",
            "expected the colour method 1 or 2, found {method}, which only JPX allows",
            method
        )
    );
    ensure!(
        file.number(at + 1, 2, || message!("jp2.part-colour-fields", "two fields"))? == 0,
        at + 1,
        message!("jp2.colour-precedence", "expected a colour precedence and approximation of 0")
    );
    let first = file.number(at + 3, 4, || message!("jp2.part-colour-space", "the colour space"))?;
    match (method, first) {
        (1, 16 | 18) => Ok(Some(Colour::Tristimulus)),
        (1, 17) => Ok(Some(Colour::Grey)),
        (1, other) => corrupt(
            at + 3,
            message!(
                "jp2.colour-space",
                "expected the colour space 16 (sRGB), 17 (greyscale) or 18 (sYCC), found {found}",
                found = other
            ),
        ),
        (_, size) => {
            ensure!(
                size == found.length() - 3 && size >= 132,
                at + 3,
                message!(
                    "jp2.profile-length",
                    "expected an ICC profile that fills its box of {length} bytes, found one of {size}",
                    length = found.length() - 3,
                    size
                )
            );
            restricted_profile(file, at + 3, size)
        }
    }
}

/// Checks that an ICC profile is of the restricted kind that JP2 allows, and returns its colour space.
fn restricted_profile(file: &mut Window<'_>, at: u64, size: u64) -> Reading<Option<Colour>> {
    let class = file.read(at + 12, 4, || message!("jp2.part-profile-class", "the profile's class"))?;
    ensure!(
        class == b"scnr" || class == b"mntr",
        at + 12,
        message!(
            "jp2.profile-class",
            "expected an input or display ICC profile, found the class \"{class}\"",
            class = class.escape_ascii().to_string()
        )
    );
    let tags =
        file.number(at + 128, 4, || message!("jp2.part-profile-tags", "the profile's tags"))?.min((size - 132) / 12);
    for tag in (0..tags).map(|index| at + 132 + index * 12) {
        ensure!(
            file.read(tag, 4, || message!("jp2.part-tag", "a tag"))? != b"A2B0",
            tag,
            message!("jp2.profile-look-up-table", "expected a restricted ICC profile, with no look-up table")
        );
    }
    Ok(match file.read(at + 16, 4, || message!("jp2.part-profile-colour-space", "the profile's colour space"))? {
        b"GRAY" => Some(Colour::Grey),
        b"RGB " => Some(Colour::Tristimulus),
        _ => None,
    })
}

/// Checks a palette box, and returns the bit depth of each of its columns.
fn palette(file: &mut Window<'_>, found: Jp2Box) -> Reading<Vec<u32>> {
    let entries = file.number(found.content, 2, || message!("jp2.part-size-of-palette", "the size of the palette"))?;
    let columns =
        file.number(found.content + 2, 1, || message!("jp2.part-columns-of-palette", "the columns of the palette"))?;
    let bits: Vec<u32> = file
        .read(found.content + 3, columns, || message!("jp2.part-depths-of-palette", "the depths of the palette"))?
        .iter()
        .map(|depth| u32::from(depth & 0x7F) + 1)
        .collect();
    let row: u64 = bits.iter().map(|bits| u64::from(bits.div_ceil(8))).sum();
    let is_whole = (1..=1024).contains(&entries) && columns > 0 && found.length() >= 3 + columns + entries * row;
    ensure!(
        is_whole,
        found.start,
        message!("jp2.palette", "expected a palette of 1 to 1024 entries that fits its box")
    );
    Ok(bits)
}

/// Returns the resolutions in a resolution box. That of capture comes before that of display.
fn resolutions(file: &mut Window<'_>, parent: Jp2Box) -> Reading<Vec<Resolution>> {
    let mut stated = [None, None];
    each_box(file, parent.content, parent.end, |file, found| {
        let Some(index) = [b"resc", b"resd"].iter().position(|kind| **kind == found.kind) else { return Ok(()) };
        ensure!(
            found.length() == 10 && stated[index].is_none(),
            found.start,
            message!("jp2.resolution-length", "expected one resolution of 10 bytes")
        );
        let bytes = file.read(found.content, 10, || message!("jp2.part-resolution", "a resolution"))?;
        ensure!(
            bytes[..8].chunks(2).all(|term| term != [0, 0]),
            found.content,
            message!("jp2.resolution-zero", "expected no zero in a resolution")
        );
        let along = |axis: usize| {
            let term = |at: usize| big_endian(&bytes[at..at + 2]) as f64;
            term(4 * axis) / term(4 * axis + 2) * 10f64.powi(i32::from(bytes[8 + axis] as i8)) / INCHES_PER_METRE
        };
        stated[index] = Some(Resolution { across: along(1), down: along(0) });
        Ok(())
    })?;
    ensure!(
        stated != [None, None],
        parent.start,
        message!("jp2.no-resolution", "expected a capture or display resolution in the resolution box")
    );
    Ok(stated.into_iter().flatten().collect())
}

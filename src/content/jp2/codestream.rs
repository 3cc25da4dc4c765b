//! The JPEG 2000 codestream: ISO/IEC 15444-1, annex A.

use crate::content::facts::{Coding, Compression, Image, Reading, big_endian, ensure};
use crate::content::window::Window;

const SOC: u64 = 0xFF4F;
const SIZ: u64 = 0xFF51;
const COD: u64 = 0xFF52;
const COC: u64 = 0xFF53;
const QCD: u64 = 0xFF5C;
const COM: u64 = 0xFF64;
const SOT: u64 = 0xFF90;
const SOD: u64 = 0xFF93;
const EOC: u64 = 0xFFD9;

struct Codestream<'f, 'w> {
    file: &'f mut Window<'w>,
    end: u64,
    components: usize,
    /// Part 2 allows more transforms than part 1.
    is_extended: bool,
}

pub fn read(file: &mut Window<'_>, start: u64, end: u64, is_extended: bool) -> Reading<Image> {
    let mut stream = Codestream { file, end, components: 0, is_extended };
    ensure!(stream.marker(start)? == SOC, start, "the start of a codestream (SOC)");
    ensure!(stream.marker(start + 2)? == SIZ, start + 2, "the image and tile size (SIZ)");
    let size = stream.segment(start + 2)?;
    let (mut image, tile, tiles) = image_and_tiles(&size, start + 6)?;
    stream.components = image.bits.len();

    let (first_tile, coding, has_quantisation) = stream.header(start + 6 + size.len() as u64, SOT, end)?;
    ensure!(coding.is_some(), first_tile, "a coding style (COD) in the main header");
    ensure!(has_quantisation, first_tile, "a quantisation default (QCD) in the main header");
    image.coding = coding.map(|coding| Coding { tile_width: tile.0, tile_height: tile.1, ..coding });
    stream.tile_parts(first_tile, tiles)?;
    Ok(image)
}

impl Codestream<'_, '_> {
    fn marker(&mut self, at: u64) -> Reading<u64> {
        ensure!(at + 2 <= self.end, at, "a marker, but the codestream ends at byte {}", self.end);
        self.file.number(at, 2, "a marker")
    }

    /// The length of the marker segment at `at`, its marker included.
    fn length(&mut self, at: u64) -> Reading<u64> {
        let length = self.file.number(at + 2, 2, "the length of a marker segment")?;
        ensure!(
            length >= 2 && at + 2 + length <= self.end,
            at + 2,
            "a marker segment that ends inside the codestream, found a length of {length}"
        );
        Ok(length + 2)
    }

    fn segment(&mut self, at: u64) -> Reading<Vec<u8>> {
        let length = self.length(at)?;
        Ok(self.file.read(at + 4, length - 4, "a marker segment")?.to_vec())
    }

    /// Reads segments up to the marker `last`. Gives its offset, any COD, and whether there was a QCD.
    fn header(&mut self, mut at: u64, last: u64, limit: u64) -> Reading<(u64, Option<Coding>, bool)> {
        let (mut coding, mut has_quantisation) = (None, false);
        loop {
            ensure!(at + 2 <= limit, at, "the header to end before byte {limit}");
            match self.marker(at)? {
                marker if marker == last => return Ok((at, coding, has_quantisation)),
                // Reserved markers that have no segment.
                0xFF30..=0xFF3F => {
                    at += 2;
                    continue;
                }
                COD => {
                    let segment = self.segment(at)?;
                    ensure!(segment.len() >= 10, at, "a coding style (COD) of at least 12 bytes");
                    let layers = big_endian(&segment[2..4]);
                    ensure!(segment[1] <= 4, at + 5, "a progression order from 0 to 4, found {}", segment[1]);
                    ensure!(layers > 0, at + 6, "at least one quality layer");
                    ensure!(segment[4] <= 1 || self.is_extended, at + 8, "a component transform of 0 or 1");
                    coding = Some(Coding { layers, ..self.component_style(segment[0], &segment[5..], at + 9)? });
                }
                COC => {
                    let segment = self.segment(at)?;
                    let index = if self.components < 257 { 1 } else { 2 };
                    ensure!(segment.len() >= index + 6, at, "a whole component coding style (COC)");
                    ensure!(
                        big_endian(&segment[..index]) < self.components as u64,
                        at + 4,
                        "the number of a component"
                    );
                    self.component_style(segment[index], &segment[index + 1..], at + 5 + index as u64)?;
                }
                QCD => {
                    let segment = self.segment(at)?;
                    ensure!(segment.len() >= 2 && segment[0] & 0x1F <= 2, at + 4, "a quantisation style from 0 to 2");
                    has_quantisation = true;
                }
                COM => {
                    let segment = self.segment(at)?;
                    ensure!(matches!(segment[..], [0, 0 | 1, _, ..]), at + 4, "a binary or a text comment");
                    let is_control = |byte: &u8| *byte < 0x20 && !byte.is_ascii_whitespace();
                    ensure!(
                        segment[1] == 0 || !segment[2..].iter().any(is_control),
                        at + 6,
                        "a text comment with no control character"
                    );
                }
                marker => {
                    let is_header = marker > 0xFF3F && ![SOC, SIZ, SOT, SOD, EOC].contains(&marker);
                    ensure!(is_header, at, "a marker segment of the header, found 0x{marker:04X}");
                }
            }
            at += self.length(at)?;
        }
    }

    /// The part that COD and COC share.
    fn component_style(&self, style: u8, bytes: &[u8], at: u64) -> Reading<Coding> {
        let levels = usize::from(bytes[0]);
        ensure!(levels <= 32, at, "at most 32 decomposition levels, found {levels}");
        ensure!(u32::from(bytes[1]) + u32::from(bytes[2]) <= 8, at + 1, "code-blocks of at most 4096 samples");
        ensure!(bytes[4] <= 1 || self.is_extended, at + 4, "the 9-7 or the 5-3 wavelet");
        let precincts = if style & 1 == 1 { levels + 1 } else { 0 };
        ensure!(bytes.len() == 5 + precincts, at, "{precincts} precinct sizes, found {}", bytes.len() - 5);
        Ok(Coding { levels: levels as u64, is_reversible: bytes[4] == 1, ..Coding::default() })
    }

    fn tile_parts(&mut self, mut at: u64, tiles: u64) -> Reading<()> {
        // For each tile: the parts found, and the number announced.
        let mut parts = vec![(0, 0); tiles as usize];
        while self.marker(at)? == SOT {
            let segment = self.segment(at)?;
            ensure!(segment.len() == 8, at + 2, "a tile-part header (SOT) of 10 bytes");
            let (tile, stated) = (big_endian(&segment[..2]), big_endian(&segment[2..6]));
            ensure!(tile < tiles, at + 4, "a tile number below {tiles}, found {tile}");
            // Zero means up to the end marker.
            let length = if stated == 0 { (self.end - at).saturating_sub(2) } else { stated };
            ensure!(
                at + length <= self.end,
                at,
                "a tile-part of {length} bytes, but the codestream ends at byte {}",
                self.end
            );
            let (found, announced) = &mut parts[tile as usize];
            ensure!(u64::from(segment[6]) == *found, at + 10, "part {found} of tile {tile}, found part {}", segment[6]);
            (*found, *announced) = (*found + 1, u64::from(segment[7]).max(*announced));
            ensure!(length >= 12, at + 6, "a tile-part of at least 12 bytes, found {length}");
            if length > 12 {
                self.header(at + 12, SOD, at + length)?;
            }
            at += length;
        }
        ensure!(self.marker(at)? == EOC, at, "the next tile-part (SOT) or the end marker (EOC)");
        ensure!(at + 2 == self.end, at + 2, "nothing after the end marker, found {} bytes", self.end - at - 2);
        for (tile, (found, announced)) in parts.into_iter().enumerate() {
            ensure!(found > 0, at, "{tiles} tiles before the end marker, but tile {tile} is absent");
            ensure!(announced == 0 || announced == found, at, "{announced} parts of tile {tile}, found {found}");
        }
        Ok(())
    }
}

/// From SIZ, whose content is at `at`: the image, the size of a tile, and the number of tiles.
fn image_and_tiles(size: &[u8], at: u64) -> Reading<(Image, (u64, u64), u64)> {
    ensure!(size.len() >= 39, at, "a whole image and tile size (SIZ)");
    let components = big_endian(&size[34..36]) as usize;
    ensure!(
        components <= 16384 && size.len() == 36 + 3 * components,
        at + 34,
        "three bytes for each of {components} components"
    );
    let axis = |axis: usize| {
        let [end, start, tile, tile_start] =
            [0, 1, 2, 3].map(|field| big_endian(&size[2 + 8 * field + 4 * axis..][..4]));
        let is_sound = start < end && tile_start <= start && tile_start + tile > start;
        ensure!(is_sound, at + 2, "an image that is not empty and begins in its first tile");
        Ok((end - start, tile, (end - tile_start).div_ceil(tile)))
    };
    let ((width, tile_width, across), (height, tile_height, down)) = (axis(0)?, axis(1)?);
    ensure!(across * down <= 65535, at + 2, "at most 65535 tiles, found {across} by {down}");
    let depths = size[36..].chunks(3);
    ensure!(
        depths.clone().all(|c| c[0] & 0x7F < 38 && c[1] > 0 && c[2] > 0),
        at + 36,
        "components of 1 to 38 bits, each with a sampling step"
    );
    let bits = depths.map(|component| u32::from(component[0] & 0x7F) + 1).collect();
    let image = Image { width, height, bits, compression: Some(Compression::Jpeg2000), ..Image::default() };
    Ok((image, (tile_width, tile_height), across * down))
}

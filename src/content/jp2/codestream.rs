//! Checks the markers and tile-parts of a JPEG 2000 codestream, by ISO/IEC 15444-1, annex A.

use super::Conformance;
use crate::content::facts::{Coding, Compression, Image, Reading, big_endian, ensure};
use crate::content::window::Window;
use crate::diagnostic::message;

// The markers have the names that table A.2 of the standard gives them.
pub const SOC: u64 = 0xFF4F;
pub const CAP: u64 = 0xFF50;
pub const SIZ: u64 = 0xFF51;
const COD: u64 = 0xFF52;
const COC: u64 = 0xFF53;
pub const TLM: u64 = 0xFF55;
pub const PLM: u64 = 0xFF57;
const QCD: u64 = 0xFF5C;
pub const PPM: u64 = 0xFF60;
pub const PPT: u64 = 0xFF61;
const COM: u64 = 0xFF64;
pub const SOT: u64 = 0xFF90;
pub const SOD: u64 = 0xFF93;
pub const EOC: u64 = 0xFFD9;

struct Codestream<'f, 'w> {
    file: &'f mut Window<'w>,
    end: u64,
    components: usize,
    conformance: Conformance,
}

/// What the image and tile size segment (SIZ) states.
struct ImageAndTiles {
    image: Image,
    tile_width: u64,
    tile_height: u64,
    tiles: u64,
}

/// The size of the image and its tiles along one axis.
struct TiledExtent {
    pixels: u64,
    tile_pixels: u64,
    tiles: u64,
}

/// What was found in the main header, or in that of a tile-part.
struct CodestreamHeader {
    /// This is the offset of the marker that ends the header.
    end: u64,
    coding: Option<Coding>,
    has_quantisation: bool,
}

/// The number of parts of one tile.
#[derive(Clone, Copy, Default)]
struct TileParts {
    found: u64,
    /// This is zero if no part says how many there are.
    announced: u64,
}

/// Reads the codestream that lies between the offsets `start` and `end`.
pub fn read(file: &mut Window<'_>, start: u64, end: u64, conformance: Conformance) -> Reading<Image> {
    let mut stream = Codestream { file, end, components: 0, conformance };
    ensure!(stream.marker(start)? == SOC, start, message!("jp2.no-soc", "expected the start of a codestream (SOC)"));
    ensure!(
        stream.marker(start + 2)? == SIZ,
        start + 2,
        message!("jp2.no-siz", "expected the image and tile size (SIZ)")
    );
    let size = stream.segment(start + 2)?;
    let ImageAndTiles { mut image, tile_width, tile_height, tiles } = image_and_tiles(&size, start + 6)?;
    stream.components = image.bits.len();

    let CodestreamHeader { end: first_tile, coding, has_quantisation } =
        stream.header(start + 6 + size.len() as u64, SOT, end)?;
    ensure!(coding.is_some(), first_tile, message!("jp2.no-cod", "expected a coding style (COD) in the main header"));
    ensure!(
        has_quantisation,
        first_tile,
        message!("jp2.no-qcd", "expected a quantisation default (QCD) in the main header")
    );
    image.coding = coding.map(|coding| Coding { tile_width, tile_height, ..coding });
    stream.tile_parts(first_tile, tiles)?;
    Ok(image)
}

impl Codestream<'_, '_> {
    fn marker(&mut self, at: u64) -> Reading<u64> {
        ensure!(
            at + 2 <= self.end,
            at,
            message!("jp2.codestream-ends", "expected a marker, but the codestream ends at byte {end}", end = self.end)
        );
        self.file.number(at, 2, || message!("jp2.part-marker", "a marker"))
    }

    /// Returns the length of the marker segment at `at`, with its marker included.
    fn length(&mut self, at: u64) -> Reading<u64> {
        let length = self
            .file
            .number(at + 2, 2, || message!("jp2.part-length-of-marker-segment", "the length of a marker segment"))?;
        ensure!(
            length >= 2 && at + 2 + length <= self.end,
            at + 2,
            message!(
                "jp2.segment-length",
                "expected a marker segment that ends inside the codestream, found a length of {length}",
                length
            )
        );
        Ok(length + 2)
    }

    /// Returns the content of the marker segment at `at`.
    fn segment(&mut self, at: u64) -> Reading<Vec<u8>> {
        let length = self.length(at)?;
        Ok(self.file.read(at + 4, length - 4, || message!("jp2.part-marker-segment", "a marker segment"))?.to_vec())
    }

    /// Reads the segments of a header up to the marker `last`, which must come before the offset `limit`.
    fn header(&mut self, mut at: u64, last: u64, limit: u64) -> Reading<CodestreamHeader> {
        let (mut coding, mut has_quantisation) = (None, false);
        loop {
            ensure!(
                at + 2 <= limit,
                at,
                message!("jp2.header-overrun", "expected the header to end before byte {limit}", limit)
            );
            match self.marker(at)? {
                marker if marker == last => return Ok(CodestreamHeader { end: at, coding, has_quantisation }),
                // These reserved markers have no segment.
                0xFF30..=0xFF3F => {
                    at += 2;
                    continue;
                }
                COD => {
                    let segment = self.segment(at)?;
                    ensure!(
                        segment.len() >= 10,
                        at,
                        message!("jp2.cod-length", "expected a coding style (COD) of at least 12 bytes")
                    );
                    let layers = big_endian(&segment[2..4]);
                    ensure!(
                        segment[1] <= 4,
                        at + 5,
                        message!(
                            "jp2.progression-order",
                            "expected a progression order from 0 to 4, found {found}",
                            found = u64::from(segment[1])
                        )
                    );
                    ensure!(layers > 0, at + 6, message!("jp2.no-layer", "expected at least one quality layer"));
                    ensure!(
                        segment[4] <= 1 || self.conformance == Conformance::Extended,
                        at + 8,
                        message!("jp2.component-transform", "expected a component transform of 0 or 1")
                    );
                    coding = Some(Coding { layers, ..self.component_style(segment[0], &segment[5..], at + 9)? });
                }
                COC => {
                    let segment = self.segment(at)?;
                    let index = if self.components < 257 { 1 } else { 2 };
                    ensure!(
                        segment.len() >= index + 6,
                        at,
                        message!("jp2.coc-length", "expected a whole component coding style (COC)")
                    );
                    ensure!(
                        big_endian(&segment[..index]) < self.components as u64,
                        at + 4,
                        message!("jp2.coc-component", "expected the number of a component")
                    );
                    self.component_style(segment[index], &segment[index + 1..], at + 5 + index as u64)?;
                }
                QCD => {
                    let segment = self.segment(at)?;
                    ensure!(
                        segment.len() >= 2 && segment[0] & 0x1F <= 2,
                        at + 4,
                        message!("jp2.quantisation-style", "expected a quantisation style from 0 to 2")
                    );
                    has_quantisation = true;
                }
                COM => {
                    let segment = self.segment(at)?;
                    ensure!(
                        matches!(segment[..], [0, 0 | 1, _, ..]),
                        at + 4,
                        message!("jp2.comment-type", "expected a binary or a text comment")
                    );
                    let is_control = |byte: &u8| *byte < 0x20 && !byte.is_ascii_whitespace();
                    ensure!(
                        segment[1] == 0 || !segment[2..].iter().any(is_control),
                        at + 6,
                        message!("jp2.comment-text", "expected a text comment with no control character")
                    );
                }
                marker => {
                    let is_header = marker > 0xFF3F && ![SOC, SIZ, SOT, SOD, EOC].contains(&marker);
                    ensure!(
                        is_header,
                        at,
                        message!(
                            "jp2.header-marker",
                            "expected a marker segment of the header, found 0x{marker}",
                            marker = format!("{marker:04X}")
                        )
                    );
                }
            }
            at += self.length(at)?;
        }
    }

    /// Reads the fields that the segments COD and COC have in common.
    fn component_style(&self, style: u8, bytes: &[u8], at: u64) -> Reading<Coding> {
        let levels = usize::from(bytes[0]);
        ensure!(
            levels <= 32,
            at,
            message!("jp2.decomposition-levels", "expected at most 32 decomposition levels, found {levels}", levels)
        );
        ensure!(
            u32::from(bytes[1]) + u32::from(bytes[2]) <= 8,
            at + 1,
            message!("jp2.code-block-size", "expected code-blocks of at most 4096 samples")
        );
        ensure!(
            bytes[4] <= 1 || self.conformance == Conformance::Extended,
            at + 4,
            message!("jp2.wavelet", "expected the 9-7 or the 5-3 wavelet")
        );
        let precincts = if style & 1 == 1 { levels + 1 } else { 0 };
        ensure!(
            bytes.len() == 5 + precincts,
            at,
            message!(
                "jp2.precinct-sizes",
                "expected {expected} precinct sizes, found {found}",
                expected = precincts,
                found = bytes.len() - 5
            )
        );
        Ok(Coding { levels: levels as u64, is_reversible: bytes[4] == 1, ..Coding::default() })
    }

    /// Follows the tile-parts from `at` to the end marker, and checks that every tile is there in full.
    fn tile_parts(&mut self, mut at: u64, tiles: u64) -> Reading<()> {
        let mut parts_by_tile = vec![TileParts::default(); tiles as usize];
        while self.marker(at)? == SOT {
            let segment = self.segment(at)?;
            ensure!(
                segment.len() == 8,
                at + 2,
                message!("jp2.sot-length", "expected a tile-part header (SOT) of 10 bytes")
            );
            let (tile, stated) = (big_endian(&segment[..2]), big_endian(&segment[2..6]));
            ensure!(
                tile < tiles,
                at + 4,
                message!("jp2.tile-number", "expected a tile number below {tiles}, found {tile}", tiles, tile)
            );
            // A length of zero means that the tile-part runs up to the end marker.
            let length = if stated == 0 { (self.end - at).saturating_sub(2) } else { stated };
            ensure!(
                at + length <= self.end,
                at,
                message!(
                    "jp2.tile-part-overrun",
                    "expected a tile-part of {length} bytes, but the codestream ends at byte {end}",
                    length,
                    end = self.end
                )
            );
            let parts = &mut parts_by_tile[tile as usize];
            ensure!(
                u64::from(segment[6]) == parts.found,
                at + 10,
                message!(
                    "jp2.tile-part-order",
                    "expected part {expected} of tile {tile}, found part {found}",
                    expected = parts.found,
                    tile,
                    found = u64::from(segment[6])
                )
            );
            parts.found += 1;
            parts.announced = parts.announced.max(u64::from(segment[7]));
            ensure!(
                length >= 12,
                at + 6,
                message!("jp2.tile-part-length", "expected a tile-part of at least 12 bytes, found {length}", length)
            );
            if length > 12 {
                self.header(at + 12, SOD, at + length)?;
            }
            at += length;
        }
        ensure!(
            self.marker(at)? == EOC,
            at,
            message!("jp2.no-eoc", "expected the next tile-part (SOT) or the end marker (EOC)")
        );
        ensure!(
            at + 2 == self.end,
            at + 2,
            message!(
                "jp2.after-eoc",
                "expected nothing after the end marker, found {length} bytes",
                length = self.end - at - 2
            )
        );
        for (tile, TileParts { found, announced }) in parts_by_tile.into_iter().enumerate() {
            ensure!(
                found > 0,
                at,
                message!(
                    "jp2.tile-absent",
                    "expected {tiles} tiles before the end marker, but tile {tile} is absent",
                    tiles,
                    tile
                )
            );
            ensure!(
                announced == 0 || announced == found,
                at,
                message!(
                    "jp2.tile-part-count",
                    "expected {announced} parts of tile {tile}, found {found}",
                    announced,
                    tile,
                    found
                )
            );
        }
        Ok(())
    }
}

/// Reads `size`, the content of the SIZ segment, which lies at the offset `at`.
fn image_and_tiles(size: &[u8], at: u64) -> Reading<ImageAndTiles> {
    ensure!(size.len() >= 39, at, message!("jp2.siz-length", "expected a whole image and tile size (SIZ)"));
    let components = big_endian(&size[34..36]) as usize;
    ensure!(
        components <= 16384 && size.len() == 36 + 3 * components,
        at + 34,
        message!("jp2.siz-components", "expected three bytes for each of {components} components", components)
    );
    let axis = |axis: usize| {
        let [end, start, tile, tile_start] =
            [0, 1, 2, 3].map(|field| big_endian(&size[2 + 8 * field + 4 * axis..][..4]));
        let is_sound = start < end && tile_start <= start && tile_start + tile > start;
        ensure!(
            is_sound,
            at + 2,
            message!("jp2.image-area", "expected an image that is not empty and begins in its first tile")
        );
        Ok(TiledExtent { pixels: end - start, tile_pixels: tile, tiles: (end - tile_start).div_ceil(tile) })
    };
    let TiledExtent { pixels: width, tile_pixels: tile_width, tiles: across } = axis(0)?;
    let TiledExtent { pixels: height, tile_pixels: tile_height, tiles: down } = axis(1)?;
    ensure!(
        across * down <= 65535,
        at + 2,
        message!("jp2.tile-count", "expected at most 65535 tiles, found {across} by {down}", across, down)
    );
    let depths = size[36..].chunks(3);
    ensure!(
        depths.clone().all(|c| c[0] & 0x7F < 38 && c[1] > 0 && c[2] > 0),
        at + 36,
        message!("jp2.component-depth", "expected components of 1 to 38 bits, each with a sampling step")
    );
    let bits = depths.map(|component| u32::from(component[0] & 0x7F) + 1).collect();
    let image = Image { width, height, bits, compression: Some(Compression::Jpeg2000), ..Image::default() };
    Ok(ImageAndTiles { image, tile_width, tile_height, tiles: across * down })
}

//! Takes a codestream in memory apart, and puts it together again in the plain forms that a decoder needs.

use std::collections::BTreeMap;

use super::codestream::{CAP, EOC, PLM, PPM, PPT, SIZ, SOC, SOD, SOT, TLM};
use crate::content::facts::big_endian;

/// The segment that begins a tile-part has this many bytes.
const SOT_LENGTH: usize = 12;
/// The SIZ segment gives its first pair of numbers at this offset. The pairs are the end of the image, its start, the
/// size of a tile, and the start of the first tile.
const GRID: usize = 6;

pub struct CodestreamParts<'a> {
    /// These are the segments of the main header, without the lists of lengths, which a decoder can do without.
    header: Vec<&'a [u8]>,
    tile_parts: Vec<TilePart<'a>>,
}

#[derive(Clone, Copy)]
pub struct TilePart<'a> {
    tile: u64,
    /// This is all that follows the SOT segment.
    content: &'a [u8],
}

fn marker(bytes: &[u8]) -> Option<u64> {
    bytes.get(..2).map(big_endian)
}

fn marker_bytes(marker: u64) -> [u8; 2] {
    (marker as u16).to_be_bytes()
}

/// Takes the marker that `rest` begins with, and its segment if it has one.
fn take_segment<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let is_bare = matches!(marker(rest)?, SOC | SOD | 0xFF30..=0xFF3F);
    rest.split_off(..if is_bare { 2 } else { 2 + big_endian(rest.get(2..4)?) as usize })
}

impl TilePart<'_> {
    /// Whether it has no packet, nor the header of one.
    pub fn is_empty(&self) -> bool {
        let mut rest = self.content;
        while take_segment(&mut rest).and_then(marker).is_some_and(|marker| marker != SOD && marker != PPT) {}
        rest.is_empty()
    }

    /// Writes it with its length and its data marker, both of which the standard lets a writer leave out.
    fn write(&self, bytes: &mut Vec<u8>) {
        let content = if self.content.is_empty() { &marker_bytes(SOD) } else { self.content };
        bytes.extend(marker_bytes(SOT).into_iter().chain([0, 10]).chain((self.tile as u16).to_be_bytes()));
        bytes.extend(((SOT_LENGTH + content.len()) as u32).to_be_bytes().into_iter().chain([0, 0]));
        bytes.extend_from_slice(content);
    }
}

impl<'a> CodestreamParts<'a> {
    /// Returns `None` if a part runs past the end, or the end marker is not where it should be.
    pub fn of(mut rest: &'a [u8]) -> Option<Self> {
        let (mut header, mut tile_parts) = (Vec::new(), Vec::new());
        while marker(rest)? != SOT {
            header.push(take_segment(&mut rest)?);
        }
        header.retain(|segment| !matches!(marker(segment), Some(TLM | PLM)));
        while marker(rest)? == SOT {
            let length = match big_endian(rest.get(6..10)?) {
                0 => memchr::memmem::rfind(rest, &marker_bytes(EOC))?,
                length => length as usize,
            };
            let (start, content) = rest.split_off(..length)?.split_at_checked(SOT_LENGTH)?;
            tile_parts.push(TilePart { tile: big_endian(&start[4..6]), content });
        }
        (marker(rest)? == EOC).then_some(Self { header, tile_parts })
    }

    fn segment(&self, wanted: u64) -> Option<&'a [u8]> {
        self.header.iter().copied().find(|segment| marker(segment) == Some(wanted))
    }

    pub fn is_high_throughput(&self) -> bool {
        // Bit 15 of the capabilities, counted from the highest, stands for part 15.
        self.segment(CAP).and_then(|segment| segment.get(4..8)).is_some_and(|parts| big_endian(parts) & 1 << 17 != 0)
    }

    pub fn by_tile(&self) -> BTreeMap<u64, Vec<TilePart<'a>>> {
        let mut tiles: BTreeMap<u64, Vec<_>> = BTreeMap::new();
        self.tile_parts.iter().for_each(|part| tiles.entry(part.tile).or_default().push(*part));
        tiles
    }

    pub fn whole(&self) -> Vec<u8> {
        let mut bytes = self.header.concat();
        self.tile_parts.iter().for_each(|part| part.write(&mut bytes));
        bytes.extend(marker_bytes(EOC));
        bytes
    }

    /// Makes a codestream of one tile, with `packet` added at its end. The tile keeps its place on the grid, since that
    /// decides how it is coded. Returns `None` if the main header holds the headers of the packets of all tiles.
    pub fn tile_with_packet(&self, tile: u64, parts: &[TilePart<'_>], packet: &[u8]) -> Option<Vec<u8>> {
        let size = self.segment(SIZ).filter(|size| size.len() >= GRID + 32 && self.segment(PPM).is_none())?;
        let grid = |axis: usize| [0, 1, 2, 3].map(|pair| big_endian(&size[GRID + 8 * pair + 4 * axis..][..4]));
        let [right, _, width, left] = grid(0);
        let across = right.checked_sub(left).filter(|_| width > 0)?.div_ceil(width);
        let mut bytes = self.header.concat();
        for (axis, index) in [tile.checked_rem(across)?, tile / across].into_iter().enumerate() {
            let [end, start, side, first] = grid(axis);
            let corner = first + index * side;
            for (pair, value) in [end.min(corner + side), start.max(corner), side, corner].into_iter().enumerate() {
                // The SIZ segment follows the start marker.
                bytes[2 + GRID + 8 * pair + 4 * axis..][..4].copy_from_slice(&(value as u32).to_be_bytes());
            }
        }
        let added = [&marker_bytes(SOD), packet].concat();
        for content in parts.iter().map(|part| part.content).chain([&added[..]]) {
            TilePart { tile: 0, content }.write(&mut bytes);
        }
        bytes.extend(marker_bytes(EOC));
        Some(bytes)
    }
}

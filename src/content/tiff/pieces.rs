//! Finds the strips or tiles of a TIFF image, and works out how much of the image each must hold.

use super::directory::{Tiff, TiffDirectory};
use super::tag;
use crate::content::facts::{Compression, Image, Reading, corrupt, ensure};
use crate::content::window::Window;
use crate::diagnostic::{Message, message};

/// Offsets and lengths are read in batches of this many, so that memory does not follow the file.
pub const BATCH: u64 = 512;
/// This is a photometric interpretation.
const YCBCR: u64 = 6;

/// The kind of piece into which the data of an image is cut.
#[derive(Clone, Copy)]
pub enum TiffPiece {
    Strip,
    Tile,
}

impl TiffPiece {
    /// Names the piece that has this index.
    pub fn name(self, index: u64) -> Message {
        match self {
            Self::Strip => message!("tiff.part-strip", "strip {index}", index),
            Self::Tile => message!("tiff.part-tile", "tile {index}", index),
        }
    }

    fn tags_absent(self) -> Message {
        match self {
            Self::Strip => {
                message!("tiff.no-strip-tags", "expected the tags for strip offsets and byte counts in this directory")
            }
            Self::Tile => {
                message!("tiff.no-tile-tags", "expected the tags for tile offsets and byte counts in this directory")
            }
        }
    }

    fn too_few(self, needed: u64, listed: u64, image: &Image) -> Message {
        let (width, height) = (image.width, image.height);
        match self {
            Self::Strip => message!(
                "tiff.too-few-strips",
                "expected {needed} strips for {width} by {height} pixels, found {listed}",
                needed,
                width,
                height,
                listed
            ),
            Self::Tile => message!(
                "tiff.too-few-tiles",
                "expected {needed} tiles for {width} by {height} pixels, found {listed}",
                needed,
                width,
                height,
                listed
            ),
        }
    }
}

/// The number of bytes that a strip or tile holds when it is unpacked.
#[derive(Clone, Copy)]
pub struct UnpackedSize {
    /// It must have this many.
    pub needed: u64,
    /// A writer may fill the last strip up to this many.
    pub padded: u64,
}

/// One strip or tile.
pub struct StoredPiece {
    pub index: u64,
    pub offset: u64,
    pub length: u64,
    /// A tile at an edge of the image is stored whole, but the last strip may have fewer rows than the others.
    pub width: u64,
    pub rows: u64,
    /// Those rows have this many samples.
    pub samples: u64,
    /// Each piece above it has this many rows.
    pub full_rows: u64,
    pub size: UnpackedSize,
}

/// How an image is cut into pieces.
pub struct PieceLayout<'a> {
    pub kind: TiffPiece,
    directory: &'a TiffDirectory,
    image: &'a Image,
    /// These are the width and height of a whole piece.
    width: u64,
    height: u64,
    /// Each sample of a pixel is in pieces of its own.
    is_planar: bool,
    /// In YCbCr, this many pixels across and down share their two colour samples (TIFF 6.0, section 21).
    subsampling: Option<[u64; 2]>,
    bits_per_pixel: u64,
}

impl<'a> PieceLayout<'a> {
    pub fn read(tiff: &mut Tiff<'_, '_>, directory: &'a TiffDirectory, image: &'a Image) -> Reading<Self> {
        let (kind, width, height) = if directory.fields.contains_key(&tag::TILE_WIDTH) {
            let width = tiff.positive(directory, tag::TILE_WIDTH, "TileWidth")?;
            (TiffPiece::Tile, width, tiff.positive(directory, tag::TILE_HEIGHT, "TileLength")?)
        } else {
            let rows = tiff.value(directory, tag::ROWS_PER_STRIP)?.filter(|rows| *rows > 0);
            (TiffPiece::Strip, image.width, rows.unwrap_or(image.height))
        };
        let is_planar = tiff.value(directory, tag::PLANAR)? == Some(2);
        let mut subsampling = None;
        if tiff.value(directory, tag::PHOTOMETRIC)? == Some(YCBCR) && image.bits.len() == 3 {
            let field = directory.fields.get(&tag::SUBSAMPLING);
            let stated = field.map_or(Ok(Vec::new()), |field| tiff.values(field, 0, 2))?;
            subsampling = Some([0, 1].map(|axis| stated.get(axis).map_or(2, |factor| *factor).clamp(1, 4)));
        }
        let bits_per_pixel = image.bits.iter().copied().map(u64::from).sum();
        Ok(Self { kind, directory, image, width, height, is_planar, subsampling, bits_per_pixel })
    }

    fn planes(&self) -> u64 {
        if self.is_planar { self.image.bits.len() as u64 } else { 1 }
    }

    /// Returns the number of bytes that so many pixels of one plane take, with no compression.
    fn bytes(&self, plane: usize, width: u64, rows: u64) -> u64 {
        let depth = u64::from(self.image.bits[plane]);
        let ([across, down], bits) = match (self.subsampling, self.is_planar) {
            (Some([across, down]), false) => ([across, down], (across * down + 2) * depth),
            (Some(factors), true) if plane > 0 => (factors, depth),
            (_, true) => ([1, 1], depth),
            (None, false) => ([1, 1], self.bits_per_pixel),
        };
        (width.div_ceil(across) * bits).div_ceil(8).saturating_mul(rows.div_ceil(down))
    }

    /// Returns the number of samples in so many pixels of one plane, as a JPEG frame counts them.
    fn samples(&self, plane: usize, width: u64, rows: u64) -> u64 {
        let [across, down] = self.subsampling.filter(|_| plane > 0).unwrap_or([1, 1]);
        let per_pixel = if self.is_planar { 1 } else { self.image.bits.len() as u64 };
        ((width / across) * (rows / down)).saturating_mul(per_pixel)
    }

    /// Returns the fewest bytes that the whole image can take with no compression.
    fn least_bytes(&self) -> u64 {
        let Image { width, height, .. } = *self.image;
        if self.subsampling.is_none() {
            return (width * self.bits_per_pixel).div_ceil(8).saturating_mul(height);
        }
        (0..self.planes() as usize).map(|plane| self.bytes(plane, width, height)).fold(0, u64::saturating_add)
    }

    /// Calls `visit` for each piece, once it is known to lie inside the file. Returns their total length, unless some
    /// are left out on purpose.
    pub fn each(
        &self,
        tiff: &mut Tiff<'_, '_>,
        mut visit: impl FnMut(&mut Window<'_>, StoredPiece) -> Reading<()>,
    ) -> Reading<Option<u64>> {
        let Self { kind, directory, image, width, height, .. } = *self;
        let across = image.width.div_ceil(width);
        let per_plane = across * image.height.div_ceil(height);
        let needed = per_plane.saturating_mul(self.planes());
        let field = |tile, strip| directory.fields.get(&tile).or_else(|| directory.fields.get(&strip));
        let Some((offsets, lengths)) =
            field(tag::TILE_OFFSETS, tag::STRIP_OFFSETS).zip(field(tag::TILE_LENGTHS, tag::STRIP_LENGTHS))
        else {
            return corrupt(directory.offset, kind.tags_absent());
        };
        let listed = offsets.count.min(lengths.count);
        ensure!(listed >= needed, directory.offset, kind.too_few(needed, listed, image));

        let mut total = Some(0u64);
        for from in (0..needed).step_by(BATCH as usize) {
            let most = BATCH.min(needed - from);
            let batch = tiff.values(offsets, from, most)?.into_iter().zip(tiff.values(lengths, from, most)?);
            for (index, (offset, length)) in (from..).zip(batch) {
                tiff.file.require(offset, length, || kind.name(index))?;
                if offset == 0 && length == 0 && needed > 1 {
                    total = None;
                    continue;
                }
                ensure!(
                    offset > 0 && length > 0,
                    directory.offset,
                    message!(
                        "tiff.empty-piece",
                        "expected an offset and a length for {piece}",
                        piece = kind.name(index)
                    )
                );
                total = total.map(|total| total.saturating_add(length));
                let plane = (index / per_plane) as usize;
                let rows = match kind {
                    TiffPiece::Strip => height.min(image.height - index % per_plane * height),
                    TiffPiece::Tile => height,
                };
                let size =
                    UnpackedSize { needed: self.bytes(plane, width, rows), padded: self.bytes(plane, width, height) };
                let samples = self.samples(plane, width, rows);
                visit(tiff.file, StoredPiece { index, offset, length, width, rows, samples, full_rows: height, size })?;
            }
        }
        Ok(total)
    }

    /// Checks that each piece is there, and that they are long enough for the image.
    pub fn check(&self, tiff: &mut Tiff<'_, '_>) -> Reading<()> {
        let is_uncompressed = self.image.compression == Some(Compression::Uncompressed);
        let mut first_short = None;
        let stored = self.each(tiff, |_, piece| {
            if is_uncompressed && piece.length < piece.size.needed {
                first_short.get_or_insert(piece);
            }
            Ok(())
        })?;
        stored.map_or(Ok(()), |stored| self.check_enough(stored))?;
        first_short.map_or(Ok(()), |StoredPiece { index, offset, length, size, .. }| {
            corrupt(
                offset,
                message!(
                    "tiff.short-piece",
                    "expected {needed} bytes in {piece}, found {length}",
                    needed = size.needed,
                    piece = self.kind.name(index),
                    length
                ),
            )
        })
    }

    /// Checks that `stored` bytes could hold the image, since each lossless scheme has a ratio that it cannot beat.
    fn check_enough(&self, stored: u64) -> Reading<()> {
        let image = self.image;
        let best_ratio = match image.compression {
            Some(Compression::Uncompressed) => 1,
            Some(Compression::PackBits) => 64,
            Some(Compression::Deflate | Compression::Lzw) => 4096,
            _ => return Ok(()),
        };
        let least = self.least_bytes() / best_ratio;
        ensure!(
            stored >= least,
            self.directory.offset,
            message!(
                "tiff.too-little-data",
                "expected at least {least} bytes of image data for {width} by {height} pixels, found {stored}",
                least,
                width = image.width,
                height = image.height,
                stored
            )
        );
        Ok(())
    }
}

//! Checks the directories of a TIFF 6.0 or BigTIFF file, and that its strips or tiles lie inside it.

use std::collections::{BTreeMap, HashSet};

use super::facts::{Colour, Compression, Image, PartName, Reading, Structure, big_endian, corrupt, ensure};
use super::window::Window;
use crate::diagnostic::{Message, message};

// These are the numbers of tags.
const SUBFILE_TYPE: u64 = 254;
const WIDTH: u64 = 256;
const HEIGHT: u64 = 257;
const BITS: u64 = 258;
const COMPRESSION: u64 = 259;
const PHOTOMETRIC: u64 = 262;
const STRIP_OFFSETS: u64 = 273;
const SAMPLES: u64 = 277;
const ROWS_PER_STRIP: u64 = 278;
const STRIP_LENGTHS: u64 = 279;
const X_RESOLUTION: u64 = 282;
const Y_RESOLUTION: u64 = 283;
const PLANAR: u64 = 284;
const RESOLUTION_UNIT: u64 = 296;
const COLOUR_MAP: u64 = 320;
const TILE_WIDTH: u64 = 322;
const TILE_HEIGHT: u64 = 323;
const TILE_OFFSETS: u64 = 324;
const TILE_LENGTHS: u64 = 325;
const SUB_DIRECTORIES: u64 = 330;
const EXIF: u64 = 34665;

// These are a type of field, a compression and two photometric interpretations.
const RATIONAL: u64 = 5;
const OLD_JPEG: u64 = 6;
const YCBCR: u64 = 6;
const PALETTE: u64 = 3;
/// Offsets and lengths are read in batches of this many, so that memory does not follow the file.
const BATCH: u64 = 512;

const DIRECTORY: PartName = || message!("tiff.part-directory", "a directory");
const VALUE: PartName = || message!("tiff.part-value", "a value");

/// One entry of a directory, which gives the type and place of the values of a tag.
#[derive(Clone, Copy)]
struct TiffField {
    kind: u64,
    /// This is the number of bytes in one value.
    width: u64,
    count: u64,
    /// This is the offset of the first value.
    offset: u64,
}

/// An image file directory, which describes one image.
struct TiffDirectory {
    offset: u64,
    fields: BTreeMap<u64, TiffField>,
    /// This is the offset of the next directory, or zero after the last.
    next: u64,
}

struct Tiff<'f, 'w> {
    file: &'f mut Window<'w>,
    is_big_endian: bool,
    /// This is the number of bytes in an offset, which is four, or eight in BigTIFF.
    word: u64,
}

/// A directory that has yet to be read.
struct PendingDirectory {
    offset: u64,
    /// It is in the main chain of directories, and not below another directory.
    is_page: bool,
}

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

pub fn read(file: &mut Window<'_>) -> Reading<Structure> {
    let (mut tiff, first) = Tiff::open(file)?;
    let (mut full_size, mut reduced, mut pages) = (None, None, 0);
    let mut seen = HashSet::new();
    let mut pending = vec![PendingDirectory { offset: first, is_page: true }];
    while let Some(PendingDirectory { offset, is_page }) = pending.pop() {
        if !seen.insert(offset) {
            ensure!(
                !is_page,
                offset,
                message!(
                    "tiff.directory-loop",
                    "expected a new directory, but the chain of directories loops back here"
                )
            );
            continue;
        }
        let directory = tiff.directory(offset)?;
        if let Some(field) = directory.fields.get(&SUB_DIRECTORIES) {
            let offsets = tiff.values(field, 0, BATCH)?.into_iter().filter(|offset| *offset > 0);
            pending.extend(offsets.map(|offset| PendingDirectory { offset, is_page: false }));
        }
        pending.extend((directory.next > 0).then_some(PendingDirectory { offset: directory.next, is_page }));
        if let Some(exif) = tiff.value(&directory, EXIF)? {
            tiff.file.require(exif, 2, || message!("tiff.part-exif-directory", "the Exif directory"))?;
        }
        let image = tiff.image(&directory)?;
        let is_reduced = tiff.value(&directory, SUBFILE_TYPE)?.is_some_and(|kind| kind & 1 == 1);
        pages += u64::from(is_page && !is_reduced);
        if is_reduced { &mut reduced } else { &mut full_size }.get_or_insert(image);
    }
    Ok(Structure { image: full_size.or(reduced), pages: Some(pages), ..Structure::default() })
}

/// Returns the resolution in the Exif segment of a JPEG, which has the layout of a TIFF file.
pub fn exif_resolution(exif: &[u8]) -> Option<(f64, f64)> {
    let mut cursor = std::io::Cursor::new(exif);
    let mut window = Window::new(&mut cursor, exif.len() as u64);
    let (mut tiff, first) = Tiff::open(&mut window).ok()?;
    let directory = tiff.directory(first).ok()?;
    tiff.resolution(&directory).ok()?
}

impl<'f, 'w> Tiff<'f, 'w> {
    /// Reads the header of the file, and also returns the offset of the first directory.
    fn open(file: &'f mut Window<'w>) -> Reading<(Self, u64)> {
        let is_big_endian = file.read(0, 2, || message!("tiff.part-byte-order", "the byte order"))? == b"MM";
        let mut tiff = Self { file, is_big_endian, word: 4 };
        if tiff.number(2, 2, || message!("tiff.part-version", "the version"))? == 43 {
            tiff.word = tiff.number(4, 2, || message!("tiff.part-size-of-offset", "the size of an offset"))?;
            ensure!(
                tiff.word == 8,
                4,
                message!(
                    "tiff.offset-size",
                    "expected offsets of 8 bytes in BigTIFF, found {found}",
                    found = tiff.word
                )
            );
        }
        let first = tiff.number(tiff.word, tiff.word, || {
            message!("tiff.part-offset-of-first-directory", "the offset of the first directory")
        })?;
        ensure!(
            first >= 2 * tiff.word,
            tiff.word,
            message!(
                "tiff.first-directory",
                "expected the offset of the first directory, found {found}",
                found = first
            )
        );
        Ok((tiff, first))
    }

    fn number(&mut self, offset: u64, length: u64, part: PartName) -> Reading<u64> {
        let number = self.file.read(offset, length, part).map(big_endian)?;
        Ok(if self.is_big_endian { number } else { number.swap_bytes() >> (64 - 8 * length) })
    }

    fn directory(&mut self, offset: u64) -> Reading<TiffDirectory> {
        let (word, header) = (self.word, if self.word == 8 { 8 } else { 2 });
        let entries = self.number(offset, header, DIRECTORY)?;
        ensure!(
            (1..=65535).contains(&entries),
            offset,
            message!("tiff.entry-count", "expected a directory of 1 to 65535 entries, found {entries}", entries)
        );
        let entry_size = 4 + 2 * word;
        self.file.require(offset, header + entries * entry_size + word, DIRECTORY)?;
        let mut fields = BTreeMap::new();
        for at in (0..entries).map(|index| offset + header + index * entry_size) {
            let (tag, kind) = (
                self.number(at, 2, || message!("tiff.part-tag", "a tag"))?,
                self.number(at + 2, 2, || message!("tiff.part-type", "a type"))?,
            );
            let width = match kind {
                1 | 2 | 6 | 7 => 1,
                3 | 8 => 2,
                4 | 9 | 11 | 13 => 4,
                5 | 10 | 12 | 16..=18 => 8,
                // Readers are to pass over types that they do not know.
                _ => continue,
            };
            let count = self.number(at + 4, word, || message!("tiff.part-count", "a count"))?;
            let (length, inline) = (count.saturating_mul(width), at + 4 + word);
            let offset = if length <= word {
                inline
            } else {
                self.number(inline, word, || message!("tiff.part-offset", "an offset"))?
            };
            self.file.require(offset, length, || message!("tiff.part-value-of-tag", "the value of tag {tag}", tag))?;
            fields.entry(tag).or_insert(TiffField { kind, width, count, offset });
        }
        let next = self.number(offset + header + entries * entry_size, word, || {
            message!("tiff.part-offset-of-next-directory", "the offset of the next directory")
        })?;
        Ok(TiffDirectory { offset, fields, next })
    }

    /// Reads at most `most` values of a field, beginning at the index `from`.
    fn values(&mut self, field: &TiffField, from: u64, most: u64) -> Reading<Vec<u64>> {
        let indexes = from..field.count.min(from + most);
        indexes.map(|index| self.number(field.offset + index * field.width, field.width, VALUE)).collect()
    }

    fn value(&mut self, directory: &TiffDirectory, tag: u64) -> Reading<Option<u64>> {
        directory.fields.get(&tag).map_or(Ok(None), |field| Ok(self.values(field, 0, 1)?.pop()))
    }

    /// Reads a tag that must be there and above zero. `name` is what the standard calls it.
    fn positive(&mut self, directory: &TiffDirectory, tag: u64, name: &str) -> Reading<u64> {
        let value = self.value(directory, tag)?.filter(|value| (1..=u64::from(u32::MAX)).contains(value));
        value.map_or_else(
            || {
                corrupt(
                    directory.offset,
                    message!(
                        "tiff.required-tag",
                        "expected the tag {name} ({tag}) with a value above zero in this directory",
                        name,
                        tag
                    ),
                )
            },
            Ok,
        )
    }

    fn resolution(&mut self, directory: &TiffDirectory) -> Reading<Option<(f64, f64)>> {
        let per_inch = match self.value(directory, RESOLUTION_UNIT)? {
            None | Some(2) => 1.0,
            Some(3) => 2.54,
            Some(_) => return Ok(None),
        };
        let mut along = |tag| -> Reading<Option<f64>> {
            let Some(field) = directory.fields.get(&tag).filter(|field| field.kind == RATIONAL && field.count > 0)
            else {
                return Ok(None);
            };
            let (over, under) = (self.number(field.offset, 4, VALUE)?, self.number(field.offset + 4, 4, VALUE)?);
            Ok((over > 0 && under > 0).then(|| over as f64 / under as f64 * per_inch))
        };
        Ok(along(X_RESOLUTION)?.zip(along(Y_RESOLUTION)?))
    }

    fn image(&mut self, directory: &TiffDirectory) -> Reading<Image> {
        let at = directory.offset;
        let (width, height) =
            (self.positive(directory, WIDTH, "ImageWidth")?, self.positive(directory, HEIGHT, "ImageLength")?);
        let samples = self.value(directory, SAMPLES)?.unwrap_or(1);
        ensure!(
            (1..=65535).contains(&samples),
            at,
            message!("tiff.samples", "expected 1 to 65535 samples a pixel, found {samples}", samples)
        );
        let mut bits = directory.fields.get(&BITS).map_or(Ok(Vec::new()), |field| self.values(field, 0, samples))?;
        bits.resize(samples as usize, bits.first().copied().unwrap_or(1));
        ensure!(
            bits.iter().all(|bits| (1..=128).contains(bits)),
            at,
            message!("tiff.bits", "expected 1 to 128 bits a sample")
        );
        let code = self.value(directory, COMPRESSION)?.unwrap_or(1);
        let compression = Compression::of_tiff_code(code);
        let photometric = self.value(directory, PHOTOMETRIC)?;
        // Fax software often leaves this tag out, since there it can only mean one thing.
        ensure!(
            photometric.is_some() || compression == Some(Compression::Ccitt),
            at,
            message!("tiff.no-photometric", "expected the tag PhotometricInterpretation (262) in this directory")
        );
        ensure!(
            photometric != Some(PALETTE) || directory.fields.contains_key(&COLOUR_MAP),
            at,
            message!("tiff.no-colour-map", "expected the tag ColorMap (320) for a palette image")
        );
        let image = Image {
            width,
            height,
            bits: bits.into_iter().map(|bits| bits as u32).collect(),
            resolutions: self.resolution(directory)?.into_iter().collect(),
            is_big_endian: Some(self.is_big_endian),
            compression,
            colour: photometric.and_then(Colour::of_tiff_code),
            ..Image::default()
        };
        // The first form of JPEG in TIFF keeps its data behind tags of its own.
        if code != OLD_JPEG || directory.fields.contains_key(&STRIP_LENGTHS) {
            let stored = self.pieces(directory, &image)?;
            if let Some(stored) = stored.filter(|_| photometric != Some(YCBCR)) {
                check_enough(&image, stored, at)?;
            }
        }
        Ok(image)
    }

    /// Checks the strips or tiles, and gives their total size unless some are left out on purpose.
    fn pieces(&mut self, directory: &TiffDirectory, image: &Image) -> Reading<Option<u64>> {
        let (piece, per_plane) = if directory.fields.contains_key(&TILE_WIDTH) {
            let across = image.width.div_ceil(self.positive(directory, TILE_WIDTH, "TileWidth")?);
            (TiffPiece::Tile, across * image.height.div_ceil(self.positive(directory, TILE_HEIGHT, "TileLength")?))
        } else {
            let rows = self.value(directory, ROWS_PER_STRIP)?.filter(|rows| *rows > 0).unwrap_or(u64::MAX);
            (TiffPiece::Strip, image.height.div_ceil(rows))
        };
        let planes = if self.value(directory, PLANAR)? == Some(2) { image.bits.len() as u64 } else { 1 };
        let needed = per_plane.saturating_mul(planes);
        let field = |tile, strip| directory.fields.get(&tile).or_else(|| directory.fields.get(&strip));
        let Some((offsets, lengths)) = field(TILE_OFFSETS, STRIP_OFFSETS).zip(field(TILE_LENGTHS, STRIP_LENGTHS))
        else {
            return corrupt(directory.offset, piece.tags_absent());
        };
        let listed = offsets.count.min(lengths.count);
        ensure!(listed >= needed, directory.offset, piece.too_few(needed, listed, image));

        let mut total = Some(0u64);
        for from in (0..needed).step_by(BATCH as usize) {
            let most = BATCH.min(needed - from);
            let batch = self.values(offsets, from, most)?.into_iter().zip(self.values(lengths, from, most)?);
            for (index, (offset, length)) in (from..).zip(batch) {
                self.file.require(offset, length, || piece.name(index))?;
                let is_sparse = offset == 0 && length == 0 && needed > 1;
                ensure!(
                    is_sparse || (offset > 0 && length > 0),
                    directory.offset,
                    message!(
                        "tiff.empty-piece",
                        "expected an offset and a length for {piece}",
                        piece = piece.name(index)
                    )
                );
                total = total.filter(|_| !is_sparse).map(|total| total.saturating_add(length));
            }
        }
        Ok(total)
    }
}

/// Checks that `stored` bytes could hold the image, since each lossless scheme has a ratio that it cannot beat.
fn check_enough(image: &Image, stored: u64, at: u64) -> Reading<()> {
    let best_ratio = match image.compression {
        Some(Compression::Uncompressed) => 1,
        Some(Compression::PackBits) => 64,
        Some(Compression::Deflate | Compression::Lzw) => 4096,
        _ => return Ok(()),
    };
    let bits: u64 = image.bits.iter().copied().map(u64::from).sum();
    let least = (image.width * bits).div_ceil(8).saturating_mul(image.height) / best_ratio;
    ensure!(
        stored >= least,
        at,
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

//! TIFF 6.0 and BigTIFF.

use std::collections::{BTreeMap, HashSet};

use super::facts::{Colour, Compression, Image, Reading, Structure, big_endian, corrupt, ensure};
use super::window::Window;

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

const RATIONAL: u64 = 5;
const OLD_JPEG: u64 = 6;
const YCBCR: u64 = 6;
const PALETTE: u64 = 3;
/// Offsets and lengths are read in batches of this many, so that memory does not follow the file.
const BATCH: u64 = 512;

#[derive(Clone, Copy)]
struct Field {
    kind: u64,
    /// Bytes in one value.
    width: u64,
    count: u64,
    /// Of the values.
    offset: u64,
}

struct Directory {
    offset: u64,
    fields: BTreeMap<u64, Field>,
    next: u64,
}

struct Tiff<'f, 'w> {
    file: &'f mut Window<'w>,
    is_big_endian: bool,
    /// Bytes in an offset: four, or eight in BigTIFF.
    word: u64,
}

pub fn read(file: &mut Window<'_>) -> Reading<Structure> {
    let (mut tiff, first) = Tiff::open(file)?;
    let (mut full_size, mut reduced, mut pages) = (None, None, 0);
    let mut seen = HashSet::new();
    // Each directory, and whether it is in the main chain.
    let mut pending = vec![(first, true)];
    while let Some((offset, is_page)) = pending.pop() {
        if !seen.insert(offset) {
            ensure!(!is_page, offset, "a new directory, but the chain of directories loops back here");
            continue;
        }
        let directory = tiff.directory(offset)?;
        if let Some(field) = directory.fields.get(&SUB_DIRECTORIES) {
            pending.extend(
                tiff.values(field, 0, BATCH)?.into_iter().filter(|offset| *offset > 0).map(|offset| (offset, false)),
            );
        }
        pending.extend((directory.next > 0).then_some((directory.next, is_page)));
        if let Some(exif) = tiff.value(&directory, EXIF)? {
            tiff.file.require(exif, 2, "the Exif directory")?;
        }
        let image = tiff.image(&directory)?;
        let is_reduced = tiff.value(&directory, SUBFILE_TYPE)?.is_some_and(|kind| kind & 1 == 1);
        pages += u64::from(is_page && !is_reduced);
        if is_reduced { &mut reduced } else { &mut full_size }.get_or_insert(image);
    }
    Ok(Structure { image: full_size.or(reduced), pages: Some(pages), ..Structure::default() })
}

/// The resolution in a JPEG's Exif segment, which has the layout of a TIFF file.
pub fn exif_resolution(exif: &[u8]) -> Option<(f64, f64)> {
    let mut cursor = std::io::Cursor::new(exif);
    let mut window = Window::new(&mut cursor, exif.len() as u64);
    let (mut tiff, first) = Tiff::open(&mut window).ok()?;
    let directory = tiff.directory(first).ok()?;
    tiff.resolution(&directory).ok()?
}

impl<'f, 'w> Tiff<'f, 'w> {
    /// Also gives the offset of the first directory.
    fn open(file: &'f mut Window<'w>) -> Reading<(Self, u64)> {
        let is_big_endian = file.read(0, 2, "the byte order")? == b"MM";
        let mut tiff = Self { file, is_big_endian, word: 4 };
        if tiff.number(2, 2, "the version")? == 43 {
            tiff.word = tiff.number(4, 2, "the size of an offset")?;
            ensure!(tiff.word == 8, 4, "offsets of 8 bytes in BigTIFF, found {}", tiff.word);
        }
        let first = tiff.number(tiff.word, tiff.word, "the offset of the first directory")?;
        ensure!(first >= 2 * tiff.word, tiff.word, "the offset of the first directory, found {first}");
        Ok((tiff, first))
    }

    fn number(&mut self, offset: u64, length: u64, what: &str) -> Reading<u64> {
        let number = self.file.read(offset, length, what).map(big_endian)?;
        Ok(if self.is_big_endian { number } else { number.swap_bytes() >> (64 - 8 * length) })
    }

    fn directory(&mut self, offset: u64) -> Reading<Directory> {
        let (word, header) = (self.word, if self.word == 8 { 8 } else { 2 });
        let entries = self.number(offset, header, "a directory")?;
        ensure!((1..=65535).contains(&entries), offset, "a directory of 1 to 65535 entries, found {entries}");
        let entry_size = 4 + 2 * word;
        self.file.require(offset, header + entries * entry_size + word, "a directory")?;
        let mut fields = BTreeMap::new();
        for at in (0..entries).map(|index| offset + header + index * entry_size) {
            let (tag, kind) = (self.number(at, 2, "a tag")?, self.number(at + 2, 2, "a type")?);
            let width = match kind {
                1 | 2 | 6 | 7 => 1,
                3 | 8 => 2,
                4 | 9 | 11 | 13 => 4,
                5 | 10 | 12 | 16..=18 => 8,
                // Readers are to pass over types that they do not know.
                _ => continue,
            };
            let count = self.number(at + 4, word, "a count")?;
            let (length, inline) = (count.saturating_mul(width), at + 4 + word);
            let offset = if length <= word { inline } else { self.number(inline, word, "an offset")? };
            self.file.require(offset, length, format_args!("the value of tag {tag}"))?;
            fields.entry(tag).or_insert(Field { kind, width, count, offset });
        }
        let next = self.number(offset + header + entries * entry_size, word, "the offset of the next directory")?;
        Ok(Directory { offset, fields, next })
    }

    fn values(&mut self, field: &Field, from: u64, most: u64) -> Reading<Vec<u64>> {
        let indexes = from..field.count.min(from + most);
        indexes.map(|index| self.number(field.offset + index * field.width, field.width, "a value")).collect()
    }

    fn value(&mut self, directory: &Directory, tag: u64) -> Reading<Option<u64>> {
        directory.fields.get(&tag).map_or(Ok(None), |field| Ok(self.values(field, 0, 1)?.pop()))
    }

    fn positive(&mut self, directory: &Directory, tag: u64, name: &str) -> Reading<u64> {
        let value = self.value(directory, tag)?.filter(|value| (1..=u64::from(u32::MAX)).contains(value));
        value.map_or_else(
            || {
                corrupt(
                    directory.offset,
                    format!("expected the tag {name} ({tag}) with a value above zero in this directory"),
                )
            },
            Ok,
        )
    }

    fn resolution(&mut self, directory: &Directory) -> Reading<Option<(f64, f64)>> {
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
            let (over, under) =
                (self.number(field.offset, 4, "a value")?, self.number(field.offset + 4, 4, "a value")?);
            Ok((over > 0 && under > 0).then(|| over as f64 / under as f64 * per_inch))
        };
        Ok(along(X_RESOLUTION)?.zip(along(Y_RESOLUTION)?))
    }

    fn image(&mut self, directory: &Directory) -> Reading<Image> {
        let at = directory.offset;
        let (width, height) =
            (self.positive(directory, WIDTH, "ImageWidth")?, self.positive(directory, HEIGHT, "ImageLength")?);
        let samples = self.value(directory, SAMPLES)?.unwrap_or(1);
        ensure!((1..=65535).contains(&samples), at, "1 to 65535 samples a pixel, found {samples}");
        let mut bits = directory.fields.get(&BITS).map_or(Ok(Vec::new()), |field| self.values(field, 0, samples))?;
        bits.resize(samples as usize, bits.first().copied().unwrap_or(1));
        ensure!(bits.iter().all(|bits| (1..=128).contains(bits)), at, "1 to 128 bits a sample");
        let code = self.value(directory, COMPRESSION)?.unwrap_or(1);
        let compression = Compression::of_tiff_code(code);
        let photometric = self.value(directory, PHOTOMETRIC)?;
        // Fax software often leaves it out, since there it can only mean one thing.
        ensure!(
            photometric.is_some() || compression == Some(Compression::Ccitt),
            at,
            "the tag PhotometricInterpretation (262) in this directory"
        );
        ensure!(
            photometric != Some(PALETTE) || directory.fields.contains_key(&COLOUR_MAP),
            at,
            "the tag ColorMap (320) for a palette image"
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
    fn pieces(&mut self, directory: &Directory, image: &Image) -> Reading<Option<u64>> {
        let (noun, per_plane) = if directory.fields.contains_key(&TILE_WIDTH) {
            let across = image.width.div_ceil(self.positive(directory, TILE_WIDTH, "TileWidth")?);
            ("tile", across * image.height.div_ceil(self.positive(directory, TILE_HEIGHT, "TileLength")?))
        } else {
            (
                "strip",
                image
                    .height
                    .div_ceil(self.value(directory, ROWS_PER_STRIP)?.filter(|rows| *rows > 0).unwrap_or(u64::MAX)),
            )
        };
        let planes = if self.value(directory, PLANAR)? == Some(2) { image.bits.len() as u64 } else { 1 };
        let needed = per_plane.saturating_mul(planes);
        let field = |tile, strip| directory.fields.get(&tile).or_else(|| directory.fields.get(&strip));
        let Some((offsets, lengths)) = field(TILE_OFFSETS, STRIP_OFFSETS).zip(field(TILE_LENGTHS, STRIP_LENGTHS))
        else {
            return corrupt(
                directory.offset,
                format!("expected the tags for {noun} offsets and byte counts in this directory"),
            );
        };
        let listed = offsets.count.min(lengths.count);
        ensure!(
            listed >= needed,
            directory.offset,
            "{needed} {noun}s for {} by {} pixels, found {listed}",
            image.width,
            image.height
        );

        let mut total = Some(0u64);
        for from in (0..needed).step_by(BATCH as usize) {
            let most = BATCH.min(needed - from);
            let batch = self.values(offsets, from, most)?.into_iter().zip(self.values(lengths, from, most)?);
            for (index, (offset, length)) in (from..).zip(batch) {
                self.file.require(offset, length, format_args!("{noun} {index}"))?;
                let is_sparse = offset == 0 && length == 0 && needed > 1;
                ensure!(
                    is_sparse || (offset > 0 && length > 0),
                    directory.offset,
                    "an offset and a length for {noun} {index}"
                );
                total = total.filter(|_| !is_sparse).map(|total| total.saturating_add(length));
            }
        }
        Ok(total)
    }
}

/// Each lossless scheme has a ratio that it cannot beat.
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
        "at least {least} bytes of image data for {} by {} pixels, found {stored}",
        image.width,
        image.height
    );
    Ok(())
}

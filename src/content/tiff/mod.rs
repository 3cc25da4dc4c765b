//! Checks the directories of a TIFF 6.0 or BigTIFF file, and that its strips or tiles lie inside it.

mod directory;
mod pieces;
pub mod tag;

use std::collections::HashSet;

use super::facts::{Colour, Compression, Image, PartName, Reading, Resolution, Structure, ensure};
use super::window::Window;
use crate::diagnostic::message;
pub use directory::{Tiff, TiffDirectory};
use pieces::BATCH;
pub use pieces::{PieceLayout, StoredPiece, TiffPiece, UnpackedSize};

/// This compression is the first form of JPEG in TIFF (TIFF 6.0, section 22).
const OLD_JPEG: u64 = 6;
/// This is a photometric interpretation.
const PALETTE: u64 = 3;

const JPEG_STREAM: PartName = || message!("tiff.part-jpeg-stream", "the JPEG data");

/// A directory that has yet to be read.
struct PendingDirectory {
    offset: u64,
    /// It is in the main chain of directories, and not below another directory.
    is_page: bool,
}

/// Reads the structure of a TIFF file, and calls `each_image` for every image in it that is sound.
pub fn read(
    file: &mut Window<'_>,
    each_image: &mut dyn FnMut(&mut Tiff<'_, '_>, &TiffDirectory, &Image) -> Reading<()>,
) -> Reading<Structure> {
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
        if let Some(field) = directory.fields.get(&tag::SUB_DIRECTORIES) {
            let offsets = tiff.values(field, 0, BATCH)?.into_iter().filter(|offset| *offset > 0);
            pending.extend(offsets.map(|offset| PendingDirectory { offset, is_page: false }));
        }
        pending.extend((directory.next > 0).then_some(PendingDirectory { offset: directory.next, is_page }));
        if let Some(exif) = tiff.value(&directory, tag::EXIF)? {
            tiff.file.require(exif, 2, || message!("tiff.part-exif-directory", "the Exif directory"))?;
        }
        let image = tiff.image(&directory)?;
        each_image(&mut tiff, &directory, &image)?;
        let is_reduced = tiff.value(&directory, tag::SUBFILE_TYPE)?.is_some_and(|kind| kind & 1 == 1);
        pages += u64::from(is_page && !is_reduced);
        if is_reduced { &mut reduced } else { &mut full_size }.get_or_insert(image);
    }
    Ok(Structure { image: full_size.or(reduced), pages: Some(pages), ..Structure::default() })
}

/// Returns the resolution in the Exif segment of a JPEG, which has the layout of a TIFF file.
pub fn exif_resolution(exif: &[u8]) -> Option<Resolution> {
    let mut cursor = std::io::Cursor::new(exif);
    let mut window = Window::new(&mut cursor, exif.len() as u64);
    let (mut tiff, first) = Tiff::open(&mut window).ok()?;
    let directory = tiff.directory(first).ok()?;
    tiff.resolution(&directory).ok()?
}

impl Tiff<'_, '_> {
    pub fn image(&mut self, directory: &TiffDirectory) -> Reading<Image> {
        let at = directory.offset;
        let (width, height) = (
            self.positive(directory, tag::WIDTH, "ImageWidth")?,
            self.positive(directory, tag::HEIGHT, "ImageLength")?,
        );
        let samples = self.value(directory, tag::SAMPLES)?.unwrap_or(1);
        ensure!(
            (1..=65535).contains(&samples),
            at,
            message!("tiff.samples", "expected 1 to 65535 samples a pixel, found {samples}", samples)
        );
        let mut bits =
            directory.fields.get(&tag::BITS).map_or(Ok(Vec::new()), |field| self.values(field, 0, samples))?;
        bits.resize(samples as usize, bits.first().copied().unwrap_or(1));
        ensure!(
            bits.iter().all(|bits| (1..=128).contains(bits)),
            at,
            message!("tiff.bits", "expected 1 to 128 bits a sample")
        );
        let code = self.value(directory, tag::COMPRESSION)?.unwrap_or(1);
        let compression = Compression::of_tiff_code(code);
        let photometric = self.value(directory, tag::PHOTOMETRIC)?;
        // Fax software often leaves this tag out, since there it can only mean one thing.
        ensure!(
            photometric.is_some() || compression == Some(Compression::Ccitt),
            at,
            message!("tiff.no-photometric", "expected the tag PhotometricInterpretation (262) in this directory")
        );
        ensure!(
            photometric != Some(PALETTE) || directory.fields.contains_key(&tag::COLOUR_MAP),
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
        let has = |tag| directory.fields.contains_key(&tag);
        // The first form of JPEG in TIFF may keep its data behind tags of its own.
        if code != OLD_JPEG
            || has(tag::STRIP_LENGTHS)
            || has(tag::TILE_LENGTHS)
            || !(has(tag::OLD_JPEG_STREAM) || has(tag::STRIP_OFFSETS))
        {
            PieceLayout::read(self, directory, &image)?.check(self)?;
        }
        if code == OLD_JPEG {
            self.check_old_jpeg(directory)?;
        }
        Ok(image)
    }

    /// Checks that the stream, the tables and the strips of old-style JPEG lie inside the file.
    fn check_old_jpeg(&mut self, directory: &TiffDirectory) -> Reading<()> {
        let length = self.value(directory, tag::OLD_JPEG_STREAM_LENGTH)?.unwrap_or(0);
        if let Some(start) = self.value(directory, tag::OLD_JPEG_STREAM)?.filter(|start| *start > 0) {
            self.file.require(start, length.max(2), JPEG_STREAM)?;
            let has_pieces =
                [tag::STRIP_LENGTHS, tag::TILE_LENGTHS].iter().any(|tag| directory.fields.contains_key(tag));
            if length == 0 && !has_pieces {
                self.find_end_of_jpeg(start)?;
            }
            // Readers take the tables from the stream, so writers are careless with the tags for them.
            return Ok(());
        }
        // A quantisation table has 64 bytes, and a Huffman table at least 17.
        for (tag, least) in [
            (tag::OLD_JPEG_QUANTISATION_TABLES, 64),
            (tag::OLD_JPEG_DC_TABLES, 17),
            (tag::OLD_JPEG_AC_TABLES, 17),
            (tag::STRIP_OFFSETS, 1),
        ] {
            let Some(field) = directory.fields.get(&tag) else { continue };
            for offset in self.values(field, 0, BATCH)? {
                self.file.require(offset, least, JPEG_STREAM)?;
            }
        }
        Ok(())
    }

    /// Looks for the end marker of a JPEG stream, which is the only sign that it is whole if no tag gives its length.
    fn find_end_of_jpeg(&mut self, mut at: u64) -> Reading<()> {
        loop {
            let length = (self.file.size - at).clamp(2, 64 << 10);
            if memchr::memmem::find(self.file.read(at, length, JPEG_STREAM)?, b"\xFF\xD9").is_some() {
                return Ok(());
            }
            at += length - 1;
        }
    }
}

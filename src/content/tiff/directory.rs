//! Reads the header of a TIFF file, its directories, and the values of their tags.

use std::collections::BTreeMap;

use super::tag;
use crate::content::facts::{PartName, Reading, Resolution, big_endian, corrupt, ensure};
use crate::content::window::Window;
use crate::diagnostic::message;

/// This is the type of a field whose values are fractions.
const RATIONAL: u64 = 5;

const DIRECTORY: PartName = || message!("tiff.part-directory", "a directory");
const VALUE: PartName = || message!("tiff.part-value", "a value");

/// One entry of a directory, which gives the type and place of the values of a tag.
#[derive(Clone, Copy)]
pub struct TiffField {
    kind: u64,
    /// This is the number of bytes in one value.
    width: u64,
    pub count: u64,
    /// This is the offset of the first value.
    offset: u64,
}

/// An image file directory, which describes one image.
pub struct TiffDirectory {
    pub offset: u64,
    pub fields: BTreeMap<u64, TiffField>,
    /// This is the offset of the next directory, or zero after the last.
    pub next: u64,
}

pub struct Tiff<'f, 'w> {
    pub file: &'f mut Window<'w>,
    pub is_big_endian: bool,
    /// This is the number of bytes in an offset, which is four, or eight in BigTIFF.
    word: u64,
}

impl<'f, 'w> Tiff<'f, 'w> {
    /// Reads the header of the file, and also returns the offset of the first directory.
    pub fn open(file: &'f mut Window<'w>) -> Reading<(Self, u64)> {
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

    pub fn directory(&mut self, offset: u64) -> Reading<TiffDirectory> {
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
    pub fn values(&mut self, field: &TiffField, from: u64, most: u64) -> Reading<Vec<u64>> {
        let indexes = from..field.count.min(from + most);
        indexes.map(|index| self.number(field.offset + index * field.width, field.width, VALUE)).collect()
    }

    pub fn value(&mut self, directory: &TiffDirectory, tag: u64) -> Reading<Option<u64>> {
        directory.fields.get(&tag).map_or(Ok(None), |field| Ok(self.values(field, 0, 1)?.pop()))
    }

    /// Reads a tag that must be there and above zero. `name` is what the standard calls it.
    pub fn positive(&mut self, directory: &TiffDirectory, tag: u64, name: &str) -> Reading<u64> {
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

    pub fn resolution(&mut self, directory: &TiffDirectory) -> Reading<Option<Resolution>> {
        let per_inch = match self.value(directory, tag::RESOLUTION_UNIT)? {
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
        Ok(along(tag::X_RESOLUTION)?.zip(along(tag::Y_RESOLUTION)?).map(|(across, down)| Resolution { across, down }))
    }

    /// Reads the bytes of a tag, unless it is absent.
    pub fn bytes(&mut self, directory: &TiffDirectory, tag: u64) -> Reading<&[u8]> {
        directory.fields.get(&tag).map_or(Ok(&[]), |field| self.file.read(field.offset, field.count, VALUE))
    }
}

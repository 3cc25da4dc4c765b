//! Makes small reads at any offset of a file. They never reach past its end, and cannot go on for ever.

use std::io::{Read, Seek, SeekFrom};

use super::facts::{PartName, Reading, big_endian, corrupt};
use crate::diagnostic::{Message, message};

/// At least this many bytes are read at a time, because the next read is usually close by.
const WINDOW: u64 = 4096;

/// A file that can be read at any offset.
pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

/// A file, with a buffer that holds the part of it that was read last.
pub struct Window<'a> {
    file: &'a mut dyn Seekable,
    pub size: u64,
    /// This is the offset in the file at which `bytes` begins.
    start: u64,
    bytes: Vec<u8>,
    /// This many bytes may still be asked for. Parts that overlap could otherwise cost the square of the size.
    budget: u64,
}

impl<'a> Window<'a> {
    pub fn new(file: &'a mut dyn Seekable, size: u64) -> Self {
        Self { file, size, start: 0, bytes: Vec::new(), budget: size.saturating_mul(32).saturating_add(1 << 20) }
    }

    fn holds(&self, offset: u64, length: u64) -> bool {
        offset.checked_add(length).is_some_and(|end| end <= self.size)
    }

    /// Fails unless the file is long enough to hold the part, whose name `part` gives.
    pub fn require(&self, offset: u64, length: u64, part: impl FnOnce() -> Message) -> Reading<()> {
        if self.holds(offset, length) {
            return Ok(());
        }
        corrupt(
            offset,
            message!(
                "content.part-beyond-end",
                "expected {part} ({length} bytes), but the file ends at byte {size}",
                part = part(),
                length,
                size = self.size
            ),
        )
    }

    /// Reads a part that the file must have. The caller must bound `length`, since that much memory is taken.
    pub fn read(&mut self, offset: u64, length: u64, part: PartName) -> Reading<&[u8]> {
        self.require(offset, length, part)?;
        self.load(offset, length)
    }

    /// Reads bytes that the file need not have, and returns `None` if it ends before them.
    pub fn read_if_present(&mut self, offset: u64, length: u64) -> Reading<Option<&[u8]>> {
        if self.holds(offset, length) { self.load(offset, length).map(Some) } else { Ok(None) }
    }

    /// Returns bytes that are known to lie inside the file, from the buffer if it has them.
    fn load(&mut self, offset: u64, length: u64) -> Reading<&[u8]> {
        let Some(budget) = self.budget.checked_sub(length) else {
            return corrupt(
                offset,
                message!(
                    "content.parts-overlap",
                    "expected the parts of the file to lie apart, but they overlap again and again"
                ),
            );
        };
        self.budget = budget;
        if offset < self.start || offset + length > self.start + self.bytes.len() as u64 {
            self.bytes.resize(length.max(WINDOW).min(self.size - offset) as usize, 0);
            self.start = offset;
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.read_exact(&mut self.bytes)?;
        }
        Ok(&self.bytes[(offset - self.start) as usize..][..length as usize])
    }

    /// Reads a big-endian number of `length` bytes.
    pub fn number(&mut self, offset: u64, length: u64, part: PartName) -> Reading<u64> {
        self.read(offset, length, part).map(big_endian)
    }
}

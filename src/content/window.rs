//! Small reads at any offset, which never reach past the end and never go on for ever.

use std::io::{Read, Seek, SeekFrom};

use super::facts::{Reading, big_endian, corrupt};

const WINDOW: u64 = 4096;

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub struct Window<'a> {
    file: &'a mut dyn Seekable,
    pub size: u64,
    start: u64,
    bytes: Vec<u8>,
    /// Bytes that may still be asked for. Parts that overlap could otherwise cost the square of the size.
    budget: u64,
}

impl<'a> Window<'a> {
    pub fn new(file: &'a mut dyn Seekable, size: u64) -> Self {
        Self { file, size, start: 0, bytes: Vec::new(), budget: size.saturating_mul(32).saturating_add(1 << 20) }
    }

    pub fn holds(&self, offset: u64, length: u64) -> bool {
        offset.checked_add(length).is_some_and(|end| end <= self.size)
    }

    /// Fails, naming `what`, unless the file is long enough for it.
    pub fn require(&self, offset: u64, length: u64, what: impl std::fmt::Display) -> Reading<()> {
        if self.holds(offset, length) {
            return Ok(());
        }
        corrupt(offset, format!("expected {what} ({length} bytes), but the file ends at byte {}", self.size))
    }

    /// The caller bounds `length`.
    pub fn read(&mut self, offset: u64, length: u64, what: &str) -> Reading<&[u8]> {
        self.require(offset, length, what)?;
        let Some(budget) = self.budget.checked_sub(length) else {
            return corrupt(offset, "expected the parts of the file to lie apart, but they overlap again and again");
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

    /// A big-endian number.
    pub fn number(&mut self, offset: u64, length: u64, what: &str) -> Reading<u64> {
        self.read(offset, length, what).map(big_endian)
    }
}

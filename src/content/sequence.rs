//! Reads a file from front to back, for formats whose structure is checked during the digest pass.

use std::io::BufRead;

use super::facts::{Reading, big_endian, corrupt};

pub struct Sequence<'a> {
    reader: &'a mut dyn BufRead,
    pub offset: u64,
}

impl<'a> Sequence<'a> {
    pub fn new(reader: &'a mut dyn BufRead) -> Self {
        Self { reader, offset: 0 }
    }

    /// Shows the next bytes to `take`, which says how many it used.
    fn step(&mut self, what: &str, take: impl FnOnce(&[u8]) -> usize) -> Reading<u64> {
        let block = self.reader.fill_buf()?;
        if block.is_empty() {
            return corrupt(self.offset, format!("expected {what}, but the file ends here"));
        }
        let used = take(block);
        self.reader.consume(used);
        self.offset += used as u64;
        Ok(used as u64)
    }

    /// Shows `length` bytes to `see`, in pieces.
    pub fn pass(&mut self, mut length: u64, what: &str, mut see: impl FnMut(&[u8])) -> Reading<()> {
        while length > 0 {
            length -= self.step(what, |block| {
                let used = (block.len() as u64).min(length) as usize;
                see(&block[..used]);
                used
            })?;
        }
        Ok(())
    }

    /// The caller bounds `length`.
    pub fn bytes(&mut self, length: u64, what: &str) -> Reading<Vec<u8>> {
        let mut bytes = Vec::new();
        self.pass(length, what, |piece| bytes.extend_from_slice(piece))?;
        Ok(bytes)
    }

    /// A big-endian number.
    pub fn number(&mut self, length: u64, what: &str) -> Reading<u64> {
        let mut number = 0u64;
        self.pass(length, what, |piece| number = number.unbounded_shl(8 * piece.len() as u32) | big_endian(piece))?;
        Ok(number)
    }

    /// Goes on to the next `byte`.
    pub fn skip_to(&mut self, byte: u8, what: &str) -> Reading<()> {
        while self.step(what, |block| memchr::memchr(byte, block).unwrap_or(block.len()))? > 0 {}
        Ok(())
    }
}

//! Reads a file from front to back, for the formats whose structure is checked while the digests are computed.

use std::io::BufRead;

use super::facts::{PartName, Reading, big_endian, corrupt};
use crate::diagnostic::message;

/// A reader that cannot go back, and that counts the bytes that it has read.
pub struct ForwardReader<'a> {
    reader: &'a mut dyn BufRead,
    pub offset: u64,
}

impl<'a> ForwardReader<'a> {
    pub fn new(reader: &'a mut dyn BufRead) -> Self {
        Self { reader, offset: 0 }
    }

    /// Shows the next bytes to `take`, which says how many it used.
    fn step(&mut self, part: PartName, take: impl FnOnce(&[u8]) -> usize) -> Reading<u64> {
        let block = self.reader.fill_buf()?;
        if block.is_empty() {
            return corrupt(
                self.offset,
                message!("content.ends-early", "expected {part}, but the file ends here", part = part()),
            );
        }
        let used = take(block);
        self.reader.consume(used);
        self.offset += used as u64;
        Ok(used as u64)
    }

    /// Shows `length` bytes to `see`, in pieces.
    pub fn each_piece(&mut self, mut length: u64, part: PartName, mut see: impl FnMut(&[u8])) -> Reading<()> {
        while length > 0 {
            length -= self.step(part, |block| {
                let used = (block.len() as u64).min(length) as usize;
                see(&block[..used]);
                used
            })?;
        }
        Ok(())
    }

    /// Reads `length` bytes. The caller must bound `length`, since that much memory is taken.
    pub fn bytes(&mut self, length: u64, part: PartName) -> Reading<Vec<u8>> {
        let mut bytes = Vec::new();
        self.each_piece(length, part, |piece| bytes.extend_from_slice(piece))?;
        Ok(bytes)
    }

    /// Reads a big-endian number of `length` bytes.
    pub fn number(&mut self, length: u64, part: PartName) -> Reading<u64> {
        let mut number = 0u64;
        self.each_piece(length, part, |piece| {
            number = number.unbounded_shl(8 * piece.len() as u32) | big_endian(piece)
        })?;
        Ok(number)
    }

    /// Goes on to the next 0xFF that may begin a JPEG marker, and leaves it unread. One with a zero after it is data.
    pub fn skip_to_marker(&mut self, part: PartName) -> Reading<()> {
        let data_length = |block: &[u8]| {
            // With no early exit within a chunk, the compiler tests many bytes at once.
            let is_data = |chunk: &(&[u8; 64], &[u8; 64])| {
                !chunk.0.iter().zip(chunk.1).fold(false, |any, (byte, next)| any | ((*byte == 0xFF) & (*next != 0)))
            };
            let data = 64 * block.as_chunks().0.iter().zip(block[1..].as_chunks().0).take_while(is_data).count();
            let is_marker = |at: &usize| block[*at] == 0xFF && block.get(at + 1) != Some(&0);
            (data..block.len()).find(is_marker).unwrap_or(block.len())
        };
        while self.step(part, data_length)? > 0 {}
        Ok(())
    }
}

//! Reads coded data bit by bit, with the highest bit of each byte first.

/// A place in coded data. Past the end it reads zeros, so a caller asks [`BitCursor::is_past_end`] now and then.
pub struct BitCursor<'a> {
    bytes: &'a [u8],
    /// This many bits have been taken.
    position: usize,
}

impl<'a> BitCursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Returns the next `count` bits, which are at most 16, and leaves them unread.
    #[inline]
    pub fn ahead(&self, count: u8) -> u16 {
        let at = self.position / 8;
        let word = match self.bytes.get(at..).and_then(<[u8]>::first_chunk) {
            Some(word) => *word,
            None => [0, 1, 2, 3].map(|index| self.bytes.get(at + index).copied().unwrap_or(0)),
        };
        (u32::from_be_bytes(word) << (self.position % 8) >> 16 >> (16 - count)) as u16
    }

    #[inline]
    pub fn skip(&mut self, count: u8) {
        self.position += usize::from(count);
    }

    pub fn take(&mut self, count: u8) -> u16 {
        let bits = self.ahead(count);
        self.skip(count);
        bits
    }

    pub fn bits_left_in_byte(&self) -> u8 {
        (self.position.wrapping_neg() % 8) as u8
    }

    /// Returns the number of bytes of which any bit has been taken.
    pub fn bytes_used(&self) -> usize {
        self.position.div_ceil(8)
    }

    pub fn is_past_end(&self) -> bool {
        self.bytes_used() > self.bytes.len()
    }

    /// Whether the data ends within the longest code, so that a code that is not known may just be cut short.
    pub fn is_near_end(&self) -> bool {
        self.position + 16 > self.bytes.len() * 8
    }
}

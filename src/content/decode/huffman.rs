//! Reads the Huffman codes of one block of a JPEG scan, by ITU-T T.81, annexes C, F, G and H.
//!
//! No pixel is computed, since any coefficients give pixels. Only the codes can show damage.

use std::ops::RangeInclusive;

use super::bits::BitCursor;

#[derive(Clone, Copy, Default)]
struct HuffmanCode {
    length: u8,
    symbol: u8,
}

pub struct HuffmanTable {
    /// This has the code that begins with each byte. The length is zero where the code is longer than that.
    short: [HuffmanCode; 256],
    /// These are the longer codes in order, each after the lowest 16 bits that begin with it.
    long: Vec<(u32, HuffmanCode)>,
    /// No code begins 16 bits that are this high.
    end: u32,
}

impl HuffmanTable {
    /// `counts` has the number of codes of each length from 1 to 16. If they cannot all exist, the table is empty.
    pub fn new(counts: &[u8], symbols: &[u8]) -> Self {
        let empty = || Self { short: [HuffmanCode::default(); 256], long: Vec::new(), end: 0 };
        let mut table = empty();
        let lengths = (1..=16).zip(counts).flat_map(|(length, count)| std::iter::repeat_n(length, (*count).into()));
        for (length, &symbol) in lengths.zip(symbols) {
            let (start, code) = (table.end, HuffmanCode { length, symbol });
            table.end += 1 << (16 - length);
            if table.end > 1 << 16 {
                return empty();
            } else if length <= 8 {
                table.short[start as usize >> 8..table.end as usize >> 8].fill(code);
            } else {
                table.long.push((start, code));
            }
        }
        table
    }

    #[inline]
    fn symbol(&self, bits: &mut BitCursor<'_>) -> Option<u8> {
        let next = u32::from(bits.ahead(16));
        let mut code = self.short[next as usize >> 8];
        if code.length == 0 {
            let index = self.long.partition_point(|(start, _)| *start <= next).checked_sub(1);
            code = self.long[index.filter(|_| next < self.end)?].1;
        }
        bits.skip(code.length);
        Some(code.symbol)
    }

    /// Reads the number of zero coefficients that come next, and the size in bits of the one after them.
    #[inline]
    fn run_and_size(&self, bits: &mut BitCursor<'_>) -> Option<(u8, u8)> {
        self.symbol(bits).map(|symbol| (symbol >> 4, symbol & 15))
    }
}

/// Reads the blocks between two restart markers. Each method gives `None` for a code that cannot stand there.
pub struct BlockReader<'a> {
    pub bits: BitCursor<'a>,
    /// This many more blocks of a progressive scan have no new coefficient.
    empty_blocks: u32,
}

impl<'a> BlockReader<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { bits: BitCursor::new(data), empty_blocks: 0 }
    }

    /// Reads a DC coefficient, or a sample of a lossless image.
    pub fn difference(&mut self, table: &HuffmanTable) -> Option<()> {
        let size = table.symbol(&mut self.bits).filter(|size| *size <= 16)?;
        // The largest difference has no further bits.
        self.bits.skip(size % 16);
        Some(())
    }

    /// Reads the 63 AC coefficients of a block in a sequential scan.
    pub fn all_coefficients(&mut self, table: &HuffmanTable) -> Option<()> {
        let mut next = 1;
        while next < 64 {
            match table.run_and_size(&mut self.bits)? {
                (15, 0) => next += 16,
                (_, 0) => break,
                (run, _) if next + run > 63 => return None,
                (run, size) => {
                    next += run + 1;
                    self.bits.skip(size);
                }
            }
        }
        Some(())
    }

    /// Reads the highest bits of a band of coefficients. `known` has a bit for each one that is not zero.
    pub fn first_of_band(&mut self, table: &HuffmanTable, band: &RangeInclusive<u8>, known: &mut u64) -> Option<()> {
        let mut next = *band.start();
        while self.empty_blocks == 0 && next <= *band.end() {
            match table.run_and_size(&mut self.bits)? {
                (15, 0) => next += 16,
                (run, 0) => self.begin_empty_blocks(run),
                (run, _) if next + run > *band.end() => return None,
                (run, size) => {
                    *known |= 1 << (next + run);
                    next += run + 1;
                    self.bits.skip(size);
                }
            }
        }
        self.empty_blocks = self.empty_blocks.saturating_sub(1);
        Some(())
    }

    /// Reads one more bit of a band. Each coefficient in `known` has a bit of its own, and the others are coded.
    pub fn more_of_band(&mut self, table: &HuffmanTable, band: &RangeInclusive<u8>, known: &mut u64) -> Option<()> {
        let mut unread = u64::MAX << band.start() & u64::MAX >> (63 - band.end());
        while self.empty_blocks == 0 && unread != 0 {
            let (run, size) = table.run_and_size(&mut self.bits).filter(|(_, size)| *size <= 1)?;
            if size == 0 && run < 15 {
                self.begin_empty_blocks(run);
                break;
            }
            // The code leads to the zero coefficient that has `run` others before it.
            let zeros = (0..run).fold(unread & !*known, |zeros, _| zeros & zeros.wrapping_sub(1));
            let target = zeros & zeros.wrapping_neg();
            let passed = unread & (target | target.wrapping_sub(1));
            self.bits.skip(size + (passed & *known).count_ones() as u8);
            unread &= !passed;
            if size == 1 {
                *known |= Some(target).filter(|target| *target != 0)?;
            }
        }
        self.bits.skip((unread & *known).count_ones() as u8);
        self.empty_blocks = self.empty_blocks.saturating_sub(1);
        Some(())
    }

    fn begin_empty_blocks(&mut self, size: u8) {
        self.empty_blocks = (1 << size) + u32::from(self.bits.take(size));
    }
}

//! Follows the rows of a bilevel image in the fax codings of ITU-T T.4 and T.6, to see that each has the right width.
//!
//! The codes come from the `fax` crate. Its own decoders fill in rows that are absent, and cut those that are too long.

use std::convert::Infallible;

use fax::maps::{Mode, black, mode, white};

use super::bits::BitCursor;
use crate::content::facts::{ReadStop, Reading};
use crate::diagnostic::message;

/// The code for the end of a line has this many zeros and then a one. More zeros may stand before it.
const END_OF_LINE_ZEROS: u8 = 11;

#[derive(Clone, Copy)]
pub enum FaxCoding {
    /// Each row is coded by itself, and begins a byte.
    ModifiedHuffman,
    /// Each row is coded by itself, after an end of line.
    Group3,
    /// A bit after each end of line says whether the row is coded by itself or against the row above.
    Group3Mixed,
    /// Each row is coded against the row above.
    Group4,
}

impl fax::BitReader for BitCursor<'_> {
    type Error = Infallible;

    fn peek(&self, count: u8) -> Option<u16> {
        Some(self.ahead(count))
    }

    fn consume(&mut self, count: u8) -> Result<(), Infallible> {
        self.skip(count);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        self.bits_left_in_byte()
    }
}

struct FaxRows<'a> {
    bits: BitCursor<'a>,
    width: u64,
    /// These are the columns at which the colour changes in this row. A row begins with white.
    changes: Vec<u64>,
    changes_above: Vec<u64>,
}

pub fn decode(data: &[u8], coding: FaxCoding, width: u64, rows: u64) -> Reading<()> {
    each_row(data, coding, width, rows, &mut |_| ())
}

/// Gives `take` the columns at which the colour changes in each row.
pub fn each_row(data: &[u8], coding: FaxCoding, width: u64, rows: u64, take: &mut dyn FnMut(&[u64])) -> Reading<()> {
    let mut reader = FaxRows { bits: BitCursor::new(data), width, changes: Vec::new(), changes_above: Vec::new() };
    for row in 1..=rows {
        if reader.row(coding).is_none() || reader.bits.is_past_end() {
            return Err(ReadStop::Undecodable(message!(
                "ccitt.row",
                "expected codes for {width} pixels in row {row} of {rows}",
                width,
                row,
                rows
            )));
        }
        take(&reader.changes);
    }
    Ok(())
}

impl FaxRows<'_> {
    fn row(&mut self, coding: FaxCoding) -> Option<()> {
        std::mem::swap(&mut self.changes, &mut self.changes_above);
        self.changes.clear();
        match coding {
            FaxCoding::ModifiedHuffman => self.bits.skip(self.bits.bits_left_in_byte()),
            FaxCoding::Group3 | FaxCoding::Group3Mixed => self.skip_end_of_line(),
            FaxCoding::Group4 => {}
        }
        match coding {
            FaxCoding::Group4 => self.row_against_above(),
            FaxCoding::Group3Mixed if self.bits.take(1) == 0 => self.row_against_above(),
            _ => self.row_by_itself(),
        }
    }

    /// Some writers leave the end of line out.
    fn skip_end_of_line(&mut self) {
        if self.bits.ahead(END_OF_LINE_ZEROS) == 0 {
            while self.bits.take(1) == 0 && !self.bits.is_past_end() {}
        }
    }

    fn row_by_itself(&mut self) -> Option<()> {
        let mut column = 0;
        while column < self.width {
            column = self.run(column)?;
        }
        Some(())
    }

    /// Reads a run of the next colour that begins at `column`, and returns the column after it.
    fn run(&mut self, mut column: u64) -> Option<u64> {
        let is_white = self.changes.len().is_multiple_of(2);
        loop {
            let length = if is_white { white::decode(&mut self.bits) } else { black::decode(&mut self.bits) }?;
            column += u64::from(length);
            if length < 64 {
                self.changes.push(column);
                return (column <= self.width).then_some(column);
            }
        }
    }

    fn row_against_above(&mut self) -> Option<()> {
        // T.4, 4.2.1.3.1 calls this column a0. It lies before the row at first.
        let mut column: Option<u64> = None;
        let mut passed = 0;
        while column < Some(self.width) {
            let above = |index: usize| self.changes_above.get(index).copied().unwrap_or(self.width);
            while Some(above(passed)) <= column {
                passed += 1;
            }
            // This is b1, the next change above to the colour that this row changes to next.
            let next = passed + (passed + self.changes.len()) % 2;
            column = Some(match mode::decode(&mut self.bits)? {
                Mode::Pass => above(next + 1),
                Mode::Vertical(shift) => {
                    let change = above(next).checked_add_signed(shift.into());
                    let change = change.filter(|change| Some(*change) >= column && *change <= self.width)?;
                    self.changes.push(change);
                    change
                }
                Mode::Horizontal => {
                    let middle = self.run(column.unwrap_or(0))?;
                    self.run(middle)?
                }
                Mode::Extension | Mode::EOF => return None,
            });
        }
        Some(())
    }
}

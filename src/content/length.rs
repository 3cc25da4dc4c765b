//! Checks that a file is as long as its headers say, for the formats of which nothing else is read.

use super::facts::{PartName, Reading};
use super::jp2::Jp2Box;
use super::window::Window;
use crate::diagnostic::message;

const HEADER: PartName = || message!("content.part-header", "the header");
const IMAGE_DATA: PartName = || message!("content.part-image-data", "the image data");

fn little_endian(file: &mut Window<'_>, offset: u64, length: u64) -> Reading<u64> {
    Ok(file.number(offset, length, HEADER)?.swap_bytes() >> (64 - 8 * length))
}

/// The length of the file in a BMP header is often wrong, so that of the pixels is worked out.
pub fn bmp(file: &mut Window<'_>) -> Reading<()> {
    let start = little_endian(file, 10, 4)?;
    let is_os2 = little_endian(file, 14, 4)? == 12;
    let side = if is_os2 { 2 } else { 4 };
    let width = little_endian(file, 18, side)?;
    // The height is negative if the top row comes first.
    let height = u64::from((little_endian(file, 18 + side, side)? as i32).unsigned_abs());
    let bits = little_endian(file, 20 + 2 * side, 2)?;
    let is_uncompressed = is_os2 || matches!(little_endian(file, 30, 4)?, 0 | 3 | 6);
    let length = match is_uncompressed {
        true => ((width * bits).div_ceil(32) * 4).saturating_mul(height),
        false => little_endian(file, 34, 4)?,
    };
    file.require(start, length, IMAGE_DATA)
}

pub fn webp(file: &mut Window<'_>) -> Reading<()> {
    let length = little_endian(file, 4, 4)?;
    file.require(8, length, IMAGE_DATA)
}

/// Follows the top boxes of a file that is made of boxes as JP2 is.
pub fn boxes(file: &mut Window<'_>) -> Reading<()> {
    let mut at = 0;
    // Some cameras put data of their own after the last box.
    while file.read_if_present(at + 4, 4)?.is_some_and(|kind| kind.iter().all(|byte| (b' '..=b'~').contains(byte))) {
        at = Jp2Box::read(file, at, file.size)?.end;
    }
    Ok(())
}

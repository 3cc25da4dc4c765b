//! Locates a single flipped bit from the CRC32 of a file.
//!
//! A CRC is linear, so the difference between the declared and the actual one depends only on where the bit is. Other
//! damage may give the same difference by chance, so a stronger digest has to confirm the place.

use std::io::{self, Read};
use std::sync::LazyLock;

const POLYNOMIAL: u32 = 0xEDB8_8320;

/// Bytes are counted from 0, and bit 0 is the least significant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitPlace {
    pub byte: u64,
    pub bit: u8,
}

/// For each top byte of the register, this undoes the eight steps that took in one byte of zeros.
static BACKWARDS: LazyLock<[u32; 256]> = LazyLock::new(|| {
    let step_back =
        |register: u32, _| if register >> 31 == 1 { (register ^ POLYNOMIAL) << 1 | 1 } else { register << 1 };
    std::array::from_fn(|top| (0..8).fold((top as u32) << 24, step_back))
});

/// Yields each bit whose flipping would change the CRC32 of a file of this size by `difference`, from the end backwards.
pub fn candidates(size: u64, mut difference: u32) -> impl Iterator<Item = BitPlace> {
    let table = &*BACKWARDS;
    (0..size).rev().filter_map(move |byte| {
        difference = difference << 8 ^ table[(difference >> 24) as usize];
        (difference < 256 && difference.is_power_of_two()).then(|| BitPlace { byte, bit: difference.ilog2() as u8 })
    })
}

/// Gives the bytes of a reader with one bit flipped.
pub struct WithFlippedBit<R> {
    reader: R,
    place: BitPlace,
    at: u64,
}

impl<R> WithFlippedBit<R> {
    pub fn new(reader: R, place: BitPlace) -> Self {
        Self { reader, place, at: 0 }
    }
}

impl<R: Read> Read for WithFlippedBit<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        if let Some(offset) = self.place.byte.checked_sub(self.at).filter(|offset| *offset < read as u64) {
            buffer[offset as usize] ^= 1 << self.place.bit;
        }
        self.at += read as u64;
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_bit_of_a_file() {
        let sound = Vec::from_iter((0..300_u32).map(|at| (at * at) as u8));
        for place in (0..300).flat_map(|byte| (0..8).map(move |bit| BitPlace { byte, bit })) {
            let mut damaged = Vec::new();
            WithFlippedBit::new(&sound[..], place).read_to_end(&mut damaged).unwrap();
            let difference = crc32fast::hash(&sound) ^ crc32fast::hash(&damaged);
            assert_eq!(Vec::from_iter(candidates(300, difference)), [place]);
        }
        assert_eq!(candidates(300, 0).count(), 0);
    }
}

//! What the readers find out, and how they fail.

use std::io;

#[derive(Debug, Default)]
pub struct Structure {
    /// Of a file with several images, the first at full size.
    pub image: Option<Image>,
    pub pages: Option<u64>,
    /// The version in a PDF's header.
    pub version: Option<String>,
    pub is_encrypted: bool,
    pub has_xml_box: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Image {
    pub width: u64,
    pub height: u64,
    /// One for each sample of a pixel.
    pub bits: Vec<u32>,
    /// The same for the colours of a palette.
    pub palette_bits: Vec<u32>,
    /// Pixels per inch, across and down. A file may state several; the foremost comes first.
    pub resolutions: Vec<(f64, f64)>,
    /// Only where the format leaves a choice.
    pub is_big_endian: Option<bool>,
    pub compression: Option<Compression>,
    pub colour: Option<Colour>,
    pub coding: Option<Coding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compression {
    Uncompressed,
    Ccitt,
    Lzw,
    Jpeg,
    Deflate,
    PackBits,
    Jpeg2000,
}

impl Compression {
    pub fn of_tiff_code(code: u64) -> Option<Self> {
        Some(match code {
            1 => Self::Uncompressed,
            2..=4 => Self::Ccitt,
            5 => Self::Lzw,
            6 | 7 => Self::Jpeg,
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            34712 => Self::Jpeg2000,
            _ => return None,
        })
    }
}

/// Kinds of colour space that cannot be taken for each other. RGB, YCbCr and Lab are one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Colour {
    Grey,
    Tristimulus,
    Cmyk,
}

impl Colour {
    pub fn of_tiff_code(code: u64) -> Option<Self> {
        Some(match code {
            0 | 1 => Self::Grey,
            2 | 6 | 8..=10 => Self::Tristimulus,
            5 => Self::Cmyk,
            _ => return None,
        })
    }
}

/// How a JPEG 2000 codestream is laid out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coding {
    pub tile_width: u64,
    pub tile_height: u64,
    pub layers: u64,
    /// Of decomposition. There is one more level of resolution.
    pub levels: u64,
    pub is_reversible: bool,
}

/// Why a reader stopped.
#[derive(Debug)]
pub enum Stop {
    Corrupt {
        offset: u64,
        problem: String,
    },
    /// A decoder found damage, and does not say where.
    Undecodable(String),
    /// The file may well be sound.
    Unsupported(String),
    /// With the number of pixels.
    TooLarge(u64),
    Io(io::Error),
}

pub type Reading<T> = Result<T, Stop>;

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

pub fn corrupt<T>(offset: u64, problem: impl Into<String>) -> Reading<T> {
    Err(Stop::Corrupt { offset, problem: problem.into() })
}

/// Stops the reader unless the condition holds. The text says what was expected at the offset.
macro_rules! ensure {
    ($condition:expr, $offset:expr, $($expected:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return $crate::content::facts::corrupt($offset, format!("expected {}", format_args!($($expected)+)));
        }
    };
}
pub(super) use ensure;

/// An unsigned big-endian number of up to eight bytes.
pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

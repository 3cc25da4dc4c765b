//! Defines what the reader of each format finds out about a file, and the reasons for which it may stop.

use std::io;

use crate::diagnostic::Message;
use crate::xml::XmlProblem;

/// What was found in a file whose structure is sound.
#[derive(Debug, Default)]
pub struct Structure {
    /// If the file has several images, this is the first at full size.
    pub image: Option<Image>,
    pub pages: Option<u64>,
    /// This is the version that the header of a PDF states.
    pub version: Option<String>,
    pub is_encrypted: bool,
    pub has_xml_box: bool,
}

/// Both numbers are in pixels per inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    pub across: f64,
    pub down: f64,
}

/// The properties of an image, as the file itself states them.
#[derive(Clone, Debug, Default)]
pub struct Image {
    pub width: u64,
    pub height: u64,
    /// There is one bit depth for each sample of a pixel.
    pub bits: Vec<u32>,
    /// There is one bit depth for each sample of a colour in the palette, if the image has one.
    pub palette_bits: Vec<u32>,
    /// A file may state several, and the foremost comes first.
    pub resolutions: Vec<Resolution>,
    /// The byte order is given only where the format leaves a choice.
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

/// A kind of colour space that cannot be taken for another. RGB, YCbCr and Lab count as one kind.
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
    /// This is the number of wavelet decomposition levels. The image has one more level of resolution than that.
    pub levels: u64,
    pub is_reversible: bool,
}

/// The reason why a reader or decoder did not reach the end of a file.
#[derive(Debug)]
pub enum ReadStop {
    /// The file breaks a rule of its format at this offset.
    Corrupt {
        offset: u64,
        problem: Message,
    },
    /// The XML box of a JP2 file, which begins at this offset, is not well-formed.
    MalformedXmlBox {
        offset: u64,
        problem: Box<XmlProblem>,
    },
    /// A decoder found damage, and does not say where.
    Undecodable(Message),
    /// The file uses something that cannot be read here, and may well be sound.
    Unsupported(Message),
    /// An image has this many pixels, which is more than may be decoded.
    TooLarge(u64),
    Io(io::Error),
}

/// The result of reading some part of a file.
pub type Reading<T> = Result<T, ReadStop>;

impl From<io::Error> for ReadStop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// Gives the name of the part of a file that is being read, such as "the XML box", in case the file ends before it.
/// It is a function so that no message is built for a sound file.
pub type PartName = fn() -> Message;

/// Stops the reader, because the file breaks a rule of its format at `offset`.
#[cold]
pub fn corrupt<T>(offset: u64, problem: Message) -> Reading<T> {
    Err(ReadStop::Corrupt { offset, problem })
}

/// Stops the reader unless the condition holds. The message says what was expected at the offset, and is built only
/// if the condition fails.
macro_rules! ensure {
    ($condition:expr, $offset:expr, $problem:expr $(,)?) => {
        let holds: bool = $condition;
        if !holds {
            return $crate::content::facts::corrupt($offset, $problem);
        }
    };
}
pub(super) use ensure;

/// Reads up to eight bytes as an unsigned big-endian number.
pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

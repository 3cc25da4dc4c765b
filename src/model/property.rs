//! Defines the properties of an image that metadata can declare, and reads the words that it uses for them.

use crate::content::facts::{Colour, Compression};

#[derive(Clone, Debug, PartialEq)]
pub enum Property {
    Width(u64),
    Height(u64),
    /// There is one bit depth for each sample, or a single one for all.
    Bits(Vec<u32>),
    Samples(u64),
    /// Both resolutions are in pixels per inch.
    ResolutionAcross(f64),
    ResolutionDown(f64),
    BigEndian(bool),
    Compression {
        scheme: Compression,
        is_lossless: bool,
    },
    Colour(Colour),
    TileWidth(u64),
    TileHeight(u64),
    Layers(u64),
    Levels(u64),
}

/// A comparison that a profile can switch off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Comparison {
    Width,
    Height,
    Bits,
    Samples,
    Resolution,
    ByteOrder,
    Compression,
    ColourSpace,
    Tiles,
    Layers,
    Levels,
}

impl Property {
    pub fn comparison(&self) -> Comparison {
        match self {
            Self::Width(_) => Comparison::Width,
            Self::Height(_) => Comparison::Height,
            Self::Bits(_) => Comparison::Bits,
            Self::Samples(_) => Comparison::Samples,
            Self::ResolutionAcross(_) | Self::ResolutionDown(_) => Comparison::Resolution,
            Self::BigEndian(_) => Comparison::ByteOrder,
            Self::Compression { .. } => Comparison::Compression,
            Self::Colour(_) => Comparison::ColourSpace,
            Self::TileWidth(_) | Self::TileHeight(_) => Comparison::Tiles,
            Self::Layers(_) => Comparison::Layers,
            Self::Levels(_) => Comparison::Levels,
        }
    }

    pub fn byte_order(text: &str) -> Option<Self> {
        let text = letters_and_digits(text);
        (text.ends_with("endian")).then(|| Self::BigEndian(text.starts_with("big")))
    }

    /// Reads a compression scheme from its name, or from the number that TIFF gives it.
    pub fn compression(text: &str) -> Option<Self> {
        use Compression::*;
        const NAMES: [(&str, Compression); 13] = [
            ("jpeg2000", Jpeg2000),
            ("jp2", Jpeg2000),
            ("jpeg", Jpeg),
            ("uncompressed", Uncompressed),
            ("none", Uncompressed),
            ("lzw", Lzw),
            ("ccitt", Ccitt),
            ("group3", Ccitt),
            ("group4", Ccitt),
            ("t6", Ccitt),
            ("deflate", Deflate),
            ("zip", Deflate),
            ("packbits", PackBits),
        ];
        let text = letters_and_digits(text);
        let named = || NAMES.iter().find(|(name, _)| text.contains(name)).map(|(_, scheme)| *scheme);
        let scheme = text.parse().ok().and_then(Compression::of_tiff_code).or_else(named)?;
        Some(Self::Compression { scheme, is_lossless: text.contains("lossless") && !text.contains("visual") })
    }

    /// Reads a colour space from its name, or from the number that TIFF gives it.
    pub fn colour(text: &str) -> Option<Self> {
        let text = letters_and_digits(text);
        let has = |parts: &[&str]| parts.iter().any(|part| text.contains(part));
        let colour = match text.parse() {
            Ok(code) => Colour::of_tiff_code(code)?,
            _ if has(&["palette", "index"]) => return None,
            _ if has(&["gray", "grey", "iszero", "bitonal", "bilevel"]) => Colour::Grey,
            _ if has(&["cmyk", "ycck"]) => Colour::Cmyk,
            _ if has(&["rgb", "ycbcr", "ycc", "cielab"]) => Colour::Tristimulus,
            _ => return None,
        };
        Some(Self::Colour(colour))
    }
}

fn letters_and_digits(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

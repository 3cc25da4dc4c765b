//! Recognises a format by the first bytes of a file, and by the names that metadata gives it.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Jp2,
    Jpx,
    /// This is a bare JPEG 2000 codestream, with no boxes around it.
    Codestream,
    Tiff,
    BigTiff,
    Jpeg,
    Png,
    Gif,
    Pdf,
    Xml,
    /// Plain text has no signature, so [`Format::of`] never gives it.
    Text,
}

use Format::*;

/// The formats that one name stands for. The usual one comes first.
pub type Family = &'static [Format];

const TIFFS: Family = &[Tiff, BigTiff];
/// A JP2 file is a valid JPX file too.
const JPXS: Family = &[Jpx, Jp2];

pub const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0CjP  \r\n\x87\n";

impl Format {
    /// Returns the format whose signature stands in `head`, the first bytes of a file.
    pub fn of(head: &[u8]) -> Option<Self> {
        Some(match head {
            _ if head.starts_with(JP2_SIGNATURE) && head.get(16..24) == Some(b"ftypjpx ") => Jpx,
            _ if head.starts_with(JP2_SIGNATURE) && matches!(head.get(20..24), Some(b"jpm " | b"mjp2" | b"jph ")) => {
                return None;
            }
            _ if head.starts_with(JP2_SIGNATURE) => Jp2,
            [0xFF, 0x4F, 0xFF, 0x51, ..] => Codestream,
            [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Tiff,
            [b'I', b'I', 43, 0, ..] | [b'M', b'M', 0, 43, ..] => BigTiff,
            [0xFF, 0xD8, 0xFF, ..] => Jpeg,
            _ if head.starts_with(b"\x89PNG\r\n\x1A\n") => Png,
            _ if head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a") => Gif,
            _ if head.starts_with(b"%PDF-") => Pdf,
            _ if crate::xml::decode::decode(head.to_vec()).text.trim_start().starts_with("<?xml") => Xml,
            _ => return None,
        })
    }
}

/// Returns the formats that a media type, a format's name or an extension stands for, unless it is unknown or generic.
pub fn named(name: &str) -> Option<Family> {
    let name = name.split(';').next()?.trim().to_lowercase();
    let name = name.strip_prefix("image/").or_else(|| name.strip_prefix("application/")).unwrap_or(&name);
    let bare: String = name.trim_start_matches("x-").chars().filter(char::is_ascii_alphanumeric).collect();
    let starts = |starts: &[&str]| starts.iter().any(|start| bare.starts_with(start));
    Some(match &*bare {
        "jp2" | "jp2jpeg2000part1" => &[Jp2],
        "jpx" | "jpf" | "jpxjpeg2000part2" => JPXS,
        "j2k" | "j2c" | "jpc" | "jpeg2000codestream" => &[Codestream, Jp2],
        _ if starts(&["jpeg2000", "jpg2000"]) => &[Jp2, Jpx, Codestream],
        "tif" | "tiff" | "bigtiff" => TIFFS,
        _ if starts(&["taggedimagefile"]) => TIFFS,
        "jpg" | "jpeg" | "jpe" | "pjpeg" | "jfif" | "rawjpegstream" => &[Jpeg],
        _ if starts(&["jpegfileinterchange"]) => &[Jpeg],
        "png" | "portablenetworkgraphics" => &[Png],
        "gif" | "graphicsinterchangeformat" => &[Gif],
        "pdf" | "portabledocumentformat" => &[Pdf],
        _ if starts(&["acrobatpdf", "pdfa"]) => &[Pdf],
        "xml" | "alto" | "textxml" | "altoxml" | "metsxml" | "extensiblemarkuplanguage" => &[Xml],
        _ => return None,
    })
}

/// Returns the formats that a PRONOM identifier stands for. Versions of one format are not told apart.
pub fn pronom(key: &str) -> Option<Family> {
    let (before, number) = key.rsplit_once("fmt/")?;
    Some(match (before.ends_with("x-"), number.parse::<u32>().ok()?) {
        (true, 392) => &[Jp2],
        (false, 151) => JPXS,
        (false, 7..=10 | 353) | (true, 387 | 388 | 399) => TIFFS,
        (false, 41..=44 | 645) | (true, 390 | 391 | 398) => &[Jpeg],
        (false, 11..=13) => &[Png],
        (false, 3 | 4) => &[Gif],
        (false, 14..=20 | 95 | 276 | 354 | 476..=481 | 1129) => &[Pdf],
        (false, 101) => &[Xml],
        _ => return None,
    })
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Jp2 => "JP2",
            Jpx => "JPX",
            Codestream => "J2K",
            Tiff => "TIFF",
            BigTiff => "BigTIFF",
            Jpeg => "JPEG",
            Png => "PNG",
            Gif => "GIF",
            Pdf => "PDF",
            Xml => "XML",
            Text => "text",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_the_usual_aliases_and_no_generic_type() {
        for (name, format) in [
            ("image/jpg", Jpeg),
            ("IMAGE/X-TIFF", BigTiff),
            ("JPEG 2000", Jpx),
            ("JP2 (JPEG 2000 part 1)", Jp2),
            ("Acrobat PDF/A - Portable Document Format", Pdf),
            ("text/xml; charset=UTF-8", Xml),
        ] {
            assert!(named(name).unwrap().contains(&format), "{name}");
        }
        for name in ["application/octet-stream", "binary", "text/plain", "JPEG XL", ""] {
            assert_eq!(named(name), None, "{name}");
        }
        assert_eq!(
            [pronom("info:pronom/x-fmt/392"), pronom("x-fmt/44"), pronom("fmt/44")],
            [Some(&[Jp2][..]), None, Some(&[Jpeg])]
        );
    }
}

//! Recognises a format by the first bytes of a file, and by the names that metadata gives it.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Jp2,
    Jpx,
    /// This is the file format of high-throughput JPEG 2000 (HTJ2K).
    Jph,
    Jpm,
    Mj2,
    /// This is a bare JPEG 2000 codestream, with no boxes around it.
    Codestream,
    Tiff,
    BigTiff,
    Jpeg,
    JpegLs,
    JpegXl,
    Png,
    Gif,
    Bmp,
    WebP,
    Heif,
    Avif,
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
            _ if head.starts_with(JP2_SIGNATURE) => match head.get(16..24) {
                Some(b"ftypjpx ") => Jpx,
                Some(b"ftypjph ") => Jph,
                Some(b"ftypjpm ") => Jpm,
                Some(b"ftypmjp2" | b"ftypmj2s") => Mj2,
                _ => Jp2,
            },
            [0xFF, 0x4F, 0xFF, 0x51, ..] => Codestream,
            [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Tiff,
            [b'I', b'I', 43, 0, ..] | [b'M', b'M', 0, 43, ..] => BigTiff,
            [0xFF, 0xD8, 0xFF, ..] if has_jpeg_ls_frame(&head[2..]) => JpegLs,
            [0xFF, 0xD8, 0xFF, ..] => Jpeg,
            // The signature of the bare form is so short that a JPEG with one wrong byte has it too.
            [0xFF, 0x0A, 0xFF, 0xC0..=0xFE, 0, ..] => return None,
            [0xFF, 0x0A, ..] => JpegXl,
            _ if head.starts_with(b"\0\0\0\x0CJXL \r\n\x87\n") => JpegXl,
            // Text may begin with "BM" too, so the length of the second header must be one that BMP has.
            [b'B', b'M', ..] if matches!(head.get(14..18), Some([12 | 40 | 52 | 56 | 64 | 108 | 124, 0, 0, 0])) => Bmp,
            _ if head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP") => WebP,
            _ if has_brand(head, &[b"avif", b"avis"]) => Avif,
            _ if has_brand(head, &[b"mif1", b"msf1", b"heic", b"heix"]) => Heif,
            _ if head.starts_with(b"\x89PNG\r\n\x1A\n") => Png,
            _ if head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a") => Gif,
            _ if head.starts_with(b"%PDF-") => Pdf,
            _ if crate::xml::decode::decode(head.to_vec()).text.trim_start().starts_with("<?xml") => Xml,
            _ => return None,
        })
    }
}

/// Whether the first segment that is no comment or application data is one that only JPEG-LS has.
fn has_jpeg_ls_frame(mut segments: &[u8]) -> bool {
    while let [0xFF, 0xE0..=0xEF | 0xFE, high, low, ..] = *segments {
        segments = segments.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    let [0xFF, 0xF7, 0, length, _, _, _, _, _, components, ..] = *segments else { return false };
    u32::from(length) == 8 + 3 * u32::from(components)
}

/// Whether a file begins with the file type box of ISO/IEC 14496-12, and that lists one of these brands.
fn has_brand(head: &[u8], brands: &[&[u8; 4]]) -> bool {
    let [0, 0, 0, length, b'f', b't', b'y', b'p', listed @ ..] = head else { return false };
    listed.as_chunks().0.iter().take(usize::from(length / 4).saturating_sub(2)).any(|brand| brands.contains(&brand))
}

/// Names a format that is known by its signature alone. Nothing is checked in such a file, but it is not a damaged
/// image either.
pub fn unread_format(head: &[u8]) -> Option<&'static str> {
    const SIGNATURES: &[(usize, &[u8], &str)] = &[
        (0, b"8BPS\0", "Photoshop"),
        (0, b"gimp xcf ", "GIMP XCF"),
        (0, b"AT&TFORM", "DjVu"),
        (0, b"\x97JB2\r\n\x1A\n", "JBIG2"),
        (0, b"II\xBC\x01", "JPEG XR"),
        (0, b"\x8AMNG\r\n\x1A\n", "MNG"),
        (0, b"\x8BJNG\r\n\x1A\n", "JNG"),
        (0, b"v/1\x01", "OpenEXR"),
        (0, b"SDPX", "DPX"),
        (0, b"XPDS", "DPX"),
        (0, b"msid", "MrSID"),
        (0, b"qoif", "QOI"),
        (0, b"\x59\xA6\x6A\x95", "Sun raster"),
        (0, b"\x0A\x05\x01", "PCX"),
        (128, b"DICM", "DICOM"),
        (0, b"%!PS", "PostScript"),
        (0, b"\xC5\xD0\xD3\xC6", "PostScript"),
        (0, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "Microsoft Office"),
        (0, b"PK\x03\x04", "ZIP"),
        (0, b"\x1F\x8B\x08", "gzip"),
        (0, b"7z\xBC\xAF\x27\x1C", "7z"),
        (0, b"Rar!\x1A\x07", "RAR"),
        (8, b"WAVEfmt ", "WAVE"),
        (8, b"AVI LIST", "AVI"),
        (4, b"ftyp", "MP4 or QuickTime"),
    ];
    if let [b'P', b'4'..=b'7', b'\n' | b'\r' | b' ', b'#' | b'0'..=b'9' | b'W', ..] = head {
        return Some("Netpbm");
    }
    // A JP2 that has lost its signature box begins with its file type box.
    let signatures = SIGNATURES.iter().filter(|_| head.get(4..10) != Some(b"ftypjp"));
    let mut found = signatures.filter(|(at, bytes, _)| head.get(*at..).is_some_and(|rest| rest.starts_with(bytes)));
    found.next().map(|(_, _, name)| *name)
}

/// Returns the formats that a media type, a format's name or an extension stands for, unless it is unknown or generic.
pub fn named(name: &str) -> Option<Family> {
    let name = name.split(';').next()?.trim().to_lowercase();
    // OpenJPH writes a bare codestream under this extension.
    if name == "jph" {
        return Some(&[Jph, Codestream]);
    }
    let name = name.strip_prefix("image/").or_else(|| name.strip_prefix("application/")).unwrap_or(&name);
    let bare: String = name.trim_start_matches("x-").chars().filter(char::is_ascii_alphanumeric).collect();
    let starts = |starts: &[&str]| starts.iter().any(|start| bare.starts_with(start));
    Some(match &*bare {
        "jp2" | "jp2jpeg2000part1" => &[Jp2],
        "jpx" | "jpf" | "jpxjpeg2000part2" => JPXS,
        "j2k" | "j2c" | "jpc" | "jpeg2000codestream" => &[Codestream, Jp2],
        "jph" => &[Jph],
        "jhc" | "jphc" => &[Codestream],
        "htj2k" => &[Jph, Codestream],
        "jpm" => &[Jpm],
        _ if starts(&["jpeg2000", "jpg2000"]) => &[Jp2, Jpx, Jph, Jpm, Codestream],
        "tif" | "tiff" | "bigtiff" => TIFFS,
        _ if starts(&["taggedimagefile"]) => TIFFS,
        "jpg" | "jpeg" | "jpe" | "pjpeg" | "jfif" | "rawjpegstream" => &[Jpeg],
        _ if starts(&["jpegfileinterchange"]) => &[Jpeg],
        "png" | "portablenetworkgraphics" => &[Png],
        "gif" | "graphicsinterchangeformat" => &[Gif],
        "bmp" | "msbmp" | "windowsbitmap" => &[Bmp],
        "webp" => &[WebP],
        "heic" | "heif" => &[Heif, Avif],
        "avif" => &[Avif],
        "jxl" | "jpegxl" => &[JpegXl],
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
            Jph => "JPH",
            Jpm => "JPM",
            Mj2 => "Motion JPEG 2000",
            Codestream => "J2K",
            Tiff => "TIFF",
            BigTiff => "BigTIFF",
            Jpeg => "JPEG",
            Png => "PNG",
            JpegLs => "JPEG-LS",
            JpegXl => "JPEG XL",
            Gif => "GIF",
            Bmp => "BMP",
            WebP => "WebP",
            Heif => "HEIF",
            Avif => "AVIF",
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
        for name in ["application/octet-stream", "binary", "text/plain", "JPEG XR", ""] {
            assert_eq!(named(name), None, "{name}");
        }
        assert_eq!(
            [pronom("info:pronom/x-fmt/392"), pronom("x-fmt/44"), pronom("fmt/44")],
            [Some(&[Jp2][..]), None, Some(&[Jpeg])]
        );
    }
}

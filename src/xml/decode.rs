//! Turns bytes into text, finding their encoding by the rules of XML 1.0, appendix F.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::LazyLock;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use regex::bytes::Regex;

use crate::diagnostic::{Message, Origin, Phrase, message, phrase};

static DECLARED: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?-u)\A\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']"#).expect("a valid pattern")
});

/// Web browsers, and so `encoding_rs`, take these for Windows-1252. They are in lower case, without hyphens.
const ASCII_NAMES: [&str; 7] = ["usascii", "ascii", "us", "iso646us", "ansix3.41968", "cp367", "csascii"];

/// The text of a file. It is always usable, even where the bytes were at fault.
pub struct Decoded {
    pub text: String,
    pub origin: Origin,
    pub fault: Option<EncodingFault>,
}

#[derive(Debug)]
pub struct EncodingFault {
    /// This is the part of the text that shows the fault.
    pub range: std::ops::Range<usize>,
    pub message: Message,
    pub help: Phrase,
    /// The whole file is plainly in this encoding, so only its declaration is wrong.
    pub true_encoding: Option<&'static str>,
}

pub fn decode(mut bytes: Vec<u8>) -> Decoded {
    if let Some((encoding, mark)) = encoding_by_first_bytes(&bytes) {
        bytes.drain(..mark);
        return decode_as(encoding, bytes, mark);
    }
    let Some(label) = DECLARED.captures(&bytes[..bytes.len().min(1024)]).and_then(|c| c.get(1)) else {
        return decode_as(UTF_8, bytes, 0);
    };
    let (range, name) = (label.range(), String::from_utf8_lossy(label.as_bytes()).into_owned());
    // Java and Python spell the names with other hyphens.
    let bare = name.to_lowercase().replace(['-', '_'], "");
    if ASCII_NAMES.contains(&&*bare) {
        return decode_ascii(bytes);
    }
    let code_page = bare.strip_prefix("ibm").or_else(|| bare.strip_prefix("cp")).and_then(|number| number.parse().ok());
    let known = [&name, &bare].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    if let Some(table) = code_page.and_then(|number| DECODING_TABLE_CP_MAP.get(&number)).filter(|_| known.is_none()) {
        return Decoded { text: table.decode_string_lossy(&bytes), origin: Origin::SingleBytes, fault: None };
    }
    let message = match known {
        Some(encoding) if ![UTF_16LE, UTF_16BE].contains(&encoding) => return decode_as(encoding, bytes, 0),
        Some(_) => message!(
            "encoding.not-as-declared",
            "the file declares the encoding \"{name}\", but is not saved in it",
            name
        ),
        None => message!("encoding.unknown", "the encoding \"{name}\" is not known", name),
    };
    let help = phrase!("save the file as UTF-8, and declare that");
    let decoded = decode_as(UTF_8, bytes, 0);
    let true_encoding = decoded.fault.is_none().then_some("UTF-8");
    Decoded { fault: Some(EncodingFault { range, message, help, true_encoding }), ..decoded }
}

/// Plain text that is decoded as it is read, since it may be too long for memory.
pub struct TextStream<R> {
    pub bytes: R,
    /// This is the offset in the file at which the bytes begin. It is `None` if they were converted from another
    /// encoding.
    pub start: Option<usize>,
}

/// Opens a stream in which UTF-16 and the `declared` encoding become UTF-8, and other bytes pass as they are.
pub fn stream<R: Read>(bytes: R, declared: Option<&'static Encoding>) -> io::Result<TextStream<impl BufRead + use<R>>> {
    let mut bytes = BufReader::new(bytes);
    let (found, mark) = encoding_by_first_bytes(bytes.fill_buf()?).unzip();
    let other = found.or(declared).filter(|encoding| *encoding != UTF_8);
    let decoder = DecodeReaderBytesBuilder::new().encoding(other).utf8_passthru(true).strip_bom(true).build(bytes);
    Ok(TextStream { bytes: BufReader::new(decoder), start: other.is_none().then_some(mark.unwrap_or(0)) })
}

/// Decodes a piece of a [`TextStream`] as UTF-8, and mends any bytes that are not.
pub fn lenient(bytes: Vec<u8>) -> Decoded {
    decode_as(UTF_8, bytes, 0)
}

/// Returns the encoding that the first bytes give away, and the length of the byte order mark.
fn encoding_by_first_bytes(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Decodes bytes in a known encoding. `start` is the offset at which they begin in their file.
fn decode_as(encoding: &'static Encoding, bytes: Vec<u8>, start: usize) -> Decoded {
    if encoding == UTF_8 {
        return match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, origin: Origin::Utf8(start), fault: None },
            Err(error) => mend_utf8(error.utf8_error().valid_up_to(), error.as_bytes(), start),
        };
    }
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes);
    let fault = damaged.then(|| {
        let mut sound = String::with_capacity(text.len() + 4);
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let _: (DecoderResult, usize) = decoder.decode_to_string_without_replacement(&bytes, &mut sound, true);
        EncodingFault {
            range: sound.len()..sound.len() + char::REPLACEMENT_CHARACTER.len_utf8(),
            message: message!("encoding.invalid-bytes", "the bytes here are not valid {name}", name = encoding.name()),
            help: phrase!("the file is damaged, or is in another encoding than it declares"),
            true_encoding: None,
        }
    });
    let origin = if encoding.is_single_byte() {
        Origin::SingleBytes
    } else if [UTF_16LE, UTF_16BE].contains(&encoding) && !damaged {
        Origin::Utf16(start)
    } else {
        Origin::Unknown
    };
    Decoded { text: text.into_owned(), origin, fault }
}

/// Reads on past a byte that ASCII does not have, as if the file had declared nothing.
fn decode_ascii(bytes: Vec<u8>) -> Decoded {
    let Some(first) = bytes.iter().position(|byte| !byte.is_ascii()) else { return decode_as(UTF_8, bytes, 0) };
    let decoded = decode_as(UTF_8, bytes, 0);
    let character = decoded.text[first..].chars().next().unwrap_or_default();
    let fault = EncodingFault {
        range: first..first + character.len_utf8(),
        message: message!(
            "encoding.not-ascii",
            "the file declares the encoding US-ASCII, which does not have \"{character}\"",
            character = character.to_string()
        ),
        help: match decoded.fault {
            None => phrase!("the file is saved as UTF-8, so declare that"),
            Some(_) => phrase!("save the file as UTF-8, and declare that"),
        },
        true_encoding: decoded.fault.as_ref().map_or(Some("UTF-8"), |fault| fault.true_encoding),
    };
    Decoded { fault: Some(fault), ..decoded }
}

/// Reads the stray bytes as Windows-1252, which they nearly always are.
fn mend_utf8(first: usize, bytes: &[u8], mark_length: usize) -> Decoded {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    let character = text[first..].chars().next().unwrap_or_default();
    let fault = EncodingFault {
        range: first..first + character.len_utf8(),
        message: message!(
            "encoding.not-utf-8",
            "byte 0x{byte} is not valid UTF-8; in ISO-8859-1 (Latin-1) or Windows-1252 it is \"{character}\"",
            byte = format!("{:02X}", bytes[first]),
            character = character.to_string(),
        ),
        help: phrase!("save the file as UTF-8, or declare the encoding that it really has"),
        true_encoding: western_encoding(bytes, &text).filter(|_| mark_length == 0),
    };
    Decoded { text, origin: Origin::Unknown, fault: Some(fault) }
}

/// Names the encoding of a file that has no UTF-8 at all, and reads as a western language does. Text in another script
/// would have whole words of letters with accents.
fn western_encoding(bytes: &[u8], text: &str) -> Option<&'static str> {
    let has_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let is_usual = |c: char| c.is_ascii() || matches!(c, 'À'..='ÿ') || "\u{A0}ªº°§©®«»¿¡£€–—‘’‚“”„…·œŒ".contains(c);
    let has_foreign_word = bytes.split(u8::is_ascii).any(|run| run.len() > 3);
    let is_latin_1 = !bytes.iter().any(|byte| (0x80..0xA0).contains(byte));
    (!has_utf8 && !has_foreign_word && text.chars().all(is_usual)).then_some(if is_latin_1 {
        "ISO-8859-1"
    } else {
        "windows-1252"
    })
}

/// New text for some bytes of a file.
pub struct Splice {
    pub range: std::ops::Range<usize>,
    pub text: String,
}

/// Gives the change by which the file declares this encoding.
pub fn redeclared(bytes: &[u8], encoding: &str) -> Splice {
    static VERSION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"(?-u)\A\s*<\?xml\s+version\s*=\s*["'][\w.]+["']"#).expect("a valid pattern"));
    match (DECLARED.captures(bytes).and_then(|found| found.get(1)), VERSION.find(bytes)) {
        (Some(name), _) => Splice { range: name.range(), text: encoding.to_owned() },
        (None, Some(version)) => {
            Splice { range: version.end()..version.end(), text: format!(" encoding=\"{encoding}\"") }
        }
        (None, None) => Splice { range: 0..0, text: format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>") },
    }
}

/// Gives ASCII text, or any text for a file in UTF-8 or UTF-16, as the file that begins with `head` would have it.
pub fn encode_like(head: &[u8], text: &str) -> Vec<u8> {
    match encoding_by_first_bytes(head) {
        Some((encoding, _)) if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Some((encoding, _)) if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn declared(name: &str, body: &[u8]) -> Vec<u8> {
        [format!("<?xml version='1.0' encoding='{name}'?>").as_bytes(), body].concat()
    }

    #[test]
    fn reads_each_declared_encoding() {
        let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(unit).collect();
        for bytes in [
            "<a>å€</a>".into(),
            "\u{feff}<a>å€</a>".into(),
            utf16(u16::to_le_bytes, "\u{feff}<a>å€</a>"),
            utf16(u16::to_be_bytes, "\u{feff}<a>å€</a>"),
            utf16(u16::to_be_bytes, "<a>å€</a>"),
            declared("windows-1252", b"<a>\xE5\x80</a>"),
            declared("ISO8859_15", b"<a>\xE5\xA4</a>"),
            declared("IBM858", b"<a>\x86\xD5</a>"),
            declared("ISO-8859-15", b"<a>\xE5\xA4</a>"),
        ] {
            let decoded = decode(bytes);
            assert!(decoded.fault.is_none());
            assert!(decoded.text.starts_with('<') && decoded.text.ends_with("<a>å€</a>"), "{}", decoded.text);
        }
    }

    #[test]
    fn a_place_has_the_range_of_its_bytes_in_each_encoding() {
        let text = format!("<a>{}𝄞<b/></a>", "å\r\n".repeat(4000));
        let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        for (bytes, marked) in [
            (format!("\u{feff}{text}").into_bytes(), b"<b/>".to_vec()),
            (utf16(&format!("\u{feff}{text}")), utf16("<b/>")),
            (declared("ISO-8859-1", b"<a>\xE5\xE5<b/></a>"), b"<b/>".to_vec()),
        ] {
            let Decoded { text, origin, .. } = decode(bytes.clone());
            let start = text.find("<b/>").unwrap();
            let place = crate::diagnostic::Source::new("a".as_ref(), text, origin).span(start..start + 4).place();
            assert_eq!(bytes[place.range.unwrap()], marked, "{origin:?}");
        }
        assert_eq!(decode(b"<a>\xE5<b/></a>".into()).origin, Origin::Unknown);
    }

    #[test]
    fn names_a_wrong_encoding_and_reads_on() {
        for (bytes, marked) in [
            (declared("UTF-8", b"<a>\xE5</a>"), "å"),
            (declared("UTF-16", "<a>å</a>".as_bytes()), "UTF-16"),
            (declared("US-ASCII", "<a>å</a>".as_bytes()), "å"),
            (declared("ascii", b"<a>\xE5</a>"), "å"),
            (declared("ansi", b"<a>\xE5</a>"), "ansi"),
        ] {
            let decoded = decode(bytes);
            assert_eq!(&decoded.text[decoded.fault.unwrap().range], marked);
            assert!(decoded.text.ends_with("<a>å</a>"));
        }
    }
}

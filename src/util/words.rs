//! Writes values, numbers and lists as the text of a report has them.

use std::fmt::{Display, Write as _};
use std::io;

/// A message quotes at most this many characters of a value.
const QUOTED: usize = 160;
/// So many of them are from its end.
const QUOTED_END: usize = 100;

/// Makes text of bytes that should be UTF-8. A byte that is not reads `\xE4`, so that names stay distinct.
pub fn text(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02X}");
        }
    }
    text
}

/// Returns the text with one space for each run of white space, and none at the ends.
pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Puts a value in quotes. A long one loses its middle, since the end of a path is what tells it from others.
pub fn quote(value: &str) -> String {
    let Some((end, _)) = value.char_indices().nth_back(QUOTED_END - 1).filter(|_| value.chars().nth(QUOTED).is_some())
    else {
        return format!("\"{value}\"");
    };
    format!("\"{}…{}\"", String::from_iter(value.chars().take(QUOTED - QUOTED_END)), &value[end..])
}

/// Quotes a value as version 0.1.0 did, which fingerprints rest on.
pub fn quote_start(value: &str) -> String {
    match value.char_indices().nth(QUOTED) {
        Some((cut, _)) => format!("\"{}…\"", &value[..cut]),
        None => format!("\"{value}\""),
    }
}

/// Escapes whatever could steer a terminal, so that text from a package is safe to print.
pub fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || is_invisible(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// These characters turn the direction of text, break a line, or take no room.
fn is_invisible(character: char) -> bool {
    matches!(character, '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Writes a number and a noun whose plural ends in "s", as in `2 files`.
pub fn count<N: Display + PartialEq + From<u8>>(number: N, noun: &str) -> String {
    let plural = if number == N::from(1) { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// Writes a list such as `a, b or c`, with `conjunction` before the last item.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

/// Writes a size in decimal units, as in `81.2 kB`.
pub fn bytes(size: u64) -> String {
    let mut scaled = size as f64;
    for unit in ["kB", "MB", "GB", "TB", "PB"] {
        scaled /= 1000.0;
        if size >= 1000 && (scaled < 999.95 || unit == "PB") {
            return format!("{scaled:.1} {unit}");
        }
    }
    count(size, "byte")
}

/// Returns the cause of an I/O error, without the system's number for it.
pub fn cause(error: &io::Error) -> String {
    let text = super::os::error_text(error);
    match text.split_once(" (os error") {
        Some((cause, _)) => cause.to_lowercase(),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_numbers_and_lists() {
        assert_eq!([bytes(1), bytes(999), bytes(81_234), bytes(999_999)], ["1 byte", "999 bytes", "81.2 kB", "1.0 MB"]);
        assert_eq!([list(["a"], "or"), list(["a", "b", "c"], "or")], ["a", "a, b or c"]);
        assert_eq!(text(b"p\xE4ev"), "p\\xE4ev");
    }
}

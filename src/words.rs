//! Small pieces of English for messages.

use std::fmt::{Display, Write as _};
use std::io;
use std::path::Path;

/// The most characters of a value that a message quotes.
const QUOTED: usize = 160;

/// Text for bytes that should be UTF-8. Those that are not read `\xE4`, so names stay distinct.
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

pub fn path(path: &Path) -> String {
    text(path.as_os_str().as_encoded_bytes())
}

/// `path` as seen from `folder`, where it lies inside.
pub fn relative(file: &Path, folder: &Path) -> String {
    path(file.strip_prefix(folder).unwrap_or(file))
}

pub fn file_name(file: &Path) -> String {
    file.file_name().map_or_else(|| path(file), |name| text(name.as_encoded_bytes()))
}

/// The extension in lower case, or nothing.
pub fn extension(file: &Path) -> String {
    text(file.extension().unwrap_or_default().as_encoded_bytes()).to_ascii_lowercase()
}

/// With one space for each run of white space, and none at the ends.
pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn quote(value: &str) -> String {
    match value.char_indices().nth(QUOTED) {
        Some((cut, _)) => format!("\"{}…\"", &value[..cut]),
        None => format!("\"{value}\""),
    }
}

/// Text from a package, with whatever could steer a terminal made visible.
pub fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

pub fn count<N: Display + PartialEq + From<u8>>(number: N, noun: &str) -> String {
    let plural = if number == N::from(1) { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// `a, b or c`, with `conjunction` before the last.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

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

/// The cause of an I/O error, without the system's number for it.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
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

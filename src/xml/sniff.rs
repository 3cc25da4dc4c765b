//! Names the root element from the first bytes of a file, well-formed or not.

use std::io::{self, Read};
use std::ops::Range;

use super::decode::decode;

const FIRST_READ: u64 = 2048;
/// A prolog may hold a long licence or internal DTD.
const LONGEST_PROLOG: u64 = 8 << 20;

#[derive(Clone, Debug, PartialEq)]
pub enum Root {
    /// The root element has this local name.
    Named(String),
    /// The file is not XML, or is cut off before its root.
    None,
}

pub fn root(mut file: impl Read) -> io::Result<Root> {
    let mut head = Vec::with_capacity(FIRST_READ as usize);
    let mut step = FIRST_READ;
    loop {
        let read = file.by_ref().take(step).read_to_end(&mut head)?;
        match root_of(&decode(head.clone()).text) {
            Some(root) => return Ok(root),
            None if (read as u64) < step || step > LONGEST_PROLOG => return Ok(Root::None),
            None => step *= 8,
        }
    }
}

/// Finds the root in the start of a text, or returns `None` if the text ends too early to tell.
fn root_of(text: &str) -> Option<Root> {
    let rest = unpadded(&text[prolog(text).last().map_or(0, |piece| piece.end)..]);
    if rest.is_empty() || ["<?", "<!", "]", "%"].iter().any(|unfinished| rest.starts_with(unfinished)) {
        return None;
    }
    let Some(tag) = rest.strip_prefix('<') else { return Some(Root::None) };
    let name = &tag[..tag.find(|c: char| c.is_whitespace() || c == '>' || c == '/')?];
    Some(Root::Named(name.rsplit(':').next()?.to_owned()))
}

/// Yields each whole declaration, comment and instruction before the root element, including those in a DOCTYPE.
pub fn prolog(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let piece = unpadded(rest);
        rest = if piece.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(char::is_whitespace)) {
            // A declaration that lacks its "?" must not hide the root.
            piece.split_once('>')?.1
        } else if piece.starts_with("<?") {
            piece.split_once("?>")?.1
        } else if piece.starts_with("<!--") {
            piece.split_once("-->")?.1
        } else if piece.starts_with("<!") {
            &piece[markup_end(piece, b"[>")?..]
        } else if piece.starts_with(']') {
            piece.split_once('>')?.1
        } else {
            piece.strip_prefix('%')?.split_once(';')?.1
        };
        Some(text.len() - piece.len()..text.len() - rest.len())
    })
}

fn unpadded(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// Returns the offset after the first of `ends` that is not in quotes.
pub fn markup_end(text: &str, ends: &[u8]) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        match *bytes.get(at)? {
            quote @ (b'"' | b'\'') => at += 2 + memchr::memchr(quote, &bytes[at + 1..])?,
            byte if ends.contains(&byte) => return Some(at + 1),
            _ => at += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sees_past_any_prolog() {
        let long_comment = format!("<!-- <a> {} --><mets>", "x".repeat(100_000));
        for text in [
            "\n<?xml version='1.0'?><m:mets xmlns:m='x'>",
            "<!DOCTYPE mets [<!ENTITY a '<b>'> <!-- it's --> %p; ]><mets/>",
            "<?xml-stylesheet title='a > b'?><?note <a>b</a> ?><mets/>",
            &long_comment,
        ] {
            assert_eq!(root(text.as_bytes()).unwrap(), Root::Named("mets".into()));
        }
        for text in ["", "mets", "<?xml version='1.0'?>", "<me"] {
            assert_eq!(root(text.as_bytes()).unwrap(), Root::None);
        }
    }
}

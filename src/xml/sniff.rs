//! Names the root element from the first bytes of a file, well-formed or not.

use std::io::{self, Read};

use super::decode::decode;

const FIRST_READ: u64 = 2048;
/// A prolog may hold a long licence or internal DTD.
const LONGEST_PROLOG: u64 = 8 << 20;

#[derive(Debug, PartialEq)]
pub enum Root {
    /// The local name.
    Named(String),
    /// Not XML, or cut off before its root.
    None,
}

pub fn root(mut file: impl Read) -> io::Result<Root> {
    let mut head = Vec::new();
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

/// `None` if the text ends too early to tell.
fn root_of(mut text: &str) -> Option<Root> {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        text = if text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(char::is_whitespace)) {
            // A declaration that lacks its "?" must not hide the root.
            text.split_once('>')?.1
        } else if text.starts_with("<?") {
            text.split_once("?>")?.1
        } else if text.starts_with("<!--") {
            text.split_once("-->")?.1
        } else if text.starts_with("<!") {
            &text[markup_end(text, b"[>")?..]
        } else if let Some(rest) = text.strip_prefix(']') {
            rest.split_once('>')?.1
        } else if let Some(rest) = text.strip_prefix('%') {
            rest.split_once(';')?.1
        } else if let Some(tag) = text.strip_prefix('<') {
            let name = &tag[..tag.find(|c: char| c.is_whitespace() || c == '>' || c == '/')?];
            return Some(Root::Named(name.rsplit(':').next()?.to_owned()));
        } else {
            return (!text.is_empty()).then_some(Root::None);
        };
    }
}

/// The offset after the first of `ends` that is not in quotes.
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

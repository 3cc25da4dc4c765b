//! Computes the digests that a text file had before an editor or a transfer converted it.

use std::io::{self, BufRead, Read};

use super::digest::{Algorithm, Hashers};
use super::{FileDigests, each_block};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineEnding {
    Crlf,
    Lf,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MarkChange {
    PutBack,
    TakenAway,
}

/// The size and digests of a file with its line endings, its byte-order mark or both changed.
pub struct Converted {
    pub ending: Option<LineEnding>,
    pub mark: Option<MarkChange>,
    pub digests: FileDigests,
}

/// Hashes the text as one conversion makes it.
struct Conversion {
    ending: Option<LineEnding>,
    mark: Option<MarkChange>,
    hashers: Hashers,
    size: u64,
}

impl Conversion {
    fn write(&mut self, bytes: &[u8]) {
        self.hashers.update(bytes);
        self.size += bytes.len() as u64;
    }
}

/// The conversions that change one thing come before those that change two.
pub fn convert(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Vec<Converted>> {
    let mut reader = io::BufReader::new(reader);
    let has_mark = reader.fill_buf()?.starts_with(BYTE_ORDER_MARK);
    reader.consume(if has_mark { BYTE_ORDER_MARK.len() } else { 0 });
    let change = Some(if has_mark { MarkChange::TakenAway } else { MarkChange::PutBack });
    let [crlf, lf] = [LineEnding::Crlf, LineEnding::Lf].map(Some);
    let mut all = [(crlf, None), (lf, None), (None, change), (crlf, change), (lf, change)]
        .map(|(ending, mark)| Conversion { ending, mark, hashers: Hashers::new(algorithms), size: 0 });
    all.iter_mut().filter(|it| it.mark.is_some() != has_mark).for_each(|it| it.write(BYTE_ORDER_MARK));

    let (mut held_return, mut with_crlf, mut with_lf) = (false, Vec::new(), Vec::new());
    each_block(&mut reader, |block| {
        // A block may end between the two bytes of a line ending.
        let start: &[u8] = if held_return && block[0] != b'\n' { b"\r" } else { b"" };
        for (converted, ending) in [(&mut with_crlf, &b"\r\n"[..]), (&mut with_lf, b"\n")] {
            start.clone_into(converted);
            for line in block.split_inclusive(|byte| *byte == b'\n') {
                let text = line.strip_suffix(b"\n").unwrap_or(line);
                converted.extend(text.strip_suffix(b"\r").unwrap_or(text));
                converted.extend(if text.len() < line.len() { ending } else { b"" });
            }
        }
        held_return = block.ends_with(b"\r");
        for conversion in &mut all {
            conversion.write(match conversion.ending {
                Some(LineEnding::Crlf) => &with_crlf,
                Some(LineEnding::Lf) => &with_lf,
                None => block,
            });
        }
    })?;
    all.iter_mut().filter(|it| held_return && it.ending.is_some()).for_each(|it| it.write(b"\r"));
    let finish = |Conversion { ending, mark, hashers, size }| Converted {
        ending,
        mark,
        digests: FileDigests { size, digests: hashers.finish(), ..FileDigests::default() },
    };
    Ok(all.into_iter().map(finish).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::stream;

    #[test]
    fn converts_across_blocks() {
        let md5 = [Algorithm::Md5];
        let blocks = b"a\r".chain(&b"\nb\nc\r"[..]).chain(&b"d\r"[..]);
        let (crlf, lf) = ("a\r\nb\r\nc\rd\r", "a\nb\nc\rd\r");
        let wanted = [crlf, lf, "\u{FEFF}a\r\nb\nc\rd\r", &format!("\u{FEFF}{crlf}"), &format!("\u{FEFF}{lf}")];
        for (converted, text) in convert(blocks, &md5).unwrap().iter().zip(wanted) {
            assert_eq!(converted.digests.digests, stream(text.as_bytes(), &md5).unwrap().digests, "{text:?}");
            assert_eq!(converted.digests.size, text.len() as u64);
        }
    }
}

//! Computes the digests that a text file had before an editor or a transfer converted it, and turns it back.

use std::io::{self, BufRead, Read, Write};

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

/// A change of the line endings, of the byte-order mark, or of both.
#[derive(Clone, Copy, PartialEq)]
pub struct Conversion {
    pub ending: Option<LineEnding>,
    pub mark: Option<MarkChange>,
}

/// The size and digests that a file has after a conversion.
pub struct Converted {
    pub conversion: Conversion,
    pub digests: FileDigests,
}

/// The conversions that change one thing come before those that change two.
pub fn convert(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Vec<Converted>> {
    let (mut hashers, mut sizes) = ([(); 5].map(|()| Hashers::new(algorithms)), [0; 5]);
    let all = each_conversion(reader, |number, _, bytes| {
        hashers[number].update(bytes);
        sizes[number] += bytes.len() as u64;
    })?;
    let finish = |((conversion, hashers), size): ((Conversion, Hashers), u64)| Converted {
        conversion,
        digests: FileDigests { size, digests: hashers.finish(), ..FileDigests::default() },
    };
    Ok(all.into_iter().zip(hashers).zip(sizes).map(finish).collect())
}

/// Writes the text as one of the conversions that [`convert`] gave makes it.
pub fn rewrite(reader: impl Read, wanted: Conversion, out: &mut impl Write) -> io::Result<()> {
    let mut outcome = Ok(());
    each_conversion(reader, |_, conversion, bytes| {
        if conversion == wanted && outcome.is_ok() {
            outcome = out.write_all(bytes);
        }
    })?;
    outcome
}

/// Gives `take` the bytes that each conversion makes, piece by piece, with its place in the list that is returned.
fn each_conversion(reader: impl Read, mut take: impl FnMut(usize, Conversion, &[u8])) -> io::Result<[Conversion; 5]> {
    let mut reader = io::BufReader::new(reader);
    let has_mark = reader.fill_buf()?.starts_with(BYTE_ORDER_MARK);
    reader.consume(if has_mark { BYTE_ORDER_MARK.len() } else { 0 });
    let change = Some(if has_mark { MarkChange::TakenAway } else { MarkChange::PutBack });
    let [crlf, lf] = [LineEnding::Crlf, LineEnding::Lf].map(Some);
    let all = [(crlf, None), (lf, None), (None, change), (crlf, change), (lf, change)]
        .map(|(ending, mark)| Conversion { ending, mark });
    let numbered = || all.into_iter().enumerate();
    numbered()
        .filter(|(_, it)| it.mark.is_some() != has_mark)
        .for_each(|(number, it)| take(number, it, BYTE_ORDER_MARK));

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
        for (number, conversion) in numbered() {
            let bytes = match conversion.ending {
                Some(LineEnding::Crlf) => &with_crlf,
                Some(LineEnding::Lf) => &with_lf,
                None => block,
            };
            take(number, conversion, bytes);
        }
    })?;
    numbered().filter(|(_, it)| held_return && it.ending.is_some()).for_each(|(number, it)| take(number, it, b"\r"));
    Ok(all)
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

//! Computes the digests that a text file would have with other line endings, to tell whether a transfer converted them.

use std::io::{self, Read};

use super::digest::{Algorithm, Hashers};
use super::{FileDigests, each_block};

/// The size and digests of a file with every line ending written as CRLF, and with every one written as LF.
pub struct Converted {
    pub to_crlf: FileDigests,
    pub to_lf: FileDigests,
}

/// Hashes the text with one kind of line ending.
struct Conversion {
    ending: &'static [u8],
    hashers: Hashers,
    size: u64,
}

pub fn convert(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Converted> {
    let mut conversions =
        [&b"\r\n"[..], b"\n"].map(|ending| Conversion { ending, hashers: Hashers::new(algorithms), size: 0 });
    let mut write = |text: &[u8], ends_line: bool| {
        for Conversion { ending, hashers, size } in &mut conversions {
            for bytes in [text, if ends_line { ending } else { b"" }] {
                hashers.update(bytes);
                *size += bytes.len() as u64;
            }
        }
    };
    // A block may end between the two bytes of a line ending.
    let mut held_return = false;
    each_block(&mut io::BufReader::new(reader), |block| {
        if held_return && block[0] != b'\n' {
            write(b"\r", false);
        }
        for line in block.split_inclusive(|byte| *byte == b'\n') {
            let text = line.strip_suffix(b"\n").unwrap_or(line);
            write(text.strip_suffix(b"\r").unwrap_or(text), text.len() < line.len());
        }
        held_return = block.ends_with(b"\r");
    })?;
    if held_return {
        write(b"\r", false);
    }
    let [to_crlf, to_lf] = conversions.map(|Conversion { hashers, size, .. }| FileDigests {
        size,
        digests: hashers.finish(),
        ..FileDigests::default()
    });
    Ok(Converted { to_crlf, to_lf })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::stream;

    #[test]
    fn converts_across_blocks() {
        let md5 = [Algorithm::Md5];
        let blocks = b"a\r".chain(&b"\nb\nc\r"[..]).chain(&b"d\r"[..]);
        let converted = convert(blocks, &md5).unwrap();
        assert_eq!(converted.to_crlf.digests, stream(&b"a\r\nb\r\nc\rd\r"[..], &md5).unwrap().digests);
        assert_eq!(converted.to_lf.digests, stream(&b"a\nb\nc\rd\r"[..], &md5).unwrap().digests);
        assert_eq!((converted.to_crlf.size, converted.to_lf.size), (10, 8));
    }
}

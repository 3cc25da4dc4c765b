//! What a text file would be with its line endings turned the other way.

use std::io::{self, Read};

use super::digest::{Algorithm, Hashers};
use super::{Pass, each_block};

pub struct Converted {
    pub to_crlf: Pass,
    pub to_lf: Pass,
}

pub fn convert(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Converted> {
    let mut sides = [&b"\r\n"[..], b"\n"].map(|ending| (ending, Hashers::new(algorithms), 0));
    let mut write = |text: &[u8], ends_line: bool| {
        for (ending, hashers, size) in &mut sides {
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
    let [to_crlf, to_lf] = sides.map(|(_, hashers, size)| Pass { size, digests: hashers.finish(), ..Pass::default() });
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

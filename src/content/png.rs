//! PNG: the chunks and their CRCs.

use super::facts::{Colour, Compression, Image, Reading, Structure, big_endian, ensure};
use super::sequence::Sequence;

const HEADER: u64 = 8;

pub fn read(file: &mut Sequence<'_>) -> Reading<Structure> {
    file.number(8, "the signature")?;
    let mut image = Image::default();
    let mut has_data = false;
    loop {
        let at = file.offset;
        let length = file.number(4, "a chunk")?;
        let kind = file.bytes(4, "the type of a chunk")?;
        let name = kind.escape_ascii();
        ensure!(kind.iter().all(u8::is_ascii_alphabetic), at + 4, "the type of a chunk, found \"{name}\"");
        let (mut crc, mut start) = (crc32fast::Hasher::new(), Vec::new());
        crc.update(&kind);
        file.pass(length, "the rest of a chunk", |piece| {
            crc.update(piece);
            start.extend(piece.iter().take(13 - start.len()));
        })?;
        ensure!(file.number(4, "a CRC")? == u64::from(crc.finalize()), at, "the chunk \"{name}\" to match its CRC");
        ensure!((at == HEADER) == (kind == b"IHDR"), at, "one IHDR chunk, before all others");
        match (&kind[..], length) {
            (b"IHDR", _) => image = header(&start, length)?,
            (b"pHYs", 9) if start[8] == 1 => {
                image.resolutions =
                    vec![(big_endian(&start[..4]) as f64 * 0.0254, big_endian(&start[4..8]) as f64 * 0.0254)];
            }
            (b"IDAT", _) => has_data = true,
            (b"IEND", _) => {
                ensure!(has_data, at, "image data (IDAT) before the end");
                return Ok(Structure { image: Some(image), ..Structure::default() });
            }
            _ => {}
        }
    }
}

fn header(bytes: &[u8], length: u64) -> Reading<Image> {
    ensure!(length == 13, HEADER, "an IHDR chunk of 13 bytes");
    let (width, height) = (big_endian(&bytes[..4]), big_endian(&bytes[4..8]));
    ensure!(
        [width, height].iter().all(|side| (1..1 << 31).contains(side)),
        HEADER + 8,
        "a width and height from 1 to 2147483647"
    );
    let (samples, colour) = match bytes[9] {
        0 => (1, Some(Colour::Grey)),
        2 => (3, Some(Colour::Tristimulus)),
        3 => (1, None),
        4 => (2, Some(Colour::Grey)),
        6 => (4, Some(Colour::Tristimulus)),
        _ => (0, None),
    };
    ensure!(
        samples > 0 && [1, 2, 4, 8, 16].contains(&bytes[8]),
        HEADER + 16,
        "a bit depth and colour type that PNG has"
    );
    let bits = vec![u32::from(bytes[8]); samples];
    Ok(Image { width, height, bits, colour, compression: Some(Compression::Deflate), ..Image::default() })
}

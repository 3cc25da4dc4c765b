//! Checks the chunks of a PNG file and their CRCs.

use super::facts::{Colour, Compression, Image, Reading, Resolution, Structure, big_endian, ensure};
use super::forward::ForwardReader;
use crate::diagnostic::message;

/// The IHDR chunk follows the signature, and so begins at this offset.
const HEADER_OFFSET: u64 = 8;

pub fn read(file: &mut ForwardReader<'_>) -> Reading<Structure> {
    file.number(8, || message!("png.part-signature", "the signature"))?;
    let mut image = Image::default();
    let mut has_data = false;
    loop {
        let at = file.offset;
        let length = file.number(4, || message!("png.part-chunk", "a chunk"))?;
        let kind = file.bytes(4, || message!("png.part-type-of-chunk", "the type of a chunk"))?;
        let name = kind.escape_ascii();
        ensure!(
            kind.iter().all(u8::is_ascii_alphabetic),
            at + 4,
            message!("png.chunk-type", "expected the type of a chunk, found \"{kind}\"", kind = name.to_string())
        );
        let (mut crc, mut start) = (crc32fast::Hasher::new(), Vec::new());
        crc.update(&kind);
        file.each_piece(
            length,
            || message!("png.part-rest-of-chunk", "the rest of a chunk"),
            |piece| {
                crc.update(piece);
                start.extend(piece.iter().take(13 - start.len()));
            },
        )?;
        ensure!(
            file.number(4, || message!("png.part-crc", "a CRC"))? == u64::from(crc.finalize()),
            at,
            message!("png.chunk-crc", "expected the chunk \"{kind}\" to match its CRC", kind = name.to_string())
        );
        ensure!(
            (at == HEADER_OFFSET) == (kind == b"IHDR"),
            at,
            message!("png.header-order", "expected one IHDR chunk, before all others")
        );
        match (&kind[..], length) {
            (b"IHDR", _) => image = header(&start, length)?,
            (b"pHYs", 9) if start[8] == 1 => {
                let per_inch = |per_metre| big_endian(per_metre) as f64 * 0.0254;
                image.resolutions = vec![Resolution { across: per_inch(&start[..4]), down: per_inch(&start[4..8]) }];
            }
            (b"IDAT", _) => has_data = true,
            (b"IEND", _) => {
                ensure!(has_data, at, message!("png.no-image-data", "expected image data (IDAT) before the end"));
                return Ok(Structure { image: Some(image), ..Structure::default() });
            }
            _ => {}
        }
    }
}

/// Reads the IHDR chunk. `bytes` is the start of its data, and `length` is the length that it states.
fn header(bytes: &[u8], length: u64) -> Reading<Image> {
    ensure!(length == 13, HEADER_OFFSET, message!("png.header-length", "expected an IHDR chunk of 13 bytes"));
    let (width, height) = (big_endian(&bytes[..4]), big_endian(&bytes[4..8]));
    ensure!(
        [width, height].iter().all(|side| (1..1 << 31).contains(side)),
        HEADER_OFFSET + 8,
        message!("png.dimensions", "expected a width and height from 1 to 2147483647")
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
        HEADER_OFFSET + 16,
        message!("png.depth-and-colour", "expected a bit depth and colour type that PNG has")
    );
    let bits = vec![u32::from(bytes[8]); samples];
    Ok(Image { width, height, bits, colour, compression: Some(Compression::Deflate), ..Image::default() })
}

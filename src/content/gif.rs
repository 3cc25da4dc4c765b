//! Checks the blocks of a GIF file, by the Graphics Interchange Format, version 89a, sections 15 to 27.

use super::facts::{PartName, Reading, Structure, corrupt, ensure};
use super::forward::ForwardReader;
use crate::diagnostic::message;

// Each kind of block begins with one of these bytes.
const EXTENSION: u8 = 0x21;
const FRAME: u8 = 0x2C;
const TRAILER: u8 = 0x3B;

const BLOCK: PartName = || message!("gif.part-block", "another block or the trailer");
const REST_OF_BLOCK: PartName = || message!("gif.part-rest-of-block", "the rest of a block");

/// One image of a GIF file, with its LZW data.
pub struct GifFrame {
    pub width: u64,
    pub height: u64,
    pub code_size: u8,
    pub data: Vec<u8>,
}

/// The data of a frame is held in memory only if there is an `each_frame` to give it to.
pub fn read(
    file: &mut ForwardReader<'_>,
    mut each_frame: Option<&mut dyn FnMut(GifFrame) -> Reading<()>>,
) -> Reading<Structure> {
    let header = file.bytes(13, || message!("gif.part-header", "the rest of the header"))?;
    skip_palette(file, header[10])?;
    let mut has_frame = false;
    loop {
        let at = file.offset;
        match file.number(1, BLOCK)? as u8 {
            EXTENSION => {
                file.number(1, REST_OF_BLOCK)?;
                sub_blocks(file, |_| {})?;
            }
            FRAME => {
                let frame = frame(file, each_frame.is_some())?;
                each_frame.as_mut().map_or(Ok(()), |visit| visit(frame))?;
                has_frame = true;
            }
            TRAILER => {
                ensure!(has_frame, at, message!("gif.no-image", "expected an image before the trailer"));
                return Ok(Structure::default());
            }
            // Some writers end a block twice.
            0 => {}
            byte => {
                let byte = format!("{byte:02X}");
                return corrupt(
                    at,
                    message!("gif.block", "expected the start of a block, found the byte 0x{byte}", byte),
                );
            }
        }
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    u16::from_le_bytes([bytes[0], bytes[1]]).into()
}

fn skip_palette(file: &mut ForwardReader<'_>, flags: u8) -> Reading<()> {
    let length = if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
    file.each_piece(length, || message!("gif.part-palette", "the rest of a colour table"), |_| {})
}

fn frame(file: &mut ForwardReader<'_>, keeps_data: bool) -> Reading<GifFrame> {
    let descriptor = file.bytes(9, REST_OF_BLOCK)?;
    skip_palette(file, descriptor[8])?;
    let code_size = file.number(1, REST_OF_BLOCK)?;
    ensure!(
        (1..=11).contains(&code_size),
        file.offset - 1,
        message!("gif.code-size", "expected an LZW code size from 1 to 11, found {code_size}", code_size)
    );
    let mut data = Vec::new();
    sub_blocks(file, |piece| data.extend_from_slice(if keeps_data { piece } else { &[] }))?;
    let (width, height) = (little_endian(&descriptor[4..]), little_endian(&descriptor[6..]));
    Ok(GifFrame { width, height, code_size: code_size as u8, data })
}

/// Shows `see` the data of a block, which is cut into pieces that each begin with their length.
fn sub_blocks(file: &mut ForwardReader<'_>, mut see: impl FnMut(&[u8])) -> Reading<()> {
    loop {
        match file.number(1, REST_OF_BLOCK)? {
            0 => return Ok(()),
            length => file.each_piece(length, REST_OF_BLOCK, &mut see)?,
        }
    }
}

//! Checks that the chunks of an LZMA2 stream add up. The crate stops at the last byte of the last member, so it would
//! pass a stream with a damaged end, which 7-Zip refuses.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use sevenz_rust2::{Archive, EncoderMethod, SIGNATURE_HEADER_SIZE};

use crate::storage::Opened;

/// A block that is not one stream of LZMA2 has no chunks to be wrong.
pub fn add_up(directory: &Archive, number: usize, packed: &mut BufReader<Opened>) -> io::Result<bool> {
    let (block, map) = (&directory.blocks[number], &directory.stream_map);
    let has_many_streams = block.coders.iter().any(|coder| coder.encoder_method_id() == EncoderMethod::ID_BCJ2);
    let first = block.ordered_coder_iter().next().filter(|(_, it)| it.encoder_method_id() == EncoderMethod::ID_LZMA2);
    let Some((coder, _)) = first.filter(|_| !has_many_streams) else { return Ok(true) };
    let stream = map.block_first_pack_stream_index()[number];
    let start = SIGNATURE_HEADER_SIZE + directory.pack_pos() + map.pack_stream_offsets()[stream];
    packed.seek(SeekFrom::Start(start))?;
    let size = unpacked_size(packed)?;
    let end = start + directory.pack_sizes()[stream];
    Ok(size == Some(block.get_unpack_size_at_index(coder)) && packed.stream_position()? == end)
}

/// Passes over the chunks and the zero that ends them. The result is `None` if something else stands among them.
fn unpacked_size(packed: &mut BufReader<Opened>) -> io::Result<Option<u64>> {
    let mut size = 0;
    loop {
        let mut control = [0];
        packed.read_exact(&mut control)?;
        let mut length = || {
            let mut bytes = [0; 2];
            packed.read_exact(&mut bytes).map(|()| u32::from(u16::from_be_bytes(bytes)) + 1)
        };
        let (unpacked, stored) = match control {
            [0] => return Ok(Some(size)),
            // The chunk is not compressed.
            [1 | 2] => length().map(|length| (length, length))?,
            // The low bits are the highest of its size. From 0xC0 on, a byte of properties comes before the data.
            [control @ 0x80..=0xFF] => {
                ((u32::from(control & 0x1F) << 16) + length()?, length()? + u32::from(control >= 0xC0))
            }
            _ => return Ok(None),
        };
        size += u64::from(unpacked);
        packed.seek_relative(stored.into())?;
    }
}

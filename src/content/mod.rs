//! Facts from bytes. Nothing here knows of METS.

pub mod digest;
pub mod line_endings;

use std::io::{self, Read};

use digest::{Algorithm, Digests, Hashers};

pub const LFS_POINTER: &str = "version https://git-lfs.github.com/spec/";

const BLOCK: usize = 256 << 10;
const HEAD: usize = 1024;

/// What one pass over a file tells.
#[derive(Default)]
pub struct Pass {
    pub size: u64,
    pub digests: Digests,
    /// The first bytes.
    pub head: Vec<u8>,
}

/// Streams `reader` once for all the digests, in constant memory.
pub fn stream(mut reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Pass> {
    let mut pass = Pass::default();
    let mut hashers = Hashers::new(algorithms);
    each_block(&mut reader, |block| {
        pass.head.extend(block.iter().take(HEAD - pass.head.len()));
        pass.size += block.len() as u64;
        hashers.update(block);
    })?;
    Ok(Pass { digests: hashers.finish(), ..pass })
}

fn each_block(reader: &mut impl Read, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    let mut buffer = vec![0; BLOCK];
    loop {
        match reader.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(read) => take(&buffer[..read]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

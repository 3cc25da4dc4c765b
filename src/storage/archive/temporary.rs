//! The temporary files into which archives are unpacked.

use std::fs;
use std::io::{self, Read, Write};

use crate::storage::ReadError;

pub fn file() -> io::Result<fs::File> {
    tempfile::tempfile().map_err(|error| ReadError::no_temporary_file(&error))
}

/// Copies into a temporary file. A failure to write is this machine's, and says so.
pub fn unpack_into(mut bytes: impl Read, temporary: &mut impl Write) -> io::Result<u64> {
    io::copy(&mut bytes, &mut TemporaryWriter(temporary))
}

struct TemporaryWriter<W>(W);

impl<W: Write> Write for TemporaryWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| ReadError::no_temporary_file(&error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

//! Holds back a part of a report that is made before the parts that go ahead of it.

use std::io::{self, BufReader, BufWriter, Seek, Write};

use tempfile::SpooledTempFile;

use crate::diagnostic::Error;
use crate::util::words;

/// Beyond this many bytes, it moves to a temporary file.
const IN_MEMORY: usize = 1 << 20;

pub struct Spool(BufWriter<SpooledTempFile>);

fn no_temporary_file(error: &io::Error) -> io::Error {
    io::Error::other(Error::TemporaryFile(words::cause(error)))
}

impl Default for Spool {
    fn default() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(IN_MEMORY)))
    }
}

impl Spool {
    pub fn into_reader(self) -> io::Result<BufReader<SpooledTempFile>> {
        let mut file = self.0.into_inner().map_err(|error| no_temporary_file(error.error()))?;
        file.rewind().map(|()| BufReader::new(file))
    }

    /// Writes all that it holds, and is empty afterwards.
    pub fn empty_into(&mut self, out: &mut dyn Write) -> io::Result<()> {
        io::copy(&mut std::mem::take(self).into_reader()?, out).map(drop)
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| no_temporary_file(&error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! Facts from bytes. Nothing here knows of METS.

pub mod decode;
pub mod digest;
pub mod facts;
pub mod format;
mod jp2;
mod jpeg;
pub mod lanes;
pub mod line_endings;
mod pdf;
mod png;
mod sequence;
#[cfg(test)]
mod tests;
mod tiff;
mod window;

use std::io::{self, BufRead, BufReader, Read};

use twox_hash::XxHash3_128;

use digest::{Algorithm, Digests, Hashers};
use facts::{Reading, Stop, Structure};
use format::Format;
use sequence::Sequence;
pub use window::Seekable;
use window::Window;

pub const LFS_POINTER: &str = "version https://git-lfs.github.com/spec/";

const BLOCK: usize = 256 << 10;
const HEAD: usize = pdf::HEADER_RANGE as usize;

/// What one pass over a file tells.
#[derive(Clone, Default)]
pub struct Pass {
    pub size: u64,
    pub digests: Digests,
    /// The first bytes.
    pub head: Vec<u8>,
    /// Tells files apart whatever digests are declared. It is no proof against tampering.
    pub fingerprint: u128,
}

pub struct Content {
    pub format: Format,
    pub structure: Reading<Structure>,
}

impl Content {
    /// A failure to read says nothing about the content.
    fn new(format: Format, structure: Reading<Structure>) -> io::Result<Self> {
        match structure {
            Err(Stop::Io(error)) => Err(error),
            structure => Ok(Self { format, structure }),
        }
    }
}

/// Streams `reader` once for all the digests, in constant memory.
pub fn stream(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<Pass> {
    finish(Tap::buffered(reader, algorithms, BLOCK))
}

/// The same single pass, with the format and structure of the file if its format is known.
/// `expects_pdf` accepts a PDF header that is not at the very start.
pub fn examine(
    file: &mut dyn Seekable,
    size: u64,
    algorithms: &[Algorithm],
    expects_pdf: bool,
) -> io::Result<(Pass, Option<Content>)> {
    let capacity = size.saturating_add(1).min(BLOCK as u64) as usize;
    let mut reader = Tap::buffered((&mut *file).take(size.saturating_add(1)), algorithms, capacity);
    let head = reader.fill_buf()?;
    let head = &head[..head.len().min(HEAD)];
    let format =
        Format::of(head).or((expects_pdf && memchr::memmem::find(head, b"%PDF-").is_some()).then_some(Format::Pdf));
    let in_passing = match format {
        Some(Format::Jpeg) => Some(jpeg::read(&mut Sequence::new(&mut reader))),
        Some(Format::Png) => Some(png::read(&mut Sequence::new(&mut reader))),
        _ => None,
    };
    let pass = finish(reader)?;
    let Some(format) = format else { return Ok((pass, None)) };
    let structure = in_passing.unwrap_or_else(|| by_seeking(format, &mut Window::new(file, size)));
    Ok((pass, Some(Content::new(format, structure)?)))
}

/// What `examine` gives, for a file whose pass is made already. `None` if it has changed since.
pub fn examine_after(
    file: &mut dyn Seekable,
    pass: &Pass,
    expects_pdf: bool,
) -> io::Result<Option<(Pass, Option<Content>)>> {
    let seeks = |format: &Format| matches!(format, Format::Jp2 | Format::Tiff | Format::BigTiff | Format::Pdf);
    let Some(format) = Format::of(&pass.head).filter(seeks) else {
        let (again, content) = examine(file, pass.size, &[], expects_pdf)?;
        file.rewind()?;
        return Ok((again.fingerprint == pass.fingerprint).then(|| (pass.clone(), content)));
    };
    let structure = by_seeking(format, &mut Window::new(file, pass.size));
    Ok(Some((pass.clone(), Some(Content::new(format, structure)?))))
}

fn by_seeking(format: Format, file: &mut Window<'_>) -> Reading<Structure> {
    match format {
        Format::Jp2 | Format::Jpx => jp2::read(file, format == Format::Jpx),
        Format::Codestream => {
            Ok(Structure { image: Some(jp2::codestream::read(file, 0, file.size, true)?), ..Structure::default() })
        }
        Format::Tiff | Format::BigTiff => tiff::read(file),
        Format::Pdf => pdf::read(file, &mut |_, _| Ok(())),
        _ => Ok(Structure::default()),
    }
}

/// Hashes whatever is read through it.
struct Tap<R> {
    reader: R,
    hashers: Hashers,
    fingerprint: XxHash3_128,
    pass: Pass,
}

impl<R: Read> Tap<R> {
    fn new(reader: R, algorithms: &[Algorithm]) -> Self {
        Self { reader, hashers: Hashers::new(algorithms), fingerprint: XxHash3_128::new(), pass: Pass::default() }
    }

    fn buffered(reader: R, algorithms: &[Algorithm], capacity: usize) -> BufReader<Self> {
        BufReader::with_capacity(capacity, Self::new(reader, algorithms))
    }

    fn finish(self) -> Pass {
        Pass { digests: self.hashers.finish(), fingerprint: self.fingerprint.finish_128(), ..self.pass }
    }
}

impl<R: Read> Read for Tap<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.pass.head.extend(buffer[..read].iter().take(HEAD - self.pass.head.len()));
        self.pass.size += read as u64;
        self.hashers.update(&buffer[..read]);
        self.fingerprint.write(&buffer[..read]);
        Ok(read)
    }
}

fn finish(mut reader: BufReader<Tap<impl Read>>) -> io::Result<Pass> {
    each_block(&mut reader, |_| {})?;
    Ok(reader.into_inner().finish())
}

fn each_block(reader: &mut impl BufRead, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    loop {
        let length = match reader.fill_buf() {
            Ok([]) => return Ok(()),
            Ok(block) => {
                take(block);
                block.len()
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            Err(error) => return Err(error),
        };
        reader.consume(length);
    }
}

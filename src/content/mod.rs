//! Learns facts from the bytes of a file: its digests, its format, and whether its structure is sound.
//!
//! Nothing here knows of METS. All the digests come from one reading from front to back, during which JPEG, PNG and
//! GIF are also checked. The other formats are checked by small reads at the offsets that they give. A caller may still
//! read a file again, for example to decode it: see "How often a file is read" in `docs/packages.md`.

pub mod decode;
pub mod digest;
pub mod facts;
pub mod format;
mod forward;
mod gif;
mod jp2;
mod jpeg;
pub mod lanes;
mod length;
pub mod line_endings;
mod pdf;
mod png;
#[cfg(test)]
mod tests;
mod tiff;
mod window;

use std::io::{self, BufRead, BufReader, Read};

use twox_hash::XxHash3_128;

use digest::{Algorithm, Digests, Hashers};
use facts::{ReadStop, Reading, Structure};
use format::Format;
use forward::ForwardReader;
use jp2::Conformance;
pub use window::Seekable;
use window::Window;

/// A file that begins with these words is a Git LFS pointer, which stands in for content that was not fetched.
pub const LFS_POINTER: &str = "version https://git-lfs.github.com/spec/";

const BLOCK_SIZE: usize = 256 << 10;
/// This many first bytes of a file are kept, which is enough to tell any format.
const HEAD_LENGTH: usize = pdf::HEADER_RANGE as usize;

/// The size and digests of a file, which one reading from front to back gives.
#[derive(Clone, Default)]
pub struct FileDigests {
    pub size: u64,
    pub digests: Digests,
    /// These are the first bytes of the file, from which its format is told.
    pub head: Vec<u8>,
    /// This fast hash tells files apart whatever digests are declared. It is no proof against tampering.
    pub fingerprint: u128,
}

/// The format of a file, with its structure or the reason why that could not be read.
pub struct Content {
    pub format: Format,
    pub structure: Reading<Structure>,
}

impl Content {
    /// Returns an I/O error as such, because a failure to read says nothing about the content.
    fn new(format: Format, structure: Reading<Structure>) -> io::Result<Self> {
        match structure {
            Err(ReadStop::Io(error)) => Err(error),
            structure => Ok(Self { format, structure }),
        }
    }
}

/// Computes all the digests in one reading of `reader`, in constant memory.
pub fn stream(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<FileDigests> {
    hash_rest(HashingReader::buffered(reader, algorithms, BLOCK_SIZE))
}

/// Computes the digests as [`stream`] does, and also reads the structure of the file if its format is known. With
/// `expects_pdf`, a PDF header is accepted even if it is not at the very start.
pub fn examine(
    file: &mut dyn Seekable,
    size: u64,
    algorithms: &[Algorithm],
    expects_pdf: bool,
) -> io::Result<(FileDigests, Option<Content>)> {
    let capacity = size.saturating_add(1).min(BLOCK_SIZE as u64) as usize;
    let mut reader = HashingReader::buffered((&mut *file).take(size.saturating_add(1)), algorithms, capacity);
    let head = reader.fill_buf()?;
    let head = &head[..head.len().min(HEAD_LENGTH)];
    let format =
        Format::of(head).or((expects_pdf && memchr::memmem::find(head, b"%PDF-").is_some()).then_some(Format::Pdf));
    let read_while_hashing = match format {
        Some(Format::Jpeg) => Some(jpeg::read(&mut ForwardReader::new(&mut reader))),
        Some(Format::Png) => Some(png::read(&mut ForwardReader::new(&mut reader))),
        Some(Format::Gif) => Some(gif::read(&mut ForwardReader::new(&mut reader), None)),
        _ => None,
    };
    let digests = hash_rest(reader)?;
    let Some(format) = format else { return Ok((digests, None)) };
    let structure = read_while_hashing.unwrap_or_else(|| read_by_seeking(format, &mut Window::new(file, size)));
    Ok((digests, Some(Content::new(format, structure)?)))
}

/// Does the work of [`examine`] for a file whose `digests` are already known. It returns `None` if the file turns out
/// to have changed since they were computed.
pub fn examine_after(
    file: &mut dyn Seekable,
    digests: &FileDigests,
    expects_pdf: bool,
) -> io::Result<Option<(FileDigests, Option<Content>)>> {
    let seeks =
        |format: &Format| matches!(format, Format::Jp2 | Format::Jph | Format::Tiff | Format::BigTiff | Format::Pdf);
    let Some(format) = Format::of(&digests.head).filter(seeks) else {
        let (again, content) = examine(file, digests.size, &[], expects_pdf)?;
        file.rewind()?;
        return Ok((again.fingerprint == digests.fingerprint).then(|| (digests.clone(), content)));
    };
    let structure = read_by_seeking(format, &mut Window::new(file, digests.size));
    Ok(Some((digests.clone(), Some(Content::new(format, structure)?))))
}

/// Reads the structure of a format whose parts are found by their offsets.
fn read_by_seeking(format: Format, file: &mut Window<'_>) -> Reading<Structure> {
    match format {
        Format::Jp2 => jp2::read(file, Conformance::Core),
        Format::Jpx => jp2::read(file, Conformance::Extended),
        Format::Jph => jp2::read(file, Conformance::HighThroughput),
        Format::Codestream => {
            let image = jp2::codestream::read(file, 0, file.size, Conformance::Extended)?;
            Ok(Structure { image: Some(image), ..Structure::default() })
        }
        Format::Tiff | Format::BigTiff => tiff::read(file, &mut |_, _, _| Ok(())),
        Format::Pdf => pdf::read(file, &mut |_, _| Ok(())),
        Format::Bmp => length::bmp(file).map(|()| Structure::default()),
        Format::WebP => length::webp(file).map(|()| Structure::default()),
        Format::Jpm | Format::Mj2 | Format::Heif | Format::Avif => length::boxes(file).map(|()| Structure::default()),
        // Only the form of JPEG XL that begins with a zero has boxes.
        Format::JpegXl if file.read_if_present(0, 1)? == Some(&[0]) => {
            length::boxes(file).map(|()| Structure::default())
        }
        _ => Ok(Structure::default()),
    }
}

/// A reader that hashes whatever is read through it, so that a format can be checked while the digests are computed.
struct HashingReader<R> {
    reader: R,
    hashers: Hashers,
    fingerprint: XxHash3_128,
    /// Only the size and the head are filled in before the end.
    so_far: FileDigests,
}

impl<R: Read> HashingReader<R> {
    fn new(reader: R, algorithms: &[Algorithm]) -> Self {
        Self {
            reader,
            hashers: Hashers::new(algorithms),
            fingerprint: XxHash3_128::new(),
            so_far: FileDigests::default(),
        }
    }

    fn buffered(reader: R, algorithms: &[Algorithm], capacity: usize) -> BufReader<Self> {
        BufReader::with_capacity(capacity, Self::new(reader, algorithms))
    }

    fn finish(self) -> FileDigests {
        FileDigests { digests: self.hashers.finish(), fingerprint: self.fingerprint.finish_128(), ..self.so_far }
    }
}

impl<R: Read> Read for HashingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.so_far.head.extend(buffer[..read].iter().take(HEAD_LENGTH - self.so_far.head.len()));
        self.so_far.size += read as u64;
        self.hashers.update(&buffer[..read]);
        self.fingerprint.write(&buffer[..read]);
        Ok(read)
    }
}

/// Hashes whatever is left to read, and returns the digests of the whole file.
fn hash_rest(mut reader: BufReader<HashingReader<impl Read>>) -> io::Result<FileDigests> {
    each_block(&mut reader, |_| {})?;
    Ok(reader.into_inner().finish())
}

/// Hands the rest of `reader` to `take`, one block at a time.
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

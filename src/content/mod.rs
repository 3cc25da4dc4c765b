//! Learns facts from the bytes of a file: its digests, its format, and whether its structure is sound.
//!
//! Nothing here knows of METS. One reading from front to back gives all the digests and the structure. A caller may
//! still read a file again, for example to decode it: see "How often a file is read" in `docs/packages.md`.

pub mod decode;
pub mod digest;
mod examination;
pub mod facts;
pub mod flipped_bit;
mod following;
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
mod sha1_lanes;
#[cfg(test)]
mod tests;
mod tiff;
mod window;

use std::io::{self, BufRead, BufReader, Read, Seek};

use twox_hash::XxHash3_128;

use digest::{Algorithm, Digests, Hashers};
use examination::Examination;
pub use examination::Examinee;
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

/// All that the bytes of a file show. There is no content if they have no known signature.
pub struct Examined {
    pub digests: FileDigests,
    pub content: Option<Content>,
}

impl FileDigests {
    /// Tells whether these are the bytes that were hashed.
    pub fn are_of(&self, bytes: &[u8]) -> bool {
        XxHash3_128::oneshot(bytes) == self.fingerprint
    }
}

/// Computes all the digests in one reading of `reader`, in constant memory.
pub fn stream(reader: impl Read, algorithms: &[Algorithm]) -> io::Result<FileDigests> {
    let (mut hashers, mut fingerprint, mut so_far) =
        (Hashers::new(algorithms), XxHash3_128::new(), FileDigests::default());
    each_block(&mut BufReader::with_capacity(BLOCK_SIZE, reader), |block| {
        so_far.head.extend(block.iter().take(HEAD_LENGTH - so_far.head.len()));
        so_far.size += block.len() as u64;
        hashers.update(block);
        fingerprint.write(block);
    })?;
    Ok(FileDigests { digests: hashers.finish(), fingerprint: fingerprint.finish_128(), ..so_far })
}

/// Computes the digests as [`stream`] does, and also reads the structure of the file if its format is known.
pub fn examine(file: Examinee<&mut dyn Seekable>) -> io::Result<Examined> {
    let mut examination = Examination::new(file, BLOCK_SIZE);
    while !examination.has_ended {
        examination.read_block()?;
    }
    examination.finish()
}

fn read_structure(format: Format, file: &mut (impl BufRead + Seek), size: u64) -> Reading<Structure> {
    match format {
        Format::Jpeg => jpeg::read(&mut ForwardReader::new(file)),
        Format::Png => png::read(&mut ForwardReader::new(file)),
        Format::Gif => gif::read(&mut ForwardReader::new(file), None),
        _ => read_by_seeking(format, &mut Window::new(file, size)),
    }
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

/// Fills `block` from the reader, and cuts it short if the reader ends first.
fn fill(reader: &mut (impl Read + ?Sized), block: &mut Vec<u8>) -> io::Result<()> {
    let mut filled = 0;
    while filled < block.len() {
        match reader.read(&mut block[filled..]) {
            Ok(0) => block.truncate(filled),
            Ok(read) => filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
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

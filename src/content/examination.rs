//! Takes one file from front to back, and gives each block to all its digests and to the reader of its format.

use std::io::{self, Cursor};
use std::rc::Rc;

use twox_hash::XxHash3_128;

use super::digest::{Algorithm, Hashers};
use super::facts::{Reading, Structure};
use super::following::{Block, Follower};
use super::format::Format;
use super::{Content, Examined, FileDigests, HEAD_LENGTH, Seekable, fill, read_structure};

/// A file, with what is to be learnt about it.
pub struct Examinee<F> {
    pub file: F,
    /// One byte more than this is read at most, which shows that the file has grown.
    pub size: u64,
    pub algorithms: Vec<Algorithm>,
    /// A PDF header is then accepted even if it is not at the very start.
    pub expects_pdf: bool,
}

enum StructureReading {
    NoFormat,
    Following(Format, Follower),
    Done(Format, Reading<Structure>),
}

pub struct Examination<F> {
    of: Examinee<F>,
    block: Rc<Block>,
    block_size: usize,
    hashers: Hashers,
    fingerprint: XxHash3_128,
    head: Vec<u8>,
    structure: StructureReading,
    pub has_ended: bool,
}

impl<F: Seekable> Examination<F> {
    pub fn new(of: Examinee<F>, block_size: usize) -> Self {
        let block_size = of.size.saturating_add(1).min(block_size as u64) as usize;
        let (block, fingerprint, head, has_ended) = Default::default();
        let (hashers, structure) = (Hashers::new(&of.algorithms), StructureReading::NoFormat);
        Self { of, block, block_size, hashers, fingerprint, head, structure, has_ended }
    }

    pub fn block(&self) -> &[u8] {
        &self.block.bytes
    }

    pub fn read_block(&mut self) -> io::Result<()> {
        let block = Rc::make_mut(&mut self.block);
        block.start = block.end();
        let left = self.of.size.saturating_add(1) - block.start;
        block.bytes.resize(left.min(self.block_size as u64) as usize, 0);
        fill(&mut self.of.file, &mut block.bytes)?;
        self.has_ended = block.bytes.len() < self.block_size || block.end() > self.of.size;
        self.hashers.update(&block.bytes);
        self.fingerprint.write(&block.bytes);
        if block.start == 0 {
            self.begin()?;
        }
        let StructureReading::Following(_, follower) = &mut self.structure else { return Ok(()) };
        follower.show(&self.block, &mut self.of.file)
    }

    fn begin(&mut self) -> io::Result<()> {
        let bytes = &self.block.bytes[..];
        self.head = bytes[..bytes.len().min(HEAD_LENGTH)].to_vec();
        let is_late_pdf = || self.of.expects_pdf && memchr::memmem::find(&self.head, b"%PDF-").is_some();
        self.structure = match Format::of(&self.head).or_else(|| is_late_pdf().then_some(Format::Pdf)) {
            None => StructureReading::NoFormat,
            Some(format) if self.has_ended || format == Format::Xml => {
                StructureReading::Done(format, read_structure(format, &mut Cursor::new(bytes), self.of.size))
            }
            Some(format) => StructureReading::Following(format, Follower::new(format, self.of.size)?),
        };
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Examined> {
        let size = self.block.end();
        let content = match self.structure {
            StructureReading::NoFormat => None,
            StructureReading::Done(format, structure) => Some(Content::new(format, structure)?),
            StructureReading::Following(format, mut follower) => {
                follower.show(&Rc::new(Block { start: size, bytes: Vec::new() }), &mut self.of.file)?;
                follower.finish().map(|structure| Content::new(format, structure)).transpose()?
            }
        };
        let (digests, fingerprint) = (self.hashers.finish(), self.fingerprint.finish_128());
        Ok(Examined { digests: FileDigests { size, digests, head: self.head, fingerprint }, content })
    }
}

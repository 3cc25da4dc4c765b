//! Lets the reader of a format follow the blocks of a file as they are hashed, so that no block is read twice.
//!
//! Those readers ask for bytes when they need them. So each runs as a coroutine, which is suspended until the block that
//! it wants comes by. Only for bytes that have already gone by is the file read again.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::rc::Rc;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::facts::{Reading, Structure};
use super::format::Format;
use super::{BLOCK_SIZE, Seekable, fill, read_structure};

/// Only the pages that are used take memory.
const STACK: usize = 2 << 20;

/// Some bytes of a file. A block with none marks its end.
#[derive(Clone, Default)]
pub struct Block {
    pub start: u64,
    pub bytes: Vec<u8>,
}

impl Block {
    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

#[derive(Clone, Copy)]
struct WantedBytes {
    start: u64,
    length: usize,
}

pub struct Follower {
    coroutine: Coroutine<Rc<Block>, WantedBytes, Reading<Structure>>,
    state: CoroutineResult<WantedBytes, Reading<Structure>>,
}

impl Follower {
    pub fn new(format: Format, size: u64) -> io::Result<Self> {
        let coroutine = Coroutine::with_stack(DefaultStack::new(STACK)?, move |yielder, first| {
            read_structure(format, &mut FollowedFile { yielder, block: Some(first), at: 0 }, size)
        });
        Ok(Self { coroutine, state: CoroutineResult::Yield(WantedBytes { start: 0, length: 0 }) })
    }

    /// Runs the reader until it is done, or wants bytes that come after this block. `file` is at the end of the block,
    /// and is left there.
    pub fn show(&mut self, block: &Rc<Block>, file: &mut dyn Seekable) -> io::Result<()> {
        while let CoroutineResult::Yield(wanted) = self.state
            && (wanted.start < block.end() || block.bytes.is_empty())
        {
            let mut given = Rc::clone(block);
            if wanted.start < block.start {
                let mut bytes = vec![0; wanted.length.clamp(1, BLOCK_SIZE)];
                file.seek(SeekFrom::Start(wanted.start)).and_then(|_| fill(file, &mut bytes))?;
                file.seek(SeekFrom::Start(block.end()))?;
                given = Rc::new(Block { start: wanted.start, bytes });
            }
            self.state = self.coroutine.resume(given);
        }
        Ok(())
    }

    /// The reader is done once it has been shown the end of the file.
    pub fn finish(self) -> Option<Reading<Structure>> {
        self.state.as_return()
    }
}

/// The file as the reader of a format sees it.
struct FollowedFile<'y> {
    yielder: &'y Yielder<Rc<Block>, WantedBytes>,
    block: Option<Rc<Block>>,
    at: u64,
}

impl FollowedFile<'_> {
    #[inline]
    fn next_bytes(&mut self, length: usize) -> &[u8] {
        // The block is let go before the wait, so that its memory can be filled again.
        self.block.take_if(|block| !(block.start..block.end()).contains(&self.at));
        let block = self.block.get_or_insert_with(|| self.yielder.suspend(WantedBytes { start: self.at, length }));
        block.bytes.get((self.at - block.start) as usize..).unwrap_or_default()
    }
}

impl BufRead for FollowedFile<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.next_bytes(BLOCK_SIZE))
    }

    fn consume(&mut self, length: usize) {
        self.at += length as u64;
    }
}

impl Read for FollowedFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.next_bytes(buffer.len()).read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

impl Seek for FollowedFile<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(at) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.at = at;
        Ok(at)
    }
}

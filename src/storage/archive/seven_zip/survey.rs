//! Holds the counts and dictionaries in the header of a 7z file to the limits, before the crate reads it.
//!
//! The crate allocates whatever a header states, and follows a circle of coders for ever. Its release 0.25 has limits
//! of its own that would replace this file and `header.rs`, but needs Rust 1.93.

use std::collections::HashSet;
use std::ops::Range;

use sevenz_rust2::EncoderMethod;

use crate::storage::archive::{ArchiveFlaw, MOST_MEMORY, Refusal};
use crate::util::limits::{Excess, Limits};

/// The property IDs of 7zFormat.txt in the LZMA SDK.
mod id {
    pub const END: u8 = 0x00;
    pub const HEADER: u8 = 0x01;
    pub const ARCHIVE_PROPERTIES: u8 = 0x02;
    pub const MAIN_STREAMS: u8 = 0x04;
    pub const FILES: u8 = 0x05;
    pub const PACK_INFO: u8 = 0x06;
    pub const UNPACK_INFO: u8 = 0x07;
    pub const SUB_STREAMS: u8 = 0x08;
    pub const SIZE: u8 = 0x09;
    pub const CRC: u8 = 0x0A;
    pub const FOLDER: u8 = 0x0B;
    pub const UNPACK_SIZE: u8 = 0x0C;
    pub const STREAM_COUNTS: u8 = 0x0D;
    pub const EMPTY_STREAM: u8 = 0x0E;
    pub const NAMES: u8 = 0x11;
    pub const ENCODED_HEADER: u8 = 0x17;
}

/// 7-Zip itself writes at most five coders for a block, and BCJ2 has the most inputs.
const MOST_CODERS: u64 = 8;
const MOST_INPUTS: u64 = 4;
/// The code of the largest dictionary of LZMA2.
const LARGEST_LZMA2: u8 = 40;

/// Where a header lies that is itself compressed, and how to unpack it.
pub struct PackedHeader {
    pub offset: u64,
    pub packed_size: u64,
    pub size: u64,
    pub method: Vec<u8>,
    pub properties: Vec<u8>,
    pub crc: Option<u32>,
}

/// What the survey keeps of a `StreamsInfo`.
#[derive(Default)]
struct SurveyedStreams {
    offset: u64,
    packed_sizes: Vec<u64>,
    blocks: Vec<SurveyedBlock>,
    /// This many files have their data in the blocks.
    files: u64,
}

struct SurveyedBlock {
    coders: Vec<SurveyedCoder>,
    packed_streams: u64,
    crc: Option<u32>,
}

/// The ranges are those of the header's bytes.
struct SurveyedCoder {
    method: Range<usize>,
    properties: Range<usize>,
    size: u64,
}

pub struct HeaderSurvey<'a> {
    bytes: &'a mut [u8],
    at: usize,
    limits: &'a Limits,
}

fn require(is_sound: bool) -> Result<(), Refusal> {
    if is_sound { Ok(()) } else { Err(ArchiveFlaw::Directory.into()) }
}

pub fn lzma2_dictionary(code: u8) -> u64 {
    (2 | u64::from(code & 1)) << (code / 2 + 11)
}

pub fn method_name(method: &[u8]) -> String {
    EncoderMethod::by_id(method).map_or_else(|| hex::encode_upper(method), |known| known.name().to_owned())
}

impl<'a> HeaderSurvey<'a> {
    pub fn new(bytes: &'a mut [u8], limits: &'a Limits) -> Self {
        Self { bytes, at: 0, limits }
    }

    /// Returns `None` if the header is not compressed.
    pub fn packed_header(mut self) -> Result<Option<PackedHeader>, Refusal> {
        if !self.has(id::ENCODED_HEADER) {
            return Ok(None);
        }
        let streams = self.streams()?;
        let ([block], &[packed_size]) = (&*streams.blocks, &*streams.packed_sizes) else {
            return Err(ArchiveFlaw::Directory.into());
        };
        let [coder] = &*block.coders else { return Err(ArchiveFlaw::Directory.into()) };
        let [method, properties] = [&coder.method, &coder.properties].map(|range| self.bytes[range.clone()].to_vec());
        Ok(Some(PackedHeader {
            offset: streams.offset,
            packed_size,
            size: coder.size,
            method,
            properties,
            crc: block.crc,
        }))
    }

    pub fn plain_header(mut self) -> Result<(), Refusal> {
        self.expect(id::HEADER)?;
        if self.has(id::ARCHIVE_PROPERTIES) {
            while !self.has(id::END) {
                self.take(1).and_then(|_| self.sized())?;
            }
        }
        let in_blocks = if self.has(id::MAIN_STREAMS) { self.streams()?.files } else { 0 };
        let with_data = if self.has(id::FILES) { self.files()? } else { 0 };
        require(in_blocks == with_data)
    }

    /// Returns how many of the files have data.
    fn files(&mut self) -> Result<u64, Refusal> {
        let (count, mut empty) = (self.entry_count()?, 0);
        while !self.has(id::END) {
            let (property, range) = (self.byte()?, self.sized()?);
            let bytes = &self.bytes[range];
            if property == id::EMPTY_STREAM {
                require(bytes.len() as u64 == count.div_ceil(8))?;
                empty = (0..count as usize).filter(|index| bit(bytes, *index)).count() as u64;
            } else if property == id::NAMES {
                let (units, _) = bytes.get(1..).ok_or(ArchiveFlaw::Directory)?.as_chunks();
                require(units.iter().filter(|unit| **unit == [0, 0]).count() as u64 == count)?;
                require(units.last().is_none_or(|unit| *unit == [0, 0]))?;
            }
        }
        Ok(count - empty)
    }

    fn streams(&mut self) -> Result<SurveyedStreams, Refusal> {
        let mut streams = SurveyedStreams::default();
        if self.has(id::PACK_INFO) {
            streams.offset = self.number()?;
            let count = self.count()?;
            self.expect(id::SIZE)?;
            streams.packed_sizes = (0..count).map(|_| self.number()).collect::<Result<_, _>>()?;
            let end = streams.packed_sizes.iter().fold(streams.offset, |end, size| end.saturating_add(*size));
            require(end <= u64::MAX / 4)?;
            self.crcs(count).and_then(|_| self.expect(id::END))?;
        }
        if self.has(id::UNPACK_INFO) {
            streams.blocks = self.blocks()?;
        }
        let packed_streams: u64 = streams.blocks.iter().map(|block| block.packed_streams).sum();
        require(packed_streams == streams.packed_sizes.len() as u64)?;
        streams.files =
            if self.has(id::SUB_STREAMS) { self.sub_streams(&streams.blocks)? } else { streams.blocks.len() as u64 };
        self.expect(id::END)?;
        Ok(streams)
    }

    fn blocks(&mut self) -> Result<Vec<SurveyedBlock>, Refusal> {
        self.expect(id::FOLDER)?;
        let count = self.entry_count()?;
        // Any other byte would say that the blocks are described elsewhere.
        self.expect(0)?;
        let mut blocks: Vec<_> = (0..count).map(|_| self.block()).collect::<Result<_, _>>()?;
        self.expect(id::UNPACK_SIZE)?;
        for block in &mut blocks {
            let mut memory = 0;
            for coder in &mut block.coders {
                coder.size = self.number()?;
                memory += self.fit_dictionary(coder)?;
            }
            if memory > MOST_MEMORY {
                return Err(Refusal::TooMuchMemory);
            }
        }
        blocks.iter_mut().zip(self.crcs(count)?).for_each(|(block, crc)| block.crc = crc);
        self.expect(id::END)?;
        Ok(blocks)
    }

    fn block(&mut self) -> Result<SurveyedBlock, Refusal> {
        let (count, mut coders, mut inputs) = (self.number()?, Vec::new(), 0);
        require((1..=MOST_CODERS).contains(&count))?;
        for _ in 0..count {
            let flags = self.byte()?;
            let method = self.take((flags & 0x0F).into())?;
            let [own_inputs, outputs] = if flags & 0x10 == 0 { [1, 1] } else { [self.number()?, self.number()?] };
            require((1..=MOST_INPUTS).contains(&own_inputs) && outputs == 1)?;
            inputs += own_inputs;
            let properties = if flags & 0x20 == 0 { 0..0 } else { self.sized()? };
            coders.push(SurveyedCoder { method, properties, size: 0 });
        }
        // If no stream is used twice, no way through the coders leads in a circle.
        let (mut used_inputs, mut used_outputs) = (HashSet::new(), HashSet::new());
        for _ in 1..count {
            let (input, output) = (self.number()?, self.number()?);
            require(input < inputs && output < count && used_inputs.insert(input) && used_outputs.insert(output))?;
        }
        let packed_streams = inputs - (count - 1);
        if packed_streams > 1 {
            for _ in 0..packed_streams {
                let input = self.number()?;
                require(input < inputs && used_inputs.insert(input))?;
            }
        }
        Ok(SurveyedBlock { coders, packed_streams, crc: None })
    }

    /// Returns the memory that a coder needs. A dictionary need not be larger than the data, so the header is changed
    /// to say no more. The crate would else fill all of it with zeros, for each block.
    fn fit_dictionary(&mut self, coder: &SurveyedCoder) -> Result<u64, Refusal> {
        let method = self.bytes[coder.method.clone()].to_vec();
        match (&*method, &mut self.bytes[coder.properties.clone()]) {
            (EncoderMethod::ID_LZMA2, [code @ ..=LARGEST_LZMA2]) => {
                *code = (0..*code).find(|less| lzma2_dictionary(*less) >= coder.size).unwrap_or(*code);
                Ok(lzma2_dictionary(*code))
            }
            // The crate fits this dictionary itself.
            (EncoderMethod::ID_LZMA, &mut [_, a, b, c, d]) => {
                Ok(coder.size.min(u32::from_le_bytes([a, b, c, d]).into()))
            }
            (EncoderMethod::ID_PPMD, &mut [_, a, b, c, d, ..]) => Ok(u32::from_le_bytes([a, b, c, d]).into()),
            (EncoderMethod::ID_LZMA2 | EncoderMethod::ID_LZMA | EncoderMethod::ID_PPMD, _) => {
                Err(ArchiveFlaw::Directory.into())
            }
            (EncoderMethod::ID_AES256_SHA256, _) => Err(Refusal::Encrypted),
            (other, _) if EncoderMethod::by_id(other).is_none() => Err(Refusal::UnknownMethod(method_name(other))),
            _ => Ok(0),
        }
    }

    /// Returns how many files the blocks hold.
    fn sub_streams(&mut self, blocks: &[SurveyedBlock]) -> Result<u64, Refusal> {
        let has_counts = self.has(id::STREAM_COUNTS);
        let counts: Vec<u64> =
            blocks.iter().map(|_| if has_counts { self.entry_count() } else { Ok(1) }).collect::<Result<_, _>>()?;
        let total = counts.iter().sum();
        self.hold_to_limit(total)?;
        if self.has(id::SIZE) {
            // The last file of a block has the rest of it.
            let stated: u64 = counts.iter().map(|count| count.saturating_sub(1)).sum();
            let sum = (0..stated).try_fold(0, |sum, _| self.number().map(|size| size.saturating_add(sum)))?;
            require(sum < u64::MAX)?;
        }
        let known = blocks.iter().zip(&counts).filter(|(block, count)| block.crc.is_some() && **count == 1).count();
        self.crcs(total - known as u64).and_then(|_| self.expect(id::END))?;
        Ok(total)
    }

    fn crcs(&mut self, count: u64) -> Result<Vec<Option<u32>>, Refusal> {
        if !self.has(id::CRC) {
            return Ok(Vec::new());
        }
        let defined = if self.byte()? == 0 { Some(self.take(count.div_ceil(8))?) } else { None };
        let crc = |index| {
            let is_defined = defined.clone().is_none_or(|bits| bit(&self.bytes[bits], index));
            is_defined.then(|| self.little_endian(4).map(|crc| crc as u32)).transpose()
        };
        (0..count as usize).map(crc).collect()
    }

    fn entry_count(&mut self) -> Result<u64, Refusal> {
        let count = self.count()?;
        self.hold_to_limit(count).map(|()| count)
    }

    fn hold_to_limit(&self, entries: u64) -> Result<(), Refusal> {
        if entries > self.limits.max_archive_entries {
            return Err(Refusal::over(self.limits, Excess::ArchiveEntries));
        }
        Ok(())
    }

    /// Whatever is counted takes at least one byte of the header, and no entry has more than a few streams.
    fn count(&mut self) -> Result<u64, Refusal> {
        let count = self.number()?;
        require(count <= self.bytes.len() as u64)?;
        self.hold_to_limit(count / MOST_INPUTS).map(|()| count)
    }

    /// The ones that begin the first byte count the bytes that follow. Its other bits are the highest of the number.
    fn number(&mut self) -> Result<u64, Refusal> {
        let first = self.byte()?;
        let more = first.leading_ones();
        let high = (u64::from(first) & (0x7F >> more)).unbounded_shl(8 * more);
        Ok(high | self.little_endian(more.into())?)
    }

    fn little_endian(&mut self, length: u64) -> Result<u64, Refusal> {
        let range = self.take(length)?;
        Ok(little_endian(&self.bytes[range]))
    }

    /// Passes over a length, and over as many bytes.
    fn sized(&mut self) -> Result<Range<usize>, Refusal> {
        self.number().and_then(|length| self.take(length))
    }

    fn byte(&mut self) -> Result<u8, Refusal> {
        self.take(1).map(|range| self.bytes[range.start])
    }

    fn take(&mut self, length: u64) -> Result<Range<usize>, Refusal> {
        require(length <= (self.bytes.len() - self.at) as u64)?;
        self.at += length as usize;
        Ok(self.at - length as usize..self.at)
    }

    /// Passes over the next byte if it is this one.
    fn has(&mut self, id: u8) -> bool {
        let is_next = self.bytes.get(self.at) == Some(&id);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, id: u8) -> Result<(), Refusal> {
        require(self.has(id))
    }
}

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, byte| (number << 8) | u64::from(*byte))
}

fn bit(bits: &[u8], index: usize) -> bool {
    bits[index / 8] & (0x80 >> (index % 8)) != 0
}

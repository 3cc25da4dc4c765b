//! Follows the scans of a JPEG image, to see that they code each block once and hold nothing else.
//!
//! The decoding crates fill in whatever a scan lacks, so they cannot tell.

use std::ops::RangeInclusive;

use super::PixelLimit;
use super::huffman::{BlockReader, HuffmanTable};
use crate::content::facts::{ReadStop, Reading, big_endian};
use crate::content::jpeg::{DHP, DHT, DNL, DRI, EOI, RST0, RST7, SOI, SOS};
use crate::diagnostic::{Message, message};

/// The ways to code a frame that use Huffman codes.
#[derive(Clone, Copy, PartialEq)]
enum JpegProcess {
    Sequential,
    Progressive,
    Lossless,
}

struct JpegFrame {
    process: JpegProcess,
    width: usize,
    height: usize,
    components: Vec<CodedComponent>,
}

struct CodedComponent {
    id: u8,
    /// These are the sampling factors.
    across: usize,
    down: usize,
    /// This is the lowest bit of each coefficient that the scans so far have coded.
    lowest_bits: [Option<u8>; 64],
    /// For each block of a progressive image, this has a bit for each coefficient that is not zero.
    known: Vec<u64>,
}

/// What the header of a scan says.
struct JpegScan<'a> {
    members: Vec<ScanMember<'a>>,
    band: RangeInclusive<u8>,
    /// The scan adds one bit to coefficients that an earlier scan began.
    is_refinement: bool,
}

struct ScanMember<'a> {
    /// This is an index into the components of the frame.
    component: usize,
    dc_table: Option<&'a HuffmanTable>,
    ac_table: Option<&'a HuffmanTable>,
}

/// What the segments read so far have defined.
#[derive(Default)]
struct JpegDecoder {
    frame: Option<JpegFrame>,
    /// The four DC tables come before the four AC tables.
    tables: [Option<HuffmanTable>; 8],
    restart_interval: usize,
}

/// Decodes an image, and returns its number of samples. TIFF keeps some segments apart, in `shared_tables`.
pub fn decode(shared_tables: &[u8], data: &[u8], limit: PixelLimit) -> Reading<u64> {
    let mut decoder = JpegDecoder::default();
    decoder.segments(shared_tables, limit)?;
    decoder.segments(data, limit)?;
    let JpegFrame { width, height, components, .. } = decoder.frame.ok_or_else(broken_header)?;
    if components.iter().any(|component| component.lowest_bits[0].is_none()) {
        return Err(ReadStop::Undecodable(message!("jpeg.no-scan", "expected a scan of each component")));
    }
    if components.iter().any(|component| component.lowest_bits != [Some(0); 64]) {
        return Err(ReadStop::Unsupported(message!(
            "jpeg.progression-unfinished",
            "its progressive scans stop short of full detail, which JPEG allows, but the last scans may be lost"
        )));
    }
    Ok((width * height) as u64 * components.len() as u64)
}

fn broken_header() -> ReadStop {
    ReadStop::Undecodable(message!("jpeg.broken-header", "expected whole JPEG headers, for one frame and its scans"))
}

/// Takes the marker that `rest` begins with, and any fill bytes before it.
fn take_marker(rest: &mut &[u8]) -> Option<u8> {
    let at = rest.iter().position(|byte| *byte != 0xFF).filter(|at| *at > 0)?;
    let marker = rest[at];
    *rest = &rest[at + 1..];
    Some(marker)
}

/// Takes the next marker if it is a restart marker, and returns its number.
fn take_restart(rest: &mut &[u8]) -> Option<u8> {
    let mut after = *rest;
    let marker = take_marker(&mut after).filter(|marker| (RST0..=RST7).contains(marker))?;
    *rest = after;
    Some(marker - RST0)
}

/// Takes the coded data up to the next marker, without the zero that follows each byte 0xFF.
fn take_coded(rest: &mut &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    loop {
        let (plain, mut after) = rest.split_at(memchr::memchr(0xFF, rest).unwrap_or(rest.len()));
        coded.extend_from_slice(plain);
        *rest = after;
        if take_marker(&mut after) != Some(0) {
            return coded;
        }
        coded.push(0xFF);
        *rest = after;
    }
}

/// Returns the height that a DNL segment gives after the scan whose data `rest` begins with.
fn height_after_scan(rest: &[u8]) -> Option<usize> {
    let is_marker = |at: &usize| !matches!(rest.get(at + 1), Some(0 | 0xFF | RST0..=RST7));
    match rest[memchr::memchr_iter(0xFF, rest).find(is_marker)?..] {
        [_, DNL, 0, 4, high, low, ..] => Some(u16::from_be_bytes([high, low]).into()),
        _ => None,
    }
}

impl JpegDecoder {
    /// Reads up to the end marker. An image inside another file may lack that, and loses nothing by it.
    fn segments(&mut self, mut rest: &[u8], limit: PixelLimit) -> Reading<()> {
        // Some writers leave stray bytes between segments, which do no harm.
        while let Some(at) = memchr::memchr(0xFF, rest) {
            rest = &rest[at..];
            let marker = match take_marker(&mut rest) {
                None | Some(EOI) => break,
                Some(0 | 1 | SOI) => continue,
                Some(marker) => marker,
            };
            let length = rest.get(..2).map_or(0, big_endian) as usize;
            let segment = rest.get(2..length).ok_or_else(broken_header)?;
            rest = &rest[length..];
            match marker {
                0xC0 | 0xC1 => self.frame(JpegProcess::Sequential, segment).ok_or_else(broken_header)?,
                0xC2 => self.frame(JpegProcess::Progressive, segment).ok_or_else(broken_header)?,
                0xC3 => self.frame(JpegProcess::Lossless, segment).ok_or_else(broken_header)?,
                DHT => self.huffman_tables(segment).ok_or_else(broken_header)?,
                0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF | DHP | 0xF7 => {
                    return Err(ReadStop::Unsupported(message!(
                        "jpeg.other-process",
                        "there is no decoder for arithmetic or hierarchical JPEG, or for JPEG-LS"
                    )));
                }
                DRI => self.restart_interval = big_endian(segment) as usize,
                SOS => self.scan(segment, &mut rest, limit)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn frame(&mut self, process: JpegProcess, segment: &[u8]) -> Option<()> {
        let (head, rest) = segment.split_at_checked(6)?;
        let components = Vec::from_iter(rest.chunks_exact(3).map(|bytes| CodedComponent {
            id: bytes[0],
            across: usize::from(bytes[1] >> 4),
            down: usize::from(bytes[1] & 15),
            lowest_bits: [None; 64],
            known: Vec::new(),
        }));
        let (height, width) = (big_endian(&head[1..3]) as usize, big_endian(&head[3..5]) as usize);
        let most = if process == JpegProcess::Progressive { 4 } else { 255 };
        let is_sound = self.frame.is_none()
            && width > 0
            && (1..=most).contains(&components.len())
            && components.iter().all(|it| (1..=4).contains(&it.across) && (1..=4).contains(&it.down));
        self.frame = Some(JpegFrame { process, width, height, components });
        is_sound.then_some(())
    }

    fn huffman_tables(&mut self, mut rest: &[u8]) -> Option<()> {
        while let [kind, after @ ..] = rest {
            let (counts, after) = after.split_at_checked(16).filter(|_| kind & 0xEC == 0)?;
            let (symbols, after) = after.split_at_checked(counts.iter().copied().map(usize::from).sum())?;
            self.tables[usize::from(kind >> 2 | kind & 3)] = Some(HuffmanTable::new(counts, symbols));
            rest = after;
        }
        Some(())
    }

    fn scan(&mut self, header: &[u8], rest: &mut &[u8], limit: PixelLimit) -> Reading<()> {
        if self.tables.iter().all(Option::is_none) {
            return Err(ReadStop::Unsupported(message!(
                "jpeg.no-huffman-tables",
                "it has no Huffman tables of its own, like some frames of video"
            )));
        }
        let frame = self.frame.as_mut().ok_or_else(broken_header)?;
        if frame.components.iter().all(|component| component.lowest_bits[0].is_none()) {
            let height = height_after_scan(rest).unwrap_or(frame.height);
            frame.height = Some(height).filter(|height| *height > 0).ok_or_else(broken_header)?;
            limit.allow(frame.width as u64, frame.height as u64)?;
        }
        let scan = frame.begin_scan(header, &self.tables)?;
        frame.scan_data(&scan, self.restart_interval, rest)
    }
}

impl JpegFrame {
    /// Reads the header of a scan, and notes which bits of which coefficients it codes.
    fn begin_scan<'a>(&mut self, header: &[u8], tables: &'a [Option<HuffmanTable>; 8]) -> Reading<JpegScan<'a>> {
        let [1..=4, selectors @ .., first, last, bits] = header else { return Err(broken_header()) };
        let is_progressive = self.process == JpegProcess::Progressive;
        let (band, high, low) = if is_progressive { (*first..=*last, bits >> 4, bits & 15) } else { (0..=63, 0, 0) };
        let mut members: Vec<ScanMember<'_>> = Vec::new();
        for selector in selectors.chunks_exact(2) {
            // Some encoders give every component the same ID.
            let same_id = (0..self.components.len()).filter(|index| {
                self.components[*index].id == selector[0] && members.iter().all(|it| it.component != *index)
            });
            let component = same_id.min_by_key(|index| self.components[*index].lowest_bits[0].is_some());
            members.push(ScanMember {
                component: component.ok_or_else(broken_header)?,
                dc_table: tables[..4].get(usize::from(selector[1] >> 4)).and_then(Option::as_ref),
                ac_table: tables[4..].get(usize::from(selector[1] & 15)).and_then(Option::as_ref),
            });
        }
        let is_band = *last == 0 && *first == 0 || (1..=*last).contains(first) && *last < 64 && members.len() == 1;
        if members.is_empty() || is_progressive && !(is_band && (high == 0 || high == low + 1)) {
            return Err(broken_header());
        }
        for member in &members {
            let lowest_bits = &mut self.components[member.component].lowest_bits;
            let has_dc = *band.start() == 0 || lowest_bits[0].is_some();
            let of_band = &mut lowest_bits[usize::from(*band.start())..=usize::from(*band.end())];
            if !has_dc || of_band.iter().any(|lowest| *lowest != (high > 0).then_some(high)) {
                return Err(ReadStop::Undecodable(message!(
                    "jpeg.scan-order",
                    "expected each scan to go on from those before it, but one is lost or repeated"
                )));
            }
            of_band.fill(Some(low));
        }
        Ok(JpegScan { members, band, is_refinement: high > 0 })
    }

    /// Returns how many minimum coded units a scan has, across and down.
    fn units(&self, scan: &JpegScan<'_>) -> (usize, usize) {
        let side = if self.process == JpegProcess::Lossless { 1 } else { 8 };
        let along = |pixels: usize, factor: fn(&CodedComponent) -> usize| {
            let own = if let [only] = &scan.members[..] { factor(&self.components[only.component]) } else { 1 };
            (pixels * own).div_ceil(side * self.components.iter().map(factor).max().unwrap_or(1))
        };
        (along(self.width, |component| component.across), along(self.height, |component| component.down))
    }

    fn scan_data(&mut self, scan: &JpegScan<'_>, restart_interval: usize, rest: &mut &[u8]) -> Reading<()> {
        let ((across, down), height) = (self.units(scan), self.height);
        let units = across * down;
        let near = |unit: usize, problem: Message| {
            let row = (unit / across * height / down + 1).min(height);
            ReadStop::Undecodable(message!(
                "jpeg.near-row",
                "near row {row} of {height}, {problem}",
                row,
                height,
                problem
            ))
        };
        let ends = || message!("jpeg.scan-ends", "the data runs out");
        let goes_on = || message!("jpeg.scan-goes-on", "data is left over, so some before it was damaged");
        if *scan.band.start() > 0 {
            self.components[scan.members[0].component].known.resize(units, 0);
        }
        let interval = if restart_interval == 0 { units } else { restart_interval };
        for (index, first) in (0..units).step_by(interval).enumerate() {
            if index > 0 && take_restart(rest) != Some(((index - 1) % 8) as u8) {
                return Err(near(first, ends()));
            }
            let (coded, end) = (take_coded(rest), units.min(first + interval));
            let mut reader = BlockReader::new(&coded);
            for unit in first..end {
                let is_read = self.unit(scan, unit, &mut reader).is_some();
                if reader.bits.is_past_end() || !is_read && reader.bits.is_near_end() {
                    return Err(near(unit, ends()));
                } else if !is_read {
                    return Err(near(unit, message!("jpeg.wrong-code", "a code is not valid")));
                }
            }
            if !ends_in_padding(&coded, reader.bits.bytes_used()) {
                return Err(near(end, goes_on()));
            }
        }
        // Some encoders end the last interval with a restart marker too.
        while take_restart(rest).is_some() {
            if !ends_in_padding(&take_coded(rest), 0) {
                return Err(near(units, goes_on()));
            }
        }
        Ok(())
    }

    /// Reads the minimum coded unit that has this index.
    fn unit(&mut self, scan: &JpegScan<'_>, index: usize, reader: &mut BlockReader<'_>) -> Option<()> {
        for ScanMember { component, dc_table, ac_table } in &scan.members {
            let CodedComponent { across, down, known, .. } = &mut self.components[*component];
            for _ in 0..if scan.members.len() == 1 { 1 } else { *across * *down } {
                match (*scan.band.start(), scan.is_refinement) {
                    (0, false) => reader.difference((*dc_table)?)?,
                    (0, true) => reader.bits.skip(1),
                    (_, false) => reader.first_of_band((*ac_table)?, &scan.band, &mut known[index])?,
                    (_, true) => reader.more_of_band((*ac_table)?, &scan.band, &mut known[index])?,
                }
                if self.process == JpegProcess::Sequential {
                    reader.all_coefficients((*ac_table)?)?;
                }
            }
        }
        Some(())
    }
}

/// Whether what follows the `used` bytes is only what some encoders leave: one byte, or zeros. Zeros that begin
/// inside the blocks are no padding, but data that was wiped.
fn ends_in_padding(coded: &[u8], used: usize) -> bool {
    let (blocks, left) = coded.split_at(used);
    left.len() <= 1 || left.iter().all(|byte| *byte == 0) && !blocks.ends_with(&[0; 4])
}

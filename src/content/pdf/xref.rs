//! Reads the cross-reference tables and streams that say where each object of a PDF is, by ISO 32000-1, 7.5.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;

use super::STREAM;
use super::syntax::{PdfObject, PdfParser};
use crate::content::facts::{ReadStop, Reading, big_endian, corrupt, ensure};
use crate::content::window::Window;
use crate::diagnostic::message;

/// This many last bytes are searched for `startxref`, because some writers pad the file after `%%EOF`.
const TAIL: u64 = 64 << 10;
/// A cross-reference or object stream with more bytes than this is not read.
const LARGEST_STREAM: u64 = 32 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum ObjectLocation {
    Free,
    /// The object begins at this offset of the file.
    At(u64),
    /// The object is in the object stream with this number.
    Inside(u64),
}

#[derive(Default)]
pub struct CrossReferences {
    pub objects: BTreeMap<u64, ObjectLocation>,
    /// The newest trailer comes first.
    pub trailers: Vec<PdfObject>,
    /// This is the offset of the newest section.
    pub offset: u64,
}

/// Reads every section, from the newest to the oldest. The offsets in them count from `origin`, where the header is.
pub fn read(file: &mut Window<'_>, origin: u64) -> Reading<CrossReferences> {
    let mut all = CrossReferences { offset: last_section(file)?.saturating_add(origin), ..CrossReferences::default() };
    let mut seen = HashSet::new();
    let mut pending = vec![all.offset];
    while let Some(at) = pending.pop() {
        ensure!(
            seen.insert(at),
            at,
            message!("pdf.xref-loop", "expected an earlier cross-reference section, but the chain loops back here")
        );
        let mut parser = PdfParser { file, at };
        let trailer =
            if parser.accept("xref")? { all.table(&mut parser, origin)? } else { all.stream(&mut parser, origin)? };
        let offset =
            |key| trailer.get(key).number().filter(|offset| *offset > 0).map(|offset| offset.saturating_add(origin));
        pending.extend(offset("Prev"));
        if let Some(hidden) = offset("XRefStm") {
            // A hybrid file marks as free the objects that only its stream locates.
            let mut more = CrossReferences::default();
            more.stream(&mut PdfParser { file, at: hidden }, origin)?;
            for (number, location) in more.objects {
                all.objects
                    .entry(number)
                    .and_modify(|known| {
                        if *known == ObjectLocation::Free {
                            *known = location
                        }
                    })
                    .or_insert(location);
            }
        }
        all.trailers.push(trailer);
    }
    Ok(all)
}

/// Returns the offset that follows the last `startxref`.
fn last_section(file: &mut Window<'_>) -> Reading<u64> {
    let (size, start) = (file.size, file.size.saturating_sub(TAIL));
    let tail = file.read(start, size - start, || message!("pdf.part-end-of-file", "the end of the file"))?;
    let Some(keyword) = memchr::memmem::rfind(tail, b"startxref") else {
        return corrupt(
            size,
            message!("pdf.no-startxref", "expected \"startxref\" and \"%%EOF\" at the end of the file"),
        );
    };
    ensure!(
        memchr::memmem::find(&tail[keyword..], b"%%EOF").is_some(),
        size,
        message!("pdf.no-eof", "expected \"%%EOF\" at the end of the file")
    );
    ensure!(
        memchr::memmem::find(&tail[keyword..], b" obj").is_none(),
        size,
        message!("pdf.object-after-startxref", "expected \"startxref\" and \"%%EOF\" after the last object")
    );
    let at = start + keyword as u64 + "startxref".len() as u64;
    let offset = PdfParser { file, at }.number()?.filter(|offset| (1..size).contains(offset));
    offset.map_or_else(|| corrupt(at, message!("pdf.xref-offset", "expected the offset of the cross-references")), Ok)
}

impl CrossReferences {
    /// Adds the entries of a cross-reference table, and returns its trailer.
    fn table(&mut self, parser: &mut PdfParser<'_, '_>, origin: u64) -> Reading<PdfObject> {
        while !parser.accept("trailer")? {
            let at = parser.at;
            let Some((first, count)) = parser.number()?.zip(parser.number()?) else {
                return corrupt(
                    at,
                    message!("pdf.xref-subsection", "expected a cross-reference subsection or the trailer"),
                );
            };
            for number in first..first.saturating_add(count) {
                let at = parser.at;
                let entry = parser.number()?.zip(parser.number()?);
                let is_used = parser.accept("n")?;
                ensure!(
                    entry.is_some() && (is_used || parser.accept("f")?),
                    at,
                    message!("pdf.xref-entry", "expected the cross-reference entry of object {number}", number)
                );
                // Some writers mark unused numbers with an offset of zero.
                let offset = entry.map(|(offset, _)| offset).filter(|offset| is_used && *offset > 0);
                self.objects.entry(number).or_insert(
                    offset.map_or(ObjectLocation::Free, |offset| ObjectLocation::At(offset.saturating_add(origin))),
                );
            }
        }
        parser.object()
    }

    /// Adds the entries of a cross-reference stream, and returns its dictionary, which serves as the trailer.
    fn stream(&mut self, parser: &mut PdfParser<'_, '_>, origin: u64) -> Reading<PdfObject> {
        let at = parser.at;
        ensure!(
            parser.object_header()?.is_some(),
            at,
            message!("pdf.no-xref", "expected a cross-reference table or stream")
        );
        let dictionary = parser.object()?;
        let numbers = |key| dictionary.get(key).items().iter().filter_map(PdfObject::number).collect::<Vec<u64>>();
        let (widths, length) = (numbers("W"), dictionary.get("Length").number());
        let is_sound = widths.len() == 3 && widths.iter().all(|width| *width <= 8) && widths[1] > 0;
        let Some((start, length)) = parser.stream_start()?.zip(length).filter(|_| is_sound) else {
            return corrupt(at, message!("pdf.xref-stream", "expected a cross-reference stream with its Length and W"));
        };
        let data = unpack(parser.file, &dictionary, start, length)?;
        let mut rows = data.chunks_exact(widths.iter().sum::<u64>() as usize);
        let ranges = Some(numbers("Index"))
            .filter(|index| !index.is_empty())
            .unwrap_or_else(|| [vec![0], numbers("Size")].concat());
        for number in ranges.chunks_exact(2).flat_map(|range| range[0]..range[0].saturating_add(range[1])) {
            let Some(row) = rows.next() else {
                return corrupt(
                    start,
                    message!(
                        "pdf.xref-stream-entry",
                        "expected an entry for object {number} in the cross-reference stream",
                        number
                    ),
                );
            };
            let (kind, rest) = row.split_at(widths[0] as usize);
            let field = big_endian(&rest[..widths[1] as usize]);
            self.objects.entry(number).or_insert(match if kind.is_empty() { 1 } else { big_endian(kind) } {
                1 if field > 0 => ObjectLocation::At(field.saturating_add(origin)),
                2 => ObjectLocation::Inside(field),
                _ => ObjectLocation::Free,
            });
        }
        Ok(dictionary)
    }
}

/// Returns the decompressed data of a cross-reference or object stream.
pub fn unpack(file: &mut Window<'_>, dictionary: &PdfObject, start: u64, length: u64) -> Reading<Vec<u8>> {
    file.require(start, length, STREAM)?;
    let too_large = || {
        ReadStop::Unsupported(message!(
            "pdf.stream-too-large",
            "the stream at byte {start} holds more than {most} bytes of structure",
            start,
            most = LARGEST_STREAM
        ))
    };
    if length > LARGEST_STREAM {
        return Err(too_large());
    }
    let packed = file.read(start, length, STREAM)?;
    let mut data = Vec::new();
    match dictionary.get("Filter").items() {
        [] => data.extend(packed),
        [filter] if filter.name() == Some("FlateDecode") => {
            let inflated = flate2::read::ZlibDecoder::new(packed).take(LARGEST_STREAM + 1).read_to_end(&mut data);
            ensure!(
                inflated.is_ok() || !data.is_empty(),
                start,
                message!("pdf.flate-data", "expected Flate-compressed data in this stream")
            );
        }
        _ => {
            return Err(ReadStop::Unsupported(message!(
                "pdf.unsupported-filter",
                "the stream at byte {start} has a filter other than Flate",
                start
            )));
        }
    }
    if data.len() as u64 > LARGEST_STREAM {
        return Err(too_large());
    }
    let parameter =
        |key| dictionary.get("DecodeParms").items().first().and_then(|parameters| parameters.get(key).number());
    match parameter("Predictor").unwrap_or(1) {
        1 => Ok(data),
        10.. => Ok(undo_prediction(&data, parameter("Columns").unwrap_or(1).clamp(1, LARGEST_STREAM) as usize)),
        _ => Err(ReadStop::Unsupported(message!(
            "pdf.unsupported-predictor",
            "the stream at byte {start} has a TIFF predictor",
            start
        ))),
    }
}

/// Undoes the row filters that PDF borrows from PNG, for one byte a pixel.
fn undo_prediction(data: &[u8], columns: usize) -> Vec<u8> {
    let mut plain: Vec<u8> = Vec::with_capacity(data.len());
    for row in data.chunks_exact(columns + 1) {
        for (column, byte) in row[1..].iter().enumerate() {
            let back = |by: usize, is_there: bool| {
                plain.len().checked_sub(by).filter(|_| is_there).map_or(0, |at| i32::from(plain[at]))
            };
            let (left, above, corner) = (back(1, column > 0), back(columns, true), back(columns + 1, column > 0));
            let predicted = match row[0] {
                1 => left,
                2 => above,
                3 => (left + above) / 2,
                4 => [left, above, corner]
                    .into_iter()
                    .min_by_key(|near| (left + above - corner - near).abs())
                    .unwrap_or(0),
                _ => 0,
            };
            plain.push(byte.wrapping_add(predicted as u8));
        }
    }
    plain
}

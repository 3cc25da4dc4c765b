//! Checks the file structure and the page tree of a PDF, by ISO 32000-1, 7.5 and 7.7. Nothing here is about PDF/A.

mod pages;
mod syntax;
mod xref;

use std::collections::{HashMap, HashSet};
use std::io::Cursor;

use super::facts::{PartName, Reading, Structure, corrupt, ensure};
use super::window::Window;
use crate::diagnostic::message;
use syntax::{PdfObject, PdfParser};
use xref::{CrossReferences, ObjectLocation};

/// Readers accept a header anywhere in this many first bytes.
pub const HEADER_RANGE: u64 = 1024;

pub const STREAM: PartName = || message!("pdf.part-stream", "a stream");

/// The place of a stream's data in the file, and how it is encoded.
pub struct PdfStream {
    /// A filter has no name here if it is given by a reference to another object.
    pub filters: Vec<Option<String>>,
    pub is_image: bool,
    pub start: u64,
    pub length: u64,
}

/// An object that the cross-references place at an offset of the file.
struct IndirectObject {
    value: PdfObject,
    /// If the object is a stream, its data begins at this offset.
    stream_start: Option<u64>,
}

struct Pdf<'f, 'w> {
    file: &'f mut Window<'w>,
    references: CrossReferences,
    is_encrypted: bool,
    /// These are the numbers of the objects that are streams.
    streams: HashSet<u64>,
    /// These are the numbers of the lists of content streams that have been checked.
    content_lists: HashSet<u64>,
    /// These are the numbers of the object streams that have been unpacked.
    unpacked: HashSet<u64>,
    /// These are the objects from those streams, cut down to what the page tree can need.
    members: HashMap<u64, PdfObject>,
}

/// Reads the structure of a PDF. Unless the file is encrypted, `each_stream` is called for every stream in it.
pub fn read(
    file: &mut Window<'_>,
    each_stream: &mut dyn FnMut(&mut Window<'_>, PdfStream) -> Reading<()>,
) -> Reading<Structure> {
    let head = file.read(0, file.size.min(HEADER_RANGE), || message!("pdf.part-header", "the header"))?;
    let origin = memchr::memmem::find(head, b"%PDF-").unwrap_or(0);
    let version = match head.get(origin + 5..origin + 8) {
        Some(version @ [b'1' | b'2', b'.', b'0'..=b'9']) => version.escape_ascii().to_string(),
        _ => return corrupt(origin as u64, message!("pdf.header", "expected a header such as \"%PDF-1.7\"")),
    };
    let references = xref::read(file, origin as u64)?;
    let from_trailer = |key| {
        references.trailers.iter().map(|trailer| trailer.get(key)).find(|value| **value != PdfObject::Other).cloned()
    };
    let (root, is_encrypted) = (from_trailer("Root"), from_trailer("Encrypt").is_some());
    let Some(root) = root else {
        return corrupt(references.offset, message!("pdf.no-root", "expected a trailer with a Root"));
    };

    let mut pdf = Pdf {
        file,
        references,
        is_encrypted,
        streams: HashSet::new(),
        content_lists: HashSet::new(),
        unpacked: HashSet::new(),
        members: HashMap::new(),
    };
    pdf.check_objects(each_stream)?;
    let is_hidden =
        is_encrypted && pdf.references.objects.values().any(|location| matches!(location, ObjectLocation::Inside(_)));
    let pages = if is_hidden { None } else { Some(pdf.count_pages(&root)?) };
    pdf.check_size()?;
    Ok(Structure { pages, version: Some(version), is_encrypted, ..Structure::default() })
}

impl Pdf<'_, '_> {
    /// Checks that each object is where the cross-references place it, and that each stream has its stated length.
    fn check_objects(&mut self, each_stream: &mut dyn FnMut(&mut Window<'_>, PdfStream) -> Reading<()>) -> Reading<()> {
        let mut in_file = Vec::new();
        for (number, location) in &self.references.objects {
            match location {
                ObjectLocation::At(offset) => in_file.push((*offset, *number)),
                ObjectLocation::Inside(holder) => {
                    let is_there = matches!(self.references.objects.get(holder), Some(ObjectLocation::At(_)));
                    ensure!(
                        is_there,
                        self.references.offset,
                        message!(
                            "pdf.object-stream-place",
                            "expected a place for object stream {holder}, which holds object {number}",
                            holder,
                            number
                        )
                    );
                }
                ObjectLocation::Free => {}
            }
        }
        in_file.sort_unstable();
        for (offset, number) in in_file {
            let IndirectObject { value: dictionary, stream_start: Some(start) } = self.object_at(offset, number)?
            else {
                continue;
            };
            self.streams.insert(number);
            let Some(length) = self.stream_length(&dictionary, start)? else { continue };
            self.file.require(start, length, || {
                message!("pdf.part-stream-of-object", "the stream of object {number}", number)
            })?;
            let ends = PdfParser { file: self.file, at: start + length }.accept("endstream")?;
            ensure!(
                ends,
                start + length,
                message!(
                    "pdf.no-endstream",
                    "expected \"endstream\" after the {length} bytes of object {number}",
                    length,
                    number
                )
            );
            if !self.is_encrypted {
                let filters =
                    dictionary.get("Filter").items().iter().map(|filter| filter.name().map(str::to_owned)).collect();
                each_stream(
                    self.file,
                    PdfStream { filters, is_image: dictionary.get("Subtype").name() == Some("Image"), start, length },
                )?;
            }
        }
        Ok(())
    }

    /// Reads the object at `offset`, which must have this `number`.
    fn object_at(&mut self, offset: u64, number: u64) -> Reading<IndirectObject> {
        let mut parser = PdfParser { file: self.file, at: offset };
        ensure!(
            parser.object_header()? == Some(number),
            offset,
            message!("pdf.object-place", "expected object {number}, which the cross-references place here", number)
        );
        Ok(IndirectObject { value: parser.object()?, stream_start: parser.stream_start()? })
    }

    /// Returns the length of a stream, or `None` if encryption hides it.
    fn stream_length(&mut self, dictionary: &PdfObject, start: u64) -> Reading<Option<u64>> {
        let length = self.resolve(dictionary.get("Length"))?.number();
        ensure!(
            length.is_some() || self.is_encrypted,
            start,
            message!("pdf.no-stream-length", "expected a Length for this stream")
        );
        Ok(length)
    }

    /// Follows a reference to its object. Any other object is returned as it is.
    fn resolve(&mut self, object: &PdfObject) -> Reading<PdfObject> {
        let PdfObject::Reference(number) = object else { return Ok(object.clone()) };
        match self.references.objects.get(number).copied() {
            Some(ObjectLocation::At(offset)) => Ok(self.object_at(offset, *number)?.value),
            Some(ObjectLocation::Inside(holder)) if !self.is_encrypted => {
                if self.unpacked.insert(holder) {
                    self.unpack(holder)?;
                }
                Ok(self.members.get(number).cloned().unwrap_or_default())
            }
            _ => Ok(PdfObject::Other),
        }
    }

    /// Adds the objects in the object stream with the number `holder` to `members`.
    fn unpack(&mut self, holder: u64) -> Reading<()> {
        let Some(ObjectLocation::At(offset)) = self.references.objects.get(&holder).copied() else { return Ok(()) };
        let IndirectObject { value: dictionary, stream_start } = self.object_at(offset, holder)?;
        let Some(start) = stream_start else {
            return corrupt(
                offset,
                message!("pdf.not-object-stream", "expected object {holder} to be an object stream", holder),
            );
        };
        // The length of an object stream may not be in one, which also rules out a chain of them.
        let is_packed = match dictionary.get("Length") {
            PdfObject::Reference(number) => {
                matches!(self.references.objects.get(number), Some(ObjectLocation::Inside(_)))
            }
            _ => false,
        };
        ensure!(
            !is_packed,
            offset,
            message!(
                "pdf.object-stream-length",
                "expected the Length of object stream {holder} outside any object stream",
                holder
            )
        );
        let length = self.stream_length(&dictionary, start)?.unwrap_or(0);
        let data = xref::unpack(self.file, &dictionary, start, length)?;
        let Some(members) = members(&data, &dictionary) else {
            return corrupt(
                start,
                message!("pdf.object-stream-content", "expected whole objects in object stream {holder}", holder),
            );
        };
        let is_current = |(number, _): &(u64, PdfObject)| {
            self.references.objects.get(number) == Some(&ObjectLocation::Inside(holder))
        };
        self.members.extend(members.into_iter().filter(is_current));
        Ok(())
    }

    /// Checks that no object lies beyond the Size of the newest trailer, since readers take those as missing.
    fn check_size(&mut self) -> Reading<()> {
        let at = self.references.offset;
        let stated = self.references.trailers[0].get("Size").clone();
        let Some(size) = self.resolve(&stated)?.number() else {
            return corrupt(at, message!("pdf.no-size", "expected a trailer with a Size"));
        };
        // Some writers do not count the cross-reference stream itself, which nothing refers to.
        let is_needed = |location: &ObjectLocation| ![ObjectLocation::Free, ObjectLocation::At(at)].contains(location);
        match self.references.objects.range(size..).rfind(|(_, location)| is_needed(location)) {
            Some((highest, _)) => corrupt(
                at,
                message!(
                    "pdf.size",
                    "expected the trailer's Size to be above the highest object number, {highest}, found {size}",
                    highest,
                    size
                ),
            ),
            None => Ok(()),
        }
    }
}

/// Returns the objects in the data of an object stream, each after its number, or `None` if one is not whole.
fn members(data: &[u8], dictionary: &PdfObject) -> Option<Vec<(u64, PdfObject)>> {
    let mut cursor = Cursor::new(data);
    let mut parser = PdfParser { file: &mut Window::new(&mut cursor, data.len() as u64), at: 0 };
    let first = dictionary.get("First").number().unwrap_or(0);
    let mut members = Vec::new();
    for _ in 0..dictionary.get("N").number().unwrap_or(0) {
        let (number, offset) = parser.number().ok()?.zip(parser.number().ok()?)?;
        let mut object = PdfParser { file: parser.file, at: first.saturating_add(offset) }.object().ok()?;
        if let PdfObject::Dictionary(entries) = &mut object {
            entries.retain(|key, _| pages::KEYS.contains(&key.as_str()));
            entries.shrink_to_fit();
        }
        members.push((number, object));
    }
    Some(members)
}

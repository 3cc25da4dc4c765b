//! The file structure of PDF: ISO 32000-1, 7.5 and 7.7. Nothing here is about PDF/A.

mod syntax;
mod xref;

use std::collections::{HashMap, HashSet};
use std::io::Cursor;

use super::facts::{Reading, Structure, corrupt, ensure};
use super::window::Window;
use syntax::{Object, Parser};
use xref::{CrossReferences, Location};

/// Readers accept a header anywhere in this many first bytes.
pub const HEADER_RANGE: u64 = 1024;

/// The data of one stream, as it lies in the file.
pub struct Stream {
    pub filters: Vec<String>,
    pub is_image: bool,
    pub start: u64,
    pub length: u64,
}

struct Pdf<'f, 'w> {
    file: &'f mut Window<'w>,
    references: CrossReferences,
    is_encrypted: bool,
    unpacked: HashSet<u64>,
    /// Those objects of the unpacked object streams that the page tree can need.
    members: HashMap<u64, Object>,
}

/// `each_stream` sees every stream of a file that is not encrypted.
pub fn read(
    file: &mut Window<'_>,
    each_stream: &mut dyn FnMut(&mut Window<'_>, Stream) -> Reading<()>,
) -> Reading<Structure> {
    let head = file.read(0, file.size.min(HEADER_RANGE), "the header")?;
    let origin = memchr::memmem::find(head, b"%PDF-").unwrap_or(0);
    let version = match head.get(origin + 5..origin + 8) {
        Some(version @ [b'1' | b'2', b'.', b'0'..=b'9']) => version.escape_ascii().to_string(),
        _ => return corrupt(origin as u64, "expected a header such as \"%PDF-1.7\""),
    };
    let references = xref::read(file, origin as u64)?;
    let from_trailer = |key| {
        references.trailers.iter().map(|trailer| trailer.get(key)).find(|value| **value != Object::Other).cloned()
    };
    let (root, is_encrypted) = (from_trailer("Root"), from_trailer("Encrypt").is_some());
    let Some(root) = root else { return corrupt(references.offset, "expected a trailer with a Root") };

    let mut pdf = Pdf { file, references, is_encrypted, unpacked: HashSet::new(), members: HashMap::new() };
    pdf.check_objects(each_stream)?;
    let is_hidden =
        is_encrypted && pdf.references.objects.values().any(|location| matches!(location, Location::Inside(_)));
    let pages = if is_hidden { None } else { Some(pdf.count_pages(&root)?) };
    Ok(Structure { pages, version: Some(version), is_encrypted, ..Structure::default() })
}

impl Pdf<'_, '_> {
    fn check_objects(&mut self, each_stream: &mut dyn FnMut(&mut Window<'_>, Stream) -> Reading<()>) -> Reading<()> {
        let mut in_file = Vec::new();
        for (number, location) in &self.references.objects {
            match location {
                Location::At(offset) => in_file.push((*offset, *number)),
                Location::Inside(holder) => {
                    let is_there = matches!(self.references.objects.get(holder), Some(Location::At(_)));
                    ensure!(
                        is_there,
                        self.references.offset,
                        "a place for object stream {holder}, which holds object {number}"
                    );
                }
                Location::Free => {}
            }
        }
        in_file.sort_unstable();
        for (offset, number) in in_file {
            let (dictionary, Some(start)) = self.object_at(offset, number)? else { continue };
            let Some(length) = self.stream_length(&dictionary, start)? else { continue };
            self.file.require(start, length, format_args!("the stream of object {number}"))?;
            let ends = Parser { file: self.file, at: start + length }.accept("endstream")?;
            ensure!(ends, start + length, "\"endstream\" after the {length} bytes of object {number}");
            if !self.is_encrypted {
                let filters = dictionary
                    .get("Filter")
                    .items()
                    .iter()
                    .map(|filter| filter.name().unwrap_or("an indirect filter").to_owned())
                    .collect();
                each_stream(
                    self.file,
                    Stream { filters, is_image: dictionary.get("Subtype").name() == Some("Image"), start, length },
                )?;
            }
        }
        Ok(())
    }

    /// The object, and where its data starts if it is a stream.
    fn object_at(&mut self, offset: u64, number: u64) -> Reading<(Object, Option<u64>)> {
        let mut parser = Parser { file: self.file, at: offset };
        ensure!(
            parser.object_header()? == Some(number),
            offset,
            "object {number}, which the cross-references place here"
        );
        Ok((parser.object()?, parser.stream_start()?))
    }

    /// `None` if encryption hides it.
    fn stream_length(&mut self, dictionary: &Object, start: u64) -> Reading<Option<u64>> {
        let length = self.resolve(dictionary.get("Length"))?.number();
        ensure!(length.is_some() || self.is_encrypted, start, "a Length for this stream");
        Ok(length)
    }

    fn resolve(&mut self, object: &Object) -> Reading<Object> {
        let Object::Reference(number) = object else { return Ok(object.clone()) };
        match self.references.objects.get(number).copied() {
            Some(Location::At(offset)) => Ok(self.object_at(offset, *number)?.0),
            Some(Location::Inside(holder)) if !self.is_encrypted => {
                if self.unpacked.insert(holder) {
                    self.unpack(holder)?;
                }
                Ok(self.members.get(number).cloned().unwrap_or_default())
            }
            _ => Ok(Object::Other),
        }
    }

    fn unpack(&mut self, holder: u64) -> Reading<()> {
        let Some(Location::At(offset)) = self.references.objects.get(&holder).copied() else { return Ok(()) };
        let (dictionary, start) = self.object_at(offset, holder)?;
        let Some(start) = start else {
            return corrupt(offset, format!("expected object {holder} to be an object stream"));
        };
        // The length of an object stream may not be in one, which also rules out a chain of them.
        let is_packed = matches!(dictionary.get("Length"), Object::Reference(n) if matches!(self.references.objects.get(n), Some(Location::Inside(_))));
        ensure!(!is_packed, offset, "the Length of object stream {holder} outside any object stream");
        let length = self.stream_length(&dictionary, start)?.unwrap_or(0);
        let data = xref::unpack(self.file, &dictionary, start, length)?;
        let Ok(members) = members(&data, &dictionary) else {
            return corrupt(start, format!("expected whole objects in object stream {holder}"));
        };
        let is_current =
            |(number, _): &(u64, Object)| self.references.objects.get(number) == Some(&Location::Inside(holder));
        self.members.extend(members.into_iter().filter(is_current));
        Ok(())
    }

    fn count_pages(&mut self, root: &Object) -> Reading<u64> {
        let at = self.references.offset;
        let top = self.resolve(root)?.get("Pages").clone();
        let tree = self.resolve(&top)?;
        let Some(stated) = self.resolve(tree.get("Count"))?.number() else {
            return corrupt(at, "expected the trailer to lead to a page tree with a Count");
        };
        let (mut pages, mut seen, mut pending) = (0, HashSet::new(), vec![top]);
        while let Some(reference) = pending.pop() {
            let node = self.resolve(&reference)?;
            ensure!(matches!(node, Object::Dictionary(_)), at, "every page in the page tree to exist");
            match node.get("Kids") {
                Object::Other => pages += 1,
                kids => {
                    for link in [&reference, kids] {
                        ensure!(
                            !matches!(link, Object::Reference(number) if !seen.insert(*number)),
                            at,
                            "a page tree with no loop"
                        );
                    }
                    pending.extend_from_slice(self.resolve(kids)?.items());
                }
            }
        }
        ensure!(pages == stated, at, "the {stated} pages that the page tree counts, found {pages}");
        Ok(pages)
    }
}

fn members(data: &[u8], dictionary: &Object) -> Reading<Vec<(u64, Object)>> {
    let mut cursor = Cursor::new(data);
    let mut parser = Parser { file: &mut Window::new(&mut cursor, data.len() as u64), at: 0 };
    let first = dictionary.get("First").number().unwrap_or(0);
    let mut members = Vec::new();
    for _ in 0..dictionary.get("N").number().unwrap_or(0) {
        let Some((number, offset)) = parser.number()?.zip(parser.number()?) else { return corrupt(0, "") };
        let mut object = Parser { file: parser.file, at: first.saturating_add(offset) }.object()?;
        if let Object::Dictionary(entries) = &mut object {
            entries.retain(|key, _| ["Pages", "Kids", "Count"].contains(&key.as_str()));
            entries.shrink_to_fit();
        }
        members.push((number, object));
    }
    Ok(members)
}

//! The JP2 file format: ISO/IEC 15444-1, annex I.

pub mod codestream;
mod header;

use std::path::Path;

use super::facts::{Reading, Structure, corrupt, ensure};
use super::window::Window;
use crate::limits::Limits;
use crate::xml::Document;

/// Larger XML boxes are passed over.
const LARGEST_XML: u64 = 16 << 20;

#[derive(Clone, Copy)]
struct Jp2Box {
    kind: [u8; 4],
    start: u64,
    /// Where its content starts.
    content: u64,
    end: u64,
}

impl Jp2Box {
    /// `limit` is the end of what holds it.
    fn read(file: &mut Window<'_>, start: u64, limit: u64) -> Reading<Self> {
        let stated = file.number(start, 4, "the header of a box")?;
        let kind = (file.number(start + 4, 4, "the type of a box")? as u32).to_be_bytes();
        let (length, header) = match stated {
            0 => (limit - start, 8),
            1 => (file.number(start + 8, 8, "the length of a box")?, 16),
            length => (length, 8),
        };
        let name = kind.escape_ascii();
        ensure!(length >= header, start, "a box of at least {header} bytes, found \"{name}\" with {length}");
        file.require(start, length, format_args!("the box \"{name}\""))?;
        ensure!(start + length <= limit, start, "the box \"{name}\" to end inside the box that holds it");
        Ok(Self { kind, start, content: start + header, end: start + length })
    }

    fn length(&self) -> u64 {
        self.end - self.content
    }
}

/// Calls `visit` for each box between two offsets.
fn each_box(
    file: &mut Window<'_>,
    mut at: u64,
    end: u64,
    mut visit: impl FnMut(&mut Window<'_>, Jp2Box) -> Reading<()>,
) -> Reading<()> {
    while at < end {
        let found = Jp2Box::read(file, at, end)?;
        visit(file, found)?;
        at = found.end;
    }
    Ok(())
}

/// JPX allows much that JP2 does not, so only its boxes and codestreams are checked.
pub fn read(file: &mut Window<'_>, is_jpx: bool) -> Reading<Structure> {
    let file_type = Jp2Box::read(file, 12, file.size)?;
    ensure!(&file_type.kind == b"ftyp", file_type.start, "the file type box after the signature");
    if !is_jpx {
        check_file_type(file, file_type)?;
    }
    let mut structure = Structure::default();
    let (mut header, mut has_rights) = (None, false);
    each_box(file, file_type.end, file.size, |file, found| {
        match &found.kind {
            b"jp2h" if !is_jpx => {
                ensure!(header.is_none(), found.start, "only one JP2 header box");
                header = Some(header::read(file, found)?);
            }
            b"jp2c" => {
                ensure!(is_jpx || header.is_some(), found.start, "the JP2 header box before the codestream");
                let image = codestream::read(file, found.content, found.end, is_jpx)?;
                if structure.image.is_none() {
                    structure.image = Some(match &header {
                        Some(header) => header.complete(image)?,
                        None => image,
                    });
                }
            }
            b"xml " => {
                structure.has_xml_box = true;
                if found.length() <= LARGEST_XML {
                    xml_box(file, found)?;
                }
            }
            b"uuid" => {
                ensure!(found.length() >= 16, found.start, "a UUID box to hold a UUID of 16 bytes");
            }
            b"uinf" => each_box(file, found.content, found.end, |_, _| Ok(()))?,
            b"jp2i" => has_rights = true,
            b"jP  " | b"ftyp" => return corrupt(found.start, "expected only one signature box and one file type box"),
            _ => {}
        }
        Ok(())
    })?;
    ensure!(is_jpx || structure.image.is_some(), file.size, "a codestream box before the end of the file");
    ensure!(
        has_rights || !header.is_some_and(|header| header.claims_rights),
        file.size,
        "the intellectual property box that the image header announces"
    );
    Ok(structure)
}

fn check_file_type(file: &mut Window<'_>, found: Jp2Box) -> Reading<()> {
    ensure!((12..=4096).contains(&found.length()), found.start, "a brand, a version and a compatibility list");
    let content = file.read(found.content, found.length(), "the file type")?;
    ensure!(
        content.starts_with(b"jp2 "),
        found.content,
        "the brand \"jp2 \", found \"{}\"",
        content[..4].escape_ascii()
    );
    ensure!(content[4..8] == [0; 4], found.content + 4, "the minor version 0");
    ensure!(
        content[8..].chunks(4).any(|brand| brand == b"jp2 "),
        found.content + 8,
        "\"jp2 \" in the compatibility list"
    );
    Ok(())
}

fn xml_box(file: &mut Window<'_>, found: Jp2Box) -> Reading<()> {
    let xml = file.read(found.content, found.length(), "the XML box")?.to_vec();
    let mut faults = Vec::new();
    Document::parse(Path::new("it"), xml, &Limits::default(), &mut faults);
    match faults.first() {
        Some(fault) => {
            corrupt(found.content, format!("expected well-formed XML in the XML box, but {}", fault.message))
        }
        None => Ok(()),
    }
}

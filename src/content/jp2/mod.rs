//! Checks the structure of JPEG 2000 files.
//!
//! This file reads the boxes of the JP2 file format, by ISO/IEC 15444-1, annex I.

pub mod codestream;
mod header;
pub mod parts;

use std::io::Cursor;
use std::path::Path;

use super::facts::{ReadStop, Reading, Structure, corrupt, ensure};
use super::format::JP2_SIGNATURE;
use super::window::Window;
use crate::diagnostic::message;
use crate::util::limits::Limits;
use crate::xml::Document;

/// Larger XML boxes are passed over.
const LARGEST_XML: u64 = 16 << 20;

/// The part of ISO/IEC 15444 that a file is held to.
#[derive(Clone, Copy, PartialEq)]
pub enum Conformance {
    /// Part 1 defines JP2.
    Core,
    /// Part 2 defines JPX, and allows more boxes and more transforms.
    Extended,
    /// Part 15 defines JPH, which is JP2 with a faster block coder and more ways to give colour.
    HighThroughput,
}

/// The type and place of a box, which is the unit that a JP2 file is made of.
#[derive(Clone, Copy)]
pub struct Jp2Box {
    kind: [u8; 4],
    start: u64,
    /// This is the offset at which the content begins, after the header of the box.
    content: u64,
    pub end: u64,
}

impl Jp2Box {
    /// Reads the header of the box at `start`. `limit` is the end of the box or file that holds it.
    pub fn read(file: &mut Window<'_>, start: u64, limit: u64) -> Reading<Self> {
        let stated = file.number(start, 4, || message!("jp2.part-header-of-box", "the header of a box"))?;
        let kind =
            (file.number(start + 4, 4, || message!("jp2.part-type-of-box", "the type of a box"))? as u32).to_be_bytes();
        let (length, header) = match stated {
            0 => (limit - start, 8),
            1 => (file.number(start + 8, 8, || message!("jp2.part-length-of-box", "the length of a box"))?, 16),
            length => (length, 8),
        };
        let name = kind.escape_ascii();
        ensure!(
            length >= header,
            start,
            message!(
                "jp2.box-length",
                "expected a box of at least {least} bytes, found \"{kind}\" with {length}",
                least = header,
                kind = name.to_string(),
                length
            )
        );
        file.require(start, length, || message!("jp2.part-box", "the box \"{kind}\"", kind = name.to_string()))?;
        ensure!(
            start + length <= limit,
            start,
            message!(
                "jp2.box-overrun",
                "expected the box \"{kind}\" to end inside the box that holds it",
                kind = name.to_string()
            )
        );
        Ok(Self { kind, start, content: start + header, end: start + length })
    }

    /// Returns the length of the content.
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

/// Reads a JP2, JPH or JPX file. JPX allows much that JP2 does not, so only its boxes and codestreams are checked.
pub fn read(file: &mut Window<'_>, conformance: Conformance) -> Reading<Structure> {
    let is_jpx = conformance == Conformance::Extended;
    let file_type = Jp2Box::read(file, 12, file.size)?;
    ensure!(
        &file_type.kind == b"ftyp",
        file_type.start,
        message!("jp2.no-file-type", "expected the file type box after the signature")
    );
    if !is_jpx {
        check_file_type(file, file_type, conformance)?;
    }
    let mut structure = Structure::default();
    let (mut header, mut has_rights) = (None, false);
    each_box(file, file_type.end, file.size, |file, found| {
        match &found.kind {
            b"jp2h" if !is_jpx => {
                ensure!(
                    header.is_none(),
                    found.start,
                    message!("jp2.second-header", "expected only one JP2 header box")
                );
                header = Some(header::read(file, found, conformance)?);
            }
            b"jp2c" => {
                ensure!(
                    is_jpx || header.is_some(),
                    found.start,
                    message!("jp2.header-order", "expected the JP2 header box before the codestream")
                );
                let image = codestream::read(file, found.content, found.end, conformance)?;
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
                ensure!(
                    found.length() >= 16,
                    found.start,
                    message!("jp2.uuid-length", "expected a UUID box to hold a UUID of 16 bytes")
                );
            }
            b"uinf" => each_box(file, found.content, found.end, |_, _| Ok(()))?,
            b"jp2i" => has_rights = true,
            b"jP  " | b"ftyp" => {
                return corrupt(
                    found.start,
                    message!("jp2.second-signature", "expected only one signature box and one file type box"),
                );
            }
            _ => {}
        }
        Ok(())
    })?;
    ensure!(
        is_jpx || structure.image.is_some(),
        file.size,
        message!("jp2.no-codestream", "expected a codestream box before the end of the file")
    );
    ensure!(
        has_rights || !header.is_some_and(|header| header.claims_rights),
        file.size,
        message!("jp2.no-rights-box", "expected the intellectual property box that the image header announces")
    );
    Ok(structure)
}

/// Returns the codestreams in the top boxes of a file, or the whole file if it is a bare codestream.
pub fn codestreams(bytes: &[u8]) -> Reading<Vec<&[u8]>> {
    if !bytes.starts_with(JP2_SIGNATURE) {
        return Ok(vec![bytes]);
    }
    let (mut cursor, mut found, size) = (Cursor::new(bytes), Vec::new(), bytes.len() as u64);
    let walk = each_box(&mut Window::new(&mut cursor, size), 0, size, |_, next| {
        found.extend((&next.kind == b"jp2c").then(|| &bytes[next.content as usize..next.end as usize]));
        Ok(())
    });
    // In a PDF, the line end after the last box is often counted as part of the stream.
    if found.is_empty() { walk.map(|()| found) } else { Ok(found) }
}

fn check_file_type(file: &mut Window<'_>, found: Jp2Box, conformance: Conformance) -> Reading<()> {
    ensure!(
        (12..=4096).contains(&found.length()),
        found.start,
        message!("jp2.file-type-length", "expected a brand, a version and a compatibility list")
    );
    let content = file.read(found.content, found.length(), || message!("jp2.part-file-type", "the file type"))?;
    if conformance == Conformance::HighThroughput {
        ensure!(
            content[8..].chunks(4).any(|brand| brand == b"jph "),
            found.content + 8,
            message!("jph.compatibility", "expected \"jph \" in the compatibility list")
        );
        return Ok(());
    }
    ensure!(
        content.starts_with(b"jp2 "),
        found.content,
        message!(
            "jp2.brand",
            "expected the brand \"jp2 \", found \"{brand}\"",
            brand = content[..4].escape_ascii().to_string()
        )
    );
    ensure!(content[4..8] == [0; 4], found.content + 4, message!("jp2.minor-version", "expected the minor version 0"));
    ensure!(
        content[8..].chunks(4).any(|brand| brand == b"jp2 "),
        found.content + 8,
        message!("jp2.compatibility", "expected \"jp2 \" in the compatibility list")
    );
    Ok(())
}

fn xml_box(file: &mut Window<'_>, found: Jp2Box) -> Reading<()> {
    let xml = file.read(found.content, found.length(), || message!("jp2.part-xml-box", "the XML box"))?.to_vec();
    let mut problems = Vec::new();
    // The message about a problem begins with the name of the file, and here that reads as "it".
    Document::parse(Path::new("it"), xml, &Limits::default(), &mut problems);
    match problems.into_iter().next() {
        Some(problem) => Err(ReadStop::MalformedXmlBox { offset: found.content, problem: Box::new(problem) }),
        None => Ok(()),
    }
}

//! Reads the tag files whose lines have the form `Label: value`: `bagit.txt` and `bag-info.txt`.

use encoding_rs::Encoding;

use super::{Bag, TagFault, Totals};
use crate::diagnostic::{Error, Place, Span};
use crate::package::manifests::{ManifestIndex, tag_file};
use crate::storage::File;

const VERSION: &str = "BagIt-Version";
const ENCODING: &str = "Tag-File-Character-Encoding";

/// A line of the form `Label: value`.
struct Tag {
    /// The label is as it is written, with any space before the colon.
    label: String,
    value: String,
    span: Span,
}

/// Parses two numbers with a dot between them, as a version and `Payload-Oxum` have.
fn two_numbers(text: &str) -> Option<(u64, u64)> {
    let number = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?;
    text.split_once('.').and_then(|(first, second)| number(first).zip(number(second)))
}

impl Bag<'_> {
    /// Gives `take` each tag, without the lines that continue its value.
    fn read_tags(
        &self,
        file: &File,
        index: &mut ManifestIndex,
        mut take: impl FnMut(Tag, &mut ManifestIndex) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut has_begun = false;
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(&file.path))? {
            let written = line.map_err(Error::io(&file.path))?;
            let (text, span) = (&written.text, written.whole(&file.path));
            match text.split_once(':') {
                _ if has_begun && text.starts_with([' ', '\t']) => {}
                Some((label, value)) => {
                    take(Tag { label: label.to_owned(), value: value.trim().to_owned(), span }, index)?
                }
                None => index.report(&file.path, TagFault::MalformedLine.at(&file.path, &span))?,
            }
            has_begun = true;
        }
        Ok(())
    }

    /// Reads `bagit.txt` (section 2.1.1).
    pub(super) fn read_declaration(&mut self, file: &File, index: &mut ManifestIndex) -> Result<(), Error> {
        let mut tags = Vec::new();
        self.read_tags(file, index, |tag, _| {
            tags.push(tag);
            Ok(())
        })?;
        let mut report = |fault: TagFault, place: Place| index.report(&file.path, fault.at(&file.path, place));
        if Encoding::for_bom(&file.read().map_err(Error::io(&file.path))?).is_some() {
            report(TagFault::ByteOrderMark, Place::file(&file.path))?;
        }
        let named = |label: &str| tags.iter().find(|tag| tag.label.trim() == label);
        for label in [VERSION, ENCODING].into_iter().filter(|label| named(label).is_none()) {
            report(TagFault::Lacks(label.to_owned()), Place::file(&file.path))?;
        }
        if let Some(tag) = named(VERSION) {
            match two_numbers(&tag.value) {
                Some(version) if ((0, 93)..(2, 0)).contains(&version) => self.follows_rfc = version >= (1, 0),
                _ => report(TagFault::UnknownVersion(tag.value.clone()), tag.span.place())?,
            }
        }
        if let Some(tag) = named(ENCODING) {
            let bare = tag.value.replace(['-', '_'], "");
            self.encoding =
                [&tag.value, &bare].into_iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
            if self.encoding.is_none() {
                report(TagFault::UnknownEncoding(tag.value.clone()), tag.span.place())?;
            }
        }
        for tag in tags.iter().filter(|tag| self.follows_rfc && tag.label.trim() != tag.label) {
            report(TagFault::SpacedLabelInDeclaration, tag.span.place())?;
        }
        let mut others = tags.iter().filter(|tag| ![VERSION, ENCODING].contains(&tag.label.trim()));
        others.try_for_each(|tag| report(TagFault::ExtraTagInDeclaration, tag.span.place()))
    }

    /// Reads `bag-info.txt` (section 2.2.2). `actual` is what the payload really has.
    pub(super) fn read_info(&self, file: &File, actual: Totals, index: &mut ManifestIndex) -> Result<(), Error> {
        let mut has_oxum = false;
        self.read_tags(file, index, |tag, index| {
            if self.follows_rfc && tag.label.trim() != tag.label {
                index.report(&file.path, TagFault::SpacedLabelInInfo.at(&file.path, &tag.span))?;
            }
            if !tag.label.trim().eq_ignore_ascii_case("Payload-Oxum") {
                return Ok(());
            }
            let is_repeat = std::mem::replace(&mut has_oxum, true);
            let fault = match two_numbers(&tag.value).map(|(bytes, files)| Totals { bytes, files }) {
                _ if is_repeat => TagFault::RepeatedOxum,
                None => TagFault::MalformedOxum,
                Some(declared) if declared == actual => return Ok(()),
                Some(declared) => TagFault::WrongOxum { declared, actual },
            };
            index.report(&file.path, fault.at(&file.path, &tag.span))
        })
    }
}

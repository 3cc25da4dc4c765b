//! `bagit.txt` and `bag-info.txt`.

use encoding_rs::Encoding;

use super::{Bag, Totals, invalid, irregular};
use crate::cause::Fault;
use crate::error::Error;
use crate::package::manifests::{Index, span_in_line};
use crate::package::{File, tag_file};
use crate::source::Span;
use crate::words::{count, quote};

const VERSION: &str = "BagIt-Version";
const ENCODING: &str = "Tag-File-Character-Encoding";

/// A line of the form `Label: value`.
struct Tag {
    /// As it is written, with any space before the colon.
    label: String,
    value: String,
    span: Span,
}

/// Two numbers with a dot between them.
fn two_numbers(text: &str) -> Option<(u64, u64)> {
    let number = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?;
    text.split_once('.').and_then(|(first, second)| number(first).zip(number(second)))
}

impl Bag<'_> {
    /// Gives `take` each tag, without the lines that continue its value.
    fn read_tags(
        &self,
        file: &File,
        index: &mut Index,
        mut take: impl FnMut(Tag, &mut Index) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut has_begun = false;
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(&file.path))? {
            let (number, text) = line.map_err(Error::io(&file.path))?;
            let span = span_in_line(&file.path, number, &text, 0..text.len());
            match text.split_once(':') {
                _ if has_begun && text.starts_with([' ', '\t']) => {}
                Some((label, value)) => {
                    take(Tag { label: label.to_owned(), value: value.trim().to_owned(), span }, index)?
                }
                None => {
                    let finding = invalid(&span, "this line is not a label, a colon and a value");
                    index.report(&file.path, finding.follows(Fault::Changed(&file.path)))?;
                }
            }
            has_begun = true;
        }
        Ok(())
    }

    /// Section 2.1.1.
    pub(super) fn read_declaration(&mut self, file: &File, index: &mut Index) -> Result<(), Error> {
        let (mut tags, mut findings) = (Vec::new(), Vec::new());
        self.read_tags(file, index, |tag, _| {
            tags.push(tag);
            Ok(())
        })?;
        let start = file.read().map_err(Error::io(&file.path))?;
        if Encoding::for_bom(&start).is_some() {
            findings
                .push(invalid(&file.path, "bagit.txt begins with a byte order mark").help("save it as plain UTF-8"));
        }
        let named = |label: &str| tags.iter().find(|tag| tag.label.trim() == label);
        for label in [VERSION, ENCODING].into_iter().filter(|label| named(label).is_none()) {
            findings.push(invalid(&file.path, format!("bagit.txt has no {label}")));
        }
        if let Some(tag) = named(VERSION) {
            match two_numbers(&tag.value) {
                Some(version) if ((0, 93)..(2, 0)).contains(&version) => self.is_rfc = version >= (1, 0),
                _ => findings.push(
                    invalid(&tag.span, format!("{} is no version of BagIt", quote(&tag.value)))
                        .help("write 1.0, or 0.97"),
                ),
            }
        }
        if let Some(tag) = named(ENCODING) {
            let bare = tag.value.replace(['-', '_'], "");
            self.encoding =
                [&tag.value, &bare].into_iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
            if self.encoding.is_none() {
                findings.push(invalid(&tag.span, format!("the encoding {} is not known", quote(&tag.value))));
            }
        }
        if self.is_rfc {
            let spaced = tags.iter().filter(|tag| tag.label.trim() != tag.label);
            findings.extend(spaced.map(|tag| invalid(&tag.span, "there is white space around this label")));
        }
        let others = tags.iter().filter(|tag| ![VERSION, ENCODING].contains(&tag.label.trim()));
        findings.extend(others.map(|tag| irregular(&tag.span, "bagit.txt should have only its version and encoding")));
        findings
            .into_iter()
            .try_for_each(|finding| index.report(&file.path, finding.follows(Fault::Changed(&file.path))))
    }

    /// Section 2.2.2.
    pub(super) fn read_info(&self, file: &File, payload: Totals, index: &mut Index) -> Result<(), Error> {
        let in_words = |totals: Totals| format!("{} in {}", count(totals.bytes, "byte"), count(totals.files, "file"));
        let mut has_oxum = false;
        self.read_tags(file, index, |tag, index| {
            if self.is_rfc && tag.label.trim() != tag.label {
                index.report(&file.path, irregular(&tag.span, "there is white space around this label"))?;
            }
            if !tag.label.trim().eq_ignore_ascii_case("Payload-Oxum") {
                return Ok(());
            }
            let is_repeat = std::mem::replace(&mut has_oxum, true);
            let finding = match two_numbers(&tag.value).map(|(bytes, files)| Totals { bytes, files }) {
                _ if is_repeat => irregular(&tag.span, "Payload-Oxum is given more than once"),
                None => invalid(&tag.span, "Payload-Oxum is not a number of bytes, a dot and a number of files"),
                Some(declared) if declared == payload => return Ok(()),
                Some(declared) => {
                    let (declared, actual) = (in_words(declared), in_words(payload));
                    invalid(&tag.span, format!("Payload-Oxum declares {declared}, but the bag has {actual}"))
                        .follows(Fault::Payload)
                }
            };
            index.report(&file.path, finding.follows(Fault::Changed(&file.path)))
        })
    }
}

//! What the bytes are, against what they are called, and whether they are sound.

use std::path::Path;

use super::hrefs::Href;
use super::{limits, unreadable, xml};
use crate::content::facts::ReadStop;
use crate::content::format::{self, Family, Format};
use crate::content::{Content, FileDigests, LFS_POINTER};
use crate::diagnostic::{Damage, Fault, Finding, Message, Place, Severity, declare_rules, message, phrase};
use crate::model::claim::{Claim, Declared};
use crate::util::limits::{Excess, Limits};
use crate::util::paths;
use crate::xml::Element;

declare_rules! {
    FORMAT_MISMATCH {
        id: "format-mismatch",
        severity: Error,
        about: Package,
        summary: "A file is not in its declared or named format",
        explanation: "The first bytes say what a file is. That is compared with MIMETYPE, the format name and PRONOM \
            key in PREMIS or MIX, and the extension. JP2, JPX, JPH and a bare codestream are different formats. The \
            usual aliases pass, and an unknown or generic type is no mismatch. XML that is declared as ALTO or METS \
            must have that root element. A web page in the place of other XML is a warning.",
        help: "convert the file, or correct its name and metadata",
        source: "METS schema 1.12.1, attribute MIMETYPE; PREMIS Data Dictionary 3.0, unit 1.5.4",
    }
    CONTENT_CORRUPT {
        id: "content-corrupt",
        severity: Error,
        about: Package,
        summary: "An image or PDF is broken or cut short",
        explanation: "The structure of an image or a PDF file breaks its format's rules, or with --decode \
            its image data does not decode. The finding gives the first such place. Where the file also fails its \
            checksum, the two have one cause, and this is folded under the checksum-mismatch.",
        help: "restore the file from a good copy, or have it made again",
        source: "ISO/IEC 15444-1, annexes A and I; TIFF 6.0, section 2; ITU-T T.81, annex B; ISO 32000-1, 7.5",
    }
    CONTENT_ENCRYPTED {
        id: "content-encrypted",
        severity: Warning,
        about: Package,
        summary: "A PDF is encrypted",
        explanation: "Encryption, even with no password for reading, hinders migration and text extraction, and PDF/A \
            forbids it. The cross-references are still checked, but not what they hide.",
        help: "ask for a copy with no encryption",
        source: "ISO 32000-1, 7.6",
    }
    CONTENT_UNCHECKED {
        id: "content-unchecked",
        severity: Note,
        about: Package,
        summary: "A file uses something that metslint cannot read",
        explanation: "The file may well be sound, but a reader or decoder does not support a compression or layout in \
            it, so that part was not checked.",
        help: "check this file with a tool for its format",
        source: "metslint manual, Images and PDF",
    }
}

/// A file, with all that says which format it has.
pub struct LabelledFile<'a> {
    pub path: &'a Path,
    pub href: Option<&'a Href>,
    pub claims: &'a [Claim],
}

/// One statement of a file's format.
#[derive(Clone, Copy)]
struct FormatLabel<'a> {
    family: Family,
    /// The extension of the file has no claim.
    claim: Option<&'a Claim>,
}

impl LabelledFile<'_> {
    fn labels(&self) -> impl Iterator<Item = FormatLabel<'_>> {
        let declared = self.claims.iter().filter_map(|claim| match claim.declared {
            Declared::Format(family) => Some(FormatLabel { family, claim: Some(claim) }),
            _ => None,
        });
        declared.chain(format::named(&paths::extension(self.path)).map(|family| FormatLabel { family, claim: None }))
    }

    pub fn is_called(&self, format: Format) -> bool {
        self.labels().any(|label| label.family.contains(&format))
    }

    /// The format that it should have, if all agree that it is one with a signature.
    pub fn expected(&self) -> Option<Format> {
        self.labels().next().map(|label| label.family[0]).filter(|_| !self.is_called(Format::Xml))
    }

    fn place_of(&self, label: FormatLabel<'_>) -> Place {
        let span = label.claim.map(|claim| &claim.span).or(self.href.map(|href| &href.span));
        span.map_or_else(|| Place::file(self.path), Place::from)
    }

    fn in_words(&self, label: FormatLabel<'_>) -> Message {
        match label.claim {
            Some(claim) => {
                message!("format-mismatch.claim", "{name} says {value:quoted}", name = claim.name, value = claim.text)
            }
            None => message!(
                "format-mismatch.extension",
                "its extension says {extension:quoted}",
                extension = paths::extension(self.path)
            ),
        }
    }

    fn mislabelled(&self, label: FormatLabel<'_>, actual: &Message) -> Finding {
        let (name, says) = (paths::file_name(self.path), self.in_words(label));
        let message = message!("format-mismatch.file", "{name:quoted} is {actual}, but {says}", name, actual, says);
        Finding::new(&FORMAT_MISMATCH, self.place_of(label), message)
            .label(phrase!("not the file's format"))
            .related(self.path, message!("format-mismatch.actual", "the file is {actual}", actual))
            .shares(Fault::WrongFormat(self.path))
    }

    pub fn format_mismatch(&self, actual: Format) -> Vec<Finding> {
        let wrong = Vec::from_iter(self.labels().filter(|label| !label.family.contains(&actual)));
        if wrong.is_empty() { Vec::new() } else { self.wrong_labels(&wrong, &format_in_words(actual)) }
    }

    /// Gives each wrong label a finding. They share their cause, and the first names them all.
    fn wrong_labels(&self, wrong: &[FormatLabel<'_>], actual: &Message) -> Vec<Finding> {
        let mut findings = wrong.iter().map(|label| self.mislabelled(*label, actual));
        let also = |finding: Finding, label: &FormatLabel| {
            let message = message!("format-mismatch.also-wrong", "also wrong: {says}", says = self.in_words(*label));
            finding.related(self.place_of(*label), message)
        };
        let first = findings.next().map(|first| wrong[1..].iter().fold(first, also));
        first.into_iter().chain(findings).collect()
    }

    /// For XML of another kind than it is called. A server's error page is often well-formed.
    /// `has_right_digest` says that the producer sealed these very bytes.
    pub fn root_mismatch(&self, root: Element<'_>, has_right_digest: bool) -> Option<Finding> {
        let is_web_page = root.name().eq_ignore_ascii_case("html");
        let actual = || match is_web_page {
            true => message!("format.web-page", "a web page"),
            false => message!("format.xml-with-root", "XML with the root <{root}>", root = root.name()),
        };
        let excludes_root = |claim: &Claim| {
            let is_called = |kind: &str| claim.text.to_lowercase().contains(&format!("/{kind}+xml"));
            ["alto", "mets"].into_iter().any(|kind| is_called(kind) && root.name() != kind)
        };
        let is_ocr =
            || root.descendants().any(|it| it.plain_attribute("class").is_some_and(|it| it.starts_with("ocr")));
        let finding = if let Some(label) = self.labels().find(|label| label.claim.is_some_and(excludes_root)) {
            self.mislabelled(label, &actual())
        } else if is_web_page && !is_ocr() && (root.namespace().is_empty() || !has_right_digest) {
            self.mislabelled(self.labels().next()?, &actual()).severity(Severity::Warning)
        } else {
            return None;
        };
        let help = is_web_page.then_some(phrase!("a download may have saved an error page: get the file again"));
        let finding = finding.help_if(help).follows(Fault::Changed(self.path));
        Some(if is_web_page { finding.damages(self.path, Damage::Corrupt) } else { finding })
    }

    /// Reports what is wrong with the bytes themselves. `content` is `None` if they have no known signature.
    pub fn damage(&self, bytes: &FileDigests, content: Option<&Content>, limits: &Limits) -> Vec<Finding> {
        let Some(Content { format, structure }) = content else { return self.unrecognised(bytes) };
        match structure {
            Ok(structure) if structure.is_encrypted => {
                let message = message!(
                    "content-encrypted.file",
                    "{name:quoted} is encrypted",
                    name = paths::file_name(self.path)
                );
                vec![Finding::new(&CONTENT_ENCRYPTED, self.path, message)]
            }
            Ok(_) => Vec::new(),
            Err(stop) => vec![self.stopped(*format, stop, limits)],
        }
    }

    /// For a reader or decoder that did not reach the end of the file.
    pub fn stopped(&self, format: Format, stop: &ReadStop, limits: &Limits) -> Finding {
        let name = paths::file_name(self.path);
        let at = |offset: &u64, problem: &Message| {
            message!("content-corrupt.at", "at byte {offset}, {problem}", offset, problem)
        };
        let how = match stop {
            ReadStop::Corrupt { offset, problem } => at(offset, problem),
            ReadStop::MalformedXmlBox { offset, problem } => {
                let problem = xml::finding(problem).message;
                at(
                    offset,
                    &message!(
                        "content-corrupt.xml-box",
                        "expected well-formed XML in the XML box, but {problem}",
                        problem
                    ),
                )
            }
            ReadStop::Undecodable(problem) => {
                message!("content-corrupt.undecodable", "its image data does not decode: {problem}", problem)
            }
            ReadStop::Unsupported(reason) => {
                let message =
                    message!("content-unchecked.file", "{name:quoted} was not checked in full: {reason}", name, reason);
                return Finding::new(&CONTENT_UNCHECKED, self.path, message);
            }
            ReadStop::TooLarge(pixels) => return limits::exceeded(self.path, limits.over(Excess::Pixels(*pixels))),
            ReadStop::Io(error) => return unreadable::file(self.path, &error.into()),
        };
        let format = format_in_words(format);
        self.corrupt(message!(
            "content-corrupt.structure",
            "{name:quoted} is not sound {format}: {how}",
            name,
            format,
            how
        ))
    }

    /// For a file that is named as XML and is not well-formed, but is declared as other text.
    pub fn not_checked_as_xml(&self) -> Finding {
        let message = message!(
            "content-unchecked.declared-as-text",
            "{name:quoted} is not well-formed XML, but is declared as text, and was taken for that",
            name = paths::file_name(self.path)
        );
        Finding::new(&CONTENT_UNCHECKED, self.path, message)
            .help(phrase!("if it is meant to be XML, declare it so, and mend it"))
    }

    fn corrupt(&self, message: Message) -> Finding {
        Finding::new(&CONTENT_CORRUPT, self.path, message).damages(self.path, Damage::Corrupt)
    }

    fn unrecognised(&self, FileDigests { size, head, .. }: &FileDigests) -> Vec<Finding> {
        let Some(format) = self.expected().map(format_in_words) else { return Vec::new() };
        let name = paths::file_name(self.path);
        let is_text = |byte: &u8| (!byte.is_ascii_control() || byte.is_ascii_whitespace()) && *byte != 0xFF;
        vec![if *size == 0 {
            self.corrupt(message!(
                "content-corrupt.empty",
                "{name:quoted} is empty: at byte 0, expected the signature of {format}",
                name,
                format
            ))
        } else if head.starts_with(LFS_POINTER.as_bytes()) {
            self.corrupt(message!(
                "content-corrupt.lfs-pointer",
                "{name:quoted} is a Git LFS pointer, not {format}",
                name,
                format
            ))
            .help(phrase!("run `git lfs pull` to get the real file"))
        } else if head.len() >= 8 && head.iter().all(is_text) {
            let mislabelled = self.format_mismatch(Format::Text).into_iter();
            return mislabelled.map(|finding| finding.damages(self.path, Damage::Corrupt)).collect();
        } else if let Some(name) = format::unread_format(head) {
            return self.wrong_labels(&Vec::from_iter(self.labels()), &named_format(name));
        } else {
            let start = head[..head.len().min(12)].escape_ascii().to_string();
            self.corrupt(message!(
                "content-corrupt.signature",
                "{name:quoted} is not {format}: at byte 0, expected its signature, found \"{start}\"",
                name,
                format,
                start
            ))
        }]
    }
}

fn format_in_words(format: Format) -> Message {
    match format {
        Format::Jpx => message!("format.jpx", "JPX (JPEG 2000 part 2)"),
        Format::Jph => message!("format.jph", "JPH (high-throughput JPEG 2000)"),
        Format::Codestream => message!("format.codestream", "a bare JPEG 2000 codestream"),
        Format::Text => message!("format.text", "plain text"),
        other => named_format(&other.to_string()),
    }
}

fn named_format(name: &str) -> Message {
    message!("format.named", "{name}", name)
}

//! What the bytes are, against what they are called.

use std::path::Path;

use super::hrefs::Href;
use crate::cause::Fault;
use crate::content::facts::Stop;
use crate::content::format::{self, Family, Format};
use crate::content::{Content, LFS_POINTER, Pass};
use crate::finding::{Damage, Finding, Place, Severity};
use crate::limits::{self, Limits};
use crate::model::claim::{Claim, Declared};
use crate::rules::{CONTENT_CORRUPT, CONTENT_ENCRYPTED, CONTENT_UNCHECKED, FORMAT_MISMATCH};
use crate::words::{self, quote};
use crate::xml::Element;

/// A file, with what the metadata calls it.
pub struct Labelled<'a> {
    pub path: &'a Path,
    pub href: Option<&'a Href>,
    pub claims: &'a [Claim],
}

impl Labelled<'_> {
    /// Each format that the file is said to have, with the claim, or none for its extension.
    fn labels(&self) -> impl Iterator<Item = (Family, Option<&Claim>)> {
        let declared = self.claims.iter().filter_map(|claim| match claim.declared {
            Declared::Format(family) => Some((family, Some(claim))),
            _ => None,
        });
        declared.chain(format::named(&words::extension(self.path)).map(|family| (family, None)))
    }

    pub fn is_called(&self, format: Format) -> bool {
        self.labels().any(|(family, _)| family.contains(&format))
    }

    /// The format that it should have, if all agree that it is one with a signature.
    pub fn expected(&self) -> Option<Format> {
        self.labels().next().map(|(family, _)| family[0]).filter(|_| !self.is_called(Format::Xml))
    }

    fn name(&self) -> String {
        quote(&words::file_name(self.path))
    }

    /// The place of a label, and what it says.
    fn label(&self, claim: Option<&Claim>) -> (Place, String) {
        match claim {
            Some(claim) => (claim.span.place(), format!("{} says {}", claim.name, quote(&claim.text))),
            None => {
                let place = self.href.map_or_else(|| Place::file(self.path), |href| href.span.place());
                (place, format!("its extension says {}", quote(&words::extension(self.path))))
            }
        }
    }

    fn mislabelled(&self, (place, says): &(Place, String), actual: impl std::fmt::Display) -> Finding {
        Finding::new(&FORMAT_MISMATCH, place.clone(), format!("{} is {actual}, but {says}", self.name()))
            .label("not the file's format")
            .related(self.path, format!("the file is {actual}"))
            .shares(Fault::WrongFormat(self.path))
    }

    /// Each wrong label gets a finding. They share their cause, and the first names them all.
    pub fn format_mismatch(&self, actual: Format) -> Vec<Finding> {
        let wrong = self.labels().filter(|(family, _)| !family.contains(&actual));
        let wrong: Vec<_> = wrong.map(|(_, claim)| self.label(claim)).collect();
        let mut findings = wrong.iter().map(|label| self.mislabelled(label, actual));
        let also = |finding: Finding, (place, says): &(Place, String)| {
            finding.related(place.clone(), format!("also wrong: {says}"))
        };
        let first = findings.next().map(|first| wrong[1..].iter().fold(first, also));
        first.into_iter().chain(findings).collect()
    }

    /// For XML of another kind than it is called. A server's error page is often well-formed.
    pub fn root_mismatch(&self, root: Element<'_>, is_vouched_for: bool) -> Option<Finding> {
        let is_web_page = root.name().eq_ignore_ascii_case("html");
        let actual = if is_web_page { "a web page".into() } else { format!("XML with the root <{}>", root.name()) };
        let excludes_root = |claim: &&Claim| {
            let is_called = |kind: &str| claim.text.to_lowercase().contains(&format!("/{kind}+xml"));
            ["alto", "mets"].into_iter().any(|kind| is_called(kind) && root.name() != kind)
        };
        let is_ocr =
            || root.descendants().any(|it| it.plain_attribute("class").is_some_and(|it| it.starts_with("ocr")));
        let finding = if let Some(claim) = self.labels().filter_map(|(_, claim)| claim).find(excludes_root) {
            self.mislabelled(&self.label(Some(claim)), actual)
        } else if is_web_page && !is_ocr() && (root.namespace().is_empty() || !is_vouched_for) {
            self.mislabelled(&self.label(self.labels().next()?.1), actual).severity(Severity::Warning)
        } else {
            return None;
        };
        let help = is_web_page.then(|| "a download may have saved an error page: get the file again".to_owned());
        let finding = finding.help_if(help).follows(Fault::Changed(self.path));
        Some(if is_web_page { finding.damages(self.path, Damage::Corrupt) } else { finding })
    }

    /// What is wrong with the bytes themselves.
    pub fn damage(&self, pass: &Pass, content: Option<&Content>, limits: &Limits) -> Vec<Finding> {
        let Some(Content { format, structure }) = content else { return self.unrecognised(pass) };
        match structure {
            Ok(structure) if structure.is_encrypted => {
                vec![Finding::new(&CONTENT_ENCRYPTED, self.path, format!("{} is encrypted", self.name()))]
            }
            Ok(_) => Vec::new(),
            Err(stop) => vec![self.stopped(*format, stop, limits)],
        }
    }

    pub fn stopped(&self, format: Format, stop: &Stop, limits: &Limits) -> Finding {
        let name = self.name();
        let damaged = |how: String| self.corrupt(format!("{name} is not sound {format}: {how}"));
        match stop {
            Stop::Corrupt { offset, problem } => damaged(format!("at byte {offset}, {problem}")),
            Stop::Undecodable(problem) => damaged(format!("its image data does not decode: {problem}")),
            Stop::Unsupported(reason) => {
                Finding::new(&CONTENT_UNCHECKED, self.path, format!("{name} was not checked in full: {reason}"))
            }
            Stop::TooLarge(pixels) => limits::exceeded(
                self.path,
                &format!("{name} has an image of {pixels} pixels"),
                limits.max_pixels,
                "--max-pixels",
            ),
            Stop::Io(error) => super::hrefs::unreadable_file(self.path, &words::cause(error)),
        }
    }

    fn corrupt(&self, message: String) -> Finding {
        Finding::new(&CONTENT_CORRUPT, self.path, message).damages(self.path, Damage::Corrupt)
    }

    fn unrecognised(&self, pass: &Pass) -> Vec<Finding> {
        let (name, Some(expected)) = (self.name(), self.expected()) else { return Vec::new() };
        let finding = |message| self.corrupt(message);
        vec![if pass.size == 0 {
            finding(format!("{name} is empty: at byte 0, expected the signature of {expected}"))
        } else if pass.head.starts_with(LFS_POINTER.as_bytes()) {
            finding(format!("{name} is a Git LFS pointer, not {expected}"))
                .help("run `git lfs pull` to get the real file")
        } else if pass.head.len() >= 8
            && pass.head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
            && !pass.head.contains(&0xFF)
        {
            let mislabelled = self.format_mismatch(Format::Text).into_iter();
            return mislabelled.map(|finding| finding.damages(self.path, Damage::Corrupt)).collect();
        } else {
            let start = pass.head[..pass.head.len().min(12)].escape_ascii();
            finding(format!("{name} is not {expected}: at byte 0, expected its signature, found \"{start}\""))
        }]
    }
}

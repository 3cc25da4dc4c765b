//! What the bytes are, against what they are called.

use std::path::Path;

use super::hrefs::Href;
use crate::content::facts::Stop;
use crate::content::format::{self, Family, Format};
use crate::content::{Content, LFS_POINTER, Pass};
use crate::finding::{Finding, Place};
use crate::limits::{self, Limits};
use crate::model::claim::{Claim, Declared};
use crate::rules::{CONTENT_CORRUPT, CONTENT_ENCRYPTED, CONTENT_UNCHECKED, FORMAT_MISMATCH};
use crate::words::{self, quote};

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

    pub fn format_mismatch(&self, actual: Format) -> Option<Finding> {
        let mut wrong = self.labels().filter(|(family, _)| !family.contains(&actual)).map(|(_, claim)| match claim {
            Some(claim) => (claim.span.place(), format!("{} says {}", claim.name, quote(&claim.text))),
            None => {
                let place = self.href.map_or_else(|| Place::file(self.path), |href| href.span.place());
                (place, format!("its extension says {}", quote(&words::extension(self.path))))
            }
        });
        let (place, says) = wrong.next()?;
        let finding = Finding::new(&FORMAT_MISMATCH, place, format!("{} is {actual}, but {says}", self.name()));
        let finding = finding.label("not the file's format").related(self.path, format!("the file is {actual}"));
        Some(wrong.fold(finding, |finding, (place, says)| finding.related(place, format!("also wrong: {says}"))))
    }

    /// What is wrong with the bytes themselves.
    pub fn damage(&self, pass: &Pass, content: Option<&Content>, limits: &Limits) -> Option<Finding> {
        let Some(Content { format, structure }) = content else { return self.unrecognised(pass) };
        match structure {
            Ok(structure) => structure
                .is_encrypted
                .then(|| Finding::new(&CONTENT_ENCRYPTED, self.path, format!("{} is encrypted", self.name()))),
            Err(stop) => Some(self.stopped(*format, stop, limits)),
        }
    }

    pub fn stopped(&self, format: Format, stop: &Stop, limits: &Limits) -> Finding {
        let name = self.name();
        let damaged =
            |how: String| Finding::new(&CONTENT_CORRUPT, self.path, format!("{name} is not sound {format}: {how}"));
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

    fn unrecognised(&self, pass: &Pass) -> Option<Finding> {
        let (name, expected) = (self.name(), self.expected()?);
        let finding = |message| Finding::new(&CONTENT_CORRUPT, self.path, message);
        Some(if pass.size == 0 {
            finding(format!("{name} is empty: at byte 0, expected the signature of {expected}"))
        } else if pass.head.starts_with(LFS_POINTER.as_bytes()) {
            finding(format!("{name} is a Git LFS pointer, not {expected}"))
                .help("run `git lfs pull` to get the real file")
        } else if pass.head.len() >= 8
            && pass.head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
            && !pass.head.contains(&0xFF)
        {
            self.format_mismatch(Format::Text)?
        } else {
            let start = pass.head[..pass.head.len().min(12)].escape_ascii();
            finding(format!("{name} is not {expected}: at byte 0, expected its signature, found \"{start}\""))
        })
    }
}

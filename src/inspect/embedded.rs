//! Sizes and digests of what is no file of its own: content in Base64, a stretch of another file, or nothing at all.

use std::io::{Read, Seek, SeekFrom};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::Inspection;
use super::locate::{Locator, byte_range, container};
use crate::checks::fixity::{self, Grouping, Subject};
use crate::checks::{coverage, presence, schemas, unreadable};
use crate::content::{self, FileDigests};
use crate::diagnostic::{Fault, Finding};
use crate::model::claim::{Claim, SetAside, Unchecked, algorithms};
use crate::xml::Element;

impl Inspection<'_> {
    /// `owner` is a `file`, `mdRef` or `mdWrap`. `is_located` says that one of its hrefs takes its claims to a file.
    pub(super) fn check_embedded(
        &mut self,
        owner: Element<'_>,
        claims: &[Claim],
        is_located: bool,
        locator: &Locator<'_>,
    ) {
        let content = owner.child("FContent").unwrap_or(owner);
        let reason = if let Some(data) = content.child("binData") {
            return self.check_base64(data, claims);
        } else if (byte_range(owner).is_some() && self.check_stretch(owner, claims, locator)) || is_located {
            return;
        } else if content.child("xmlData").is_some() {
            Unchecked::InlineXml
        } else if owner.name() != "file" || container(owner).is_some() {
            Unchecked::NoBytes
        } else if let Some(place) = owner.child("FLocat") {
            if place.node.attributes().all(|attribute| !["href", "LOCREF"].contains(&attribute.name())) {
                return self.findings.push(presence::no_href(place.span().place()));
            }
            Unchecked::NoBytes
        } else if owner.document.referring_to(owner).next().is_none() {
            // Producers list the scans that they discarded in this way.
            Unchecked::NoBytes
        } else {
            Unchecked::NoLocation
        };
        self.inventory.set_aside.extend(SetAside::new(reason, claims.iter().cloned()));
    }

    fn hash(&self, bytes: impl Read, claims: &[Claim]) -> std::io::Result<FileDigests> {
        content::stream(bytes, &if self.context.no_content { Vec::new() } else { algorithms(claims) })
    }

    fn compare(&mut self, subject: Subject<'_>) -> Vec<Finding> {
        self.inventory.set_aside.extend(fixity::outdated(subject.claims, subject.actual));
        fixity::check(&[subject], Grouping::ByDocument)
    }

    fn check_base64(&mut self, data: Element<'_>, claims: &[Claim]) {
        let decoded = BASE64_STANDARD.decode(data.text().text.replace(char::is_whitespace, ""));
        if let Some(actual) = decoded.ok().and_then(|bytes| self.hash(&bytes[..], claims).ok()) {
            let findings = self.compare(Subject::embedded(data.span().place(), claims, &actual));
            return self.findings.extend(findings);
        }
        // It joins the findings that come last, so that the schema's own word on it is the one shown.
        self.inventory.findings.push(schemas::not_base64(data));
        let (content, unchecked) = (data.text().span().place(), claims.iter().filter(|claim| claim.is_fixity()));
        self.findings.extend(unchecked.map(|claim| coverage::claim_of_undecodable(claim, &content)));
    }

    /// Returns whether the file that holds the stretch is at hand.
    fn check_stretch(&mut self, owner: Element<'_>, claims: &[Claim], locator: &Locator<'_>) -> bool {
        let Some((file, range)) = locator.stretch(owner) else { return false };
        let length = range.end.min(file.size).saturating_sub(range.start);
        let read = || {
            if self.context.no_content || algorithms(claims).is_empty() {
                return Ok(FileDigests { size: length, ..FileDigests::default() });
            }
            let mut bytes = file.open()?;
            bytes.seek(SeekFrom::Start(range.start.min(file.size)))?;
            self.hash(bytes.take(length), claims)
        };
        let name = self.package.name_of(&file.path);
        let findings = match read() {
            Ok(actual) => self.compare(Subject::part(&name, range.start, owner.span().place(), claims, &actual)),
            Err(error) => vec![unreadable::file(&file.path, &(&error).into())],
        };
        self.findings.extend(findings.into_iter().map(|finding| finding.follows(Fault::Changed(&file.path))));
        true
    }
}

//! Sizes and digests of what is no file of its own: content in Base64, a stretch of another file, or nothing at all.

use std::io::{Read, Seek, SeekFrom};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::documents::Reader;
use super::locate::{Locator, byte_range, container};
use crate::cause::Fault;
use crate::checks::fixity::{self, Subject};
use crate::checks::{hrefs, unchecked};
use crate::content::{self, Pass};
use crate::finding::{Finding, Place};
use crate::model::claim::{Claim, SetAside, Unchecked, algorithms};
use crate::rules::{FILE_MISSING, XSD_INVALID};
use crate::words::{self, quote};
use crate::xml::Element;

impl Reader<'_> {
    /// `owner` is a `file`, `mdRef` or `mdWrap`. `is_located` says that one of its hrefs takes its claims to a file.
    pub fn check_embedded(&mut self, owner: Element<'_>, claims: &[Claim], is_located: bool, locator: &Locator<'_>) {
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
                let finding =
                    Finding::new(&FILE_MISSING, &place.span(), "this FLocat has no href, so it names no file");
                return self
                    .findings
                    .push(finding.help("give it the path of the file").follows(Fault::NoHref(&place.span().place())));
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

    fn hash(&self, bytes: impl Read, claims: &[Claim]) -> std::io::Result<Pass> {
        content::stream(bytes, &if self.checker.options.no_content { Vec::new() } else { algorithms(claims) })
    }

    fn compare(&mut self, name: String, place: Place, claims: &[Claim], pass: &Pass) -> Vec<Finding> {
        self.inventory.set_aside.extend(fixity::outdated(claims, pass));
        fixity::check(&[Subject { name, place, path: None, claims, pass, converted: None, damage: None }], false)
    }

    fn check_base64(&mut self, data: Element<'_>, claims: &[Claim]) {
        let decoded = BASE64_STANDARD.decode(data.text().text.replace(char::is_whitespace, ""));
        if let Some(pass) = decoded.ok().and_then(|bytes| self.hash(&bytes[..], claims).ok()) {
            let findings = self.compare("the embedded content".into(), data.span().place(), claims, &pass);
            return self.findings.extend(findings);
        }
        // libxml2 passes over the characters that Base64 does not have.
        let place = data.text().span().place();
        let invalid = Finding::new(&XSD_INVALID, place.clone(), format!("<{}> is not Base64", data.written_name()));
        self.inventory.findings.push(invalid.help("encode the content again").follows(Fault::Invalid(&place)));
        let unchecked = claims.iter().filter(|claim| claim.is_fixity());
        self.findings.extend(
            unchecked.map(|it| unchecked::finding(Unchecked::NotBase64, it, 0).follows(Fault::Invalid(&place))),
        );
    }

    /// Returns whether the file that holds the stretch is at hand.
    fn check_stretch(&mut self, owner: Element<'_>, claims: &[Claim], locator: &Locator<'_>) -> bool {
        let Some((file, range)) = locator.stretch(owner) else { return false };
        let length = range.end.min(file.size).saturating_sub(range.start);
        let read = || {
            if self.checker.options.no_content || algorithms(claims).is_empty() {
                return Ok(Pass { size: length, ..Pass::default() });
            }
            let mut bytes = file.open()?;
            bytes.seek(SeekFrom::Start(range.start.min(file.size)))?;
            self.hash(bytes.take(length), claims)
        };
        let name = format!("the part of {} from byte {}", quote(&self.package.name_of(&file.path)), range.start);
        let findings = match read() {
            Ok(pass) => self.compare(name, owner.span().place(), claims, &pass),
            Err(error) => vec![hrefs::unreadable_file(&file.path, &words::cause(&error))],
        };
        self.findings.extend(findings.into_iter().map(|finding| finding.follows(Fault::Changed(&file.path))));
        true
    }
}

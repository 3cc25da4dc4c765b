//! Ties together the findings of different families that have one cause. `triage` later folds them.

use std::collections::HashSet;
use std::path::Path;

use super::content::{CONTENT_CORRUPT, FORMAT_MISMATCH};
use super::fixity::CHECKSUM_MALFORMED;
use super::hrefs::{HREF_ESCAPES_PACKAGE, HREF_SPELLING};
use super::presence::FILE_MISSING;
use super::properties::PROPERTY_MISMATCH;
use super::references::{ID_DUPLICATE, REF_DANGLING};
use super::schemas::XSD_INVALID;
use super::unreadable::FILE_UNREADABLE;
use super::xml::XML_MALFORMED;
use crate::diagnostic::{CommonCause, Fault, Finding, Message, Place, Rule, Severity};

/// Whether the finding is of one of these rules, and stands at a value and not at a whole file.
fn is_at_value(finding: &Finding, rules: &[&Rule]) -> bool {
    finding.place.line.is_some() && rules.iter().any(|rule| finding.is_of(rule))
}

/// What is broken inside a file that was replaced follows from the change. Gives the message that says what it is.
pub fn put_down_to_change<'a>(file: &Path, mut findings: impl Iterator<Item = &'a mut Finding>) -> Option<Message> {
    let broken = findings.find(|finding| finding.is_of(&CONTENT_CORRUPT) || finding.is_of(&XML_MALFORMED))?;
    broken.causes.follows.push(Fault::Changed(file).into());
    Some(broken.message.clone())
}

/// An href that is no URI still leads to its file, so the schema's word on it weighs as much as its spelling.
pub fn excuse_mended_hrefs(findings: &mut [Finding], of_hrefs: &[Finding]) {
    let mended = of_hrefs.iter().filter(|finding| is_at_value(finding, &[&HREF_SPELLING]));
    let mended: HashSet<&Place> = mended.map(|finding| &finding.place).collect();
    for finding in findings.iter_mut().filter(|it| is_at_value(it, &[&XSD_INVALID]) && mended.contains(&it.place)) {
        finding.severity = finding.severity.max(Severity::Warning);
    }
}

/// Ties the findings that stand at one value.
pub fn link_by_place(findings: &mut [Finding]) {
    // Where the bytes or a reference prove a value wrong, a pack's rule about that value has no more to say.
    let proofs = [&FORMAT_MISMATCH, &PROPERTY_MISMATCH, &CHECKSUM_MALFORMED, &REF_DANGLING, &ID_DUPLICATE];
    link_where(findings, |finding| is_at_value(finding, &proofs), is_single_of_pack);

    let of_hrefs = [&HREF_SPELLING, &HREF_ESCAPES_PACKAGE, &FILE_UNREADABLE, &FILE_MISSING];
    link_where(findings, |finding| is_at_value(finding, &of_hrefs), |finding| is_at_value(finding, &[&XSD_INVALID]));
}

/// Whether a rule of a pack made the finding, and about one place.
fn is_single_of_pack(finding: &Finding) -> bool {
    !finding.causes.is_count && finding.schematron.is_none() && !super::rules().iter().any(|core| finding.is_of(core))
}

/// What a schema or a pack says in the same words at many places has one cause: the program that wrote them.
pub fn mark_repeats(findings: &mut [Finding]) {
    for finding in findings.iter_mut().filter(|it| it.common_cause.is_none() && it.place.line.is_some()) {
        let key = if finding.is_of(&XSD_INVALID) {
            // Dates that are all in one wrong form still differ from each other.
            finding.message.identity_without("value")
        } else if finding.is_of(&REF_DANGLING) || is_single_of_pack(finding) {
            finding.message.identity()
        } else {
            continue;
        };
        finding.common_cause = Some(Box::new(CommonCause::keyed(key)));
    }
}

fn link_where(findings: &mut [Finding], is_cause: impl Fn(&Finding) -> bool, is_effect: impl Fn(&Finding) -> bool) {
    let places: HashSet<Place> = findings.iter().filter(|it| is_cause(it)).map(|cause| cause.place.clone()).collect();
    for finding in findings.iter_mut().filter(|finding| places.contains(&finding.place)) {
        let fault = Fault::Value(&finding.place).into();
        if is_cause(finding) {
            finding.causes.reports.push(fault);
        } else if is_effect(finding) {
            finding.causes.follows.push(fault);
        }
    }
}

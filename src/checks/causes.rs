//! Ties together the findings of different checks that stand at one place.

use std::collections::HashSet;

use crate::cause::Fault;
use crate::finding::{Finding, Place, Severity};
use crate::rules::{self, Rule};

fn is_of(finding: &Finding, rules: &[&Rule]) -> bool {
    finding.place.line.is_some() && rules.iter().any(|rule| rule.id == finding.rule)
}

/// An href that is no URI still leads to its file, so the schema's word on it weighs as much as its spelling.
pub fn excuse_mended_hrefs(findings: &mut [Finding], of_hrefs: &[Finding]) {
    let mended = of_hrefs.iter().filter(|finding| is_of(finding, &[&rules::HREF_SPELLING]));
    let mended: HashSet<&Place> = mended.map(|finding| &finding.place).collect();
    for finding in findings.iter_mut().filter(|it| is_of(it, &[&rules::XSD_INVALID]) && mended.contains(&it.place)) {
        finding.severity = finding.severity.max(Severity::Warning);
    }
}

pub fn link(findings: &mut [Finding]) {
    // Where the bytes or a reference prove a value wrong, a pack's rule about that value has no more to say.
    let proofs = [
        &rules::FORMAT_MISMATCH,
        &rules::PROPERTY_MISMATCH,
        &rules::CHECKSUM_MALFORMED,
        &rules::REF_DANGLING,
        &rules::ID_DUPLICATE,
    ];
    let of_hrefs = [&rules::HREF_SPELLING, &rules::HREF_ESCAPES_PACKAGE, &rules::FILE_UNREADABLE, &rules::FILE_MISSING];
    let is_of_pack = |finding: &Finding| !finding.causes.is_count && rules::all().all(|core| core.id != finding.rule);
    link_where(findings, |finding| is_of(finding, &proofs), is_of_pack);
    link_where(findings, |finding| is_of(finding, &of_hrefs), |finding| is_of(finding, &[&rules::XSD_INVALID]));
    for finding in findings.iter_mut().filter(|finding| is_of(finding, &[&rules::XSD_INVALID])) {
        finding.causes.reports.push(Fault::Invalid(&finding.place).into());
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

//! Tells from the findings of a package which core rules could not do all their work in it.

use super::content::FORMAT_MISMATCH;
use super::coverage::CONTENT_SKIPPED;
use super::fixity::{CHECKSUM_MISMATCH, CHECKSUM_UNSUPPORTED, SIZE_MISMATCH};
use super::hrefs::{HREF_ESCAPES_PACKAGE, HREF_EXTERNAL};
use super::limits::LIMIT_EXCEEDED;
use super::mets_files::METS_PAYLOAD;
use super::presence::FILE_MISSING;
use super::unreadable::FILE_UNREADABLE;
use crate::diagnostic::{Finding, Rule};

/// Gives the IDs of those rules. That one of them found nothing does not show that the package is right.
pub fn hindered_rules(findings: &[Finding]) -> Vec<&'static str> {
    let has = |rules: &[&Rule]| findings.iter().any(|finding| rules.iter().any(|rule| finding.is_of(rule)));
    let is_out_of_reach = has(&[&HREF_EXTERNAL, &HREF_ESCAPES_PACKAGE, &METS_PAYLOAD]);
    let lacks_a_file = is_out_of_reach || has(&[&FILE_MISSING, &FILE_UNREADABLE, &LIMIT_EXCEEDED]);
    let lacks_bytes = lacks_a_file || has(&[&CONTENT_SKIPPED]);
    let mut hindered: Vec<&'static Rule> = Vec::new();
    hindered.extend(is_out_of_reach.then_some(&FILE_MISSING));
    hindered.extend(lacks_a_file.then_some(&SIZE_MISMATCH));
    hindered.extend(lacks_bytes.then_some(&FORMAT_MISMATCH));
    hindered.extend((lacks_bytes || has(&[&CHECKSUM_UNSUPPORTED])).then_some(&CHECKSUM_MISMATCH));
    hindered.into_iter().map(|rule| &*rule.id).collect()
}

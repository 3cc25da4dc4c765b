//! Says which sizes and digests were compared with nothing, and which files have none.

use std::collections::BTreeMap;
use std::path::Path;

use crate::cause::Fault;
use crate::finding::{Finding, Severity};
use crate::model::claim::{Claim, SetAside, Unchecked};
use crate::rules::{CLAIM_UNCHECKED, FIXITY_ABSENT};
use crate::words::{count, quote};

fn why(reason: Unchecked) -> &'static str {
    match reason {
        Unchecked::Superseded => "it is superseded",
        Unchecked::OfAnotherFile => "its record describes a source, or another kind of file than the listed one",
        Unchecked::OfAnotherState => "another record of the file agrees with it, so this one describes another state",
        Unchecked::OfAPart => "it is that of a bitstream, a representation or an inner layer, and not of a file",
        Unchecked::Untied => "its record is tied to no file of the package",
        Unchecked::FitsNone => "several files point at its record, and none of them has it",
        Unchecked::FitsNoNamesake => "its record seems to be about a listed file, and no file has it",
        Unchecked::InlineXml => "XML inside a METS has no bytes of its own",
        Unchecked::NoLocation => "the structMap uses its file, which has no FLocat and no FContent",
        Unchecked::NoBytes => "nothing says where its bytes are",
        Unchecked::NoNumber => "it is no number of bytes",
        Unchecked::InDeposit => "its list is deposited content, and names a file that is not here",
        Unchecked::NotBase64 => "the content is not Base64",
    }
}

pub fn finding(reason: Unchecked, claim: &Claim, others: usize) -> Finding {
    let more = if others > 0 { format!("; the same holds for {}", count(others, "more value")) } else { String::new() };
    let message = format!("{} {} was not verified: {}{more}", claim.name, quote(&claim.text), why(reason));
    let finding = Finding::new(&CLAIM_UNCHECKED, &claim.span, message);
    match reason {
        Unchecked::FitsNone | Unchecked::FitsNoNamesake => {
            finding.severity(Severity::Warning).follows(Fault::Payload).help(
                "a file may have changed; if the record describes a file that was not delivered, move it to sourceMD",
            )
        }
        Unchecked::NoLocation => finding.severity(Severity::Warning).help("say where the file is, or remove its entry"),
        Unchecked::NoNumber if others == 0 => finding.follows(Fault::Invalid(&claim.span.place())),
        _ => finding,
    }
}

/// One finding for each reason, with a count.
pub fn claims(set_aside: &[SetAside]) -> Vec<Finding> {
    let mut by_reason: BTreeMap<Unchecked, (&Claim, usize)> = BTreeMap::new();
    for SetAside { reason, claims } in set_aside {
        by_reason.entry(*reason).or_insert((&claims[0], 0)).1 += claims.len();
    }
    by_reason.into_iter().map(|(reason, (first, all))| finding(reason, first, all - 1)).collect()
}

/// `names` are the content files that have no digest, out of `all`.
pub fn files(package: &Path, names: &[String], all: usize) -> Option<Finding> {
    let first = quote(names.first()?);
    let message = match names.len() {
        1 => format!("{first} has no digest, so a change in it cannot be seen"),
        many => {
            format!("{many} of {all} content files have no digest, so a change in them cannot be seen; one is {first}")
        }
    };
    Some(Finding::new(&FIXITY_ABSENT, package, message))
}

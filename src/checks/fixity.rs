//! Declared sizes and digests against the bytes.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::cause::Fault;
use crate::content::digest::{Algorithm, Digests, is_hex};
use crate::content::line_endings::Converted;
use crate::content::{LFS_POINTER, Pass};
use crate::finding::{Damage, Finding, Place};
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::rules::{CHECKSUM_MALFORMED, CHECKSUM_MISMATCH, CHECKSUM_UNSUPPORTED, SIZE_MISMATCH};
use crate::words::{self, count, quote};

/// A file, with what is said and what is known about it.
pub struct Subject<'a> {
    /// What messages call it.
    pub name: String,
    pub place: Place,
    /// `None` for bytes inside another file.
    pub path: Option<&'a Path>,
    pub claims: &'a [Claim],
    pub pass: &'a Pass,
    /// Worked out only for text that fails.
    pub converted: Option<&'a Converted>,
    /// What is broken inside the file.
    pub damage: Option<&'a str>,
}

pub fn contradicts(claim: &Claim, pass: &Pass) -> bool {
    disagrees(&claim.declared, pass) && !gives_way(claim, pass)
}

/// Whether another record of the file is right, so that the claim's own is about another state.
fn gives_way(claim: &Claim, pass: &Pass) -> bool {
    claim.rivals.as_ref().is_some_and(|rivals| {
        rivals.values.iter().any(|(object, value)| *object != rivals.object && !disagrees(value, pass))
    })
}

/// The sizes and digests that turn out to be of another state of the file.
pub fn outdated(claims: &[Claim], pass: &Pass) -> Option<SetAside> {
    let outdated = claims.iter().filter(|claim| disagrees(&claim.declared, pass) && gives_way(claim, pass));
    SetAside::new(Unchecked::OfAnotherState, outdated.cloned())
}

fn disagrees(declared: &Declared, pass: &Pass) -> bool {
    match declared {
        Declared::Size(size) => *size != pass.size,
        Declared::Digest(algorithm, readings) => {
            !readings.is_empty() && pass.digests.get(algorithm).is_some_and(|digest| !readings.contains(digest))
        }
        _ => false,
    }
}

/// Whether a digest among `claims` is one of `digests`.
pub fn vouches_for(claims: &[Claim], digests: &Digests) -> bool {
    declared_digests(claims).any(|(algorithm, digest)| digests.get(&algorithm).is_some_and(|actual| actual == digest))
}

pub fn declared_digests<'a>(
    claims: impl IntoIterator<Item = &'a Claim>,
) -> impl Iterator<Item = (Algorithm, &'a [u8])> {
    let digests = claims.into_iter().filter_map(|claim| match &claim.declared {
        Declared::Digest(algorithm, readings) => Some(readings.iter().map(|digest| (*algorithm, digest.as_slice()))),
        _ => None,
    });
    digests.flatten()
}

/// What is wrong with a claim whatever the file is.
pub fn malformed(claim: &Claim) -> Option<Finding> {
    let Declared::Digest(algorithm, readings) = &claim.declared else { return None };
    if !readings.is_empty() {
        return None;
    }
    let fault = match claim.text.len() {
        0 => "it is empty".to_owned(),
        _ if !is_hex(&claim.text) => "it is not hexadecimal".to_owned(),
        digits => format!("it has {}, not {}", count(digits, "digit"), algorithm.length() * 2),
    };
    let message = format!("{} {} is no {algorithm} digest: {fault}", claim.name, quote(&claim.text));
    let help = Algorithm::fitting(&claim.text)
        .map(|other| format!("it has the length of {other}: is the algorithm named wrongly?"));
    let label = format!("expected {} hexadecimal digits", algorithm.length() * 2);
    Some(Finding::new(&CHECKSUM_MALFORMED, &claim.span, message).label(label).help_if(help))
}

/// Each wrong claim gets a finding.
/// Those of one document about one file share their cause, and the first names them all.
/// `as_one` takes all the documents as one, as they are when a single program wrote them together.
pub fn check(subjects: &[Subject<'_>], as_one: bool) -> Vec<Finding> {
    let mut by_digest: HashMap<(Algorithm, &[u8]), &Subject> = HashMap::new();
    for subject in subjects {
        by_digest.extend(subject.pass.digests.iter().map(|(algorithm, digest)| ((*algorithm, &digest[..]), subject)));
    }
    let mut findings = Vec::new();
    for subject in subjects {
        findings.extend(subject.claims.iter().filter_map(|claim| unsupported(claim, subject)));
        // Each document that is wrong about the file needs mending, so each gets a finding.
        let mut by_document: BTreeMap<(bool, &Path), Vec<&Claim>> = BTreeMap::new();
        for claim in subject.claims.iter().filter(|claim| contradicts(claim, subject.pass)) {
            by_document
                .entry((claim.is_in_list, if as_one { Path::new("") } else { claim.span.path() }))
                .or_default()
                .push(claim);
        }
        for ((is_list, document), mut wrong) in by_document {
            wrong.sort_by_key(|claim| matches!(claim.declared, Declared::Size(_)));
            let owner = declared_digests(wrong.iter().copied()).find_map(|digest| by_digest.get(&digest).copied());
            let help = likely_cause(subject, &wrong, owner);
            for claims in [&wrong[..]].into_iter().chain(wrong[1..].chunks(1)) {
                let finding = mismatch(subject, claims).help_if(help.clone());
                let finding = finding.shares(Fault::WrongFixity { file: &subject.place, document });
                findings.push(subject.path.into_iter().fold(finding, |finding, path| {
                    let finding = if is_list { finding.follows(Fault::Changed(path)) } else { finding };
                    finding.reports(Fault::Changed(path)).reports(Fault::Payload).damages(path, Damage::Changed)
                }));
            }
        }
    }
    findings
}

fn unsupported(claim: &Claim, subject: &Subject<'_>) -> Option<Finding> {
    let Declared::UnknownDigest(algorithm) = &claim.declared else { return None };
    let reason = if algorithm.is_empty() {
        "it names no algorithm".into()
    } else {
        format!("the algorithm {} is not known", quote(algorithm))
    };
    Some(Finding::new(
        &CHECKSUM_UNSUPPORTED,
        &claim.span,
        format!("a digest of {} was not verified: {reason}", subject.name),
    ))
}

fn declared_size(wrong: &[&Claim]) -> Option<u64> {
    wrong.iter().find_map(|claim| if let Declared::Size(size) = claim.declared { Some(size) } else { None })
}

/// `wrong` has digests before sizes.
fn mismatch(subject: &Subject<'_>, wrong: &[&Claim]) -> Finding {
    let (name, pass, first) = (&subject.name, subject.pass, wrong[0]);
    let actual = |claim: &Claim| match &claim.declared {
        Declared::Digest(algorithm, _) => format!("{algorithm} {}", hex::encode(&pass.digests[algorithm])),
        _ => count(pass.size, "byte"),
    };
    let sizes = declared_size(wrong).map(|size| format!("has {}, not the declared {size}", count(pass.size, "byte")));
    let (rule, message) = match (&first.declared, sizes) {
        (Declared::Digest(algorithm, _), sizes) => {
            let and_size = sizes.map(|sizes| format!(", and {sizes}")).unwrap_or_default();
            (&CHECKSUM_MISMATCH, format!("{name} does not have the declared {algorithm} {}{and_size}", first.text))
        }
        (_, sizes) => (&SIZE_MISMATCH, format!("{name} {}", sizes.unwrap_or_default())),
    };
    let finding = Finding::new(rule, &first.span, message).label("declared here");
    let finding = finding.related(subject.place.clone(), format!("the file has {}", actual(first)));
    let finding =
        subject.damage.into_iter().fold(finding, |finding, damage| finding.related(subject.place.clone(), damage));
    // The size beside a digest is already in the message.
    let line = (finding.place.file.clone(), finding.place.line);
    let others = wrong[1..]
        .iter()
        .map(|claim| (claim, claim.span.place()))
        .filter(|(_, place)| (&place.file, place.line) != (&line.0, line.1));
    others.fold(finding, |finding, (claim, place)| {
        finding.related(place, format!("also wrong: the file has {}", actual(claim)))
    })
}

/// `owner` is the file that really has the declared digest.
fn likely_cause(subject: &Subject<'_>, wrong: &[&Claim], owner: Option<&Subject<'_>>) -> Option<String> {
    let pass = subject.pass;
    let fits = |other: &Pass| !wrong.iter().any(|claim| contradicts(claim, other));
    let converted = |from, to| {
        format!(
            "it matches once {from} is turned back into {to}: Git or an FTP transfer converted the line endings; copy the file again as binary"
        )
    };
    Some(if pass.head.starts_with(LFS_POINTER.as_bytes()) {
        "the file is a Git LFS pointer, not the content: run `git lfs pull`".into()
    } else if pass.size == 0 {
        "the file is empty: its copy or transfer failed".into()
    } else if subject.converted.is_some_and(|converted| fits(&converted.to_crlf)) {
        converted("LF", "CRLF")
    } else if subject.converted.is_some_and(|converted| fits(&converted.to_lf)) {
        converted("CRLF", "LF")
    } else if let Some(owner) = owner {
        if vouches_for(owner.claims, &pass.digests) {
            format!("this file and {} have each other's digests: they were swapped", owner.name)
        } else {
            format!("the declared digest is that of {}", owner.name)
        }
    } else if vouches_for(subject.claims, &pass.digests) {
        "a digest declared for this file does match it, so it is probably this value that is wrong".into()
    } else {
        let size = declared_size(wrong).filter(|size| *size > pass.size)?;
        format!(
            "the file is {} shorter than declared: it was cut short or replaced; restore it from a good copy",
            words::bytes(size - pass.size)
        )
    })
}

//! Declared sizes and digests against the bytes.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use super::xml::XML_MALFORMED;
use crate::content::digest::{Algorithm, Digests, is_hex};
use crate::content::flipped_bit::BitPlace;
use crate::content::line_endings::{Conversion, Converted, LineEnding, MarkChange};
use crate::content::{FileDigests, LFS_POINTER};
use crate::diagnostic::{
    CommonCause, Damage, Fault, Finding, Fix, Message, Phrase, Place, Related, Severity, declare_rules, message, phrase,
};
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::util::paths;

declare_rules! {
    CHECKSUM_MISMATCH {
        id: "checksum-mismatch",
        severity: Error,
        about: Package,
        summary: "A file does not have its declared digest",
        explanation: "The bytes are not those that were described. Digests in METS attributes, PREMIS and MIX are all \
            recomputed, and compared in any letter case. All that one document says wrongly about the size and \
            digests of one file is one finding. It names the cause where that can be worked out: converted line \
            endings, a lost byte-order mark, a Git LFS pointer, a file cut short, two files that changed places, or \
            a single flipped bit, if a CRC32 is declared beside a stronger digest.",
        help: "restore the file from a good copy; update the metadata only if the change was meant",
        source: "METS schema 1.12.1, attribute CHECKSUM; PREMIS Data Dictionary 3.0, unit 1.5.2",
    }
    SIZE_MISMATCH {
        id: "size-mismatch",
        severity: Error,
        about: Package,
        summary: "A file does not have its declared size",
        explanation: "Sizes in METS attributes, PREMIS and MIX are compared with the file. Where a digest is wrong \
            too, this is folded under the checksum-mismatch.",
        help: "restore the file from a good copy; update the metadata only if the change was meant",
        source: "METS schema 1.12.1, attribute SIZE; PREMIS Data Dictionary 3.0, unit 1.5.3",
    }
    CHECKSUM_MALFORMED {
        id: "checksum-malformed",
        severity: Error,
        about: Package,
        summary: "A declared digest cannot be one of its algorithm",
        explanation: "The value has the wrong length, or characters that are not hexadecimal, so no file could match \
            it. Base64 is accepted, and so is decimal for CRC32 and Adler-32.",
        help: "compute the digest again, or correct the name of the algorithm",
        source: "METS schema 1.12.1, attributes CHECKSUM and CHECKSUMTYPE",
    }
    CHECKSUM_UNSUPPORTED {
        id: "checksum-unsupported",
        severity: Note,
        about: Package,
        summary: "A digest was not verified, since its algorithm is not known",
        explanation: "metslint computes MD5, SHA-1, SHA-2, SHA-3, BLAKE2, CRC32 and Adler-32. A digest with \
            another algorithm, or with none named and a length that fits none of these, is left unverified.",
        help: "add a digest with one of MD5, SHA-1, SHA-256, SHA-384, SHA-512, CRC32 or Adler-32",
        source: "METS schema 1.12.1, attribute CHECKSUMTYPE",
    }
}

/// The IDs of the rules that fire when a file is edited and its metadata is not.
pub fn is_mismatch_rule(id: &str) -> bool {
    [&CHECKSUM_MISMATCH, &SIZE_MISMATCH].iter().any(|rule| rule.id == id)
}

/// Some bytes, with what is declared and what is known about them.
pub struct Subject<'a> {
    /// What messages call it.
    pub name: Message,
    pub place: Place,
    /// It is `None` for bytes inside another file.
    pub path: Option<&'a Path>,
    pub claims: &'a [Claim],
    pub actual: &'a FileDigests,
    /// This is worked out only for text that fails.
    pub converted: &'a [Converted],
    /// With this bit flipped back, it has all its digests.
    pub flipped_bit: Option<BitPlace>,
    /// Its structure was read to the end and is sound, so it was not cut short.
    pub is_whole: bool,
    /// What is broken inside the file.
    pub damage: Option<&'a Message>,
}

impl<'a> Subject<'a> {
    pub fn file(path: &'a Path, name: &str, claims: &'a [Claim], actual: &'a FileDigests) -> Self {
        let name = message!("fixity.file", "{name:quoted}", name);
        Self { path: Some(path), ..Self::without_file(name, Place::file(path), claims, actual) }
    }

    /// For content in Base64.
    pub fn embedded(place: Place, claims: &'a [Claim], actual: &'a FileDigests) -> Self {
        Self::without_file(message!("fixity.embedded", "the embedded content"), place, claims, actual)
    }

    /// For a stretch of the file with this name.
    pub fn part(name: &str, start: u64, place: Place, claims: &'a [Claim], actual: &'a FileDigests) -> Self {
        let name = message!("fixity.part", "the part of {name:quoted} from byte {start}", name, start);
        Self::without_file(name, place, claims, actual)
    }

    fn without_file(name: Message, place: Place, claims: &'a [Claim], actual: &'a FileDigests) -> Self {
        Self {
            name,
            place,
            path: None,
            claims,
            actual,
            converted: &[],
            flipped_bit: None,
            is_whole: false,
            damage: None,
        }
    }
}

/// Which wrong claims about one file make one finding.
#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    /// Each document that is wrong needs mending, so each gets a finding.
    ByDocument,
    /// One program wrote all the documents together.
    AllDocuments,
}

/// Whether the bytes prove the claim wrong.
pub fn contradicts(claim: &Claim, actual: &FileDigests) -> bool {
    disagrees(&claim.declared, actual) && !gives_way(claim, actual)
}

/// Whether the file is not the one that was described.
pub fn is_changed(claims: &[Claim], actual: &FileDigests) -> bool {
    claims.iter().any(|claim| contradicts(claim, actual))
}

/// Whether another record of the file is right, so that the claim's own is about another state.
fn gives_way(claim: &Claim, actual: &FileDigests) -> bool {
    claim.rivals.as_ref().is_some_and(|rivals| {
        rivals.values.iter().any(|(object, value)| *object != rivals.object && !disagrees(value, actual))
    })
}

/// The sizes and digests that turn out to be of another state of the file.
pub fn outdated(claims: &[Claim], actual: &FileDigests) -> Option<SetAside> {
    let outdated = claims.iter().filter(|claim| disagrees(&claim.declared, actual) && gives_way(claim, actual));
    SetAside::new(Unchecked::OfAnotherState, outdated.cloned())
}

pub fn disagrees(declared: &Declared, actual: &FileDigests) -> bool {
    match declared {
        Declared::Size(size) => *size != actual.size,
        Declared::Digest(algorithm, readings) => {
            !readings.is_empty() && actual.digests.get(algorithm).is_some_and(|digest| !readings.contains(digest))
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

/// Gives each wrong claim a finding. Those of one group share their cause, and the first names them all.
pub fn check(subjects: &[Subject<'_>], grouping: Grouping) -> Vec<Finding> {
    let mut by_digest: HashMap<(Algorithm, &[u8]), &Subject> = HashMap::new();
    for subject in subjects {
        by_digest.extend(subject.actual.digests.iter().map(|(algorithm, digest)| ((*algorithm, &digest[..]), subject)));
    }
    let mut findings = Vec::new();
    for subject in subjects {
        findings.extend(subject.claims.iter().filter_map(|claim| unsupported(claim, subject)));
        let mut groups: BTreeMap<ClaimGroup, Vec<&Claim>> = BTreeMap::new();
        for claim in subject.claims.iter().filter(|claim| contradicts(claim, subject.actual)) {
            let document = if grouping == Grouping::ByDocument { claim.span.path() } else { Path::new("") };
            groups.entry(ClaimGroup { is_list: claim.is_in_list, document }).or_default().push(claim);
        }
        for (group, mut wrong) in groups {
            wrong.sort_by_key(|claim| matches!(claim.declared, Declared::Size(_)));
            let owner = declared_digests(wrong.iter().copied()).find_map(|digest| by_digest.get(&digest).copied());
            let (help, fix) = (likely_cause(subject, &wrong, owner), proven_fix(subject, owner));
            for claims in [&wrong[..]].into_iter().chain(wrong[1..].chunks(1)) {
                let finding = mismatch(subject, claims).help_if(help.clone()).fix(fix.clone());
                findings.push(with_causes(finding, subject, &group));
            }
        }
    }
    findings
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ClaimGroup<'a> {
    /// A checksum list mostly repeats what the METS says, so its findings come last, and follow those of the METS.
    is_list: bool,
    document: &'a Path,
}

fn with_causes(finding: Finding, subject: &Subject<'_>, group: &ClaimGroup<'_>) -> Finding {
    let finding = finding.shares(Fault::WrongFixity { file: &subject.place, document: group.document });
    let Some(path) = subject.path else { return finding };
    let finding = if group.is_list { finding.follows(Fault::Changed(path)) } else { finding };
    finding.reports(Fault::Changed(path)).reports(Fault::Payload).damages(path, Damage::Changed)
}

fn declared_size(wrong: &[&Claim]) -> Option<u64> {
    wrong.iter().find_map(|claim| claim.declared.size())
}

/// In `wrong`, the digests stand before the sizes.
fn mismatch(subject: &Subject<'_>, wrong: &[&Claim]) -> Finding {
    let (file, size, first) = (&subject.name, subject.actual.size, wrong[0]);
    let (rule, message) = match (&first.declared, declared_size(wrong)) {
        (Declared::Digest(algorithm, _), None) => (
            &CHECKSUM_MISMATCH,
            message!(
                "checksum-mismatch.digest",
                "{file} does not have the declared {algorithm} {digest}",
                file,
                algorithm = algorithm.to_string(),
                digest = first.text,
            ),
        ),
        (Declared::Digest(algorithm, _), Some(declared)) => (
            &CHECKSUM_MISMATCH,
            message!(
                "checksum-mismatch.digest-and-size",
                "{file} does not have the declared {algorithm} {digest}, and has {size|# byte|# bytes}, not the declared {declared}",
                file,
                algorithm = algorithm.to_string(),
                digest = first.text,
                size,
                declared,
            ),
        ),
        (_, declared) => (
            &SIZE_MISMATCH,
            message!(
                "size-mismatch.size",
                "{file} has {size|# byte|# bytes}, not the declared {declared}",
                file,
                size,
                declared
            ),
        ),
    };
    let actual = |claim: &Claim| match &claim.declared {
        Declared::Digest(kind, _) => {
            let (algorithm, digest) = (kind.to_string(), hex::encode(&subject.actual.digests[kind]));
            message!("fixity.actual-digest", "the file has {algorithm} {digest}", algorithm, digest)
        }
        _ => message!("fixity.actual-size", "the file has {size|# byte|# bytes}", size),
    };
    let mut finding = Finding::new(rule, &first.span, message).label(phrase!("declared here"));
    for about_file in [actual(first)].into_iter().chain(subject.damage.cloned()) {
        finding = finding.related(subject.place.clone(), about_file);
    }
    for claim in &wrong[1..] {
        // The size beside a digest is already in the message.
        let place = claim.span.place();
        if (&place.file, place.line) != (&finding.place.file, finding.place.line) {
            finding =
                finding.related(place, message!("fixity.also-wrong", "also wrong: {actual}", actual = actual(claim)));
        }
    }
    finding
}

/// `owner` is the file that really has the declared digest.
fn likely_cause(subject: &Subject<'_>, wrong: &[&Claim], owner: Option<&Subject<'_>>) -> Option<Phrase> {
    let actual = subject.actual;
    let fits = |other: &FileDigests| !wrong.iter().any(|claim| contradicts(claim, other));
    Some(if actual.head.starts_with(LFS_POINTER.as_bytes()) {
        phrase!("the file is a Git LFS pointer, not the content: run `git lfs pull`")
    } else if actual.size == 0 {
        phrase!("the file is empty: its copy or transfer failed")
    } else if let Some(BitPlace { byte, bit }) = subject.flipped_bit {
        phrase!(
            "one bit has flipped: bit {bit} of byte {byte}, both counted from 0; `metslint mend` flips it back in a copy",
            bit = u64::from(bit),
            byte
        )
    } else if let Some(converted) = subject.converted.iter().find(|converted| fits(&converted.digests)) {
        conversion_in_words(converted.conversion)
    } else if let Some(owner) = owner {
        if vouches_for(owner.claims, &actual.digests) {
            phrase!("this file and {other} have each other's digests: they were swapped", other = owner.name)
        } else {
            phrase!("the declared digest is that of {other}", other = owner.name)
        }
    } else if vouches_for(subject.claims, &actual.digests) {
        phrase!("a digest declared for this file does match it, so it is probably this value that is wrong")
    } else {
        let lost = declared_size(wrong).filter(|size| *size > actual.size)? - actual.size;
        if subject.is_whole {
            phrase!(
                "the file is whole, but {lost:size} shorter than declared: it was edited or replaced; restore it, unless that was meant",
                lost
            )
        } else {
            phrase!(
                "the file is {lost:size} shorter than declared: it was cut short or replaced; restore it from a good copy",
                lost
            )
        }
    })
}

/// Tells whether a digest shows these to be the bytes that were described, and nothing says otherwise.
pub fn proves(claims: &[Claim], bytes: &FileDigests) -> bool {
    vouches_for(claims, &bytes.digests) && !is_changed(claims, bytes)
}

fn proven_fix(subject: &Subject<'_>, owner: Option<&Subject<'_>>) -> Option<Fix> {
    let file = paths::to_text(subject.path?);
    if let Some(BitPlace { byte, bit }) = subject.flipped_bit {
        Some(Fix::Flip { file, byte, bit })
    } else if subject.converted.iter().any(|converted| proves(subject.claims, &converted.digests)) {
        Some(Fix::Convert { file })
    } else {
        let owner =
            owner.filter(|owner| proves(subject.claims, owner.actual) && is_changed(owner.claims, owner.actual))?;
        Some(Fix::Restore { file, from: paths::to_text(owner.path?) })
    }
}

fn conversion_in_words(converted: Conversion) -> Phrase {
    let (from, to) = if converted.ending == Some(LineEnding::Crlf) { ("LF", "CRLF") } else { ("CRLF", "LF") };
    match (converted.ending, converted.mark) {
        (_, None) => phrase!(
            "it matches once {from} is turned back into {to}: Git or an FTP transfer converted the line endings; copy the file again as binary",
            from,
            to
        ),
        (None, Some(MarkChange::PutBack)) => {
            phrase!(
                "it matches once its byte-order mark is put back: an editor or a transfer removed it; copy the file again as binary"
            )
        }
        (None, Some(MarkChange::TakenAway)) => {
            phrase!("it matches without its byte-order mark: an editor added that; restore the file from a good copy")
        }
        (Some(_), Some(MarkChange::PutBack)) => phrase!(
            "it matches once its byte-order mark is put back and {from} is turned back into {to}: an editor saved it again; restore the file from a good copy",
            from,
            to
        ),
        (Some(_), Some(MarkChange::TakenAway)) => phrase!(
            "it matches without its byte-order mark, once {from} is turned back into {to}: an editor saved it again; restore the file from a good copy",
            from,
            to
        ),
    }
}

/// Tells the user of each malformed digest that is right but for the zeros in front.
pub fn explain_lost_zeros(findings: &mut [Finding], subjects: &[Subject<'_>]) {
    let mut right = HashMap::new();
    for Subject { claims, actual, .. } in subjects {
        let padded = claims.iter().filter_map(|claim| Some((claim, claim.with_leading_zeros()?)));
        let agreeing = padded.filter(|(_, (algorithm, digest))| actual.digests.get(algorithm) == Some(digest));
        right.extend(agreeing.map(|(claim, (_, digest))| (claim.span.place(), hex::encode(digest))));
    }
    for finding in findings.iter_mut().filter(|finding| finding.is_of(&CHECKSUM_MALFORMED)) {
        let Some(digest) = right.get(&finding.place) else { continue };
        finding.help = phrase!("the file matches once the leading zero is put back: write {digest}", digest);
        let all = message!("checksum-malformed.lost-zeros", "digests have lost their leading zeros");
        let help = phrase!(
            "each file matches once the leading zeros are put back: have the program that wrote them pad its digests"
        );
        finding.common_cause = Some(Box::new(CommonCause::named(all).help(help)));
    }
}

/// Adds the findings of [`check`] to those of the package. `unparsed` are the places of the documents that could not
/// be parsed. Such a document, if it is also not the file described, has one fault, and the parser has named it.
pub fn add_to(findings: &mut Vec<Finding>, of_fixity: Vec<Finding>, unparsed: &HashSet<Place>) {
    let mut named = HashSet::new();
    for mut mismatch in of_fixity {
        let file = mismatch.related.first().map(|related| &related.place).filter(|file| unparsed.contains(file));
        let is_cause =
            |it: &&mut Finding| it.is_of(&XML_MALFORMED) && file.is_some_and(|file| file.file == it.place.file);
        if let Some(malformed) = file.and_then(|_| findings.iter_mut().find(is_cause)) {
            let fault = Fault::Value(&malformed.place).into();
            malformed.causes.reports.push(fault);
            if named.insert(mismatch.causes.follows.clone()) {
                malformed.related.push(Related { place: mismatch.place.clone(), message: mismatch.message.clone() });
            }
            mismatch.causes.follows.push(fault);
        }
        findings.push(mismatch);
    }
}

/// Reports a digest that no file could have.
pub fn malformed(claim: &Claim) -> Option<Finding> {
    let Declared::Digest(algorithm, readings) = &claim.declared else { return None };
    if !readings.is_empty() {
        return None;
    }
    let expected = algorithm.length() * 2;
    let fault = match claim.text.len() {
        0 => message!("checksum-malformed.empty", "it is empty"),
        _ if !is_hex(&claim.text) => message!("checksum-malformed.not-hexadecimal", "it is not hexadecimal"),
        digits => {
            message!("checksum-malformed.length", "it has {digits|# digit|# digits}, not {expected}", digits, expected)
        }
    };
    let message = message!(
        "checksum-malformed.digest",
        "{name} {value:quoted} is no {algorithm} digest: {fault}",
        name = claim.name,
        value = claim.text,
        algorithm = algorithm.to_string(),
        fault,
    );
    let help = Algorithm::fitting(&claim.text).map(|other| {
        phrase!("it has the length of {other}: is the algorithm named wrongly?", other = other.to_string())
    });
    // A wrongly named algorithm is a habit, while a digest of any other length is an accident of its own.
    let habit = help.as_ref().map(|_| Box::new(CommonCause::keyed(message.identity_without("value"))));
    let label = phrase!("expected {expected} hexadecimal digits", expected);
    Some(Finding {
        common_cause: habit,
        ..Finding::new(&CHECKSUM_MALFORMED, &claim.span, message).label(label).help_if(help)
    })
}

pub(super) fn malformed_manifest_line(place: Place) -> Finding {
    let message = message!("checksum-malformed.manifest-line", "this line of the manifest is not a digest and a path");
    Finding::new(&CHECKSUM_MALFORMED, place, message)
}

pub fn malformed_list_line(place: Place) -> Finding {
    let message = message!("checksum-malformed.list-line", "this line of the list is not a digest and a path");
    Finding::new(&CHECKSUM_MALFORMED, place, message)
        .severity(Severity::Warning)
        .help(phrase!("the list may be cut short: make it again"))
}

fn unsupported(claim: &Claim, subject: &Subject<'_>) -> Option<Finding> {
    let Declared::UnknownDigest(algorithm) = &claim.declared else { return None };
    let file = &subject.name;
    let message = if algorithm.is_empty() {
        message!("checksum-unsupported.unnamed", "a digest of {file} was not verified: it names no algorithm", file)
    } else {
        message!(
            "checksum-unsupported.unknown",
            "a digest of {file} was not verified: the algorithm {algorithm:quoted} is not known",
            file,
            algorithm
        )
    };
    let cause = CommonCause::keyed(algorithm.clone());
    Some(
        subject
            .path
            .into_iter()
            .fold(Finding::new(&CHECKSUM_UNSUPPORTED, &claim.span, message).common_cause(cause), Finding::about),
    )
}

//! Says what was not checked, so that a pass never stands for more than it should.

use std::collections::BTreeMap;
use std::path::Path;

use crate::diagnostic::{Fault, Finding, Message, Place, Severity, declare_rules, message, phrase};
use crate::model::claim::{Claim, SetAside, Unchecked};

declare_rules! {
    CLAIM_UNCHECKED {
        id: "claim-unchecked",
        severity: Note,
        about: Package,
        summary: "A declared size or digest was not compared with any file",
        explanation: "The finding says why. The value may be superseded, or be about the source of a file, or about \
            something that has no bytes of its own. It is a warning where a file may be lost or changed behind it: \
            the file has no location, or none of the files that point at a record has its digest.",
        help: "if the value is about a file of this package, tie it to that file; otherwise nothing needs to be done",
        source: "METS schema 1.12.1, attributes ADMID, CHECKSUM and SIZE; PREMIS Data Dictionary 3.0, unit 1.5.2",
    }
    FIXITY_ABSENT {
        id: "fixity-absent",
        severity: Note,
        about: Package,
        summary: "Some files have no digest, so a change in them cannot be seen",
        explanation: "No METS, PREMIS, MIX, manifest or checksum list has a digest for them that metslint can use. The \
            structure of an image or PDF is still checked, but a flipped bit or another file under the same name \
            passes. The note counts the content files, once a package. METS files and the metadata behind an mdRef \
            do not count.",
        help: "declare a digest for each file while it is known to be good",
        source: "METS schema 1.12.1, attribute CHECKSUM",
    }
    CONTENT_SKIPPED {
        id: "content-skipped",
        severity: Note,
        about: Package,
        summary: "The bytes of the files were not checked",
        explanation: "With --no-content, metslint checks the XML, the references, and that each file is there with its \
            declared size. It computes no digest and opens no image, so a pass says nothing about damage inside a file.",
        help: "run without --no-content to verify the files",
        source: "metslint manual, Command line",
    }
    FILE_OUTSIDE_PACKAGES {
        id: "file-outside-packages",
        severity: Note,
        about: Run,
        summary: "Some files are in no package, and were not checked",
        explanation: "They lie under a PATH, but no METS, manifest or profile accounts for them. The summary counts \
            them. The formats that have no summary end with this note.",
        help: "if they are scans, check them with --profile files",
        source: "metslint manual, Packages and files",
    }
}

/// Gives one finding for each reason, with a count.
pub fn unchecked_claims(set_aside: &[SetAside]) -> Vec<Finding> {
    let mut by_reason: BTreeMap<Unchecked, (&Claim, usize)> = BTreeMap::new();
    for SetAside { reason, claims } in set_aside {
        let (_, count) = by_reason.entry(*reason).or_insert((&claims[0], 0));
        *count += claims.len();
    }
    by_reason.into_iter().map(|(reason, (first, count))| unchecked(reason, first, count - 1)).collect()
}

/// For a claim about embedded content, which stands at `content` and cannot be decoded.
pub fn claim_of_undecodable(claim: &Claim, content: &Place) -> Finding {
    unchecked(Unchecked::NotBase64, claim, 0).follows(Fault::Invalid(content))
}

fn unchecked(reason: Unchecked, claim: &Claim, others: usize) -> Finding {
    let message = message!(
        "claim-unchecked.claim",
        "{name} {value:quoted} was not verified: {why}{more}",
        name = claim.name,
        value = claim.text,
        why = why(reason),
        more = (others > 0).then(|| message!(
            "claim-unchecked.more",
            "; the same holds for {others|# more value|# more values}",
            others
        )),
    );
    let finding = Finding::new(&CLAIM_UNCHECKED, &claim.span, message);
    match reason {
        Unchecked::FitsNone | Unchecked::FitsNoNamesake => {
            finding.severity(Severity::Warning).follows(Fault::Payload).help(phrase!(
                "a file may have changed; if the record describes a file that was not delivered, move it to sourceMD"
            ))
        }
        Unchecked::NoLocation => {
            finding.severity(Severity::Warning).help(phrase!("say where the file is, or remove its entry"))
        }
        Unchecked::NoNumber if others == 0 => finding.follows(Fault::Invalid(&claim.span.place())),
        _ => finding,
    }
}

fn why(reason: Unchecked) -> Message {
    match reason {
        Unchecked::Superseded => message!("claim-unchecked.superseded", "it is superseded"),
        Unchecked::OfAnotherFile => message!(
            "claim-unchecked.of-another-file",
            "its record describes a source, or another kind of file than the listed one"
        ),
        Unchecked::OfAnotherState => message!(
            "claim-unchecked.of-another-state",
            "another record of the file agrees with it, so this one describes another state"
        ),
        Unchecked::OfAPart => message!(
            "claim-unchecked.of-a-part",
            "it is that of a bitstream, a representation or an inner layer, and not of a file"
        ),
        Unchecked::Untied => message!("claim-unchecked.untied", "its record is tied to no file of the package"),
        Unchecked::FitsNone => {
            message!("claim-unchecked.fits-none", "several files point at its record, and none of them has it")
        }
        Unchecked::FitsNoNamesake => message!(
            "claim-unchecked.fits-no-namesake",
            "its record seems to be about a listed file, and no file has it"
        ),
        Unchecked::InlineXml => message!("claim-unchecked.inline-xml", "XML inside a METS has no bytes of its own"),
        Unchecked::NoLocation => {
            message!("claim-unchecked.no-location", "the structMap uses its file, which has no FLocat and no FContent")
        }
        Unchecked::NoBytes => message!("claim-unchecked.no-bytes", "nothing says where its bytes are"),
        Unchecked::NoNumber => message!("claim-unchecked.no-number", "it is no number of bytes"),
        Unchecked::InDeposit => {
            message!("claim-unchecked.in-deposit", "its list is deposited content, and names a file that is not here")
        }
        Unchecked::NotBase64 => message!("claim-unchecked.not-base64", "the content is not Base64"),
    }
}

/// A list that is itself listed came as content, so less is expected of it.
pub fn foreign_list(list: &Path, name: &str, is_listed: bool) -> Finding {
    let message =
        message!("claim-unchecked.foreign-list", "the checksum list {name:quoted} names no file that is here", name);
    Finding::new(&CLAIM_UNCHECKED, list, message)
        .help(phrase!("if the files should be here, restore them; otherwise remove the list"))
        .severity(if is_listed { Severity::Note } else { Severity::Warning })
        .follows(Fault::Payload)
}

/// `names` are the content files that have no digest, out of `all`.
pub fn files_without_digest(package: &Path, names: &[String], all: usize) -> Option<Finding> {
    let name = names.first()?;
    let message = match names.len() {
        1 => message!("fixity-absent.one", "{name:quoted} has no digest, so a change in it cannot be seen", name),
        count => message!(
            "fixity-absent.many",
            "{count} of {all} content files have no digest, so a change in them cannot be seen; one is {name:quoted}",
            count,
            all,
            name
        ),
    };
    Some(Finding::new(&FIXITY_ABSENT, package, message))
}

pub fn content_skipped(package: &Path) -> Finding {
    let message = message!(
        "content-skipped.package",
        "no digest was computed and no image or PDF was read, because of --no-content"
    );
    Finding::new(&CONTENT_SKIPPED, package, message)
}

pub fn outside_packages(example: &Path, count: u64) -> Finding {
    let message = message!(
        "file-outside-packages.files",
        "not checked, because in no package: {count|# file|# files}, such as this one",
        count
    );
    Finding::new(&FILE_OUTSIDE_PACKAGES, example, message)
}

pub fn is_content_skipped(finding: &Finding) -> bool {
    finding.is_of(&CONTENT_SKIPPED)
}

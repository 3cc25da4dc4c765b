//! A METS file that is gone, is no METS, or is only content.

use std::path::Path;

use crate::diagnostic::{Damage, Fault, Finding, declare_rules, message, phrase};
use crate::package::LossEvidence;
use crate::package::recognise::is_named_mets;
use crate::util::paths;

declare_rules! {
    METS_MISSING {
        id: "mets-missing",
        severity: Error,
        about: Package,
        summary: "A package has lost its METS",
        explanation: "A folder, bag or archive is plainly a package, and has no METS, or an error page in its place. \
            Plainly means that its files or folders are named as those of a known profile, that it has a manifest, or \
            that it holds scans where its neighbours are packages. Its files are still checked as far as they can be. If it \
            is all that a PATH holds, and nothing shows that it ever had a METS, it is incomplete.",
        help: "restore the METS; to check files that have none, use --profile files",
        source: "metslint manual, Packages and files",
    }
    METS_PAYLOAD {
        id: "mets-payload",
        severity: Note,
        about: Package,
        summary: "A METS file is content, so its hrefs were not followed",
        explanation: "A METS file in a group whose USE marks deposited content, such as \"original\", is a deposited \
            document. It describes files as they lay somewhere else, so only its XML and its IDs are checked.",
        help: "nothing needs to be done",
        source: "METS schema 1.12.1, attribute USE",
    }
}

/// `missing` are the files that a manifest names and the package lacks. One of them may have been the METS.
pub fn lost<'a>(package: &Path, evidence: LossEvidence, mut missing: impl Iterator<Item = &'a Path>) -> Finding {
    let sign = match evidence {
        LossEvidence::Names => message!("mets-missing.names", "its files are named as those of a package"),
        LossEvidence::Folders => message!("mets-missing.folders", "its folders are named as those of a package"),
        LossEvidence::Neighbours => {
            message!("mets-missing.neighbours", "it holds scans, and its neighbours are packages")
        }
        LossEvidence::Likeness => {
            message!("mets-missing.likeness", "its files are laid out as those of the packages beside it")
        }
        LossEvidence::Parts => {
            message!("mets-missing.parts", "it has METS files where the packages beside it have those of their parts")
        }
        LossEvidence::Manifest | LossEvidence::ManifestAlone => message!("mets-missing.manifest", "it has a manifest"),
    };
    let message = message!(
        "mets-missing.lost",
        "{name:quoted} has no METS, though {sign}",
        name = paths::file_name(package),
        sign
    );
    let finding = Finding::new(&METS_MISSING, package, message).reports(Fault::NoMets);
    if evidence == LossEvidence::ManifestAlone
        && !missing.any(|file| is_named_mets(file) || paths::extension(file) == "xml")
    {
        return finding.help(phrase!("to check files that have no METS, use --profile files")).incomplete();
    }
    finding
}

/// `root` is the name of the root element that the file has.
pub fn replaced(file: &Path, root: &str) -> Finding {
    let name = paths::file_name(file);
    let message = message!(
        "mets-missing.replaced",
        "{name:quoted} is no METS: its root element is <{root}>, and it holds none",
        name,
        root
    );
    Finding::new(&METS_MISSING, file, message)
        .help(phrase!("a download may have saved an error page: get the METS again"))
        .follows(Fault::Changed(file))
        .reports(Fault::WrongFormat(file))
        .damages(file, Damage::Corrupt)
}

pub fn none_in_archive(archive: &Path) -> Finding {
    let message =
        message!("mets-missing.in-archive", "no package found in this archive: no member has the root element <mets>");
    Finding::new(&METS_MISSING, archive, message)
        .help(phrase!("check that it is the right file; to check files that have no METS, use --profile files"))
        .incomplete()
}

/// Whether the finding is about files that may never have had a METS.
pub fn is_doubtful_loss(finding: &Finding) -> bool {
    finding.is_of(&METS_MISSING) && finding.leaves_incomplete
}

/// `name` is what messages call the file.
pub fn deposited(file: &Path, name: &str) -> Finding {
    let message =
        message!("mets-payload.file", "{name:quoted} is deposited content, so its hrefs were not followed", name);
    Finding::new(&METS_PAYLOAD, file, message)
}

pub fn is_loss(finding: &Finding) -> bool {
    finding.is_of(&METS_MISSING)
}

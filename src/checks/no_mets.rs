//! Packages whose METS is gone, or is no METS.

use std::path::Path;

use crate::cause::Fault;
use crate::finding::{Damage, Finding};
use crate::package::site::Evidence;
use crate::rules::METS_MISSING;
use crate::words::{self, quote};

const NEVER_HAD_ONE: &str = "to check files that have no METS, use --profile files";

/// `lacks_xml` says that a manifest names an XML file which is gone, and which may have been the METS.
pub fn lost(package: &Path, evidence: Evidence, lacks_xml: bool) -> Finding {
    let sign = match evidence {
        Evidence::Names => "its files are named as those of a package",
        Evidence::Neighbours => "it holds scans, and its neighbours are packages",
        Evidence::Likeness => "its files are laid out as those of the packages beside it",
        Evidence::Parts => "it has METS files where the packages beside it have those of their parts",
        Evidence::Manifest | Evidence::ManifestAlone => "it has a manifest",
    };
    let message = format!("{} has no METS, though {sign}", quote(&words::file_name(package)));
    let finding = Finding::new(&METS_MISSING, package, message).reports(Fault::NoMets);
    if evidence == Evidence::ManifestAlone && !lacks_xml { finding.help(NEVER_HAD_ONE).incomplete() } else { finding }
}

/// `root` is the name of the root element that it has.
pub fn replaced(file: &Path, root: &str) -> Finding {
    let message =
        format!("{} is no METS: its root element is <{root}>, and it holds none", quote(&words::file_name(file)));
    let finding = Finding::new(&METS_MISSING, file, message);
    finding
        .help("a download may have saved an error page: get the METS again")
        .follows(Fault::Changed(file))
        .damages(file, Damage::Corrupt)
}

pub fn in_archive(archive: &Path) -> Finding {
    let message = "no package found in this archive: no member has the root element <mets>";
    Finding::new(&METS_MISSING, archive, message)
        .help(format!("check that it is the right file; {NEVER_HAD_ONE}"))
        .incomplete()
}

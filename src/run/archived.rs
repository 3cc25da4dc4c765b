//! The packages inside an archive.

use std::path::Path;
use std::sync::Arc;

use super::{Checker, Job};
use crate::checks::{hrefs, strays};
use crate::error::Error;
use crate::finding::Finding;
use crate::package::File;
use crate::package::folder::Entry;
use crate::package::site::Holds;
use crate::package::tree::Tree;
use crate::report::PackageReport;
use crate::rules::{ARCHIVE_CORRUPT, OS_LITTER};
use crate::words;

impl Checker {
    /// What is wrong with the archive itself goes with its first package.
    pub(super) fn jobs_in(&self, archive: &File, tree: &Arc<Tree>) -> Result<Vec<Job>, Error> {
        let alone =
            |findings| Ok(vec![Job::Done(PackageReport::new(&archive.path, "mets", 1, archive.size, findings))]);
        let mut findings = match tree.mount_checked(archive) {
            Ok(findings) => findings,
            Err(refusal) => return alone(vec![*refusal]),
        };
        let found = self.finder(tree).within(&archive.path)?;
        let mut packages = Vec::new();
        for site in found.sites.iter() {
            let site = site?;
            match &site.holds {
                Holds::Unread(reason) => findings.push(hrefs::unreadable_file(&site.root, reason).incomplete()),
                _ => packages.extend(self.packages_at(&site, tree)),
            }
        }
        if packages.is_empty() {
            findings.extend(why_none(&archive.path, tree));
            return alone(findings);
        }
        let forks = archive.path.join(strays::MAC_FORKS);
        if packages[0].root != archive.path && tree.list(&forks).is_ok() {
            findings.push(Finding::new(&OS_LITTER, &forks, "macOS left the folder \"__MACOSX\" in the archive"));
        }
        let mut extra = Some((findings, found.outside));
        Ok(packages.into_iter().map(|package| Job::Check(package, extra.take().unwrap_or_default())).collect())
    }
}

/// The METS may be among the members that cannot be read.
fn why_none(archive: &Path, tree: &Tree) -> Vec<Finding> {
    let damaged = |file: &File| Some(hrefs::unreadable_file(&file.path, &words::cause(&file.damage(&tree.limits)?)));
    let mut findings: Vec<Finding> = tree.walk(archive).iter().filter_map(Entry::file).filter_map(damaged).collect();
    if findings.is_empty() {
        let message = "no package found in this archive: no member has the root element <mets>";
        findings.push(
            Finding::new(&ARCHIVE_CORRUPT, archive, message).help("check that it is the right file").incomplete(),
        );
    }
    findings
}

//! The packages inside an archive.

use std::path::Path;

use super::{Checker, Job, Jobs, done};
use crate::checks::{hrefs, strays};
use crate::error::Error;
use crate::finding::Finding;
use crate::package::site::{Holds, Site};
use crate::package::tree::Tree;
use crate::package::{File, Packages};
use crate::report::PackageReport;
use crate::rules::{ARCHIVE_CORRUPT, OS_LITTER};
use crate::words;

impl Checker {
    /// What is wrong with the archive itself goes with its first package.
    pub(super) fn jobs_in(&self, archive: &File, tree: Tree) -> Result<Jobs<'_>, Error> {
        let alone = |findings| Ok(done(PackageReport::new(&archive.path, "mets", 1, archive.size, findings)));
        let mut findings = match tree.mount_checked(archive) {
            Ok(findings) => findings,
            Err(refusal) => return alone(vec![*refusal]),
        };
        let found = self.finder(&tree).within(&archive.path)?;
        for site in found.sites.iter() {
            let site = site?;
            if let Holds::Unread(reason) = &site.holds {
                findings.push(hrefs::unreadable_file(&site.root, reason).incomplete());
            }
        }
        let (count, sites, mounted) = (found.sites.count, found.sites, tree.fork());
        let packages_of = move |index| match sites.get(index)? {
            Site { holds: Holds::Unread(_), .. } => Ok(Box::new(std::iter::empty()) as Packages),
            site => self.packages_at(&site, mounted.fork()),
        };
        let failure = |error| Box::new(std::iter::once(Err(error))) as Packages;
        let mut packages = (0..count).flat_map(move |index| packages_of(index).unwrap_or_else(failure));
        let Some(first) = packages.next().transpose()? else {
            findings.extend(why_none(&archive.path, &tree)?);
            return alone(findings);
        };
        let forks = archive.path.join(strays::MAC_FORKS);
        if first.root != archive.path && tree.list(&forks).is_ok() {
            findings.push(Finding::new(&OS_LITTER, &forks, "macOS left the folder \"__MACOSX\" in the archive"));
        }
        let others = packages.map(|package| Ok(Job::Check(Box::new(package?), Default::default())));
        Ok(Box::new([Ok(Job::Check(Box::new(first), (findings, found.outside)))].into_iter().chain(others)))
    }
}

/// The METS may be among the members that cannot be read.
fn why_none(archive: &Path, tree: &Tree) -> Result<Vec<Finding>, Error> {
    let damaged = |file: File| Some(hrefs::unreadable_file(&file.path, &words::cause(&file.damage(&tree.limits)?)));
    let beneath = tree.survey(archive)?;
    let mut findings: Vec<_> =
        beneath.files().filter_map(|file| file.map(damaged).transpose()).collect::<Result<_, _>>()?;
    if findings.is_empty() {
        let message = "no package found in this archive: no member has the root element <mets>";
        findings.push(
            Finding::new(&ARCHIVE_CORRUPT, archive, message).help("check that it is the right file").incomplete(),
        );
    }
    Ok(findings)
}

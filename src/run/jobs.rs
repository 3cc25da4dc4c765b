//! From a site to its packages, also through the archives that hold them.

use std::path::Path;

use super::{Checker, guarded};
use crate::checks::{hrefs, no_mets, strays};
use crate::error::Error;
use crate::finding::Finding;
use crate::package::conventions::Conventions;
use crate::package::discover::{Discovery, Finder};
use crate::package::folder::{Entry, Kind};
use crate::package::object::Gatherer;
use crate::package::site::{Evidence, Holds, Met, NoMets, Outside, Site, Sites};
use crate::package::tree::Tree;
use crate::package::{self, File, Package, PackageKind, Packages, enclosed, unbound};
use crate::report::PackageReport;
use crate::rules::{FILE_UNREADABLE, OS_LITTER};
use crate::words;

pub enum Job {
    Check(Box<Package>, Around),
    Done(Box<PackageReport>),
}

/// What was found about the archive around a package.
#[derive(Default)]
pub struct Around {
    findings: Vec<Finding>,
    outside: Outside,
}

impl Around {
    pub fn add_to(&self, report: &mut PackageReport) {
        report.add(self.findings.iter().cloned());
        report.for_merge.get_or_insert_default().outside.join(&self.outside);
    }
}

pub type Jobs<'a> = Box<dyn Iterator<Item = Result<Job, Error>> + 'a>;

impl Job {
    pub fn path(&self) -> &Path {
        match self {
            Self::Check(package, _) => &package.path,
            Self::Done(report) => Path::new(&report.path),
        }
    }

    fn add(&mut self, mut more: Around) {
        match self {
            Self::Check(_, around) => {
                around.findings.append(&mut more.findings);
                around.outside.join(&more.outside);
            }
            Self::Done(report) => more.add_to(report),
        }
    }
}

fn one<'a>(job: Result<Job, Error>) -> Jobs<'a> {
    Box::new(std::iter::once(job))
}

fn done<'a>(report: PackageReport) -> Jobs<'a> {
    one(Ok(Job::Done(Box::new(report))))
}

/// An error ends the run when its turn comes.
fn flattened(jobs: Result<Jobs<'_>, Error>) -> Jobs<'_> {
    jobs.unwrap_or_else(|error| one(Err(error)))
}

impl Checker {
    /// One by one, since a site may have very many. A panic ends the site, and no more.
    pub(super) fn jobs_at<'a>(&'a self, site: &Site, sites: &Sites, tree: Tree) -> Result<Jobs<'a>, Error> {
        let mut jobs = Some(
            guarded(&site.root, || self.unguarded_jobs(site, sites, tree))
                .unwrap_or_else(|failed| Ok(done(*failed)))?,
        );
        let root = site.root.clone();
        Ok(Box::new(std::iter::from_fn(move || {
            guarded(&root, || jobs.as_mut()?.next()).unwrap_or_else(|failed| {
                jobs = None;
                Some(Ok(Job::Done(failed)))
            })
        })))
    }

    fn unguarded_jobs<'a>(&'a self, site: &Site, sites: &Sites, tree: Tree) -> Result<Jobs<'a>, Error> {
        let unchecked =
            |finding: Finding| done(PackageReport::new(site.path(), "mets", 0, 0, vec![finding.incomplete()]));
        let (conventions, mappings) = (&*self.profiles, &self.options.mappings);
        let alone = |package| Box::new(std::iter::once(package)) as Packages;
        let packages = match (&site.holds, conventions.layout(&site.pack).filter(|_| !site.pieces.is_empty())) {
            (Holds::Unread(reason), _) => return Ok(unchecked(hrefs::unreadable_file(&site.root, reason))),
            (Holds::Archive { size, met }, _) => return self.jobs_in(&tree.file(&site.root, *size)?, *met, &tree),
            (Holds::Images, _) => alone(unbound::images(site, tree, conventions)),
            (Holds::Files(why), _) => alone(unbound::files(site, why, sites, tree, conventions)),
            (_, Some(layout)) => alone(Gatherer { tree, layout, mappings, stores: &sites.stores }.package(site)),
            (_, None) => package::packages(site, sites, tree, conventions, mappings)?,
        };
        let mut packages = packages.peekable();
        if packages.peek().is_none_or(|first| first.as_ref().is_ok_and(has_vanished)) {
            let message = "a package was found here, but it was gone or changed when its turn came";
            return Ok(unchecked(Finding::new(&FILE_UNREADABLE, site.path(), message).help("check it again")));
        }
        let opens_archives = site.only().is_none();
        Ok(Box::new(
            packages.flat_map(move |package| flattened(package.and_then(|it| self.jobs_of(it, opens_archives)))),
        ))
    }

    /// The package, and those in the archives that lie in it unlisted.
    fn jobs_of(&self, mut package: Package, opens_archives: bool) -> Result<Jobs<'_>, Error> {
        let archives = if opens_archives {
            enclosed::archives(&mut package, &*self.profiles, &self.options.mappings)?
        } else {
            Vec::new()
        };
        let inner = archives.first().map(|_| package.tree.fork()).map(move |tree| {
            archives.into_iter().flat_map(move |archive| flattened(self.jobs_in(&archive, Met::InTree, &tree)))
        });
        let around = Around { findings: Vec::new(), outside: std::mem::take(&mut package.outside) };
        Ok(Box::new(one(Ok(Job::Check(Box::new(package), around))).chain(inner.into_iter().flatten())))
    }

    /// What is wrong with the archive itself goes with its first package.
    fn jobs_in(&self, archive: &File, met: Met, around: &Tree) -> Result<Jobs<'_>, Error> {
        let alone = |findings| Ok(done(PackageReport::new(&archive.path, "mets", 1, archive.size, findings)));
        let (tree, mut findings) = match around.enter(archive) {
            Ok(entered) => entered,
            Err(refusal) => return alone(vec![*refusal]),
        };
        let Discovery { sites, outside } = Finder::new(&tree, &*self.profiles).within(met)?;
        let (forks, inner, count) = (archive.path.join(strays::MAC_FORKS), tree.fork(), sites.count);
        let jobs_of =
            move |index| flattened(sites.get(index).and_then(|site| self.unguarded_jobs(&site, &sites, inner.fork())));
        let mut jobs = (0..count).flat_map(jobs_of);
        let Some(mut first) = jobs.next().transpose()? else {
            findings.extend(why_none(&archive.path, &tree)?);
            return alone(findings);
        };
        if !matches!(&first, Job::Check(package, _) if package.root == archive.path) && tree.list(&forks).is_ok() {
            findings.push(Finding::new(&OS_LITTER, &forks, "macOS left the folder \"__MACOSX\" in the archive"));
        }
        first.add(Around { findings, outside });
        Ok(Box::new(one(Ok(first)).chain(jobs)))
    }
}

/// The METS may be among the members that cannot be read.
fn why_none(archive: &Path, tree: &Tree) -> Result<Vec<Finding>, Error> {
    let damaged = |file: File| Some(hrefs::unreadable_file(&file.path, &words::cause(&file.damage(&tree.limits)?)));
    let beneath = tree.survey(archive)?;
    let findings: Vec<_> =
        beneath.files().filter_map(|file| file.map(damaged).transpose()).collect::<Result<_, _>>()?;
    Ok(if findings.is_empty() { vec![no_mets::in_archive(archive)] } else { findings })
}

/// A folder that cannot be listed has a finding of its own.
fn has_vanished(package: &Package) -> bool {
    let needs_mets = matches!(package.kind, PackageKind::Mets);
    let is_unlistable = |entry: &Entry| matches!(entry.kind, Kind::Unlistable(_));
    let may_be_empty = matches!(package.kind, PackageKind::Files(NoMets::Lost(Evidence::Parts)));
    (package.entries.is_empty() && !may_be_empty)
        || (needs_mets && package.mets.is_empty() && !package.entries.iter().any(is_unlistable))
}

//! Turns a site into one job for each of its packages, and opens the archives that hold them.

use std::path::Path;

use super::{Runner, catch_panic};
use crate::checks::{archives, mets_files, presence, unreadable};
use crate::diagnostic::{Error, Finding};
use crate::discovery::assemble::{Assembler, SiteCache};
use crate::discovery::site::{ArchiveOrigin, Site, SiteKind, Sites};
use crate::discovery::walk::{Discovery, SiteFinder};
use crate::package::{LossEvidence, NoMets, OutsideFiles, Package, PackageKind, litter};
use crate::profile::{FALLBACK_PROFILE, Profile, Profiles};
use crate::results::PackageReport;
use crate::storage::File;
use crate::storage::folder::{Entry, EntryKind};
use crate::storage::tree::{EnteredArchive, FileTree};

/// The work that gives one report.
pub enum Job {
    Check(Box<Package>, AroundPackage),
    /// The report is known without an inspection, such as that on an archive which cannot be opened.
    Done(Box<PackageReport>),
}

/// What was found about the archive around a package.
#[derive(Default)]
pub struct AroundPackage {
    findings: Vec<Finding>,
    outside: OutsideFiles,
}

impl AroundPackage {
    /// The findings get the severities that the package's `profile` sets.
    pub fn add_to(&self, report: &mut PackageReport, profile: Option<&Profile>) {
        let mut findings = self.findings.clone();
        profile.iter().for_each(|profile| profile.set_severities(&mut findings));
        report.add(findings);
        report.for_merge.get_or_insert_default().outside.join(&self.outside);
    }
}

pub type Jobs<'a> = Box<dyn Iterator<Item = Result<Job, Error>> + 'a>;

impl Job {
    fn check(mut package: Package) -> Self {
        let around = AroundPackage { findings: Vec::new(), outside: std::mem::take(&mut package.outside) };
        Self::Check(Box::new(package), around)
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Check(package, _) => &package.path,
            Self::Done(report) => Path::new(&report.path),
        }
    }

    /// A report that needs no inspection has no profile of its own, so it takes the severities of the one that was named.
    pub fn judged_by(mut self, profiles: &Profiles) -> Self {
        if let Self::Done(report) = &mut self
            && let Some(profile) = profiles.forced()
        {
            let mut findings = std::mem::take(&mut report.findings);
            profile.set_severities(&mut findings);
            report.add(findings);
        }
        self
    }

    fn add(&mut self, mut more: AroundPackage) {
        match self {
            Self::Check(_, around) => {
                around.findings.append(&mut more.findings);
                around.outside.join(&more.outside);
            }
            Self::Done(report) => more.add_to(report, None),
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

/// Makes the jobs of a run.
#[derive(Clone, Copy)]
pub struct JobMaker<'a> {
    assembler: Assembler<'a>,
}

impl<'a> JobMaker<'a> {
    pub fn new(runner: &'a Runner, cache: &'a SiteCache) -> Self {
        Self { assembler: Assembler { conventions: &*runner.profiles, mappings: &runner.options.mappings, cache } }
    }

    /// The jobs come one by one, since a site may have very many. A panic ends the site, and no more.
    pub fn jobs_at(self, site: &Site, sites: &Sites, tree: FileTree) -> Result<Jobs<'a>, Error> {
        let mut jobs = Some(
            catch_panic(&site.root, || self.jobs_of_site(site, sites, tree))
                .unwrap_or_else(|failed| Ok(done(*failed)))?,
        );
        let root = site.root.clone();
        Ok(Box::new(std::iter::from_fn(move || {
            catch_panic(&root, || jobs.as_mut()?.next()).unwrap_or_else(|failed| {
                jobs = None;
                Some(Ok(Job::Done(failed)))
            })
        })))
    }

    fn jobs_of_site(self, site: &Site, sites: &Sites, tree: FileTree) -> Result<Jobs<'a>, Error> {
        let unchecked = |finding: Finding| {
            done(PackageReport::new(site.path(), FALLBACK_PROFILE, 0, 0, vec![finding.incomplete()]))
        };
        let packages = match &site.kind {
            SiteKind::Unread(reason) => return Ok(unchecked(unreadable::file(&site.root, reason))),
            SiteKind::Archive { size, origin } => {
                return self.jobs_of_archive(&tree.file(&site.root, *size)?, *origin, &tree);
            }
            _ => self.assembler.packages(site, sites, tree)?,
        };
        let mut packages = packages.peekable();
        if packages.peek().is_none_or(|first| first.as_ref().is_ok_and(has_vanished)) {
            return Ok(unchecked(unreadable::vanished(site.path())));
        }
        // If the user named one METS, the archives beside it are not opened.
        if site.named_mets().is_some() {
            return Ok(Box::new(packages.map(|package| package.map(Job::check))));
        }
        Ok(Box::new(packages.flat_map(move |package| flattened(package.and_then(|it| self.jobs_of_package(it))))))
    }

    /// Returns the job for a package, and then those for the packages in the archives that lie in it unlisted.
    fn jobs_of_package(self, mut package: Package) -> Result<Jobs<'a>, Error> {
        let archives = self.assembler.unlisted_archives(&mut package)?;
        let inner = archives.first().map(|_| package.tree.fork()).map(move |tree| {
            archives
                .into_iter()
                .flat_map(move |archive| flattened(self.jobs_of_archive(&archive, ArchiveOrigin::Walked, &tree)))
        });
        Ok(Box::new(one(Ok(Job::check(package))).chain(inner.into_iter().flatten())))
    }

    /// What is wrong with the archive itself goes with its first package. One that was taken for a package by its name
    /// alone, and is none, gives no job.
    fn jobs_of_archive(self, archive: &File, origin: ArchiveOrigin, around: &FileTree) -> Result<Jobs<'a>, Error> {
        let alone = |findings| Ok(done(PackageReport::new(&archive.path, FALLBACK_PROFILE, 1, archive.size, findings)));
        let EnteredArchive { tree, problems } = match around.enter(archive) {
            Ok(entered) => entered,
            Err(refusal) => return alone(vec![archives::refused(&archive.path, &refusal)]),
        };
        let mut findings = Vec::from_iter(problems.iter().map(|problem| archives::entry(&archive.path, problem)));
        let Discovery { sites, outside } = SiteFinder::new(&tree, self.assembler.conventions).walk_archive(origin)?;
        let (mac_litter, inner, count) = (archive.path.join(litter::MAC_FORKS), tree.fork(), sites.count());
        let jobs_of =
            move |index| flattened(sites.get(index).and_then(|site| self.jobs_of_site(&site, &sites, inner.fork())));
        let mut jobs = (0..count).flat_map(jobs_of);
        let Some(mut first) = jobs.next().transpose()? else {
            findings.extend(damaged_members(&archive.path, &tree)?);
            if findings.is_empty() && origin == ArchiveOrigin::OfSeries {
                return Ok(Box::new(std::iter::empty()));
            } else if findings.len() == problems.len() {
                findings.push(mets_files::none_in_archive(&archive.path));
            }
            return alone(findings);
        };
        if !matches!(&first, Job::Check(package, _) if package.root == archive.path) && tree.list(&mac_litter).is_ok() {
            findings.push(presence::litter_in_archive(&mac_litter));
        }
        first.add(AroundPackage { findings, outside });
        Ok(Box::new(one(Ok(first)).chain(jobs)))
    }
}

/// In an archive in which no package was found, the METS may be among the members that cannot be read.
fn damaged_members(archive: &Path, tree: &FileTree) -> Result<Vec<Finding>, Error> {
    let damaged = |file: File| Some(unreadable::file(&file.path, &(&file.unpack_error(&tree.limits)?).into()));
    tree.list_recursively(archive)?.files().filter_map(|file| file.map(damaged).transpose()).collect()
}

/// Returns whether what the walk saw of a package is gone. A folder that cannot be listed has a finding of its own.
fn has_vanished(package: &Package) -> bool {
    let needs_mets = matches!(package.kind, PackageKind::Mets);
    let is_unlistable = |entry: &Entry| matches!(entry.kind, EntryKind::Unlistable(_));
    let may_be_empty =
        matches!(package.kind, PackageKind::Files(NoMets::Lost(LossEvidence::Parts | LossEvidence::Folders)));
    (package.entries.is_empty() && !may_be_empty)
        || (needs_mets && package.mets.is_empty() && !package.entries.iter().any(is_unlistable))
}

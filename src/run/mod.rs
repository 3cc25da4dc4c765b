//! Takes packages from their sites to their reports.

mod across;
mod archived;
mod bag;
mod batches;
mod documents;
mod inspect;
mod inventory;
mod journal;
mod kept;
mod leftovers;
mod pages;
mod records;
mod schedule;
mod settings;
mod shard;
mod survey;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use across::Comparer;
pub use journal::Journal;
use rayon::ThreadPool;
use rayon::prelude::*;
pub use schedule::Plan;
pub use settings::Settings;
pub use shard::Shard;

use crate::checks::hrefs;
use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::package::discover::{Discovery, Finder, discover};
use crate::package::folder::{Entry, Kind};
use crate::package::href::Mapping;
use crate::package::object::Gatherer;
use crate::package::site::{Holds, Outside, Site};
use crate::package::tree::{Common, Tree};
use crate::package::{self, File, Package, Packages};
use crate::profile::Profiles;
use crate::report::{PackageReport, Summary};
use crate::rules::{FILE_UNREADABLE, INTERNAL_ERROR};
use crate::xml::xsd::Library;

#[derive(Clone, Default)]
pub struct Options {
    /// A name or a file. Without one, each package's profile is detected.
    pub profile: Option<String>,
    pub mappings: Vec<Mapping>,
    pub schemas: Vec<PathBuf>,
    /// Zero for one a core.
    pub jobs: usize,
    pub no_content: bool,
    pub decode: bool,
    pub one_at_a_time: bool,
    /// Files whose sizes and digests are not compared, because a test case edited them.
    pub unsealed: Vec<PathBuf>,
    pub limits: Limits,
}

pub struct Checker {
    pub options: Options,
    pub profiles: Arc<Profiles>,
    library: Arc<Library>,
    pub bytes_read: Arc<AtomicU64>,
}

enum Job {
    /// With what was found about the archive around it.
    Check(Box<Package>, (Vec<Finding>, Outside)),
    Done(PackageReport),
}

type Jobs<'a> = Box<dyn Iterator<Item = Result<Job, Error>> + 'a>;

impl Job {
    fn path(&self) -> &Path {
        match self {
            Self::Check(package, _) => &package.path,
            Self::Done(report) => Path::new(&report.path),
        }
    }
}

impl Checker {
    pub fn new(options: Options) -> Result<Self, Error> {
        let profiles = Arc::new(Profiles::new(options.profile.as_deref())?);
        Ok(Self { library: Arc::new(Library::new(&options.schemas)?), profiles, options, bytes_read: Arc::default() })
    }

    /// The same profiles and schemas, with other options.
    pub fn with(&self, options: Options) -> Self {
        Self {
            options,
            profiles: Arc::clone(&self.profiles),
            library: Arc::clone(&self.library),
            bytes_read: Arc::default(),
        }
    }

    /// `journal` is the real path of the run's own.
    pub fn discover(&self, paths: &[PathBuf], journal: Option<&Path>) -> Result<Discovery, Error> {
        let tree = Tree::new(&Arc::default(), Path::new(""), &self.options.limits);
        let mut finder = self.finder(&tree);
        finder.journal = journal;
        discover(paths, finder)
    }

    fn finder<'a>(&'a self, tree: &'a Tree) -> Finder<'a> {
        Finder::new(tree, self.profiles.layout(), self.profiles.loose(self.options.profile.is_some()))
    }

    /// A whole run, in memory.
    pub fn reports(&self, paths: &[PathBuf]) -> Result<(Vec<PackageReport>, Summary), Error> {
        let Discovery { sites, outside } = self.discover(paths, None)?;
        let (mut reports, mut comparer) = (Vec::new(), Comparer::default());
        let mut summary = Summary { outside_packages: outside, ..Summary::default() };
        self.check(&sites, Plan::default(), |report| {
            comparer.add(report, &mut summary).map(|complete| reports.extend(complete))
        })?;
        reports.extend(comparer.finish(&mut summary)?);
        reports.iter().for_each(|report| summary.add(report));
        Ok((reports, summary))
    }

    /// The large files of all these jobs are hashed side by side. Each stage queues for the pool anew.
    fn work(&self, jobs: &[&Job], pool: &ThreadPool) -> Vec<PackageReport> {
        let begun = jobs.par_iter().map(|job| match job {
            Job::Check(package, _) => guarded(&package.path, || inspect::begin(package, self)),
            Job::Done(report) => Err(Box::new(report.clone())),
        });
        let begun: Vec<_> = pool.install(|| begun.collect());
        let inventories: Vec<_> = begun.iter().map(|begun| Some(&begun.as_ref().ok()?.0.inventory)).collect();
        let passes = batches::passes(&inventories, &self.options, pool);
        let finish = |((job, begun), passes): ((&&Job, Result<_, Box<PackageReport>>), _)| {
            let report = begun.and_then(|begun| guarded(job.path(), || inspect::finish(begun, &passes, self)));
            let mut report = report.unwrap_or_else(|done| *done);
            if let Job::Check(_, (findings, outside)) = job {
                report.add(findings.iter().cloned());
                report.for_merge.get_or_insert_default().outside = outside.clone();
            }
            report
        };
        pool.install(|| jobs.par_iter().zip(begun).zip(passes).map(finish).collect())
    }

    /// One by one, since a site may have very many.
    fn jobs_at<'a>(&'a self, site: &Site, common: &Arc<Common>) -> Result<Jobs<'a>, Error> {
        let given = if matches!(site.holds, Holds::Archive(_)) { &site.root } else { &site.given };
        let tree = Tree::new(common, given, &self.options.limits);
        let unchecked =
            |finding: Finding| done(PackageReport::new(site.path(), "mets", 0, 0, vec![finding.incomplete()]));
        let find = || match site.holds {
            Holds::Unread(ref reason) => Ok(unchecked(hrefs::unreadable_file(&site.root, reason))),
            Holds::Archive(size) => self.jobs_in(&File::on_disk(&site.root, size), tree),
            _ => {
                let mut packages = self.packages_at(site, tree)?.peekable();
                if packages.peek().is_none_or(|first| first.as_ref().is_ok_and(|first| has_vanished(first, site))) {
                    let message = "a package was found here, but it was gone or changed when its turn came";
                    return Ok(unchecked(Finding::new(&FILE_UNREADABLE, site.path(), message).help("check it again")));
                }
                Ok(Box::new(packages.map(|package| Ok(Job::Check(Box::new(package?), Default::default())))) as Jobs<'a>)
            }
        };
        let mut jobs = Some(guarded(&site.root, find).unwrap_or_else(|failed| Ok(done(*failed)))?);
        let root = site.root.clone();
        Ok(Box::new(std::iter::from_fn(move || {
            guarded(&root, || jobs.as_mut()?.next()).unwrap_or_else(|failed| {
                jobs = None;
                Some(Ok(Job::Done(*failed)))
            })
        })))
    }

    fn packages_at(&self, site: &Site, tree: Tree) -> Result<Packages, Error> {
        let mappings = &self.options.mappings;
        let layout = self.profiles.layout().filter(|_| !site.pieces.is_empty());
        let loose = self.profiles.loose(self.options.profile.is_some()).filter(|_| site.holds == Holds::Images);
        let package = if let Some(layout) = layout {
            Gatherer { tree, layout, mappings }.package(site)
        } else if let Some((loose, folder)) = loose.and_then(|loose| Some((loose, tree.list(&site.root).ok()?))) {
            Package::alone(site, &site.root, Vec::new(), loose.images(&folder).collect::<Result<_, _>>()?, tree)
        } else {
            return package::packages(site, tree, mappings);
        };
        Ok(Box::new(std::iter::once(package)))
    }
}

fn done<'a>(report: PackageReport) -> Jobs<'a> {
    Box::new(std::iter::once(Ok(Job::Done(report))))
}

/// A folder that cannot be listed has a finding of its own.
fn has_vanished(package: &Package, site: &Site) -> bool {
    let needs_mets = site.holds != Holds::Images && !package.is_object();
    let is_unlistable = |entry: &Entry| matches!(entry.kind, Kind::Unlistable(_));
    package.entries.is_empty() || (needs_mets && package.mets.is_empty() && !package.entries.iter().any(is_unlistable))
}

/// Turns a panic into the report of an incomplete package, so that the others are still checked.
fn guarded<T>(path: &Path, work: impl FnOnce() -> T) -> Result<T, Box<PackageReport>> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| Box::new(failed(path, &*panic)))
}

fn failed(path: &Path, panic: &(dyn std::any::Any + Send)) -> PackageReport {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    let message = format!("metslint failed while checking this package: {}", text.unwrap_or("no reason given"));
    PackageReport::new(path, "mets", 0, 0, vec![Finding::new(&INTERNAL_ERROR, path, message).incomplete()])
}

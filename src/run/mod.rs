//! Checks packages in parallel, and hands over their reports in a fixed order.

mod across;
mod archived;
mod bag;
mod batches;
mod documents;
mod inspect;
mod inventory;
mod kept;
mod leftovers;
mod pages;
mod records;
mod survey;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, mpsc};

use rayon::prelude::*;

use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::package::discover::{Discovery, Finder, Outside, Site, discover};
use crate::package::href::Mapping;
use crate::package::object::Gatherer;
use crate::package::tree::Tree;
use crate::package::{self, Package};
use crate::profile::Profiles;
use crate::report::PackageReport;
use crate::rules::INTERNAL_ERROR;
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
    Check(Package, (Vec<Finding>, Outside)),
    Done(PackageReport),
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

    pub fn discover(&self, paths: &[PathBuf]) -> Result<Discovery, Error> {
        discover(paths, self.finder(&Tree::within(&Arc::default(), Path::new(""), &self.options.limits)))
    }

    fn finder<'a>(&'a self, tree: &'a Tree) -> Finder<'a> {
        Finder::new(tree, self.profiles.layout(), self.profiles.loose(self.options.profile.is_some()))
    }

    pub fn reports(&self, paths: &[PathBuf]) -> Result<Vec<PackageReport>, Error> {
        let mut reports = Vec::new();
        self.check(&self.discover(paths)?.sites, |report| {
            reports.push(report);
            Ok(())
        })?;
        Ok(reports)
    }

    /// Gives `deliver` each report as soon as all before it are done. Stops at its first error.
    pub fn check(
        &self,
        sites: &[Site],
        mut deliver: impl FnMut(PackageReport) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let stores = Arc::new(Tree::default());
        let jobs = sites.iter().flat_map(|site| self.jobs_at(site, &stores));
        let (sender, receiver) = mpsc::sync_channel(64);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.options.jobs).build();
        let pool = pool.map_err(|error| Error::Usage(format!("cannot start {} jobs: {error}", self.options.jobs)))?;
        pool.in_place_scope(move |scope| {
            scope.spawn(move |_| {
                let _ = jobs
                    .enumerate()
                    .par_bridge()
                    .try_for_each(|(number, job)| sender.send((number, self.work(job))).map_err(drop));
            });
            let (mut early, mut next, mut comparer) = (BTreeMap::new(), 0, across::Comparer::default());
            for (number, report) in receiver {
                early.insert(number, report);
                while let Some(report) = early.remove(&next) {
                    comparer.add(report).try_for_each(&mut deliver)?;
                    next += 1;
                }
            }
            comparer.finish().map_or(Ok(()), deliver)
        })
    }

    fn work(&self, job: Job) -> PackageReport {
        match job {
            Job::Done(report) => report,
            Job::Check(package, (findings, outside)) => {
                let mut report =
                    guarded(&package.path, || inspect::inspect(&package, self)).unwrap_or_else(|failed| *failed);
                report.add(findings);
                PackageReport { outside, ..report }
            }
        }
    }

    fn jobs_at(&self, site: &Site, stores: &Arc<Tree>) -> Vec<Job> {
        let given = if site.archive.is_some() { &site.root } else { &site.given };
        let tree = Arc::new(Tree::within(stores, given, &self.options.limits));
        let find = || match &site.archive {
            Some(archive) => self.jobs_in(archive, &tree),
            None => self
                .packages_at(site, &tree)
                .into_iter()
                .map(|package| Job::Check(package, Default::default()))
                .collect(),
        };
        guarded(&site.root, find).unwrap_or_else(|failed| vec![Job::Done(*failed)])
    }

    fn packages_at(&self, site: &Site, tree: &Arc<Tree>) -> Vec<Package> {
        let (tree, mappings) = (Arc::clone(tree), &self.options.mappings);
        match self.profiles.layout().filter(|_| !site.pieces.is_empty()) {
            Some(layout) => vec![Gatherer { tree, layout, mappings }.package(site)],
            None => package::packages(site, tree, mappings),
        }
    }
}

/// Turns a panic into the report of an incomplete package, so that the others are still checked.
fn guarded<T>(path: &Path, work: impl FnOnce() -> T) -> Result<T, Box<PackageReport>> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        let message = format!("metslint failed while checking this package: {}", text.unwrap_or("no reason given"));
        Box::new(PackageReport::new(
            path,
            "mets",
            0,
            0,
            vec![Finding::new(&INTERNAL_ERROR, path, message).incomplete()],
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Verdict;

    #[test]
    fn a_panic_leaves_its_package_incomplete() {
        let report = guarded::<()>(Path::new("in/a"), || panic!("out of {}", 1 + 1)).unwrap_err();
        assert_eq!(report.verdict, Verdict::Incomplete);
        assert_eq!(report.findings[0].rule, "internal-error");
        assert!(report.findings[0].message.ends_with("out of 2"));
    }
}

//! Takes packages from their sites to their reports.

mod across;
mod batches;
mod coverage;
mod documents;
mod embedded;
mod inspect;
mod inventory;
mod jobs;
mod journal;
mod kept;
mod leftovers;
mod locate;
mod manifests;
mod pages;
mod records;
mod schedule;
mod settings;
mod shard;
mod survey;
#[cfg(test)]
mod tests;
mod unbound;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use across::Comparer;
use jobs::Job;
pub use journal::Journal;
use rayon::ThreadPool;
use rayon::prelude::*;
pub use schedule::Plan;
pub use settings::Settings;
pub use shard::Shard;

use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::package::discover::{Discovery, Finder, discover};
use crate::package::href::Mapping;
use crate::package::tree::Tree;
use crate::policy::Policy;
use crate::profile::Profiles;
use crate::report::{PackageReport, Summary};
use crate::rules::INTERNAL_ERROR;
use crate::xml::xsd::Library;

#[derive(Clone, Default)]
pub struct Options {
    /// A name or a file. Without one, each package's profile is detected.
    pub profile: Option<String>,
    /// The user's packs that take part in detection.
    pub packs: Vec<String>,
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

impl Checker {
    pub fn new(options: Options) -> Result<Self, Error> {
        let profiles = Arc::new(Profiles::with_packs(options.profile.as_deref(), &options.packs)?);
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
        let mut finder = Finder::new(&tree, &*self.profiles);
        (finder.journal, finder.mappings) = (journal, &self.options.mappings);
        discover(paths, finder)
    }

    /// A whole run, in memory.
    pub fn reports(&self, paths: &[PathBuf], policy: &Policy) -> Result<(Vec<PackageReport>, Summary), Error> {
        let Discovery { sites, outside } = self.discover(paths, None)?;
        let (mut reports, mut comparer) = (Vec::new(), Comparer::default());
        let mut summary = Summary { outside_packages: outside, ..Summary::default() };
        self.check(&sites, Plan::default(), |mut report| {
            policy.apply(&mut report, None, &mut summary)?;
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
            Job::Done(report) => Err(report.clone()),
        });
        let begun: Vec<_> = pool.install(|| begun.collect());
        let inventories: Vec<_> = begun.iter().map(|begun| Some(&begun.as_ref().ok()?.0.inventory)).collect();
        let passes = batches::passes(&inventories, &self.options, pool);
        let finish = |((job, begun), passes): ((&&Job, Result<_, Box<PackageReport>>), _)| {
            let report = begun.and_then(|begun| guarded(job.path(), || inspect::finish(begun, &passes, self)));
            let mut report = report.unwrap_or_else(|done| *done);
            if let Job::Check(_, around) = job {
                around.add_to(&mut report);
            }
            report
        };
        pool.install(|| jobs.par_iter().zip(begun).zip(passes).map(finish).collect())
    }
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

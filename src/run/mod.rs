//! Runs a whole audit: it takes packages through the threads in order, keeps the journal, and compares packages.

mod across;
mod batches;
mod inventory_rest;
mod jobs;
mod journal;
mod plan;
mod queue;
mod schedule;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

pub use across::CrossPackageChecks;
pub use inventory_rest::InventoryRest;
use jobs::Job;
pub use journal::{Journal, JournalFound, is_journal, read_journal};
pub use plan::Plan;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::checks::{self, internal};
use crate::diagnostic::Error;
use crate::discovery::walk::{Discovery, SiteFinder};
use crate::inspect::{self, Brake, Context, Described, FileRecords};
use crate::model::href::Mapping;
use crate::package::Package;
use crate::profile::{FALLBACK_PROFILE, Profiles};
use crate::results::{AuditSettings, PackageReport, RunRecord, Summary, run_record};
use crate::storage::delay::Overlap;
use crate::storage::tree::{FileTree, SharedListings};
use crate::triage::Policy;
use crate::triage::{Repeats, gather};
use crate::util::limits::Limits;
use crate::xml::xsd::SchemaLibrary;

#[derive(Clone, Default)]
pub struct RunOptions {
    /// This is a name or a file. Without one, the profile of each package is detected.
    pub profile: Option<String>,
    /// These packs of the user's take part in detection.
    pub packs: Vec<String>,
    pub schematron: Vec<PathBuf>,
    pub mappings: Vec<Mapping>,
    pub schemas: Vec<PathBuf>,
    /// Only the command sets this, so that the library and the cases give the same findings on every machine.
    pub fetched_schemas: Option<PathBuf>,
    /// Zero means one thread for each core, or more where the storage is slow.
    pub jobs: usize,
    pub no_content: bool,
    pub decode: bool,
    pub one_at_a_time: bool,
    pub limits: Limits,
    pub records: FileRecords,
    /// Only the window ever puts it on.
    pub brake: Arc<Brake>,
}

impl RunOptions {
    fn overlap(&self) -> Overlap {
        if self.one_at_a_time { Overlap::Never } else { Overlap::WhereSlow }
    }
}

/// The first half of an inspection. It is [`inspect::read_metadata`], unless the caller has wrapped that.
pub type MetadataReader = Arc<dyn for<'a> Fn(&'a Package, Context<'a>) -> Described<'a> + Send + Sync>;

/// All that stays the same throughout a run. A clone shares the compiled profiles and schemas.
#[derive(Clone)]
pub struct Runner {
    pub options: RunOptions,
    pub profiles: Arc<Profiles>,
    pub schemas: Arc<SchemaLibrary>,
    pub read_metadata: MetadataReader,
    pub bytes_read: Arc<AtomicU64>,
    pub has_prepared_schemas: Arc<AtomicBool>,
}

/// Gives the one profile that is named, or else the built-in ones and `packs`.
pub fn load_profiles(named: Option<&str>, packs: &[String]) -> Result<Profiles, Error> {
    Profiles::new(checks::rules(), named, packs)
}

/// A package after the first half of its inspection.
enum Halfway<'a> {
    Described(Box<Described<'a>>),
    /// It needed no inspection, or metslint failed on it.
    Done(Box<PackageReport>),
}

impl Runner {
    pub fn new(options: RunOptions) -> Result<Self, Error> {
        Ok(Self {
            profiles: Arc::new(
                load_profiles(options.profile.as_deref(), &options.packs)?.with_schematron(&options.schematron)?,
            ),
            schemas: Arc::new(SchemaLibrary::with_fetched(options.fetched_schemas.as_deref(), &options.schemas)?),
            options,
            read_metadata: Arc::new(inspect::read_metadata),
            bytes_read: Arc::default(),
            has_prepared_schemas: Arc::default(),
        })
    }

    /// Returns what decides the findings, as far as the runner knows it.
    pub fn settings(&self) -> AuditSettings {
        let (options, mut settings) = (&self.options, AuditSettings::of_this_version());
        settings.set("--profile", options.profile.as_deref().unwrap_or_default());
        if !options.packs.is_empty() {
            settings.set("--pack", &options.packs);
        }
        if !options.schematron.is_empty() {
            settings.set_content("Schematron rules", self.profiles.schematron.iter().map(|it| it.digest.to_be_bytes()));
        }
        settings.set("--no-content", options.no_content);
        settings.set("--decode", options.decode);
        settings
            .set("--map", Vec::from_iter(options.mappings.iter().map(|mapping| (&mapping.prefix, &mapping.folder))));
        for (name, value) in options.limits.clone().by_name() {
            settings.set(&format!("--{}", name.replace('_', "-")), value);
        }
        settings.set_content("rule packs", self.profiles.all().map(|profile| profile.digest.to_be_bytes()));
        settings.set_content("schemas", self.schemas.schemas.iter().map(|schema| &schema.bytes));
        settings
    }

    /// Finds the sites under `paths`. `journal` is the real path of the run's own journal, which is no part of the
    /// store.
    pub fn discover(&self, paths: &[PathBuf], journal: Option<&Path>) -> Result<Discovery, Error> {
        let kept_archives = Arc::default();
        let tree = FileTree::new(
            &SharedListings::new(&kept_archives, self.options.overlap()),
            Path::new(""),
            &self.options.limits,
        );
        let before_folder = || self.options.brake.wait_or_fail();
        let mut finder = SiteFinder::new(&tree, &*self.profiles);
        finder.before_folder = &before_folder;
        (finder.journal, finder.mappings) = (journal, &self.options.mappings);
        let mut discovery = finder.walk_paths(paths)?;
        discovery.sites.kept_archives = kept_archives;
        Ok(discovery)
    }

    /// Makes a whole run, and keeps its reports in memory.
    pub fn reports(&self, paths: &[PathBuf], policy: &Policy) -> Result<(Vec<PackageReport>, Summary), Error> {
        let Discovery { sites, outside } = self.discover(paths, None)?;
        let (mut reports, mut cross_checks) = (Vec::new(), CrossPackageChecks::default());
        let run = RunRecord::begin(Vec::new(), paths)?;
        let mut summary = Summary { outside_packages: outside, run, ..Summary::default() };
        // Several calls may go on at once, and each counts for itself.
        let runner = Self { bytes_read: Arc::default(), ..self.clone() };
        let census = runner.check(&sites, Plan::default(), |mut report| {
            policy.apply(&mut report, None, &mut summary)?;
            gather(&mut report, Repeats::Gathered);
            cross_checks.add(report, &mut summary).map(|complete| reports.extend(complete))
        })?;
        summary.outside_packages.join(&census.outside);
        reports.extend(cross_checks.finish(&mut summary)?);
        reports.iter().for_each(|report| summary.add(report));
        (summary.run.finished, summary.run.bytes_read) =
            (run_record::now()?, runner.bytes_read.load(Ordering::Relaxed));
        Ok((reports, summary))
    }

    fn context(&self) -> Context<'_> {
        let RunOptions { mappings, limits, no_content, decode, records, brake, .. } = &self.options;
        let (profiles, schemas, bytes_read) = (&*self.profiles, &*self.schemas, &*self.bytes_read);
        Context {
            profiles,
            schemas,
            mappings,
            limits,
            no_content: *no_content,
            decode: *decode,
            records: *records,
            bytes_read,
            brake,
        }
    }

    /// Between the two halves of their inspections, the large files of all these jobs are hashed side by side.
    fn inspect_together(&self, jobs: &[&Job], pool: &ThreadPool) -> Vec<PackageReport> {
        let first_halves = jobs.par_iter().map(|job| match job {
            Job::Check(package, _) => catch_panic(&package.path, || (self.read_metadata)(package, self.context()))
                .map_or_else(Halfway::Done, |described| Halfway::Described(Box::new(described))),
            Job::Done(report) => Halfway::Done(report.clone()),
        });
        let halfway: Vec<Halfway> = pool.install(|| first_halves.collect());

        let described = Vec::from_iter(halfway.iter().map(|package| match package {
            Halfway::Described(described) => Some(&**described),
            Halfway::Done(_) => None,
        }));
        let inventories = Vec::from_iter(described.iter().map(|it| it.map(Described::inventory)));
        let hash = || batches::hash_together(&inventories, &self.options);
        // In the second half all threads would wait while one compiles the schemas. Here they can hash meanwhile.
        let first = described.iter().flatten().find(|_| !self.has_prepared_schemas.swap(true, Ordering::Relaxed));
        let (hashed, _) = pool.join(hash, || first.map(|it| catch_unwind(AssertUnwindSafe(|| it.prepare_schemas()))));

        let second_halves = jobs.par_iter().zip(halfway).zip(hashed).map(|((job, halfway), hashed)| {
            let profile = if let Halfway::Described(described) = &halfway { Some(described.profile()) } else { None };
            let mut report = match halfway {
                Halfway::Described(described) => catch_panic(job.path(), || inspect::check_files(*described, hashed))
                    .unwrap_or_else(|failed| *failed),
                Halfway::Done(report) => *report,
            };
            if let Job::Check(_, around) = job {
                around.add_to(&mut report, profile);
            }
            report
        });
        pool.install(|| second_halves.collect())
    }
}

/// Turns a panic into the report of an incomplete package, so that the others are still checked.
fn catch_panic<T>(path: &Path, work: impl FnOnce() -> T) -> Result<T, Box<PackageReport>> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| Box::new(report_of_panic(path, &*panic)))
}

fn report_of_panic(path: &Path, panic: &(dyn std::any::Any + Send)) -> PackageReport {
    PackageReport::new(path, FALLBACK_PROFILE, 0, 0, vec![internal::panicked(path, panic)])
}

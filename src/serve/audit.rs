//! One check that the window started: it runs on a thread of its own, and keeps what it finds for the page to ask for.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};

use serde::Serialize;

use super::choice::CheckChoice;
use super::package_pages::PackagePages;
use crate::diagnostic::{Catalogue, Error, Language, translated, words};
use crate::disk_map::{DiskList, DiskMap};
use crate::inspect::{self, Brake, BrakeState};
use crate::output::html_overview::Overview;
use crate::profile::Profiles;
use crate::results::{PackageReport, Summary};
use crate::run::Runner;
use crate::util::limits::Limits;
use crate::util::paths;
use crate::util::words::inert;

/// One answer has no further package once it has this many packages and findings.
const MOST_ROWS_AT_ONCE: usize = 3000;

/// Runs the command that has these arguments, and tells the audit what it finds.
pub type RunCheck = fn(&[OsString], &Arc<WindowAudit>) -> Result<(), Error>;

pub struct WindowAudit {
    pub(super) id: u64,
    pub(super) choice: CheckChoice,
    brake: Arc<Brake>,
    setting: OnceLock<AuditSetting>,
    found: Mutex<FoundSoFar>,
}

/// What the run works with, once its configuration has been read.
pub(super) struct AuditSetting {
    pub profiles: Arc<Profiles>,
    pub limits: Limits,
    bytes_read: Arc<AtomicU64>,
    rules: OnceLock<Catalogue>,
}

#[derive(Default)]
struct FoundSoFar {
    /// This is the number of sites, once the search for packages has ended. An archive may turn out to hold several.
    expected: Option<u64>,
    reading: String,
    packages: DiskList<PackageReport>,
    /// These are by the number of a package that has findings.
    pages: DiskMap<u64, PackagePages>,
    /// These are by the path of a package whose report has yet to come.
    pending_pages: HashMap<String, PackagePages>,
    overview: Overview,
    summary: Summary,
    end: Option<Result<AuditEnd, String>>,
}

/// What is known only when the last package has been checked.
#[derive(Clone)]
pub struct AuditEnd {
    pub has_passed: bool,
    /// A format with no summary ends with this note on the files that are in no package.
    pub outside: Option<PackageReport>,
}

/// All that a report of the packages so far needs, besides those packages.
pub(super) struct AuditTotals {
    pub summary: Summary,
    pub outside: Option<PackageReport>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum AuditPhase {
    Searching,
    Checking,
    Stopped,
    /// An error ended it.
    Broken,
    Finished,
}

/// What the page is told each time that it asks.
#[derive(Serialize)]
pub(super) struct AuditNews {
    id: u64,
    choice: CheckChoice,
    phase: AuditPhase,
    has_passed: bool,
    problem: Option<String>,
    checked: u64,
    expected: u64,
    read: String,
    reading: String,
    summary: Summary,
    /// This is the top of the HTML report.
    overview: String,
    found: NewPackages,
}

/// This has the form of the data in the HTML report.
#[derive(Default, Serialize)]
struct NewPackages {
    packages: Vec<PackageReport>,
    rules: BTreeMap<String, [String; 2]>,
    requirements: BTreeMap<String, String>,
}

impl WindowAudit {
    /// The thread speaks the language of its caller, in which an error that ends the run is then worded.
    pub(super) fn start(
        id: u64,
        choice: CheckChoice,
        arguments: Vec<OsString>,
        run_check: RunCheck,
    ) -> Result<(Arc<Self>, JoinHandle<()>), Error> {
        let (brake, setting, found) = Default::default();
        let audit = Arc::new(Self { id, choice, brake, setting, found });
        let (own, language) = (Arc::clone(&audit), Language::current());
        let run = move || {
            let problem = match catch_unwind(AssertUnwindSafe(|| run_check(&arguments, &own))) {
                Ok(Ok(())) => return,
                Ok(Err(error)) => error.in_words(),
                Err(_) => words!("metslint failed. Its console says more."),
            };
            own.found().end = Some(Err(problem));
        };
        let thread = thread::Builder::new().stack_size(super::STACK).spawn(move || language.scope(run))?;
        Ok((audit, thread))
    }

    fn found(&self) -> MutexGuard<'_, FoundSoFar> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the runner obey the brake, and tell of the pages of each package.
    pub fn watch(self: &Arc<Self>, runner: &mut Runner) {
        let audit = Arc::clone(self);
        runner.options.brake = Arc::clone(&self.brake);
        runner.read_metadata = Arc::new(move |package, context| {
            audit.brake.wait_or_unwind();
            let path = paths::to_text(&package.path);
            audit.found().reading.clone_from(&path);
            let described = inspect::read_metadata(package, context);
            let pages = PackagePages::of(package, described.inventory());
            audit.found().pending_pages.insert(path, pages);
            described
        });
        self.setting.get_or_init(|| AuditSetting {
            profiles: Arc::clone(&runner.profiles),
            limits: runner.options.limits.clone(),
            bytes_read: Arc::clone(&runner.bytes_read),
            rules: OnceLock::new(),
        });
    }

    pub fn expect(&self, packages: u64) {
        self.found().expected = Some(packages);
    }

    /// `summary` counts this package too. This waits while the check is stopped, so that the page stands still.
    pub fn add(&self, package: &PackageReport, summary: &Summary) -> Result<(), Error> {
        self.brake.wait_or_fail()?;
        let found = &mut *self.found();
        if let Some(pages) = found.pending_pages.remove(&package.path).filter(|_| !package.findings.is_empty()) {
            found.pages.insert(&found.packages.len(), &pages)?;
        }
        // What is kept in English can be put into the language of any browser.
        Language::english().scope(|| found.packages.push(package))?;
        found.overview.add(package);
        found.summary.clone_from(summary);
        Ok(())
    }

    pub fn finish(&self, summary: Summary, end: AuditEnd) -> Result<(), Error> {
        self.brake.wait_or_fail()?;
        let mut found = self.found();
        (found.summary, found.end) = (summary, Some(Ok(end)));
        Ok(())
    }

    pub(super) fn set_brake(&self, state: BrakeState) {
        self.brake.set(state);
    }

    pub(super) fn setting(&self) -> Option<&AuditSetting> {
        self.setting.get()
    }

    pub(super) fn package(&self, number: u64) -> Result<Option<PackageReport>, Error> {
        self.found().packages.get(number)
    }

    pub(super) fn pages(&self, number: u64) -> Result<Option<PackagePages>, Error> {
        self.found().pages.get(&number)
    }

    fn bytes_read(&self) -> u64 {
        self.setting().map_or(0, |setting| setting.bytes_read.load(Ordering::Relaxed))
    }

    /// Unless the check ran to its end, the summary says that it is unfinished.
    pub(super) fn totals(&self) -> AuditTotals {
        let found = self.found();
        let mut summary = found.summary.clone();
        if let Some(Ok(end)) = &found.end {
            return AuditTotals { summary, outside: end.outside.clone() };
        }
        (summary.is_unfinished, summary.run.bytes_read) = (true, self.bytes_read());
        AuditTotals { outside: summary.outside_as_report(), summary }
    }

    /// The page has the packages before the one with the number `from`.
    pub(super) fn news(&self, from: u64) -> Result<AuditNews, Error> {
        let found = self.found();
        let phase = match (&found.end, self.brake.state(), found.expected) {
            (Some(Ok(_)), ..) => AuditPhase::Finished,
            (Some(Err(_)), ..) => AuditPhase::Broken,
            (None, BrakeState::Off, None) => AuditPhase::Searching,
            (None, BrakeState::Off, Some(_)) => AuditPhase::Checking,
            (None, ..) => AuditPhase::Stopped,
        };
        let (checked, is_finished) = (found.packages.len(), phase == AuditPhase::Finished);
        let summary = Summary { is_unfinished: !is_finished, ..found.summary.clone() };
        let mut news = AuditNews {
            id: self.id,
            choice: self.choice.clone(),
            phase,
            has_passed: matches!(found.end, Some(Ok(AuditEnd { has_passed: true, .. }))),
            problem: found.end.as_ref().and_then(|end| Some(inert(end.as_ref().err()?))),
            checked,
            expected: if is_finished { checked } else { found.expected.map_or(0, |sites| sites.max(checked + 1)) },
            read: words!("{bytes:size}", bytes = self.bytes_read()),
            reading: inert(&found.reading),
            overview: found.overview.answers(&summary),
            summary,
            found: NewPackages::default(),
        };
        drop(found);
        let mut rows = 0;
        for number in from..checked {
            let Some(package) = self.package(number)?.filter(|_| rows < MOST_ROWS_AT_ONCE) else { break };
            rows += 1 + package.findings.len();
            news.found.packages.push(package);
        }
        self.setting().iter().for_each(|setting| setting.explain(&mut news.found));
        Ok(news)
    }
}

impl AuditSetting {
    /// The first call compiles every pack, so none is made until there is a finding.
    pub fn rules(&self) -> &Catalogue {
        self.rules.get_or_init(|| self.profiles.catalogue())
    }

    fn explain(&self, new: &mut NewPackages) {
        let findings = new.packages.iter().flat_map(|package| &package.findings);
        for rule in findings.filter_map(|finding| self.rules().get(&*finding.rule)) {
            let texts = || [&rule.summary, &rule.explanation].map(|english| translated(english));
            new.rules.entry(rule.id.to_string()).or_insert_with(texts);
        }
        if new.packages.iter().any(|package| package.conformance.is_some()) {
            new.requirements = self.profiles.requirement_texts();
        }
    }
}

//! The library's whole interface. Its types wrap the crate's own, which stay free to change.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::diagnostic::{self, Severity};
use crate::model::href::Mapping;
use crate::output::Renderer;
use crate::output::json::Json;
use crate::results::{PackageReport, Summary, Verdict};
use crate::run;
use crate::triage::Policy;

/// How to check. The default is that of `metslint check` with no options and no `metslint.toml`.
#[derive(Clone, Default)]
pub struct Options(run::RunOptions);

impl Options {
    /// A built-in profile, or the path of a rule pack, in place of the one detected for each package.
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.0.profile = Some(name.into());
        self
    }

    /// Adds a rule pack that takes part in detection, as the built-in ones do.
    pub fn pack(mut self, path: impl Into<String>) -> Self {
        self.0.packs.push(path.into());
        self
    }

    /// Adds a file of Schematron rules, which run on each METS.
    pub fn schematron(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.schematron.push(path.into());
        self
    }

    /// Adds a folder of XSDs, or an OASIS catalog.
    pub fn schemas(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.schemas.push(path.into());
        self
    }

    /// Looks in `folder` for hrefs that begin with `prefix`.
    pub fn map(mut self, prefix: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.0.mappings.push(Mapping { prefix: prefix.into(), folder: folder.into() });
        self
    }

    /// Threads for each call of [`Checker::check`]. Zero, the default, is one a core.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.0.jobs = jobs;
        self
    }
}

/// Checks packages. It keeps its compiled profiles and schemas, so make one and share it between threads.
pub struct Checker(run::Runner);

impl Checker {
    /// Fails if a profile or a folder of schemas cannot be loaded.
    pub fn new(options: Options) -> Result<Self, Error> {
        run::Runner::new(options.0).map(Self).map_err(Error)
    }

    /// Checks a package, a METS file, an archive, or a tree of packages. It writes nothing there, and opens no connection.
    ///
    /// A faulty package is no `Err`. A path that is absent, or holds no package, is.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<Report, Error> {
        let (packages, summary) = self.0.reports(&[path.as_ref().to_owned()], &Policy::default()).map_err(Error)?;
        let words = packages.iter().map(|package| package.findings.iter().map(Words::of).collect()).collect();
        Ok(Report { packages, words, summary })
    }
}

/// What one call of [`Checker::check`] found.
#[derive(Debug)]
pub struct Report {
    packages: Vec<PackageReport>,
    /// These are for each finding of each package.
    words: Vec<Vec<Words>>,
    summary: Summary,
}

/// A finding in English, which callers borrow.
#[derive(Debug)]
struct Words {
    message: String,
    help: String,
}

impl Words {
    fn of(finding: &diagnostic::Finding) -> Self {
        Self { message: finding.message.to_string(), help: finding.help.to_string() }
    }
}

impl Report {
    /// The worst verdict of any package.
    pub fn verdict(&self) -> Verdict {
        let has = |verdict: &Verdict| self.packages.iter().any(|package| package.verdict == *verdict);
        [Verdict::Incomplete, Verdict::Fail].into_iter().find(has).unwrap_or(Verdict::Pass)
    }

    /// In order of path.
    pub fn packages(&self) -> impl ExactSizeIterator<Item = Package<'_>> {
        self.packages.iter().zip(&self.words).map(|(report, words)| Package { report, words })
    }

    /// How many files under the path belong to no package, and so were not checked.
    pub fn files_outside_packages(&self) -> u64 {
        self.summary.outside_packages.count
    }

    /// Writes what `metslint check --format json` does. `metslint merge` makes the other formats from that.
    pub fn write_json(&self, mut out: impl Write) -> std::io::Result<()> {
        let mut json = Json::default();
        json.start(&mut out, &self.summary.run)?;
        self.packages.iter().try_for_each(|package| json.package(&mut out, package))?;
        json.finish(&mut out, &self.summary)
    }
}

/// One package of a [`Report`].
#[derive(Clone, Copy, Debug)]
pub struct Package<'a> {
    report: &'a PackageReport,
    words: &'a [Words],
}

impl<'a> Package<'a> {
    /// It begins with the path that was given, and runs on through an archive.
    pub fn path(self) -> &'a str {
        &self.report.path
    }

    /// The name of the profile that it was held to.
    pub fn profile(self) -> &'a str {
        &self.report.profile
    }

    /// Whether it passed.
    pub fn verdict(self) -> Verdict {
        self.report.verdict
    }

    /// The worst first.
    pub fn findings(self) -> impl ExactSizeIterator<Item = Finding<'a>> {
        self.report.findings.iter().zip(self.words).map(|(finding, words)| Finding { finding, words })
    }
}

/// One error, warning or note.
#[derive(Clone, Copy, Debug)]
pub struct Finding<'a> {
    finding: &'a diagnostic::Finding,
    words: &'a Words,
}

impl<'a> Finding<'a> {
    /// Its stable ID, such as `checksum-mismatch`.
    pub fn rule(self) -> &'a str {
        &self.finding.rule
    }

    /// Only an error fails a package.
    pub fn severity(self) -> Severity {
        self.finding.severity
    }

    /// What is wrong. The words may change between versions.
    pub fn message(self) -> &'a str {
        &self.words.message
    }

    /// What to do about it.
    pub fn help(self) -> &'a str {
        &self.words.help
    }

    /// The specification's own IDs for what it stands for, such as `CSIP71`.
    pub fn requirements(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.finding.requirements.iter().map(String::as_str)
    }

    /// The file that it is in.
    pub fn file(self) -> &'a str {
        &self.finding.place.file
    }

    /// The line and column, from 1, unless it is about the whole file.
    pub fn position(self) -> Option<(usize, usize)> {
        self.finding.place.line.zip(self.finding.place.column)
    }
}

/// Why the job could not be done at all.
#[derive(Debug)]
pub struct Error(diagnostic::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

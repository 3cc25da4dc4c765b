//! The library's whole interface. Its types wrap the crate's own, which stay free to change.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::finding::{self, Severity};
use crate::package::href::Mapping;
use crate::policy::Policy;
use crate::report::json::Json;
use crate::report::{PackageReport, Renderer, Summary, Verdict};
use crate::{error, run};

/// How to check. The default is that of `metslint check` with no options and no `metslint.toml`.
#[derive(Clone, Default)]
pub struct Options(run::Options);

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
pub struct Checker(run::Checker);

impl Checker {
    /// Fails if a profile or a folder of schemas cannot be loaded.
    pub fn new(options: Options) -> Result<Self, Error> {
        run::Checker::new(options.0).map(Self).map_err(Error)
    }

    /// Checks a package, a METS file, an archive, or a tree of packages. It writes nothing there, and opens no connection.
    ///
    /// A faulty package is no `Err`. A path that is absent, or holds no package, is.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<Report, Error> {
        let (packages, summary) = self.0.reports(&[path.as_ref().to_owned()], &Policy::default()).map_err(Error)?;
        Ok(Report { packages, summary })
    }
}

/// What one call of [`Checker::check`] found.
#[derive(Debug)]
pub struct Report {
    packages: Vec<PackageReport>,
    summary: Summary,
}

impl Report {
    /// The worst verdict of any package.
    pub fn verdict(&self) -> Verdict {
        let has = |verdict: &Verdict| self.packages.iter().any(|package| package.verdict == *verdict);
        [Verdict::Incomplete, Verdict::Fail].into_iter().find(has).unwrap_or(Verdict::Pass)
    }

    /// In order of path.
    pub fn packages(&self) -> impl ExactSizeIterator<Item = Package<'_>> {
        self.packages.iter().map(Package)
    }

    /// How many files under the path belong to no package, and so were not checked.
    pub fn files_outside_packages(&self) -> u64 {
        self.summary.outside_packages.count
    }

    /// Writes what `metslint check --format json` does. `metslint merge` makes the other formats from that.
    pub fn write_json(&self, mut out: impl Write) -> std::io::Result<()> {
        let mut json = Json::default();
        json.start(&mut out)?;
        self.packages.iter().try_for_each(|package| json.package(&mut out, package))?;
        json.finish(&mut out, &self.summary)
    }
}

/// One package of a [`Report`].
#[derive(Clone, Copy, Debug)]
pub struct Package<'a>(&'a PackageReport);

impl<'a> Package<'a> {
    /// It begins with the path that was given, and runs on through an archive.
    pub fn path(self) -> &'a str {
        &self.0.path
    }

    /// The name of the profile that it was held to.
    pub fn profile(self) -> &'a str {
        &self.0.profile
    }

    /// Whether it passed.
    pub fn verdict(self) -> Verdict {
        self.0.verdict
    }

    /// The worst first.
    pub fn findings(self) -> impl ExactSizeIterator<Item = Finding<'a>> {
        self.0.findings.iter().map(Finding)
    }
}

/// One error, warning or note.
#[derive(Clone, Copy, Debug)]
pub struct Finding<'a>(&'a finding::Finding);

impl<'a> Finding<'a> {
    /// Its stable ID, such as `checksum-mismatch`.
    pub fn rule(self) -> &'a str {
        &self.0.rule
    }

    /// Only an error fails a package.
    pub fn severity(self) -> Severity {
        self.0.severity
    }

    /// What is wrong. The words may change between versions.
    pub fn message(self) -> &'a str {
        &self.0.message
    }

    /// What to do about it.
    pub fn help(self) -> &'a str {
        &self.0.help
    }

    /// The file that it is in.
    pub fn file(self) -> &'a str {
        &self.0.place.file
    }

    /// The line and column, from 1, unless it is about the whole file.
    pub fn position(self) -> Option<(usize, usize)> {
        self.0.place.line.zip(self.0.place.column)
    }
}

/// Why the job could not be done at all.
#[derive(Debug)]
pub struct Error(error::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

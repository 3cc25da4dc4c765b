//! Adds up the totals of a run, and says what it left out.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::package::is_zero;
use super::{AuditSettings, Coverage, PackageReport, RunRecord, Shard, Verdict};
use crate::checks::coverage::outside_packages;
use crate::diagnostic::{Severity, words};
use crate::package::OutsideFiles;

/// How much of a baseline was used.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BaselineUse {
    pub file: String,
    pub hidden: u64,
    /// No finding matched this many of its entries.
    pub stale: u64,
    #[serde(default)]
    pub hidden_errors: u64,
    /// So many of its packages were not found, and these are the first of them.
    #[serde(default)]
    pub packages_gone: u64,
    #[serde(default)]
    pub gone: Vec<String>,
}

impl BaselineUse {
    /// So many of the packages that are gone are named.
    pub const MOST_NAMED: usize = 1000;

    fn in_words(&self, passed_with_hidden_errors: u64) -> Vec<String> {
        let Self { file, hidden, stale, .. } = self;
        let mut lines = vec![words!("Baseline {file}: {hidden} hidden, {stale} stale", file, hidden, stale)];
        if passed_with_hidden_errors > 0 {
            lines.push(words!(
                "Passed only because of the baseline: {n|# package|# packages}",
                n = passed_with_hidden_errors
            ));
        }
        lines.extend(self.gone.iter().map(|package| words!("In the baseline, but not found now: {package}", package)));
        let unnamed = self.packages_gone.saturating_sub(self.gone.len() as u64);
        lines.extend((unnamed > 0).then(|| words!("… and {unnamed} more; `metslint diff` names them all", unnamed)));
        lines
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub packages: u64,
    pub errors: u64,
    pub warnings: u64,
    pub notes: u64,
    pub passed: u64,
    pub failed: u64,
    pub incomplete: u64,
    pub files: u64,
    pub bytes: u64,
    pub coverage: Coverage,
    /// This many packages were checked by 0.1.0, which did not count what it verified.
    pub packages_without_coverage: u64,
    pub damaged_files: u64,
    /// `metslint mend` could fix this many of the findings.
    pub mendable: u64,
    /// So many of the packages that passed have errors which the baseline hides.
    #[serde(skip_serializing_if = "is_zero")]
    pub passed_with_hidden_errors: u64,
    pub outside_packages: OutsideFiles,
    pub config: Option<String>,
    pub ignored: u64,
    pub excluded_packages: u64,
    pub baseline: Option<BaselineUse>,
    /// Schemas came from this folder, which neither a flag nor the configuration names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fetched_schemas: Option<String>,
    /// Each of these names a schema file that was passed over, and says why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unusable_schemas: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<ShardOfRun>,
    /// The packages come from these journals, which may lack some.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub journals: Vec<String>,
    /// The window's check has not come to its end, so some packages are not counted here.
    #[serde(skip)]
    pub is_unfinished: bool,
    /// The JSON report has this beside the summary.
    #[serde(skip)]
    pub run: RunRecord,
}

/// What `merge` needs to know of the run that a shard is a part of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShardOfRun {
    #[serde(flatten)]
    pub shard: Shard,
    pub settings: AuditSettings,
    /// This is a digest of the places of all packages, which should be the same in every shard.
    pub store: String,
    /// Every shard saw these files in no package.
    pub outside: OutsideFiles,
    /// Only this shard saw these, since it had to open them.
    #[serde(default)]
    pub own_outside: OutsideFiles,
    pub baseline_entries: u64,
    pub deny_warnings: bool,
}

impl Summary {
    pub fn add(&mut self, package: &PackageReport) {
        self.packages += 1;
        self.files += package.files;
        self.bytes += package.bytes;
        match &package.coverage {
            Some(coverage) => self.coverage.add(coverage),
            None => self.packages_without_coverage += u64::from(package.bytes > 0),
        }
        self.damaged_files += package.damaged.iter().flatten().count() as u64;
        self.mendable += package.findings.iter().filter(|finding| finding.is_mendable()).count() as u64;
        self.passed_with_hidden_errors += u64::from(package.verdict == Verdict::Pass && package.hidden_errors > 0);
        *match package.verdict {
            Verdict::Pass => &mut self.passed,
            Verdict::Fail => &mut self.failed,
            Verdict::Incomplete => &mut self.incomplete,
        } += 1;
        for finding in &package.findings {
            *match finding.severity {
                Severity::Error => &mut self.errors,
                Severity::Warning => &mut self.warnings,
                Severity::Note => &mut self.notes,
            } += 1;
        }
    }

    /// Takes over from a saved report what its packages do not show.
    pub fn add_left_out(&mut self, saved: &Self) {
        self.outside_packages.join(&saved.outside_packages);
        self.config = self.config.take().or_else(|| saved.config.clone());
        self.fetched_schemas = self.fetched_schemas.take().or_else(|| saved.fetched_schemas.clone());
        let unusable = saved.unusable_schemas.iter().filter(|line| !self.unusable_schemas.contains(line));
        self.unusable_schemas.extend(Vec::from_iter(unusable.cloned()));
        self.journals.extend(saved.journals.iter().cloned());
        self.ignored += saved.ignored;
        self.excluded_packages += saved.excluded_packages;
        match (&mut self.baseline, saved.baseline.clone()) {
            (Some(own), Some(other)) => {
                (own.hidden, own.stale) = (own.hidden + other.hidden, own.stale + other.stale);
                own.hidden_errors += other.hidden_errors;
                own.packages_gone += other.packages_gone;
                own.gone.extend(other.gone);
            }
            (own, other) => *own = own.take().or(other),
        }
    }

    /// Makes a report of the files that are in no package, for the formats that have no summary.
    pub fn outside_as_report(&self) -> Option<PackageReport> {
        let (first, files) = (self.outside_packages.examples.first()?, self.outside_packages.count);
        let finding = outside_packages(Path::new(first), files);
        Some(PackageReport::new(Path::new("(no package)"), "", files, 0, vec![finding]))
    }

    /// Says in sentences what the run did not check or does not show.
    pub fn left_out(&self) -> Vec<String> {
        let outside = self.outside_packages.examples.first().map(|example| {
            let files = self.outside_packages.count;
            words!("Not checked, because in no package: {files|# file|# files}, such as {example}", files, example)
        });
        let uncounted = (self.packages_without_coverage > 0).then(|| {
            let n = self.packages_without_coverage;
            words!("Checked by metslint 0.1.0, which did not count what it verified: {n|# package|# packages}", n)
        });
        let rest = self
            .is_unfinished
            .then(|| words!("Not checked: all further packages, since the check has not come to its end"));
        rest.into_iter().chain(outside).chain(uncounted).chain(self.settings()).collect()
    }

    /// Says in sentences what the configuration, the baseline and the shard left out, and which schemas were used.
    pub fn settings(&self) -> Vec<String> {
        let ignored = (self.config.is_some() || self.ignored + self.excluded_packages > 0).then(|| {
            let findings = words!("{n|# finding|# findings} ignored", n = self.ignored);
            let packages = words!("{n|# package|# packages} excluded", n = self.excluded_packages);
            match &self.config {
                Some(file) => words!("Configuration {file}: {findings}, {packages}", file, findings, packages),
                None => words!("Configuration by flags: {findings}, {packages}", findings, packages),
            }
        });
        let baseline = self.baseline.iter().flat_map(|usage| usage.in_words(self.passed_with_hidden_errors));
        let journals = self.journals.iter().map(|file| {
            words!(
                "From the journal {file}, which lacks the packages that were incomplete or had not had their turn",
                file
            )
        });
        let shard = self.shard.as_ref().map(|own| {
            words!("Shard {shard}: findings across packages come with `metslint merge`", shard = own.shard.to_string())
        });
        let fetched = self.fetched_schemas.iter().map(|folder| words!("Fetched schemas: {folder}", folder));
        let unusable = self.unusable_schemas.iter().map(|line| words!("Schema not used: {line}", line));
        fetched.chain(unusable).chain(ignored).chain(baseline).chain(journals).chain(shard).collect()
    }

    pub fn advice_to_mend(&self) -> Option<String> {
        (self.mendable > 0)
            .then(|| words!("`metslint mend` could fix {n|# finding|# findings}, in a copy", n = self.mendable))
    }

    pub fn exit_status(&self, deny_warnings: bool) -> u8 {
        if self.incomplete > 0 { 2 } else { u8::from(self.errors > 0 || (deny_warnings && self.warnings > 0)) }
    }
}

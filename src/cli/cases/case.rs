//! One test case: how its edited package is checked, and how the findings are held to those that it expects.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use super::edit::{EVERYWHERE, Edit, beside};
use crate::checks::{dead_rules, fixity, setup};
use crate::cli::config::Config;
use crate::diagnostic::{Error, Finding, Level, Severity};
use crate::inspect;
use crate::model::claim::Declared;
use crate::output::human::position;
use crate::results::PackageReport;
use crate::run::{MetadataReader, RunOptions, Runner};
use crate::triage::{Override, Policy};
use crate::util::paths;

/// docs/pack-reference.md explains the keys.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    pub package: Option<PathBuf>,
    expect: Vec<String>,
    /// The findings must stand for these requirements, and the errors and warnings for no other.
    requirements: Option<Vec<String>>,
    says: Option<String>,
    never_says: Option<String>,
    /// A note that is not expected fails the case too.
    #[serde(default)]
    counts_notes: bool,
    #[serde(default)]
    pub no_content: bool,
    #[serde(default)]
    pub decode: bool,
    /// The declared sizes and digests of the edited files are compared too.
    #[serde(default)]
    sealed: bool,
    /// These paths start from the copy of the package, and are checked in its place.
    #[serde(default)]
    pub paths: Vec<String>,
    /// The profile is detected, and not forced.
    #[serde(default)]
    pub detect: bool,
    /// These files start from the copy too, and stand for the options of the same names.
    pub profile: Option<String>,
    pub config: Option<String>,
    #[serde(default)]
    pub schematron: Vec<String>,
    #[serde(default)]
    pub severity: BTreeMap<String, Level>,
    #[serde(default)]
    pub edit: Vec<Edit>,
}

/// This is an entry of `expect`, which is written as `rule` or as `rule=severity`.
pub struct ExpectedFinding<'a> {
    pub rule: &'a str,
    pub severity: Option<&'a str>,
}

/// This is what came of running a case. Its folders have been removed, but the findings still name them.
pub struct CaseRun {
    pub findings: Vec<Finding>,
    pub scratch: PathBuf,
    /// The copy of the package lay here, in `scratch`.
    pub copy: PathBuf,
}

impl CaseRun {
    /// Takes the temporary folder out of the paths in a text, so that it is the same on every run.
    pub fn without_scratch(&self, text: &str) -> String {
        let scratch = paths::to_text(&self.scratch);
        text.replace(&format!("{scratch}/"), "").replace(&scratch, ".")
    }
}

impl Case {
    pub fn expected(&self) -> impl Iterator<Item = ExpectedFinding<'_>> {
        self.expect.iter().map(|text| match text.split_once('=') {
            Some((rule, severity)) => ExpectedFinding { rule, severity: Some(severity) },
            None => ExpectedFinding { rule: text, severity: None },
        })
    }

    /// Tells whether the finding has the words that the case asks for. Any finding does, if it asks for none.
    pub fn is_said_by(&self, finding: &Finding) -> bool {
        self.says.as_ref().is_none_or(|text| says(finding, text))
    }

    /// Checks the copy of the package, in which the edits have been made.
    pub fn check(&self, copy: &Path, runner: &Runner) -> Result<Vec<Finding>, Error> {
        match self.check_once_set_up(copy, runner) {
            Err(Error::Invalid(mistake)) => Ok(vec![setup::finding(&mistake)]),
            other => other,
        }
    }

    fn check_once_set_up(&self, copy: &Path, runner: &Runner) -> Result<Vec<Finding>, Error> {
        let (mut runner, mut policy) = self.set_up(copy, runner)?;
        (runner.options.no_content, runner.options.decode) = (self.no_content, self.decode);
        // An edit outdates the digests of its file, which is seldom what the case is about.
        if !self.sealed && !self.expected().any(|expected| fixity::is_mismatch_rule(expected.rule)) {
            let edited = self.edit.iter().map(|edit| copy.join(edit.file.trim_start_matches(EVERYWHERE)));
            runner.read_metadata = without_fixity_of(edited.collect());
        }
        let overriding = |(rule, level): (&String, &Level)| Override { rule: rule.clone(), level: *level, paths: None };
        policy.overrides.extend(self.severity.iter().map(overriding));
        let paths = located(copy, &self.paths)?;
        let (mut reports, summary) =
            runner.reports(&if paths.is_empty() { vec![copy.to_owned()] } else { paths }, &policy)?;
        // This note belongs to no package, so it counts only where the case asks for it.
        let is_expected = |report: &PackageReport| self.expected().any(|it| it.rule == report.findings[0].rule);
        reports.extend(summary.outside_as_report().filter(is_expected));
        Ok(reports.into_iter().flat_map(|report| report.findings).collect())
    }

    /// Most cases have no files of their own to set up a run, and share the suite's runner.
    fn set_up(&self, copy: &Path, shared: &Runner) -> Result<(Runner, Policy), Error> {
        if self.profile.is_none() && self.config.is_none() && self.schematron.is_empty() {
            return Ok((shared.clone(), Policy::default()));
        }
        let mut options = RunOptions { schematron: located(copy, &self.schematron)?, ..shared.options.clone() };
        options.profile = located(copy, &self.profile)?.pop().map(|pack| paths::to_text(&pack)).or(options.profile);
        let config = located(copy, &self.config)?.pop().map(|file| Config::load(&file)).transpose()?;
        config.iter().try_for_each(|config| config.complete(&mut options, &|_| false))?;
        let runner = Runner::new(options)?;
        let policy = config.map(|config| config.policy(&runner.profiles.catalogue())).transpose()?;
        Ok((runner, policy.unwrap_or_default()))
    }

    /// Says how the findings differ from those expected.
    pub fn problems(&self, mut run: CaseRun) -> Vec<String> {
        let mut problems = Vec::new();
        if let Some(says) = self.says.as_ref().filter(|_| !run.findings.iter().any(|found| self.is_said_by(found))) {
            problems.push(format!("no finding says \"{says}\""));
        }
        if let Some(text) = self.never_says.as_ref().filter(|text| run.findings.iter().any(|found| says(found, text))) {
            problems.push(format!("a finding says \"{text}\""));
        }
        if let Some(wanted) = &self.requirements {
            let missed = wanted.iter().filter(|id| !run.findings.iter().any(|found| found.requirements.contains(id)));
            problems.extend(missed.map(|id| format!("no finding stands for {id}")));
            let faults = run.findings.iter().filter(|found| found.severity != Severity::Note);
            let others = faults.flat_map(|found| &found.requirements).filter(|id| !wanted.contains(id));
            problems.extend(others.map(|id| format!("a finding stands for {id} too")));
        }
        for (ExpectedFinding { rule, severity }, written) in self.expected().zip(&self.expect) {
            let is_meant =
                |found: &Finding| found.rule == rule && severity.is_none_or(|it| found.severity.to_string() == it);
            match run.findings.iter().position(is_meant) {
                Some(index) => drop(run.findings.remove(index)),
                None => problems.push(format!("missed {written}")),
            }
        }
        // A slip in the pack is not the fault of this case, and is told once for all of them.
        run.findings.retain(|found| !dead_rules::is_about_pack(found));
        for found in run.findings.iter().filter(|found| self.counts_notes || found.severity != Severity::Note) {
            let problem = format!("unexpected {} at {}: {}", found.rule, position(&found.place), found.message);
            problems.push(run.without_scratch(&problem));
        }
        problems
    }
}

fn located<'a>(copy: &Path, names: impl IntoIterator<Item = &'a String>) -> Result<Vec<PathBuf>, Error> {
    let paths = names.into_iter().map(|name| beside(copy, name).map(|path| paths::absolute(&path)));
    paths.collect::<Result<_, _>>().map_err(Error::io(copy))
}

fn says(finding: &Finding, text: &str) -> bool {
    finding.message.says(text) || finding.help.in_english().contains(text)
}

/// Reads a package as usual, and then forgets the sizes and digests of the files at or beneath `edited`.
fn without_fixity_of(edited: Vec<PathBuf>) -> MetadataReader {
    Arc::new(move |package, context| {
        let mut described = inspect::read_metadata(package, context);
        for (path, listed) in &mut described.inventory_mut().listed {
            if edited.iter().any(|edited| path.starts_with(edited)) {
                listed.claims.retain(|claim| !matches!(claim.declared, Declared::Size(_) | Declared::Digest(..)));
            }
        }
        described
    })
}

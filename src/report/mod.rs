//! Reports, and their formats. Nothing here knows of METS.

pub mod human;
mod json;
mod snippet;

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::finding::{self, Finding, Severity};
use crate::package::discover::Outside;
use crate::profile::RunKey;
use crate::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Fail,
    /// A check that the profile requires could not run.
    Incomplete,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Incomplete => "incomplete",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PackageReport {
    pub path: String,
    pub profile: String,
    pub verdict: Verdict,
    pub files: u64,
    pub bytes: u64,
    pub findings: Vec<Finding>,
    #[serde(skip)]
    pub keys: Vec<RunKey>,
}

impl PackageReport {
    pub fn new(path: &Path, profile: &str, files: u64, bytes: u64, findings: Vec<Finding>) -> Self {
        let (path, profile) = (words::path(path), profile.to_owned());
        let mut report =
            Self { path, profile, verdict: Verdict::Pass, files, bytes, findings: Vec::new(), keys: Vec::new() };
        report.add(findings);
        report
    }

    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.findings.extend(findings);
        finding::sort(&mut self.findings);
        self.findings.dedup();
        if self.findings.iter().any(|finding| finding.leaves_incomplete) {
            self.verdict = Verdict::Incomplete;
        } else if self.verdict == Verdict::Pass
            && self.findings.iter().any(|finding| finding.severity == Severity::Error)
        {
            self.verdict = Verdict::Fail;
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    pub outside_packages: Outside,
}

impl Summary {
    pub fn add(&mut self, package: &PackageReport) {
        self.packages += 1;
        self.files += package.files;
        self.bytes += package.bytes;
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

    pub fn exit_status(&self, deny_warnings: bool) -> u8 {
        if self.incomplete > 0 { 2 } else { u8::from(self.errors > 0 || (deny_warnings && self.warnings > 0)) }
    }
}

/// Writes a report piece by piece, as its packages finish.
pub trait Renderer {
    fn start(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()>;
    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()>;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// Diagnostics with source excerpts
    #[default]
    Human,
    /// The whole report, for programs
    Json,
}

impl Format {
    pub fn renderer(self, style: human::Style) -> Box<dyn Renderer> {
        match self {
            Self::Human => Box::new(human::Human::new(style)),
            Self::Json => Box::<json::Json>::default(),
        }
    }
}

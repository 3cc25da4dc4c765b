//! Reports, and their formats. Nothing here knows of METS.

mod coverage;
pub mod fingerprint;
mod gitlab;
mod html;
pub mod human;
pub mod json;
mod junit;
mod lines;
mod sarif;
mod snippet;
mod summary;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::finding::{self, Damaged, Finding, Severity};
use crate::package::object::PieceReport;
use crate::package::site::Outside;
use crate::policy::baseline::Known;
use crate::profile::RunKey;
use crate::rules::Rule;
use crate::words;
pub use coverage::Coverage;
pub use summary::{BaselineUse, ShardOfRun, Summary};

/// What came of a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It has no error.
    Pass,
    /// It has an error.
    Fail,
    /// A check that the profile requires could not run.
    Incomplete,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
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
    /// These two are absent from what 0.1.0 wrote, and from the report on a list of names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub damaged: Option<Vec<Damaged>>,
    /// Of an object that spans stores.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pieces: Vec<PieceReport>,
    pub findings: Vec<Finding>,
    /// Only a shard's report and the journal keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub for_merge: Option<Pending>,
}

/// What it takes to hold a package against the others of its run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pending {
    /// Its site, and its place there.
    pub order: [u64; 2],
    pub keys: Vec<RunKey>,
    /// Of the archive around it.
    pub outside: Outside,
    pub known: Known,
}

impl PackageReport {
    /// Nothing counts as verified until the caller says otherwise.
    pub fn new(path: &Path, profile: &str, files: u64, bytes: u64, findings: Vec<Finding>) -> Self {
        let mut report = Self {
            path: words::path(path),
            profile: profile.to_owned(),
            verdict: Verdict::Pass,
            files,
            bytes,
            coverage: Some(Coverage { files_unverified: files, ..Coverage::default() }),
            damaged: Some(Vec::new()),
            pieces: Vec::new(),
            findings: Vec::new(),
            for_merge: None,
        };
        report.add(findings);
        report
    }

    /// The findings keep their order, which decides between equal causes when they are folded.
    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        for mut finding in findings {
            self.damaged.iter_mut().for_each(|damaged| damaged.append(&mut finding.damaged));
            self.findings.push(finding);
        }
        if let Some(damaged) = &mut self.damaged {
            damaged.sort();
            damaged.dedup_by(|later, earlier| later.file == earlier.file);
        }
        self.give_verdict();
    }

    /// Puts the findings in order, and works out the verdict from them.
    pub fn settle(&mut self) {
        finding::sort(&mut self.findings);
        self.findings.dedup();
        self.give_verdict();
    }

    fn give_verdict(&mut self) {
        self.verdict =
            if self.verdict == Verdict::Incomplete || self.findings.iter().any(|finding| finding.leaves_incomplete) {
                Verdict::Incomplete
            } else if self.findings.iter().any(|finding| finding.severity == Severity::Error) {
                Verdict::Fail
            } else {
                Verdict::Pass
            };
    }
}

/// Rules by their IDs.
pub type Catalogue = BTreeMap<String, Rule>;

/// The rules that a report has to explain.
pub struct RulesMet {
    known: Catalogue,
    met: Catalogue,
}

impl RulesMet {
    fn note(&mut self, package: &PackageReport) {
        for finding in &package.findings {
            // A saved report may come from a pack that is not at hand.
            let bare = || Rule {
                id: finding.rule.clone().into(),
                severity: finding.severity,
                summary: finding.rule.clone().into(),
                explanation: "".into(),
                help: finding.help.clone().into(),
                source: finding.source.clone().into(),
            };
            self.met
                .entry(finding.rule.clone())
                .or_insert_with(|| self.known.remove(&finding.rule).unwrap_or_else(bare));
        }
    }
}

/// Writes a report piece by piece, as its packages finish.
pub trait Renderer {
    fn start(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// Diagnostics with source excerpts
    #[default]
    Human,
    /// The whole report, for programs
    Json,
    /// One line for each finding, which editors can jump to
    Short,
    /// SARIF 2.1.0
    Sarif,
    /// JUnit XML
    Junit,
    /// Annotations for GitHub Actions
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// One page to open in a browser
    Html,
    /// For a spreadsheet
    Csv,
}

impl Format {
    /// Whether it has a place for what is said about the whole run.
    pub fn has_summary(self) -> bool {
        matches!(self, Self::Human | Self::Json | Self::Html | Self::Sarif)
    }

    pub fn renderer(
        self,
        style: human::Style,
        rules: &dyn Fn() -> Catalogue,
        deny_warnings: bool,
    ) -> Box<dyn Renderer> {
        let rules = || RulesMet { known: rules(), met: Catalogue::new() };
        match self {
            Self::Human => Box::new(human::Human::new(style)),
            Self::Json => Box::<json::Json>::default(),
            Self::Short => Box::new(lines::Short),
            Self::Sarif => Box::new(sarif::Sarif::new(rules())),
            Self::Junit => Box::new(junit::Junit { deny_warnings }),
            Self::Github => Box::new(lines::Github),
            Self::Gitlab => Box::<gitlab::Gitlab>::default(),
            Self::Html => Box::new(html::Html::new(rules())),
            Self::Csv => Box::new(lines::Csv),
        }
    }
}

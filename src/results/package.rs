//! Holds the report on one package, and works out its verdict.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Coverage, DeclaredFile, InventoryRow};
use crate::diagnostic::{Damaged, Finding, Severity, sort_findings};
use crate::package::OutsideFiles;
use crate::package::object::PieceReport;
use crate::profile::{CrossPackageKey, RequirementStates};
use crate::util::paths;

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
    /// This is the `OBJID` of its METS.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub profile: String,
    pub verdict: Verdict,
    /// The baseline hides this many errors, which the verdict leaves out.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub hidden_errors: u64,
    pub files: u64,
    pub bytes: u64,
    /// These two are absent from what 0.1.0 wrote, and from the report on a list of names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub damaged: Option<Vec<Damaged>>,
    /// Only a profile that lists its requirements gives this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conformance: Option<RequirementStates>,
    /// Only an object that spans stores has these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pieces: Vec<PieceReport>,
    pub findings: Vec<Finding>,
    /// Only a shard's report and the journal keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub for_merge: Option<ForMerge>,
    /// Only a run that writes an inventory has it. It waits in `for_merge` until the report is to be written.
    #[serde(skip)]
    pub inventory: Option<Vec<InventoryRow>>,
    /// Only a run for `mend` has these.
    #[serde(skip)]
    pub declared: Vec<DeclaredFile>,
}

pub(super) fn is_zero(number: &u64) -> bool {
    *number == 0
}

/// What it takes to hold a package against the others of its run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ForMerge {
    pub order: ReportOrder,
    pub keys: Vec<CrossPackageKey>,
    /// The archive around it has these files that are in no package.
    pub outside: OutsideFiles,
    pub known: BaselineRest,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inventory: Option<Vec<InventoryRow>>,
}

/// Where a package stands in the report of a whole run. It is saved as a list of the two numbers.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(from = "[u64; 2]", into = "[u64; 2]")]
pub struct ReportOrder {
    pub site: u64,
    /// This is its number within its site.
    pub package: u64,
}

impl From<[u64; 2]> for ReportOrder {
    fn from([site, package]: [u64; 2]) -> Self {
        Self { site, package }
    }
}

impl From<ReportOrder> for [u64; 2] {
    fn from(order: ReportOrder) -> Self {
        [order.site, order.package]
    }
}

/// The entries of the baseline that a package has not used, and which a finding across packages may still match.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BaselineRest {
    /// The fingerprints were made with this path.
    pub package: String,
    /// This says how often each fingerprint is still to be hidden.
    pub counts: BTreeMap<String, u64>,
}

impl PackageReport {
    /// Nothing counts as verified until the caller says otherwise.
    pub fn new(path: &Path, profile: &str, files: u64, bytes: u64, findings: Vec<Finding>) -> Self {
        let mut report = Self {
            path: paths::to_text(path),
            id: None,
            profile: profile.to_owned(),
            verdict: Verdict::Pass,
            hidden_errors: 0,
            files,
            bytes,
            coverage: Some(Coverage { files_unverified: files, ..Coverage::default() }),
            damaged: Some(Vec::new()),
            conformance: None,
            pieces: Vec::new(),
            findings: Vec::new(),
            for_merge: None,
            inventory: None,
            declared: Vec::new(),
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

    /// Gives the verdict for a person to read, to whom a package with hidden errors must not look like a sound one.
    pub fn verdict_in_words(&self) -> &'static str {
        if self.verdict == Verdict::Pass && self.hidden_errors > 0 { "known errors" } else { self.verdict.name() }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.severity == Severity::Error)
    }

    /// Puts the findings in order, and works out the verdict from them.
    pub fn settle(&mut self) {
        sort_findings(&mut self.findings);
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

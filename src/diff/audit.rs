//! Reads a saved report or an inventory into what a comparison needs of each package.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::checks::coverage::is_content_skipped;
use crate::diagnostic::{Damaged, Error, Finding, Severity, words};
use crate::disk_map::DiskMap;
use crate::results::{FileState, InventoryRow, PackageReport, RunRecord, Verdict, fingerprint, saved};
use crate::util::paths;

#[derive(Clone, Serialize)]
pub struct AuditSource {
    pub file: String,
    pub is_inventory: bool,
    /// An inventory has none.
    pub run: Option<RunRecord>,
    /// This many findings were ignored, or hidden by a baseline.
    pub left_out: u64,
}

pub(super) struct Audit {
    pub source: AuditSource,
    pub packages: DiskMap<String, PackageState>,
    pub count: u64,
    /// The paths of all the packages begin with these names.
    pub common: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct PackageState {
    pub path: String,
    pub id: Option<String>,
    pub verdict: Verdict,
    pub hidden_errors: u64,
    pub file_count: u64,
    /// Only a report that is later than 0.1.0 has this.
    pub files_verified: Option<u64>,
    /// The bytes of its files were not read.
    pub is_unread: bool,
    pub findings: Vec<SavedFinding>,
    /// A report has only the damaged files. That of version 0.1.0 does not have even those.
    pub files: Option<Vec<InventoryRow>>,
    pub has_every_file: bool,
}

/// An error or a warning.
#[derive(Clone, Serialize, Deserialize)]
pub struct FindingSummary {
    pub rule: String,
    pub severity: Severity,
    pub message: String,
    pub file: String,
    pub line: Option<usize>,
    pub subject: Option<String>,
}

impl FindingSummary {
    /// Gives the file that the finding is about.
    pub fn about(&self) -> &String {
        self.subject.as_ref().unwrap_or(&self.file)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedFinding {
    pub summary: FindingSummary,
    pub identities: Vec<String>,
    /// Version 0.1.0 may have known it by this.
    pub loose_identity: String,
    /// These are the identities of what is folded under it.
    pub effects: Vec<String>,
}

impl PackageState {
    fn of_report(report: PackageReport) -> Self {
        let saved = |finding: &Finding| SavedFinding {
            summary: FindingSummary {
                rule: finding.rule.to_string(),
                severity: finding.severity,
                message: finding.message.to_string(),
                file: finding.place.file.clone(),
                line: finding.place.line,
                subject: finding.subject.clone(),
            },
            identities: fingerprint::of_saved(finding, &report),
            loose_identity: fingerprint::of_rule_and_file(finding, &report.path),
            effects: finding.folded.iter().map(|effect| fingerprint::as_text(effect, &report.path)).collect(),
        };
        let findings = report.findings.iter().filter(|finding| finding.severity != Severity::Note).map(saved).collect();
        let rows = |damaged: Vec<Damaged>| {
            damaged.into_iter().map(|it| InventoryRow::new(it.file, None, it.state.into(), None)).collect()
        };
        Self {
            is_unread: report.findings.iter().any(is_content_skipped),
            findings,
            path: report.path,
            id: report.id,
            verdict: report.verdict,
            hidden_errors: report.hidden_errors,
            file_count: report.files,
            files_verified: report.coverage.map(|coverage| coverage.files_verified),
            files: report.damaged.map(rows),
            has_every_file: false,
        }
    }

    fn of_rows(path: String, rows: Vec<InventoryRow>) -> Self {
        Self {
            path,
            id: None,
            verdict: if rows.iter().any(|row| row.state.is_damaged()) { Verdict::Fail } else { Verdict::Pass },
            hidden_errors: 0,
            file_count: rows.iter().filter(|row| row.state != FileState::Missing).count() as u64,
            files_verified: None,
            is_unread: rows.iter().any(|row| row.state == FileState::NotRead),
            findings: Vec::new(),
            files: Some(rows),
            has_every_file: true,
        }
    }

    pub fn files_by(&self, key: impl Fn(&str) -> String) -> BTreeMap<String, &InventoryRow> {
        self.files.iter().flatten().map(|row| (key(&row.file), row)).collect()
    }
}

/// A pipe is never taken for one, since to look would use up its first bytes.
fn is_inventory(path: &Path) -> bool {
    let (mut start, heading) = (Vec::new(), InventoryRow::COLUMNS.join(","));
    path.is_file()
        && File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).replace(['\u{FEFF}', '"'], "").starts_with(&heading)
}

impl Audit {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let source =
            AuditSource { file: paths::to_text(path), is_inventory: is_inventory(path), run: None, left_out: 0 };
        let mut audit = Self { source, packages: DiskMap::default(), count: 0, common: Vec::new() };
        if audit.source.is_inventory {
            return audit.read_inventory(path).map(|()| audit);
        }
        let summary = saved::read(path, &mut |report| audit.add(&PackageState::of_report(report)))?;
        if let Some(part) = summary.shard {
            let (file, shard) = (&audit.source.file, part.shard);
            return Err(Error::Usage(words!(
                "{file} is of shard {shard} alone: join the shards with `metslint merge` first",
                shard = shard.to_string(),
                file
            )));
        }
        audit.source.left_out = summary.ignored + summary.baseline.map_or(0, |usage| usage.hidden);
        audit.source.run = Some(summary.run);
        Ok(audit)
    }

    fn add(&mut self, package: &PackageState) -> Result<(), Error> {
        let names = paths::names_in(&package.path);
        if self.count == 0 {
            self.common = names.iter().map(|name| name.to_string()).collect();
        }
        self.common.truncate(self.common.iter().zip(names).take_while(|(one, other)| one == other).count());
        self.count += 1;
        self.packages.insert(&paths::as_key(&package.path), package)
    }

    /// The rows may have been sorted in a spreadsheet. A file in no package is compared as if it were one.
    fn read_inventory(&mut self, path: &Path) -> Result<(), Error> {
        let mut sorted = DiskMap::<(String, String), (String, InventoryRow)>::default();
        let fault =
            |error: csv::Error| Error::Usage(format!("{} is not a whole inventory: {error}", paths::to_text(path)));
        for record in csv::Reader::from_path(path).map_err(fault)?.into_deserialize() {
            let (package, file, size, state, algorithm, digest): (String, String, _, _, _, _) =
                record.map_err(fault)?;
            // The apostrophe keeps a spreadsheet from taking the cell for a formula.
            let is_guarded = |rest: &&str| rest.trim_start().starts_with(['=', '+', '-', '@']);
            let [package, file] =
                [package, file].map(|it| it.strip_prefix('\'').filter(is_guarded).unwrap_or(&it).to_owned());
            let package = if package.is_empty() { file.clone() } else { package };
            let key = (package.clone(), file.clone());
            sorted.insert(&key, &(package, InventoryRow { file, size, state, algorithm, digest }))?;
        }
        let (mut rows, mut own) = (sorted.into_values().peekable(), Vec::new());
        while let Some((package, row)) = rows.next().transpose()? {
            own.push(row);
            if !rows.peek().is_some_and(|next| next.as_ref().is_ok_and(|(other, _)| *other == package)) {
                self.add(&PackageState::of_rows(package, std::mem::take(&mut own)))?;
            }
        }
        Ok(())
    }
}

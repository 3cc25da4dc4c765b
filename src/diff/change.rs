//! Says how one package differs between two audits.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::alignment::Alignment;
use super::audit::{FindingSummary, PackageState, SavedFinding};
use crate::diagnostic::Severity;
use crate::results::{FileState, InventoryRow, Verdict};
use crate::util::paths;

#[derive(Clone, Copy, PartialEq)]
pub enum ChangeKind {
    Lost,
    Worse,
    New,
    Mended,
    /// It differs in a way that is neither worse nor better, such as a new warning.
    Changed,
}

impl ChangeKind {
    pub const ALL: [Self; 5] = [Self::Lost, Self::Worse, Self::New, Self::Mended, Self::Changed];

    pub fn name(self) -> &'static str {
        ["lost", "worse", "new", "mended", "changed"][self as usize]
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct PackageChange {
    /// This is its path in the new audit, unless it is lost.
    pub path: String,
    pub old_path: Option<String>,
    pub id: Option<String>,
    pub old_verdict: Option<Verdict>,
    pub verdict: Option<Verdict>,
    pub old_file_count: Option<u64>,
    pub file_count: Option<u64>,
    pub files: Vec<FileChange>,
    pub findings: Vec<FindingChange>,
}

#[derive(Serialize, Deserialize)]
pub struct FileChange {
    pub file: String,
    /// `lost`, `added`, `restored`, `other-bytes`, or the state of a file that is damaged now.
    pub change: String,
}

#[derive(Serialize, Deserialize)]
pub struct FindingChange {
    /// `new` or `gone`.
    pub change: String,
    #[serde(flatten)]
    pub summary: FindingSummary,
}

fn finding_change(change: &str, finding: &SavedFinding) -> FindingChange {
    FindingChange { change: change.into(), summary: finding.summary.clone() }
}

/// Which way the differences point.
#[derive(Default)]
struct Tendency {
    is_worse: bool,
    is_better: bool,
}

impl PackageChange {
    pub(super) fn lost(package: &PackageState) -> (ChangeKind, Self) {
        let files =
            package.files.iter().flatten().filter(|row| package.has_every_file && row.state != FileState::Missing);
        let files = files.map(|row| FileChange { file: row.file.clone(), change: "lost".into() }).collect();
        (ChangeKind::Lost, Self { files, ..Self::bare(Some(package), None) })
    }

    pub(super) fn new(package: &PackageState) -> (ChangeKind, Self) {
        let damaged = package.files.iter().flatten().filter(|row| row.state.is_damaged());
        let files = damaged.map(|row| FileChange { file: row.file.clone(), change: row.state.name().into() }).collect();
        let findings = package.findings.iter().map(|finding| finding_change("new", finding)).collect();
        (ChangeKind::New, Self { files, findings, ..Self::bare(None, Some(package)) })
    }

    fn bare(old: Option<&PackageState>, new: Option<&PackageState>) -> Self {
        Self {
            path: new.or(old).map(|it| it.path.clone()).unwrap_or_default(),
            old_path: old.map(|it| it.path.clone()),
            id: new.into_iter().chain(old).find_map(|it| it.id.clone()),
            // An inventory has no verdicts.
            old_verdict: old.filter(|it| !it.has_every_file).map(|it| it.verdict),
            verdict: new.filter(|it| !it.has_every_file).map(|it| it.verdict),
            old_file_count: old.map(|it| it.file_count),
            file_count: new.map(|it| it.file_count),
            ..Self::default()
        }
    }

    pub(super) fn between(old: &PackageState, new: &PackageState, alignment: &Alignment) -> Option<(ChangeKind, Self)> {
        let mut change = Self::bare(Some(old), Some(new));
        let findings = change.add_findings(old, new, alignment);
        let files = change.add_files(old, new, alignment);
        let has_other_verdict = old.verdict != new.verdict;
        let is_worse = findings.is_worse
            || files.is_worse
            || change.has_lost_something(old, new)
            || (has_other_verdict && new.verdict == Verdict::Incomplete);
        // An error that was not looked for, or that a baseline now hides, is not mended.
        let could_see = !new.is_unread && new.verdict != Verdict::Incomplete && new.hidden_errors <= old.hidden_errors;
        let kind = if is_worse {
            ChangeKind::Worse
        } else if (findings.is_better || files.is_better) && could_see {
            ChangeKind::Mended
        } else if has_other_verdict
            || old.file_count != new.file_count
            || change.files.len() + change.findings.len() > 0
        {
            ChangeKind::Changed
        } else {
            return None;
        };
        Some((kind, change))
    }

    /// A package can pass with less than it had, if its metadata lost the same files, or has none.
    fn has_lost_something(&self, old: &PackageState, new: &PackageState) -> bool {
        let has_fewer_files = new.file_count < old.file_count && !self.findings.iter().any(|it| it.change == "gone");
        let has_fewer_verified =
            !new.is_unread && old.files_verified.zip(new.files_verified).is_some_and(|(old, new)| new < old);
        let is_another = old.id.is_some() && new.files_verified.is_some() && new.id != old.id;
        has_fewer_files || has_fewer_verified || is_another
    }

    fn add_findings(&mut self, old: &PackageState, new: &PackageState, alignment: &Alignment) -> Tendency {
        let (added, mut gone) = (not_among(&new.findings, &old.findings), not_among(&old.findings, &new.findings));
        let has_error =
            |findings: &[&SavedFinding]| findings.iter().any(|finding| finding.summary.severity == Severity::Error);
        self.findings.extend(added.iter().map(|finding| finding_change("new", finding)));
        self.findings.extend(gone.iter().map(|finding| finding_change("gone", finding)));
        let has_begun_to_fail = old.verdict == Verdict::Pass && new.verdict == Verdict::Fail;
        // A finding about a file that is still damaged has only been ignored.
        let damaged: HashSet<String> = new.files_by(|file| alignment.old_key(file)).into_keys().collect();
        gone.retain(|finding| !damaged.contains(&paths::as_key(finding.summary.about())));
        Tendency { is_worse: has_error(&added) || has_begun_to_fail, is_better: has_error(&gone) }
    }

    fn add_files(&mut self, old: &PackageState, new: &PackageState, alignment: &Alignment) -> Tendency {
        let (mut before, now) = (old.files_by(paths::as_key), new.files_by(|file| alignment.old_key(file)));
        let mut tendency = Tendency::default();
        let is_damaged = |row: &InventoryRow| row.state.is_damaged();
        let mut add = |row: &InventoryRow, change: &str| {
            self.files.push(FileChange { file: row.file.clone(), change: change.into() });
            tendency.is_better |= change == "restored";
            tendency.is_worse |= !matches!(change, "restored" | "added");
        };
        // A report of 0.1.0 lists no files, so there only a new finding shows that the damage is new.
        let added = self.findings.iter().filter(|finding| finding.change == "new");
        let has_new_error = added.clone().any(|finding| finding.summary.severity == Severity::Error);
        let named: HashSet<&String> = added.map(|it| it.summary.about()).collect();
        for (key, row) in now.into_iter().filter(|(_, row)| old.files.is_some() || named.contains(&row.file)) {
            match before.remove(&key) {
                Some(was) if is_damaged(was) && !is_damaged(row) => {
                    if row.state != FileState::NotRead {
                        add(row, "restored");
                    }
                }
                Some(was) if was.state == row.state || !is_damaged(row) => {
                    if has_other_bytes(was, row) {
                        add(row, "other-bytes");
                    }
                }
                _ if is_damaged(row) => add(row, row.state.name()),
                _ => add(row, "added"),
            }
        }
        // A new error, such as a lost METS, may only have put the damage out of sight.
        let has_gained = new.files_verified > old.files_verified || !has_new_error;
        let can_tell = new.files.is_some()
            && (new.has_every_file || (has_gained && !new.is_unread && new.verdict != Verdict::Incomplete));
        for was in before.into_values().filter(|_| can_tell) {
            match was.state {
                _ if !new.has_every_file => add(was, "restored"),
                FileState::Missing => {}
                _ => add(was, "lost"),
            }
        }
        tendency
    }
}

fn has_other_bytes(old: &InventoryRow, new: &InventoryRow) -> bool {
    old.size != new.size || (old.algorithm == new.algorithm && old.digest != new.digest)
}

/// Gives the findings that stand for something which none of `others` does, shown or folded.
fn not_among<'f>(findings: &'f [SavedFinding], others: &[SavedFinding]) -> Vec<&'f SavedFinding> {
    // Version 0.1.0 knew some findings only by their rule and file.
    let loose: HashSet<&String> = findings.iter().flat_map(|it| &it.identities).collect();
    let mut left: HashMap<&str, usize> = HashMap::new();
    for other in others {
        let as_of_old = Some(&other.loose_identity).filter(|it| loose.contains(it) && !other.identities.contains(it));
        let identities = other.identities.iter().chain(&other.effects).chain(as_of_old);
        identities.for_each(|identity| *left.entry(identity).or_default() += 1);
    }
    let mut take =
        |identity: &str| left.get_mut(identity).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
    let mut is_known = |finding: &SavedFinding| {
        finding.identities.iter().filter(|identity| !take(identity)).count() == 0 || take(&finding.loose_identity)
    };
    findings.iter().filter(|finding| !is_known(finding)).collect()
}

//! Compares two audits of one store, which may have moved in between.

mod alignment;
mod audit;
mod change;

use std::path::Path;

use audit::{Audit, PackageState};
pub use audit::{AuditSource, FindingSummary};
pub use change::{ChangeKind, FileChange, FindingChange, PackageChange};

use crate::diagnostic::{Error, words};
use crate::disk_map::{DiskList, DiskSet};
use crate::results::Verdict;
use crate::util::paths;
use alignment::Alignment;
pub use alignment::Move;

pub struct AuditComparison {
    pub old: AuditSource,
    pub new: AuditSource,
    pub moves: Vec<Move>,
    /// There is one list for each of [`ChangeKind::ALL`].
    lists: [DiskList<PackageChange>; 5],
    pub unchanged: u64,
    pub new_and_failing: u64,
}

impl AuditComparison {
    pub fn of(old: &Path, new: &Path) -> Result<Self, Error> {
        let (old, new) = (Audit::read(old)?, Audit::read(new)?);
        if old.source.is_inventory != new.source.is_inventory {
            return Err(Error::Usage(words!("an inventory can be compared only with another inventory")));
        }
        let alignment = Alignment::find(&old, &new)?;
        let (lists, moves) = (Default::default(), alignment.moves());
        let (old_source, new_source, mut met) = (old.source.clone(), new.source.clone(), DiskSet::default());
        let mut all = Self { old: old_source, new: new_source, moves, lists, unchanged: 0, new_and_failing: 0 };
        for package in new.packages.values() {
            let package = package?;
            let key = alignment.old_key(&package.path);
            match old.packages.get(&key)? {
                Some(before) if met.insert(&key)? => all.add(PackageChange::between(&before, &package, &alignment))?,
                _ => all.add_new(&package)?,
            }
        }
        for package in old.packages.values() {
            let package = package?;
            if !met.contains(&paths::as_key(&package.path))? {
                all.add(Some(PackageChange::lost(&package)))?;
            }
        }
        Ok(all)
    }

    fn add_new(&mut self, package: &PackageState) -> Result<(), Error> {
        self.new_and_failing += u64::from(package.verdict != Verdict::Pass);
        self.add(Some(PackageChange::new(package)))
    }

    fn add(&mut self, change: Option<(ChangeKind, PackageChange)>) -> Result<(), Error> {
        self.unchanged += u64::from(change.is_none());
        change.map_or(Ok(()), |(kind, change)| self.lists[kind as usize].push(&change))
    }

    pub fn list(&self, kind: ChangeKind) -> &DiskList<PackageChange> {
        &self.lists[kind as usize]
    }

    pub fn exit_status(&self) -> u8 {
        u8::from(self.new_and_failing + self.list(ChangeKind::Lost).len() + self.list(ChangeKind::Worse).len() > 0)
    }
}

//! Takes the reports of groups of packages as they end, and delivers them in the order in which the groups began.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc;

use super::Journal;
use crate::diagnostic::Error;
use crate::results::PackageReport;

/// Groups are numbered in the order in which they begin.
pub type GroupNumber = usize;

pub struct FinishedJob {
    pub report: PackageReport,
    /// The report came from the journal, so it is not written there again.
    pub is_from_journal: bool,
}

pub struct FinishedGroup {
    pub number: GroupNumber,
    pub jobs: Vec<FinishedJob>,
}

pub struct ReportQueue<'a, D> {
    journal: Option<&'a mut Journal>,
    deliver: D,
    finished: mpsc::Receiver<FinishedGroup>,
    /// These groups have ended, and wait for one that began before them.
    held_back: BTreeMap<GroupNumber, Vec<FinishedJob>>,
    begun: usize,
    delivered: usize,
}

impl<'a, D: FnMut(PackageReport) -> Result<(), Error>> ReportQueue<'a, D> {
    pub fn new(journal: Option<&'a mut Journal>, deliver: D, finished: mpsc::Receiver<FinishedGroup>) -> Self {
        Self { journal, deliver, finished, held_back: BTreeMap::new(), begun: 0, delivered: 0 }
    }

    /// Counts a group as begun, and returns its number.
    pub fn begin_group(&mut self) -> GroupNumber {
        self.begun += 1;
        self.begun - 1
    }

    pub fn groups_running(&self) -> usize {
        self.begun - self.delivered - self.held_back.len()
    }

    pub fn groups_held_back(&self) -> usize {
        self.held_back.len()
    }

    /// Returns the report on a package, if an earlier run left it in the journal.
    pub fn recall(&self, package: &Path) -> Result<Option<PackageReport>, Error> {
        self.journal.as_ref().map_or(Ok(None), |journal| journal.recall(package))
    }

    /// Takes groups as they end until `is_done`, and then also those that have ended already.
    pub fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), Error> {
        while let Some(group) = if is_done(self) { self.finished.try_recv().ok() } else { self.finished.recv().ok() } {
            self.take(group)?;
        }
        Ok(())
    }

    /// The journal gets each report at once, so that an interrupted run loses none that was only waiting for its turn.
    fn take(&mut self, group: FinishedGroup) -> Result<(), Error> {
        if let Some(journal) = &mut self.journal {
            group.jobs.iter().filter(|job| !job.is_from_journal).try_for_each(|job| journal.record(&job.report))?;
        }
        self.held_back.insert(group.number, group.jobs);
        while let Some(jobs) = self.held_back.remove(&self.delivered) {
            self.delivered += 1;
            jobs.into_iter().try_for_each(|job| (self.deliver)(job.report))?;
        }
        Ok(())
    }
}

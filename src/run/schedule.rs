//! Checks packages in parallel, in groups whose large files can be hashed side by side.
//!
//! Three kinds of thread take part. The calling thread lists the packages, forms the groups and delivers the reports.
//! A driver thread takes one group through its stages. The threads of the pool do the work of each stage. If groups
//! were tasks of the pool itself, they would pile up on the stack of a thread that waits, and leave the others idle.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, mpsc};
use std::thread;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::plan::{Plan, StoreCensus};
use super::queue::{FinishedGroup, FinishedJob, GroupNumber, ReportQueue};
use super::{Job, RunOptions, Runner, batches, report_of_panic};
use crate::content::lanes::LANES;
use crate::diagnostic::Error;
use crate::discovery::site::Sites;
use crate::inspect::FileRecords;
use crate::package::Package;
use crate::results::{InventoryRow, PackageReport, ReportOrder};
use crate::xml::memory;

/// For each thread, this many groups may wait for an earlier one. That bounds the memory of their reports.
const HELD_BACK_PER_THREAD: usize = 32;

/// Where each call waits, most threads do so too, and it takes this many to keep a few cores busy.
const THREADS_ON_SLOW_STORAGE: usize = 24;

/// There are this many more drivers than threads in the pool, so that a thread always finds work.
const SPARE_DRIVERS: usize = 2;

/// A package with this many bytes of METS may leave no memory for the others.
const LARGE_XML: u64 = 2 << 20;

/// Each thread gets the stack of a main thread, since one that waits takes on other work on top of its own.
const STACK: usize = 8 << 20;

struct ScheduledJob {
    order: ReportOrder,
    job: Job,
    is_from_journal: bool,
}

/// The packages that go through the stages together.
struct JobGroup {
    number: GroupNumber,
    jobs: Vec<ScheduledJob>,
}

/// Forms groups from the jobs of a run and hands them to the drivers, no faster than they are finished.
struct Dispatcher<'a, 'j, D> {
    options: &'a RunOptions,
    threads: usize,
    queue: ReportQueue<'j, D>,
    /// The drivers end when this is dropped.
    to_drivers: mpsc::Sender<JobGroup>,
    start_driver: &'a dyn Fn() -> Result<(), Error>,
    /// These jobs will be the next group, and have this many files that can be hashed side by side.
    next_group: Vec<ScheduledJob>,
    large_files: usize,
}

impl<D: FnMut(PackageReport) -> Result<(), Error>> Dispatcher<'_, '_, D> {
    fn add(&mut self, order: ReportOrder, job: Job) -> Result<(), Error> {
        let has_rows = |report: &PackageReport| report.for_merge.as_ref().is_some_and(|it| it.inventory.is_some());
        let needs_rows = self.options.records == FileRecords::Inventory;
        let recalled = self.queue.recall(job.path())?.filter(|report| !needs_rows || has_rows(report));
        let is_from_journal = recalled.is_some();
        let scheduled = ScheduledJob { order, job: recalled.map(Box::new).map_or(job, Job::Done), is_from_journal };
        if let Job::Check(package, _) = &scheduled.job {
            // Where memory is short, a package with large XML has it all to itself.
            if !self.has_room_beside_others(package) {
                self.finish_all()?;
                self.next_group.push(scheduled);
                return self.finish_all();
            }
            self.large_files += batches::count_large_files(package, self.options);
        }
        self.next_group.push(scheduled);
        // Packages go together until their large files fill the lanes, or nearly.
        // On slow storage it is better to have many groups, since a thread reads for its lanes one after another.
        let enough = if self.options.overlap().is_wanted() { LANES / 2 } else { 3 * LANES };
        if self.large_files.is_multiple_of(LANES) || self.large_files >= enough || self.next_group.len() == LANES {
            self.begin_group()?;
        }
        Ok(())
    }

    /// Returns whether its METS files would fit if all the packages that can be open at once were as large.
    fn has_room_beside_others(&self, package: &Package) -> bool {
        let bytes: u64 = package.mets.iter().map(|file| file.size).sum();
        bytes < LARGE_XML || memory::has_room_for(bytes.saturating_mul((self.threads + SPARE_DRIVERS) as u64))
    }

    /// Hands over the next group, and waits until there is room for another.
    fn begin_group(&mut self) -> Result<(), Error> {
        let number = self.queue.begin_group();
        if number < self.threads + SPARE_DRIVERS {
            (self.start_driver)()?;
        }
        drop(self.to_drivers.send(JobGroup { number, jobs: std::mem::take(&mut self.next_group) }));
        self.large_files = 0;
        // With `--one-at-a-time`, listing the next package counts as reading, so this thread takes the place of one.
        let most_running = if self.options.one_at_a_time { self.threads - 1 } else { 2 * self.threads };
        let most_held_back = HELD_BACK_PER_THREAD * self.threads;
        self.queue
            .wait_until(|queue| queue.groups_running() <= most_running && queue.groups_held_back() <= most_held_back)
    }

    /// Waits until every job that has been added is delivered.
    fn finish_all(&mut self) -> Result<(), Error> {
        self.begin_group()?;
        self.queue.wait_until(|queue| queue.groups_running() == 0)
    }
}

impl Runner {
    /// Gives `deliver` each report as soon as all before it are done, and stops at its first error.
    pub fn check(
        &self,
        sites: &Sites,
        plan: Plan<'_>,
        deliver: impl FnMut(PackageReport) -> Result<(), Error>,
    ) -> Result<StoreCensus, Error> {
        // The pool is scoped because libxml2 frees its globals at exit, when no thread that used it may be running.
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let threads = match self.options.jobs {
            0 if self.options.overlap().is_wanted() => cores.max(THREADS_ON_SLOW_STORAGE),
            chosen => chosen,
        };
        let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
        let outcome = builder.build_scoped(ThreadBuilder::run, |pool| self.check_in_pool(pool, sites, plan, deliver));
        outcome.map_err(|error| self.cannot_start(error))?
    }

    fn cannot_start(&self, cause: impl std::fmt::Display) -> Error {
        Error::Usage(format!("cannot start {} jobs: {cause}", self.options.jobs))
    }

    fn check_in_pool(
        &self,
        pool: &ThreadPool,
        sites: &Sites,
        mut plan: Plan<'_>,
        deliver: impl FnMut(PackageReport) -> Result<(), Error>,
    ) -> Result<StoreCensus, Error> {
        let ((to_drivers, waiting), (to_queue, finished)) = (mpsc::channel(), mpsc::channel());
        let waiting = Mutex::new(waiting);
        let driver = || self.drive_groups(&waiting, &to_queue, pool);
        thread::scope(|scope| {
            let start_driver = || {
                thread::Builder::new().spawn_scoped(scope, driver).map(drop).map_err(|error| self.cannot_start(error))
            };
            let mut dispatcher = Dispatcher {
                options: &self.options,
                threads: pool.current_num_threads(),
                queue: ReportQueue::new(plan.journal.take(), deliver, finished),
                to_drivers,
                start_driver: &start_driver,
                next_group: Vec::new(),
                large_files: 0,
            };
            let census = plan.for_each_job(self, sites, |order, job| dispatcher.add(order, job))?;
            dispatcher.finish_all().map(|()| census)
        })
    }

    /// This is all that a driver thread does.
    fn drive_groups(
        &self,
        waiting: &Mutex<mpsc::Receiver<JobGroup>>,
        to_queue: &mpsc::Sender<FinishedGroup>,
        pool: &ThreadPool,
    ) {
        let next = || waiting.lock().ok()?.recv().ok();
        while let Some(JobGroup { number, jobs }) = next() {
            // The run may have stopped listening.
            drop(to_queue.send(FinishedGroup { number, jobs: self.finish_jobs(jobs, pool) }));
        }
    }

    fn finish_jobs(&self, group: Vec<ScheduledJob>, pool: &ThreadPool) -> Vec<FinishedJob> {
        let jobs: Vec<&Job> = group.iter().map(|scheduled| &scheduled.job).collect();
        // A group must end in reports whatever happens, since the queue waits for them.
        let reports = catch_unwind(AssertUnwindSafe(|| self.inspect_together(&jobs, pool)))
            .unwrap_or_else(|panic| jobs.iter().map(|job| report_of_panic(job.path(), &*panic)).collect());
        let finish = |(scheduled, mut report): (ScheduledJob, PackageReport)| {
            let pending = report.for_merge.get_or_insert_default();
            pending.order = scheduled.order;
            // A package that could not be opened has no rows but those of its damage.
            if self.options.records == FileRecords::Inventory {
                let damaged = report.damaged.iter().flatten();
                let rows = damaged.map(|it| InventoryRow::new(it.file.clone(), None, it.state.into(), None));
                pending.inventory.get_or_insert_with(|| rows.collect());
            }
            FinishedJob { report, is_from_journal: scheduled.is_from_journal }
        };
        group.into_iter().zip(reports).map(finish).collect()
    }
}

//! Checks packages in parallel, and hands over their reports in a fixed order.

use std::collections::BTreeMap;
use std::hash::Hasher;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use twox_hash::XxHash3_64;

use super::{Checker, Job, Journal, Shard, batches, failed};
use crate::content::lanes::LANES;
use crate::error::Error;
use crate::package::Package;
use crate::package::site::{Holds, Site, Sites};
use crate::package::tree::Tree;
use crate::report::PackageReport;
use crate::xml::memory;

/// Groups that may wait for an earlier one, for each thread. It bounds the memory of their reports.
const AHEAD: usize = 32;

/// Groups that are open beyond one a thread, so that a thread always finds work.
const SPARE_GUIDES: usize = 2;

/// Bytes of METS from which a package may crowd out the others.
const LARGE_XML: u64 = 2 << 20;

/// That of a main thread. A thread that waits takes on other work, on top of its own.
const STACK: usize = 8 << 20;

/// Whether its METS files would fit if all the packages that can be open at once were as large.
fn has_room_beside_others(package: &Package, threads: usize) -> bool {
    let bytes: u64 = package.mets.iter().map(|file| file.size).sum();
    bytes < LARGE_XML || memory::has_room_for(bytes.saturating_mul((threads + SPARE_GUIDES) as u64))
}

/// Which packages a run takes, and where it keeps them.
pub struct Plan<'a> {
    pub shard: Option<Shard>,
    pub excludes: &'a dyn Fn(&Path) -> bool,
    pub journal: Option<&'a mut Journal>,
}

impl Default for Plan<'_> {
    fn default() -> Self {
        Self { shard: None, excludes: &|_| false, journal: None }
    }
}

impl Plan<'_> {
    /// Every shard looks into a crowd, and takes its share of that.
    pub fn visits(&self, site: &Site) -> bool {
        site.holds == Holds::Crowd || self.takes(site.path(), site)
    }

    fn takes(&self, path: &Path, site: &Site) -> bool {
        self.shard.is_none_or(|shard| shard.takes(path, &site.given))
    }
}

/// What a run saw besides its own packages.
pub struct Seen {
    pub excluded: u64,
    /// A digest of the places of all packages, which is the same in every shard.
    pub store: u64,
}

/// A job with its place in the report, and its report if the journal has it.
struct Turn {
    order: [u64; 2],
    job: Job,
    is_recalled: bool,
}

/// Takes groups as they end, and delivers them as they began.
struct Queue<'a, D> {
    journal: Option<&'a mut Journal>,
    deliver: D,
    ended: mpsc::Receiver<(usize, Vec<(bool, PackageReport)>)>,
    early: BTreeMap<usize, Vec<(bool, PackageReport)>>,
    begun: usize,
    delivered: usize,
}

impl<D: FnMut(PackageReport) -> Result<(), Error>> Queue<'_, D> {
    fn running(&self) -> usize {
        self.begun - self.delivered - self.early.len()
    }

    /// Also takes whatever has ended already.
    fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), Error> {
        while let Some((number, group)) =
            if is_done(self) { self.ended.try_recv().ok() } else { self.ended.recv().ok() }
        {
            if let Some(journal) = &mut self.journal {
                group
                    .iter()
                    .filter(|(is_recalled, _)| !is_recalled)
                    .try_for_each(|(_, report)| journal.record(report))?;
            }
            self.early.insert(number, group);
            while let Some(group) = self.early.remove(&self.delivered) {
                self.delivered += 1;
                group.into_iter().try_for_each(|(_, report)| (self.deliver)(report))?;
            }
        }
        Ok(())
    }
}

impl Checker {
    /// Gives `deliver` each report as soon as all before it are done, and stops at its first error.
    pub fn check(
        &self,
        sites: &Sites,
        plan: Plan<'_>,
        deliver: impl FnMut(PackageReport) -> Result<(), Error>,
    ) -> Result<Seen, Error> {
        // Scoped, because libxml2 frees its globals when the process exits, and no thread that used it may be running then.
        let builder = ThreadPoolBuilder::new().num_threads(self.options.jobs).stack_size(STACK);
        let outcome = builder.build_scoped(ThreadBuilder::run, |pool| self.check_in(pool, sites, plan, deliver));
        outcome.map_err(|error| self.cannot_start(error))?
    }

    fn cannot_start(&self, cause: impl std::fmt::Display) -> Error {
        Error::Usage(format!("cannot start {} jobs: {cause}", self.options.jobs))
    }

    fn check_in(
        &self,
        pool: &ThreadPool,
        sites: &Sites,
        mut plan: Plan<'_>,
        deliver: impl FnMut(PackageReport) -> Result<(), Error>,
    ) -> Result<Seen, Error> {
        let threads = pool.current_num_threads();
        // Else this thread lists the next package while the others read.
        let most_running = if self.options.one_at_a_time { threads - 1 } else { 2 * threads };
        let (sender, ended) = mpsc::channel();
        let mut queue =
            Queue { journal: plan.journal.take(), deliver, ended, early: BTreeMap::new(), begun: 0, delivered: 0 };

        // A guide only takes groups through the pool, stage by stage. As tasks of the pool itself, groups would pile up on
        // the stack of a thread that waits, and leave the other threads idle.
        let (to_guides, waiting) = mpsc::channel();
        let waiting = Mutex::new(waiting);
        let guide = || {
            let next = || waiting.lock().ok()?.recv().ok();
            while let Some((number, turns)) = next() {
                // The run may have stopped listening.
                drop(sender.send((number, self.take_turns(turns, pool))));
            }
        };

        thread::scope(|scope| {
            let begin = move |turns: Vec<Turn>, queue: &mut Queue<_>| {
                if queue.begun < threads + SPARE_GUIDES {
                    thread::Builder::new().spawn_scoped(scope, guide).map_err(|error| self.cannot_start(error))?;
                }
                drop(to_guides.send((queue.begun, turns)));
                queue.begun += 1;
                queue.wait_until(|queue| queue.running() <= most_running && queue.early.len() <= AHEAD * threads)
            };
            let (common, mut group, mut large, mut excluded) = (Arc::default(), Vec::new(), 0, 0);
            let mut store = XxHash3_64::new();
            for (index, site) in (0..).zip(sites.iter()) {
                let site = site?;
                site.pieces
                    .iter()
                    .map(|piece| &*piece.path)
                    .chain([site.path()])
                    .for_each(|place| store.write(place.as_os_str().as_encoded_bytes()));
                if site.is_excluded(plan.excludes) {
                    excluded += u64::from(plan.takes(site.path(), &site));
                    continue;
                }
                if !plan.visits(&site) {
                    continue;
                }
                for (number, job) in
                    (0..).zip(self.jobs_at(&site, sites, Tree::new(&common, &site.given, &self.options.limits))?)
                {
                    let job = job?;
                    if site.holds == Holds::Crowd {
                        store.write(job.path().as_os_str().as_encoded_bytes());
                    }
                    if site.holds == Holds::Crowd && !plan.takes(job.path(), &site) {
                        continue;
                    } else if (plan.excludes)(job.path()) {
                        excluded += 1;
                        continue;
                    }
                    let recalled =
                        queue.journal.as_ref().map(|journal| journal.recall(job.path())).transpose()?.flatten();
                    let is_recalled = recalled.is_some();
                    let job = recalled.map(Box::new).map_or(job, Job::Done);
                    // Where memory is short, a package with large XML has it all to itself.
                    if matches!(&job, Job::Check(package, _) if !has_room_beside_others(package, threads)) {
                        let alone = vec![Turn { order: [index, number], job, is_recalled }];
                        for turns in [std::mem::take(&mut group), alone] {
                            begin(turns, &mut queue)?;
                            queue.wait_until(|queue| queue.running() == 0)?;
                        }
                        large = 0;
                        continue;
                    }
                    if let Job::Check(package, _) = &job {
                        large += batches::candidates(package, &self.options);
                    }
                    group.push(Turn { order: [index, number], job, is_recalled });
                    // Packages go together until their large files fill the lanes, or nearly.
                    if large % LANES == 0 || large >= 3 * LANES || group.len() == LANES {
                        large = 0;
                        begin(std::mem::take(&mut group), &mut queue)?;
                    }
                }
            }
            begin(group, &mut queue)?;
            queue.wait_until(|queue| queue.running() == 0).map(|()| Seen { excluded, store: store.finish() })
        })
    }

    fn take_turns(&self, turns: Vec<Turn>, pool: &ThreadPool) -> Vec<(bool, PackageReport)> {
        let jobs: Vec<&Job> = turns.iter().map(|turn| &turn.job).collect();
        // A group must end in reports whatever happens, since the queue waits for them.
        let reports = catch_unwind(AssertUnwindSafe(|| self.work(&jobs, pool)))
            .unwrap_or_else(|panic| jobs.iter().map(|job| failed(job.path(), &*panic)).collect());
        let place = |(turn, mut report): (Turn, PackageReport)| {
            report.for_merge.get_or_insert_default().order = turn.order;
            (turn.is_recalled, report)
        };
        turns.into_iter().zip(reports).map(place).collect()
    }
}

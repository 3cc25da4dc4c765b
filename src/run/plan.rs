//! Decides which packages a run takes, and goes through them in the order of the report.

use std::hash::Hasher;
use std::path::Path;

use twox_hash::XxHash3_64;

use super::jobs::{Job, JobMaker};
use super::{Journal, Runner};
use crate::diagnostic::Error;
use crate::discovery::assemble::SiteCache;
use crate::discovery::site::{Site, SiteKind, Sites};
use crate::package::{OutsideFiles, Package};
use crate::results::{ReportOrder, Shard};
use crate::storage::tree::{FileTree, SharedListings};
use crate::util::os;

/// On slow storage, so many sites are listed together before their turn.
const SITES_READ_AHEAD: usize = 16;

/// Which packages a run takes, and where it keeps those that it has finished.
pub struct Plan<'a> {
    pub shard: Option<Shard>,
    pub excludes: &'a dyn Fn(&Path) -> bool,
    /// It is shown each package that the run takes.
    pub sees: &'a dyn Fn(&Package),
    pub journal: Option<&'a mut Journal>,
}

impl Default for Plan<'_> {
    fn default() -> Self {
        Self { shard: None, excludes: &|_| false, sees: &|_| (), journal: None }
    }
}

/// What a run saw of the store besides its own packages.
pub struct StoreCensus {
    pub excluded_packages: u64,
    /// These archives were taken for packages by their names, and hold none.
    pub outside: OutsideFiles,
    /// This digest of the places of all packages is the same in every shard, unless the store changed between them.
    pub digest: u64,
}

impl Plan<'_> {
    /// Every shard looks into a site that may have many packages, and takes its share of those.
    pub fn visits(&self, site: &Site) -> bool {
        site.kind == SiteKind::ManyPackages || self.is_in_shard(site.path(), site)
    }

    fn is_in_shard(&self, path: &Path, site: &Site) -> bool {
        self.shard.is_none_or(|shard| shard.takes(path, &site.given))
    }

    /// Gives `take` the job for each package that is in this shard and is not excluded.
    pub(super) fn for_each_job(
        &self,
        runner: &Runner,
        sites: &Sites,
        mut take: impl FnMut(ReportOrder, Job) -> Result<(), Error>,
    ) -> Result<StoreCensus, Error> {
        let (overlap, cache) = (runner.options.overlap(), SiteCache::default());
        let shared_listings = SharedListings::new(&sites.kept_archives, overlap);
        let (mut digest, mut excluded_packages, mut outside) = (XxHash3_64::new(), 0, OutsideFiles::default());
        let mut note_place = |path: &Path| digest.write(&os::portable(path.as_os_str()));
        let mut waiting = sites.iter();
        let with_tree = |site: Site| (FileTree::new(&shared_listings, &site.given, &runner.options.limits), site);
        let next_few = || {
            let is_slow = overlap.is_wanted();
            let few = waiting.by_ref().take(if is_slow { SITES_READ_AHEAD } else { 1 });
            let few = Vec::from_iter(few.map(|site| site.map(with_tree)));
            let is_wanted = |site: &Site| is_slow && self.visits(site) && !site.is_excluded(self.excludes);
            let wanted = Vec::from_iter(few.iter().flatten().filter(|(_, site)| is_wanted(site)));
            overlap.map(&wanted, |(tree, site)| site.read_ahead(tree));
            (!few.is_empty()).then_some(few)
        };
        for (site_number, site) in (0..).zip(std::iter::from_fn(next_few).flatten()) {
            let (tree, site) = site?;
            site.pieces.iter().map(|piece| &*piece.path).chain([site.path()]).for_each(&mut note_place);
            if site.is_excluded(self.excludes) {
                excluded_packages += u64::from(self.is_in_shard(site.path(), &site));
                continue;
            }
            if !self.visits(&site) {
                continue;
            }
            let mut jobs = JobMaker::new(runner, &cache).jobs_at(&site, sites, tree)?.peekable();
            if jobs.peek().is_none() {
                outside.add(site.path());
            }
            for (package_number, job) in (0..).zip(jobs) {
                let job = job?;
                if site.kind == SiteKind::ManyPackages {
                    note_place(job.path());
                    if !self.is_in_shard(job.path(), &site) {
                        continue;
                    }
                }
                if (self.excludes)(job.path()) {
                    excluded_packages += 1;
                } else {
                    if let Job::Check(package, _) = &job {
                        (self.sees)(package);
                    }
                    take(ReportOrder { site: site_number, package: package_number }, job.judged_by(&runner.profiles))?;
                }
            }
        }
        Ok(StoreCensus { excluded_packages, outside, digest: digest.finish() })
    }
}

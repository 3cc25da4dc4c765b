//! Runs `metslint merge`, which makes one report from those of the shards of a run, or from those of several runs.

use std::collections::BTreeMap;
use std::path::Path;

use super::args::MergeArgs;
use super::output::Reporter;
use crate::diagnostic::{Error, words};
use crate::discovery::site::Sites;
use crate::disk_map::{DiskMap, DiskSet, KeyBytes, MapKey};
use crate::results::{PackageReport, ReportOrder, RunRecord, ShardOfRun, Summary, saved};
use crate::run::{is_journal, load_profiles, read_journal};
use crate::triage::{Policy, gather};
use crate::util::paths;

/// Where a package stands in the merged report.
struct MergeOrder {
    /// Only a shard's report has this. The packages of whole runs stay in the order of their files.
    in_run: Option<ReportOrder>,
    file: u64,
    in_file: u64,
}

impl MapKey for MergeOrder {
    type Owned = Self;

    fn write(&self, bytes: &mut KeyBytes) {
        let in_run = self.in_run.map_or((self.file, 0), |order| (order.site, order.package));
        (in_run, self.file, self.in_file).write(bytes);
    }
}

/// The report of one shard.
#[derive(Clone, Copy)]
struct ShardReport<'a> {
    path: &'a Path,
    run: &'a ShardOfRun,
}

pub fn run(mut args: MergeArgs) -> Result<u8, Error> {
    let (mut packages, mut seen) = (DiskMap::<MergeOrder, PackageReport>::default(), DiskSet::default());
    let (mut summaries, mut repeat) = (Vec::new(), None);
    for (file, path) in (0..).zip(&args.reports) {
        let (mut in_file, is_journal) = (0, is_journal(path));
        let mut take = |mut package: PackageReport| {
            if is_journal {
                Policy::default().apply(&mut package, None, &mut Summary::default())?;
            }
            if !seen.insert(&package.path)? {
                repeat.get_or_insert_with(|| {
                    words!("{path} repeats the package {package}", path, package = package.path)
                });
            }
            in_file += 1;
            let in_run = package.for_merge.as_ref().map(|pending| pending.order);
            packages.insert(&MergeOrder { in_run, file, in_file }, &package)
        };
        let summary = if is_journal { read_journal(path, &mut take) } else { saved::read(path, &mut take) }?;
        summaries.push((path.as_path(), summary));
    }
    let shards = shards_of_one_run(&summaries)?;
    if let Some(repeat) = repeat {
        return Err(Error::Usage(repeat));
    }
    let first = shards.first().map(|shard| shard.run);
    args.report.deny_warnings |= first.is_some_and(|shard| shard.deny_warnings);

    let mut runs = summaries.iter().map(|(_, summary)| &summary.run);
    let mut run = runs.next().cloned().map(|first| runs.fold(first, RunRecord::join)).unwrap_or_default();
    if run.is_audit_undated {
        let own = super::begin_record(&[])?;
        run = RunRecord { finished: own.started.clone(), started: own.started, arguments: own.arguments, ..run };
    }
    let mut reporter = Reporter::start(&args.report, &Sites::default(), &[], &load_profiles(None, &[])?, &run)?;
    summaries.iter().for_each(|(_, summary)| reporter.summary.add_left_out(summary));
    if let Some(first) = first {
        reporter.summary.outside_packages = first.outside.clone();
        shards.iter().for_each(|shard| reporter.summary.outside_packages.join(&shard.run.own_outside));
        // Each shard counted the entries of all the others as stale.
        let others = first.baseline_entries * (shards.len() as u64 - 1);
        reporter.summary.baseline.iter_mut().for_each(|usage| usage.stale = usage.stale.saturating_sub(others));
    }
    for package in packages.values() {
        let mut package = package?;
        gather(&mut package, args.report.repeats());
        reporter.add(package)?;
    }
    let is_empty = reporter.is_empty();
    let status = reporter.finish()?;
    if is_empty {
        return Err(Error::Usage(words!("these reports hold no package")));
    }
    // The work of a long audit is kept, but it is no pass.
    match shards.iter().find(|shard| first.is_some_and(|first| first.store != shard.run.store)) {
        Some(ShardReport { path, run }) => Err(Error::Usage(words!(
            "shard {shard} in {path} found other packages than shard {first} did, so the report may lack some: the store changed, or was not all mounted",
            shard = run.shard.to_string(),
            path,
            first = shards[0].run.shard.to_string()
        ))),
        None => Ok(status),
    }
}

/// Returns the shards in order, and fails unless they are all those of one run. Reports of whole runs have none.
fn shards_of_one_run<'a>(summaries: &'a [(&Path, Summary)]) -> Result<Vec<ShardReport<'a>>, Error> {
    let first = summaries.iter().find_map(|(path, summary)| Some((paths::to_text(path), summary.shard.as_ref()?)));
    let Some((first_name, first)) = first else { return Ok(Vec::new()) };
    let mut shards = BTreeMap::new();
    for (path, summary) in summaries {
        let fault = |why: String| Err(Error::Usage(format!("{} {why}", paths::to_text(path))));
        let Some(own) = &summary.shard else {
            return fault(words!("is of a whole run, but {first_name} is of a shard", first_name));
        };
        if own.shard.count != first.shard.count {
            return fault(words!(
                "is shard {shard}, but {first_name} is shard {first}",
                shard = own.shard.to_string(),
                first = first.shard.to_string(),
                first_name
            ));
        } else if let Some(reason) = first.settings.difference(&own.settings) {
            return fault(words!(
                "is shard {shard} of another run than {first_name}: {reason}",
                shard = own.shard.to_string(),
                first_name,
                reason
            ));
        } else if let Some(other) = shards.insert(own.shard.index, ShardReport { path, run: own }) {
            return fault(words!(
                "repeats shard {shard}, which {other} has",
                shard = own.shard.to_string(),
                other = other.path
            ));
        }
    }
    const NAMED: usize = 20;
    let count = first.shard.count;
    let missing = (1..=count).filter(|index| !shards.contains_key(index)).map(|index| format!("{index}/{count}"));
    let mut missing: Vec<String> = missing.take(NAMED + 1).collect();
    if let Some(last) = missing.get_mut(NAMED) {
        *last = words!("more");
    }
    match missing.len() {
        0 => Ok(shards.into_values().collect()),
        1 => Err(Error::Usage(words!("shard {shard} is missing", shard = missing[0]))),
        _ => Err(Error::Usage(words!("shards {missing:and} are missing", missing))),
    }
}

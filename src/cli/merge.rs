//! `metslint merge`.

use std::collections::BTreeMap;
use std::path::Path;

use super::args::MergeArgs;
use super::output::Reporter;
use crate::error::Error;
use crate::package::site::Sites;
use crate::profile::Profiles;
use crate::report::{PackageReport, ShardOfRun, Summary, json};
use crate::table::Table;
use crate::words::{self, list};

pub fn run(mut args: MergeArgs) -> Result<u8, Error> {
    let (mut packages, mut seen, mut repeat) = (Table::<PackageReport>::default(), Table::default(), None);
    let mut summaries = Vec::new();
    for (file, path) in (0_u64..).zip(&args.reports) {
        let mut place = 0_u64;
        let summary = json::read(path, &mut |package| {
            if seen.insert_new(package.path.as_bytes(), &())?.is_some() {
                repeat.get_or_insert_with(|| format!("{} repeats the package {}", words::path(path), package.path));
            }
            place += 1;
            let [first, second] = package.for_merge.as_ref().map_or([file, 0], |pending| pending.order);
            packages.insert(&[first, second, file, place].map(u64::to_be_bytes).concat(), &package)
        })?;
        summaries.push((path.as_path(), summary));
    }
    let shards = whole_run(&summaries)?;
    if let Some(repeat) = repeat {
        return Err(Error::Usage(repeat));
    }
    let first = shards.first().map(|(_, shard)| *shard);
    args.report.deny_warnings |= first.is_some_and(|shard| shard.deny_warnings);

    let mut reporter = Reporter::start(&args.report, &Sites::default(), &[], &Profiles::new(None)?)?;
    summaries.iter().for_each(|(_, summary)| reporter.summary.add_left_out(summary));
    if let Some(first) = first {
        reporter.summary.outside_packages = first.outside.clone();
        // Each shard counted the entries of all the others as stale.
        let others = first.baseline_entries * (shards.len() as u64 - 1);
        reporter.summary.baseline.iter_mut().for_each(|tally| tally.stale = tally.stale.saturating_sub(others));
    }
    packages.values().try_for_each(|package| reporter.add(package?))?;
    let is_empty = reporter.is_empty();
    let status = reporter.finish()?;
    if is_empty {
        return Err(Error::Usage("these reports hold no package".into()));
    }
    // The work of a long audit is kept, but it is no pass.
    match shards.iter().find(|(_, shard)| first.is_some_and(|first| first.store != shard.store)) {
        Some((path, shard)) => Err(Error::Usage(format!(
            "shard {} in {} found other packages than shard {} did, so the report may lack some: the store changed, or was not all mounted",
            shard.shard,
            words::path(path),
            shards[0].1.shard
        ))),
        None => Ok(status),
    }
}

/// The shards in order, if they are all those of one run. None if the reports are of whole runs.
fn whole_run<'a>(summaries: &'a [(&Path, Summary)]) -> Result<Vec<(&'a Path, &'a ShardOfRun)>, Error> {
    let first = summaries.iter().find_map(|(path, summary)| Some((words::path(path), summary.shard.as_ref()?)));
    let Some((first_name, first)) = first else { return Ok(Vec::new()) };
    let mut shards = BTreeMap::new();
    for (path, summary) in summaries {
        let fault = |why: String| Err(Error::Usage(format!("{} {why}", words::path(path))));
        let Some(own) = &summary.shard else {
            return fault(format!("is of a whole run, but {first_name} is of a shard"));
        };
        if own.shard.count != first.shard.count {
            return fault(format!("is shard {}, but {first_name} is shard {}", own.shard, first.shard));
        } else if let Some(reason) = first.settings.difference(&own.settings) {
            return fault(format!("is shard {} of another run than {first_name}: {reason}", own.shard));
        } else if let Some((other, _)) = shards.insert(own.shard.index, (*path, own)) {
            return fault(format!("repeats shard {}, which {} has", own.shard, words::path(other)));
        }
    }
    const NAMED: usize = 20;
    let count = first.shard.count;
    let missing = (1..=count).filter(|index| !shards.contains_key(index)).map(|index| format!("{index}/{count}"));
    let mut missing: Vec<String> = missing.take(NAMED + 1).collect();
    if let Some(last) = missing.get_mut(NAMED) {
        *last = "more".into();
    }
    match missing.len() {
        0 => Ok(shards.into_values().collect()),
        1 => Err(Error::Usage(format!("shard {} is missing", missing[0]))),
        _ => Err(Error::Usage(format!("shards {} are missing", list(missing, "and")))),
    }
}

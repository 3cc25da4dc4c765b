//! Runs `metslint check`: it finds the packages, and takes their reports to the outputs.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::args::CheckArgs;
use super::config::Config;
use super::format::ReportFormat;
use super::output::{self, Reporter};
use super::progress::Progress;
use super::setup::Setup;
use crate::checks::mets_files;
use crate::diagnostic::{Error, words};
use crate::discovery::site::Sites;
use crate::discovery::walk::Discovery;
use crate::inspect::FileRecords;
use crate::results::{AuditSettings, RunRecord, ShardOfRun, Summary, run_record};
use crate::run::{InventoryRest, Journal, JournalFound, Plan, Runner};
use crate::serve::WindowAudit;
use crate::triage::baseline::Baseline;
use crate::triage::gather;
use crate::util::paths::{self, real};

/// `is_flag` says whether an option was on the command line.
pub fn run(args: CheckArgs, is_flag: &dyn Fn(&str) -> bool) -> Result<u8, Error> {
    let record = super::begin_record(&args.paths)?;
    let mut setup = Setup::new(&args.setup, &args.paths, is_flag)?;
    run_with(args, &mut setup, record, None)
}

/// If the window started the check, its audit takes the place of the outputs.
pub fn run_with(
    mut args: CheckArgs,
    setup: &mut Setup,
    mut record: RunRecord,
    window: Option<&Arc<WindowAudit>>,
) -> Result<u8, Error> {
    let Setup { runner, policy, config } = setup;
    let has_inventory = args.report.has_format(ReportFormat::Inventory);
    (runner.options.no_content, runner.options.decode) = (args.no_content, args.decode);
    runner.options.records = if has_inventory { FileRecords::Inventory } else { FileRecords::None };
    if let Some(config) = &config {
        args.report.deny_warnings |= config.denies_warnings();
        args.baseline = args.baseline.or_else(|| config.baseline().filter(|_| !args.no_baseline));
    }
    refuse_to_overwrite_baseline(&args)?;

    let journal_file = args.resume.as_deref().map(output::real_path).transpose()?;
    let Discovery { sites, outside } = runner.discover(&args.paths, journal_file.as_deref())?;
    let mut plan = Plan {
        shard: args.shard,
        excludes: &|path| policy.excludes(path),
        sees: &|package| policy.try_exclusions_on(package),
        journal: None,
    };
    let (mut wanted, mut own) = (0, 0);
    for site in sites.iter() {
        let site = site?;
        if !site.is_excluded(plan.excludes) {
            (wanted, own) = (wanted + 1, own + u64::from(plan.visits(&site)));
        }
    }
    let nothing_left = || Err(Error::Usage(words!("every package is excluded, so there is nothing to check")));
    if wanted == 0 {
        return nothing_left();
    }
    let mut baseline = args.baseline.as_ref().map(|path| Baseline::load(path, wanted)).transpose()?;
    let settings = || settings(&args, config.as_ref(), runner, baseline.as_ref());
    let mut journal =
        journal_file.clone().map(|file| open_journal(&file, &args, &sites, settings(), &mut record)).transpose()?;
    plan.journal = journal.as_mut();

    let mapped: Vec<&Path> = runner.options.mappings.iter().map(|mapping| &*mapping.folder).collect();
    let mut reporter = match window {
        Some(audit) => Reporter::for_window(&args.report, audit, own, &record),
        None => Reporter::start(&args.report, &sites, &mapped, &runner.profiles, &record)?,
    };
    reporter.summary = Summary {
        shard: args.shard.map(|shard| ShardOfRun {
            shard,
            settings: settings(),
            store: String::new(),
            outside: outside.clone(),
            own_outside: Default::default(),
            baseline_entries: baseline.as_ref().map_or(0, |baseline| baseline.usage.stale),
            deny_warnings: args.report.deny_warnings,
        }),
        outside_packages: outside,
        config: config.as_ref().map(|config| paths::to_text(&config.source.path)),
        baseline: baseline.as_ref().map(|baseline| baseline.usage.clone()),
        fetched_schemas: runner.schemas.fetched_from.clone(),
        unusable_schemas: runner.schemas.unusable.clone(),
        run: record,
        ..Summary::default()
    };

    let progress = Progress::start(own, runner, args.report.quiet);
    let mut lacks_mets = false;
    // A shard cannot tell the files of other shards from those of no package.
    let mut rest = (has_inventory && args.shard.is_none()).then(InventoryRest::default);
    let census = runner.check(&sites, plan, |mut package| {
        policy.apply(&mut package, baseline.as_mut(), &mut reporter.summary)?;
        lacks_mets |= package.findings.iter().any(mets_files::is_doubtful_loss);
        // A shard leaves this to `merge`, which may be asked for every finding.
        if args.shard.is_none() {
            gather(&mut package, args.report.repeats());
        }
        rest.iter_mut().try_for_each(|rest| rest.leave_out(&package))?;
        progress.step(|| reporter.add(package))
    })?;
    drop(progress);
    reporter.summary.outside_packages.join(&census.outside);
    if let Some((baseline, usage)) = baseline.zip(reporter.summary.baseline.as_mut()).filter(|_| args.shard.is_none()) {
        baseline.note_gone(usage, |path| policy.excludes(path))?;
    }
    let outside = reporter.summary.outside_as_report();
    reporter.notes_outside = outside.is_none_or(|mut report| {
        let finding = &mut report.findings[0];
        runner.profiles.forced().is_none_or(|profile| profile.set_severity(finding)) && policy.keeps(finding)
    });
    // A shard does not see the files of the others.
    for glob in policy.idle_exclusions().filter(|_| args.shard.is_none()) {
        super::note(&words!(
            "the exclude \"{glob}\" matches nothing: no package of this run, and no file in one",
            glob = glob.written
        ));
    }
    if lacks_mets {
        super::note(&words!("no METS was found there; --profile files checks files that have none"));
    }
    reporter.summary.excluded_packages = census.excluded_packages;
    if let Some(shard) = &mut reporter.summary.shard {
        (shard.store, shard.own_outside) = (format!("{:016x}", census.digest), census.outside);
    }
    // Packages that share a folder or an archive are known only now.
    if reporter.is_empty() && args.shard.is_none() {
        return nothing_left();
    }
    if let Some(rest) = rest {
        let is_journal = |path: &Path| {
            journal_file.as_ref().is_some_and(|it| it.file_name() == path.file_name() && *it == real(path))
        };
        rest.each_row(&args.paths, runner, &|path| policy.excludes(path) || is_journal(path), &mut |row| {
            reporter.add_row(row)
        })?;
    }
    let run = &mut reporter.summary.run;
    (run.finished, run.bytes_read) = (run_record::now()?, runner.bytes_read.load(Ordering::Relaxed));
    let status = reporter.finish()?;
    journal.map_or(Ok(()), Journal::finish).map(|()| status)
}

fn settings(args: &CheckArgs, config: Option<&Config>, runner: &Runner, baseline: Option<&Baseline>) -> AuditSettings {
    let mut settings = runner.settings();
    settings.set_paths("PATH", args.paths.iter().cloned());
    settings.set("--exclude", &args.setup.exclude);
    settings.set("--ignore", &args.setup.ignore);
    settings.set("--severity", &args.setup.severity);
    settings.set("--deny-warnings", args.report.deny_warnings);
    settings.set("--baseline", baseline.map(|baseline| (&baseline.usage.file, baseline.usage.stale)));
    settings.set_content("configuration", config.map(|config| &config.source.text));
    settings
}

/// The report would lack all that the baseline hides, so the next run would show it all again.
fn refuse_to_overwrite_baseline(args: &CheckArgs) -> Result<(), Error> {
    let Some(baseline) = args.baseline.as_deref().and_then(|path| output::real_path(path).ok()) else { return Ok(()) };
    match args.report.outputs().filter_map(|report| report.file).find(|path| output::is_same_file(path, &baseline)) {
        Some(path) => Err(Error::Usage(words!(
            "{path} is the baseline of this run, and the report would lack all that it hides; \
             to make a new baseline, run with --no-baseline and without --baseline",
            path
        ))),
        None => Ok(()),
    }
}

/// An audit that goes on from the journal keeps the time at which it started.
fn open_journal(
    file: &Path,
    args: &CheckArgs,
    sites: &Sites,
    mut settings: AuditSettings,
    record: &mut RunRecord,
) -> Result<Journal, Error> {
    output::refuse_inside(file, sites)?;
    if args.report.outputs().filter_map(|report| report.file).any(|report| output::is_same_file(&report, file)) {
        return Err(Error::Usage(words!("the journal and the report cannot be one file")));
    }
    settings.set("--shard", format_args!("{}", args.shard.map_or("not given".into(), |shard| shard.to_string())));
    // The same words may mean another store in another working folder.
    settings.set_paths("PATH, with its links followed,", args.paths.iter().map(|path| real(path)));
    let journal = Journal::open(file, &args.paths, settings, record)?;
    match &journal.found {
        JournalFound::Nothing => {}
        JournalFound::Finished => {
            super::note(&words!("the journal is of an audit that ended, so this one reads everything again"))
        }
        JournalFound::OfEarlierRelease { version } => super::note(&words!(
            "the journal is from metslint {version}; its packages are checked again, since the results of two versions are not mixed",
            version
        )),
        JournalFound::Unfinished { packages, started, last_written } => {
            let mut note = words!(
                "going on from the journal, which has {packages|# finished package|# finished packages}",
                packages
            );
            note.extend(last_written.map(|time| {
                let (age, time) = (age(time.elapsed().unwrap_or_default()), run_record::time_as_text(time));
                words!(", and was last written {age} ago ({time})", age, time)
            }));
            super::note(&note);
            record.started = started.clone().unwrap_or(record.started.clone());
        }
    }
    Ok(journal)
}

/// Gives a length of time in its largest whole unit.
fn age(time: Duration) -> String {
    match time.as_secs() {
        n @ ..60 => words!("{n|# second|# seconds}", n),
        seconds @ ..3600 => words!("{n|# minute|# minutes}", n = seconds / 60),
        seconds @ ..86_400 => words!("{n|# hour|# hours}", n = seconds / 3600),
        seconds => words!("{n|# day|# days}", n = seconds / 86_400),
    }
}

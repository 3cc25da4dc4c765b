//! Runs `metslint check`: it reads the configuration, finds the packages, and takes their reports to the outputs.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use super::args::CheckArgs;
use super::config::{self, Config, unknown_rule};
use super::output::{self, Reporter};
use super::progress::Progress;
use crate::checks::mets_files;
use crate::diagnostic::{Catalogue, Error, Level};
use crate::discovery::site::Sites;
use crate::discovery::walk::Discovery;
use crate::results::{AuditSettings, ShardOfRun, Summary};
use crate::run::{Journal, Plan, RunOptions, Runner, load_profiles};
use crate::triage::baseline::Baseline;
use crate::triage::gather;
use crate::triage::{Override, PathGlob, Policy};
use crate::util::paths::{self, real};
use crate::util::words;

/// `is_flag` says whether an option was on the command line.
pub fn run(mut args: CheckArgs, is_flag: &dyn Fn(&str) -> bool) -> Result<u8, Error> {
    let mut options = RunOptions {
        profile: args.profile.clone(),
        packs: args.pack.clone(),
        mappings: args.map.clone(),
        schemas: args.schemas.clone(),
        fetched_schemas: super::data_folder::schemas(),
        jobs: args.jobs.map_or(usize::from(args.one_at_a_time), usize::from),
        no_content: args.no_content,
        decode: args.decode,
        one_at_a_time: args.one_at_a_time,
        limits: args.limits.limits(),
    };
    let config = find_config(&args, &options)?.map(|path| Config::load(&path)).transpose()?;
    if let Some(config) = &config {
        config.complete(&mut options, is_flag)?;
        args.report.deny_warnings |= config.denies_warnings();
        args.baseline = args.baseline.or_else(|| config.baseline());
    }
    // The process ends with this command, so it need not spend time on freeing the compiled schemas and profiles.
    let runner = ManuallyDrop::new(Runner::new(options)?);
    let policy = policy(&args, config.as_ref(), &runner)?;

    let journal_file = args.resume.as_deref().map(output::real_path).transpose()?;
    let Discovery { sites, outside } = runner.discover(&args.paths, journal_file.as_deref())?;
    let mut plan = Plan { shard: args.shard, excludes: &|path| policy.excludes(path), journal: None };
    let (mut wanted, mut own) = (0, 0);
    for site in sites.iter() {
        let site = site?;
        if !site.is_excluded(plan.excludes) {
            (wanted, own) = (wanted + 1, own + u64::from(plan.visits(&site)));
        }
    }
    let nothing_left = || Err(Error::Usage("every package is excluded, so there is nothing to check".into()));
    if wanted == 0 {
        return nothing_left();
    }
    let mut baseline = args.baseline.as_ref().map(|path| Baseline::load(path, wanted)).transpose()?;
    let settings = || settings(&args, config.as_ref(), &runner, baseline.as_ref());
    let mut journal = journal_file.map(|file| open_journal(&file, &args, &sites, settings())).transpose()?;
    plan.journal = journal.as_mut();

    let mapped: Vec<&Path> = runner.options.mappings.iter().map(|mapping| &*mapping.folder).collect();
    let mut reporter = Reporter::start(&args.report, &sites, &mapped, &runner.profiles)?;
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
        ..Summary::default()
    };

    let progress = Progress::start(own, &runner, args.report.quiet);
    let mut lacks_mets = false;
    let census = runner.check(&sites, plan, |mut package| {
        policy.apply(&mut package, baseline.as_mut(), &mut reporter.summary)?;
        lacks_mets |= package.findings.iter().any(mets_files::is_doubtful_loss);
        // A shard leaves this to `merge`, which may be asked for every finding.
        if args.shard.is_none() {
            gather(&mut package, args.report.repeats());
        }
        progress.step(|| reporter.add(package))
    })?;
    drop(progress);
    reporter.summary.outside_packages.join(&census.outside);
    let outside = reporter.summary.outside_as_report();
    reporter.notes_outside = outside.is_none_or(|mut report| policy.keeps(&mut report.findings[0]));
    if lacks_mets {
        super::note("no METS was found there; --profile files checks files that have none");
    }
    reporter.summary.excluded_packages = census.excluded_packages;
    if let Some(shard) = &mut reporter.summary.shard {
        (shard.store, shard.own_outside) = (format!("{:016x}", census.digest), census.outside);
    }
    // Packages that share a folder or an archive are known only now.
    if reporter.is_empty() && args.shard.is_none() {
        return nothing_left();
    }
    let status = reporter.finish()?;
    journal.map_or(Ok(()), Journal::finish).map(|()| status)
}

fn settings(args: &CheckArgs, config: Option<&Config>, runner: &Runner, baseline: Option<&Baseline>) -> AuditSettings {
    let mut settings = runner.settings();
    settings.set_content("paths", args.paths.iter().map(|path| path.as_os_str().as_encoded_bytes()));
    settings.set("--exclude", &args.exclude);
    settings.set("--ignore", &args.ignore);
    settings.set("--severity", &args.severity);
    settings.set("--deny-warnings", args.report.deny_warnings);
    settings.set("--baseline", baseline.map(|baseline| (&baseline.usage.file, baseline.usage.stale)));
    settings.set_content("configuration", config.map(|config| &config.source.text));
    settings
}

fn open_journal(file: &Path, args: &CheckArgs, sites: &Sites, mut settings: AuditSettings) -> Result<Journal, Error> {
    output::refuse_inside(file, sites)?;
    let mut reports = args.report.output.iter().chain(args.report.further.iter().map(|(_, path)| path));
    if reports.any(|report| output::real_path(report).is_ok_and(|report| report == file)) {
        return Err(Error::Usage("the journal and the report cannot be one file".into()));
    }
    settings.set("--shard", format_args!("{}", args.shard.map_or("not given".into(), |shard| shard.to_string())));
    // The same words may mean another store in another working folder.
    settings.set_content("real paths", args.paths.iter().map(|path| paths::to_text(&real(path))));
    let journal = Journal::open(file, settings)?;
    if journal.was_finished {
        super::note("the journal is of an audit that ended, so this one reads everything again");
    } else if journal.resumed > 0 {
        super::note(&format!(
            "going on from the journal, which has {}",
            words::count(journal.resumed, "finished package")
        ));
        if let Some(version) = &journal.begun_by {
            super::note(&format!(
                "metslint {version} began it, and what it found in a package is kept; remove the journal to check all anew"
            ));
        }
    }
    Ok(journal)
}

/// Finds the nearest configuration at or above the working folder, but never one that came with a package.
fn find_config(args: &CheckArgs, options: &RunOptions) -> Result<Option<PathBuf>, Error> {
    if args.config.is_some() || args.no_config {
        return Ok(args.config.clone());
    }
    let here = real(Path::new("."));
    for folder in here.ancestors().filter(|folder| folder.join(config::FILE_NAME).is_file()) {
        let file = folder.join(config::FILE_NAME);
        let around = |path: &&PathBuf| {
            folder.starts_with(real(if path.is_file() { path.parent().unwrap_or(path) } else { path }))
        };
        let paths: Vec<PathBuf> = args.paths.iter().filter(around).cloned().collect();
        if paths.is_empty() || !is_in_package(folder, &paths, options)? {
            return Ok(Some(file));
        }
        super::note(&format!(
            "{} is inside a package, so it is not obeyed; --config would name it",
            paths::to_text(&file)
        ));
    }
    Ok(None)
}

/// A path with no package is no fault yet, since the configuration may name the profile that finds one.
fn is_in_package(folder: &Path, paths: &[PathBuf], options: &RunOptions) -> Result<bool, Error> {
    let runner = Runner::new(options.clone())?;
    let found = paths.chunks(1).filter_map(|path| runner.discover(path, None).ok());
    Ok(found.map(|found| found.sites.containing(folder)).find_map(Result::transpose).transpose()?.is_some())
}

fn policy(args: &CheckArgs, config: Option<&Config>, runner: &Runner) -> Result<Policy, Error> {
    if config.is_none() && args.ignore.is_empty() && args.severity.is_empty() && args.exclude.is_empty() {
        return Ok(Policy::default());
    }
    let mut rules = runner.profiles.catalogue();
    // One configuration may serve runs with different profiles.
    if runner.options.profile.is_some() {
        rules.extend(load_profiles(None, &runner.options.packs)?.catalogue());
    }
    let mut policy = config.map(|config| config.policy(&rules)).transpose()?.unwrap_or_default();
    for text in &args.severity {
        let (what, level) = text.rsplit_once('=').unwrap_or((text, ""));
        let level = Level::named(level)
            .ok_or_else(|| Error::Usage(format!("--severity {text} must end in =error, =warning, =note or =ignore")))?;
        policy.overrides.push(overriding(what, level, &rules)?);
    }
    for what in &args.ignore {
        policy.overrides.push(overriding(what, Level::Off, &rules)?);
    }
    for glob in &args.exclude {
        policy.excluded.push(PathGlob::new(glob, Path::new("")).map_err(Error::Usage)?);
    }
    Ok(policy)
}

/// Makes an override from `RULE` or `RULE:GLOB`.
fn overriding(what: &str, level: Level, rules: &Catalogue) -> Result<Override, Error> {
    let (rule, glob) = what.split_once(':').map_or((what, None), |(rule, glob)| (rule, Some(glob)));
    if let Some((message, help)) = unknown_rule(rule, rules) {
        return Err(Error::Usage(format!("{message}; {help}")));
    }
    let paths = glob.map(|glob| PathGlob::new(glob, Path::new(""))).transpose().map_err(Error::Usage)?;
    Ok(Override { rule: rule.to_owned(), level, paths })
}

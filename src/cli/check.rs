//! `metslint check`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::args::CheckArgs;
use super::output::Reporter;
use super::progress::Progress;
use crate::error::Error;
use crate::package::discover::Site;
use crate::package::tree::real;
use crate::policy::baseline::Baseline;
use crate::policy::config::{self, Config, unknown_rule};
use crate::policy::{Level, Override, Paths, Policy};
use crate::report::Catalogue;
use crate::report::human::inert;
use crate::run::{Checker, Options};
use crate::words;

/// `is_flag` says whether an option was on the command line.
pub fn run(mut args: CheckArgs, is_flag: &dyn Fn(&str) -> bool) -> Result<u8, Error> {
    let mut options = Options {
        profile: args.profile.clone(),
        mappings: args.map.clone(),
        schemas: args.schemas.clone(),
        jobs: args.jobs.map_or(usize::from(args.one_at_a_time), usize::from),
        no_content: args.no_content,
        decode: args.decode,
        one_at_a_time: args.one_at_a_time,
        limits: args.limits.clone(),
        ..Options::default()
    };
    let config = find_config(&args, &options)?.map(|path| Config::load(&path)).transpose()?;
    if let Some(config) = &config {
        config.complete(&mut options, is_flag)?;
        args.report.deny_warnings |= config.denies_warnings();
        args.baseline = args.baseline.or_else(|| config.baseline());
    }
    let checker = Checker::new(options)?;
    let rules = checker.profiles.catalogue();
    let mut policy = policy(&args, config.as_ref(), &checker.options, rules.clone())?;

    let mut found = checker.discover(&args.paths)?;
    let mapped: Vec<&Path> = checker.options.mappings.iter().map(|mapping| &*mapping.folder).collect();
    // The excluded go last, in the same order, and are still no place for a report.
    found.sites.sort_by_cached_key(|site| policy.excludes(&site.root));
    let (sites, excluded) = found.sites.split_at(found.sites.partition_point(|site| !policy.excludes(&site.root)));
    let nothing_left = || Err(Error::Usage("every package is excluded, so there is nothing to check".into()));
    if sites.is_empty() {
        return nothing_left();
    }
    policy.baseline = args.baseline.as_ref().map(|path| Baseline::load(path, sites.len())).transpose()?;
    let mut reporter = Reporter::start(&args.report, &found.sites, &mapped, rules)?;
    reporter.summary.outside_packages = found.outside;
    reporter.summary.excluded_packages = excluded.len() as u64;
    reporter.summary.config = config.map(|config| words::path(&config.source.path));

    let progress = Progress::start(sites.len(), &checker, args.report.quiet);
    checker.check(sites, |mut package| {
        if policy.excludes(Path::new(&package.path)) {
            reporter.summary.excluded_packages += 1;
            return Ok(());
        }
        policy.apply(&mut package, &mut reporter.summary);
        progress.step(|| reporter.add(&package))
    })?;
    drop(progress);
    // Packages that share a folder or an archive are known only now.
    if reporter.summary.packages == 0 {
        return nothing_left();
    }
    reporter.summary.baseline = policy.baseline.map(|baseline| baseline.tally);
    reporter.finish()
}

/// The nearest one at or above the working folder, but never one that came with a package.
fn find_config(args: &CheckArgs, options: &Options) -> Result<Option<PathBuf>, Error> {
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
        let sites = if paths.is_empty() { Vec::new() } else { sites_under(&paths, options)? };
        let mut roots = sites.iter().flat_map(|site| site.pieces.iter().map(|piece| &piece.path).chain([&site.root]));
        if !roots.any(|root| folder.starts_with(real(root))) {
            return Ok(Some(file));
        }
        eprintln!(
            "note: {} is inside a package, so it is not obeyed; --config would name it",
            inert(&words::path(&file))
        );
    }
    Ok(None)
}

/// A path with no package is no fault yet, since the configuration may name the profile that finds one.
fn sites_under(paths: &[PathBuf], options: &Options) -> Result<Vec<Site>, Error> {
    let checker = Checker::new(options.clone())?;
    Ok(paths.chunks(1).filter_map(|path| checker.discover(path).ok()).flat_map(|found| found.sites).collect())
}

fn policy(args: &CheckArgs, config: Option<&Config>, options: &Options, mut rules: Catalogue) -> Result<Policy, Error> {
    // One configuration may serve runs with different profiles.
    if options.profile.is_some() && (config.is_some() || !args.ignore.is_empty() || !args.severity.is_empty()) {
        rules.extend(crate::profile::Profiles::new(None)?.catalogue());
    }
    let mut policy = config.map(|config| config.policy(&rules)).transpose()?.unwrap_or_default();
    for text in &args.severity {
        let (what, level) = text.rsplit_once('=').unwrap_or((text, ""));
        let level = Level::from_str(level, true)
            .map_err(|_| Error::Usage(format!("--severity {text} must end in =error, =warning, =note or =ignore")))?;
        policy.overrides.push(overriding(what, level, &rules)?);
    }
    for what in &args.ignore {
        policy.overrides.push(overriding(what, Level::Ignore, &rules)?);
    }
    for glob in &args.exclude {
        policy.excluded.push(Paths::new(glob, Path::new("")).map_err(Error::Usage)?);
    }
    Ok(policy)
}

/// From `RULE` or `RULE:GLOB`.
fn overriding(what: &str, level: Level, rules: &Catalogue) -> Result<Override, Error> {
    let (rule, glob) = what.split_once(':').map_or((what, None), |(rule, glob)| (rule, Some(glob)));
    if let Some((message, help)) = unknown_rule(rule, rules) {
        return Err(Error::Usage(format!("{message}; {help}")));
    }
    let paths = glob.map(|glob| Paths::new(glob, Path::new(""))).transpose().map_err(Error::Usage)?;
    Ok(Override { rule: rule.to_owned(), level, paths })
}

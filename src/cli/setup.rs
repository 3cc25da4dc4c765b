//! Makes a runner and a policy from the command line and the configuration.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use super::args::SetupArgs;
use super::config::{self, Config, UnknownRule, unknown_rule};
use crate::diagnostic::{Catalogue, Error, Level, words};
use crate::run::{RunOptions, Runner, load_profiles};
use crate::triage::{Override, PathGlob, Policy};
use crate::util::paths::real;

pub struct Setup {
    /// The process ends with its command, so it need not spend time on freeing the compiled schemas and profiles.
    pub runner: ManuallyDrop<Runner>,
    pub policy: Policy,
    pub config: Option<Config>,
}

impl Setup {
    /// `given` are the paths to be checked. `is_flag` says whether an option was on the command line.
    pub fn new(args: &SetupArgs, given: &[PathBuf], is_flag: &dyn Fn(&str) -> bool) -> Result<Self, Error> {
        let mut options = RunOptions {
            profile: args.profile.clone(),
            packs: args.pack.clone(),
            schematron: args.schematron.clone(),
            mappings: args.map.clone(),
            schemas: args.schemas.clone(),
            fetched_schemas: super::data_folder::schemas(),
            jobs: args.jobs.map_or(usize::from(args.one_at_a_time), usize::from),
            one_at_a_time: args.one_at_a_time,
            limits: args.limits.limits(),
            ..RunOptions::default()
        };
        let config = find_config(args, given, &options)?.map(|path| Config::load(&path)).transpose()?;
        config.iter().try_for_each(|config| config.complete(&mut options, is_flag))?;
        let runner = ManuallyDrop::new(Runner::new(options)?);
        Ok(Self { policy: policy(args, config.as_ref(), &runner)?, runner, config })
    }
}

/// Gives the options of the nearest configuration, for a command that checks no package.
pub fn configured_options() -> Result<RunOptions, Error> {
    let (mut options, here) = (RunOptions::default(), real(Path::new(".")));
    let file = here.ancestors().map(|folder| folder.join(config::FILE_NAME)).find(|file| file.is_file());
    file.iter().try_for_each(|file| Config::load(file)?.complete(&mut options, &|_| false)).map(|()| options)
}

/// Finds the nearest configuration at or above the working folder, but never one that came with a package.
fn find_config(args: &SetupArgs, given: &[PathBuf], options: &RunOptions) -> Result<Option<PathBuf>, Error> {
    if args.config.is_some() || args.no_config {
        return Ok(args.config.clone());
    }
    let here = real(Path::new("."));
    for folder in here.ancestors().filter(|folder| folder.join(config::FILE_NAME).is_file()) {
        let file = folder.join(config::FILE_NAME);
        let around = |path: &&PathBuf| {
            folder.starts_with(real(if path.is_file() { path.parent().unwrap_or(path) } else { path }))
        };
        let paths: Vec<PathBuf> = given.iter().filter(around).cloned().collect();
        if paths.is_empty() || !is_in_package(folder, &paths, options)? {
            return Ok(Some(file));
        }
        super::note(&words!("{file} is inside a package, so it is not obeyed; --config would name it", file));
    }
    Ok(None)
}

/// A path with no package is no fault yet, since the configuration may name the profile that finds one.
fn is_in_package(folder: &Path, paths: &[PathBuf], options: &RunOptions) -> Result<bool, Error> {
    let runner = Runner::new(options.clone())?;
    let found = paths.chunks(1).filter_map(|path| runner.discover(path, None).ok());
    Ok(found.map(|found| found.sites.containing(folder)).find_map(Result::transpose).transpose()?.is_some())
}

fn policy(args: &SetupArgs, config: Option<&Config>, runner: &Runner) -> Result<Policy, Error> {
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
        let level = Level::named(level).ok_or_else(|| {
            Error::Usage(words!("--severity {text} must end in =error, =warning, =note or =ignore", text))
        })?;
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
    if let Some(UnknownRule { message, help }) = unknown_rule(rule, rules) {
        return Err(Error::Usage(format!("{message}; {help}")));
    }
    let paths = glob.map(|glob| PathGlob::new(glob, Path::new(""))).transpose().map_err(Error::Usage)?;
    Ok(Override { rule: rule.to_owned(), level, paths })
}

//! `metslint check`.

use super::args::CheckArgs;
use super::output::Reporter;
use crate::error::Error;
use crate::run::{Checker, Options};

pub fn run(args: CheckArgs) -> Result<u8, Error> {
    let checker = Checker::new(Options {
        profile: args.profile,
        mappings: args.map,
        schemas: args.schemas,
        jobs: args.jobs.map_or(0, usize::from),
        no_content: args.no_content,
        decode: args.decode,
        limits: args.limits,
        ..Options::default()
    })?;
    let found = checker.discover(&args.paths)?;
    let mut reporter = Reporter::start(&args.report, &found.sites)?;
    reporter.summary.outside_packages = found.outside;
    checker.check(&found.sites, |package| reporter.add(&package))?;
    reporter.finish()
}

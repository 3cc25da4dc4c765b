//! `metslint check`.

use std::io::{self, Write};

use super::args::CheckArgs;
use super::output::Output;
use crate::error::Error;
use crate::package::discover::discover;
use crate::report::Summary;
use crate::report::human::Style;
use crate::run::{Checker, Options};

pub fn run(args: CheckArgs) -> Result<u8, Error> {
    let checker = Checker::new(Options {
        mappings: args.map,
        schemas: args.schemas,
        jobs: args.jobs.map_or(0, usize::from),
        no_content: args.no_content,
        decode: args.decode,
        limits: args.limits,
        ..Options::default()
    })?;
    let found = discover(&args.paths, &checker.options.limits)?;
    let colour = args.output.is_none() && super::wants_colour(&io::stdout());
    let mut renderer = args.format.renderer(Style { colour, all: args.all });
    let mut out = Output::new(args.output.as_deref(), &found.sites)?;

    let mut summary = Summary { outside_packages: found.outside, ..Summary::default() };
    renderer.start(&mut out)?;
    checker.check(&found.sites, |package| {
        summary.add(&package);
        renderer.package(&mut out, &package)?;
        Ok(out.flush()?)
    })?;
    renderer.finish(&mut out, &summary)?;
    out.commit()?;
    Ok(summary.exit_status(args.deny_warnings))
}

//! `metslint merge`.

use std::collections::HashSet;

use super::args::MergeArgs;
use super::output::Reporter;
use crate::error::Error;
use crate::profile::Profiles;
use crate::report::json;
use crate::words;

pub fn run(args: MergeArgs) -> Result<u8, Error> {
    let saved = args.reports.iter().map(|path| json::read(path)).collect::<Result<Vec<_>, _>>()?;
    let mut seen = HashSet::new();
    for (path, report) in args.reports.iter().zip(&saved) {
        if let Some(package) = report.packages.iter().find(|package| !seen.insert(&package.path)) {
            return Err(Error::Usage(format!("{} repeats the package {}", words::path(path), package.path)));
        }
    }
    let mut reporter = Reporter::start(&args.report, &[], &[], Profiles::new(None)?.catalogue())?;
    for report in saved {
        report.packages.iter().try_for_each(|package| reporter.add(package))?;
        reporter.summary.add_left_out(report.summary);
    }
    reporter.finish()
}

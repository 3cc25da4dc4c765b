//! Runs `metslint names`, which checks a list of file names against a profile without the files.

use std::io::{self, Read};
use std::path::Path;

use super::args::NamesArgs;
use super::output::Reporter;
use crate::checks::dead_rules;
use crate::diagnostic::{Error, words};
use crate::discovery::site::Sites;
use crate::results::{PackageReport, Summary, run_record};
use crate::run::load_profiles;
use crate::triage::Policy;
use crate::xml::decode::decode;

pub fn run(args: NamesArgs) -> Result<u8, Error> {
    let record = super::begin_record(&[])?;
    let profiles = load_profiles(Some(&args.profile), &[])?;
    let profile = profiles.first();
    let mut bytes = Vec::new();
    if args.list == Path::new("-") {
        io::stdin().read_to_end(&mut bytes).map_err(Error::io(&args.list))?;
    } else {
        bytes = std::fs::read(&args.list).map_err(Error::io(&args.list))?;
    }
    let size = bytes.len() as u64;
    // Bytes that are not UTF-8 are read as Windows-1252. They are in folders, or in names that fail anyway.
    let checked = profile.check_names(&decode(bytes).text)?;
    if checked.count == 0 {
        return Err(Error::Usage(words!("the list holds no name")));
    }
    let mut findings = checked.findings;
    let dead = profile.always_dead().map(dead_rules::finding);
    findings.extend(dead.filter_map(|mut finding| profile.set_severity(&mut finding).then_some(finding)));
    dead_rules::drop_repeats(&mut findings);
    let mut report = PackageReport::new(&args.list, &profile.name, checked.count as u64, 0, findings);
    (report.coverage, report.damaged) = (None, None);
    Policy::default().apply(&mut report, None, &mut Summary::default())?;
    report.findings.sort_by_key(|finding| (finding.severity, finding.place.line));
    let mut reporter = Reporter::start(&args.report, &Sites::default(), &[], &profiles, &record)?;
    reporter.write(&report)?;
    (reporter.summary.run.finished, reporter.summary.run.bytes_read) = (run_record::now()?, size);
    reporter.finish()
}

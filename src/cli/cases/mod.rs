//! Runs a pack's test cases, for `metslint test` and for the examples in the manual.
//!
//! A case is a sample package, a few small edits to a copy of it, and the findings that must follow.

mod case;
mod change;
mod edit;
mod example;
mod samples;
mod suite;

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};

use case::Case;
pub use example::{ExampleFinder, ExampleSearch};
use rayon::prelude::*;
use suite::CaseSuite;
#[cfg(test)]
pub use suite::CasesTable;

use crate::checks::{self, dead_rules};
use crate::diagnostic::{Error, Topic};
use crate::output::human::position;
use crate::run::load_profiles;
use crate::util::words::inert;

/// Runs `metslint test`, and gives its exit status. It fails if a case fails, or if a rule has no case.
pub fn run(pack: &str, out: &mut dyn Write) -> Result<u8, Error> {
    let profiles = load_profiles(Some(pack), &[])?;
    let profile = profiles.first();
    let Some(suite) = CaseSuite::read(profile)? else {
        let name = &profile.name;
        return Err(Error::Usage(format!("the pack {name} has no cases: name a file of them with the key `cases`")));
    };
    // A runner that cannot be set up is a mistake in the pack, and not a failure of each of its cases.
    suite.cases().iter().try_for_each(|case| suite.runner(case).map(drop))?;

    let outcomes: Vec<CaseOutcome> = suite.cases().par_iter().map(|case| outcome(&suite, case)).collect();
    let warnings = BTreeSet::from_iter(outcomes.iter().flat_map(|outcome| &outcome.warnings));
    warnings.iter().try_for_each(|warning| writeln!(out, "{}", inert(warning)))?;
    for (case, outcome) in suite.cases().iter().zip(&outcomes) {
        outcome.problems.iter().try_for_each(|problem| writeln!(out, "case \"{}\": {}", case.name, inert(problem)))?;
        outcome.skipped_since.iter().try_for_each(|why| writeln!(out, "skipped \"{}\": {why}", case.name))?;
    }
    let tested: BTreeSet<&str> = suite.cases().iter().flat_map(Case::expected).map(|it| it.rule).collect();
    let own = profile.rules.iter().filter(|rule| rule.pack == profile.own_pack).map(|own| &own.rule);
    let core = checks::rules().iter().copied().filter(|rule| rule.about == Topic::Package && profile.bases.is_empty());
    let untested: Vec<_> = own.chain(core).filter(|rule| !tested.contains(&*rule.id)).collect();
    untested.iter().try_for_each(|rule| writeln!(out, "no case triggers {}", rule.id))?;
    let failed = outcomes.iter().filter(|outcome| !outcome.problems.is_empty()).count();
    let skipped = outcomes.iter().filter(|outcome| outcome.skipped_since.is_some()).count();
    let rest = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
    writeln!(out, "{} passed, {failed} failed{rest}", outcomes.len() - failed - skipped)?;
    Ok(u8::from(failed > 0 || !untested.is_empty()))
}

#[derive(Default)]
struct CaseOutcome {
    /// These are about the pack, and not about the case.
    warnings: Vec<String>,
    problems: Vec<String>,
    /// This says why the system cannot hold the case's package, as Windows cannot with some names.
    skipped_since: Option<String>,
}

fn outcome(suite: &CaseSuite, case: &Case) -> CaseOutcome {
    match suite.run(case) {
        Ok(run) => {
            let dead = run.findings.iter().filter(|found| dead_rules::is_about_pack(found) && case.profile.is_none());
            let warnings = dead.map(|it| format!("warning at {}: {}; {}", position(&it.place), it.message, it.help));
            CaseOutcome { warnings: Vec::from_iter(warnings), problems: case.problems(run), skipped_since: None }
        }
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::Unsupported => {
            CaseOutcome { skipped_since: Some(source.to_string()), ..CaseOutcome::default() }
        }
        Err(error) => CaseOutcome { problems: vec![error.to_string()], ..CaseOutcome::default() },
    }
}

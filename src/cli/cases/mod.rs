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
use std::io::Write;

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

    let run = |case: &Case| match suite.run(case) {
        Ok(run) => {
            let dead = run.findings.iter().filter(|found| dead_rules::is_about_pack(found) && case.profile.is_none());
            let warnings = dead.map(|it| format!("warning at {}: {}; {}", position(&it.place), it.message, it.help));
            (Vec::from_iter(warnings), case.problems(run))
        }
        Err(error) => (Vec::new(), vec![error.to_string()]),
    };
    let (warnings, problems_by_case): (Vec<Vec<String>>, Vec<Vec<String>>) = suite.cases().par_iter().map(run).unzip();
    BTreeSet::from_iter(warnings.concat()).iter().try_for_each(|warning| writeln!(out, "{}", inert(warning)))?;
    for (case, problems) in suite.cases().iter().zip(&problems_by_case) {
        problems.iter().try_for_each(|problem| writeln!(out, "case \"{}\": {}", case.name, inert(problem)))?;
    }
    let tested: BTreeSet<&str> = suite.cases().iter().flat_map(Case::expected).map(|it| it.rule).collect();
    let own = profile.rules.iter().filter(|rule| rule.pack == profile.own_pack).map(|own| &own.rule);
    let core = checks::rules().iter().copied().filter(|rule| rule.about == Topic::Package && profile.bases.is_empty());
    let untested: Vec<_> = own.chain(core).filter(|rule| !tested.contains(&*rule.id)).collect();
    untested.iter().try_for_each(|rule| writeln!(out, "no case triggers {}", rule.id))?;
    let failed = problems_by_case.iter().filter(|problems| !problems.is_empty()).count();
    writeln!(out, "{} passed, {failed} failed", problems_by_case.len() - failed)?;
    Ok(u8::from(failed > 0 || !untested.is_empty()))
}

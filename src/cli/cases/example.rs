//! Makes the example of a rule for the manual, by running one of the cases that expect it.

use std::collections::BTreeSet;

use super::case::{Case, CaseRun};
use super::change;
use super::suite::CaseSuite;
use crate::diagnostic::{Error, Finding, Place, Rule};
use crate::run::load_profiles;
use crate::util::paths;
use crate::util::words::{count, inert, list};

/// If the best case of a rule does not give its finding, the next ones are tried, up to this many in all.
const MOST_TRIED: usize = 3;
const MOST_EDITS_SHOWN: usize = 4;

pub struct Example {
    /// This is the name of the case.
    pub title: String,
    /// These lines say what the case changes. Those that begin with `-` and `+` show a text before and after.
    pub changes: Vec<String>,
    /// This sentence leads from the changes to the report. It names the options that the case is run with.
    pub lead: String,
    /// These lines are what metslint says about the rule.
    pub report: Vec<String>,
}

pub enum ExampleSearch {
    Found(Example),
    NoCase,
    /// The cases cannot be read or run, or do not give the finding that they expect.
    CasesFail,
}

pub struct ExampleFinder {
    /// The first suite that has a case for a rule gives its example.
    suites: Result<Vec<CaseSuite>, Error>,
}

impl ExampleFinder {
    /// Most core rules have their cases with the pack `mets`, which comes first. A few need the packages of another.
    pub fn for_core_rules() -> Self {
        let suites = load_profiles(None, &[]).and_then(|profiles| {
            profiles.outlines().rev().filter_map(|profile| CaseSuite::read(profile).transpose()).collect()
        });
        Self { suites }
    }

    /// `pack` is a name or a path, as `--profile` takes it.
    pub fn for_pack(pack: &str) -> Self {
        let suite = load_profiles(Some(pack), &[]).and_then(|profiles| CaseSuite::read(profiles.first()));
        Self { suites: suite.map(Vec::from_iter) }
    }

    pub fn find(&self, rule: &Rule) -> ExampleSearch {
        let Ok(suites) = &self.suites else { return ExampleSearch::CasesFail };
        for suite in suites {
            let expects = |case: &&Case| case.expected().any(|expected| expected.rule == rule.id);
            let mut cases: Vec<&Case> = suite.cases().iter().filter(expects).collect();
            if !cases.is_empty() {
                cases.sort_by_key(|case| Distractions::of(case));
                let example = cases.into_iter().take(MOST_TRIED).find_map(|case| example(suite, case, rule));
                return example.map_or(ExampleSearch::CasesFail, ExampleSearch::Found);
            }
        }
        ExampleSearch::NoCase
    }
}

/// The case with the least of these is the plainest example. The fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Distractions {
    changes_severities: bool,
    rules_expected: usize,
    /// The fault is then somewhere in the sample, where the reader cannot see it.
    has_no_edit: bool,
    has_many_edits: bool,
}

impl Distractions {
    fn of(case: &Case) -> Self {
        Self {
            changes_severities: !case.severity.is_empty(),
            rules_expected: BTreeSet::from_iter(case.expected().map(|expected| expected.rule)).len(),
            has_no_edit: case.edit.is_empty(),
            has_many_edits: case.edit.len() > 2,
        }
    }
}

fn example(suite: &CaseSuite, case: &Case, rule: &Rule) -> Option<Example> {
    let mut described = Vec::new();
    let run = suite.run_watching(case, |edit, copy| described.push(change::describe(edit, copy))).ok()?;
    let (mut changes, mut heading) = (Vec::new(), None);
    for lines in described.iter().take(MOST_EDITS_SHOWN) {
        // Edits that follow each other in one file share their first line.
        let is_same = std::mem::replace(&mut heading, lines.first()) == lines.first();
        changes.extend(lines.iter().skip(usize::from(is_same)).map(|line| inert(line)));
    }
    if described.len() > MOST_EDITS_SHOWN {
        changes.push(format!("The case makes {}.", count(described.len() - MOST_EDITS_SHOWN, "more change")));
    }
    let findings: Vec<&Finding> = run.findings.iter().filter(|finding| finding.is_of(rule)).collect();
    let shown = findings.iter().find(|finding| case.is_said_by(finding)).or(findings.first())?;
    let mut report = report(shown, rule, &run);
    if findings.len() > 1 {
        report.push(format!("(and {} of this rule)", count(findings.len() - 1, "more finding")));
    }
    Some(Example { title: inert(&case.name), changes, lead: inert(&lead(case, &run)), report })
}

fn lead(case: &Case, run: &CaseRun) -> String {
    let flags = [("--no-content", case.no_content), ("--decode", case.decode)];
    let mut options = Vec::from_iter(flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.to_string()));
    options.extend(case.profile.iter().map(|file| format!("--profile {file}")));
    options.extend(case.config.iter().map(|file| format!("--config {file}")));
    options.extend(case.schematron.iter().map(|file| format!("--schematron {file}")));
    let command =
        if options.is_empty() { "metslint".into() } else { format!("`metslint check {}`", options.join(" ")) };
    let given = list(case.paths.iter().map(|path| format!("`{path}`")), "and");
    if !case.paths.is_empty() {
        format!("Given {given}, {command} says:")
    } else if case.edit.is_empty() {
        format!("Of the sample package `{}`, {command} says:", paths::file_name(&run.copy))
    } else {
        format!("Then {command} says:")
    }
}

/// The rule's own advice is left out, since the page has just given it.
fn report(finding: &Finding, rule: &Rule, run: &CaseRun) -> Vec<String> {
    // The edits name their files from inside the package, so the places do too.
    let inside = format!("{}/", crate::util::paths::to_text(&run.copy));
    let at = |place: &Place| {
        let file = place.file.strip_prefix(&inside).unwrap_or(&place.file);
        place.line.map_or_else(|| file.to_owned(), |line| format!("{file}, line {line}"))
    };
    let mut lines = vec![format!("{}: {}", finding.severity, finding.message), format!("  at {}", at(&finding.place))];
    lines.extend(finding.related.first().map(|related| format!("  see {}: {}", at(&related.place), related.message)));
    let help = finding.help.to_string();
    lines.extend((help != rule.help).then(|| format!("  help: {help}")));
    lines.iter().map(|line| inert(&run.without_scratch(line))).collect()
}

//! Makes the example of a rule for the manual, by running one of the cases that expect it.

use std::collections::BTreeSet;

use super::case::{Case, CaseRun};
use super::change;
use super::suite::CaseSuite;
use crate::diagnostic::{Error, Finding, Place, PoEntry, Rule, translated, words};
use crate::run::load_profiles;
use crate::util::paths;
use crate::util::words::inert;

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
        let Some((suite, cases)) = candidates(suites, rule) else { return ExampleSearch::NoCase };
        let example = cases.into_iter().take(MOST_TRIED).find_map(|case| example(suite, case, rule));
        example.map_or(ExampleSearch::CasesFail, ExampleSearch::Found)
    }

    /// Gives the title of the rule's example, for a catalogue.
    pub fn title(&self, rule: &Rule) -> Option<PoEntry> {
        let (_, cases) = candidates(self.suites.as_ref().ok()?, rule)?;
        Some(PoEntry::plain(&format!("{}: the title of its example", rule.id), &cases[0].name))
    }
}

/// Gives the first suite that has cases for the rule, and those cases, the plainest first.
fn candidates<'a>(suites: &'a [CaseSuite], rule: &Rule) -> Option<(&'a CaseSuite, Vec<&'a Case>)> {
    suites.iter().find_map(|suite| {
        let mut cases =
            Vec::from_iter(suite.cases().iter().filter(|case| case.expected().any(|it| it.rule == rule.id)));
        cases.sort_by_key(|case| Distractions::of(case));
        (!cases.is_empty()).then_some((suite, cases))
    })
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
        changes
            .push(words!("The case makes {n|# more change|# more changes}.", n = described.len() - MOST_EDITS_SHOWN));
    }
    let findings: Vec<&Finding> = run.findings.iter().filter(|finding| finding.is_of(rule)).collect();
    let shown = findings.iter().find(|finding| case.is_said_by(finding)).or(findings.first())?;
    let mut report = report(shown, rule, &run);
    if findings.len() > 1 {
        report.push(words!("(and {n|# more finding|# more findings} of this rule)", n = findings.len() - 1));
    }
    Some(Example { title: inert(&translated(&case.name)), changes, lead: inert(&lead(case, &run)), report })
}

fn lead(case: &Case, run: &CaseRun) -> String {
    let flags = [("--no-content", case.no_content), ("--decode", case.decode)];
    let mut options = Vec::from_iter(flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.to_string()));
    options.extend(case.profile.iter().map(|file| format!("--profile {file}")));
    options.extend(case.config.iter().map(|file| format!("--config {file}")));
    options.extend(case.schematron.iter().map(|file| format!("--schematron {file}")));
    let command =
        if options.is_empty() { "metslint".into() } else { format!("`metslint check {}`", options.join(" ")) };
    let given = Vec::from_iter(case.paths.iter().map(|path| format!("`{path}`")));
    if !case.paths.is_empty() {
        words!("Given {given:and}, {command} says:", given, command)
    } else if case.edit.is_empty() {
        words!("Of the sample package `{name}`, {command} says:", name = paths::file_name(&run.copy), command)
    } else {
        words!("Then {command} says:", command)
    }
}

/// The rule's own advice is left out, since the page has just given it.
fn report(finding: &Finding, rule: &Rule, run: &CaseRun) -> Vec<String> {
    // The edits name their files from inside the package, so the places do too.
    let inside = format!("{}/", crate::util::paths::to_text(&run.copy));
    let at = |place: &Place| {
        let file = place.file.strip_prefix(&inside).unwrap_or(&place.file);
        place.line.map_or_else(|| file.to_owned(), |line| words!("{file}, line {line}", file, line))
    };
    let mut lines = vec![
        format!("{}: {}", finding.severity.in_words(), finding.message),
        format!("  {}", words!("at {place}", place = at(&finding.place))),
    ];
    lines.extend(
        finding
            .related
            .first()
            .map(|related| format!("  {}: {}", words!("see {place}", place = at(&related.place)), related.message)),
    );
    let help = finding.help.to_string();
    lines.extend((help != translated(&rule.help)).then(|| format!("  {} {help}", words!("help:"))));
    lines.iter().map(|line| inert(&run.without_scratch(line))).collect()
}

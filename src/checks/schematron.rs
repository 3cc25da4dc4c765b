//! What came of Schematron rules: the assertions that were not met, and the rules that could not run.

use std::path::Path;

use crate::diagnostic::{Finding, Message, Phrase, Severity, declare_rules, message, phrase};
use crate::schematron::{DeadPattern, RuleFailure, SchematronOutcome, UnmetAssertion};
use crate::util::paths;

declare_rules! {
    SCHEMATRON_FAILED {
        id: "schematron-failed",
        severity: Error,
        about: Run,
        summary: "A Schematron rule could not be evaluated",
        explanation: "Its XPath met a value that it cannot work with, such as a date that is none, or it reached a \
            limit. Nobody knows whether the document meets that rule, so the package is incomplete.",
        help: "mend the value, or make the rule test it first, as with `castable as`",
        source: "metslint manual, Schematron",
    }
    SCHEMATRON_IDLE {
        id: "schematron-idle",
        severity: Note,
        about: Run,
        summary: "Schematron rules were applied to nothing",
        explanation: "No context in the file matches anything in the package's METS, or the package has no METS that \
            could be read. That is as it should be if the rules are for metadata that this package does not have. \
            It is a warning if a pattern can never run, because the abstract pattern that it names is not there.",
        help: "if the rules are meant for this package, compare their namespaces with those of the METS",
        source: "metslint manual, Schematron",
    }
}

pub fn check(outcome: SchematronOutcome<'_>) -> impl Iterator<Item = Finding> {
    outcome.unmet.into_iter().map(unmet).chain(outcome.failures.into_iter().map(failed))
}

fn unmet(UnmetAssertion { rule, at, text, values, record }: UnmetAssertion<'_>) -> Finding {
    let words = if text.is_empty() { rule.explanation.to_string() } else { text };
    let diagnostics = Vec::from_iter(record.diagnostics.iter().map(|it| &*it.text)).join(" ");
    let help = (!diagnostics.trim().is_empty()).then(|| Phrase::verbatim(diagnostics));
    let finding = Finding::new(rule, &at, Message::of_schematron(words, values)).help_if(help);
    Finding { schematron: Some(Box::new(record)), ..finding }
}

fn failed(RuleFailure { at, written_at, reason }: RuleFailure) -> Finding {
    let message =
        message!("schematron-failed.reason", "a Schematron rule cannot be evaluated here: {reason}", reason = &*reason);
    let finding = Finding::new(&SCHEMATRON_FAILED, &at, message).incomplete();
    finding.related(&written_at, message!("schematron-failed.rule", "this is the rule"))
}

pub fn idle(package: &Path, rules: &Path) -> Finding {
    let file = paths::file_name(rules);
    Finding::new(
        &SCHEMATRON_IDLE,
        package,
        message!("schematron-idle.file", "no rule of {file} applies to this package", file),
    )
}

pub fn dead_pattern(package: &Path, DeadPattern { id, wanted, written_at }: &DeadPattern) -> Finding {
    let message = message!(
        "schematron-idle.pattern",
        "the pattern {id:quoted} never runs, since no abstract pattern is called {wanted:quoted}",
        id,
        wanted
    );
    let finding = Finding::new(&SCHEMATRON_IDLE, package, message).severity(Severity::Warning);
    let finding = finding.help(phrase!("include the file that has the abstract pattern, or mend the name in is-a"));
    finding.related(written_at, message!("schematron-idle.named", "it is named here"))
}

/// Tells whether the finding may mean that Schematron rules were not run on a document.
pub fn may_hinder_rules(finding: &Finding) -> bool {
    const RULES: [&str; 5] = ["xml-malformed", "mets-missing", "file-unreadable", "limit-exceeded", "internal-error"];
    finding.is_of(&SCHEMATRON_FAILED) || RULES.contains(&&*finding.rule)
}

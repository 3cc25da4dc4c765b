//! Rules of a user's pack that look for something which they cannot find.

use std::collections::HashSet;

use crate::diagnostic::{Finding, Phrase, declare_rules, message, phrase};
use crate::profile::{DeadRule, ElementMeant, Futility};

declare_rules! {
    PACK_RULE_DEAD {
        id: "pack-rule-dead",
        severity: Warning,
        about: Run,
        summary: "A rule of your pack looks for something that it cannot find",
        explanation: "The rule names an element without its prefix, with the prefix of another version, or by a name \
            that the schema does not have. Or it misspells an attribute, asks a file for a fact that no file has, \
            or has a value where nodes are needed. Such a rule may pass a package that it has not checked. \
            The fault is in the pack, so the finding stands there, once for each package.",
        help: "correct the name in the pack",
        source: "metslint manual, Pack reference",
    }
}

pub fn finding(DeadRule { rule, name, place, why }: DeadRule) -> Finding {
    let did_you_mean = |mark: &str, meant: Option<String>| meant.map(|it| Phrase::did_you_mean(&format!("{mark}{it}")));
    let (message, help) = match why {
        Futility::NoPrefix(meant) => (
            message!(
                "pack-rule-dead.no-prefix",
                "the rule {rule} never finds {name}, since a name with no prefix means an element in no namespace",
                rule,
                name
            ),
            Some(how_to_write(meant)),
        ),
        Futility::OtherNamespace(meant) => (
            message!(
                "pack-rule-dead.other-namespace",
                "the rule {rule} never finds {name} in this package, which has it in the namespace {namespace:quoted}",
                rule,
                name,
                namespace = meant.namespace
            ),
            Some(how_to_write(meant)),
        ),
        Futility::NotInSchema { meant } => (
            message!(
                "pack-rule-dead.not-in-schema",
                "the rule {rule} looks for {name}, but the schema has no such element",
                rule,
                name
            ),
            did_you_mean("", meant),
        ),
        Futility::MisspeltAttribute { meant } => (
            message!(
                "pack-rule-dead.attribute-not-in-schema",
                "the rule {rule} looks for {name}, but the schema has no such attribute",
                rule,
                name
            ),
            did_you_mean("@", Some(meant)),
        ),
        Futility::UnknownFact { meant } => (
            message!(
                "pack-rule-dead.unknown-fact",
                "the rule {rule} looks for {name}, but no file has such a fact",
                rule,
                name
            ),
            did_you_mean("@", meant),
        ),
        why @ (Futility::FactWithoutAt | Futility::ChildOfFile) => (
            message!(
                "pack-rule-dead.child-of-file",
                "the rule {rule} asks a file for the element {name}, but a file has only facts",
                rule,
                name
            ),
            Some(match why {
                Futility::FactWithoutAt => phrase!("write @{name}", name),
                _ => phrase!("xml() leads from a file to its XML, and listing() to the element that lists it"),
            }),
        ),
        Futility::ValueForItems => (
            message!(
                "pack-rule-dead.value-for-items",
                "the rule {rule} gives {name}() a text, a number or a test, in which it finds nothing",
                rule,
                name
            ),
            Some(match &*name {
                "count" | "sum" => phrase!("a test goes in square brackets, as in {name}(mets:file[@SIZE > 0])", name),
                _ => phrase!("give it a path; named() leads from a name to its file"),
            }),
        ),
        Futility::ValueInUnion => (
            message!(
                "pack-rule-dead.value-in-union",
                "the rule {rule} puts a text, a number or a test beside |, which joins only nodes and files",
                rule
            ),
            Some(phrase!("to allow one thing or another, write \"or\"")),
        ),
    };
    Finding::new(&PACK_RULE_DEAD, place.place(), message).help_if(help)
}

fn how_to_write(ElementMeant { namespace, names }: ElementMeant) -> Phrase {
    if names.is_empty() {
        phrase!("give \"{namespace}\" a prefix under [namespaces], and write that before the name", namespace)
    } else {
        phrase!("write {names:or}", names)
    }
}

pub fn is_about_pack(finding: &Finding) -> bool {
    finding.is_of(&PACK_RULE_DEAD)
}

/// Each document of a package may show the same slip.
pub fn drop_repeats(findings: &mut Vec<Finding>) {
    let mut seen = HashSet::new();
    findings.retain(|finding| !is_about_pack(finding) || seen.insert(finding.message.to_string()));
}

//! Describes a row in one line with its XPaths, for those who want to know exactly what a rule checks.

use std::ops::RangeInclusive;

use crate::diagnostic::{translated, words};
use crate::profile::pack::{Across, RowTable, Text};
use crate::util::words::list;

fn code(text: &Text) -> String {
    format!("`{}`", crate::util::words::single_spaced(text.get_ref()))
}

/// `rule` is the rule that holds the row, unless the two are one.
pub(super) fn row(row: &RowTable, rule: Option<&RowTable>, at: Option<&Text>, count: &RangeInclusive<usize>) -> String {
    let number = match (*count.start(), *count.end()) {
        _ if at.is_none() => None,
        (0, 0) => Some(words!("is absent")),
        (0, usize::MAX) => None,
        (0, 1) => Some(words!("stands at most once")),
        (1, 1) => Some(words!("stands once")),
        (1, usize::MAX) => Some(words!("is present")),
        (least, usize::MAX) => Some(words!("stands at least {least} times", least)),
        (least, most) if least == most => Some(words!("stands {least} times", least)),
        (least, most) => Some(words!("stands {least} to {most} times", least, most)),
    };
    let expected = row.expected.as_deref().map(translated);
    let demands = [
        row.equals.as_ref().map(|value| words!("is {value}", value = code(value))),
        row.one_of.as_ref().map(|terms| words!("is {terms:or}", terms = Vec::from_iter(terms.iter().map(code)))),
        row.matches.as_ref().map(|pattern| match &expected {
            Some(value) => words!("is {value}", value),
            None => words!("matches {pattern}", pattern = code(pattern)),
        }),
        row.form.as_ref().map(|form| words!("has the form {form}", form = code(form))),
        row.sequence.as_ref().map(|first| words!("runs on from {first}", first = code(first))),
        row.test.as_ref().map(|test| match &expected {
            Some(demand) => words!("{demand}, as {test} tests", demand, test = code(test)),
            None => words!("satisfies {test}", test = code(test)),
        }),
        row.attributes.as_ref().map(|names| words!("has the attributes {names:and}", names)),
        row.unique.then(|| words!("is not repeated")),
        row.no_gap.as_ref().map(|_| words!("is numbered with no gap")),
        row.same.as_ref().map(|value| words!("agrees with the others in {value}", value = code(value))),
        row.grammar.then(|| words!("has a name of the grammar")),
        row.across.map(|kind| match kind {
            Across::Unique => words!("is unique in the run"),
            Across::Series => words!("has no gaps across the run"),
        }),
    ];
    let said = number.into_iter().chain(demands.into_iter().flatten());
    let said =
        said.reduce(|one, other| words!("{one} and {other}", one, other)).unwrap_or_else(|| words!("is not empty"));

    let both = |key: fn(&RowTable) -> &Option<Text>| {
        rule.into_iter().chain([row]).filter_map(move |row| key(row).as_ref().map(code))
    };
    let mut places: Vec<String> = both(|row| &row.within).chain(at.map(code)).collect();
    let subject = places.pop().unwrap_or_else(|| words!("the package"));
    let within: String = places.iter().rev().map(|place| format!(" {} {place}", words!("in"))).collect();
    let when: String = both(|row| &row.when).map(|condition| format!(", {} {condition}", words!("when"))).collect();
    let severity = row
        .severity
        .filter(|_| rule.is_some())
        .map(|severity| format!(" ({})", severity.in_words()))
        .unwrap_or_default();
    let ids = list(row.requirements.iter().map(Text::get_ref), "and");
    let lead = if rule.is_some() && !row.requirements.is_empty() { ids + ": " } else { String::new() };
    format!("{lead}{subject}{within} {said}{when}{severity}")
}

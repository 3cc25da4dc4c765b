//! Describes a row in one line of English with its XPaths, for those who want to know exactly what a rule checks.

use std::ops::RangeInclusive;

use crate::profile::pack::{Across, RowTable, Text};
use crate::util::words::list;

fn code(text: &Text) -> String {
    format!("`{}`", crate::util::words::single_spaced(text.get_ref()))
}

/// `rule` is the rule that holds the row, unless the two are one.
pub(super) fn row(row: &RowTable, rule: Option<&RowTable>, at: Option<&Text>, count: &RangeInclusive<usize>) -> String {
    let number = match (*count.start(), *count.end()) {
        _ if at.is_none() => None,
        (0, 0) => Some("is absent".to_owned()),
        (0, usize::MAX) => None,
        (0, 1) => Some("stands at most once".to_owned()),
        (1, 1) => Some("stands once".to_owned()),
        (1, usize::MAX) => Some("is present".to_owned()),
        (least, usize::MAX) => Some(format!("stands at least {least} times")),
        (least, most) if least == most => Some(format!("stands {least} times")),
        (least, most) => Some(format!("stands {least} to {most} times")),
    };
    let demands = [
        row.equals.as_ref().map(|value| format!("is {}", code(value))),
        row.one_of.as_ref().map(|terms| format!("is {}", list(terms.iter().map(code), "or"))),
        row.matches.as_ref().map(|pattern| {
            row.expected.as_ref().map_or_else(|| format!("matches {}", code(pattern)), |words| format!("is {words}"))
        }),
        row.form.as_ref().map(|form| format!("has the form {}", code(form))),
        row.sequence.as_ref().map(|first| format!("runs on from {}", code(first))),
        row.test.as_ref().map(|test| match &row.expected {
            Some(words) => format!("{words}, as {} tests", code(test)),
            None => format!("satisfies {}", code(test)),
        }),
        row.attributes.as_ref().map(|names| format!("has the attributes {}", list(names, "and"))),
        row.unique.then(|| "is not repeated".to_owned()),
        row.no_gap.as_ref().map(|_| "is numbered with no gap".to_owned()),
        row.same.as_ref().map(|value| format!("agrees with the others in {}", code(value))),
        row.grammar.then(|| "has a name of the grammar".to_owned()),
        row.across.map(|kind| {
            if kind == Across::Unique { "is unique in the run" } else { "has no gaps across the run" }.to_owned()
        }),
    ];
    let said: Vec<String> = number.into_iter().chain(demands.into_iter().flatten()).collect();
    let said = if said.is_empty() { "is not empty".to_owned() } else { said.join(" and ") };

    let both = |key: fn(&RowTable) -> &Option<Text>| {
        rule.into_iter().chain([row]).filter_map(move |row| key(row).as_ref().map(code))
    };
    let mut places: Vec<String> = both(|row| &row.within).chain(at.map(code)).collect();
    let subject = places.pop().unwrap_or_else(|| "the package".to_owned());
    let within: String = places.iter().rev().map(|place| format!(" in {place}")).collect();
    let when: String = both(|row| &row.when).map(|condition| format!(", when {condition}")).collect();
    let severity = row.severity.filter(|_| rule.is_some()).map(|severity| format!(" ({severity})")).unwrap_or_default();
    let ids = list(row.requirements.iter().map(Text::get_ref), "and");
    let lead = if rule.is_some() && !row.requirements.is_empty() { ids + ": " } else { String::new() };
    format!("{lead}{subject}{within} {said}{when}{severity}")
}

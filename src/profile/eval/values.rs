//! The demands that hold each item of a row to something by itself, such as to a pattern.

use super::report::Flaw;
use super::{CrossPackageKey, Evaluator, RowCheck};
use crate::diagnostic::{Fix, Phrase, message, phrase};
use crate::profile::names::{Form, LetterCase, NameMismatch};
use crate::profile::rule::{Demand, Template};
use crate::util::os;
use crate::util::suggest::nearest;
use crate::util::words::single_spaced;
use crate::xml::is_same_name;
use crate::xpath::{Item, Unknown};

/// A label lists at most this many allowed values.
const MOST_IN_LABEL: usize = 3;

impl<'a> Evaluator<'a, '_> {
    pub(super) fn check_item(&mut self, check: RowCheck<'a>, item: Item<'a>) -> Result<(), Unknown> {
        match &check.row.demand {
            Demand::NotEmpty if is_blank(item) => self.report(check, item, Flaw::Value, |place| {
                let message = message!("row.empty", "{subject} is empty", subject = item.title());
                check.finding(place, message).label(phrase!("expected a value"))
            }),
            Demand::KnownName => self.check_name(check, item),
            Demand::Attributes(names) => {
                let Item::Node(element) = item else { return Ok(()) };
                // Nearly always they are all there, and in the order in which the row has them.
                let mut own = element.node.attributes();
                if names.iter().all(|name| own.any(|it| is_same_name(it.name(), name) && it.namespace().is_none())) {
                    return Ok(());
                }
                for name in names.iter().filter(|name| element.plain_attribute(name).is_none()) {
                    self.report_absent(check, item, &format!("@{name}"));
                }
            }
            Demand::OneOf(templates) => self.check_one_of(check, item, templates)?,
            Demand::Matches { pattern, expected } if !pattern.is_match(&single_spaced(&item.text())) => {
                self.report(check, item, Flaw::Value, |place| {
                    let message = message!(
                        "row.no-match",
                        "{subject} is {value:quoted}, but should be {expected}",
                        subject = item.title(),
                        value = item.text(),
                        expected
                    );
                    check.finding(place, message).label(phrase!("wrong form"))
                });
            }
            Demand::Form(form) => self.check_form(check, item, form),
            Demand::Test(test) if !self.scope.evaluate(test, Some(item))?.truth() => {
                // A test always has a `message`, which takes the place of the title.
                self.report(check, item, Flaw::Fails(check.row), |place| check.finding(place, item.title()));
            }
            Demand::Across { kind, group } => {
                let group = self.group_of(group.as_ref(), item)?;
                let finding = self.with_words_of_row(check.row, item, check.finding(item.value_place(), item.title()));
                let value = item.text().into_owned();
                self.keys.push(CrossPackageKey { kind: *kind, group, value, finding, is_ignored: false });
            }
            _ => {}
        }
        Ok(())
    }

    fn check_one_of(&mut self, check: RowCheck<'a>, item: Item<'a>, templates: &'a [Template]) -> Result<(), Unknown> {
        let allowed = templates.iter().map(|template| self.fill(template, item)).collect::<Result<Vec<_>, _>>()?;
        let value = item.text();
        if allowed.iter().any(|it| it.text == value) {
            return Ok(());
        }
        let comparable =
            |text: &str| if check.row.ignore_case { single_spaced(text).to_lowercase() } else { single_spaced(text) };
        let found = comparable(&value);
        if allowed.iter().any(|it| comparable(&it.text) == found) {
            return Ok(());
        }
        // If the value that it must equal was itself refused, that is the likelier fault.
        let cause = allowed.iter().find_map(|it| self.log.fault_in_value(it.origin?));
        self.report_after(cause, check, item, Flaw::Value, |place| {
            let texts: Vec<&str> = allowed.iter().map(|it| it.text.as_str()).collect();
            let message = message!(
                "row.not-one-of",
                "{subject} is {value:quoted}, but should be {allowed:quoted or}",
                subject = item.title(),
                value,
                allowed = texts
            );
            let label = match texts.len() {
                0..=MOST_IN_LABEL => phrase!("expected {texts:quoted or}", texts),
                _ => phrase!("not in the vocabulary"),
            };
            let finding = check.finding(place, message).label(label);
            match &allowed[..] {
                [only] => only.origin.into_iter().fold(finding, super::sets::must_agree_with),
                _ => finding.help_if(nearest(&found, texts).map(Phrase::did_you_mean)),
            }
        });
        Ok(())
    }

    fn check_form(&mut self, check: RowCheck<'a>, item: Item<'a>, form: &Form) {
        let value = item.text();
        let file = if let Item::File(file) | Item::Fact(file, _) = item { Some(file) } else { self.scope.file };
        let case = if check.row.ignore_case { LetterCase::Ignored } else { LetterCase::Matters };
        let Err(mismatch) = self.profile.grammar.check(form, &value, file, case) else { return };
        let NameMismatch { range, problem, expected } = *mismatch;
        self.report(check, item, Flaw::Value, |mut place| {
            place.narrow(&value, range);
            let subject = item.title();
            let message = message!("row.wrong-form", "{subject} is {value:quoted}: {problem}", subject, value, problem);
            check.finding(place, message).label(phrase!("expected {expected:or}", expected))
        });
    }

    fn check_name(&mut self, check: RowCheck<'a>, item: Item<'a>) {
        let Item::File(file) = item else { return };
        // A file has a role just if its name fits a form.
        if file.fact("role").is_some() {
            return;
        }
        let grammar = &self.profile.grammar;
        let Some(NameMismatch { range, problem, expected }) = grammar.mismatch(&file.text) else { return };
        self.report(check, item, Flaw::Value, |_| {
            let subject = item.title();
            let message = message!("row.wrong-name", "the name {subject} is wrong: {problem}", subject, problem);
            let help = grammar.corrected(&file.text).map(|name| phrase!("the name should be {name:quoted}", name));
            let label = phrase!("expected {expected:or}", expected);
            // A name that stands in a list, or in a METS, would have to change there too.
            let renamed =
                grammar.corrected_file_name(&file.text).filter(|_| file.line.is_none() && file.listings.is_empty());
            let fix = renamed.map(|name| Fix::rename(&file.path, &file.path.with_file_name(&*os::native(&name))));
            check.finding(file.place(Some(range)), message).label(label).help_if(help).fix(fix)
        });
    }
}

/// An element that holds only attributes is not blank.
fn is_blank(item: Item<'_>) -> bool {
    match item {
        Item::Node(element) => {
            element.elements().next().is_none() && element.node.attributes().len() == 0 && item.text().is_empty()
        }
        _ => item.text().is_empty(),
    }
}

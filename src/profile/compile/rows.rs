//! Compiles the rows of one rule. A rule that has no `rows` is its own only row.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{describe, template};
use crate::diagnostic::{Error, message};
use crate::profile::NamedRequirement;
use crate::profile::names::NameGrammar;
use crate::profile::pack::layer::Layer;
use crate::profile::pack::{RowTable, Spanned, Text, WrittenCount};
use crate::profile::rule::{Demand, GroupedValue, RequiredPath, RowMessage, RuleRow, RunningNumber, Template};
use crate::xpath::{Expr, Vocabulary};

pub struct RowCompiler<'a> {
    pub layer: &'a Layer,
    pub vocabulary: &'a Vocabulary,
    pub grammar: &'a NameGrammar,
    pub requirements: &'a [NamedRequirement],
}

/// These are the `in` and the `when` of a rule or of a row.
#[derive(Default)]
struct Narrowing {
    within: Option<Arc<Expr>>,
    when: Option<Arc<Expr>>,
}

impl RowCompiler<'_> {
    pub fn rows(&self, spanned: &Spanned<RowTable>) -> Result<Vec<RuleRow>, Error> {
        let rule = spanned.get_ref();
        if rule.rows.is_empty() {
            return self.expand(spanned, None, &Narrowing::default());
        }
        let shared = self.narrowing(rule)?;
        if rule.at.is_some() || rule.count.is_some() || rule.demands() > 0 {
            return Err(self.layer.fault(spanned.span(), "a rule with rows says what it wants in its rows"));
        }
        let mut rows = Vec::new();
        for row in &rule.rows {
            if row.get_ref().has_keys_of_a_rule() {
                let keys = "id, source, summary, explanation, document, rows, grammar and for_lists";
                return Err(self.layer.fault(row.span(), format!("{keys} belong to the rule, not to a row")));
            }
            rows.extend(self.expand(row, Some(rule), &shared)?);
        }
        Ok(rows)
    }

    /// A pack that gives levels lists all its requirements, so an ID that is not among them is a slip.
    pub fn has_levels(&self) -> bool {
        self.requirements.iter().any(|it| it.level.is_some() && it.pack == self.layer.pack.name)
    }

    fn requirement(&self, id: &str) -> Option<&NamedRequirement> {
        self.requirements.iter().find(|requirement| requirement.id == id)
    }

    /// Leaves out the IDs that the version of the profile does not have.
    fn in_force(&self, cited: &[Text]) -> Result<Vec<String>, Error> {
        for id in cited.iter().filter(|_| self.has_levels()) {
            self.layer.known(id, id.get_ref(), "requirement", self.requirements.iter().map(|it| it.id.as_str()))?;
        }
        let ids = cited.iter().map(|id| id.get_ref().clone());
        Ok(ids.filter(|id| self.requirement(id).is_none_or(|it| it.is_in_force)).collect())
    }

    fn narrowing(&self, row: &RowTable) -> Result<Narrowing, Error> {
        let within = row.within.as_ref().map(|text| self.layer.path(text, self.vocabulary)).transpose()?;
        let when = row.when.as_ref().map(|text| self.layer.xpath(text, self.vocabulary)).transpose()?;
        Ok(Narrowing { within: within.map(Arc::new), when: when.map(Arc::new) })
    }

    /// Gives one row, or one for each path in `children`. `rule` holds the row, unless the two are one.
    fn expand(
        &self,
        spanned: &Spanned<RowTable>,
        rule: Option<&RowTable>,
        shared: &Narrowing,
    ) -> Result<Vec<RuleRow>, Error> {
        let row = spanned.get_ref();
        let own = self.narrowing(row)?;
        let within: Vec<Arc<Expr>> = shared.within.iter().chain(&own.within).cloned().collect();
        let fault = |message| Err(self.layer.fault(spanned.span(), message));
        match row.demands() {
            0 if row.at.is_none() => return fault("this says nothing to check: give at, or one of the demands"),
            2.. => return fault("give one demand here, and each of the others a row of its own"),
            _ if row.children.is_some() && row.at.is_some() => {
                return fault("children stands in place of at; use in for their parent");
            }
            _ if row.test.is_some() && row.message.is_none() => {
                return fault("a test needs a message that says what is wrong");
            }
            _ if row.at.is_none() && row.children.is_none() && within.is_empty() && row.test.is_none() => {
                return fault("say where to look, with at or in");
            }
            _ => {}
        }
        let paths: Vec<Option<&Text>> =
            row.children.as_ref().map_or(vec![row.at.as_ref()], |children| children.iter().map(Some).collect());
        let default = if row.children.is_some() { 1..=1 } else { 1..=usize::MAX };
        let count = row.count.as_ref().map_or(Ok(default), |count| self.count(count))?;
        let ignore_case = row.ignore_case || rule.is_some_and(|rule| rule.ignore_case);
        let cited = &rule.filter(|_| row.requirements.is_empty()).unwrap_or(row).requirements;
        let requirements = self.in_force(cited)?;
        if requirements.is_empty() && !cited.is_empty() {
            return Ok(Vec::new());
        }
        let level = requirements.first().and_then(|id| self.requirement(id)?.level);
        let by_level = level.filter(|_| rule.is_none_or(|rule| rule.severity.is_none())).map(|it| it.severity());
        let compile = |at: Option<&Text>| {
            Ok(RuleRow {
                within: within.clone(),
                rule_condition: shared.when.clone(),
                own_condition: own.when.clone(),
                at: at.map(|at| self.required_path(at)).transpose()?,
                count: count.clone(),
                demand: self.demand(row, ignore_case)?,
                severity: row.severity.or(by_level),
                requirements: requirements.clone(),
                message: row.message.as_ref().map(|text| self.message(text)).transpose()?,
                help: self.optional_template(row.help.as_ref().or_else(|| rule?.help.as_ref()))?,
                ignore_case,
                once: row.once || rule.is_some_and(|rule| rule.once),
                expected: row.expected.clone(),
                description: describe::row(row, rule, at, &count),
            })
        };
        paths.into_iter().map(compile).collect()
    }

    fn required_path(&self, at: &Text) -> Result<RequiredPath, Error> {
        Ok(RequiredPath { expr: self.layer.path(at, self.vocabulary)?, written: at.get_ref().clone() })
    }

    fn message(&self, text: &Text) -> Result<RowMessage, Error> {
        let first = self.layer.first_wording(text.get_ref());
        Ok(RowMessage { current: self.template(text)?, first: self.optional_template(first)? })
    }

    fn count(&self, count: &Spanned<WrittenCount>) -> Result<RangeInclusive<usize>, Error> {
        let range = match count.get_ref() {
            WrittenCount::Exactly(number) => Some(*number..=*number),
            WrittenCount::Range(text) => {
                let (least, most) = text.split_once("..").unwrap_or((text, text));
                let most = if most.is_empty() { Some(usize::MAX) } else { most.parse().ok() };
                least.parse().ok().zip(most).map(|(least, most)| least..=most)
            }
        };
        range
            .filter(|range| !range.is_empty())
            .ok_or_else(|| self.layer.fault(count.span(), "expected a number, or a range such as \"0..1\" or \"1..\""))
    }

    fn demand(&self, row: &RowTable, ignore_case: bool) -> Result<Demand, Error> {
        let group = || self.optional_template(row.group.as_ref());
        let grouped = |value| Ok::<_, Error>(GroupedValue { value: self.template(value)?, group: group()? });
        Ok(if row.equals.is_some() || row.one_of.is_some() {
            let allowed = row.equals.iter().chain(row.one_of.iter().flatten());
            Demand::OneOf(allowed.map(|text| self.template(text)).collect::<Result<_, _>>()?)
        } else if let Some(pattern) = &row.matches {
            let wrap = if ignore_case { |p: &str| format!("(?i)^(?:{p})$") } else { |p: &str| format!("^(?:{p})$") };
            let expected = match &row.expected {
                Some(words) => self.layer.expected(words),
                None => message!("row.pattern", "of the pattern {pattern}", pattern = pattern.get_ref()),
            };
            Demand::Matches { pattern: self.layer.pattern(pattern, wrap)?, expected }
        } else if let Some(form) = &row.form {
            Demand::Form(self.grammar.form(self.layer, form)?)
        } else if let Some(text) = &row.sequence {
            let prefix = text.get_ref().trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
            let number = &text.get_ref()[prefix.len()..];
            let first = number.parse::<u32>().map_err(|_| {
                self.layer.fault(text.span(), "expected the first value, ending in its number, such as \"file001\"")
            })?;
            let (first, digits) = (first.into(), number.len());
            Demand::Sequence(RunningNumber { prefix, first, digits, any_order: row.any_order })
        } else if let Some(test) = &row.test {
            Demand::Test(self.layer.xpath(test, self.vocabulary)?)
        } else if let Some(names) = &row.attributes {
            Demand::Attributes(names.clone())
        } else if let Some(kind) = row.across {
            Demand::Across { kind, group: group()? }
        } else if let Some(number) = &row.no_gap {
            Demand::NoGap(grouped(number)?)
        } else if let Some(value) = &row.same {
            let among = row.among.as_ref().map(|among| self.layer.xpath(among, self.vocabulary));
            Demand::Same { value: grouped(value)?, among: among.transpose()? }
        } else if row.unique {
            Demand::Unique { group: group()? }
        } else if row.grammar {
            Demand::KnownName
        } else if row.may_be_empty {
            Demand::Present
        } else {
            Demand::NotEmpty
        })
    }

    fn template(&self, text: &Text) -> Result<Template, Error> {
        template::compile(text, self.layer, self.vocabulary)
    }

    fn optional_template(&self, text: Option<&Text>) -> Result<Option<Template>, Error> {
        text.map(|text| self.template(text)).transpose()
    }
}

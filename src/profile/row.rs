//! One row of a rule: where to look, how many to find, and what each must be.

use std::ops::RangeInclusive;
use std::sync::Arc;

use toml::Spanned;

use super::describe;
use super::form::Form;
use super::grammar::Grammar;
use super::layer::Layer;
use super::pack::{self, Across, Count, Text};
use crate::error::Error;
use crate::finding::Severity;
use crate::xpath::{self, Expr, Mistake, Pattern, Vocabulary};

pub struct Row {
    /// That of the rule, shared by its rows, and then the row's own.
    pub within: Vec<Arc<Expr>>,
    pub when: Vec<Arc<Expr>>,
    /// The first of `when` is the rule's.
    pub has_shared_when: bool,
    pub at: Option<(Expr, String)>,
    pub count: RangeInclusive<usize>,
    pub demand: Demand,
    pub severity: Option<Severity>,
    pub message: Option<Template>,
    pub help: Option<Template>,
    pub ignore_case: bool,
    /// One finding a document, with a count.
    pub once: bool,
    pub in_words: String,
}

pub enum Demand {
    Presence {
        may_be_empty: bool,
    },
    Attributes(Vec<String>),
    OneOf(Vec<Template>),
    /// With what it means in words.
    Matches(Pattern, String),
    Form(Form),
    Sequence {
        prefix: String,
        first: u64,
        digits: usize,
        any_order: bool,
    },
    Unique(Option<Template>),
    NoGap(Template, Option<Template>),
    /// The value, the group, and the items to compare with if not each other.
    Same(Template, Option<Template>, Option<Expr>),
    Test(Expr),
    Across(Across, Option<Template>),
}

/// Text with XPaths in braces.
pub struct Template(pub Vec<Expr>);

pub struct Compiler<'a> {
    pub layer: &'a Layer,
    pub vocabulary: &'a Vocabulary,
    pub grammar: &'a Grammar,
}

impl Compiler<'_> {
    pub fn rows(&self, spanned: &Spanned<pack::Row>) -> Result<Vec<Row>, Error> {
        let rule = spanned.get_ref();
        let shared = (self.shared(&rule.within, Layer::path)?, self.shared(&rule.when, Layer::xpath)?);
        if rule.rows.is_empty() {
            return self.expand(spanned, None, shared);
        }
        if rule.at.is_some() || rule.count.is_some() || Self::demands(rule) > 0 {
            return Err(self.layer.fault(spanned.span(), "a rule with rows says what it wants in its rows"));
        }
        let mut rows = Vec::new();
        for spanned in &rule.rows {
            let row = spanned.get_ref();
            if row.id.is_some()
                || row.source.is_some()
                || row.summary.is_some()
                || row.explanation.is_some()
                || row.document.is_some()
                || !row.rows.is_empty()
                || row.grammar
                || row.for_lists
            {
                return Err(self.layer.fault(spanned.span(), "id, source, summary, explanation, document, rows, grammar and for_lists belong to the rule, not to a row"));
            }
            let within = [shared.0.clone(), self.shared(&row.within, Layer::path)?].concat();
            let when = [shared.1.clone(), self.shared(&row.when, Layer::xpath)?].concat();
            rows.extend(self.expand(spanned, Some(rule), (within, when))?);
        }
        Ok(rows)
    }

    fn shared(
        &self,
        text: &Option<Text>,
        compile: fn(&Layer, &Text, &Vocabulary) -> Result<Expr, Error>,
    ) -> Result<Vec<Arc<Expr>>, Error> {
        text.iter().map(|text| compile(self.layer, text, self.vocabulary).map(Arc::new)).collect()
    }

    fn demands(row: &pack::Row) -> usize {
        let texts = [&row.equals, &row.matches, &row.form, &row.sequence, &row.test].into_iter().flatten().count();
        let others = [
            row.attributes.is_some(),
            row.children.is_some(),
            row.one_of.is_some(),
            row.across.is_some(),
            row.unique,
            row.no_gap.is_some(),
            row.same.is_some(),
            row.grammar,
        ];
        texts + others.into_iter().filter(|is_there| *is_there).count()
    }

    /// `children` stands for a row each.
    fn expand(
        &self,
        spanned: &Spanned<pack::Row>,
        rule: Option<&pack::Row>,
        (within, when): (Vec<Arc<Expr>>, Vec<Arc<Expr>>),
    ) -> Result<Vec<Row>, Error> {
        let row = spanned.get_ref();
        let fault = |message| Err(self.layer.fault(spanned.span(), message));
        match Self::demands(row) {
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
        let places: Vec<Option<&Text>> =
            row.children.as_ref().map_or(vec![row.at.as_ref()], |children| children.iter().map(Some).collect());
        let default = if row.children.is_some() { 1..=1 } else { 1..=usize::MAX };
        let count = row.count.as_ref().map_or(Ok(default), |count| self.count(count))?;
        let template = |text: Option<&Text>| text.map(|text| self.template(text)).transpose();
        let ignore_case = row.ignore_case || rule.is_some_and(|rule| rule.ignore_case);
        let compile = |at: Option<&Text>| {
            Ok(Row {
                within: within.clone(),
                when: when.clone(),
                has_shared_when: rule.is_some_and(|rule| rule.when.is_some()),
                at: at
                    .map(|at| Ok::<_, Error>((self.layer.path(at, self.vocabulary)?, at.get_ref().clone())))
                    .transpose()?,
                count: count.clone(),
                demand: self.demand(row, ignore_case)?,
                severity: row.severity,
                message: template(row.message.as_ref())?,
                help: template(row.help.as_ref().or_else(|| rule?.help.as_ref()))?,
                ignore_case,
                once: row.once || rule.is_some_and(|rule| rule.once),
                in_words: describe::row(row, rule, at, &count),
            })
        };
        places.into_iter().map(compile).collect()
    }

    fn count(&self, count: &Spanned<Count>) -> Result<RangeInclusive<usize>, Error> {
        let range = match count.get_ref() {
            Count::Exactly(number) => Some(*number..=*number),
            Count::Range(text) => {
                let (least, most) = text.split_once("..").unwrap_or((text, text));
                let most = if most.is_empty() { Some(usize::MAX) } else { most.parse().ok() };
                least.parse().ok().zip(most).map(|(least, most)| least..=most)
            }
        };
        range
            .filter(|range| !range.is_empty())
            .ok_or_else(|| self.layer.fault(count.span(), "expected a number, or a range such as \"0..1\" or \"1..\""))
    }

    fn demand(&self, row: &pack::Row, ignore_case: bool) -> Result<Demand, Error> {
        let group = || row.group.as_ref().map(|text| self.template(text)).transpose();
        Ok(if row.equals.is_some() || row.one_of.is_some() {
            Demand::OneOf(
                row.equals
                    .iter()
                    .chain(row.one_of.iter().flatten())
                    .map(|text| self.template(text))
                    .collect::<Result<_, _>>()?,
            )
        } else if let Some(pattern) = &row.matches {
            let wrap = if ignore_case { |p: &str| format!("(?i)^(?:{p})$") } else { |p: &str| format!("^(?:{p})$") };
            let in_words = row.expected.clone().unwrap_or_else(|| format!("of the pattern {}", pattern.get_ref()));
            Demand::Matches(self.layer.pattern(pattern, wrap)?, in_words)
        } else if let Some(form) = &row.form {
            Demand::Form(self.grammar.form(self.layer, form)?)
        } else if let Some(text) = &row.sequence {
            let prefix = text.get_ref().trim_end_matches(|c: char| c.is_ascii_digit());
            let number = &text.get_ref()[prefix.len()..];
            let first = number.parse::<u32>().map_err(|_| {
                self.layer.fault(text.span(), "expected the first value, ending in its number, such as \"file001\"")
            })?;
            Demand::Sequence {
                prefix: prefix.to_owned(),
                first: first.into(),
                digits: number.len(),
                any_order: row.any_order,
            }
        } else if let Some(test) = &row.test {
            Demand::Test(self.layer.xpath(test, self.vocabulary)?)
        } else if let Some(names) = &row.attributes {
            Demand::Attributes(names.clone())
        } else if let Some(kind) = row.across {
            Demand::Across(kind, group()?)
        } else if let Some(number) = &row.no_gap {
            Demand::NoGap(self.template(number)?, group()?)
        } else if let Some(value) = &row.same {
            Demand::Same(
                self.template(value)?,
                group()?,
                row.among.as_ref().map(|among| self.layer.xpath(among, self.vocabulary)).transpose()?,
            )
        } else if row.unique {
            Demand::Unique(group()?)
        } else {
            Demand::Presence { may_be_empty: row.may_be_empty || row.grammar }
        })
    }

    fn template(&self, text: &Text) -> Result<Template, Error> {
        let (whole, mut pieces) = (text.get_ref(), Vec::new());
        let mut rest = whole.as_str();
        while let Some((literal, after)) = rest.split_once('{') {
            pieces.push(Expr::Text(literal.to_owned()));
            let start = whole.len() - after.len();
            if let Some(after) = after.strip_prefix('{') {
                pieces.push(Expr::Text("{".into()));
                rest = after;
                continue;
            }
            let Some(end) = crate::xml::sniff::markup_end(after, b"}") else {
                return Err(self.layer.fault_in(
                    text,
                    Mistake::new(start - 1..start, "this brace is not closed; write {{ to mean the character"),
                ));
            };
            let moved = |found: Mistake| Mistake { range: start + found.range.start..start + found.range.end, ..found };
            pieces.push(
                xpath::parse(&after[..end - 1], self.vocabulary)
                    .map_err(|found| self.layer.fault_in(text, moved(found)))?,
            );
            rest = &after[end..];
        }
        pieces.push(Expr::Text(rest.to_owned()));
        Ok(Template(pieces))
    }
}

//! Runs a profile's rules, and words "expected this, found that".

mod blame;
mod sets;

use std::collections::HashMap;
use std::sync::Arc;

use blame::{Blame, Blamed};

use super::pack::Across;
use super::row::{Demand, Row, Template};
use super::{PackRule, Profile};
use crate::cause::{Fault, FaultId};
use crate::finding::Finding;
use crate::suggest::did_you_mean;
use crate::words::{list, quote, single_spaced};
use crate::xml::Document;
use crate::xpath::{Expr, Item, Outcome, Record, Scope, Unknown, World};

/// A value to hold against the other packages of the run.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct RunKey {
    pub kind: Across,
    pub group: String,
    pub value: String,
    /// To be completed and reported if the value turns out to be at fault.
    pub finding: Finding,
    /// The configuration would hide that finding.
    pub is_ignored: bool,
}

#[derive(Default)]
pub struct Judgement {
    pub keys: Vec<RunKey>,
    /// What the pack reads from the document, for the rules about files.
    pub facts: Vec<(String, String)>,
}

impl Profile {
    pub fn kinds_of(&self, record: &Record) -> Vec<&str> {
        let world = World::new(&[], Vec::new());
        let scope = Scope::new(&world, Some(Item::File(record)), Some(record), &self.variables);
        self.documents
            .iter()
            .filter(|kind| scope.holds(&kind.when, scope.start))
            .map(|kind| kind.name.as_str())
            .collect()
    }

    /// Adds to `findings`, which may hold what the schema found in the same document.
    pub fn judge_document<'a>(
        &'a self,
        world: &'a World<'a>,
        document: &'a Document,
        kinds: &[&str],
        findings: &mut Vec<Finding>,
    ) -> Judgement {
        let scope = Scope::new(world, Some(Item::Node(document.top())), world.at(document.path()), &self.variables);
        let applies = |documents: &[String]| documents.iter().any(|kind| kinds.contains(&kind.as_str()));
        let mut judgement = self.judge(&scope, &|rule| applies(&rule.documents), findings);
        self.adjust(&scope, &applies, findings);
        for (name, each, expr) in
            self.documents.iter().filter(|kind| kinds.contains(&kind.name.as_str())).flat_map(|kind| &kind.facts)
        {
            let items = each
                .as_ref()
                .map_or(Ok(Vec::from_iter(scope.start)), |each| scope.evaluate(each, scope.start).map(Outcome::items));
            let texts = items
                .into_iter()
                .flatten()
                .filter_map(|item| scope.evaluate(expr, Some(item)).ok())
                .flat_map(|outcome| outcome.texts());
            judgement.facts.extend(texts.map(|text| (name.clone(), text.into_owned())));
        }
        judgement
    }

    /// The rules about files. The name of `main` gives their variables.
    pub fn judge_files<'a>(
        &'a self,
        world: &'a World<'a>,
        main: Option<&'a Record>,
        is_list: bool,
        findings: &mut Vec<Finding>,
    ) -> Judgement {
        let scope = self.scope_of_files(world, main);
        let judgement =
            self.judge(&scope, &|rule| rule.documents.is_empty() && (rule.is_for_lists || !is_list), findings);
        self.adjust(&scope, &<[String]>::is_empty, findings);
        judgement
    }

    pub(super) fn scope_of_files<'a>(&'a self, world: &'a World<'a>, main: Option<&'a Record>) -> Scope<'a> {
        let start = main
            .map(|record| world.tree(&record.path).map_or(Item::File(record), |document| Item::Node(document.top())));
        Scope::new(world, start, main, &self.variables)
    }

    fn judge<'a>(
        &'a self,
        scope: &Scope<'a>,
        applies: &dyn Fn(&PackRule) -> bool,
        findings: &mut Vec<Finding>,
    ) -> Judgement {
        let mut judge = Judge { profile: self, scope, blamed: Blamed::new(findings), findings, keys: Vec::new() };
        let mut contexts = HashMap::new();
        for rule in self.rules.iter().filter(|rule| applies(rule)) {
            for row in &rule.rows {
                let shared = row.within.first().map(Arc::as_ptr);
                let outer: &Vec<_> =
                    contexts.entry(shared).or_insert_with(|| judge.narrow(vec![scope.start], row.within.first()));
                judge.row(rule, row, outer);
            }
            contexts.clear();
        }
        Judgement { keys: judge.keys, facts: Vec::new() }
    }
}

struct Judge<'a, 'j> {
    profile: &'a Profile,
    scope: &'j Scope<'a>,
    blamed: Blamed,
    findings: &'j mut Vec<Finding>,
    keys: Vec<RunKey>,
}

type Context<'a> = Option<Item<'a>>;

impl<'a> Judge<'a, '_> {
    fn narrow(&self, contexts: Vec<Context<'a>>, by: Option<&'a Arc<Expr>>) -> Vec<Context<'a>> {
        let Some(expr) = by else { return contexts };
        let mut narrowed = Vec::new();
        for outcome in contexts.into_iter().filter_map(|context| self.scope.evaluate(expr, context).ok()) {
            narrowed.extend(outcome.into_items().iter().copied().map(Some));
        }
        narrowed
    }

    fn row(&mut self, rule: &'a PackRule, row: &'a Row, outer: &[Context<'a>]) {
        // The rule's condition is asked of the rule's context, and a row's of the row's.
        let (early, late) = row.when.split_at(usize::from(row.has_shared_when));
        let scope = self.scope;
        let passing = |conditions: &'a [Arc<Expr>]| {
            move |context: &Context<'a>| conditions.iter().all(|when| scope.holds(when, *context))
        };
        let contexts = self.narrow(outer.iter().copied().filter(passing(early)).collect(), row.within.get(1));
        for context in contexts.into_iter().filter(passing(late)) {
            // A row that needs a part of a faulty name waits until the name is mended.
            let _: Result<(), Unknown> = self.in_context(rule, row, context);
        }
        self.end_row();
    }

    fn in_context(&mut self, rule: &'a PackRule, row: &'a Row, context: Context<'a>) -> Result<(), Unknown> {
        let Some((at, written)) = &row.at else {
            return context.map_or(Ok(()), |item| self.demand(rule, row, &[item]));
        };
        let items = self.scope.evaluate(at, context)?.into_items();
        if items.len() < *row.count.start() {
            match self.scope.dead_end(at, context).or(context.map(|parent| (parent, written.as_str()))) {
                Some((parent, step)) if items.is_empty() => self.lacks(rule, row, parent, step),
                Some((parent, _)) => {
                    let message = || {
                        format!("{} has {} of {written}, but needs {}", parent.title(), items.len(), row.count.start())
                    };
                    self.report(rule, row, parent, Blame::Fails(row), |finding| finding.says(message()));
                }
                None => {}
            }
        }
        if let Some(extra) = items.get(*row.count.end()) {
            let message = match *row.count.end() {
                0 => format!("{} is not allowed here", extra.title()),
                most => format!("there are {} of {written}, but at most {most} may stand here", items.len()),
            };
            self.report(rule, row, *extra, Blame::Lacks(String::new()), |finding| {
                finding.says(message).label("one too many")
            });
        }
        self.demand(rule, row, &items[..items.len().min(*row.count.end())])
    }

    fn lacks(&mut self, rule: &PackRule, row: &'a Row, parent: Item<'a>, step: &str) {
        let what = step.strip_prefix('@').map_or_else(|| step.to_owned(), |name| format!("the attribute {name}"));
        let message = || format!("{} lacks {what}", parent.title());
        self.report(rule, row, parent, Blame::Lacks(step.to_owned()), |finding| {
            let fault = step.ends_with("href").then(|| FaultId::from(Fault::NoHref(&finding.place)));
            fault.into_iter().fold(finding.says(message()).label(format!("expected {step}")), Finding::reports)
        });
    }

    fn demand(&mut self, rule: &'a PackRule, row: &'a Row, items: &[Item<'a>]) -> Result<(), Unknown> {
        match &row.demand {
            Demand::Sequence { prefix, first, digits, any_order } => {
                self.sequence(rule, row, items, (prefix, *first, *digits), *any_order)
            }
            Demand::Unique(group) => {
                let mut seen = HashMap::new();
                for item in items {
                    let group = group.as_ref().and_then(|group| self.fill(group, *item).ok()).map(|(text, _)| text);
                    let first: Item = *seen.entry((group, item.text())).or_insert(*item);
                    if first.key() != item.key() {
                        let message = format!("{} is {}, which is used already", item.title(), quote(&item.text()));
                        self.report(rule, row, *item, Blame::Value, |finding| {
                            finding.says(message).related(first.place(true), "first used here")
                        });
                    }
                }
            }
            Demand::NoGap(number, group) => self.gaps(rule, row, items, number, group.as_ref()),
            Demand::Same(value, group, among) => {
                let among = among.as_ref().filter(|_| !items.is_empty());
                let models =
                    among.map(|among| self.scope.evaluate(among, Some(items[0])).map(Outcome::items)).transpose()?;
                self.agreement(rule, row, items, models.as_deref().unwrap_or(items), (value, group.as_ref()));
            }
            _ => items.iter().for_each(|item| self.item(rule, row, *item).unwrap_or(())),
        }
        Ok(())
    }

    fn item(&mut self, rule: &'a PackRule, row: &'a Row, item: Item<'a>) -> Result<(), Unknown> {
        let is = |expected: &str| format!("{} is {}, but should be {expected}", item.title(), quote(&item.text()));
        match &row.demand {
            Demand::Presence { .. } if rule.is_about_grammar => self.name(rule, row, item),
            Demand::Presence { may_be_empty: false } if is_blank(item) => {
                self.report(rule, row, item, Blame::Value, |finding| {
                    finding.says(format!("{} is empty", item.title())).label("expected a value")
                });
            }
            Demand::Attributes(names) => {
                let Item::Node(element) = item else { return Ok(()) };
                for name in names.iter().filter(|name| element.plain_attribute(name).is_none()) {
                    self.lacks(rule, row, item, &format!("@{name}"));
                }
            }
            Demand::OneOf(templates) => {
                let allowed =
                    templates.iter().map(|template| self.fill(template, item)).collect::<Result<Vec<_>, _>>()?;
                let own = item.text();
                if allowed.iter().any(|(text, _)| *text == own) {
                    return Ok(());
                }
                let comparable = |text: &str| {
                    if row.ignore_case { single_spaced(text).to_lowercase() } else { single_spaced(text) }
                };
                let found = comparable(&own);
                if !allowed.iter().any(|(text, _)| comparable(text) == found) {
                    let cause = allowed.iter().find_map(|(_, origin)| self.blamed.value_of((*origin)?));
                    let terms = list(allowed.iter().map(|(text, _)| quote(text)), "or");
                    let nearest = did_you_mean(&found, allowed.iter().map(|(text, _)| text.as_str()))
                        .filter(|_| allowed.len() > 1);
                    let origin = allowed[0].1.filter(|_| allowed.len() == 1);
                    self.report_after(cause, rule, row, item, Blame::Value, |finding| {
                        let label = if allowed.len() > 3 {
                            "not in the vocabulary".into()
                        } else {
                            format!("expected {terms}")
                        };
                        let finding = finding.says(is(&terms)).label(label).help_if(nearest);
                        origin.into_iter().fold(finding, |finding, origin| {
                            finding.related(origin.place(true), "it must agree with this")
                        })
                    });
                }
            }
            Demand::Matches(pattern, expected) if !pattern.is_match(&single_spaced(&item.text())) => {
                self.report(rule, row, item, Blame::Value, |finding| finding.says(is(expected)).label("wrong form"));
            }
            Demand::Form(form) => {
                let text = item.text();
                let named = if let Item::File(record) | Item::Fact(record, _) = item {
                    Some(record)
                } else {
                    self.scope.record
                };
                if let Err(fault) = self.profile.grammar.check(form, &text, named, row.ignore_case) {
                    self.report(rule, row, item, Blame::Value, |mut finding| {
                        finding.place.narrow(&text, fault.range);
                        finding
                            .says(format!("{} is {}: {}", item.title(), quote(&text), fault.problem))
                            .label(format!("expected {}", fault.expected))
                    });
                }
            }
            Demand::Test(test) if !self.scope.evaluate(test, Some(item))?.truth() => {
                self.report(rule, row, item, Blame::Fails(row), |finding| finding)
            }
            Demand::Across(kind, group) => {
                let group = group
                    .as_ref()
                    .map(|group| self.fill(group, item))
                    .transpose()?
                    .map(|(text, _)| text)
                    .unwrap_or_default();
                let finding = self.finish(row, item, Finding::new(&rule.rule, item.place(true), item.title()));
                self.keys.push(RunKey {
                    kind: *kind,
                    group,
                    value: item.text().into_owned(),
                    finding,
                    is_ignored: false,
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn name(&mut self, rule: &PackRule, row: &'a Row, item: Item<'a>) {
        let Item::File(record) = item else { return };
        let grammar = &self.profile.grammar;
        let Some(fault) = record.fact("role").is_none().then(|| grammar.fault(&record.text)).flatten() else { return };
        self.report(rule, row, item, Blame::Value, |finding| {
            let finding = Finding { place: record.place(Some(fault.range)), ..finding };
            let help = grammar.corrected(&record.text).map(|name| format!("the name should be {}", quote(&name)));
            finding
                .says(format!("the name {} is wrong: {}", item.title(), fault.problem))
                .label(format!("expected {}", fault.expected))
                .help_if(help)
        });
    }

    /// The text of a template, and the first item that it draws on. What draws on something absent
    /// is unknown, since the absence is another rule's finding.
    fn fill(&self, template: &'a Template, item: Item<'a>) -> Result<(String, Context<'a>), Unknown> {
        let (mut text, mut origin) = (String::new(), None);
        for piece in &template.0 {
            let outcome = self.scope.evaluate(piece, Some(item))?;
            if let Outcome::Items(items) = &outcome {
                origin = origin.or(Some(*items.first().ok_or(Unknown)?));
            }
            text += &outcome.text();
        }
        Ok((text, origin))
    }

    /// Applies what the row itself says.
    fn finish(&self, row: &'a Row, item: Item<'a>, mut finding: Finding) -> Finding {
        let text = |template: &'a Template| {
            template
                .0
                .iter()
                .map(|piece| self.scope.evaluate(piece, Some(item)).map_or("?".into(), |outcome| outcome.text()))
                .collect::<String>()
        };
        finding.severity = row.severity.unwrap_or(finding.severity);
        finding.message = row.message.as_ref().map_or(finding.message, text);
        finding.help_if(row.help.as_ref().map(text))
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

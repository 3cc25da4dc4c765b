//! Gathers what the rules of a user's packs look for, so that a rule which cannot find it does not pass in silence.

use std::collections::BTreeSet;

use crate::diagnostic::Span;
use crate::profile::dead_rules::{DeadRule, DeadRuleWatch, Futility, SoughtAttribute, SoughtElement};
use crate::profile::pack::layer::{Layer, merged};
use crate::profile::pack::{RowTable, Text};
use crate::profile::rule::{Demand, RuleRow, Template};
use crate::profile::{PackRule, Profile};
use crate::util::suggest::nearest;
use crate::xpath::{Expr, FileFacts, LookedFor, Reach, Vocabulary, XPathSurvey};

/// The built-in packs are left out, since their cases show that each rule can fire.
pub fn watch(profile: &Profile, layers: &[Layer], vocabulary: &Vocabulary) -> DeadRuleWatch {
    if layers.iter().all(Layer::is_built_in) {
        return DeadRuleWatch::default();
    }
    let parts = merged(layers, |pack| &pack.parts).into_keys().filter(|part| !part.starts_with('_'));
    let saved = profile.documents.iter().flat_map(|kind| &kind.facts).map(|fact| fact.name.as_str());
    let facts = FileFacts::FACTS.into_iter().chain(FileFacts::FACTS_OF_FOLDERS).chain(parts).chain(saved).collect();
    let watch = DeadRuleWatch { prefixes: vocabulary.namespaces.clone(), ..DeadRuleWatch::default() };
    let mut gatherer = SoughtGatherer { profile, facts, watch };
    let kinds = merged(layers, |pack| &pack.documents);
    for layer in layers.iter().filter(|layer| !layer.is_built_in()) {
        for written in layer.pack.rule.iter().map(|rule| rule.get_ref()) {
            let Some(id) = &written.id else { continue };
            // A later pack may have replaced the rule, or turned it off.
            let is_this = |rule: &&PackRule| rule.rule.id == *id.get_ref() && rule.pack_location == layer.location();
            let Some(rule) = profile.rules.iter().find(is_this) else { continue };
            let rows = [written].into_iter().chain(written.rows.iter().map(|row| row.get_ref()));
            let texts = Vec::from_iter(rows.flat_map(xpaths_of));
            let place = |name: &str| place_of(name, &texts, layer).unwrap_or_else(|| layer.source.span(id.span()));
            rule.rows.iter().for_each(|row| gatherer.row(rule, row, &place));
            for kind in profile.documents.iter().filter(|kind| rule.documents.contains(&kind.name)) {
                let declared = &kinds[kind.name.as_str()];
                let mut survey = XPathSurvey::new(&profile.variables, Reach::Files);
                survey.follow(&kind.when, &Reach::Files);
                let in_kind = |name: &str| place_of(name, &[&declared.written.when], declared.layer);
                gatherer.note(rule, survey.wanted, &|name| in_kind(name).unwrap_or_else(|| place(name)));
            }
        }
    }
    gatherer.watch
}

struct SoughtGatherer<'a> {
    profile: &'a Profile,
    facts: BTreeSet<&'a str>,
    watch: DeadRuleWatch,
}

impl SoughtGatherer<'_> {
    fn row(&mut self, rule: &PackRule, row: &RuleRow, place: &dyn Fn(&str) -> Span) {
        let start = if rule.documents.is_empty() { Reach::KeptDocuments(None) } else { Reach::OwnDocument(None) };
        let mut survey = XPathSurvey::new(&self.profile.variables, start.clone());
        let mut context = start.clone();
        let mut outer = start;
        for (index, within) in row.within.iter().enumerate() {
            context = survey.follow(within, &context);
            mark_as_subject(&mut survey.wanted);
            if index == 0 {
                outer = context.clone();
            }
        }
        let subject = row.at.as_ref().map_or(context.clone(), |at| survey.follow(&at.expr, &context));
        // A row with `count = 0` may be there to forbid one version of a standard.
        if *row.count.end() > 0 {
            mark_as_subject(&mut survey.wanted);
        }
        row.rule_condition.iter().for_each(|when| drop(survey.follow(when, &outer)));
        row.own_condition.iter().for_each(|when| drop(survey.follow(when, &context)));
        xpaths_in(&row.demand).into_iter().for_each(|expr| drop(survey.follow(expr, &subject)));
        self.note(rule, survey.wanted, place);
    }

    fn note(&mut self, rule: &PackRule, all: Vec<LookedFor>, place: &dyn Fn(&str) -> Span) {
        let id = rule.rule.id.to_string();
        for wanted in all {
            let (name, why) = match wanted {
                LookedFor::Element(element) => {
                    let (place, documents) = (place(&element.written), rule.documents.clone());
                    self.watch.sought.push(SoughtElement { rule: id.clone(), documents, place, element });
                    continue;
                }
                LookedFor::Attribute(attribute) => {
                    let (place, documents) = (place(&format!("@{}", attribute.name)), rule.documents.clone());
                    self.watch.attributes.push(SoughtAttribute { rule: id.clone(), documents, place, attribute });
                    continue;
                }
                LookedFor::Fact(name) if self.facts.contains(name.as_str()) => continue,
                LookedFor::Fact(name) => {
                    let meant = nearest(&name, self.facts.iter().copied()).map(str::to_owned);
                    (format!("@{name}"), Futility::UnknownFact { meant })
                }
                LookedFor::ChildOfFile(name) => {
                    let is_fact = self.facts.contains(name.as_str());
                    (name, if is_fact { Futility::FactWithoutAt } else { Futility::ChildOfFile })
                }
                LookedFor::ItemsFor(function) => (function.to_owned(), Futility::ValueForItems),
                LookedFor::ItemsForUnion => ("|".to_owned(), Futility::ValueInUnion),
            };
            self.watch.always.push(DeadRule { rule: id.clone(), place: place(&name), name, why });
        }
    }
}

/// The last element that was noted is what the row checks, so the row asks for more than whether it is there.
fn mark_as_subject(wanted: &mut [LookedFor]) {
    if let Some(LookedFor::Element(element)) = wanted.iter_mut().rfind(|it| !matches!(it, LookedFor::Attribute(_))) {
        element.is_looked_into = true;
    }
}

fn xpaths_in(demand: &Demand) -> Vec<&Expr> {
    let templates: Vec<&Template> = match demand {
        Demand::Test(test) => return vec![test],
        Demand::OneOf(templates) => templates.iter().collect(),
        Demand::Unique { group } | Demand::Across { group, .. } => group.iter().collect(),
        Demand::NoGap(value) | Demand::Same { value, .. } => value.group.iter().chain([&value.value]).collect(),
        _ => Vec::new(),
    };
    templates.into_iter().flat_map(|template| &template.pieces).collect()
}

fn xpaths_of(row: &RowTable) -> impl Iterator<Item = &Text> {
    let single = [&row.within, &row.when, &row.at, &row.test, &row.equals, &row.no_gap, &row.same, &row.group];
    single.into_iter().flatten().chain([&row.children, &row.one_of].into_iter().flatten().flatten())
}

/// Finds where a name stands by itself in these texts. It is in none of them if it comes from a variable or a selection.
fn place_of(name: &str, texts: &[&Text], layer: &Layer) -> Option<Span> {
    let joins = |character: char| character.is_alphanumeric() || "_-:@$".contains(character);
    texts.iter().find_map(|text| {
        let written = &layer.source.text[text.span()];
        let (at, _) = written.match_indices(name).find(|(at, _)| {
            let (before, after) = (&written[..*at], &written[at + name.len()..]);
            (!before.ends_with(joins) || before.ends_with("::")) && !after.starts_with(joins)
        })?;
        let start = text.span().start + at;
        Some(layer.source.span(start..start + name.len()))
    })
}

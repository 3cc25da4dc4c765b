//! Makes the findings of a row, and notes which of them repeat what the schema or an earlier row has said.

use std::collections::{HashMap, HashSet};

use super::Judge;
use crate::cause::{Fault, FaultId};
use crate::finding::{Finding, Place};
use crate::profile::PackRule;
use crate::profile::adjust::Places;
use crate::profile::row::Row;
use crate::rules::XSD_INVALID;
use crate::xpath::{Item, Key};

/// What is wrong with an item.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Blame {
    Value,
    Lacks(String),
    Fails(*const Row),
}

/// The first report of what is wrong with an item.
#[derive(Clone, Copy)]
struct Earlier {
    fault: FaultId,
    /// Its finding stands for other items too.
    is_count: bool,
}

/// The one finding that a row with `once` gives for items that are alike.
struct Count {
    finding: usize,
    fault: FaultId,
    repeats: usize,
}

#[derive(Default)]
pub struct Blamed {
    /// What the schema has said, by place.
    refused: HashMap<Place, String>,
    earlier: HashMap<(Key, Blame), Earlier>,
    /// The rest is about the row in hand.
    met: HashSet<(Key, Blame)>,
    /// Items are counted together only if they have one cause, and the same adjustments reach them.
    counts: HashMap<(Option<FaultId>, Vec<bool>), Count>,
    adjusted: Option<Vec<Places>>,
}

impl Blamed {
    pub fn new(findings: &[Finding]) -> Self {
        let by_schema = findings.iter().filter(|finding| finding.rule == XSD_INVALID.id);
        Self { refused: by_schema.map(|it| (it.place.clone(), it.message.clone())).collect(), ..Self::default() }
    }

    /// The fault in the item's value, if a row has found one.
    pub fn value_of(&self, item: Item<'_>) -> Option<FaultId> {
        self.earlier.get(&(item.key(), Blame::Value)).map(|earlier| earlier.fault)
    }

    fn by_schema(&self, item: Item<'_>, blame: &Blame) -> Option<FaultId> {
        let place = (!self.refused.is_empty()).then(|| item.place(*blame == Blame::Value))?;
        let said = self.refused.get(&place)?;
        let is_same = match blame {
            Blame::Value => true,
            Blame::Lacks(step) => {
                said.contains("lacks") && said.contains(step.rsplit([':', '@']).next().unwrap_or(step))
            }
            Blame::Fails(_) => false,
        };
        is_same.then(|| Fault::Invalid(&place).into())
    }
}

impl<'a> Judge<'a, '_> {
    pub(super) fn report(
        &mut self,
        rule: &PackRule,
        row: &'a Row,
        item: Item<'a>,
        blame: Blame,
        word: impl FnOnce(Finding) -> Finding,
    ) {
        self.report_after(None, rule, row, item, blame, word);
    }

    /// `cause` is a fault elsewhere that would explain this one.
    pub(super) fn report_after(
        &mut self,
        cause: Option<FaultId>,
        rule: &PackRule,
        row: &'a Row,
        item: Item<'a>,
        blame: Blame,
        word: impl FnOnce(Finding) -> Finding,
    ) {
        let (key, place) = ((item.key(), blame.clone()), || item.place(blame == Blame::Value));
        if !self.blamed.met.insert(key.clone()) {
            return;
        }
        let earlier = self.blamed.earlier.get(&key).copied();
        let causes = [cause, earlier.map(|earlier| earlier.fault), self.blamed.by_schema(item, &blame)];
        let group = row.once.then(|| (causes.into_iter().flatten().next(), self.adjustments_at(rule, place)));
        let fault = match group.as_ref().and_then(|group| self.blamed.counts.get_mut(group)) {
            Some(count) => {
                count.repeats += 1;
                count.fault
            }
            None => {
                let (place, is_of_document) = (place(), !rule.documents.is_empty());
                let own = Fault::OfPack { place: &place, is_of_document, number: self.findings.len() };
                let fault = earlier.filter(|it| !it.is_count && !row.once).map_or(own.into(), |it| it.fault);
                let finding = self.finish(row, item, word(Finding::new(&rule.rule, place, String::new())));
                // What a later row says of the first item must not stand for all that are counted with it.
                let mut finding = if row.once { finding.reports(fault) } else { finding.shares(fault) };
                let sure = if row.once { 1 } else { causes.len() };
                finding.causes.follows.extend(causes.into_iter().flatten().take(sure));
                let count = Count { finding: self.findings.len(), fault, repeats: 0 };
                self.blamed.counts.extend(group.map(|group| (group, count)));
                self.findings.push(finding);
                fault
            }
        };
        if cause.is_none() {
            self.blamed.earlier.entry(key).or_insert(Earlier { fault, is_count: row.once });
        }
    }

    /// For each of the rule's adjustments, whether it reaches the place.
    fn adjustments_at(&mut self, rule: &PackRule, place: impl Fn() -> Place) -> Vec<bool> {
        let own = self.profile.adjustments.iter().filter(|adjustment| adjustment.rule == rule.rule.id);
        let adjusted = self.blamed.adjusted.get_or_insert_with(|| own.map(|it| it.places(self.scope)).collect());
        adjusted.iter().map(|places| places.contains(&place())).collect()
    }

    pub(super) fn end_row(&mut self) {
        // Nearly every row finds nothing.
        if self.blamed.met.is_empty() {
            return;
        }
        for count in std::mem::take(&mut self.blamed.counts).into_values().filter(|count| count.repeats > 0) {
            let finding = &mut self.findings[count.finding];
            finding.message += &format!(", and {} more like it", count.repeats);
            finding.causes.is_count = true;
        }
        (self.blamed.met, self.blamed.adjusted) = Default::default();
    }
}

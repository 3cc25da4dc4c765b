//! Makes the findings of a row, and notes which of them repeat what the schema or an earlier row has said.
//!
//! A repeat is not dropped here. It names the earlier fault as its cause, and `triage/` later folds it under that.

use std::collections::{HashMap, HashSet};

use super::adjust::AdjustedPlaces;
use super::{Evaluator, RowCheck};
use crate::diagnostic::{Fault, FaultId, Finding, Place, message};
use crate::profile::PackRule;
use crate::profile::rule::RuleRow;
use crate::xpath::{Item, ItemKey};

/// This is what is wrong with an item. Two findings about the same flaw of the same item report one fault.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Flaw {
    Value,
    /// This step of an XPath finds nothing from the item.
    Lacks(String),
    /// The item is one too many.
    Surplus,
    /// The item fails a demand of this row that no other row is taken to share.
    Fails(*const RuleRow),
}

impl Flaw {
    fn place(&self, item: Item<'_>) -> Place {
        if *self == Self::Value { item.value_place() } else { item.place() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct FlawedItem {
    item: ItemKey,
    flaw: Flaw,
}

#[derive(Clone, Copy)]
struct FirstReport {
    fault: FaultId,
    /// Its finding has a count, and so stands for other items too.
    is_count: bool,
}

/// A row with `once` counts items together only if they agree in all of this.
#[derive(PartialEq, Eq, Hash)]
struct CountingGroup {
    cause: Option<FaultId>,
    /// This tells, for each `[[adjust]]` of the rule, whether it reaches the item.
    is_adjusted: Vec<bool>,
}

/// This is the one finding that a row with `once` gives for a group of items.
struct CountedFinding {
    /// This is its index among the findings.
    index: usize,
    fault: FaultId,
    repeats: usize,
}

/// The log remembers what has been reported so far in one run of the rules.
#[derive(Default)]
pub(super) struct FlawLog {
    /// Other checks, such as that against the schema, had reported these faults before the rules ran.
    reported_before: HashSet<FaultId>,
    first_reports: HashMap<FlawedItem, FirstReport>,
    row: RowLog,
}

/// This part of the log starts afresh with each row.
#[derive(Default)]
struct RowLog {
    /// A row may reach an item from several contexts, and reports it once.
    met: HashSet<FlawedItem>,
    counts: HashMap<CountingGroup, CountedFinding>,
    /// These are worked out when the row first needs them.
    adjusted: Option<Vec<AdjustedPlaces>>,
}

impl FlawLog {
    pub fn new(findings: &[Finding]) -> Self {
        let reported_before = findings.iter().flat_map(|finding| &finding.causes.reports).copied().collect();
        Self { reported_before, ..Self::default() }
    }

    /// Gives the fault in the item's value, if a row has found one.
    pub fn fault_in_value(&self, item: Item<'_>) -> Option<FaultId> {
        self.first_reports.get(&FlawedItem { item: item.key(), flaw: Flaw::Value }).map(|first| first.fault)
    }

    fn found_by_schema(&self, item: Item<'_>, flaw: &Flaw) -> Option<FaultId> {
        let place = &(!self.reported_before.is_empty()).then(|| flaw.place(item))?;
        let fault = match flaw {
            Flaw::Value => Fault::Invalid(place),
            Flaw::Lacks(step) => Fault::Lacks { place, name: step.rsplit([':', '@']).next().unwrap_or(step) },
            Flaw::Surplus | Flaw::Fails(_) => return None,
        };
        self.reported_before.get(&fault.into()).copied()
    }
}

impl<'a> Evaluator<'a, '_> {
    /// `make` gives the finding for a place. It is not called if the item is only counted.
    pub(super) fn report(
        &mut self,
        check: RowCheck<'a>,
        item: Item<'a>,
        flaw: Flaw,
        make: impl FnOnce(Place) -> Finding,
    ) {
        self.report_after(None, check, item, flaw, make);
    }

    /// `cause` is a fault elsewhere that would explain this one.
    pub(super) fn report_after(
        &mut self,
        cause: Option<FaultId>,
        check: RowCheck<'a>,
        item: Item<'a>,
        flaw: Flaw,
        make: impl FnOnce(Place) -> Finding,
    ) {
        let RowCheck { rule, row } = check;
        let (flawed, place) = (FlawedItem { item: item.key(), flaw: flaw.clone() }, || flaw.place(item));
        if !self.log.row.met.insert(flawed.clone()) {
            return;
        }
        let first = self.log.first_reports.get(&flawed).copied();
        let causes = [cause, first.map(|first| first.fault), self.log.found_by_schema(item, &flaw)];
        let group = row.once.then(|| CountingGroup {
            cause: causes.into_iter().flatten().next(),
            is_adjusted: self.adjustments_at(rule, place),
        });
        let fault = match group.as_ref().and_then(|group| self.log.row.counts.get_mut(group)) {
            Some(counted) => {
                counted.repeats += 1;
                counted.fault
            }
            None => {
                let (place, index) = (place(), self.findings.len());
                let own = Fault::OfPack { place: &place, is_of_document: !rule.documents.is_empty(), number: index };
                let fault = first.filter(|first| !first.is_count && !row.once).map_or(own.into(), |first| first.fault);
                let finding = self.with_words_of_row(row, item, make(place));
                // What a later row says of the first item must not stand for all that are counted with it.
                let mut finding = if row.once { finding.reports(fault) } else { finding.shares(fault) };
                // The items that are counted together are sure to share only their first cause.
                let shared_causes = if row.once { 1 } else { causes.len() };
                finding.causes.follows.extend(causes.into_iter().flatten().take(shared_causes));
                self.log.row.counts.extend(group.map(|group| (group, CountedFinding { index, fault, repeats: 0 })));
                self.findings.push(finding);
                fault
            }
        };
        if cause.is_none() {
            self.log.first_reports.entry(flawed).or_insert(FirstReport { fault, is_count: row.once });
        }
    }

    /// Tells, for each of the rule's adjustments, whether it reaches the place.
    fn adjustments_at(&mut self, rule: &PackRule, place: impl Fn() -> Place) -> Vec<bool> {
        let own = self.profile.adjustments.iter().filter(|adjustment| adjustment.rule == rule.rule.id);
        let adjusted = self.log.row.adjusted.get_or_insert_with(|| own.map(|it| it.places(self.scope)).collect());
        adjusted.iter().map(|places| places.contains(&place())).collect()
    }

    /// Adds the counts to the messages of a row with `once`.
    pub(super) fn end_row(&mut self) {
        // Nearly every row finds nothing.
        if self.log.row.met.is_empty() {
            return;
        }
        for counted in std::mem::take(&mut self.log.row).counts.into_values().filter(|counted| counted.repeats > 0) {
            let finding = &mut self.findings[counted.index];
            let (first, more) = (&finding.message, counted.repeats);
            finding.message = message!("row.counted", "{first}, and {more} more like it", first, more);
            finding.causes.is_count = true;
        }
    }
}

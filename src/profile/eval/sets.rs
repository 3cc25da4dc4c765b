//! The demands that hold the items of a row against one another.

use std::collections::{HashMap, HashSet};

use super::report::Flaw;
use super::{Evaluator, RowCheck};
use crate::diagnostic::{Finding, message, phrase};
use crate::profile::rule::{GroupedValue, RunningNumber, Template};
use crate::xpath::{Expr, Item, Unknown, XPathValue};

struct GroupMember<'a, T> {
    item: Item<'a>,
    group: String,
    value: T,
}

/// Points from the finding to the item whose value was wanted.
pub(super) fn must_agree_with(finding: Finding, model: Item<'_>) -> Finding {
    finding.related(model.value_place(), message!("row.must-agree", "it must agree with this"))
}

impl<'a> Evaluator<'a, '_> {
    pub(super) fn check_sequence(&mut self, check: RowCheck<'a>, items: &[Item<'a>], running: &RunningNumber) {
        let RunningNumber { ref prefix, first, digits, any_order } = *running;
        let written = |number: u64| format!("{prefix}{number:0digits$}");
        let number = |item: &Item| {
            item.text().strip_prefix(prefix.as_str())?.parse().ok().filter(|number| written(*number) == item.text())
        };
        let numbers: Vec<Option<u64>> = items.iter().map(number).collect();
        let range = first..first + items.len() as u64;
        let used: HashSet<u64> = numbers.iter().flatten().copied().collect();
        let mut unused = range.clone().filter(|number| !used.contains(number));
        let mut next = first;
        for ((item, number), by_position) in items.iter().zip(numbers).zip(range.clone()) {
            // After one wrong number, counting may go on from it or from where it should have been.
            let is_right = number.is_some_and(|number| {
                if any_order { range.contains(&number) } else { number == next || number == by_position }
            });
            if !is_right {
                let due = written(if any_order { unused.next().unwrap_or(next) } else { next });
                self.report(check, *item, Flaw::Value, |place| {
                    let message = message!(
                        "row.out-of-sequence",
                        "{subject} is {value:quoted}, but the running number {due:quoted} is due",
                        subject = item.title(),
                        value = item.text(),
                        due
                    );
                    check.finding(place, message).label(phrase!("expected {due:quoted}", due))
                });
            }
            next = number.unwrap_or(next).saturating_add(1);
        }
    }

    pub(super) fn check_unique(&mut self, check: RowCheck<'a>, items: &[Item<'a>], group: Option<&'a Template>) {
        let mut seen = HashMap::new();
        for item in items {
            let first: Item = *seen.entry((self.group_of(group, *item).ok(), item.text())).or_insert(*item);
            if first.key() != item.key() {
                self.report(check, *item, Flaw::Value, |place| {
                    let message = message!(
                        "row.repeated",
                        "{subject} is {value:quoted}, which is used already",
                        subject = item.title(),
                        value = item.text()
                    );
                    let first_use = message!("row.first-used", "first used here");
                    check.finding(place, message).related(first.value_place(), first_use)
                });
            }
        }
    }

    pub(super) fn check_no_gap(&mut self, check: RowCheck<'a>, items: &[Item<'a>], number: &'a GroupedValue) {
        let numbered = |GroupMember { item, group, value }: GroupMember<'a, String>| {
            Some(GroupMember { item, group, value: value.parse::<u64>().ok()? })
        };
        let mut all: Vec<_> = self.members(items, number).into_iter().filter_map(numbered).collect();
        all.sort_by(|one, other| (&one.group, one.value).cmp(&(&other.group, other.value)));
        for (before, after) in all.iter().zip(all.iter().skip(1)) {
            if before.group == after.group && after.value - before.value > 1 {
                let cause = self.log.fault_in_value(after.item);
                self.report_after(cause, check, after.item, Flaw::Fails(check.row), |place| {
                    let message = message!(
                        "row.gap",
                        "the numbers jump from {before} to {after} at {subject}",
                        before = before.value,
                        after = after.value,
                        subject = after.item.title()
                    );
                    let neighbour = message!("row.before-gap", "the one before");
                    check.finding(place, message).related(before.item.value_place(), neighbour)
                });
            }
        }
    }

    /// The model of each group is its first item among those that `among` finds, or else among `items`.
    pub(super) fn check_same(
        &mut self,
        check: RowCheck<'a>,
        items: &[Item<'a>],
        value: &'a GroupedValue,
        among: Option<&'a Expr>,
    ) -> Result<(), Unknown> {
        let Some(first) = items.first() else { return Ok(()) };
        let among = among.map(|among| self.scope.evaluate(among, Some(*first)).map(XPathValue::items)).transpose()?;
        let candidates = self.members(among.as_deref().unwrap_or(items), value);
        let models: HashMap<&str, _> = candidates.iter().rev().map(|model| (model.group.as_str(), model)).collect();
        for member in self.members(items, value) {
            if let Some(model) = models.get(member.group.as_str()).filter(|model| model.value != member.value) {
                self.report(check, member.item, Flaw::Fails(check.row), |place| {
                    let message = message!(
                        "row.disagrees",
                        "{subject} has {value:quoted}, but {model} has {wanted:quoted}",
                        subject = member.item.title(),
                        value = member.value,
                        model = model.item.title(),
                        wanted = model.value
                    );
                    must_agree_with(check.finding(place, message), model.item)
                });
            }
        }
        Ok(())
    }

    /// An item is left out if its group or its value is unknown.
    fn members(&self, items: &[Item<'a>], grouped: &'a GroupedValue) -> Vec<GroupMember<'a, String>> {
        let member = |&item: &Item<'a>| {
            let group = self.group_of(grouped.group.as_ref(), item).ok()?;
            Some(GroupMember { item, group, value: self.fill(&grouped.value, item).ok()?.text })
        };
        items.iter().filter_map(member).collect()
    }
}

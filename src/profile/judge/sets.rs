//! Demands that hold the items of a row against one another.

use std::collections::{HashMap, HashSet};

use super::{Blame, Judge};
use crate::profile::PackRule;
use crate::profile::row::{Row, Template};
use crate::words::quote;
use crate::xpath::Item;

impl<'a> Judge<'a, '_> {
    pub(super) fn sequence(
        &mut self,
        rule: &PackRule,
        row: &'a Row,
        items: &[Item<'a>],
        (prefix, first, digits): (&str, u64, usize),
        any_order: bool,
    ) {
        let written = |number: u64| format!("{prefix}{number:0digits$}");
        let number = |item: &Item| {
            item.text().strip_prefix(prefix)?.parse().ok().filter(|number| written(*number) == item.text())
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
                let expected = quote(&written(if any_order { unused.next().unwrap_or(next) } else { next }));
                let message =
                    format!("{} is {}, but the running number {expected} is due", item.title(), quote(&item.text()));
                self.report(rule, row, *item, Blame::Value, |finding| {
                    finding.says(message).label(format!("expected {expected}"))
                });
            }
            next = number.unwrap_or(next).saturating_add(1);
        }
    }

    /// Each item with its group and its value.
    fn grouped(
        &self,
        items: &[Item<'a>],
        value: &'a Template,
        group: Option<&'a Template>,
    ) -> Vec<(String, String, Item<'a>)> {
        let keyed = |item: &Item<'a>| {
            let group = group.map(|group| self.fill(group, *item)).transpose().ok()?.unwrap_or_default().0;
            Some((group, self.fill(value, *item).ok()?.0, *item))
        };
        items.iter().filter_map(keyed).collect()
    }

    pub(super) fn gaps(
        &mut self,
        rule: &PackRule,
        row: &'a Row,
        items: &[Item<'a>],
        number: &'a Template,
        group: Option<&'a Template>,
    ) {
        let numbered = |(group, text, item): (String, String, Item<'a>)| Some((group, text.parse::<u64>().ok()?, item));
        let mut all: Vec<_> = self.grouped(items, number, group).into_iter().filter_map(numbered).collect();
        all.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
        for ((group, before, earlier), (next_group, after, item)) in all.iter().zip(all.iter().skip(1)) {
            if group == next_group && after - before > 1 {
                let message = format!("the numbers jump from {before} to {after} at {}", item.title());
                self.report_after(self.blamed.value_of(*item), rule, row, *item, Blame::Fails(row), |finding| {
                    finding.says(message).related(earlier.place(true), "the one before")
                });
            }
        }
    }

    pub(super) fn agreement(
        &mut self,
        rule: &PackRule,
        row: &'a Row,
        items: &[Item<'a>],
        models: &[Item<'a>],
        (value, group): (&'a Template, Option<&'a Template>),
    ) {
        let firsts: HashMap<_, _> = self
            .grouped(models, value, group)
            .into_iter()
            .rev()
            .map(|(group, text, item)| (group, (text, item)))
            .collect();
        for (group, text, item) in self.grouped(items, value, group) {
            if let Some((wanted, first)) = firsts.get(&group)
                && *wanted != text
            {
                let message =
                    format!("{} has {}, but {} has {}", item.title(), quote(&text), first.title(), quote(wanted));
                self.report(rule, row, item, Blame::Fails(row), |finding| {
                    finding.says(message).related(first.place(true), "it must agree with this")
                });
            }
        }
    }
}

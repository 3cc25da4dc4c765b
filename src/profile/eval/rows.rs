//! Finds the items that a row is about, by its `in`, `when` and `at`, and reports if there are too few or too many.

use std::sync::Arc;

use foldhash::HashMap;

use super::report::Flaw;
use super::{Evaluator, RowCheck};
use crate::diagnostic::{Fault, FaultId, Finding, message, phrase};
use crate::profile::PackRule;
use crate::profile::rule::{Demand, RequiredPath};
use crate::xpath::{DeadEnd, Expr, Item, Unknown};

/// A row's XPaths are asked of this item. There is none for a rule about a package that has no METS.
type RowContext<'a> = Option<Item<'a>>;

impl<'a> Evaluator<'a, '_> {
    pub(super) fn run_rule(&mut self, rule: &'a PackRule) {
        // The rule's `in` is asked once for all its rows.
        let mut found_by = HashMap::default();
        for row in &rule.rows {
            let first = row.within.first();
            let outer: &Vec<_> =
                found_by.entry(first.map(Arc::as_ptr)).or_insert_with(|| self.narrow(vec![self.scope.start], first));
            self.run_row(RowCheck { rule, row }, outer);
        }
    }

    /// Replaces each context with the items that `within` finds from it.
    fn narrow(&self, contexts: Vec<RowContext<'a>>, within: Option<&'a Arc<Expr>>) -> Vec<RowContext<'a>> {
        let Some(expr) = within else { return contexts };
        let mut narrowed = Vec::new();
        for value in contexts.into_iter().filter_map(|context| self.scope.evaluate(expr, context).ok()) {
            narrowed.extend(value.into_items().iter().copied().map(Some));
        }
        narrowed
    }

    fn run_row(&mut self, check: RowCheck<'a>, outer: &[RowContext<'a>]) {
        let (scope, row) = (self.scope, check.row);
        let passing = |condition: &'a Option<Arc<Expr>>| {
            move |context: &RowContext<'a>| condition.as_ref().is_none_or(|when| scope.holds(when, *context))
        };
        let outer = outer.iter().copied().filter(passing(&row.rule_condition)).collect();
        let mut has_applied = false;
        for context in self.narrow(outer, row.within.get(1)).into_iter().filter(passing(&row.own_condition)) {
            // A row that needs a part of a faulty name waits until the name is mended.
            has_applied |= self.run_in_context(check, context).is_ok();
        }
        if has_applied {
            self.applied.extend(row.requirements.iter().cloned());
        }
        self.end_row();
    }

    fn run_in_context(&mut self, check: RowCheck<'a>, context: RowContext<'a>) -> Result<(), Unknown> {
        let Some(at) = &check.row.at else {
            return context.map_or(Ok(()), |item| self.apply_demand(check, &[item]));
        };
        let items = self.scope.evaluate(&at.expr, context)?.into_items();
        let (found, most) = (items.len(), *check.row.count.end());
        if found < *check.row.count.start() {
            self.report_too_few(check, at, context, found);
        }
        if let Some(extra) = items.get(most) {
            self.report(check, *extra, Flaw::Surplus, |place| {
                let message = match most {
                    0 => message!("row.not-allowed", "{subject} is not allowed here", subject = extra.title()),
                    _ => message!(
                        "row.too-many",
                        "there are {found} of {path}, but at most {most} may stand here",
                        found,
                        path = at.written,
                        most
                    ),
                };
                check.finding(place, message).label(phrase!("one too many"))
            });
        }
        self.apply_demand(check, &items[..found.min(most)])
    }

    /// The finding stands at the last item that the path reached.
    fn report_too_few(&mut self, check: RowCheck<'a>, at: &'a RequiredPath, context: RowContext<'a>, found: usize) {
        let whole_path = context.map(|last| DeadEnd { last, step: &at.written });
        let Some(DeadEnd { last, step }) = self.scope.dead_end(&at.expr, context).or(whole_path) else { return };
        if found == 0 {
            return self.report_absent(check, last, step);
        }
        self.report(check, last, Flaw::Fails(check.row), |place| {
            let message = message!(
                "row.too-few",
                "{subject} has {found} of {path}, but needs {least}",
                subject = last.title(),
                found,
                path = at.written,
                least = check.row.count.start()
            );
            check.finding(place, message)
        });
    }

    /// `step` is the step of an XPath that finds nothing from `parent`.
    pub(super) fn report_absent(&mut self, check: RowCheck<'a>, parent: Item<'a>, step: &str) {
        self.report(check, parent, Flaw::Lacks(step.to_owned()), |place| {
            let subject = parent.title();
            let message = match step.strip_prefix('@') {
                Some(name) => message!("row.lacks-attribute", "{subject} lacks the attribute {name}", subject, name),
                None => message!("row.lacks", "{subject} lacks {step}", subject, step),
            };
            // The core rule about a missing href is folded under this finding.
            let no_href = step.ends_with("href").then(|| FaultId::from(Fault::NoHref(&place)));
            let finding = check.finding(place, message).label(phrase!("expected {step}", step));
            no_href.into_iter().fold(finding, Finding::reports)
        });
    }

    fn apply_demand(&mut self, check: RowCheck<'a>, items: &[Item<'a>]) -> Result<(), Unknown> {
        match &check.row.demand {
            Demand::Sequence(running) => self.check_sequence(check, items, running),
            Demand::Unique { group } => self.check_unique(check, items, group.as_ref()),
            Demand::NoGap(number) => self.check_no_gap(check, items, number),
            Demand::Same { value, among } => self.check_same(check, items, value, among.as_ref())?,
            _ => items.iter().for_each(|item| self.check_item(check, *item).unwrap_or(())),
        }
        Ok(())
    }
}

//! Evaluates paths, steps and predicates, and combines sets of nodes.

use foldhash::HashSet;

use super::atom::Dialect;
use super::axes::StepAxis;
use super::failure::{Fallible, fail};
use super::indexes::CacheKey;
use super::machine::{MOST_ITEMS, Machine, TermFocus};
use super::nodes::{NodeKind, NodeRef};
use super::sequence::{Sequence, SequenceItem, sort_nodes};
use super::term::{AxisStep, Term, TermKind};

/// Gathers what a step finds from each of many nodes. Those may find the same, so repeats are dropped along the way.
pub(super) struct NodeGatherer {
    items: Vec<SequenceItem>,
    tidy_at: usize,
}

impl NodeGatherer {
    pub fn new() -> Self {
        Self { items: Vec::new(), tidy_at: MOST_ITEMS / 4 }
    }

    pub fn add(&mut self, nodes: &[SequenceItem]) -> Fallible<()> {
        self.items.extend_from_slice(nodes);
        if self.items.len() > self.tidy_at {
            sort_nodes(&mut self.items)?;
            self.tidy_at = self.tidy_at.max(self.items.len() * 2);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Fallible<Sequence> {
        sort_nodes(&mut self.items)?;
        Ok(self.items.into())
    }
}

/// Gives the number, if that is all that the value is.
fn as_position(value: &Sequence) -> Option<f64> {
    match &**value {
        [SequenceItem::Atom(atom)] if atom.is_numeric() => Some(atom.number(Dialect::XPath2)),
        _ => None,
    }
}

impl Machine<'_> {
    pub(super) fn path(&mut self, [start, next]: &[Term; 2], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let starts = self.evaluate(start, focus)?;
        if starts.len() == 1 && matches!(next.kind, TermKind::Step(_)) {
            return self.evaluate(next, focus.at(&starts, 0));
        }
        let (mut nodes, mut atoms) = (NodeGatherer::new(), Vec::new());
        for (index, start) in starts.iter().enumerate() {
            start.node()?;
            let found = self.counted(next, focus.at(&starts, index))?;
            if found.atoms().next().is_some() { self.append(&mut atoms, &found)? } else { nodes.add(&found)? }
        }
        match nodes.finish()? {
            nodes if atoms.is_empty() => Ok(nodes),
            nodes if nodes.is_empty() && atoms.iter().all(|item| item.as_atom().is_some()) => Ok(atoms.into()),
            _ => fail!("a path gives both nodes and other values"),
        }
    }

    /// Gives the nodes of a step before its predicates, the nearest first.
    pub(super) fn along(&mut self, step: &AxisStep, from: &NodeRef) -> Fallible<Sequence> {
        if step.axis == StepAxis::Namespace || from.kind() == NodeKind::Namespace {
            return self.along_namespaces(step, from);
        }
        // A step such as `preceding-sibling::*[1]` need not look at all the rest.
        let most = match step.predicates.first().map(|first| &first.kind) {
            Some(TermKind::Literal(value)) => as_position(value).map_or(usize::MAX, |position| position as usize),
            _ => usize::MAX,
        };
        let (mut found, mut seen) = (Vec::new(), 0);
        step.axis.walk(from, &step.test, &mut |index| {
            seen += 1;
            if step.test.admits(from.table.row(index)) {
                found.push(SequenceItem::Node(from.at(index)));
            }
            found.len() < most
        });
        // To pass a node by takes much less time than other steps do.
        self.spend(seen / 4 + found.len())?;
        Ok(found.into())
    }

    pub(super) fn step(&mut self, step: &AxisStep, focus: TermFocus<'_>) -> Fallible<Sequence> {
        let from = focus.item()?.node()?;
        let key = step.predicates.first().map(|first| CacheKey::at(first, from));
        let found = self.select(key, &|machine| machine.along(step, from), &step.predicates, focus)?;
        Ok(if step.axis.is_reverse() && found.len() > 1 { found.iter().rev().cloned().collect() } else { found })
    }

    pub(super) fn filter(&mut self, base: &Term, predicates: &[Term], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let key = CacheKey::of_constant(base, focus);
        self.select(key, &|machine| machine.evaluate(base, focus), predicates, focus)
    }

    /// Applies the predicates to the candidates. If there is a `key`, it always stands for the same candidates.
    fn select(
        &mut self,
        key: Option<CacheKey>,
        candidates: &dyn Fn(&mut Self) -> Fallible<Sequence>,
        predicates: &[Term],
        focus: TermFocus<'_>,
    ) -> Fallible<Sequence> {
        let (mut items, mut rest) = match key.zip(predicates.first().and_then(Term::as_indexable)) {
            Some((key, test)) => match self.look_up(key, &test, focus)? {
                Some(found) => (found, &predicates[1..]),
                None => {
                    let all = candidates(self)?;
                    self.note_search(key, &test, &all)?;
                    (all, predicates)
                }
            },
            None => (candidates(self)?, predicates),
        };
        while let Some(predicate) = rest.split_off_first().filter(|_| !items.is_empty()) {
            items = self.keep(&items, predicate, focus)?;
        }
        Ok(items)
    }

    fn keep(&mut self, items: &Sequence, predicate: &Term, focus: TermFocus<'_>) -> Fallible<Sequence> {
        if let TermKind::Literal(_) | TermKind::Local(_) | TermKind::Last = predicate.kind {
            let value = self.evaluate(predicate, focus.at(items, 0))?;
            if let Some(position) = as_position(&value) {
                let is_position = position >= 1.0 && position.fract() == 0.0;
                return Ok(is_position.then(|| items.get(position as usize - 1).cloned()).flatten().into());
            }
        }
        let mut kept = Vec::new();
        for (index, item) in items.iter().enumerate() {
            if self.passes(predicate, focus.at(items, index))? {
                kept.push(item.clone());
            }
        }
        Ok(kept.into())
    }

    pub(super) fn passes(&mut self, predicate: &Term, focus: TermFocus<'_>) -> Fallible<bool> {
        let value = self.evaluate(predicate, focus)?;
        as_position(&value).map_or_else(|| value.truth(), |position| Ok(position == focus.position as f64))
    }

    pub(super) fn union(&mut self, terms: &[Term], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let mut all = NodeGatherer::new();
        terms.iter().try_for_each(|term| all.add(&self.counted(term, focus)?))?;
        all.finish()
    }

    pub(super) fn sift(&mut self, sides: &[Term; 2], kept: KeptNodes, focus: TermFocus<'_>) -> Fallible<Sequence> {
        Ok(sifted(&self.union(&sides[..1], focus)?, &self.union(&sides[1..], focus)?, kept))
    }
}

/// Which nodes of one sequence stay when it is held against another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum KeptNodes {
    InBoth,
    OnlyInFirst,
}

pub(super) fn sifted(nodes: &Sequence, others: &Sequence, kept: KeptNodes) -> Sequence {
    let others = HashSet::from_iter(others.nodes().map(NodeRef::identity));
    nodes.nodes().filter(|node| others.contains(&node.identity()) == (kept == KeptNodes::InBoth)).cloned().collect()
}

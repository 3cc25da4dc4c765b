//! Reads paths and their steps, and gives them the form in which they are quickest to evaluate.

use super::cursor::leading_name;
use super::{Parsed, TermParser, pair};
use crate::xpath2::axes::{StepAxis, StepTest};
use crate::xpath2::nodes::NodeKind;
use crate::xpath2::sequence::Sequence;
use crate::xpath2::term::{AxisStep, Term, TermKind, Uses};

fn any_node(axis: StepAxis) -> AxisStep {
    AxisStep { axis, test: StepTest::default(), predicates: Vec::new() }
}

/// Gives the steps that `//next` stands for. They are one step, unless a predicate asks about positions.
pub(super) fn at_any_depth(next: Term) -> Vec<Term> {
    match next.kind {
        TermKind::Step(step) if step.axis == StepAxis::Child && step.predicates.iter().all(Term::ignores_position) => {
            vec![TermKind::Step(AxisStep { axis: StepAxis::Descendant, ..step }).into()]
        }
        kind => vec![TermKind::Step(any_node(StepAxis::DescendantOrSelf)).into(), kind.into()],
    }
}

fn cached_if_constant(term: Term) -> Term {
    if term.uses.is_constant() { TermKind::Cached(Box::new(term)).into() } else { term }
}

/// Makes `start/next`. The part of it that is the same throughout a document is evaluated once.
fn joined(start: Term, next: Term) -> Term {
    if !start.uses.is_constant() {
        return TermKind::Path(pair(start, next)).into();
    }
    match next.kind {
        TermKind::Step(mut step) if step.predicates.iter().all(Term::ignores_position) => {
            let varies = |predicate: &Term| predicate.uses.any(Uses::LOCAL | Uses::CURRENT);
            let rest =
                step.predicates.split_off(step.predicates.iter().position(varies).unwrap_or(step.predicates.len()));
            let constant = cached_if_constant(TermKind::Path(pair(start, TermKind::Step(step).into())).into());
            if rest.is_empty() { constant } else { TermKind::Filter(Box::new(constant), rest).into() }
        }
        kind => cached_if_constant(TermKind::Path(pair(start, kind.into())).into()),
    }
}

impl TermParser<'_> {
    pub(super) fn path(&mut self) -> Parsed<Term> {
        let rest = self.rest();
        let mut term = if rest.starts_with('/') { TermKind::Root.into() } else { self.step()? };
        if rest.starts_with('/') && !rest.starts_with("//") {
            let start = self.at;
            self.at += 1;
            let next = self.rest();
            if leading_name(next).is_empty() && !next.starts_with(['*', '@', '.', '(', '$']) {
                return Ok(term);
            }
            self.at = start;
        }
        while let Some(sign) = ["//", "/"].into_iter().find(|sign| self.take(sign)) {
            self.deepen()?;
            let next = self.step()?;
            for next in if sign == "//" { at_any_depth(next) } else { vec![next] } {
                term = if self.is_in_pattern { TermKind::Path(pair(term, next)).into() } else { joined(term, next) };
            }
        }
        Ok(term)
    }

    fn predicates(&mut self) -> Parsed<Vec<Term>> {
        let (was_in_pattern, mut all) = (std::mem::take(&mut self.is_in_pattern), Vec::new());
        while self.take("[") {
            all.push(self.expression()?);
            self.demand("]")?;
        }
        self.is_in_pattern = was_in_pattern;
        Ok(all)
    }

    fn step(&mut self) -> Parsed<Term> {
        let step = if self.take("..") {
            any_node(StepAxis::Parent)
        } else if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            return Ok(if predicates.is_empty() {
                primary
            } else {
                TermKind::Filter(Box::new(primary), predicates).into()
            });
        } else {
            let axis = self.axis()?;
            let test = self.node_test(match axis {
                Some(StepAxis::Attribute) => NodeKind::Attribute,
                Some(StepAxis::Namespace) => NodeKind::Namespace,
                _ => NodeKind::Element,
            })?;
            let implied = if test.kind == Some(NodeKind::Attribute) { StepAxis::Attribute } else { StepAxis::Child };
            AxisStep { test, ..any_node(axis.unwrap_or(implied)) }
        };
        Ok(TermKind::Step(AxisStep { predicates: self.predicates()?, ..step }).into())
    }

    fn axis(&mut self) -> Parsed<Option<StepAxis>> {
        if self.take("@") {
            return Ok(Some(StepAxis::Attribute));
        }
        let (name, start) = (leading_name(self.rest()), self.at);
        if name.is_empty() || !self.take_before(name, "::") {
            return Ok(None);
        }
        self.demand("::")?;
        match StepAxis::named(name) {
            None => self.fault(start, format!("the axis \"{name}\" is not supported")),
            axis => Ok(axis),
        }
    }

    fn node_test(&mut self, kind: NodeKind) -> Parsed<StepTest> {
        self.kind_test()?.map_or_else(|| self.name_test(kind), Ok)
    }

    pub(super) fn name_test(&mut self, kind: NodeKind) -> Parsed<StepTest> {
        let (rest, start) = (self.rest(), self.at);
        let first = leading_name(rest);
        let (uri, local) = if self.take("*:") {
            let local = leading_name(&rest[2..]);
            self.at += local.len();
            if local.is_empty() { return self.expected("a name") } else { (None, Some(local)) }
        } else if self.take("*") {
            (None, None)
        } else if first.is_empty() {
            return self.expected("a value or a step");
        } else if rest[first.len()..].starts_with(":*") {
            self.at += first.len() + 2;
            (Some(self.namespace(first, start)?), None)
        } else {
            let default = if kind == NodeKind::Element { self.names.default_namespace } else { "" };
            self.expanded_name(default).map(|(uri, local)| (Some(uri), Some(local)))?
        };
        Ok(StepTest { kind: Some(kind), uri: uri.map(Into::into), local: local.map(Into::into) })
    }

    fn primary(&mut self) -> Parsed<Option<Term>> {
        Ok(Some(if let Some(text) = self.string_literal()? {
            Term::literal(text)
        } else if let Some(number) = self.number_literal()? {
            Term::literal(number)
        } else if self.take(".") {
            TermKind::ContextItem.into()
        } else if self.take("$") {
            self.variable()?
        } else if self.take("(") {
            let inner = if self.rest().starts_with(')') { Term::literal(Sequence::Empty) } else { self.expression()? };
            self.demand(")")?;
            inner
        } else {
            return self.call();
        }))
    }

    fn variable(&mut self) -> Parsed<Term> {
        let (start, name) = (self.at - 1, self.qualified_name()?);
        let outer = self.names.locals;
        let bound = self.bound.iter().rposition(|own| *own == name).map(|slot| outer.len() + slot);
        let local = bound.or_else(|| outer.iter().rposition(|own| own == name)).map(TermKind::Local);
        match local.or_else(|| (self.names.global)(name).map(TermKind::Global)) {
            Some(kind) => Ok(kind.into()),
            None => self.fault(start, format!("no variable is called ${name}")),
        }
    }
}

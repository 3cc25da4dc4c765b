//! Reads tests for a kind of node, sequence types, and the operators that take a type.

use super::cursor::leading_name;
use super::{Parsed, TermParser};
use crate::xpath2::axes::StepTest;
use crate::xpath2::cast::AtomType;
use crate::xpath2::nodes::NodeKind;
use crate::xpath2::term::{CastTarget, Term, TermKind};
use crate::xpath2::types::{ItemType, SequenceType};

pub(super) const SCHEMA_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

pub(super) const KINDS: [(&str, Option<NodeKind>); 7] = [
    ("node", None),
    ("text", Some(NodeKind::Text)),
    ("comment", Some(NodeKind::Comment)),
    ("element", Some(NodeKind::Element)),
    ("attribute", Some(NodeKind::Attribute)),
    ("document-node", Some(NodeKind::Document)),
    ("processing-instruction", Some(NodeKind::Instruction)),
];

impl TermParser<'_> {
    pub(super) fn typed(&mut self) -> Parsed<Term> {
        let mut term = self.arrows()?;
        if self.take("cast") {
            term = TermKind::Cast(Box::new(term), self.cast_target()?).into();
        }
        if self.take("castable") {
            term = TermKind::Castable(Box::new(term), self.cast_target()?).into();
        }
        if self.take("treat") {
            self.demand("as")?;
            term = TermKind::Treat(Box::new(term), self.sequence_type()?).into();
        }
        if self.take("instance") {
            self.demand("of")?;
            let (start, wanted) = (self.next_offset(), self.sequence_type()?);
            if matches!(wanted.item, ItemType::Atom(atomic) if !atomic.is_remembered()) {
                return self.fault(start, format!("\"instance of {}\" is not supported", wanted.written));
            }
            term = TermKind::InstanceOf(Box::new(term), wanted).into();
        }
        Ok(term)
    }

    fn cast_target(&mut self) -> Parsed<CastTarget> {
        self.demand("as")?;
        let (start, to) = (self.next_offset(), self.atom_type()?);
        if matches!(to, AtomType::Any | AtomType::Name) {
            return self.fault(start, format!("a cast to {to} is not supported"));
        }
        Ok(CastTarget { to, may_be_empty: self.take("?") })
    }

    fn atom_type(&mut self) -> Parsed<AtomType> {
        let (start, (uri, local)) = (self.next_offset(), self.expanded_name("")?);
        let unknown = || self.fault(start, format!("the type {} is not supported", &self.text[start..self.at]));
        AtomType::named(local).filter(|_| uri == SCHEMA_NAMESPACE).map_or_else(unknown, Ok)
    }

    fn take_empty_call(&mut self, word: &str) -> Parsed<bool> {
        Ok(self.take_before(word, "(") && self.demand("(").and_then(|()| self.demand(")")).map(|()| true)?)
    }

    pub(super) fn sequence_type(&mut self) -> Parsed<SequenceType> {
        let start = self.next_offset();
        let (item, count) = if self.take_empty_call("empty-sequence")? {
            (ItemType::Any, 0..=0)
        } else {
            let item = match self.kind_test()? {
                Some(test) => ItemType::Node(test),
                None if self.take_empty_call("item")? => ItemType::Any,
                None => ItemType::Atom(self.atom_type()?),
            };
            let counts = [("?", 0..=1), ("*", 0..=usize::MAX), ("+", 1..=usize::MAX)];
            (item, counts.into_iter().find(|(sign, _)| self.take(sign)).map_or(1..=1, |(_, count)| count))
        };
        Ok(SequenceType { item, count, written: self.text[start..self.at].trim().to_owned() })
    }

    pub(super) fn kind_test(&mut self) -> Parsed<Option<StepTest>> {
        let Some((_, kind)) = KINDS.into_iter().find(|(word, _)| self.take_before(word, "(")) else { return Ok(None) };
        self.demand("(")?;
        let mut test = StepTest { kind, ..StepTest::default() };
        match kind {
            _ if self.rest().starts_with(')') => {}
            Some(kind @ (NodeKind::Element | NodeKind::Attribute)) => test = self.name_test(kind)?,
            Some(NodeKind::Instruction) if leading_name(self.rest()).is_empty() => {
                test.local = self.string_literal()?.map(Into::into);
            }
            Some(NodeKind::Instruction) => test.local = Some(self.qualified_name()?.into()),
            _ => {}
        }
        self.demand(")").map(|()| Some(test))
    }
}

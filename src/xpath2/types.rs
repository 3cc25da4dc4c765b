//! Sequence types, as they stand after `instance of` and in the attribute `as`.

use super::axes::StepTest;
use super::cast::AtomType;
use super::failure::{Fallible, fail};
use super::machine::Machine;
use super::sequence::{Sequence, SequenceItem};

#[derive(Clone)]
pub enum ItemType {
    Any,
    Node(StepTest),
    Atom(AtomType),
}

#[derive(Clone)]
pub struct SequenceType {
    pub item: ItemType,
    pub count: std::ops::RangeInclusive<usize>,
    pub written: String,
}

impl SequenceType {
    pub(super) fn includes(&self, value: &Sequence) -> bool {
        let includes = |item: &SequenceItem| match (&self.item, item) {
            (ItemType::Any, _) => true,
            (ItemType::Node(test), SequenceItem::Node(node)) => test.admits(node.row()),
            (ItemType::Atom(own), SequenceItem::Atom(atom)) => own.includes(atom),
            _ => false,
        };
        self.count.contains(&value.len()) && value.iter().all(includes)
    }

    pub(super) fn demand(&self, value: Sequence) -> Fallible<Sequence> {
        match &*value {
            _ if self.includes(&value) => Ok(value),
            [SequenceItem::Atom(atom)] => fail!("{} is not of the type {}", atom.described(), self.written),
            [_] => fail!("a node is not of the type {}", self.written),
            items => fail!("a sequence of {} items is not of the type {}", items.len(), self.written),
        }
    }
}

impl Machine<'_> {
    /// Applies the function conversion rules of XML Path Language 2.0, 3.1.5.
    pub(super) fn convert(&mut self, value: Sequence, to: &SequenceType) -> Fallible<Sequence> {
        self.spend(value.len())?;
        let ItemType::Atom(wanted) = to.item else { return to.demand(value) };
        let converted = value.iter().map(|item| match self.atomize(item)? {
            atom if atom.is_numeric() && matches!(wanted, AtomType::Double | AtomType::Float) => atom.cast(wanted),
            atom => atom.or_cast(wanted),
        });
        to.demand(converted.collect::<Fallible<_>>()?)
    }
}

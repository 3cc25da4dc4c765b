//! Takes a step from many nodes at once, such as from all the words of a page. Each name is then tested only once.

use super::expr::{Axis, Expr, Step};
use super::functions::contains;
use super::item::Item;
use crate::xml::Element;
use crate::xml::tree::{Name, Node};

/// For fewer nodes than this, it is less work to test each than to test every name of the document.
const FEWEST_NODES: usize = 64;

/// A step whose nodes are all in one document, and whose predicates do not count positions.
pub(super) struct BulkStep<'a, 'f> {
    step: &'a Step,
    from: &'f [Item<'a>],
    first: Element<'a>,
    /// What is selected must have this in its text.
    part: Option<&'a str>,
    /// These predicates ask only about the name.
    of_name: &'a [Expr],
    /// These predicates are left for the caller to ask of each item.
    pub others: &'a [Expr],
}

impl<'a, 'f> BulkStep<'a, 'f> {
    #[inline]
    pub fn new(step: &'a Step, from: &'f [Item<'a>]) -> Option<Self> {
        let Item::Node(first) = *from.first()? else { return None };
        let nodes = match step.axis {
            Axis::Child | Axis::Attribute => from.len(),
            Axis::Descendant | Axis::DescendantOrSelf => from.len().max(first.node.descendants().len()),
            _ => 0,
        };
        let is_here = |item: &Item| matches!(item, Item::Node(it) if std::ptr::eq(it.document, first.document));
        if nodes < FEWEST_NODES
            || !step.test.is_of_name()
            || !step.predicates.iter().all(Expr::ignores_position)
            || !from.iter().all(is_here)
        {
            return None;
        }
        let part = step.predicates.first().and_then(Expr::wanted_part).filter(|_| step.axis == Axis::Attribute);
        let rest = &step.predicates[usize::from(part.is_some())..];
        let (of_name, others) = rest.split_at(rest.iter().take_while(|it| it.asks_only_name()).count());
        Some(Self { step, from, first, part, of_name, others })
    }

    /// `holds` asks a predicate of an item.
    pub fn select(&self, holds: impl Fn(&'a Expr, Item<'a>) -> bool) -> Vec<Item<'a>> {
        let fits = |name: &Name| self.step.test.allows(&name.local, || name.namespace.as_deref().unwrap_or_default());
        let mut verdicts =
            Vec::from_iter(self.first.node.tree().names().iter().map(|name| NameVerdict::new(fits(name))));
        let mut selected = Vec::new();
        if !verdicts.contains(&NameVerdict::NotAsked) {
            return selected;
        }
        let mut passes = |name: usize, item: Item<'a>| {
            let Some(verdict) = verdicts.get_mut(name) else { return false };
            if *verdict == NameVerdict::NotAsked {
                let passes = self.of_name.iter().all(|predicate| holds(predicate, item));
                *verdict = if passes { NameVerdict::Passes } else { NameVerdict::Fails };
            }
            *verdict == NameVerdict::Passes
        };
        let as_item = |node| (node, Item::Node(Element::new(self.first.document, node)));
        for item in self.from {
            let Item::Node(element) = *item else { continue };
            let mut take = |(node, item): (Node, _)| {
                if passes(node.name_number(), item) {
                    selected.push(item);
                }
            };
            match self.step.axis {
                Axis::Child => element.node.children().map(as_item).for_each(take),
                Axis::Attribute => {
                    for attribute in element.node.attributes() {
                        let item = Item::Attribute(element, attribute);
                        let has_part = |part| contains(attribute.value().trim_ascii(), part);
                        if passes(attribute.name_number(), item) && self.part.is_none_or(has_part) {
                            selected.push(item);
                        }
                    }
                }
                axis => {
                    let nodes = element.node.descendants().skip(usize::from(axis == Axis::Descendant));
                    nodes.map(as_item).for_each(&mut take);
                }
            }
        }
        selected
    }
}

#[derive(Clone, Copy, PartialEq)]
enum NameVerdict {
    Fails,
    /// It passes the node test, and the predicates have not been asked of it yet.
    NotAsked,
    Passes,
}

impl NameVerdict {
    fn new(passes_test: bool) -> Self {
        if passes_test { Self::NotAsked } else { Self::Fails }
    }
}

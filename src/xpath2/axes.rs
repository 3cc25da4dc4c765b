//! Walks the axes of XPath, and tests the nodes on them.

use std::iter::successors;

use super::nodes::{NodeKind, NodeRef, TableRow};

#[derive(Clone, Copy, PartialEq)]
pub enum StepAxis {
    Child,
    Attribute,
    Namespace,
    Itself,
    Descendant,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

/// What is `None` may be anything.
#[derive(Clone, Default)]
pub struct StepTest {
    pub kind: Option<NodeKind>,
    pub uri: Option<Box<str>>,
    pub local: Option<Box<str>>,
}

impl StepTest {
    pub(super) fn admits(&self, row: &TableRow) -> bool {
        self.kind.is_none_or(|kind| kind == row.kind)
            && self.local.as_ref().is_none_or(|local| row.name.as_ref().is_some_and(|name| name.local == *local))
            && self.uri.as_ref().is_none_or(|uri| row.name.as_ref().is_some_and(|name| name.uri == *uri))
    }
}

/// Under a node with more than this in it, descendants are looked up by their name.
const SMALL_SUBTREE: usize = 64;

impl StepAxis {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "child" => Self::Child,
            "attribute" => Self::Attribute,
            "namespace" => Self::Namespace,
            "self" => Self::Itself,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "following-sibling" => Self::FollowingSibling,
            "following" => Self::Following,
            "parent" => Self::Parent,
            "ancestor" => Self::Ancestor,
            "ancestor-or-self" => Self::AncestorOrSelf,
            "preceding-sibling" => Self::PrecedingSibling,
            "preceding" => Self::Preceding,
            _ => return None,
        })
    }

    pub fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding)
    }

    /// Gives `visit` each row that may pass the test, the nearest first, for as long as it returns true.
    pub(super) fn walk(self, from: &NodeRef, test: &StepTest, visit: &mut dyn FnMut(u32) -> bool) {
        let (table, own, row) = (&*from.table, from.index, from.row());
        let is_attribute = |index: &u32| table.row(*index).kind == NodeKind::Attribute;
        let is_in_tree = |index: &u32| !is_attribute(index);
        let parent = |index: &u32| (*index > 0).then(|| table.row(*index).parent);
        let siblings = |first: u32, end: u32| {
            let before_end = move |index: u32| (index < end).then_some(index);
            successors(before_end(first), move |index| before_end(table.row(*index).after))
        };
        let has_siblings = own > 0 && row.kind != NodeKind::Attribute;
        match (self, &test.local) {
            (Self::Itself, _) => visit(own),
            // Namespace nodes are in no row of this table.
            (Self::Namespace, _) => true,
            (Self::Child, _) => siblings(own + 1, row.after).filter(is_in_tree).all(visit),
            (Self::Attribute, _) => (own + 1..row.after).take_while(is_attribute).all(visit),
            (Self::Descendant, Some(local)) if test.kind == Some(NodeKind::Element) && from.size() > SMALL_SUBTREE => {
                let named = table.elements_named(local);
                let rest = &named[named.partition_point(|index| *index <= own)..];
                rest.iter().copied().take_while(|index| *index < row.after).all(visit)
            }
            (Self::Descendant, _) => (own + 1..row.after).filter(is_in_tree).all(visit),
            (Self::DescendantOrSelf, _) => visit(own) && (own + 1..row.after).filter(is_in_tree).all(visit),
            (Self::Parent, _) => parent(&own).is_some_and(visit),
            (Self::Ancestor, _) => successors(parent(&own), parent).all(visit),
            (Self::AncestorOrSelf, _) => successors(Some(own), parent).all(visit),
            (Self::FollowingSibling, _) => has_siblings && siblings(row.after, table.row(row.parent).after).all(visit),
            (Self::PrecedingSibling, _) => {
                let previous = |index: &u32| {
                    let before = successors(Some(index - 1), parent).take_while(|above| *above != row.parent);
                    before.last().filter(is_in_tree)
                };
                has_siblings && successors(previous(&own), previous).all(visit)
            }
            (Self::Following, Some(local)) if test.kind == Some(NodeKind::Element) => {
                let named = table.elements_named(local);
                named[named.partition_point(|index| *index < row.after)..].iter().copied().all(visit)
            }
            (Self::Preceding, Some(local)) if test.kind == Some(NodeKind::Element) => {
                let named = table.elements_named(local);
                let before = named[..named.partition_point(|index| *index < own)].iter().rev().copied();
                before.filter(|index| table.row(*index).after <= own).all(visit)
            }
            (Self::Following, _) => (row.after..table.rows.len() as u32).filter(is_in_tree).all(visit),
            (Self::Preceding, _) => {
                (0..own).rev().filter(|index| is_in_tree(index) && table.row(*index).after <= own).all(visit)
            }
        };
    }
}

//! The order in which the schema is shown the children of an element.
//!
//! libxml2 judges nothing in an element after its first misplaced child. So where a profile allows another order, the
//! children are put right for it, and a real fault among them is still found.

use foldhash::{HashMap, HashSet};

use crate::xml::tree::{Node, NodeId};

/// The default is the order of the document.
#[derive(Default)]
pub struct ChildOrder<'a> {
    first_children: HashMap<NodeId, Node<'a>>,
    next_siblings: HashMap<NodeId, Option<Node<'a>>>,
}

impl<'a> ChildOrder<'a> {
    /// Puts each of these nodes before those of its siblings that are not among them.
    pub fn with_first(nodes: &[Node<'a>]) -> Self {
        let moved: HashSet<NodeId> = nodes.iter().map(Node::id).collect();
        let mut order = Self::default();
        for parent in nodes.iter().filter_map(Node::parent) {
            order.first_children.entry(parent.id()).or_insert_with(|| {
                let mut children = Vec::from_iter(parent.children());
                children.sort_by_key(|child| !moved.contains(&child.id()));
                let followers = children.iter().skip(1).copied().map(Some).chain([None]);
                order.next_siblings.extend(children.iter().map(Node::id).zip(followers));
                children[0]
            });
        }
        order
    }

    pub(super) fn first_child(&self, node: Node<'a>) -> Option<Node<'a>> {
        self.first_children.get(&node.id()).copied().or_else(|| node.first_child())
    }

    pub(super) fn next_sibling(&self, node: Node<'a>) -> Option<Node<'a>> {
        self.next_siblings.get(&node.id()).copied().unwrap_or_else(|| node.next_sibling())
    }
}

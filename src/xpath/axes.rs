//! Walks from an item along an axis, such as to its children. Most of the time of a rule is spent here.

use super::expr::{Axis, NodeTest};
use super::functions::contains;
use super::item::Item;
use crate::xml::tree::Node;
use crate::xml::{Element, is_same_name};

impl<'a> Item<'a> {
    fn passes(self, test: &NodeTest, axis: Axis) -> bool {
        match (test, self) {
            (NodeTest::Node, _) => true,
            (_, Self::Node(node)) => node_passes(node.node, test),
            (_, Self::Attribute(..) | Self::Fact(..)) if axis != Axis::Attribute => false,
            _ => test.allows(self.name().1, || self.name().0),
        }
    }

    /// Shows `visit` each item on the axis that passes the test and has `part` in its text. The nearest comes
    /// first, and the walk goes on for as long as `visit` returns true.
    pub(super) fn select(self, axis: Axis, test: &NodeTest, part: Option<&str>, visit: &mut dyn FnMut(Self) -> bool) {
        use Axis::*;
        let has_part = |item: Self| part.is_none_or(|part| contains(&item.text(), part));
        let mut offer = |item: Self| !(item.passes(test, axis) && has_part(item)) || visit(item);
        if matches!(axis, Itself | AncestorOrSelf | DescendantOrSelf) && (!offer(self) || axis == Itself) {
            return;
        }
        let element = match (self, axis) {
            (Self::Node(element), _) => element,
            (Self::Attribute(owner, _), Parent) => return Self::Node(owner).select(Itself, test, part, visit),
            (Self::Attribute(owner, _), Ancestor | AncestorOrSelf) => {
                return Self::Node(owner).select(AncestorOrSelf, test, part, visit);
            }
            // An attribute stands after the start of its element, and before all that is inside it.
            (Self::Attribute(owner, _), Preceding) => owner,
            (Self::Attribute(owner, _), Following) => {
                let mut inside = owner.node.descendants().skip(1);
                if !inside.all(|node| offer(Self::Node(Element::new(owner.document, node)))) {
                    return;
                }
                owner
            }
            (Self::Fact(file, _), Parent | Ancestor | AncestorOrSelf) => {
                return Self::File(file).select(Itself, test, part, visit);
            }
            (Self::File(file), Attribute) => {
                file.facts.iter().all(|fact| offer(Self::Fact(file, fact)));
                return;
            }
            _ => return,
        };
        // Most nodes fail the test, so it is asked before an item is made.
        let node = element.node;
        let passing = |node: &Node<'a>| node_passes(*node, test);
        let offer_node = |node| {
            let item = Self::Node(Element::new(element.document, node));
            !has_part(item) || visit(item)
        };
        match axis {
            Attribute => node
                .attributes()
                .filter(|found| test.allows(found.name(), || found.namespace().unwrap_or_default()))
                .filter(|found| part.is_none_or(|part| contains(found.value().trim_ascii(), part)))
                .all(|found| visit(Self::Attribute(element, found))),
            Child => node.children().filter(passing).all(offer_node),
            Parent => node.parent().filter(passing).is_some_and(offer_node),
            Ancestor | AncestorOrSelf => node.ancestors().skip(1).filter(passing).all(offer_node),
            Descendant | DescendantOrSelf => node.descendants().skip(1).filter(passing).all(offer_node),
            FollowingSibling => node.following_siblings().filter(passing).all(offer_node),
            PrecedingSibling => node.preceding_siblings().filter(passing).all(offer_node),
            Following => node
                .ancestors()
                .flat_map(|above| above.following_siblings())
                .flat_map(|after| after.descendants())
                .filter(passing)
                .all(offer_node),
            Preceding => node
                .ancestors()
                .flat_map(|above| above.preceding_siblings())
                .flat_map(|before| before.descendants().rev())
                .filter(passing)
                .all(offer_node),
            Itself => true,
        };
    }
}

impl NodeTest {
    pub(super) fn is_of_name(&self) -> bool {
        matches!(self, Self::Name { .. })
    }

    /// Tests something that has a name. Its namespace is looked up only if the local name fits.
    #[inline(always)]
    pub(super) fn allows<'n>(&self, name: &str, namespace_of: impl FnOnce() -> &'n str) -> bool {
        match self {
            Self::Name { namespace, local } => {
                local.as_deref().is_none_or(|local| is_same_name(local, name))
                    && namespace.as_deref().is_none_or(|uris| {
                        let found = namespace_of();
                        uris.iter().any(|uri| is_same_name(uri, found))
                    })
            }
            Self::Node => true,
            Self::Text | Self::Comment => false,
        }
    }
}

#[inline(always)]
fn node_passes(node: Node<'_>, test: &NodeTest) -> bool {
    match test {
        NodeTest::Node => true,
        NodeTest::Text => node.is_text(),
        NodeTest::Comment => node.is_comment(),
        NodeTest::Name { .. } => node.is_element() && test.allows(node.name(), || node.namespace().unwrap_or_default()),
    }
}

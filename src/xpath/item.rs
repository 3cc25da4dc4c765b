//! What an XPath can select, and the axes between such things.

use std::borrow::Cow;

use roxmltree::{Attribute, Node};

use super::functions::contains;
use super::parse::{Axis, Test};
use super::world::{Fact, Record};
use crate::finding::Place;
use crate::words::quote;
use crate::xml::{Element, is_same_name};

#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// Any node of a tree, and not only an element.
    Node(Element<'a>),
    Attribute(Element<'a>, Attribute<'a, 'a>),
    File(&'a Record),
    /// What a file has in place of attributes.
    Fact(&'a Record, &'a Fact),
}

/// Tells items apart, and sorts them into document order.
pub type Key = (usize, usize, usize);

impl<'a> Item<'a> {
    pub fn key(self) -> Key {
        let of = |element: Element| std::ptr::from_ref(element.document).addr();
        match self {
            Self::Node(element) => (of(element), element.id().get_usize(), 0),
            Self::Attribute(element, attribute) => (of(element), element.id().get_usize(), attribute.range().start),
            Self::File(record) => (0, std::ptr::from_ref(record).addr(), 0),
            Self::Fact(record, fact) => (0, std::ptr::from_ref(record).addr(), std::ptr::from_ref(fact).addr()),
        }
    }

    /// The string value, without the white space around it.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Node(element) => node_text(element),
            Self::Attribute(_, attribute) => attribute.value().trim_ascii().into(),
            Self::File(record) => record.name().into(),
            Self::Fact(_, fact) => fact.value.as_str().into(),
        }
    }

    /// The namespace and the local name.
    pub fn name(self) -> (&'a str, &'a str) {
        match self {
            Self::Node(element) => (element.namespace(), element.name()),
            Self::Attribute(_, attribute) => (attribute.namespace().unwrap_or_default(), attribute.name()),
            Self::File(_) => ("", "file"),
            Self::Fact(_, fact) => ("", &fact.name),
        }
    }

    /// The element that it is or that it belongs to.
    pub fn element(self) -> Option<Element<'a>> {
        match self {
            Self::Node(element) if element.node.is_root() => Some(element.document.root()),
            Self::Node(element) | Self::Attribute(element, _) => {
                element.ancestors().next().or(Some(element.document.root()))
            }
            _ => None,
        }
    }

    /// What a message calls it.
    pub fn title(self) -> String {
        let tag = || format!("<{}>", self.element().map_or("", Element::written_name));
        match self {
            Self::Node(_) => tag(),
            Self::Attribute(element, attribute) => {
                format!("{} of {}", &element.document.source().text[attribute.range_qname()], tag())
            }
            Self::File(record) => quote(record.name()),
            Self::Fact(record, fact) => format!("the {} of {}", fact.name, quote(record.name())),
        }
    }

    /// Of its value if that is asked for, and else of its name.
    pub fn place(self, of_value: bool) -> Place {
        match self {
            Self::Node(node) => {
                let element = self.element().unwrap_or(node);
                if of_value { element.text().span().place() } else { element.span().place() }
            }
            Self::Attribute(element, attribute) => element.value_of(attribute).span().place(),
            Self::File(record) => record.place(None),
            Self::Fact(record, fact) => record.place(fact.in_path.clone()),
        }
    }

    fn passes(self, test: &Test, axis: Axis) -> bool {
        match (test, self) {
            (Test::Node, _) => true,
            (_, Self::Node(node)) => node_passes(node.node, test),
            (_, Self::Attribute(..) | Self::Fact(..)) if axis != Axis::Attribute => false,
            _ => test.allows(self.name().1, || self.name().0),
        }
    }

    /// Shows `visit` each item on the axis that passes the test and has `part` in its text. The nearest comes
    /// first, and the walk goes on for as long as `visit` returns true.
    pub(super) fn select(self, axis: Axis, test: &Test, part: Option<&str>, visit: &mut dyn FnMut(Self) -> bool) {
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
            (Self::Fact(record, _), Parent | Ancestor | AncestorOrSelf) => {
                return Self::File(record).select(Itself, test, part, visit);
            }
            (Self::File(record), Attribute) => {
                record.facts.iter().all(|fact| offer(Self::Fact(record, fact)));
                return;
            }
            _ => return,
        };
        // Most nodes fail the test, so it is asked before an item is made.
        let node = element.node;
        let passing = |node: &Node<'a, 'a>| node_passes(*node, test);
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
            FollowingSibling => node.next_siblings().skip(1).filter(passing).all(offer_node),
            PrecedingSibling => node.prev_siblings().skip(1).filter(passing).all(offer_node),
            Following => node
                .ancestors()
                .flat_map(|above| above.next_siblings().skip(1))
                .flat_map(|after| after.descendants())
                .filter(passing)
                .all(offer_node),
            Preceding => node
                .ancestors()
                .flat_map(|above| above.prev_siblings().skip(1))
                .flat_map(|before| before.descendants().rev())
                .filter(passing)
                .all(offer_node),
            Itself => true,
        };
    }
}

impl Test {
    /// For what has a name. Its namespace is looked up only if the local name fits.
    #[inline(always)]
    fn allows<'n>(&self, name: &str, namespace_of: impl FnOnce() -> &'n str) -> bool {
        match self {
            Self::Name { namespace, local } => {
                local.as_deref().is_none_or(|local| is_same_name(local, name))
                    && namespace.as_deref().is_none_or(|uri| is_same_name(uri, namespace_of()))
            }
            Self::Node => true,
            Self::Text | Self::Comment => false,
        }
    }
}

#[inline(always)]
fn node_passes(node: Node<'_, '_>, test: &Test) -> bool {
    match test {
        Test::Node => true,
        Test::Text => node.is_text(),
        Test::Comment => node.is_comment(),
        Test::Name { .. } => {
            node.is_element() && test.allows(node.tag_name().name(), || node.tag_name().namespace().unwrap_or_default())
        }
    }
}

fn node_text(element: Element<'_>) -> Cow<'_, str> {
    if element.node.is_element() && element.elements().next().is_none() {
        element.text().text
    } else if element.node.has_children() {
        let texts = element.node.descendants().filter(Node::is_text).filter_map(|node| node.text());
        texts.collect::<String>().trim_ascii().to_owned().into()
    } else {
        element.node.text().unwrap_or_default().trim_ascii().into()
    }
}

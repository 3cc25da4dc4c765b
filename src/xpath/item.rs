//! What an XPath can select, and the axes between such things.

use std::borrow::Cow;

use roxmltree::{Attribute, Node};

use super::parse::{Axis, Test};
use super::world::{Fact, Record};
use crate::finding::Place;
use crate::words::quote;
use crate::xml::Element;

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

    #[inline]
    pub(super) fn passes(self, test: &Test, axis: Axis) -> bool {
        match (test, self) {
            (Test::Node, _) => true,
            (Test::Text, Self::Node(node)) => node.node.is_text(),
            (Test::Comment, Self::Node(node)) => node.node.is_comment(),
            (Test::Text | Test::Comment, _) => false,
            (Test::Name { .. }, Self::Node(node)) if !node.node.is_element() => false,
            (Test::Name { .. }, Self::Attribute(..) | Self::Fact(..)) if axis != Axis::Attribute => false,
            (Test::Name { namespace: None, local: None }, _) => true,
            (Test::Name { namespace, local }, _) => {
                let name = self.name();
                local.as_deref().is_none_or(|local| local == name.1)
                    && namespace.as_deref().is_none_or(|uri| uri == name.0)
            }
        }
    }

    /// Shows `visit` each item on the axis, the nearest first, for as long as it returns true.
    pub(super) fn walk(self, axis: Axis, visit: &mut impl FnMut(Self) -> bool) {
        use Axis::*;
        if matches!(axis, Itself | AncestorOrSelf | DescendantOrSelf) && (!visit(self) || axis == Itself) {
            return;
        }
        let element = match (self, axis) {
            (Self::Node(element), _) => element,
            (Self::Attribute(owner, _), Parent) => return Self::Node(owner).walk(Itself, visit),
            (Self::Attribute(owner, _), Ancestor | AncestorOrSelf) => {
                return Self::Node(owner).walk(AncestorOrSelf, visit);
            }
            (Self::Fact(record, _), Parent | Ancestor | AncestorOrSelf) => {
                return Self::File(record).walk(Itself, visit);
            }
            (Self::File(record), Attribute) => {
                record.facts.iter().all(|fact| visit(Self::Fact(record, fact)));
                return;
            }
            _ => return,
        };
        let node = element.node;
        let mut visit_node = |node| visit(Self::Node(Element::new(element.document, node)));
        match axis {
            Attribute => node.attributes().all(|attribute| visit(Self::Attribute(element, attribute))),
            Child => node.children().all(visit_node),
            Parent => node.parent().is_some_and(&mut visit_node),
            Ancestor | AncestorOrSelf => node.ancestors().skip(1).all(visit_node),
            Descendant | DescendantOrSelf => node.descendants().skip(1).all(visit_node),
            FollowingSibling => node.next_siblings().skip(1).all(visit_node),
            PrecedingSibling => node.prev_siblings().skip(1).all(visit_node),
            Following => node
                .ancestors()
                .flat_map(|above| above.next_siblings().skip(1))
                .flat_map(|after| after.descendants())
                .all(visit_node),
            Preceding => node
                .ancestors()
                .flat_map(|above| above.prev_siblings().skip(1))
                .flat_map(|before| before.descendants().rev())
                .all(visit_node),
            Itself => true,
        };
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

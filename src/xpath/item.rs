//! An item is one thing that an XPath can select: a node, an attribute, a file or a fact about a file.

use std::borrow::Cow;

use super::view::{Fact, FileFacts};
use crate::diagnostic::{Message, Place, message};
use crate::xml::Element;
use crate::xml::tree::{Attribute, Node};

#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// This may be any node of a tree, and not only an element.
    Node(Element<'a>),
    Attribute(Element<'a>, Attribute<'a>),
    File(&'a FileFacts),
    /// A file has facts where an element has attributes.
    Fact(&'a FileFacts, &'a Fact),
}

/// A key tells items apart, and sorts them into document order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemKey {
    /// This is the address of the document, or zero for a file.
    document: usize,
    /// This is the number of the node, or the address of the file.
    owner: usize,
    /// This is the position of an attribute or the address of a fact, and otherwise zero.
    within: usize,
}

impl<'a> Item<'a> {
    #[inline]
    pub fn key(self) -> ItemKey {
        let in_node = |node: Element, within| ItemKey {
            document: std::ptr::from_ref(node.document).addr(),
            owner: node.id().number(),
            within,
        };
        let in_file =
            |file: &FileFacts, within| ItemKey { document: 0, owner: std::ptr::from_ref(file).addr(), within };
        match self {
            Self::Node(element) => in_node(element, 0),
            Self::Attribute(element, attribute) => in_node(element, attribute.value_range().start),
            Self::File(file) => in_file(file, 0),
            Self::Fact(file, fact) => in_file(file, std::ptr::from_ref(fact).addr()),
        }
    }

    /// Gives the string value, without the white space around it.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Node(element) => node_text(element),
            Self::Attribute(_, attribute) => attribute.value().trim_ascii().into(),
            Self::File(file) => file.name().into(),
            Self::Fact(_, fact) => fact.value.as_str().into(),
        }
    }

    /// Gives the string value with the white space around it, in which a fixed position can be counted.
    pub fn untrimmed_text(self) -> Cow<'a, str> {
        match self {
            Self::Node(element) if element.node.has_children() => text_within(element).into(),
            Self::Node(element) => text_of_leaf(element.node).into(),
            Self::Attribute(_, attribute) => attribute.value().into(),
            Self::File(_) | Self::Fact(..) => self.text(),
        }
    }

    /// Gives the namespace and the local name.
    pub fn name(self) -> (&'a str, &'a str) {
        match self {
            Self::Node(element) => match instruction_parts(element.node) {
                Some([target, _]) => ("", target),
                None => (element.namespace(), element.name()),
            },
            Self::Attribute(_, attribute) => (attribute.namespace().unwrap_or_default(), attribute.name()),
            Self::File(_) => ("", "file"),
            Self::Fact(_, fact) => ("", &fact.name),
        }
    }

    /// Gives the element that the item is, or that it belongs to.
    pub fn element(self) -> Option<Element<'a>> {
        match self {
            Self::Node(element) if element.node.is_root() => Some(element.document.root()),
            Self::Node(element) | Self::Attribute(element, _) => {
                element.ancestors().next().or(Some(element.document.root()))
            }
            _ => None,
        }
    }

    /// Gives what a message calls the item.
    pub fn title(self) -> Message {
        let element = self.element().map_or("", Element::written_name);
        match self {
            Self::Node(_) => message!("item.element", "<{element}>", element),
            Self::Attribute(_, attribute) => {
                let attribute = attribute.written_name();
                message!("item.attribute", "{attribute} of <{element}>", attribute, element)
            }
            Self::File(file) => message!("item.file", "{file:quoted}", file = file.name()),
            Self::Fact(file, fact) => {
                message!("item.fact", "the {fact} of {file:quoted}", fact = fact.name, file = file.name())
            }
        }
    }

    /// Gives the place for a finding about the item as a whole. For an element, that is its name.
    pub fn place(self) -> Place {
        match self {
            Self::Node(node) => self.element().unwrap_or(node).span().place(),
            _ => self.value_place(),
        }
    }

    /// Gives the place for a finding about the item's value. For an element, that is its text.
    pub fn value_place(self) -> Place {
        match self {
            Self::Node(node) => self.element().unwrap_or(node).text().span().place(),
            Self::Attribute(element, attribute) => element.value_of(attribute).span().place(),
            Self::File(file) => file.place(None),
            Self::Fact(file, fact) => file.place(fact.in_path.clone()),
        }
    }
}

fn node_text(element: Element<'_>) -> Cow<'_, str> {
    if element.node.is_element() && element.elements().next().is_none() {
        element.text().text
    } else if element.node.has_children() {
        text_within(element).trim_ascii().to_owned().into()
    } else {
        text_of_leaf(element.node).trim_ascii().into()
    }
}

fn text_of_leaf(node: Node<'_>) -> &str {
    node.text().or_else(|| instruction_parts(node).map(|[_, content]| content)).unwrap_or_default()
}

/// Gives the target and the content of a processing instruction.
fn instruction_parts(node: Node<'_>) -> Option<[&str; 2]> {
    let whole = node.instruction()?;
    let (target, content) = whole.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((whole, ""));
    Some([target, content.trim_ascii_start()])
}

fn text_within(element: Element<'_>) -> String {
    element.node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

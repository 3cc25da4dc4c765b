//! Defines elements and values that know their place in the source.

use std::borrow::Cow;
use std::ops::Range;

use super::Document;
use crate::diagnostic::Span;
use crate::xml::tree::{Attribute, Node, NodeId};

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub document: &'a Document,
    pub node: Node<'a>,
}

/// An attribute's value or an element's text, without the white space around it.
#[derive(Clone)]
pub struct Value<'a> {
    pub text: Cow<'a, str>,
    /// This is the local name of the attribute or element.
    pub name: &'a str,
    document: &'a Document,
    range: Range<usize>,
}

/// Compares two names quickly. Most are short enough for their two ends to cover them, which spares the call to memcmp.
#[inline(always)]
pub fn is_same_name(a: &str, b: &str) -> bool {
    #[inline(always)]
    fn has_same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    let (a, b) = (a.as_bytes(), b.as_bytes());
    a.len() == b.len()
        && match a.len() {
            2..4 => has_same_ends::<2>(a, b),
            4..8 => has_same_ends::<4>(a, b),
            8..=16 => has_same_ends::<8>(a, b),
            _ => a == b,
        }
}

impl<'a> Element<'a> {
    pub fn new(document: &'a Document, node: Node<'a>) -> Self {
        Self { document, node }
    }

    pub fn id(self) -> NodeId {
        self.node.id()
    }

    pub fn name(self) -> &'a str {
        self.node.name()
    }

    /// Returns the namespace, which is empty if the element has none.
    pub fn namespace(self) -> &'a str {
        self.node.namespace().unwrap_or_default()
    }

    /// Returns the name as it is written, with its prefix.
    pub fn written_name(self) -> &'a str {
        &self.document.source().text[self.name_range()]
    }

    /// Returns the place of the name in the start tag.
    pub fn span(self) -> Span {
        self.document.source().span(self.name_range())
    }

    fn name_range(self) -> Range<usize> {
        let start = self.node.range().start + 1;
        let rest = &self.document.source().text[start..];
        start..start + rest.find(|c: char| c.is_ascii_whitespace() || c == '>' || c == '/').unwrap_or(0)
    }

    fn wrap(self, nodes: impl Iterator<Item = Node<'a>>) -> impl Iterator<Item = Self> {
        nodes.filter(Node::is_element).map(move |node| Self::new(self.document, node))
    }

    pub fn parent(self) -> Option<Self> {
        self.node.parent_element().map(|node| Self::new(self.document, node))
    }

    /// Yields this element, then its parent, and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        self.wrap(self.node.ancestors())
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.wrap(self.node.children())
    }

    /// Yields this element and all below it, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.wrap(self.node.descendants())
    }

    /// Yields this element and those below it that have one of these local names.
    pub fn descendants_named(self, names: &[&str]) -> impl Iterator<Item = Self> {
        self.wrap(self.node.descendants_named(|name| names.contains(&&*name.local)))
    }

    /// Yields the attributes that have one of these local names, of this element and all below it.
    pub fn attributes_within(self, names: &[&str]) -> impl Iterator<Item = (Self, Attribute<'a>)> {
        let found = self.node.attributes_within(|name| names.contains(&&*name.local));
        found.map(move |(node, attribute)| (Self::new(self.document, node), attribute))
    }

    /// Yields the children with this local name in any namespace, so that one reader serves every version of a
    /// standard.
    pub fn children(self, name: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| is_same_name(child.name(), name))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children(name).next()
    }

    /// Returns the text of the first child with this name, unless it is blank.
    pub fn child_text(self, name: &str) -> Option<Value<'a>> {
        self.child(name).map(Self::text).filter(|value| !value.text.is_empty())
    }

    /// Finds an attribute that has no namespace.
    pub fn attribute(self, name: &str) -> Option<Value<'a>> {
        self.attribute_in("", name)
    }

    /// Finds the same attribute as [`Self::attribute`], but returns only its text, which is faster.
    #[inline]
    pub fn plain_attribute(self, name: &str) -> Option<&'a str> {
        self.node
            .attributes()
            .find(|a| is_same_name(a.name(), name) && a.namespace().is_none())
            .map(|found| found.value().trim_ascii())
    }

    pub fn attribute_in(self, namespace: &str, name: &str) -> Option<Value<'a>> {
        self.node.attribute_in(namespace, name).map(|attribute| self.value_of(attribute))
    }

    /// Returns the namespace and the local name of the qualified name that an attribute holds.
    pub fn qualified_name_in(self, attribute: &str) -> Option<(&'a str, &'a str)> {
        let name = self.plain_attribute(attribute)?;
        match name.split_once(':') {
            Some((prefix, local)) => Some((self.node.namespace_of_prefix(Some(prefix))?, local)),
            None => Some((self.node.namespace_of_prefix(None).unwrap_or_default(), name)),
        }
    }

    pub fn attribute_is(self, name: &str, wanted: &str) -> bool {
        self.attribute(name).is_some_and(|value| value.text.eq_ignore_ascii_case(wanted))
    }

    pub fn value_of(self, attribute: Attribute<'a>) -> Value<'a> {
        let text = Cow::Borrowed(attribute.value().trim_ascii());
        Value { text, name: attribute.name(), document: self.document, range: attribute.value_range() }
    }

    /// Returns the text directly inside the element, joined across comments and CDATA sections.
    pub fn text(self) -> Value<'a> {
        let pieces = || self.node.children().filter(Node::is_text);
        let mut texts = pieces().filter_map(|piece| piece.text());
        let text = match (texts.next().unwrap_or_default(), texts.next()) {
            (only, None) => Cow::Borrowed(only.trim_ascii()),
            (first, Some(second)) => {
                Cow::Owned([first, second].into_iter().chain(texts).collect::<String>().trim_ascii().to_owned())
            }
        };
        let first_word = pieces().find(|piece| piece.text().is_some_and(|text| !text.trim_ascii().is_empty()));
        let range = first_word.map_or_else(|| self.name_range(), |piece| self.text_range(piece));
        Value { text, name: self.name(), document: self.document, range }
    }

    /// Returns the whole range of a text node. The parser's range stops at the first CDATA section, even if all before
    /// it is blank.
    fn text_range(self, piece: Node<'a>) -> Range<usize> {
        let range = piece.range();
        let next = piece.next_sibling().map(|next| next.range().start);
        let source = &self.document.source().text;
        let end = next.or_else(|| source[..self.node.range().end].rfind('<')).unwrap_or(range.end);
        // Text that an entity supplied lies in the DTD.
        if range.start > self.node.range().start { range.start..end.max(range.end) } else { range }
    }
}

impl<'a> Value<'a> {
    pub fn span(&self) -> Span {
        let written = self.written();
        let start = self.range.start + (written.len() - written.trim_ascii_start().len());
        self.document.source().span(start..start + written.trim_ascii().len())
    }

    fn written(&self) -> &'a str {
        self.document.source().text.get(self.range.clone()).unwrap_or_default()
    }

    /// Yields the items of a list such as IDREFS, each with its own place.
    pub fn tokens(&self) -> impl Iterator<Item = Value<'a>> {
        let written = self.written();
        let mut from = 0;
        self.text.split_ascii_whitespace().map(move |token| {
            let range = match written[from..].find(token) {
                Some(found) => {
                    from += found + token.len();
                    self.range.start + from - token.len()..self.range.start + from
                }
                // The token is written with character references.
                None => self.range.clone(),
            };
            Value { text: Cow::Owned(token.to_owned()), range, ..*self }
        })
    }
}

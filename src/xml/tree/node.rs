//! Walks a tree from one of its nodes.

use std::ops::Range;

use super::{
    AttributeRecord, COMMENT, INSTRUCTION, NO_REPLACEMENT, Name, NamespaceDeclaration, NodeRecord, REPLACED_TEXT, ROOT,
    TEXT, Tree,
};
use crate::xml::is_same_name;

/// The place of a node in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) tree: &'a Tree,
    pub(super) id: NodeId,
}

/// Only nodes of one tree are ever compared.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    pub(super) tree: &'a Tree,
    pub(super) record: &'a AttributeRecord,
}

impl<'a> Node<'a> {
    #[inline]
    fn record(&self) -> &'a NodeRecord {
        &self.tree.nodes[self.id.number()]
    }

    #[inline]
    fn at(&self, index: u32) -> Self {
        Self { tree: self.tree, id: NodeId(index) }
    }

    #[inline]
    pub fn id(&self) -> NodeId {
        self.id
    }

    pub fn tree(&self) -> &'a Tree {
        self.tree
    }

    #[inline]
    pub fn is_element(&self) -> bool {
        self.record().code < REPLACED_TEXT
    }

    #[inline]
    pub fn is_text(&self) -> bool {
        (REPLACED_TEXT..=TEXT).contains(&self.record().code)
    }

    pub fn is_comment(&self) -> bool {
        self.record().code == COMMENT
    }

    pub fn is_root(&self) -> bool {
        self.record().code == ROOT
    }

    /// Gives the place of its name in [`Tree::names`]. That is past their end for a node which is no element.
    #[inline]
    pub fn name_number(&self) -> usize {
        self.record().code as usize
    }

    /// Gives the local name, which is empty for a node that is no element.
    #[inline]
    pub fn name(&self) -> &'a str {
        self.tree.names.get(self.name_number()).map_or("", |name| &name.local)
    }

    #[inline]
    pub fn namespace(&self) -> Option<&'a str> {
        self.tree.names.get(self.name_number())?.namespace.as_deref()
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.record().start as usize..self.record().end as usize
    }

    /// Gives the content of a text node or a comment.
    #[inline]
    pub fn text(&self) -> Option<&'a str> {
        let written = || &self.tree.source.text[self.range()];
        match self.record().code {
            TEXT => Some(written()),
            COMMENT => written().strip_prefix("<!--")?.strip_suffix("-->"),
            code @ REPLACED_TEXT..TEXT => Some(&self.tree.replacements[(code - REPLACED_TEXT) as usize]),
            _ => None,
        }
    }

    /// Gives all that stands between `<?` and `?>`, if the node is a processing instruction.
    pub fn instruction(&self) -> Option<&'a str> {
        let written = (self.record().code == INSTRUCTION).then(|| &self.tree.source.text[self.range()])?;
        written.strip_prefix("<?")?.strip_suffix("?>")
    }

    #[inline]
    pub fn parent(&self) -> Option<Self> {
        (self.id.0 > 0).then(|| self.at(self.record().parent))
    }

    pub fn parent_element(&self) -> Option<Self> {
        self.parent().filter(Self::is_element)
    }

    /// Yields this node, then its parent, and so on.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        std::iter::successors(Some(*self), Self::parent)
    }

    #[inline]
    pub fn has_children(&self) -> bool {
        self.record().after > self.id.0 + 1
    }

    pub fn first_child(&self) -> Option<Self> {
        self.children().next()
    }

    #[inline]
    pub fn children(&self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        self.siblings_in(self.id.0 + 1..self.record().after)
    }

    #[inline]
    fn siblings_in(&self, mut rest: Range<u32>) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let any = *self;
        std::iter::from_fn(move || {
            let next = (!rest.is_empty()).then(|| any.at(rest.start))?;
            rest.start = next.record().after;
            Some(next)
        })
    }

    pub fn next_sibling(&self) -> Option<Self> {
        self.following_siblings().next()
    }

    #[inline]
    pub fn following_siblings(&self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        self.siblings_in(self.record().after..self.at(self.record().parent).record().after)
    }

    /// The nearest comes first.
    pub fn preceding_siblings(&self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let previous = |node: &Self| {
            let (parent, before) = (node.record().parent, node.at(node.id.0.checked_sub(1)?));
            before.ancestors().take_while(|above| above.id.0 != parent).last()
        };
        std::iter::successors(previous(self), previous)
    }

    /// Yields this node and all inside it, in document order.
    #[inline]
    pub fn descendants(&self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<'a> {
        let any = *self;
        (self.id.0..self.record().after).map(move |index| any.at(index))
    }

    /// Yields this element and those inside it, but passes over the content of each for which `enters` is false.
    pub fn elements_within<E: Fn(Self) -> bool>(&self, enters: E) -> impl Iterator<Item = Self> + use<'a, E> {
        let (any, mut rest) = (*self, self.id.0..self.record().after);
        std::iter::from_fn(move || {
            let element = rest.by_ref().map(|index| any.at(index)).find(Self::is_element)?;
            rest.start = if enters(element) { rest.start } else { element.record().after };
            Some(element)
        })
    }

    /// Yields this element and those inside it, as far as their names pass the test. Each name is tested only once.
    pub fn descendants_named<T: Fn(&Name) -> bool>(&self, test: T) -> impl Iterator<Item = Self> + use<'a, T> {
        let (any, wanted) = (*self, Vec::from_iter(self.tree.names.iter().map(test)));
        let end = if wanted.contains(&true) { self.record().after } else { self.id.0 };
        let records = (self.id.0..).zip(&self.tree.nodes[self.id.number()..end as usize]);
        records.filter(move |(_, it)| wanted.get(it.code as usize) == Some(&true)).map(move |(index, _)| any.at(index))
    }

    /// Does the same for the attributes of this element and of those inside it, and gives each with its element.
    pub fn attributes_within<T: Fn(&Name) -> bool>(
        &self,
        test: T,
    ) -> impl Iterator<Item = (Self, Attribute<'a>)> + use<'a, T> {
        let (tree, mut owner, wanted) = (self.tree, *self, Vec::from_iter(self.tree.names.iter().map(test)));
        let start = self.first_attribute_of(self.id.0);
        let end = if wanted.contains(&true) { self.first_attribute_of(self.record().after) } else { start };
        let records = (start..).zip(&tree.attributes[start..end]);
        records.filter(move |(_, record)| wanted[record.name as usize]).map(move |(index, record)| {
            while owner.first_attribute_of(owner.id.0 + 1) <= index {
                owner.id.0 += 1;
            }
            (owner, Attribute { tree, record })
        })
    }

    #[inline]
    fn first_attribute_of(&self, node: u32) -> usize {
        self.tree.nodes.get(node as usize).map_or(self.tree.attributes.len(), |it| it.first_attribute as usize)
    }

    #[inline]
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = Attribute<'a>> + Clone + use<'a> {
        let (tree, own) = (self.tree, self.record().first_attribute as usize..self.first_attribute_of(self.id.0 + 1));
        tree.attributes[own].iter().map(move |record| Attribute { tree, record })
    }

    /// Gives the value of the attribute with this local name in any namespace, with its white space.
    #[inline]
    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes().find(|it| is_same_name(it.name(), name)).map(|it| it.value())
    }

    pub fn attribute_in(&self, namespace: &str, name: &str) -> Option<Attribute<'a>> {
        self.attributes().find(|it| is_same_name(it.name(), name) && it.namespace().unwrap_or_default() == namespace)
    }

    /// Gives the namespaces that this element itself declares.
    pub fn declarations(&self) -> &'a [NamespaceDeclaration] {
        let rest = &self.tree.declarations[self.tree.declarations.partition_point(|it| it.element < self.id.0)..];
        &rest[..rest.iter().take_while(|it| it.element == self.id.0).count()]
    }

    /// Yields the declarations of this element and of those around it. Of those for one prefix, the first holds.
    pub fn declarations_in_scope(&self) -> impl Iterator<Item = &'a NamespaceDeclaration> + use<'a> {
        self.ancestors().flat_map(|element| element.declarations())
    }

    pub fn namespace_of_prefix(&self, prefix: Option<&str>) -> Option<&'a str> {
        self.declarations_in_scope().find(|it| it.prefix.as_deref() == prefix).map(|it| &*it.uri)
    }
}

impl<'a> Attribute<'a> {
    /// Gives its place among all the attributes of the tree.
    #[inline]
    pub fn number(&self) -> u32 {
        ((std::ptr::from_ref(self.record).addr() - self.tree.attributes.as_ptr().addr()) / size_of::<AttributeRecord>())
            as u32
    }

    /// Gives the place of its name in [`Tree::names`].
    #[inline]
    pub fn name_number(&self) -> usize {
        self.record.name as usize
    }

    #[inline]
    pub fn name(&self) -> &'a str {
        &self.tree.names[self.name_number()].local
    }

    #[inline]
    pub fn namespace(&self) -> Option<&'a str> {
        self.tree.names[self.name_number()].namespace.as_deref()
    }

    pub fn written_name(&self) -> &'a str {
        &self.tree.names[self.name_number()].written
    }

    #[inline]
    pub fn value(&self) -> &'a str {
        match self.record.replacement {
            NO_REPLACEMENT => &self.tree.source.text[self.value_range()],
            number => &self.tree.replacements[number as usize],
        }
    }

    #[inline]
    pub fn value_range(&self) -> Range<usize> {
        self.record.start as usize..self.record.end as usize
    }

    pub fn name_range(&self) -> Range<usize> {
        let before_quote = &self.tree.source.text[..self.record.start as usize - 1];
        let end = before_quote.trim_end_matches(|c: char| c == '=' || c.is_ascii_whitespace()).len();
        end - self.written_name().len()..end
    }
}

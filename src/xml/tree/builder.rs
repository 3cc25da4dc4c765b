//! Adds nodes to a tree in document order.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::{AttributeRecord, NO_REPLACEMENT, Name, NamespaceDeclaration, NodeRecord, REPLACED_TEXT, ROOT, Tree};
use crate::diagnostic::Source;

pub struct TreeBuilder {
    pub tree: Tree,
    /// New nodes become children of this one.
    pub open: u32,
    name_numbers: HashMap<(Box<str>, Option<Arc<str>>), u32>,
}

impl TreeBuilder {
    pub fn new(source: &Arc<Source>) -> Self {
        // Lists that had to grow would for a moment take twice the memory. Room that is never written costs none.
        let count = |byte| memchr::memchr_iter(byte, source.text.as_bytes()).count();
        let (nodes, attributes) = (Vec::with_capacity(2 * count(b'<') + 1), Vec::with_capacity(count(b'=')));
        let (names, replacements, declarations) = Default::default();
        let tree = Tree { source: Arc::clone(source), nodes, attributes, names, replacements, declarations };
        let mut builder = Self { tree, open: 0, name_numbers: HashMap::default() };
        builder.add_leaf(ROOT, 0..source.text.len());
        builder
    }

    pub fn name_number(&mut self, written: &str, namespace: Option<Arc<str>>) -> u32 {
        let names = &mut self.tree.names;
        *self.name_numbers.entry((written.into(), namespace)).or_insert_with_key(|(written, namespace)| {
            let local = written.split_once(':').map_or(&**written, |(_, local)| local).into();
            names.push(Name { local, namespace: namespace.clone(), written: written.clone() });
            names.len() as u32 - 1
        })
    }

    #[inline]
    pub fn add_leaf(&mut self, code: u32, range: Range<usize>) {
        let (after, first_attribute) = (self.tree.nodes.len() as u32 + 1, self.tree.attributes.len() as u32);
        let (start, end) = (range.start as u32, range.end as u32);
        self.tree.nodes.push(NodeRecord { code, parent: self.open, after, first_attribute, start, end });
    }

    #[inline]
    pub fn open_element(&mut self, name: u32, start: usize) {
        self.add_leaf(name, start..start);
        self.open = self.tree.nodes.len() as u32 - 1;
    }

    #[inline]
    pub fn close_element(&mut self, end: usize) {
        let after = self.tree.nodes.len() as u32;
        let element = &mut self.tree.nodes[self.open as usize];
        (element.after, element.end, self.open) = (after, end as u32, element.parent);
    }

    /// `replacement` is the value, if that is not what is written in `range`.
    #[inline]
    pub fn add_attribute(&mut self, name: u32, range: Range<usize>, replacement: Option<String>) {
        let replacement = replacement.map_or(NO_REPLACEMENT, |value| self.add_replacement(value));
        self.tree.attributes.push(AttributeRecord {
            name,
            start: range.start as u32,
            end: range.end as u32,
            replacement,
        });
    }

    /// Gives the code of a text node whose text is not what is written.
    pub fn code_of_text(&mut self, text: String) -> u32 {
        REPLACED_TEXT + self.add_replacement(text)
    }

    fn add_replacement(&mut self, text: String) -> u32 {
        self.tree.replacements.push(text.into());
        self.tree.replacements.len() as u32 - 1
    }

    pub fn declare(&mut self, prefix: Option<Arc<str>>, uri: Arc<str>) {
        self.tree.declarations.push(NamespaceDeclaration { element: self.open, prefix, uri });
    }

    pub fn finish(mut self) -> Tree {
        self.tree.nodes[0].after = self.tree.nodes.len() as u32;
        self.tree
    }
}

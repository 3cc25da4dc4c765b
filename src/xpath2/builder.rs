//! Fills a table of nodes, from a parsed document or from what the rules build.

use std::ops::Range;
use std::sync::Arc;

use super::nodes::{DeclaredPrefix, NodeKind, NodeName, NodeRef, NodeTable, TableRow};
use crate::xml::tree::Node;
use crate::xml::{Document, Element};

pub(super) struct TableBuilder {
    table: NodeTable,
    open: Vec<u32>,
}

impl TableBuilder {
    pub fn new(id: u64) -> Self {
        let mut table = NodeTable::default();
        table.id = id;
        Self { table, open: Vec::new() }
    }

    fn next_index(&self) -> u32 {
        self.table.rows.len() as u32
    }

    fn parent(&self) -> u32 {
        self.open.last().copied().unwrap_or(0)
    }

    /// Text is joined to the text before it.
    pub fn add(&mut self, kind: NodeKind, name: Option<Arc<NodeName>>, text: &str) {
        let (start, parent, after) = (self.table.text.len(), self.parent(), self.next_index() + 1);
        self.table.text += text;
        let end = self.table.text.len();
        match self.table.rows.last_mut() {
            Some(last) if kind == NodeKind::Text && last.kind == kind && last.parent == parent => last.text.end = end,
            Some(_) if kind == NodeKind::Text && text.is_empty() => {}
            _ => self.table.rows.push(TableRow { kind, name, parent, after, text: start..end, written: 0..0 }),
        }
    }

    pub fn open(&mut self, kind: NodeKind, name: Option<Arc<NodeName>>) {
        self.add(kind, name, "");
        self.open.push(self.next_index() - 1);
    }

    pub fn close(&mut self) {
        if let Some(index) = self.open.pop() {
            self.table.rows[index as usize].after = self.next_index();
        }
    }

    /// Attributes must come before all else in an element.
    pub fn takes_attribute(&self) -> bool {
        let is_in_tag = |last: &TableRow| last.kind == NodeKind::Attribute && last.parent == self.parent();
        self.table.row(self.parent()).kind == NodeKind::Element
            && (self.parent() + 1 == self.next_index() || self.table.rows.last().is_some_and(is_in_tag))
    }

    pub fn copy(&mut self, node: &NodeRef) {
        let mut ends: Vec<u32> = Vec::new();
        for index in node.index..node.row().after {
            while ends.pop_if(|end| *end <= index).is_some() {
                self.close();
            }
            let row = node.table.row(index);
            match row.kind {
                NodeKind::Document if !self.open.is_empty() => {}
                NodeKind::Document | NodeKind::Element => {
                    self.open(row.kind, row.name.clone());
                    ends.push(row.after);
                }
                kind => self.add(kind, row.name.clone(), &node.table.text[row.text.clone()]),
            }
        }
        ends.iter().for_each(|_| self.close());
    }

    /// Says where the last node is written.
    fn mark(&mut self, range: Range<usize>) {
        if let Some(last) = self.table.rows.last_mut() {
            last.written = range.start as u32..range.end as u32;
        }
    }

    pub fn set_owner(&mut self, element: &NodeRef) {
        self.table.owner = Some(element.clone());
    }

    pub fn text_length(&self) -> usize {
        self.table.text.len()
    }

    pub fn finish(mut self) -> NodeRef {
        while !self.open.is_empty() {
            self.close();
        }
        NodeRef { table: Arc::new(self.table), index: 0 }
    }
}

/// Gives the document node. A METS in an OAI-PMH response is seen as a document of its own.
pub fn table_of(document: &Document, id: u64) -> NodeRef {
    let (root, mut builder) = (document.root(), TableBuilder::new(id));
    builder.table.source = Some(Arc::clone(document.source()));
    builder.open(NodeKind::Document, None);
    builder.mark(root.span().range);
    let top = document.top().node;
    let nodes = if top.is_root() { top.descendants() } else { root.node.descendants() };
    let mut names: Vec<Option<Arc<NodeName>>> = vec![None; top.tree().names().len()];
    let mut open: Vec<Node<'_>> = Vec::new();
    for node in nodes.filter(|node| !node.is_root()) {
        while open.pop_if(|last| node.parent() != Some(*last)).is_some() {
            builder.close();
        }
        if !node.is_element() {
            add_leaf(&mut builder, node);
            continue;
        }
        let (element, index) = (Element::new(document, node), builder.next_index());
        let name = || NodeName::new(element.namespace(), element.written_name());
        builder.open(NodeKind::Element, Some(names[node.name_number()].get_or_insert_with(name).clone()));
        builder.mark(element.span().range);
        let declared =
            if open.is_empty() { node.declarations_in_scope().collect() } else { Vec::from_iter(node.declarations()) };
        builder.table.prefixes.extend(declared.into_iter().map(|it| DeclaredPrefix {
            element: index,
            prefix: it.prefix.as_deref().unwrap_or_default().into(),
            uri: Arc::clone(&it.uri),
        }));
        for attribute in node.attributes() {
            let name = || NodeName::new(attribute.namespace().unwrap_or_default(), attribute.written_name());
            let name = names[attribute.name_number()].get_or_insert_with(name).clone();
            builder.add(NodeKind::Attribute, Some(name), attribute.value());
            builder.mark(attribute.name_range().start..attribute.value_range().end + 1);
        }
        open.push(node);
    }
    builder.finish()
}

fn add_leaf(builder: &mut TableBuilder, node: Node<'_>) {
    match (node.instruction(), node.text().unwrap_or_default()) {
        (Some(whole), _) => {
            let (target, data) = whole.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((whole, ""));
            builder.add(NodeKind::Instruction, Some(NodeName::new("", target)), data.trim_ascii_start());
        }
        (None, text) if node.is_comment() => builder.add(NodeKind::Comment, None, text),
        (None, "") => return,
        (None, text) => builder.add(NodeKind::Text, None, text),
    }
    builder.mark(node.range());
}

//! Nodes as XPath sees them. A parsed document and a tree that the rules build are alike one flat table.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use crate::diagnostic::{Source, Span};

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// A part that is absent is empty.
#[derive(Debug)]
pub struct NodeName {
    pub uri: Box<str>,
    pub prefix: Box<str>,
    pub local: Box<str>,
}

impl NodeName {
    pub fn new(uri: &str, written: &str) -> Arc<Self> {
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        Arc::new(Self { uri: uri.into(), prefix: prefix.into(), local: local.into() })
    }

    pub fn written(&self) -> String {
        if self.prefix.is_empty() { self.local.to_string() } else { format!("{}:{}", self.prefix, self.local) }
    }

    pub fn expanded(&self) -> (&str, &str) {
        (&self.uri, &self.local)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    Namespace,
}

#[derive(Clone)]
pub(super) struct TableRow {
    pub kind: NodeKind,
    pub name: Option<Arc<NodeName>>,
    pub parent: u32,
    /// This is the first row that is not inside this one. The attributes of an element come right after it.
    pub after: u32,
    /// This is a stretch of the table's text.
    pub text: Range<usize>,
    /// A finding marks this stretch of the source.
    pub written: Range<u32>,
}

pub(super) struct DeclaredPrefix {
    pub element: u32,
    pub prefix: Box<str>,
    pub uri: Arc<str>,
}

#[derive(Default)]
pub(super) struct NodeTable {
    /// It tells tables apart, and puts them in order.
    pub id: u64,
    /// These are in document order, so the first is the root.
    pub rows: Vec<TableRow>,
    pub text: String,
    pub source: Option<Arc<Source>>,
    /// These are in order of their elements.
    pub prefixes: Vec<DeclaredPrefix>,
    /// A namespace node is a table by itself, and this is its element.
    pub owner: Option<NodeRef>,
    by_local_name: OnceLock<HashMap<Box<str>, Vec<u32>>>,
    positions: OnceLock<Vec<u32>>,
}

impl NodeTable {
    pub fn row(&self, index: u32) -> &TableRow {
        &self.rows[index as usize]
    }

    pub fn elements_named(&self, local: &str) -> &[u32] {
        let index = self.by_local_name.get_or_init(|| {
            let mut index: HashMap<&str, Vec<u32>> = HashMap::default();
            for (number, row) in (0..).zip(&self.rows).filter(|(_, row)| row.kind == NodeKind::Element) {
                index.entry(row.name.as_ref().map_or("", |name| &name.local)).or_default().push(number);
            }
            index.into_iter().map(|(name, rows)| (name.into(), rows)).collect()
        });
        index.get(local).map_or(&[], Vec::as_slice)
    }

    /// Counts from 1 among the siblings of the same kind and name.
    fn position(&self, index: u32) -> u32 {
        let count = || {
            let mut seen = HashMap::default();
            let positions = self.rows.iter().map(|row| {
                let count =
                    seen.entry((row.parent, row.kind, row.name.as_deref().map(NodeName::expanded))).or_insert(0);
                *count += 1;
                *count
            });
            positions.collect()
        };
        self.positions.get_or_init(count)[index as usize]
    }
}

#[derive(Clone)]
pub struct NodeRef {
    pub(super) table: Arc<NodeTable>,
    pub(super) index: u32,
}

/// The identity of a node, which also gives document order.
pub type NodeIdentity = (u64, u32);

impl NodeRef {
    pub(super) fn at(&self, index: u32) -> Self {
        Self { table: Arc::clone(&self.table), index }
    }

    pub(super) fn row(&self) -> &TableRow {
        self.table.row(self.index)
    }

    pub fn identity(&self) -> NodeIdentity {
        (self.table.id, self.index)
    }

    pub fn order(&self, other: &Self) -> Ordering {
        self.identity().cmp(&other.identity())
    }

    pub fn kind(&self) -> NodeKind {
        self.row().kind
    }

    pub fn name(&self) -> Option<&Arc<NodeName>> {
        self.row().name.as_ref()
    }

    pub fn root(&self) -> Self {
        self.table.owner.as_ref().unwrap_or(self).at(0)
    }

    /// Yields this node, then its parent, and so on.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self.clone()), |node| (node.index > 0).then(|| node.at(node.row().parent)))
    }

    /// Yields the attributes, and then the children.
    pub fn contents(&self) -> impl Iterator<Item = Self> {
        let inside = |index: u32| (index < self.row().after).then(|| self.at(index));
        std::iter::successors(inside(self.index + 1), move |node| inside(node.row().after))
    }

    pub fn attribute(&self, uri: &str, local: &str) -> Option<Self> {
        let mut attributes = self.contents().take_while(|node| node.kind() == NodeKind::Attribute);
        attributes.find(|node| node.name().is_some_and(|name| name.expanded() == (uri, local)))
    }

    /// Gives the number of nodes in it, with itself.
    pub(super) fn size(&self) -> usize {
        (self.row().after - self.index) as usize
    }

    /// Gives its string value.
    pub fn text(&self) -> Cow<'_, str> {
        let own = |row: &TableRow| &self.table.text[row.text.clone()];
        if !matches!(self.kind(), NodeKind::Document | NodeKind::Element) {
            return own(self.row()).into();
        }
        let inside = &self.table.rows[self.index as usize..self.row().after as usize];
        let mut texts = inside.iter().filter(|row| row.kind == NodeKind::Text).map(own);
        let first = Cow::from(texts.next().unwrap_or_default());
        texts.fold(first, |all, text| (all.into_owned() + text).into())
    }

    /// Gives each prefix that is declared here, with its namespace. Of those for one prefix, the first holds.
    pub(super) fn prefixes(&self) -> Vec<(&str, &str)> {
        let all = &self.table.prefixes;
        let of = |node: Self| {
            let rest = &all[all.partition_point(|it| it.element < node.index)..];
            rest.iter().take_while(move |it| it.element == node.index).map(|it| (&*it.prefix, &*it.uri))
        };
        let own = self.name().filter(|name| !name.uri.is_empty()).map(|name| (&*name.prefix, &*name.uri));
        self.ancestors().flat_map(of).chain(own).chain([("xml", XML_NAMESPACE)]).collect()
    }

    /// A node that the rules have built is written nowhere.
    pub fn span(&self) -> Option<Span> {
        let written = &self.row().written;
        Some(self.table.source.as_ref()?.span(written.start as usize..written.end as usize))
    }

    /// Gives a path to it in XPath 1.0 that needs no prefixes.
    pub fn location(&self) -> String {
        let step = |node: Self| {
            let (uri, local) = node.name().map_or(("", ""), |name| name.expanded());
            let named = match uri {
                "" => local.to_owned(),
                _ if uri.contains('\'') => format!("*[local-name()='{local}' and namespace-uri()=\"{uri}\"]"),
                _ => format!("*[local-name()='{local}' and namespace-uri()='{uri}']"),
            };
            let position = node.table.position(node.index);
            match node.kind() {
                NodeKind::Attribute => format!("@{named}"),
                NodeKind::Namespace => format!("namespace::*[name()='{local}']"),
                NodeKind::Text => format!("text()[{position}]"),
                NodeKind::Comment => format!("comment()[{position}]"),
                NodeKind::Instruction => format!("processing-instruction('{local}')[{position}]"),
                NodeKind::Element | NodeKind::Document => format!("{named}[{position}]"),
            }
        };
        let mut steps = Vec::from_iter(self.ancestors().filter(|node| node.index > 0).map(step));
        steps.reverse();
        format!("/{}", steps.join("/"))
    }
}

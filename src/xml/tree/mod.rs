//! The tree of a parsed document: flat lists of nodes and attributes, in which each name is a number.
//!
//! `plain.rs` builds it for a plain document. roxmltree reads any other, and `convert.rs` copies its tree. So only
//! roxmltree ever says that XML is not well-formed.

mod builder;
pub mod convert;
mod node;
#[cfg(any(test, fuzzing))]
pub mod oracle;
pub mod plain;
mod scan;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use node::{Attribute, Node, NodeId};

use crate::diagnostic::Source;

/// Offsets are kept in 32 bits, so a text must be shorter than this.
pub const LONGEST_TEXT: u64 = 1 << 32;

pub struct Tree {
    source: Arc<Source>,
    /// These are in document order, so what lies inside an element follows it. The first is the root node.
    nodes: Vec<NodeRecord>,
    attributes: Vec<AttributeRecord>,
    names: Vec<Name>,
    /// These are the values and texts that differ from how they are written, by references or line endings.
    replacements: Vec<Box<str>>,
    /// These are in order of their elements.
    declarations: Vec<NamespaceDeclaration>,
}

#[derive(Debug, PartialEq)]
pub struct Name {
    pub local: Box<str>,
    pub namespace: Option<Arc<str>>,
    /// This has the prefix too.
    written: Box<str>,
}

#[derive(Debug, PartialEq)]
pub struct NamespaceDeclaration {
    element: u32,
    pub prefix: Option<Arc<str>>,
    pub uri: Arc<str>,
}

struct NodeRecord {
    /// For an element this is the number of its name. Other nodes have one of the codes below.
    code: u32,
    parent: u32,
    /// This is the first node that is not inside this one.
    after: u32,
    /// Its attributes run up to the first one of the next node.
    first_attribute: u32,
    start: u32,
    end: u32,
}

/// The number of a replacement is added to this, for text that has one.
const REPLACED_TEXT: u32 = 1 << 31;
const TEXT: u32 = u32::MAX - 3;
const COMMENT: u32 = u32::MAX - 2;
const INSTRUCTION: u32 = u32::MAX - 1;
const ROOT: u32 = u32::MAX;

struct AttributeRecord {
    name: u32,
    /// The value is written between these offsets.
    start: u32,
    end: u32,
    replacement: u32,
}

const NO_REPLACEMENT: u32 = u32::MAX;

impl Tree {
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        (id.number() < self.nodes.len()).then_some(Node { tree: self, id })
    }

    /// `number` must be that of an attribute of this tree.
    #[inline]
    pub fn attribute(&self, number: u32) -> Attribute<'_> {
        Attribute { tree: self, record: &self.attributes[number as usize] }
    }

    pub fn root_element(&self) -> Option<Node<'_>> {
        Node { tree: self, id: NodeId(0) }.children().find(Node::is_element)
    }

    /// These are all the names that its elements and attributes have.
    pub fn names(&self) -> &[Name] {
        &self.names
    }
}

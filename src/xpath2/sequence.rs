//! The value of an expression: a sequence of nodes and atomic values, which costs nothing to copy.

use std::ops::Deref;
use std::sync::Arc;

use super::atom::{Atom, Dialect};
use super::failure::{Fallible, fail};
use super::nodes::NodeRef;

#[derive(Clone)]
pub enum SequenceItem {
    Node(NodeRef),
    Atom(Atom),
}

impl SequenceItem {
    pub fn as_node(&self) -> Option<&NodeRef> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let Self::Atom(atom) = self { Some(atom) } else { None }
    }

    pub fn node(&self) -> Fallible<&NodeRef> {
        match self {
            Self::Node(node) => Ok(node),
            Self::Atom(atom) => fail!("a node is needed, but here is {}", atom.described()),
        }
    }
}

#[derive(Clone, Default)]
pub enum Sequence {
    #[default]
    Empty,
    One(SequenceItem),
    Many(Arc<Vec<SequenceItem>>),
}

impl Deref for Sequence {
    type Target = [SequenceItem];

    fn deref(&self) -> &[SequenceItem] {
        match self {
            Self::Empty => &[],
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => items,
        }
    }
}

impl Sequence {
    /// Gives its effective boolean value.
    pub fn truth(&self) -> Fallible<bool> {
        match &**self {
            [] => Ok(false),
            [SequenceItem::Node(_), ..] => Ok(true),
            [SequenceItem::Atom(Atom::Boolean(truth))] => Ok(*truth),
            [SequenceItem::Atom(Atom::String(text) | Atom::Untyped(text))] => Ok(!text.is_empty()),
            [SequenceItem::Atom(atom)] if atom.is_numeric() => Ok(atom.number(Dialect::XPath2).abs() > 0.0),
            [SequenceItem::Atom(atom)] => fail!("{} is neither true nor false", atom.described()),
            many => fail!("a sequence of {} values is neither true nor false", many.len()),
        }
    }

    /// XPath 1.0 takes the first of several items, where 2.0 refuses them.
    pub fn single(&self, dialect: Dialect) -> Fallible<Option<&SequenceItem>> {
        if self.len() > 1 && dialect == Dialect::XPath2 {
            return fail!("at most one item is allowed, but here are {}", self.len());
        }
        Ok(self.first())
    }

    pub fn nodes(&self) -> impl Iterator<Item = &NodeRef> {
        self.iter().filter_map(SequenceItem::as_node)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.iter().filter_map(SequenceItem::as_atom)
    }
}

/// Puts nodes in document order, each once.
pub fn sort_nodes(items: &mut Vec<SequenceItem>) -> Fallible<()> {
    items.iter().try_for_each(|item| item.node().map(drop))?;
    let identity = |item: &SequenceItem| item.as_node().map(NodeRef::identity);
    items.sort_by_key(identity);
    items.dedup_by_key(|item| identity(item));
    Ok(())
}

impl From<Vec<SequenceItem>> for Sequence {
    fn from(mut items: Vec<SequenceItem>) -> Self {
        if items.len() > 1 { Self::Many(Arc::new(items)) } else { items.pop().map_or(Self::Empty, Self::One) }
    }
}

impl<T: Into<SequenceItem>> FromIterator<T> for Sequence {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items.into_iter().map(Into::into)).into()
    }
}

impl<T: Into<SequenceItem>> From<Option<T>> for Sequence {
    fn from(item: Option<T>) -> Self {
        item.map_or(Self::Empty, |item| Self::One(item.into()))
    }
}

/// Lets a value of each type stand as an item, and as a sequence of one.
macro_rules! as_item {
    ($($value:ident: $source:ty => $item:expr,)*) => {$(
        impl From<$source> for SequenceItem {
            fn from($value: $source) -> Self {
                $item
            }
        }

        impl From<$source> for Sequence {
            fn from(value: $source) -> Self {
                Self::One(value.into())
            }
        }
    )*};
}

as_item! {
    node: NodeRef => Self::Node(node),
    atom: Atom => Self::Atom(atom),
    truth: bool => Self::Atom(Atom::Boolean(truth)),
    number: usize => Self::Atom(Atom::Integer(number as i128)),
    number: i64 => Self::Atom(Atom::Integer(number.into())),
    number: f64 => Self::Atom(Atom::Double(number)),
    text: &str => Self::Atom(Atom::String(text.into())),
    text: String => Self::Atom(Atom::String(text.into())),
    text: Arc<str> => Self::Atom(Atom::String(text)),
}

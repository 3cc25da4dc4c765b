//! Indexes the IDs of a document, and finds those that are used twice.

use std::collections::HashSet;
use std::hash::BuildHasher;
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use regex::Regex;

use crate::xml::tree::{Attribute, NodeId};
use crate::xml::{Element, Value, ns};

pub struct Ids<'a> {
    root: Element<'a>,
    /// The IDs themselves stay in the text, which saves much memory in a large METS.
    holders: HashTable<IdHolder>,
    hasher: RandomState,
    pub repeats: Vec<RepeatedId<'a>>,
}

pub struct RepeatedId<'a> {
    /// This is the name of the element that repeats the ID, or else of the attribute.
    pub holder: &'a str,
    pub repeat: Value<'a>,
    pub first: Value<'a>,
}

/// The attribute that holds an ID.
#[derive(Clone, Copy)]
struct IdHolder {
    element: NodeId,
    attribute: u32,
}

const ID_NAMES: [&str; 3] = ["ID", "id", "xmlID"];

impl IdHolder {
    #[inline]
    fn id<'a>(&self, root: Element<'a>) -> &'a str {
        root.node.tree().attribute(self.attribute).value().trim_ascii()
    }
}

impl<'a> Ids<'a> {
    pub fn of(root: Element<'a>) -> Self {
        let count = root.attributes_within(&ID_NAMES).count();
        let (mut holders, hasher, mut repeats) = (HashTable::with_capacity(count), RandomState::default(), Vec::new());
        for (element, attribute) in root.attributes_within(&ID_NAMES) {
            let (own, id) =
                (IdHolder { element: element.id(), attribute: attribute.number() }, attribute.value().trim_ascii());
            let is_same = |other: &IdHolder| other.id(root) == id;
            match holders.entry(hasher.hash_one(id), is_same, |other| hasher.hash_one(other.id(root))) {
                Entry::Vacant(free) => drop(free.insert(own)),
                Entry::Occupied(mut first) if is_typed_id(root, element, attribute) => {
                    let used = root.node.tree().attribute(first.get().attribute);
                    match root.document.element(first.get().element).filter(|holder| is_typed_id(root, *holder, used)) {
                        Some(holder) => {
                            let (repeat, first) = (element.value_of(attribute), holder.value_of(used));
                            repeats.push(RepeatedId { holder: element.name(), repeat, first });
                        }
                        None => *first.get_mut() = own,
                    }
                }
                Entry::Occupied(_) => {}
            }
        }
        Self { root, holders, hasher, repeats }
    }

    pub fn get(&self, id: &str) -> Option<Element<'a>> {
        let holder = self.holders.find(self.hasher.hash_one(id), |holder| holder.id(self.root) == id)?;
        self.root.document.element(holder.element)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Element<'a>)> {
        self.holders.iter().filter_map(|it| Some((it.id(self.root), self.root.document.element(it.element)?)))
    }
}

/// Tells whether a schema makes this attribute unique. In a local vocabulary, "ID" may be anything.
fn is_typed_id(root: Element<'_>, element: Element<'_>, attribute: Attribute<'_>) -> bool {
    let namespace = element.namespace();
    match (attribute.namespace(), attribute.name()) {
        (Some(ns::XML), "id") => true,
        (None, "ID") => {
            [ns::METS, ns::METS2, ns::MODS].contains(&namespace)
                || namespace.starts_with(ns::ALTO_PREFIX)
                || (namespace == root.namespace() && ["mets", "alto"].contains(&root.name()))
        }
        (None, "id") => namespace == ns::MARC,
        (None, "xmlID") => namespace.contains("premis"),
        _ => false,
    }
}

/// Returns what may be IDs in text that is not XML. In HTML those are the values of `id` and `name`. Of any other
/// syntax nothing is known, so there every word counts.
pub fn in_text(text: &str) -> HashSet<&str> {
    static HTML_ID: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i-u:[\s"'](?:id|name)\s*=\s*["']?)([^ \t\r\n"'>]+)"#).expect("a valid pattern")
    });
    if text.trim_start().starts_with('<') {
        HTML_ID.captures_iter(text).filter_map(|found| Some(found.get(1)?.as_str())).collect()
    } else {
        text.split(|c: char| !c.is_alphanumeric() && !"._-".contains(c)).collect()
    }
}

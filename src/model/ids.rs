//! The IDs of a document.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use roxmltree::Attribute;

use crate::xml::{Element, Value, ns};

pub struct Ids<'a> {
    holders: HashMap<&'a str, (Element<'a>, Attribute<'a, 'a>)>,
    /// Each repeat, with the first use of its ID.
    pub repeats: Vec<(Value<'a>, Value<'a>)>,
}

impl<'a> Ids<'a> {
    pub fn of(root: Element<'a>) -> Self {
        let mut ids = Self { holders: HashMap::new(), repeats: Vec::new() };
        for element in root.descendants() {
            for attribute in element.node.attributes().filter(|a| matches!(a.name(), "ID" | "id" | "xmlID")) {
                match ids.holders.entry(attribute.value().trim_ascii()) {
                    Entry::Vacant(vacant) => drop(vacant.insert((element, attribute))),
                    Entry::Occupied(_) if !is_typed_id(root, element, attribute) => {}
                    Entry::Occupied(mut first) => match *first.get() {
                        (holder, used) if is_typed_id(root, holder, used) => {
                            ids.repeats.push((element.value_of(attribute), holder.value_of(used)));
                        }
                        _ => drop(first.insert((element, attribute))),
                    },
                }
            }
        }
        ids
    }

    pub fn get(&self, id: &str) -> Option<Element<'a>> {
        self.holders.get(id).map(|(element, _)| *element)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Element<'a>)> {
        self.holders.iter().map(|(id, (element, _))| (*id, *element))
    }
}

/// Whether a schema makes this attribute unique. In a local vocabulary, "ID" may be anything.
fn is_typed_id(root: Element<'_>, element: Element<'_>, attribute: Attribute<'_, '_>) -> bool {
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

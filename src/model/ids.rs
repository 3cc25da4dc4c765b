//! The IDs of a document.

use foldhash::HashMap;
use roxmltree::{Attribute, NodeId};

use crate::xml::{Element, Value, ns};

pub struct Ids<'a> {
    root: Element<'a>,
    /// With the place of the ID among the element's attributes.
    holders: HashMap<&'a str, (NodeId, u32)>,
    /// Each repeat, with the first use of its ID.
    pub repeats: Vec<(Value<'a>, Value<'a>)>,
}

impl<'a> Ids<'a> {
    pub fn of(root: Element<'a>) -> Self {
        let (mut holders, mut repeats) = (HashMap::default(), Vec::new());
        holders.reserve(root.node.descendants().len().min(1 << 16) / 2);
        for element in root.descendants() {
            let attributes = (0..).zip(element.node.attributes());
            for (place, attribute) in attributes.filter(|(_, a)| matches!(a.name(), "ID" | "id" | "xmlID")) {
                let own = (element.id(), place);
                let first = holders.entry(attribute.value().trim_ascii()).or_insert(own);
                if *first != own && is_typed_id(root, element, attribute) {
                    let holder = root.document.element(first.0);
                    match holder.and_then(|holder| Some((holder, holder.node.attributes().nth(first.1 as usize)?))) {
                        Some((holder, used)) if is_typed_id(root, holder, used) => {
                            repeats.push((element.value_of(attribute), holder.value_of(used)));
                        }
                        _ => *first = own,
                    }
                }
            }
        }
        Self { root, holders, repeats }
    }

    pub fn get(&self, id: &str) -> Option<Element<'a>> {
        self.root.document.element(self.holders.get(id)?.0)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Element<'a>)> {
        self.holders.iter().filter_map(|(id, (node, _))| Some((*id, self.root.document.element(*node)?)))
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

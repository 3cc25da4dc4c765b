//! Indexes the IDs of a document, and finds those that are used twice.

use std::collections::HashSet;
use std::sync::LazyLock;

use foldhash::HashMap;
use regex::Regex;
use roxmltree::{Attribute, NodeId};

use crate::xml::{Element, Value, ns};

pub struct Ids<'a> {
    root: Element<'a>,
    holders: HashMap<&'a str, IdHolder>,
    pub repeats: Vec<RepeatedId<'a>>,
}

pub struct RepeatedId<'a> {
    /// This is the name of the element that repeats the ID, or else of the attribute.
    pub holder: &'a str,
    pub repeat: Value<'a>,
    pub first: Value<'a>,
}

/// The attribute that holds an ID.
#[derive(Clone, Copy, PartialEq)]
struct IdHolder {
    element: NodeId,
    /// This is the position of the attribute among those of the element.
    position: u32,
}

impl<'a> Ids<'a> {
    pub fn of(root: Element<'a>) -> Self {
        let (mut holders, mut repeats) = (HashMap::default(), Vec::new());
        holders.reserve(root.node.descendants().len().min(1 << 16) / 2);
        for element in root.descendants() {
            let attributes = (0..).zip(element.node.attributes());
            for (position, attribute) in attributes.filter(|(_, a)| matches!(a.name(), "ID" | "id" | "xmlID")) {
                let own = IdHolder { element: element.id(), position };
                let first = holders.entry(attribute.value().trim_ascii()).or_insert(own);
                if *first != own && is_typed_id(root, element, attribute) {
                    let holder = root.document.element(first.element);
                    match holder
                        .and_then(|holder| Some((holder, holder.node.attributes().nth(first.position as usize)?)))
                    {
                        Some((holder, used)) if is_typed_id(root, holder, used) => {
                            let (repeat, first) = (element.value_of(attribute), holder.value_of(used));
                            repeats.push(RepeatedId { holder: element.name(), repeat, first });
                        }
                        _ => *first = own,
                    }
                }
            }
        }
        Self { root, holders, repeats }
    }

    pub fn get(&self, id: &str) -> Option<Element<'a>> {
        self.root.document.element(self.holders.get(id)?.element)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Element<'a>)> {
        self.holders.iter().filter_map(|(id, holder)| Some((*id, self.root.document.element(holder.element)?)))
    }
}

/// Tells whether a schema makes this attribute unique. In a local vocabulary, "ID" may be anything.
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

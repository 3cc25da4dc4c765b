//! Which version of which schema a document asks for.

use std::sync::LazyLock;

use regex::Regex;

use super::library::{Library, Pin, Schema, file_name, pins};
use crate::xml::{Element, ns};

/// The version in names such as `mods-3-7.xsd`, `premis-v2-1.xsd` and `alto-v2.0.xsd`.
static VERSION_IN_NAME: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)^(?:mods|premis|alto)[-_.]?v?(\d)[-_.](\d+)[-.]").expect("a valid pattern"));

/// What a document says about one namespace in it.
pub struct Demand<'a> {
    pub namespace: &'a str,
    /// The first element in the namespace.
    pub first: Element<'a>,
    pub version: Option<String>,
    pub location: Option<String>,
}

impl Demand<'_> {
    /// The official schemas that the demand could mean.
    pub fn family(&self) -> impl DoubleEndedIterator<Item = &'static Pin> {
        // ALTO 1 is the only pinned standard with no namespace.
        let is_known = !self.namespace.is_empty() || self.first.name() == "alto";
        pins().iter().filter(move |pin| is_known && pin.namespace == self.namespace)
    }
}

/// One demand for each namespace that elements are in, in document order.
pub fn demands(root: Element<'_>) -> Vec<Demand<'_>> {
    let mut demands: Vec<Demand> = Vec::new();
    for element in root.descendants() {
        let namespace = element.namespace();
        // The parser keeps each namespace once, so the addresses are nearly always the same.
        if element
            .parent()
            .map(Element::namespace)
            .is_some_and(|above| std::ptr::eq(above, namespace) || above == namespace)
        {
            continue;
        }
        let location = location(element);
        let stated = element.attribute("version").or_else(|| element.attribute("SCHEMAVERSION"));
        let named = location.as_deref().and_then(|location| VERSION_IN_NAME.captures(file_name(location)));
        let version = stated.map(|value| value.text.into_owned()).or(named.map(|c| format!("{}.{}", &c[1], &c[2])));
        match demands.iter_mut().find(|demand| demand.namespace == namespace) {
            // One schema serves a namespace, so the latest version claimed has to serve all.
            Some(demand) => demand.version = demand.version.take().max(version),
            None => demands.push(Demand { namespace, first: element, version, location }),
        }
    }
    demands
}

/// The nearest `xsi:schemaLocation` for the element's namespace.
fn location(element: Element<'_>) -> Option<String> {
    element.ancestors().find_map(|holder| {
        if element.namespace().is_empty() {
            return holder.attribute_in(ns::XSI, "noNamespaceSchemaLocation").map(|value| value.text.into_owned());
        }
        let pairs = holder.attribute_in(ns::XSI, "schemaLocation")?.text;
        pairs.split_ascii_whitespace().skip_while(|word| *word != element.namespace()).nth(1).map(str::to_owned)
    })
}

impl Library {
    /// The schema that is the version claimed or a superset of it, if one is at hand.
    pub(super) fn choose(&self, demand: &Demand<'_>) -> Option<usize> {
        let named = |schema: &Schema| {
            let location = demand.location.as_deref().unwrap_or_default();
            schema.aliases.iter().any(|alias| alias == location) || file_name(&schema.url) == file_name(location)
        };
        // An institution's own schema, named by the document and supplied by the user.
        if let Some(own) = self.find(demand.namespace, |schema| schema.pin.is_none() && named(schema)) {
            return Some(own);
        }
        let at_hand = |pin: &Pin| self.find(demand.namespace, |s| s.pin.is_some_and(|p| p.url == pin.url));
        match &demand.version {
            Some(version) if demand.family().next().is_some() => {
                let exact = demand.family().filter(|pin| pin.version == *version);
                let covers = |pin: &&Pin| pin.covers.iter().any(|covered| covered == version || covered == "*");
                let is_real = demand.family().any(|pin| pin.version == *version || covers(&pin));
                // A version that cannot be in this namespace is for the schema to refuse.
                let same_major = demand.family().any(|pin| pin.version.split('.').next() == version.split('.').next());
                if !is_real && !same_major && !demand.namespace.is_empty() {
                    return self.newest(demand.namespace);
                }
                exact.chain(demand.family().rev().filter(covers)).find_map(at_hand)
            }
            _ if demand.namespace.is_empty() => None,
            _ => self.newest(demand.namespace),
        }
    }

    /// The newest official schema for a namespace, or else the user's.
    pub(super) fn newest(&self, namespace: &str) -> Option<usize> {
        let official = |pin: &Pin| self.find(namespace, |schema| schema.pin.is_some_and(|p| p.url == pin.url));
        let mut family = pins().iter().rev().filter(|pin| pin.namespace == namespace);
        family.find_map(official).or_else(|| self.find(namespace, |schema| !schema.is_part))
    }

    fn find(&self, namespace: &str, wanted: impl Fn(&Schema) -> bool) -> Option<usize> {
        self.schemas.iter().position(|schema| schema.namespace == namespace && wanted(schema))
    }
}

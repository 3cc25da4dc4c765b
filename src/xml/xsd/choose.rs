//! Works out which version of which schema a document asks for, and chooses the one at hand that serves.

use std::sync::LazyLock;

use regex::Regex;

use super::library::{OfficialSchema, Schema, SchemaLibrary, file_name, pins};
use crate::xml::{Element, ns};

/// This finds the version in names such as `mods-3-7.xsd`, `premis-v2-1.xsd` and `alto-v2.0.xsd`.
static VERSION_IN_NAME: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)^(?:mods|premis|alto)[-_.]?v?(\d)[-_.](\d+)[-.]").expect("a valid pattern"));

/// What a document says about one namespace in it.
pub struct SchemaRequest<'a> {
    pub namespace: &'a str,
    /// This is the first element in the namespace.
    pub first: Element<'a>,
    pub version: Option<String>,
    pub location: Option<String>,
}

impl SchemaRequest<'_> {
    /// Yields the official schemas that the request could mean, from the oldest to the newest.
    pub fn family(&self) -> impl DoubleEndedIterator<Item = &'static OfficialSchema> {
        // ALTO 1 is the only pinned standard with no namespace.
        let is_known = !self.namespace.is_empty() || self.first.name() == "alto";
        pins().iter().filter(move |pin| is_known && pin.namespace == self.namespace)
    }
}

/// Returns one request for each namespace that elements are in, in document order.
pub fn schema_requests(root: Element<'_>) -> Vec<SchemaRequest<'_>> {
    let mut requests: Vec<SchemaRequest> = Vec::new();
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
        match requests.iter_mut().find(|request| request.namespace == namespace) {
            // One schema serves a namespace, so the latest version claimed has to serve all.
            Some(request) => request.version = request.version.take().max(version),
            None => requests.push(SchemaRequest { namespace, first: element, version, location }),
        }
    }
    requests
}

/// Returns the nearest `xsi:schemaLocation` for the element's namespace.
fn location(element: Element<'_>) -> Option<String> {
    element.ancestors().find_map(|holder| {
        if element.namespace().is_empty() {
            return holder.attribute_in(ns::XSI, "noNamespaceSchemaLocation").map(|value| value.text.into_owned());
        }
        let pairs = holder.attribute_in(ns::XSI, "schemaLocation")?.text;
        pairs.split_ascii_whitespace().skip_while(|word| *word != element.namespace()).nth(1).map(str::to_owned)
    })
}

impl SchemaLibrary {
    /// Returns the index of the schema that is the version claimed or a superset of it, if one is at hand.
    pub(super) fn choose(&self, request: &SchemaRequest<'_>) -> Option<usize> {
        let named = |schema: &Schema| {
            let location = request.location.as_deref().unwrap_or_default();
            schema.aliases.iter().any(|alias| alias == location) || file_name(&schema.url) == file_name(location)
        };
        // An institution's own schema comes first, if the document names it and the user supplied it.
        if let Some(own) = self.find(request.namespace, |schema| schema.pin.is_none() && named(schema)) {
            return Some(own);
        }
        let at_hand = |pin: &OfficialSchema| self.find(request.namespace, |s| s.pin.is_some_and(|p| p.url == pin.url));
        match &request.version {
            Some(version) if request.family().next().is_some() => {
                let exact = request.family().filter(|pin| pin.version == *version);
                let covers =
                    |pin: &&OfficialSchema| pin.covers.iter().any(|covered| covered == version || covered == "*");
                let is_real = request.family().any(|pin| pin.version == *version || covers(&pin));
                // A version that cannot be in this namespace is for the schema to refuse.
                let same_major = request.family().any(|pin| pin.version.split('.').next() == version.split('.').next());
                if !is_real && !same_major && !request.namespace.is_empty() {
                    return self.newest(request.namespace);
                }
                exact.chain(request.family().rev().filter(covers)).find_map(at_hand)
            }
            _ if request.namespace.is_empty() => None,
            _ => self.newest(request.namespace),
        }
    }

    /// Returns the index of the newest official schema for a namespace, or else of the user's.
    pub(super) fn newest(&self, namespace: &str) -> Option<usize> {
        let official =
            |pin: &OfficialSchema| self.find(namespace, |schema| schema.pin.is_some_and(|p| p.url == pin.url));
        let mut family = pins().iter().rev().filter(|pin| pin.namespace == namespace);
        family.find_map(official).or_else(|| self.find(namespace, |schema| !schema.is_part))
    }

    fn find(&self, namespace: &str, wanted: impl Fn(&Schema) -> bool) -> Option<usize> {
        self.schemas.iter().position(|schema| schema.namespace == namespace && wanted(schema))
    }
}

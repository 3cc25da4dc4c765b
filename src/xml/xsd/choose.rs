//! Works out which version of which schema a document asks for, and chooses the one at hand that serves.

use std::sync::LazyLock;

use regex::Regex;

use super::citation::Doubt;
use super::library::{Schema, SchemaLibrary};
use super::pins::{OfficialSchema, file_name, pins};
use crate::xml::tree::Name;
use crate::xml::{Element, ns};

/// This finds the version in names such as `mods-3-7.xsd`, `premis-v2-1.xsd` and `alto-v2.0.xsd`.
static VERSION_IN_NAME: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)^(?:mods|premis|alto)[-_.]?v?(\d)[-_.](\d+)[-.]").expect("a valid pattern"));

/// What a document, or one record in it, says about a namespace.
pub struct SchemaRequest<'a> {
    pub namespace: &'a str,
    /// This is the first element in the namespace.
    pub first: Element<'a>,
    /// This is the version in an attribute, or else the cited one.
    pub version: Option<String>,
    /// This is the version in the file name of `location`.
    pub cited_version: Option<String>,
    pub location: Option<String>,
}

impl<'a> SchemaRequest<'a> {
    pub fn of_record(record: Element<'a>) -> Self {
        let location = location(record);
        let stated = record.attribute("version").or_else(|| record.attribute("SCHEMAVERSION"));
        let named = location.as_deref().and_then(|location| VERSION_IN_NAME.captures(file_name(location)));
        let cited_version = named.map(|found| format!("{}.{}", &found[1], &found[2]));
        let version = stated.map(|value| value.text.into_owned()).or_else(|| cited_version.clone());
        Self { namespace: record.namespace(), first: record, version, cited_version, location }
    }

    /// Yields the official schemas that the request could mean, from the oldest to the newest.
    pub fn family(&self) -> impl DoubleEndedIterator<Item = &'static OfficialSchema> {
        // ALTO 1 is the only pinned standard with no namespace.
        let is_known = !self.namespace.is_empty() || self.first.name() == "alto";
        pins().iter().filter(move |pin| is_known && pin.serves(self.namespace) && !pin.is_auxiliary)
    }

    /// Tells whether the record may be of this version, by what it says of itself. A version that leaves elements
    /// untyped would let nearly anything pass, so it has to be claimed.
    pub fn admits(&self, pin: &OfficialSchema) -> bool {
        self.version.as_ref().map_or(pin.untyped.is_empty(), |version| *version == pin.version)
            || self.cited_version.as_ref() == Some(&pin.version)
    }
}

/// Tells whether an element begins a record, which has a version of its own.
fn is_record(element: Element<'_>) -> bool {
    let namespace = element.namespace();
    element.parent().is_none_or(|parent| {
        // The parser keeps each namespace once, so the addresses are nearly always the same.
        let is_inside = std::ptr::eq(parent.namespace(), namespace) || parent.namespace() == namespace;
        !is_inside || parent.name() == "modsCollection"
    })
}

/// Returns the record that an element is a part of.
pub fn record_of(element: Element<'_>) -> Element<'_> {
    element.ancestors().find(|above| is_record(*above)).unwrap_or(element)
}

/// Returns one request for each namespace that elements are in, in document order.
pub fn schema_requests(root: Element<'_>) -> Vec<SchemaRequest<'_>> {
    let mut requests: Vec<SchemaRequest> = Vec::new();
    // Most OCR has one namespace, and so is one record.
    let is_other = |name: &Name| name.namespace.as_deref() != root.node.namespace() || &*name.local == "modsCollection";
    let most = if root.node.descendants_named(is_other).next().is_some() { usize::MAX } else { 1 };
    for own in root.descendants().take(most).filter(|element| is_record(*element)).map(SchemaRequest::of_record) {
        match requests.iter_mut().find(|request| request.namespace == own.namespace) {
            // One schema serves a namespace, so the latest version claimed is tried on all.
            Some(request) => request.version = request.version.take().max(own.version),
            None => requests.push(own),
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
    /// Returns the index of the schema that is the version claimed or can stand in for it, if one is at hand.
    pub(super) fn choose(&self, request: &SchemaRequest<'_>) -> Option<usize> {
        if let Some(own) = self.own_schema(request) {
            return Some(own);
        }
        let newest =
            || request.family().rev().find_map(|pin| self.at_hand(pin)).or_else(|| self.users(request.namespace));
        let Some(version) = request.version.as_deref().filter(|_| request.family().next().is_some()) else {
            return newest();
        };
        let is_real = request.family().any(|pin| pin.version == version || pin.stands_in_for(version));
        let same_major = request.family().any(|pin| pin.version.split('.').next() == version.split('.').next());
        // A version that cannot be in this namespace is for the schema to refuse.
        if !is_real && !same_major && request.family().all(|pin| !pin.namespace.is_empty()) {
            return newest();
        }
        self.choose_version(request, version)
    }

    pub(super) fn choose_version(&self, request: &SchemaRequest<'_>, version: &str) -> Option<usize> {
        let exact = request.family().filter(|pin| pin.version == version);
        exact.chain(request.family().rev().filter(|pin| pin.stands_in_for(version))).find_map(|pin| self.at_hand(pin))
    }

    /// Finds an institution's own schema. It comes first, if the document means it and the user supplied it.
    pub(super) fn own_schema(&self, request: &SchemaRequest<'_>) -> Option<usize> {
        let is_own = |schema: &Schema| schema.pin.is_none() || (schema.differs_from_pin && request.doubt().is_some());
        let find = |is_named: &dyn Fn(&Schema) -> bool| self.find(request.namespace, |it| is_named(it) && is_own(it));
        let cited = request.location.as_deref().and_then(|location| {
            find(&|schema| schema.aliases.iter().any(|alias| alias == location))
                .or_else(|| find(&|schema| file_name(&schema.url) == file_name(location)))
        });
        // The official schema has no namespace where the document has one, or the profile has changed it.
        let is_unofficial = || {
            request.family().any(|pin| pin.namespace != request.namespace)
                || matches!(request.doubt(), Some(Doubt::Profile(_)))
        };
        cited.or_else(|| self.users(request.namespace).filter(|_| is_unofficial()))
    }

    /// Returns the index of the newest official schema for a namespace, or else of the user's.
    pub(super) fn newest(&self, namespace: &str) -> Option<usize> {
        let mut family = pins().iter().rev().filter(|pin| pin.namespace == namespace);
        family.find_map(|pin| self.at_hand(pin)).or_else(|| self.users(namespace))
    }

    /// A schema with no namespace could be for anything, so it serves only a document that names it.
    fn users(&self, namespace: &str) -> Option<usize> {
        self.find(namespace, |schema| schema.pin.is_none() && !schema.is_part && !namespace.is_empty())
    }

    fn find(&self, namespace: &str, wanted: impl Fn(&Schema) -> bool) -> Option<usize> {
        self.schemas.iter().position(|schema| schema.namespace == namespace && wanted(schema))
    }
}

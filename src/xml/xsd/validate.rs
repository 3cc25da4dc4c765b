//! Validates one document against the schemas that it asks for.

use std::collections::{HashMap, HashSet};

use roxmltree::{Attribute, Node};

use super::choose::{SchemaRequest, schema_requests};
use super::library::{OfficialSchema, SchemaLibrary};
use super::violation::{Complaint, Violation};
use crate::diagnostic::Place;
use crate::xml::{Document, ns};

/// What a profile changes about validation.
#[derive(Default)]
pub struct SchemaSettings {
    /// Each pair names an element and an attribute of it that passes whatever the schema says.
    pub hidden_attributes: Vec<(String, String)>,
    /// This gives, for a namespace, the version to use if a document claims none.
    pub assumed_versions: HashMap<String, String>,
}

/// The outcome of validating one document.
#[derive(Default)]
pub struct Validation {
    pub violations: Vec<Violation>,
    /// The root is `mets` in another namespace than that of METS, so nothing was validated.
    pub is_foreign_mets: bool,
    pub unavailable: Vec<Unavailable>,
    /// A schema judged the root element.
    pub has_schema: bool,
}

/// A schema that was needed but could not be used, so that some XML was not validated.
pub struct Unavailable {
    pub namespace: String,
    pub name: SchemaName,
    pub place: Place,
    /// The official schema is published at this address.
    pub url: Option<&'static str>,
    /// If the schema is at hand, this says why it could not be used.
    pub failure: Option<String>,
    /// The schema is that of a METS, or of a file that is checked by itself.
    pub is_vital: bool,
}

/// The best that is known of a schema which is not at hand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum SchemaName {
    /// The standard and its version are known, such as `ALTO 3.1`.
    Standard(String),
    /// The standard is known by its root element, but the document has no namespace.
    StandardWithoutNamespace(String),
    /// Only the name of an element with no namespace is known.
    Element(String),
    Namespace(String),
}

impl Unavailable {
    fn new(request: &SchemaRequest<'_>, version: Option<&str>) -> Self {
        let pin = request.family().rfind(|pin| version.is_none_or(|version| pin.version == version));
        let name = match (request.family().next_back(), request.namespace) {
            (Some(known), "") if version.is_none() => SchemaName::StandardWithoutNamespace(known.name.clone()),
            (Some(known), _) => SchemaName::Standard(format!("{} {}", known.name, version.unwrap_or(&known.version))),
            (None, "") => SchemaName::Element(request.first.name().to_owned()),
            (None, namespace) => SchemaName::Namespace(namespace.to_owned()),
        };
        Self {
            namespace: request.namespace.to_owned(),
            name,
            place: request.first.span().place(),
            url: pin.map(|pin| pin.url.as_str()),
            failure: None,
            is_vital: false,
        }
    }
}

/// A request for which a schema is at hand.
struct ServedRequest<'a> {
    request: SchemaRequest<'a>,
    /// This is the index of the schema in the library.
    index: usize,
}

impl SchemaLibrary {
    pub fn validate(&self, document: &Document, settings: &SchemaSettings) -> Validation {
        let root = document.root();
        let mut validation = Validation::default();
        if root.name() == "mets" && ![ns::METS, ns::METS2].contains(&root.namespace()) {
            return Validation { is_foreign_mets: true, ..validation };
        }

        let mut served: Vec<ServedRequest> = Vec::new();
        for mut request in schema_requests(root) {
            request.version = request.version.or_else(|| settings.assumed_versions.get(request.namespace).cloned());
            match self.choose(&request) {
                Some(index) => served.push(ServedRequest { request, index }),
                None => validation.unavailable.push(Unavailable::new(&request, request.version.as_deref())),
            }
        }
        let is_served = |namespace: &str| served.iter().any(|it| it.request.namespace == namespace);
        let mut chosen: Vec<usize> = served.iter().map(|it| it.index).collect();
        chosen.sort_unstable();
        let Some(first) = served.first() else { return validation };
        let compiled = match self.compile(&chosen) {
            Ok(compiled) => compiled,
            Err(failure) => {
                let failure = Some(failure);
                validation.unavailable.push(Unavailable { failure, ..Unavailable::new(&first.request, None) });
                return validation;
            }
        };

        validation.has_schema = is_served(root.namespace());

        // A type from a schema that is not loaded would be an error even where content is lax.
        let shown = |node: Node<'_, '_>, attribute: &Attribute<'_, '_>| {
            if attribute.name() != "type" || attribute.namespace() != Some(ns::XSI) {
                return !settings
                    .hidden_attributes
                    .iter()
                    .any(|(element, name)| name == attribute.name() && element == node.tag_name().name());
            }
            let prefix = attribute.value().trim().split_once(':').map(|(prefix, _)| prefix);
            let of_type = node.lookup_namespace_uri(prefix);
            let element_served = is_served(node.tag_name().namespace().unwrap_or_default());
            element_served && of_type.is_none_or(|namespace| is_served(namespace) || namespace == ns::METS)
        };
        // Under a root with no schema, such as METS 2, what it embeds is still validated.
        let embedded_roots = root.descendants().filter(|element| {
            is_served(element.namespace()) && !element.ancestors().skip(1).any(|above| is_served(above.namespace()))
        });
        let tops: Vec<_> = if is_served(root.namespace()) { vec![root] } else { embedded_roots.collect() };

        let models = self.schemas[first.index].content_models();
        let proven = models.map(|models| models.proven(root.node, &settings.hidden_attributes)).unwrap_or_default();

        let mut reported = HashSet::new();
        for (element, message) in tops.into_iter().flat_map(|top| compiled.validate(top, &shown, &proven)) {
            let complaint = Complaint::parse(element, &message);
            let element = complaint.element;
            if complaint.is_undeclared() && (element.id() != root.id() || !is_served(element.namespace())) {
                continue;
            }
            let owner =
                element.ancestors().find_map(|e| served.iter().find(|it| it.request.namespace == e.namespace()));
            let Some(ServedRequest { request, index }) = owner else { continue };
            let schema = &self.schemas[*index];
            if request.version.is_none()
                && let Some(later) =
                    request.family().find(|pin| complaint.is_allowed_by(pin) && !stands_for(schema.pin, pin))
            {
                let place = complaint.span().place();
                validation.unavailable.push(Unavailable { place, ..Unavailable::new(request, Some(&later.version)) });
            } else if reported.insert(complaint.key()) {
                validation.violations.push(complaint.violation(schema.title()));
            }
        }
        validation
    }
}

/// Tells whether the schema that was used already speaks for the version `pin`.
fn stands_for(schema: Option<&OfficialSchema>, pin: &OfficialSchema) -> bool {
    // An institution's own schema was named by the document, so it has the last word.
    schema.is_none_or(|used| used.url == pin.url)
}

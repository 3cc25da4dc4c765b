//! Validates one document against the schemas that it asks for.

use std::collections::{HashMap, HashSet};

use roxmltree::{Attribute, Node};

use super::choose::{Demand, demands};
use super::library::{Library, Pin};
use super::wording::Violation;
use crate::finding::{Finding, Place};
use crate::rules::XSD_INVALID;
use crate::words;
use crate::xml::{Document, ns};

/// What a profile changes about validation.
#[derive(Default)]
pub struct Tailoring {
    /// Attributes, each after its element, that pass whatever the schema says.
    pub hidden_attributes: Vec<(String, String)>,
    /// By namespace, for documents that claim no version.
    pub assumed_versions: HashMap<String, String>,
}

#[derive(Default)]
pub struct Validation {
    pub findings: Vec<Finding>,
    pub unavailable: Vec<Unavailable>,
    /// Whether a schema judged the root element.
    pub has_schema: bool,
}

/// XML that was not validated.
pub struct Unavailable {
    pub namespace: String,
    /// For example `ALTO 3.1`.
    pub title: String,
    pub place: Place,
    /// Where the official schema is published.
    pub url: Option<&'static str>,
    /// Why a schema that is at hand could not be used.
    pub failure: Option<String>,
    /// It is that of a METS, or of a file that is checked by itself.
    pub is_vital: bool,
}

impl Unavailable {
    fn new(demand: &Demand<'_>, version: Option<&str>) -> Self {
        let pin = demand.family().rfind(|pin| version.is_none_or(|version| pin.version == version));
        let title = match (demand.family().next_back(), demand.namespace) {
            (Some(known), "") if version.is_none() => format!("{} with no namespace", known.name),
            (Some(known), _) => format!("{} {}", known.name, version.unwrap_or(&known.version)),
            (None, "") => format!("<{}> in no namespace", demand.first.name()),
            (None, namespace) => format!("the namespace {}", words::quote(namespace)),
        };
        Self {
            namespace: demand.namespace.to_owned(),
            title,
            place: demand.first.span().place(),
            url: pin.map(|pin| pin.url.as_str()),
            failure: None,
            is_vital: false,
        }
    }
}

impl Library {
    pub fn validate(&self, document: &Document, tailoring: &Tailoring) -> Validation {
        let root = document.root();
        let mut validation = Validation::default();
        if root.name() == "mets" && ![ns::METS, ns::METS2].contains(&root.namespace()) {
            let found = if root.namespace().is_empty() {
                "no namespace".into()
            } else {
                format!("the namespace {}", words::quote(root.namespace()))
            };
            let finding =
                Finding::new(&XSD_INVALID, &root.span(), format!("<mets> is in {found}, not in that of METS"));
            validation.findings.push(finding.help(format!("the namespace of METS 1 is \"{}\", exactly so", ns::METS)));
            return validation;
        }

        let mut served: Vec<(Demand, usize)> = Vec::new();
        for mut demand in demands(root) {
            demand.version = demand.version.or_else(|| tailoring.assumed_versions.get(demand.namespace).cloned());
            match self.choose(&demand) {
                Some(index) => served.push((demand, index)),
                None => validation.unavailable.push(Unavailable::new(&demand, demand.version.as_deref())),
            }
        }
        let is_served = |namespace: &str| served.iter().any(|(demand, _)| demand.namespace == namespace);
        let mut chosen: Vec<usize> = served.iter().map(|(_, index)| *index).collect();
        chosen.sort_unstable();
        let Some((first, _)) = served.first() else { return validation };
        let compiled = match self.compile(&chosen) {
            Ok(compiled) => compiled,
            Err(failure) => {
                let failure = Some(failure);
                validation.unavailable.push(Unavailable { failure, ..Unavailable::new(first, None) });
                return validation;
            }
        };

        validation.has_schema = is_served(root.namespace());

        // A type from a schema that is not loaded would be an error even where content is lax.
        let shown = |node: Node<'_, '_>, attribute: &Attribute<'_, '_>| {
            if attribute.name() != "type" || attribute.namespace() != Some(ns::XSI) {
                return !tailoring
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
        let islands = root.descendants().filter(|element| {
            is_served(element.namespace()) && !element.ancestors().skip(1).any(|above| is_served(above.namespace()))
        });
        let tops: Vec<_> = if is_served(root.namespace()) { vec![root] } else { islands.collect() };

        let grammar = self.schemas[served[0].1].grammar();
        let proven = grammar.map(|grammar| grammar.proven(root.node, &tailoring.hidden_attributes)).unwrap_or_default();

        let mut reported = HashSet::new();
        for (element, message) in tops.into_iter().flat_map(|top| compiled.validate(top, &shown, &proven)) {
            let violation = Violation::parse(element, &message);
            let element = violation.element;
            if violation.is_undeclared() && (element.id() != root.id() || !is_served(element.namespace())) {
                continue;
            }
            let owner =
                element.ancestors().find_map(|e| served.iter().find(|(demand, _)| demand.namespace == e.namespace()));
            let Some((demand, index)) = owner else { continue };
            let schema = &self.schemas[*index];
            if demand.version.is_none()
                && let Some(later) = demand.family().find(|pin| violation.is_allowed_by(pin) && !is(schema.pin, pin))
            {
                let place = violation.span().place();
                validation.unavailable.push(Unavailable { place, ..Unavailable::new(demand, Some(&later.version)) });
            } else if reported.insert(violation.key()) {
                let mut finding = violation.finding();
                finding.source = format!("the {} schema", schema.title());
                validation.findings.push(finding);
            }
        }
        validation
    }
}

fn is(schema: Option<&Pin>, pin: &Pin) -> bool {
    // An institution's own schema was named by the document, so it has the last word.
    schema.is_none_or(|used| used.url == pin.url)
}

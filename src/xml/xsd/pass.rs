//! Holds a part of a document against one set of schemas, and makes up for where libxml2 is too strict or too lax.

use foldhash::HashSet;

use super::child_order::ChildOrder;
use super::declarations::ValueRole;
use super::library::SchemaLibrary;
use super::libxml2::{CompiledSchema, Presentation};
use super::validate::SchemaSettings;
use super::violation::Complaint;
use crate::xml::tree::{Attribute, Node, NodeId};
use crate::xml::{Element, Value, ns};

/// The schema that judges the elements of one namespace.
#[derive(Clone, Copy)]
pub struct Served<'a> {
    /// This is the namespace in the document. It differs from that of the schema for ALTO 1.
    pub namespace: &'a str,
    /// This is the index of the schema in the library.
    pub index: usize,
}

#[derive(Clone, Copy)]
pub struct Pass<'p, 'a> {
    pub library: &'p SchemaLibrary,
    pub settings: &'p SchemaSettings,
    pub served: &'p [Served<'a>],
    pub order: &'p ChildOrder<'a>,
}

#[derive(Default)]
pub struct PassResult<'a> {
    pub complaints: Vec<Complaint<'a>>,
    pub typed: Vec<TypedValue<'a>>,
}

/// An ID or a reference.
pub struct TypedValue<'a> {
    pub value: Value<'a>,
    pub role: ValueRole,
}

impl<'a> Pass<'_, 'a> {
    pub fn schema_for(&self, namespace: &str) -> Option<usize> {
        self.served.iter().find(|it| it.namespace == namespace).map(|it| it.index)
    }

    /// `compiled` must have the schema of `top`.
    pub fn run(&self, compiled: &CompiledSchema, top: Element<'a>) -> PassResult<'a> {
        let models = self.schema_for(top.namespace()).and_then(|index| self.library.schemas[index].content_models());
        let proven = models.map(|models| models.proven(top.node, &self.settings.hidden_attributes)).unwrap_or_default();
        let is_renamed = |it: &&Served| it.namespace != self.library.schemas[it.index].namespace;
        let complaints = |trimmed: &HashSet<usize>| {
            let presentation = Presentation {
                shown: &|node, attribute| self.shows(node, attribute),
                proven: &proven,
                trimmed,
                order: self.order,
                as_no_namespace: self.served.iter().find(is_renamed).map(|it| it.namespace),
            };
            let messages = compiled.validate(top, &presentation);
            Vec::from_iter(messages.into_iter().map(|(element, message)| Complaint::parse(element, &message)))
        };
        let mut result = PassResult { complaints: complaints(&HashSet::default()), typed: Vec::new() };
        // XML Schema lets white space stand around a number or a date (Part 2, section 4.3.6), but libxml2 refuses it
        // for some types. Around a string it counts, so only what libxml2 refused as a number or a date is trimmed.
        let padded: HashSet<usize> = result.complaints.iter().filter_map(Complaint::padded_number).collect();
        if !padded.is_empty() {
            result.complaints = complaints(&padded);
        }
        self.add_typed_values(top, &proven, &mut result);
        let mut seen = HashSet::default();
        result.complaints.retain(|complaint| seen.insert(complaint.key()));
        result
    }

    fn shows(&self, node: Node<'_>, attribute: &Attribute<'_>) -> bool {
        let schema = || self.schema_for(node.namespace().unwrap_or_default());
        match attribute.namespace() {
            // A type from a schema that is not loaded would be an error even where content is lax.
            Some(ns::XSI) if attribute.name() == "type" => {
                let prefix = attribute.value().trim().split_once(':').map(|(prefix, _)| prefix);
                let is_loaded = |namespace| self.schema_for(namespace).is_some() || namespace == ns::METS;
                schema().is_some() && node.namespace_of_prefix(prefix).is_none_or(is_loaded)
            }
            Some(other) if other != ns::XLINK && schema().is_some_and(|index| self.has_old_xlink(index, other)) => {
                false
            }
            _ => {
                let mut hidden = self.settings.hidden_attributes.iter();
                !hidden.any(|it| it.name == attribute.name() && it.element == node.name())
            }
        }
    }

    /// Tells whether some version of this standard has XLink in this namespace.
    fn has_old_xlink(&self, index: usize, namespace: &str) -> bool {
        self.library.schemas[index].pin.is_some_and(|used| {
            super::pins()
                .iter()
                .any(|pin| pin.old_xlink.as_deref() == Some(namespace) && pin.namespace == used.namespace)
        })
    }

    /// Notes the IDs and references under `top`, and complains of empty lists.
    fn add_typed_values(&self, top: Element<'a>, proven: &HashSet<NodeId>, result: &mut PassResult<'a>) {
        let root = top.document.root();
        // The IDs and references of METS and ALTO have checks of their own, which know what each should lead to.
        let apart = ["mets", "alto"].contains(&root.name()).then(|| root.namespace());
        let refused: HashSet<usize> = result.complaints.iter().map(Complaint::offset).collect();
        for node in top.node.elements_within(|node| !proven.contains(&node.id())) {
            let element = Element::new(top.document, node);
            let is_apart = apart == Some(element.namespace());
            let declarations = |namespace| self.schema_for(namespace).map(|index| self.library.declarations(index));
            let roles = || declarations(element.namespace())?.of_element(element);
            let mut note = |attribute: Option<Attribute<'a>>, role| {
                let offset = attribute.map_or(element.node.range().start, |attribute| attribute.value_range().start);
                if role == ValueRole::Other || refused.contains(&offset) {
                    return;
                }
                let value = attribute.map_or_else(|| element.text(), |attribute| element.value_of(attribute));
                if !value.text.is_empty() {
                    result.typed.push(TypedValue { value, role });
                } else if matches!(role, ValueRole::References | ValueRole::Tokens) {
                    result.complaints.push(Complaint::empty_list(element, attribute));
                }
            };
            for attribute in element.node.attributes() {
                let role = match attribute.namespace() {
                    None if is_apart && !attribute.value().trim_ascii().is_empty() => None,
                    None => roles().map(|roles| roles.of_attribute(attribute)),
                    Some(namespace) => declarations(namespace).map(|all| all.of_global(attribute)),
                };
                if let Some(role) = role.filter(|_| self.shows(element.node, &attribute)) {
                    note(Some(attribute), role);
                }
            }
            // No official schema has such text, so none is read for it.
            let is_users =
                || self.schema_for(element.namespace()).is_some_and(|it| self.library.schemas[it].pin.is_none());
            if !is_apart && is_users() && element.node.attribute_in(ns::XSI, "nil").is_none() {
                note(None, roles().map(|roles| roles.text).unwrap_or_default());
            }
        }
    }
}

//! Reads which values a schema makes IDs, references or lists. The streaming validator of libxml2 lets an ID be
//! repeated, a reference dangle and a list be empty.

use foldhash::HashMap;

use crate::xml::tree::Attribute;
use crate::xml::tree::NodeId;
use crate::xml::{Document, Element, ns};

/// Definitions that refer to each other more deeply than this are circular.
const DEEPEST: usize = 32;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum ValueRole {
    Id,
    /// It is an ID in some elements of this name, so it may be referred to, and may be repeated.
    PossibleId,
    /// It is an `IDREF`, or a list of them that may be empty.
    Reference,
    /// It is `IDREFS`, which needs an item.
    References,
    /// It is `NMTOKENS`, which needs an item.
    Tokens,
    #[default]
    Other,
}

impl ValueRole {
    /// Returns what is sure of a value that two declarations may apply to.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Id | Self::PossibleId, _) | (_, Self::Id | Self::PossibleId) => Self::PossibleId,
            (Self::Reference | Self::References, Self::Reference | Self::References) => Self::Reference,
            _ => Self::Other,
        }
    }
}

/// The roles of the values in one element.
#[derive(Clone, Default)]
pub struct ValueRoles {
    attributes: HashMap<String, ValueRole>,
    pub text: ValueRole,
}

/// Elements are known by their names alone, which errs only towards saying nothing.
#[derive(Default)]
pub struct Declarations {
    elements: HashMap<String, ValueRoles>,
    types: HashMap<String, ValueRoles>,
    /// These attributes are in the namespace of the schema.
    global: ValueRoles,
}

impl ValueRoles {
    pub fn of_attribute(&self, attribute: Attribute<'_>) -> ValueRole {
        self.attributes.get(attribute.name()).copied().unwrap_or_default()
    }

    fn merge(&mut self, other: Self) {
        self.text = self.text.or(other.text);
        for (name, role) in other.attributes {
            self.attributes.entry(name).and_modify(|known| *known = known.or(role)).or_insert(role);
        }
    }
}

impl Declarations {
    /// `documents` are a schema and those that it includes.
    pub fn read(documents: &[Document]) -> Self {
        let globals = || documents.iter().flat_map(|document| document.root().elements());
        let by_name = globals().filter_map(|it| Some(((it.name(), it.plain_attribute("name")?), it)));
        let namespace = documents.first().and_then(|first| first.root().plain_attribute("targetNamespace"));
        let reader = DeclarationReader { globals: by_name.collect(), namespace: namespace.unwrap_or_default() };

        let mut all = Self::default();
        let definitions = documents.iter().flat_map(|document| document.root().descendants());
        for definition in definitions.filter(|definition| definition.namespace() == ns::XSD) {
            let Some(name) = definition.plain_attribute("name") else { continue };
            let table = match definition.name() {
                "element" => &mut all.elements,
                "complexType" => &mut all.types,
                _ => continue,
            };
            let roles = reader.roles_in(definition);
            table.entry(name.to_owned()).and_modify(|known| known.merge(roles.clone())).or_insert(roles);
        }
        let attributes = globals().filter(|definition| definition.name() == "attribute");
        attributes.for_each(|attribute| reader.add(attribute, &mut all.global, &mut Vec::new()));
        all
    }

    pub fn of_element(&self, element: Element<'_>) -> Option<&ValueRoles> {
        let named = element.node.attribute_in(ns::XSI, "type").and_then(|name| name.value().trim().rsplit(':').next());
        named.and_then(|name| self.types.get(name)).or_else(|| self.elements.get(element.name()))
    }

    pub fn has_element(&self, name: &str) -> bool {
        self.elements.contains_key(name)
    }

    pub fn element_names(&self) -> impl Iterator<Item = &str> {
        self.elements.keys().map(String::as_str)
    }

    /// Tells whether any element or type has an attribute of this name.
    pub fn has_attribute(&self, name: &str) -> bool {
        self.elements.values().chain(self.types.values()).any(|roles| roles.attributes.contains_key(name))
    }

    pub fn attribute_names(&self, element: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.elements.get(element).into_iter().flat_map(|roles| roles.attributes.keys()).map(String::as_str)
    }

    pub fn of_global(&self, attribute: Attribute<'_>) -> ValueRole {
        self.global.of_attribute(attribute)
    }
}

struct DeclarationReader<'a> {
    /// The key is the kind of a definition, such as `complexType`, and its name.
    globals: HashMap<(&'a str, &'a str), Element<'a>>,
    namespace: &'a str,
}

impl<'a> DeclarationReader<'a> {
    /// Finds the global definition of this `kind` that `holder` names in `attribute`.
    fn named(&self, kind: &'a str, holder: Element<'a>, attribute: &str) -> Option<Element<'a>> {
        let (namespace, local) = holder.qualified_name_in(attribute)?;
        // An included schema with no namespace takes that of the one that includes it.
        (namespace == self.namespace || namespace.is_empty()).then(|| self.globals.get(&(kind, local)).copied())?
    }

    fn roles_in(&self, definition: Element<'a>) -> ValueRoles {
        let mut roles = ValueRoles::default();
        self.add(definition, &mut roles, &mut Vec::new());
        roles
    }

    /// Adds what a definition says of attributes and text, but not of child elements.
    fn add(&self, definition: Element<'a>, roles: &mut ValueRoles, seen: &mut Vec<NodeId>) {
        let referred = match definition.name() {
            "attribute" => {
                let name = definition.plain_attribute("name");
                return roles.attributes.extend(name.map(|name| (name.to_owned(), self.simple(definition, "type", 0))));
            }
            "element" | "extension" | "restriction" => {
                let attribute = if definition.name() == "element" { "type" } else { "base" };
                roles.text = self.simple(definition, attribute, 0);
                self.named("complexType", definition, attribute)
            }
            "attributeGroup" => self.named("attributeGroup", definition, "ref"),
            "complexType" | "complexContent" | "simpleContent" => None,
            _ => return,
        };
        if let Some(referred) = referred.filter(|it| seen.len() < DEEPEST * DEEPEST && !seen.contains(&it.id())) {
            seen.push(referred.id());
            self.add(referred, roles, seen);
        }
        definition.elements().for_each(|part| self.add(part, roles, seen));
    }

    /// Returns the role of the simple type that `holder` names in `attribute`, or defines inside itself.
    fn simple(&self, holder: Element<'a>, attribute: &str, depth: usize) -> ValueRole {
        match holder.qualified_name_in(attribute) {
            Some((ns::XSD, "ID")) => return ValueRole::Id,
            Some((ns::XSD, "IDREF")) => return ValueRole::Reference,
            Some((ns::XSD, "IDREFS")) => return ValueRole::References,
            Some((ns::XSD, "NMTOKENS")) => return ValueRole::Tokens,
            _ => {}
        }
        let definition = self.named("simpleType", holder, attribute).or_else(|| holder.child("simpleType"));
        let Some(definition) = definition.filter(|_| depth < DEEPEST) else { return ValueRole::Other };
        match (definition.child("restriction"), definition.child("list")) {
            (Some(restriction), _) => self.simple(restriction, "base", depth + 1),
            (_, Some(list)) if self.simple(list, "itemType", depth + 1) == ValueRole::Reference => ValueRole::Reference,
            _ => ValueRole::Other,
        }
    }
}

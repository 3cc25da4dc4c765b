//! Tells which rules of a user's pack look for something that they cannot find.
//!
//! An element may be absent for good reasons, so its name is doubted only if the package or a schema speaks against it.

use std::collections::BTreeMap;

use super::Profile;
use crate::diagnostic::Span;
use crate::util::suggest::nearest;
use crate::xml::Document;
use crate::xml::xsd::{SchemaLibrary, are_of_one_standard};
use crate::xpath::{AttributeUse, ElementUse, Namespaces, PackageView};

#[derive(Clone)]
pub struct DeadRule {
    pub rule: String,
    /// The rule looks for this, as the pack writes it.
    pub name: String,
    pub place: Span,
    pub why: Futility,
}

#[derive(Clone)]
pub enum Futility {
    /// The element is in a namespace, and its name has no prefix.
    NoPrefix(ElementMeant),
    /// The package has the element in the namespace of another version or standard.
    OtherNamespace(ElementMeant),
    NotInSchema {
        meant: Option<String>,
    },
    MisspeltAttribute {
        meant: String,
    },
    UnknownFact {
        meant: Option<String>,
    },
    FactWithoutAt,
    ChildOfFile,
    /// The name is that of a function.
    ValueForItems,
    ValueInUnion,
}

#[derive(Clone)]
pub struct ElementMeant {
    pub namespace: String,
    /// These are the ways to write its name with the pack's prefixes, the most exact first.
    pub names: Vec<String>,
}

/// It is empty for a built-in profile.
#[derive(Default)]
pub(super) struct DeadRuleWatch {
    /// These are dead whatever the package holds.
    pub always: Vec<DeadRule>,
    pub sought: Vec<SoughtElement>,
    pub attributes: Vec<SoughtAttribute>,
    pub prefixes: BTreeMap<String, Namespaces>,
}

pub(super) struct SoughtElement {
    pub rule: String,
    /// The rule runs on documents of these kinds.
    pub documents: Vec<String>,
    pub place: Span,
    pub element: ElementUse,
}

pub(super) struct SoughtAttribute {
    pub rule: String,
    pub documents: Vec<String>,
    pub place: Span,
    pub attribute: AttributeUse,
}

impl SoughtAttribute {
    /// Producers add attributes of their own, so a name is doubted only if it is nearly one that the element has.
    fn judge(&self, documents: &[&Document], schemas: &SchemaLibrary) -> Option<DeadRule> {
        let AttributeUse { name, element, namespaces, .. } = &self.attribute;
        let declared = schemas.attributes_unless_declared(namespaces, element, name)?;
        let in_other_case = declared.iter().copied().find(|it| it.eq_ignore_ascii_case(name));
        let is_one_slip_away = |it: &&str| name.len() > 3 && strsim::osa_distance(it, name) == 1;
        let meant = in_other_case.or_else(|| declared.iter().copied().find(is_one_slip_away))?.to_owned();
        let has_it = |document: &&Document| {
            let mut elements = document.root().node.descendants_named(|it| *it.local == **element);
            elements.any(|it| it.attribute(name).is_some())
        };
        (!documents.iter().any(has_it)).then(|| DeadRule {
            rule: self.rule.clone(),
            name: format!("@{name}"),
            place: self.place.clone(),
            why: Futility::MisspeltAttribute { meant },
        })
    }
}

impl Profile {
    /// Gives the rules for these `kinds` of document that look into this one in vain.
    pub fn dead_in_document(&self, document: &Document, kinds: &[&str], schemas: &SchemaLibrary) -> Vec<DeadRule> {
        let watch = &self.dead_rule_watch;
        let runs_here = |own: &[String]| own.iter().any(|kind| kinds.contains(&kind.as_str()));
        let elements = watch.sought.iter().filter(|it| it.element.is_in_own_document && runs_here(&it.documents));
        let attributes =
            watch.attributes.iter().filter(|it| it.attribute.is_in_own_document && runs_here(&it.documents));
        let dead = elements.filter_map(|it| watch.judge(it, &[document], schemas));
        dead.chain(attributes.filter_map(|it| it.judge(&[document], schemas))).collect()
    }

    /// Gives the rules that look in vain whatever they are run on.
    pub fn always_dead(&self) -> impl Iterator<Item = DeadRule> {
        self.dead_rule_watch.always.iter().cloned()
    }

    /// Gives the rules that look in vain at the files, or into the documents that stay in memory.
    pub fn dead_in_package(&self, view: &PackageView<'_>, schemas: &SchemaLibrary) -> Vec<DeadRule> {
        let (watch, documents) = (&self.dead_rule_watch, Vec::from_iter(view.documents()));
        let sought = watch.sought.iter().filter(|sought| !sought.element.is_in_own_document);
        let attributes = watch.attributes.iter().filter(|sought| !sought.attribute.is_in_own_document);
        let dead = self.always_dead().chain(sought.filter_map(|it| watch.judge(it, &documents, schemas)));
        dead.chain(attributes.filter_map(|it| it.judge(&documents, schemas))).collect()
    }
}

impl DeadRuleWatch {
    fn judge(&self, sought: &SoughtElement, documents: &[&Document], schemas: &SchemaLibrary) -> Option<DeadRule> {
        let element = &sought.element;
        if documents.iter().any(|document| element.is_in(document)) {
            return None;
        }
        let namesakes = documents.iter().flat_map(|document| element.namesakes(document));
        let mut namespaces = Vec::from_iter(namesakes.map(|found| found.namespace()));
        namespaces.dedup();
        let why = if element.has_prefix() {
            let is_version = |other: &&str| element.namespaces.iter().any(|own| are_of_one_standard(own, other));
            match namespaces.iter().copied().find(is_version) {
                Some(other) if !element.is_looked_into || self.is_provided_for(sought, other) => return None,
                Some(other) => Futility::OtherNamespace(self.meant(element, other)),
                None => self.against_schema(element, namespaces.first().copied(), schemas)?,
            }
        } else {
            let other = namespaces.first().copied().or_else(|| in_schema_of_root(element, documents, schemas))?;
            (!self.is_provided_for(sought, other)).then(|| Futility::NoPrefix(self.meant(element, other)))?
        };
        Some(DeadRule { rule: sought.rule.clone(), name: element.written.clone(), place: sought.place.clone(), why })
    }

    /// A pack may serve several versions of a standard, with a path or a rule for each.
    fn is_provided_for(&self, sought: &SoughtElement, namespace: &str) -> bool {
        let is_version = sought.element.namespaces.iter().any(|own| are_of_one_standard(own, namespace));
        self.sought.iter().any(|other| {
            other.element.local == sought.element.local
                && *other.element.namespaces == [namespace]
                && (is_version || other.rule == sought.rule)
        })
    }

    /// `other` is a namespace in which the package has the element.
    fn against_schema(&self, element: &ElementUse, other: Option<&str>, schemas: &SchemaLibrary) -> Option<Futility> {
        let names = schemas.elements_unless_declared(&element.namespaces, &element.local)?;
        // Producers put elements of their own into the extensions of PREMIS and MODS, and keep the namespace.
        // What lies in an unknown element is not doubted either, since that element is told or excused itself.
        let is_open = |start: &str| {
            start != element.local && (start.to_lowercase().ends_with("extension") || !names.contains(&start))
        };
        let uses = self.sought.iter().map(|sought| &sought.element);
        let same = uses.filter(|it| it.local == element.local && it.namespaces == element.namespaces);
        if same.filter_map(ElementUse::start_in_same_namespace).any(is_open) {
            return None;
        }
        if let Some(other) = other {
            return Some(Futility::OtherNamespace(self.meant(element, other)));
        }
        let prefix = element.written.split(':').next().unwrap_or_default();
        Some(Futility::NotInSchema { meant: nearest(&element.local, names).map(|local| format!("{prefix}:{local}")) })
    }

    fn meant(&self, element: &ElementUse, namespace: &str) -> ElementMeant {
        let mut fitting =
            Vec::from_iter(self.prefixes.iter().filter(|(_, uris)| uris.iter().any(|it| it == namespace)));
        fitting.sort_by_key(|(_, uris)| uris.len());
        let names = fitting.into_iter().map(|(prefix, _)| format!("{prefix}:{}", element.local)).collect();
        ElementMeant { namespace: namespace.to_owned(), names }
    }
}

/// Gives the namespace of a document whose schema has the element, and which holds no XML that is without a namespace.
fn in_schema_of_root<'d>(element: &ElementUse, documents: &[&'d Document], schemas: &SchemaLibrary) -> Option<&'d str> {
    let root = documents.first().filter(|_| element.is_in_own_document)?.root();
    let is_meant = !element.starts_outside(root.namespace())
        && schemas.declares_element(root.namespace(), &element.local)
        && root.node.descendants_named(|name| name.namespace.is_none()).next().is_none();
    is_meant.then(|| root.namespace())
}

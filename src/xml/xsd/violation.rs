//! Takes libxml2's validation messages apart, so that a check can say what is wrong in its own words.

use std::sync::LazyLock;

use regex::Regex;

use super::near_miss::{meant_by_attribute, meant_namespace};
use super::pins::OfficialSchema;
use crate::diagnostic::{Place, Span};
use crate::xml::tree::{Attribute, NodeId};
use crate::xml::{Element, Value, ns};

static SUBJECT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)^Element '(?:\{[^}]*\})?([^']*)'(?:, attribute '(?:\{([^}]*)\})?([^']*)')?: (.*)")
        .expect("a valid pattern")
});
static NAMESPACE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\{[A-Za-z#][^}' ]*\}").expect("a valid pattern"));

/// This stands in place of libxml2's words where it has none.
const EMPTY_LIST: &str = "The list value is empty.";

/// One way in which a document breaks its schema.
pub struct Violation {
    pub place: Place,
    pub judge: Judge,
    /// The names of the element and the attribute are as the document writes them.
    pub element: String,
    pub attribute: Option<String>,
    /// This is the value of the attribute, or else the text of the element.
    pub value: String,
    pub breach: Breach,
    /// This is an index into the wrong namespaces of the document, if one of them is the cause.
    pub wrong_namespace: Option<usize>,
}

/// The schema that refused something.
#[derive(Clone, Default)]
pub struct Judge {
    /// This is its title, such as `METS 1.12.1`.
    pub schema: String,
    /// The document or the profile says which version is meant.
    pub is_claimed: bool,
    /// It stands in for this version, which is not at hand.
    pub in_place_of: Option<String>,
    /// This is the title of another version, which allows the thing.
    pub allowed_by: Option<String>,
}

/// The kind of rule that was broken. In the lists of expected elements, a wildcard is `None`.
pub enum Breach {
    UnexpectedAttribute,
    UnexpectedElement {
        local_name: String,
        namespace: String,
        parent: String,
        expected: Vec<Option<String>>,
    },
    MissingChild(Vec<Option<String>>),
    MissingAttribute(String),
    NotOneOf(Vec<String>),
    NotOfPattern(String),
    NotFixedValue(String),
    /// The type has no name if the schema declares it in place.
    NotOfType(Option<String>),
    EmptyList,
    TextNotAllowed,
    ElementsNotAllowed,
    AbstractType,
    UndeclaredRoot,
    UnknownType,
    /// These two carry the words of libxml2.
    Other(String),
    ValidatorFailed(String),
}

/// A message of libxml2, with the element and attribute that it is about.
pub(super) struct Complaint<'a> {
    pub element: Element<'a>,
    attribute: Option<Attribute<'a>>,
    /// This is what libxml2 says about them.
    detail: String,
}

/// Complaints with equal keys are about the same fault.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct ComplaintKey {
    element: NodeId,
    /// This is the offset of the attribute, or zero if the complaint is about the element itself.
    attribute: usize,
    /// An element can lack several things, so the words that say which one tell those faults apart.
    missing: Option<String>,
}

/// The content of an element, from a byte of the file on.
pub struct SkippedContent<'a> {
    pub of: Element<'a>,
    pub from: usize,
}

impl<'a> Complaint<'a> {
    /// Finds what a message is about. `current` is the element that the validator had reached.
    pub fn parse(current: Element<'a>, message: &str) -> Self {
        let Some(parts) = SUBJECT.captures(message) else {
            return Self { element: current, attribute: None, detail: message.to_owned() };
        };
        let element = current.ancestors().take(2).find(|element| element.name() == &parts[1]).unwrap_or(current);
        // A type that does not resolve leaves the element abstract, which is no second fault.
        let is_about_type = parts[4].starts_with("The type definition is abstract");
        let xsi_type = || element.node.attribute_in(ns::XSI, "type").filter(|_| is_about_type);
        let attribute = parts.get(3).and_then(|name| {
            let namespace = parts.get(2).map(|namespace| namespace.as_str());
            element.node.attributes().find(|a| a.name() == name.as_str() && a.namespace() == namespace)
        });
        Self { element, attribute: attribute.or_else(xsi_type), detail: parts[4].to_owned() }
    }

    pub fn empty_list(element: Element<'a>, attribute: Option<Attribute<'a>>) -> Self {
        Self { element, attribute, detail: EMPTY_LIST.to_owned() }
    }

    /// Returns the offset of the attribute, or else of the element.
    pub fn offset(&self) -> usize {
        self.attribute.map_or(self.element.node.range().start, |attribute| attribute.value_range().start)
    }

    /// Returns the offset that the validator had to reach to say this.
    pub fn reached_at(&self) -> usize {
        let range = self.element.node.range();
        if self.detail.starts_with("Missing child") { range.end } else { range.start }
    }

    /// Returns what the validator passed over after this complaint.
    pub fn skips(&self) -> Option<SkippedContent<'a>> {
        let start = self.element.node.range().start;
        match self.breach() {
            Breach::UnexpectedElement { .. } => Some(SkippedContent { of: self.element.parent()?, from: start }),
            Breach::ElementsNotAllowed => Some(SkippedContent { of: self.element, from: start + 1 }),
            Breach::AbstractType | Breach::UnknownType => Some(SkippedContent { of: self.element, from: start }),
            Breach::ValidatorFailed(_) => Some(SkippedContent { of: self.element.document.root(), from: 0 }),
            _ => None,
        }
    }

    /// Returns the offset of what is refused, if that is a number or a date with white space around it.
    pub fn padded_number(&self) -> Option<usize> {
        let (written, _) = self.detail.strip_prefix('\'')?.split_once("' is not a valid value of the ")?;
        let value = written.trim_ascii();
        let is_numeric = value.starts_with(|first: char| first.is_ascii_digit() || "+-".contains(first))
            && value.bytes().all(|byte| byte.is_ascii_digit() || b"+-.:TZ".contains(&byte));
        let is_plain = self.attribute.is_some() || self.element.elements().next().is_none();
        (is_numeric && is_plain && value != written).then(|| self.offset())
    }

    /// Returns the namespace that is the cause of the complaint, if one is, and then the one that was meant.
    pub fn wrong_namespace(&self) -> Option<(&'a str, &'static str)> {
        let element = self.element;
        let of_attribute = |it: Attribute<'a>| Some((it.namespace()?, meant_by_attribute(it)?));
        let named = |name: &str| element.node.attributes().filter(|it| it.name() == name).find_map(of_attribute);
        match self.breach() {
            Breach::UnexpectedAttribute => of_attribute(self.attribute?),
            Breach::UnexpectedElement { .. } => Some((element.namespace(), meant_namespace(element.namespace())?)),
            Breach::MissingAttribute(name) => named(name.trim_start_matches("xlink:")),
            Breach::AbstractType => named("type"),
            _ => None,
        }
    }

    /// Returns what the complaints about one fault share, because libxml2 can say several things about one value.
    pub fn key(&self) -> ComplaintKey {
        let missing = self.detail.contains("required but missing") || self.detail.starts_with("Missing child");
        let attribute = self.attribute.map_or(0, |attribute| attribute.value_range().start);
        ComplaintKey { element: self.element.id(), attribute, missing: missing.then(|| self.detail.clone()) }
    }

    /// Tells whether the complaint is that the schema has no global element of this name.
    pub fn is_undeclared(&self) -> bool {
        self.detail.starts_with("No matching global")
    }

    fn is_unexpected(&self) -> bool {
        self.detail.starts_with("This element is not expected")
            || (self.attribute.is_some() && self.detail.ends_with("is not allowed."))
    }

    /// Tells whether the complaint is that the element may not stand where it does.
    pub fn is_misplaced(&self) -> bool {
        self.attribute.is_none() && self.is_unexpected()
    }

    /// Tells whether this other `version` of the standard is known to permit what the complaint is about.
    pub fn is_allowed_by(&self, version: &OfficialSchema) -> bool {
        let element = self.element.name();
        let allows = |name: String| version.allows.contains(&name);
        match self.attribute {
            None if self.is_unexpected() => allows(element.to_owned()),
            _ if version.untyped.iter().any(|name| name == element) => true,
            None => allows(format!("{element}={}", self.value().text)),
            Some(attribute) if self.is_unexpected() => {
                allows(format!("@{}", attribute.name())) || allows(format!("{element}/@{}", attribute.name()))
            }
            Some(attribute) => {
                let is_number = attribute.value().trim().parse::<f64>().is_ok();
                allows(format!("@{}={}", attribute.name(), attribute.value()))
                    || (is_number && version.widens.iter().any(|name| name == attribute.name()))
            }
        }
    }

    fn value(&self) -> Value<'a> {
        self.attribute.map_or_else(|| self.element.text(), |attribute| self.element.value_of(attribute))
    }

    pub fn span(&self) -> Span {
        match self.attribute {
            Some(attribute) if self.is_unexpected() => self.element.document.source().span(attribute.name_range()),
            Some(attribute) if self.detail == EMPTY_LIST => {
                self.element.document.source().span(attribute.name_range().start..attribute.value_range().end + 1)
            }
            Some(_) => self.value().span(),
            None if self.detail.contains(" value ") || self.detail.starts_with("Character content") => {
                self.value().span()
            }
            None => self.element.span(),
        }
    }

    pub fn violation(&self, judge: Judge) -> Violation {
        Violation {
            place: self.span().place(),
            judge,
            element: self.element.written_name().to_owned(),
            attribute: self.attribute.map(|attribute| attribute.written_name().to_owned()),
            value: self.value().text.into_owned(),
            breach: self.breach(),
            wrong_namespace: None,
        }
    }

    fn breach(&self) -> Breach {
        let detail = self.detail.as_str();
        if detail.contains("Internal error") {
            Breach::ValidatorFailed(without_namespaces(detail))
        } else if detail == EMPTY_LIST {
            Breach::EmptyList
        } else if self.is_unexpected() && self.attribute.is_some() {
            Breach::UnexpectedAttribute
        } else if self.is_unexpected() {
            Breach::UnexpectedElement {
                local_name: self.element.name().to_owned(),
                namespace: self.element.namespace().to_owned(),
                parent: self.element.parent().map_or("", Element::written_name).to_owned(),
                expected: self.expected(),
            }
        } else if detail.starts_with("Missing child") {
            Breach::MissingChild(self.expected())
        } else if let Some(name) = between(detail, "The attribute '", "' is required") {
            Breach::MissingAttribute(if name.contains("/xlink}") {
                format!("xlink:{}", without_namespaces(name))
            } else {
                without_namespaces(name)
            })
        } else if let Some(set) = between(detail, "element of the set {'", "'}") {
            Breach::NotOneOf(set.split("', '").map(str::to_owned).collect())
        } else if let Some(pattern) = between(detail, "accepted by the pattern '", "'.") {
            Breach::NotOfPattern(pattern.to_owned())
        } else if let Some(fixed) = between(detail, "fixed value constraint '", "'.") {
            Breach::NotFixedValue(fixed.to_owned())
        } else if let Some((_, of_type)) = detail.rsplit_once("is not a valid value of the ") {
            Breach::NotOfType(
                between(of_type, "'", "'").map(|name| without_namespaces(name).trim_start_matches("xs:").to_owned()),
            )
        } else if detail.starts_with("Character content") {
            Breach::TextNotAllowed
        } else if detail.starts_with("Element content is not allowed") {
            Breach::ElementsNotAllowed
        } else if detail.starts_with("The type definition is abstract") {
            Breach::AbstractType
        } else if self.is_undeclared() {
            Breach::UndeclaredRoot
        } else if detail.contains("QName value") {
            Breach::UnknownType
        } else {
            Breach::Other(without_namespaces(detail).trim_end_matches('.').to_owned())
        }
    }

    fn expected(&self) -> Vec<Option<String>> {
        let names =
            between(&self.detail, "( ", " )").into_iter().flat_map(|names| names.split(", ")).map(without_namespaces);
        names.map(|name| (!name.contains(['*', '#'])).then_some(name)).collect()
    }
}

fn between<'t>(text: &'t str, before: &str, after: &str) -> Option<&'t str> {
    Some(text.split_once(before)?.1.rsplit_once(after)?.0)
}

fn without_namespaces(text: &str) -> String {
    NAMESPACE.replace_all(text, "").replace("{*}", "")
}

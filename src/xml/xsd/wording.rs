//! Takes libxml2's validation messages apart, and words them for a person.

use std::sync::LazyLock;

use regex::Regex;
use roxmltree::{Attribute, NodeId};

use super::library::Pin;
use crate::finding::Finding;
use crate::rules::{INTERNAL_ERROR, XSD_INVALID};
use crate::source::Span;
use crate::suggest;
use crate::words::{list, quote, single_spaced};
use crate::xml::{Element, Value, ns};

static SUBJECT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)^Element '(?:\{[^}]*\})?([^']*)'(?:, attribute '(?:\{([^}]*)\})?([^']*)')?: (.*)")
        .expect("a valid pattern")
});
static NAMESPACE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\{[A-Za-z#][^}' ]*\}").expect("a valid pattern"));

/// The most alternatives that a message lists.
const LISTED: usize = 12;

pub struct Violation<'a> {
    pub element: Element<'a>,
    attribute: Option<Attribute<'a, 'a>>,
    /// What libxml2 says about them.
    detail: String,
}

impl<'a> Violation<'a> {
    /// `current` is the element that the validator had reached.
    pub fn parse(current: Element<'a>, message: &str) -> Self {
        let Some(parts) = SUBJECT.captures(message) else {
            return Self { element: current, attribute: None, detail: message.to_owned() };
        };
        let element = current.ancestors().take(2).find(|element| element.name() == &parts[1]).unwrap_or(current);
        // A type that does not resolve leaves the element abstract, which is no second fault.
        let is_about_type = parts[4].starts_with("The type definition is abstract");
        let xsi_type = || element.node.attribute_node((ns::XSI, "type")).filter(|_| is_about_type);
        let attribute = parts.get(3).and_then(|name| {
            let namespace = parts.get(2).map(|namespace| namespace.as_str());
            element.node.attributes().find(|a| a.name() == name.as_str() && a.namespace() == namespace)
        });
        Self { element, attribute: attribute.or_else(xsi_type), detail: parts[4].to_owned() }
    }

    /// libxml2 can say several things about one value.
    pub fn key(&self) -> (NodeId, usize, Option<String>) {
        let missing = self.detail.contains("required but missing") || self.detail.starts_with("Missing child");
        let attribute = self.attribute.map_or(0, |attribute| attribute.range().start);
        (self.element.id(), attribute, missing.then(|| self.detail.clone()))
    }

    /// The schema has no global element of this name.
    pub fn is_undeclared(&self) -> bool {
        self.detail.starts_with("No matching global")
    }

    fn is_unexpected(&self) -> bool {
        self.detail.starts_with("This element is not expected")
            || (self.attribute.is_some() && self.detail.ends_with("is not allowed."))
    }

    /// Whether another version of the standard permits this.
    pub fn is_allowed_by(&self, version: &Pin) -> bool {
        let element = self.element.name();
        match self.attribute {
            None => self.is_unexpected() && version.adds.iter().any(|name| name == element),
            Some(attribute) if self.is_unexpected() => {
                let names = [format!("@{}", attribute.name()), format!("{element}/@{}", attribute.name())];
                version.adds.iter().any(|name| names.contains(name))
            }
            Some(attribute) => {
                version.widens.iter().any(|name| name == attribute.name())
                    && attribute.value().trim().parse::<f64>().is_ok()
            }
        }
    }

    fn value(&self) -> Value<'a> {
        self.attribute.map_or_else(|| self.element.text(), |attribute| self.element.value_of(attribute))
    }

    pub fn span(&self) -> Span {
        match self.attribute {
            Some(attribute) if self.is_unexpected() => self.element.document.source().span(attribute.range_qname()),
            Some(_) => self.value().span(),
            None if self.detail.contains(" value ") || self.detail.starts_with("Character content") => {
                self.value().span()
            }
            None => self.element.span(),
        }
    }

    pub fn finding(&self) -> Finding {
        let detail = self.detail.as_str();
        let element = format!("<{}>", self.element.written_name());
        let attribute = self.attribute.map(|a| &self.element.document.source().text[a.range_qname()]);
        let subject = attribute.map_or_else(|| element.clone(), |name| format!("{name} of {element}"));
        let value = quote(&self.value().text);
        let finding = |message: String| Finding::new(&XSD_INVALID, &self.span(), message);

        if detail.contains("Internal error") {
            Finding::new(&INTERNAL_ERROR, &self.span(), format!("libxml2 gave up validating here: {}", plain(detail)))
                .incomplete()
        } else if let (true, Some(name)) = (self.is_unexpected(), attribute) {
            finding(format!("{element} may not have the attribute {name}"))
                .label("not allowed here")
                .help("remove it, or check its spelling and letter case")
        } else if self.is_unexpected() {
            self.unexpected_element(&element)
        } else if detail.starts_with("Missing child") && tags(&self.expected()) == "any element" {
            finding(format!("{element} must hold at least one element")).label("empty").help("fill it, or leave it out")
        } else if detail.starts_with("Missing child") {
            let expected = self.expected();
            finding(format!("{element} lacks a required child: {}", tags(&expected))).label("incomplete").help(
                if expected.len() == 1 {
                    "add that element"
                } else {
                    "add the required element; the optional ones that may come before it are listed too"
                },
            )
        } else if let Some(name) = between(detail, "The attribute '", "' is required") {
            let name = if name.contains("/xlink}") { format!("xlink:{}", plain(name)) } else { plain(name) };
            finding(format!("{element} lacks the required attribute {name}"))
                .label(format!("no {name}"))
                .help("add the attribute")
        } else if let Some(set) = between(detail, "element of the set {'", "'}") {
            let terms: Vec<&str> = set.split("', '").collect();
            let allowed = format!("the schema allows {}", alternatives(terms.iter().map(|term| quote(term)).collect()));
            let respaced = single_spaced(&self.value().text);
            let help = if terms.contains(&&*respaced) {
                format!("white space and line breaks count here: write exactly {}", quote(&respaced))
            } else {
                suggest::did_you_mean(&self.value().text, terms).unwrap_or(allowed)
            };
            finding(format!("{subject} is {value}, which is not one of the allowed values"))
                .label("not allowed")
                .help(help)
        } else if let Some(pattern) = between(detail, "accepted by the pattern '", "'.") {
            finding(format!("{subject} is {value}, which does not have the required form"))
                .label("wrong form")
                .help(format!("the schema's pattern is {pattern}"))
        } else if let Some(fixed) = between(detail, "fixed value constraint '", "'.") {
            finding(format!("{subject} is {value}, but must be {}", quote(fixed)))
                .label(format!("expected {}", quote(fixed)))
        } else if let Some((_, of_type)) = detail.rsplit_once("is not a valid value of the ") {
            let (kind, help) = type_in_words(between(of_type, "'", "'").map(plain).as_deref());
            finding(format!("{subject} is {value}, which is not {kind}"))
                .label("invalid value")
                .help_if(help.map(str::to_owned))
        } else if detail.starts_with("Character content") {
            finding(format!("{element} may not hold text, but has {value}")).label("text is not allowed here")
        } else if detail.starts_with("Element content is not allowed") {
            finding(format!("{element} may not hold other elements"))
        } else if detail.starts_with("The type definition is abstract") {
            finding(format!("{element} needs an xsi:type that says which kind it is"))
                .help("for a PREMIS object, that is file, representation or bitstream, with PREMIS's prefix")
        } else if self.is_undeclared() {
            finding(format!("{element} cannot be the root of a document in its namespace"))
        } else if detail.contains("QName value") {
            finding(format!("{subject} is {value}, which names no type of the schema"))
                .help("check the name, and that its prefix is declared")
        } else {
            finding(format!("{subject}: {}", plain(detail).trim_end_matches('.')))
        }
    }

    fn unexpected_element(&self, element: &str) -> Finding {
        let expected = self.expected();
        let name = self.element.name();
        let parent = self.element.parent().map_or("", Element::written_name);
        let help = if expected.iter().any(|other| other == name) {
            format!("the name is right, but its namespace {} is not", quote(self.element.namespace()))
        } else if let Some(near) = suggest::nearest(name, expected.iter().map(String::as_str)) {
            format!("the schema expects {} here; is <{near}> meant, or missing before this?", tags(&expected))
        } else if expected.is_empty() {
            format!("nothing more may follow in <{parent}>: check the order, and for repeats")
        } else {
            format!("the schema expects {} here: check the order, and for a missing element", tags(&expected))
        };
        let message = format!("{element} is not allowed at this place in <{parent}>");
        Finding::new(&XSD_INVALID, &self.span(), message).label("unexpected").help(help)
    }

    fn expected(&self) -> Vec<String> {
        between(&self.detail, "( ", " )").map_or_else(Vec::new, |names| names.split(", ").map(plain).collect())
    }
}

fn between<'t>(text: &'t str, before: &str, after: &str) -> Option<&'t str> {
    Some(text.split_once(before)?.1.rsplit_once(after)?.0)
}

fn plain(text: &str) -> String {
    NAMESPACE.replace_all(text, "").replace("{*}", "")
}

fn tags(names: &[String]) -> String {
    let tag = |name: &String| if name.contains(['*', '#']) { "any element".to_owned() } else { format!("<{name}>") };
    let mut tags: Vec<String> = names.iter().map(tag).collect();
    tags.dedup();
    // libxml2 stops at ten.
    tags.extend((names.len() >= 10).then(|| "perhaps others".to_owned()));
    alternatives(tags)
}

fn alternatives(mut all: Vec<String>) -> String {
    if all.len() > LISTED {
        let more = all.split_off(LISTED - 1).len();
        all.push(format!("{more} others"));
    }
    list(all, "or")
}

fn type_in_words(name: Option<&str>) -> (String, Option<&'static str>) {
    let (kind, help) = match name.map(|name| name.trim_start_matches("xs:")) {
        Some("dateTime") => {
            ("a date and time", Some("write it as 2024-01-31T13:45:00, with a zone such as +01:00 if it is known"))
        }
        Some("edtfSimpleType") => (
            "a date that PREMIS allows",
            Some("write it as 2024-01-31, or as 2024-01-31T13:45:00+01:00 with the colon in the zone"),
        ),
        Some("date") => ("a date", Some("write it as 2024-01-31")),
        Some("int" | "integer" | "long" | "short") => ("a whole number within range", None),
        Some("positiveInteger") => ("a whole number above zero", None),
        Some("nonNegativeInteger" | "unsignedInt" | "unsignedLong") => ("a whole number of zero or more", None),
        Some("float" | "double" | "decimal") => ("a number", Some("use a point for decimals, and no unit")),
        Some("boolean") => ("true or false", None),
        Some("anyURI") => ("a valid URI", Some("write special characters as percent-escapes, such as %25 for \"%\"")),
        Some("language") => ("a language tag", Some("use a tag such as sv or pt-PT")),
        Some("ID" | "IDREF" | "IDREFS" | "NCName") => (
            "a valid XML ID",
            Some("an ID starts with a letter or \"_\", and holds only letters, digits, \".\", \"-\" and \"_\""),
        ),
        Some(other) => return (format!("a valid {other}"), None),
        None => ("a value that the schema allows", None),
    };
    (kind.to_owned(), help)
}

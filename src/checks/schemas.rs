//! XML against its schemas.

use super::{internal, xml};
use crate::diagnostic::{CommonCause, Error, Fault, Finding, Message, Phrase, Place, declare_rules, message, phrase};
use crate::util::{suggest, words};
use crate::xml::xsd::{Breach, Judge, SchemaError, Validation, Violation, WrongNamespace};
use crate::xml::{Element, ns};

declare_rules! {
    XSD_INVALID {
        id: "xsd-invalid",
        severity: Error,
        about: Package,
        summary: "An XML file breaks its schema",
        explanation: "METS is validated together with the metadata that it embeds, and so is each XML file that it \
            points at. The schema used is the version that the document claims, and the finding names it. A \
            document that claims none passes if any version accepts it. After an element \
            that is out of place, the rest of its parent is not validated, so mending it can uncover more.",
        help: "change the document so that it follows its schema",
        source: "XML Schema Part 1: Structures, section 3.3.4",
    }
}

/// The most alternatives that a message lists.
const LISTED: usize = 12;
/// libxml2 names at most so many of the elements that it expects.
const NAMED_BY_LIBXML2: usize = 10;

pub fn check(root: Element<'_>, validation: &Validation<'_>) -> Vec<Finding> {
    let Validation { violations, wrong_namespaces, .. } = validation;
    let causes = Vec::from_iter(wrong_namespaces.iter().map(wrong_namespace));
    let finding = |violation: &Violation| match violation.wrong_namespace {
        Some(index) => {
            violated(violation).help(help_for_namespace(&wrong_namespaces[index])).common_cause(causes[index].clone())
        }
        None => violated(violation),
    };
    validation.is_foreign_mets.then(|| foreign_mets(root)).into_iter().chain(violations.iter().map(finding)).collect()
}

/// Gives the finding of one violation, with the schema that judged it.
pub fn violated(violation: &Violation) -> Finding {
    let Judge { schema, is_claimed, in_place_of, allowed_by } = &violation.judge;
    let finding = Finding { source: format!("the {schema} schema").into(), ..finding(violation) };
    let advice = finding.help.clone();
    finding.help(match (allowed_by, in_place_of) {
        (Some(other), _) if *is_claimed => phrase!(
            "judged by {schema}, which does not allow this, but {other} does: claim that version, or keep to this one",
            schema,
            other
        ),
        (Some(other), _) => phrase!(
            "{advice} (judged by {schema}; {other} allows this, but not all else that is here)",
            advice,
            schema,
            other
        ),
        (None, Some(claimed)) => {
            phrase!("{advice} (judged by {schema}, since {claimed} is not at hand)", advice, schema, claimed)
        }
        (None, None) => phrase!("{advice} (judged by {schema})", advice, schema),
    })
}

fn wrong_namespace(WrongNamespace { written, meant, place }: &WrongNamespace) -> CommonCause {
    let message = message!(
        "xsd-invalid.wrong-namespace",
        "the namespace \"{written}\" stands where \"{meant}\" is meant",
        written,
        meant = *meant
    );
    CommonCause::at(place.clone(), message)
}

fn help_for_namespace(cause: &WrongNamespace) -> Phrase {
    let WrongNamespace { written, meant, .. } = cause;
    phrase!(
        "declare the namespace as \"{meant}\", exactly so, and not as \"{written}\"; the names can stay",
        meant,
        written
    )
}

/// A rule of a pack that objects to the same place follows this fault, and is folded under it.
fn invalid(place: &Place, message: Message) -> Finding {
    Finding::new(&XSD_INVALID, place.clone(), message).reports(Fault::Invalid(place))
}

fn foreign_mets(root: Element<'_>) -> Finding {
    let message = match root.namespace() {
        "" => message!("xsd-invalid.mets-without-namespace", "<mets> is in no namespace, not in that of METS"),
        namespace => message!(
            "xsd-invalid.mets-in-other-namespace",
            "<mets> is in the namespace {namespace:quoted}, not in that of METS",
            namespace
        ),
    };
    invalid(&root.span().place(), message)
        .help(phrase!("the namespace of METS 1 is \"{right}\", exactly so", right = ns::METS))
}

/// libxml2 passes over the characters that Base64 does not have, so it may not have said this.
pub fn not_base64(data: Element<'_>) -> Finding {
    let place = data.text().span().place();
    invalid(&place, message!("xsd-invalid.not-base64", "<{element}> is not Base64", element = data.written_name()))
        .help(phrase!("encode the content again"))
        .follows(Fault::Invalid(&place))
}

fn finding(violation: &Violation) -> Finding {
    let Violation { place, element, attribute, value, breach, .. } = violation;
    let subject = match attribute {
        Some(attribute) => message!("xsd-invalid.attribute", "{attribute} of <{element}>", attribute, element),
        None => tag(element),
    };
    let invalid = |message| invalid(place, message);
    match breach {
        Breach::ValidatorFailed(reason) => internal::validator_failed(place.clone(), reason),
        Breach::UnexpectedAttribute => invalid(message!(
            "xsd-invalid.unexpected-attribute",
            "<{element}> may not have the attribute {attribute}",
            element,
            attribute
        ))
        .label(phrase!("not allowed here"))
        .help(phrase!("remove it, or check its spelling and letter case")),
        Breach::UnexpectedElement { local_name, namespace, parent, expected } => invalid(message!(
            "xsd-invalid.unexpected-element",
            "<{element}> is not allowed at this place in <{parent}>",
            element,
            parent
        ))
        .label(phrase!("unexpected"))
        .help(help_for_unexpected(local_name, namespace, parent, expected)),
        Breach::MissingChild(expected)
            if (1..NAMED_BY_LIBXML2).contains(&expected.len()) && expected.iter().all(Option::is_none) =>
        {
            invalid(message!("xsd-invalid.empty", "<{element}> must hold at least one element", element))
                .label(phrase!("empty"))
                .help(phrase!("fill it, or leave it out"))
        }
        Breach::MissingChild(expected) => {
            let message = message!(
                "xsd-invalid.missing-child",
                "<{element}> lacks a required child: {children:or}",
                element,
                children = tags(expected)
            );
            let finding = invalid(message).label(phrase!("incomplete")).help(match expected.len() {
                1 => phrase!("add that element"),
                _ => phrase!("add the required element; the optional ones that may come before it are listed too"),
            });
            expected.iter().flatten().fold(finding, |finding, name| finding.reports(Fault::Lacks { place, name }))
        }
        Breach::MissingAttribute(name) => invalid(message!(
            "xsd-invalid.missing-attribute",
            "<{element}> lacks the required attribute {name}",
            element,
            name
        ))
        .label(phrase!("no {name}", name))
        .help(phrase!("add the attribute"))
        .reports(Fault::Lacks { place, name: name.trim_start_matches("xlink:") }),
        Breach::NotOneOf(terms) => invalid(message!(
            "xsd-invalid.not-allowed-value",
            "{subject} is {value:quoted}, which is not one of the allowed values",
            subject,
            value
        ))
        .label(phrase!("not allowed"))
        .help(help_for_terms(value, terms)),
        Breach::NotOfPattern(pattern) => invalid(message!(
            "xsd-invalid.wrong-form",
            "{subject} is {value:quoted}, which does not have the required form",
            subject,
            value
        ))
        .label(phrase!("wrong form"))
        .help(phrase!("the schema's pattern is {pattern}", pattern)),
        Breach::NotFixedValue(fixed) => invalid(message!(
            "xsd-invalid.not-fixed-value",
            "{subject} is {value:quoted}, but must be {fixed:quoted}",
            subject,
            value,
            fixed
        ))
        .label(phrase!("expected {fixed:quoted}", fixed)),
        Breach::NotOfType(name) => {
            let kind = type_in_words(name.as_deref());
            invalid(message!(
                "xsd-invalid.wrong-type",
                "{subject} is {value:quoted}, which is not {kind}",
                subject,
                value,
                kind
            ))
            .label(phrase!("invalid value"))
            .help_if(name.as_deref().and_then(help_for_type))
        }
        Breach::EmptyList => {
            invalid(message!("xsd-invalid.empty-list", "{subject} is empty, but must list at least one name", subject))
                .label(phrase!("empty"))
                .help(phrase!("fill it, or leave it out"))
        }
        Breach::TextNotAllowed => invalid(message!(
            "xsd-invalid.text",
            "<{element}> may not hold text, but has {value:quoted}",
            element,
            value
        ))
        .label(phrase!("text is not allowed here")),
        Breach::ElementsNotAllowed => {
            invalid(message!("xsd-invalid.children", "<{element}> may not hold other elements", element))
        }
        Breach::AbstractType => invalid(message!(
            "xsd-invalid.abstract",
            "<{element}> needs an xsi:type that says which kind it is",
            element
        ))
        .help(phrase!("for a PREMIS object, that is file, representation or bitstream, with PREMIS's prefix")),
        Breach::UndeclaredRoot => invalid(message!(
            "xsd-invalid.root",
            "<{element}> cannot be the root of a document in its namespace",
            element
        )),
        Breach::UnknownType => invalid(message!(
            "xsd-invalid.unknown-type",
            "{subject} is {value:quoted}, which names no type of the schema",
            subject,
            value
        ))
        .help(phrase!("check the name, and that its prefix is declared")),
        Breach::Other(reason) => invalid(message!("xsd-invalid.other", "{subject}: {reason}", subject, reason)),
    }
}

fn help_for_unexpected(name: &str, namespace: &str, parent: &str, expected: &[Option<String>]) -> Phrase {
    let mut names = expected.iter().flatten().map(String::as_str);
    let tags = tags(expected);
    if let Some(near) = suggest::nearest(name, names.clone()).filter(|_| names.all(|other| other != name)) {
        phrase!("the schema expects {tags:or} here; is <{near}> meant, or missing before this?", tags, near)
    } else if expected.iter().flatten().any(|other| other == name) {
        phrase!("the name is right, but its namespace {namespace:quoted} is not", namespace)
    } else if expected.is_empty() {
        phrase!("nothing more may follow in <{parent}>: check the order, and for repeats", parent)
    } else {
        phrase!("the schema expects {tags:or} here: check the order, and for a missing element", tags)
    }
}

fn help_for_terms(value: &str, terms: &[String]) -> Phrase {
    let respaced = words::single_spaced(value);
    if terms.contains(&respaced) {
        return phrase!("white space and line breaks count here: write exactly {respaced:quoted}", respaced);
    }
    let quoted = terms.iter().map(|term| message!("xsd-invalid.term", "{term:quoted}", term));
    suggest::nearest(value, terms.iter().map(String::as_str)).map_or_else(
        || phrase!("the schema allows {terms:or}", terms = shortened(quoted.collect())),
        Phrase::did_you_mean,
    )
}

fn tag(name: &str) -> Message {
    message!("xsd-invalid.element", "<{name}>", name)
}

fn tags(names: &[Option<String>]) -> Vec<Message> {
    let any = || message!("xsd-invalid.any-element", "any element");
    let mut tags = Vec::from_iter(names.iter().map(|name| name.as_deref().map_or_else(any, tag)));
    tags.dedup();
    tags.extend((names.len() >= NAMED_BY_LIBXML2).then(|| message!("xsd-invalid.perhaps-others", "perhaps others")));
    shortened(tags)
}

fn shortened(mut alternatives: Vec<Message>) -> Vec<Message> {
    if alternatives.len() > LISTED {
        let count = alternatives.split_off(LISTED - 1).len();
        alternatives.push(message!("xsd-invalid.others", "{count} others", count));
    }
    alternatives
}

fn type_in_words(name: Option<&str>) -> Message {
    match name {
        Some("dateTime") => message!("xsd-type.date-time", "a date and time"),
        Some("edtfSimpleType") => message!("xsd-type.premis-date", "a date that PREMIS allows"),
        Some("date") => message!("xsd-type.date", "a date"),
        Some("int" | "integer" | "long" | "short") => message!("xsd-type.integer", "a whole number within range"),
        Some("positiveInteger") => message!("xsd-type.positive", "a whole number above zero"),
        Some("nonNegativeInteger" | "unsignedInt" | "unsignedLong") => {
            message!("xsd-type.unsigned", "a whole number of zero or more")
        }
        Some("float" | "double" | "decimal") => message!("xsd-type.number", "a number"),
        Some("boolean") => message!("xsd-type.boolean", "true or false"),
        Some("anyURI") => message!("xsd-type.uri", "a valid URI"),
        Some("language") => message!("xsd-type.language", "a language tag"),
        Some("ID" | "IDREF" | "IDREFS" | "NCName") => message!("xsd-type.id", "a valid XML ID"),
        Some(name) => message!("xsd-type.named", "a valid {name}", name),
        None => message!("xsd-type.unnamed", "a value that the schema allows"),
    }
}

fn help_for_type(name: &str) -> Option<Phrase> {
    Some(match name {
        "dateTime" => phrase!("write it as 2024-01-31T13:45:00, with a zone such as +01:00 if it is known"),
        "edtfSimpleType" => {
            phrase!("write it as 2024-01-31, or as 2024-01-31T13:45:00+01:00 with the colon in the zone")
        }
        "date" => phrase!("write it as 2024-01-31"),
        "float" | "double" | "decimal" => phrase!("use a point for decimals, and no unit"),
        "anyURI" => phrase!("write special characters as percent-escapes, such as %25 for \"%\""),
        "language" => phrase!("use a tag such as sv or pt-PT"),
        "ID" | "IDREF" | "IDREFS" | "NCName" => {
            phrase!("an ID starts with a letter or \"_\", and holds only letters, digits, \".\", \"-\" and \"_\"")
        }
        _ => return None,
    })
}

/// A catalog that is not well-formed is reported as any other XML file is, and stops the run.
impl From<SchemaError> for Error {
    fn from(error: SchemaError) -> Self {
        match error {
            SchemaError::MalformedCatalog(problems) => Self::Diagnosed(problems.iter().map(xml::finding).collect()),
            SchemaError::Other(error) => error,
        }
    }
}

//! XML that was not validated, because its schema is not at hand.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::mem::discriminant;

use super::schemas;
use crate::diagnostic::{Fault, Finding, Message, Place, Severity, Span, declare_rules, message, phrase};
use crate::xml::xsd::{Doubt, Obstacle, SchemaName, Unavailable, Violation, meant_namespace};

declare_rules! {
    SCHEMA_UNAVAILABLE {
        id: "schema-unavailable",
        severity: Note,
        about: Package,
        summary: "No schema is at hand for some XML, so it was not validated",
        explanation: "metslint never downloads a schema while it checks. XML in a namespace or version that has no \
            schema at hand is only checked for well-formedness, and this note says so once a package. All \
            vocabularies for which metslint knows no schema share one note. XML that cites a schema of its own gets \
            the note if the official schema refuses it. It is a warning where that XML is the METS itself or a file \
            that is checked by itself, or where the namespace is a misspelling of a known one. Where the profile \
            requires that schema, the finding is an error and the package is incomplete.",
        help: "put the schema in a folder and give it with --schemas DIR",
        source: "XML Schema Part 1: Structures, section 4.3.2",
    }
}

/// Reports each schema once. A package in which a `required` namespace went unvalidated is incomplete.
pub fn check(all: Vec<Unavailable>, required: &[String]) -> Vec<Finding> {
    let (mut findings, mut unknown) = (Vec::new(), Vec::new());
    for schema in distinct(all) {
        let finding = match &schema.obstacle {
            Obstacle::Absent => absent(&schema),
            Obstacle::Broken(reason) => broken(&schema, reason),
            Obstacle::Doubted { doubt, refused, examples } => doubted(&schema, doubt, *refused, examples),
        };
        let is_unknown =
            schema.pin.is_none() && matches!(schema.name, SchemaName::Element(_) | SchemaName::Namespace(_));
        if required.contains(&schema.namespace) {
            findings.push(finding.incomplete());
        } else if schema.is_vital && finding.severity == Severity::Note {
            findings.push(finding.severity(Severity::Warning));
        } else if is_unknown && finding.severity == Severity::Note {
            unknown.push(finding);
        } else {
            findings.push(finding);
        }
    }
    findings.extend(as_one(unknown));
    findings
}

fn distinct(mut all: Vec<Unavailable>) -> Vec<Unavailable> {
    all.sort_by_key(|schema| !schema.is_vital);
    let (mut kept, mut seen) = (Vec::<Unavailable>::new(), HashMap::new());
    for schema in all {
        match seen.entry((schema.name.clone(), discriminant(&schema.obstacle))) {
            Entry::Vacant(free) => {
                free.insert(kept.len());
                kept.push(schema);
            }
            Entry::Occupied(first) => {
                if let (Obstacle::Doubted { refused, .. }, Obstacle::Doubted { refused: more, .. }) =
                    (&mut kept[*first.get()].obstacle, schema.obstacle)
                {
                    *refused += more;
                }
            }
        }
    }
    kept
}

/// Tools such as ExifTool write in dozens of namespaces. The notes on all but the first are folded under that one.
fn as_one(notes: Vec<Finding>) -> Vec<Finding> {
    let [first, others @ ..] = &notes[..] else { return notes };
    let (place, others) = (first.place.clone(), others.len());
    if others == 0 {
        return notes;
    }
    let fault = Fault::Lacks { place: &place, name: "its schema" };
    let help = phrase!(
        "the same holds for {others|# more vocabulary|# more vocabularies} in this package, which --all lists; \
         if you have their schemas, give them with --schemas DIR",
        others
    );
    let mut notes = notes.into_iter();
    let first = notes.next().map(|first| first.help(help).reports(fault));
    first.into_iter().chain(notes.map(|other| other.follows(fault))).collect()
}

fn absent(Unavailable { namespace, name, place, pin, .. }: &Unavailable) -> Finding {
    let schema = in_words(name);
    let message = message!(
        "schema-unavailable.absent",
        "no schema for {schema} is at hand, so that XML was not validated",
        schema
    );
    let finding = Finding::new(&SCHEMA_UNAVAILABLE, place.clone(), message);
    match (pin, meant_namespace(namespace)) {
        (Some(pin), _) => finding.help(phrase!(
            "run `metslint schemas fetch` to get {title}, or save {url} in a folder and give --schemas DIR",
            title = pin.title(),
            url = pin.url
        )),
        (None, Some(meant)) => finding.severity(Severity::Warning).help(phrase!(
            "the namespace is misspelt, so no software will know it: write \"{meant}\", exactly so",
            meant
        )),
        (None, None) => finding,
    }
}

fn broken(Unavailable { name, place, .. }: &Unavailable, reason: &str) -> Finding {
    let message = message!(
        "schema-unavailable.broken",
        "the schema for {schema} does not compile, so that XML was not validated: {reason}",
        schema = in_words(name),
        reason
    );
    Finding::new(&SCHEMA_UNAVAILABLE, place.clone(), message)
        .help(phrase!("check that the folder given with --schemas holds all that its schemas import and include"))
        .incomplete()
}

/// What the official schema refuses is no error here, but is not passed over either.
fn doubted(schema: &Unavailable, doubt: &Doubt, refused: usize, examples: &[Violation]) -> Finding {
    let message = match doubt {
        Doubt::Cites(location) => message!(
            "schema-unavailable.cited",
            "this XML is written for the schema {location}, which is not at hand, so it was not validated",
            location
        ),
        Doubt::Profile(profile) => message!(
            "schema-unavailable.of-profile",
            "the profile {profile} has its own schema for {namespace:quoted}, which is not at hand, so that XML was not validated",
            profile,
            namespace = schema.namespace
        ),
        Doubt::Unnamed => message!(
            "schema-unavailable.unnamed",
            "this XML has no namespace and names no schema, so it was not validated"
        ),
    };
    let mut finding = Finding::new(&SCHEMA_UNAVAILABLE, schema.place.clone(), message);
    finding.folded = examples.iter().map(|example| schemas::violated(example).severity(Severity::Note)).collect();
    let help = examples.first().zip(finding.folded.first()).map(|(violation, first)| {
        phrase!(
            "the official {official} would refuse {refused|# thing|# things} in this package, first on line {line}: \
             {first}. To know whether that is wrong, give the producer's schema with --schemas DIR",
            official = violation.judge.schema,
            refused,
            line = first.place.position().0,
            first = first.message
        )
    });
    finding.help_if(help)
}

/// The document is well-formed, but has text that only its DTD knows.
pub fn unread_entity(reference: &Span) -> Finding {
    let message = message!(
        "schema-unavailable.entity",
        "the entity {entity} may be declared in an external DTD, which was not read",
        entity = &reference.source.text[reference.range.clone()]
    );
    Finding::new(&SCHEMA_UNAVAILABLE, Place::from(reference), message)
        .help(phrase!("write the character itself, so that the file can be read without its DTD"))
}

fn in_words(name: &SchemaName) -> Message {
    match name {
        SchemaName::Standard(title) => message!("schema-name.standard", "{title}", title),
        SchemaName::StandardWithoutNamespace(standard) => {
            message!("schema-name.without-namespace", "{standard} with no namespace", standard)
        }
        SchemaName::Element(element) => message!("schema-name.element", "<{element}> in no namespace", element),
        SchemaName::Namespace(namespace) => {
            message!("schema-name.namespace", "the namespace {namespace:quoted}", namespace)
        }
    }
}

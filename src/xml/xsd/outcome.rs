//! Defines what comes of validating one document.

use super::choose::SchemaRequest;
use super::citation::Doubt;
use super::near_miss::WrongNamespace;
use super::pins::OfficialSchema;
use super::violation::Violation;
use crate::diagnostic::Place;
use crate::xml::Value;

#[derive(Default)]
pub struct Validation<'a> {
    pub violations: Vec<Violation>,
    /// Each of these is the cause of some of the violations.
    pub wrong_namespaces: Vec<WrongNamespace>,
    /// The root is `mets` in another namespace than that of METS, so nothing was validated.
    pub is_foreign_mets: bool,
    pub unavailable: Vec<Unavailable>,
    /// A schema judged the root element.
    pub has_schema: bool,
    /// The schemas make these values IDs and references. Those of a METS or an ALTO file itself are left out.
    pub ids: Vec<Value<'a>>,
    pub references: Vec<Value<'a>>,
    /// These may be IDs, so a reference may name them.
    pub possible_ids: Vec<Value<'a>>,
}

/// A schema that was needed but could not be used, so that some XML was not validated.
pub struct Unavailable {
    pub namespace: String,
    pub name: SchemaName,
    pub place: Place,
    /// This is the official schema that is wanted, if one is pinned.
    pub pin: Option<&'static OfficialSchema>,
    pub obstacle: Obstacle,
    /// The schema is that of a METS, or of a file that is checked by itself.
    pub is_vital: bool,
}

/// Why a schema could not be used.
pub enum Obstacle {
    Absent,
    /// It does not compile, for this reason.
    Broken(String),
    /// The official schema refuses so many things, but the document may be written for another.
    Doubted {
        doubt: Doubt,
        refused: usize,
        examples: Vec<Violation>,
    },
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
    pub(super) fn new(request: &SchemaRequest<'_>, version: Option<&str>) -> Self {
        let pin = request.family().rfind(|pin| version.is_none_or(|version| pin.version == version));
        let name = match (request.family().next_back(), request.namespace) {
            (Some(known), namespace) if known.is_noted_by_namespace || known.namespace != namespace => {
                SchemaName::Namespace(namespace.to_owned())
            }
            (Some(known), "") if version.is_none() => SchemaName::StandardWithoutNamespace(known.name.clone()),
            (Some(known), _) => SchemaName::Standard(format!("{} {}", known.name, version.unwrap_or(&known.version))),
            (None, "") => SchemaName::Element(request.first.name().to_owned()),
            (None, namespace) => SchemaName::Namespace(namespace.to_owned()),
        };
        Self {
            namespace: request.namespace.to_owned(),
            name,
            place: request.first.span().place(),
            pin,
            obstacle: Obstacle::Absent,
            is_vital: false,
        }
    }
}

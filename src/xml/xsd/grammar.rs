//! The plainest part of an XML schema, read for `shortcut`. Whatever it does not understand is `Unknown`.

use foldhash::HashMap;
use roxmltree::NodeId;

use crate::xml::{Element, ns};

pub struct Grammar {
    pub namespace: String,
    pub roots: Vec<(String, usize)>,
    pub types: Vec<Type>,
}

#[derive(Default)]
pub struct Type {
    /// `None` if they are not all known.
    pub attributes: Option<Vec<Attribute>>,
    pub content: Content,
}

pub struct Attribute {
    pub name: String,
    pub is_required: bool,
    pub value: Simple,
}

#[derive(Default)]
pub enum Content {
    #[default]
    Unknown,
    Empty,
    Text(Simple),
    Elements(Particle),
}

pub struct Particle {
    pub least: usize,
    pub most: usize,
    pub term: Term,
}

pub enum Term {
    /// With the index of its type.
    Element(String, usize),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

pub enum Simple {
    Unknown,
    Any,
    Name,
    Integer,
    /// Within these bounds.
    Decimal(f64, f64),
    OneOf(Vec<String>),
}

/// Each of these makes the validity of an element depend on more than its own type.
const FAR_REACHING: [&str; 6] = ["key", "keyref", "unique", "include", "redefine", "override"];
/// Definitions that refer to each other more deeply than this are circular.
const DEEPEST: usize = 32;

struct Reader<'a> {
    schema: Element<'a>,
    namespace: &'a str,
    indexes: HashMap<NodeId, usize>,
    pending: Vec<Element<'a>>,
}

impl Grammar {
    pub fn read(schema: Element<'_>) -> Option<Self> {
        let reaches_far =
            |part: Element| FAR_REACHING.contains(&part.name()) || part.node.has_attribute("substitutionGroup");
        if !schema.attribute_is("elementFormDefault", "qualified")
            || schema.attribute_is("attributeFormDefault", "qualified")
            || schema.descendants().any(reaches_far)
        {
            return None;
        }
        let namespace = schema.node.attribute("targetNamespace")?;
        let mut reader = Reader { schema, namespace, indexes: HashMap::default(), pending: Vec::new() };
        let roots = schema.children("element").filter_map(|element| reader.declared(element)).collect();
        let mut types = Vec::new();
        while let Some(holder) = reader.pending.get(types.len()).copied() {
            types.push(reader.type_of(holder).unwrap_or_default());
        }
        Some(Self { namespace: namespace.to_owned(), roots, types })
    }
}

/// The children of a definition that mean something.
fn parts(definition: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    definition.elements().filter(|part| part.name() != "annotation")
}

fn has_only(definition: Element<'_>, attributes: &[&str]) -> Option<()> {
    definition.node.attributes().all(|attribute| attributes.contains(&attribute.name())).then_some(())
}

fn qualified<'a>(holder: Element<'a>, attribute: &str) -> Option<(&'a str, &'a str)> {
    let name = holder.node.attribute(attribute)?;
    let (prefix, local) = name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local));
    Some((holder.node.lookup_namespace_uri(prefix)?, local))
}

impl<'a> Reader<'a> {
    fn named(&self, kind: &str, holder: Element<'a>, attribute: &str) -> Option<Element<'a>> {
        let (_, local) = qualified(holder, attribute).filter(|(namespace, _)| *namespace == self.namespace)?;
        self.schema.children(kind).find(|definition| definition.node.attribute("name") == Some(local))
    }

    fn declared(&mut self, element: Element<'a>) -> Option<(String, usize)> {
        has_only(element, &["name", "type", "minOccurs", "maxOccurs"])?;
        let holder =
            self.named("complexType", element, "type").or_else(|| element.child("complexType")).unwrap_or(element);
        let index = *self.indexes.entry(holder.id()).or_insert_with(|| {
            self.pending.push(holder);
            self.pending.len() - 1
        });
        Some((element.node.attribute("name")?.to_owned(), index))
    }

    fn type_of(&mut self, holder: Element<'a>) -> Option<Type> {
        match holder.name() {
            "element" => {
                Some(Type { attributes: Some(Vec::new()), content: Content::Text(self.simple(holder, "type", 0)?) })
            }
            _ => self.complex(holder, 0),
        }
    }

    fn complex(&mut self, definition: Element<'a>, depth: usize) -> Option<Type> {
        has_only(definition, &["name", "mixed"]).filter(|()| depth < DEEPEST)?;
        definition.node.attribute("mixed").is_none_or(|mixed| mixed == "false").then_some(())?;
        let (mut body, mut own) = (definition, Type { attributes: Some(Vec::new()), content: Content::Empty });
        if let Some(derived) = definition.child("complexContent") {
            body = has_only(derived, &[]).and(derived.child("extension"))?;
            own = self.complex(self.named("complexType", body, "base")?, depth + 1)?;
        } else if let Some(derived) = definition.child("simpleContent") {
            body = derived.child("extension")?;
            own.content = Content::Text(self.simple(body, "base", 0)?);
        }
        for part in parts(body) {
            match (part.name(), std::mem::take(&mut own.content)) {
                ("attribute" | "attributeGroup" | "anyAttribute", content) => {
                    let both = own.attributes.take().zip(self.attribute(part));
                    own = Type { attributes: both.map(|(all, one)| all.into_iter().chain([one]).collect()), content };
                }
                (_, Content::Empty) => own.content = Content::Elements(self.particle(part, depth)?),
                (_, Content::Elements(base)) => {
                    let term = Term::Sequence(vec![base, self.particle(part, depth)?]);
                    own.content = Content::Elements(Particle { least: 1, most: 1, term });
                }
                _ => return None,
            }
        }
        Some(own)
    }

    fn attribute(&self, declaration: Element<'a>) -> Option<Attribute> {
        has_only(declaration, &["name", "type", "use", "default"])
            .filter(|()| !declaration.attribute_is("use", "prohibited"))?;
        let has_type = declaration.node.has_attribute("type") || parts(declaration).next().is_some();
        Some(Attribute {
            name: declaration.node.attribute("name")?.to_owned(),
            is_required: declaration.attribute_is("use", "required"),
            value: self.simple(declaration, "type", 0).unwrap_or(if has_type { Simple::Unknown } else { Simple::Any }),
        })
    }

    fn particle(&mut self, part: Element<'a>, depth: usize) -> Option<Particle> {
        let occurs = |name| match part.node.attribute(name).unwrap_or("1") {
            "unbounded" => Some(usize::MAX),
            number => number.parse().ok(),
        };
        let mut inner = |group| parts(group).map(|part| self.particle(part, depth + 1)).collect::<Option<Vec<_>>>();
        let term = match part.name() {
            _ if depth >= DEEPEST => return None,
            "sequence" => Term::Sequence(inner(part)?),
            "choice" => Term::Choice(inner(part)?),
            "group" => {
                let group = parts(self.named("group", part, "ref")?).next()?;
                Term::Sequence(vec![self.particle(group, depth + 1)?])
            }
            "element" => self.declared(part).map(|(name, index)| Term::Element(name, index))?,
            _ => return None,
        };
        Some(Particle { least: occurs("minOccurs")?, most: occurs("maxOccurs")?, term })
    }

    /// The type that `holder` names in `attribute`, or defines inside itself.
    fn simple(&self, holder: Element<'a>, attribute: &str, depth: usize) -> Option<Simple> {
        if let Some((ns::XSD, built_in)) = qualified(holder, attribute) {
            return match built_in {
                "string" => Some(Simple::Any),
                "ID" | "IDREF" | "IDREFS" => Some(Simple::Name),
                "int" | "integer" => Some(Simple::Integer),
                "float" => Some(Simple::Decimal(f64::MIN, f64::MAX)),
                _ => None,
            };
        }
        let definition = self.named("simpleType", holder, attribute).or_else(|| holder.child("simpleType"))?;
        let restriction = definition.child("restriction").filter(|_| depth < DEEPEST)?;
        let base = self.simple(restriction, "base", depth + 1).filter(|base| !matches!(base, Simple::OneOf(_)))?;
        parts(restriction).try_fold(base, |so_far, facet| {
            match (so_far, facet.name(), facet.node.attribute("value")?) {
                (Simple::Any, "whiteSpace", "preserve") => Some(Simple::Any),
                (Simple::Any, "enumeration", term) => Some(Simple::OneOf(vec![term.to_owned()])),
                (Simple::OneOf(terms), "enumeration", term) => {
                    Some(Simple::OneOf([terms, vec![term.to_owned()]].concat()))
                }
                (Simple::Decimal(least, most), "minInclusive", bound) => {
                    Some(Simple::Decimal(least.max(bound.parse().ok()?), most))
                }
                (Simple::Decimal(least, most), "maxInclusive", bound) => {
                    Some(Simple::Decimal(least, most.min(bound.parse().ok()?)))
                }
                _ => None,
            }
        })
    }
}

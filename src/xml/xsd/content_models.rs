//! Reads the plainest part of an XML schema, for `fast_path.rs`. Whatever is not understood here becomes `Unknown`.

use foldhash::HashMap;

use crate::xml::tree::NodeId;
use crate::xml::{Element, ns};

/// What one schema allows in each of its elements.
pub struct ContentModels {
    pub namespace: String,
    /// These are the global elements, any of which may be the root of a document.
    pub roots: Vec<ElementDeclaration>,
    pub types: Vec<ElementType>,
}

pub struct ElementDeclaration {
    pub name: String,
    /// This is an index into [`ContentModels::types`].
    pub type_index: usize,
}

#[derive(Default)]
pub struct ElementType {
    /// This is `None` if the attributes are not all understood.
    pub attributes: Option<Vec<AttributeDeclaration>>,
    pub content: AllowedContent,
}

pub struct AttributeDeclaration {
    pub name: String,
    pub is_required: bool,
    pub value: SimpleType,
}

#[derive(Default)]
pub enum AllowedContent {
    #[default]
    Unknown,
    Empty,
    Text(SimpleType),
    Elements(Particle),
}

/// An element or a group of elements, with the least and the most times that it may occur.
pub struct Particle {
    pub least: usize,
    pub most: usize,
    pub term: ParticleTerm,
}

pub enum ParticleTerm {
    Element(ElementDeclaration),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

/// The values that an attribute or the text of an element may have.
pub enum SimpleType {
    Unknown,
    Any,
    Name,
    Integer,
    /// The value is a number within these bounds, which are inclusive.
    Decimal {
        least: f64,
        most: f64,
    },
    OneOf(Vec<String>),
}

/// Each of these makes the validity of an element depend on more than its own type.
const NON_LOCAL_CONSTRUCTS: [&str; 6] = ["key", "keyref", "unique", "include", "redefine", "override"];
/// Definitions that refer to each other more deeply than this are circular.
const DEEPEST: usize = 32;

struct SchemaReader<'a> {
    schema: Element<'a>,
    namespace: &'a str,
    /// This gives the index of the type that each definition becomes.
    indexes: HashMap<NodeId, usize>,
    /// These are the definitions of the types, in the order of their indexes. Reading one may add more.
    pending: Vec<Element<'a>>,
}

impl ContentModels {
    /// Reads a schema, or returns `None` if it uses something that rules out the fast path altogether.
    pub fn read(schema: Element<'_>) -> Option<Self> {
        let reaches_far = |part: Element| {
            NON_LOCAL_CONSTRUCTS.contains(&part.name()) || part.node.attribute("substitutionGroup").is_some()
        };
        if !schema.attribute_is("elementFormDefault", "qualified")
            || schema.attribute_is("attributeFormDefault", "qualified")
            || schema.descendants().any(reaches_far)
        {
            return None;
        }
        let namespace = schema.node.attribute("targetNamespace").unwrap_or_default();
        let mut reader = SchemaReader { schema, namespace, indexes: HashMap::default(), pending: Vec::new() };
        let roots = schema.children("element").filter_map(|element| reader.declared(element)).collect();
        let mut types = Vec::new();
        while let Some(holder) = reader.pending.get(types.len()).copied() {
            types.push(reader.type_of(holder).unwrap_or_default());
        }
        Some(Self { namespace: namespace.to_owned(), roots, types })
    }
}

/// Yields the children of a definition, without its annotations.
fn parts(definition: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    definition.elements().filter(|part| part.name() != "annotation")
}

/// Returns `None` if the definition has any other attribute, since that could change its meaning.
fn has_only(definition: Element<'_>, attributes: &[&str]) -> Option<()> {
    definition.node.attributes().all(|attribute| attributes.contains(&attribute.name())).then_some(())
}

impl<'a> SchemaReader<'a> {
    /// Finds the global definition of this `kind` that `holder` names in `attribute`.
    fn named(&self, kind: &str, holder: Element<'a>, attribute: &str) -> Option<Element<'a>> {
        let (_, local) = holder.qualified_name_in(attribute).filter(|(namespace, _)| *namespace == self.namespace)?;
        self.schema.children(kind).find(|definition| definition.node.attribute("name") == Some(local))
    }

    /// Reads the declaration of an element, and queues its type to be read.
    fn declared(&mut self, element: Element<'a>) -> Option<ElementDeclaration> {
        has_only(element, &["name", "type", "minOccurs", "maxOccurs"])?;
        let holder =
            self.named("complexType", element, "type").or_else(|| element.child("complexType")).unwrap_or(element);
        let index = *self.indexes.entry(holder.id()).or_insert_with(|| {
            self.pending.push(holder);
            self.pending.len() - 1
        });
        Some(ElementDeclaration { name: element.node.attribute("name")?.to_owned(), type_index: index })
    }

    fn type_of(&mut self, holder: Element<'a>) -> Option<ElementType> {
        match holder.name() {
            "element" => Some(ElementType {
                attributes: Some(Vec::new()),
                content: AllowedContent::Text(self.simple(holder, "type", 0)?),
            }),
            _ => self.complex(holder, 0),
        }
    }

    fn complex(&mut self, definition: Element<'a>, depth: usize) -> Option<ElementType> {
        has_only(definition, &["name", "mixed"]).filter(|()| depth < DEEPEST)?;
        definition.node.attribute("mixed").is_none_or(|mixed| mixed == "false").then_some(())?;
        let (mut body, mut own) =
            (definition, ElementType { attributes: Some(Vec::new()), content: AllowedContent::Empty });
        if let Some(derived) = definition.child("complexContent") {
            body = has_only(derived, &[]).and(derived.child("extension"))?;
            own = self.complex(self.named("complexType", body, "base")?, depth + 1)?;
        } else if let Some(derived) = definition.child("simpleContent") {
            body = derived.child("extension")?;
            own.content = AllowedContent::Text(self.simple(body, "base", 0)?);
        }
        for part in parts(body) {
            match (part.name(), std::mem::take(&mut own.content)) {
                ("attribute" | "attributeGroup" | "anyAttribute", content) => {
                    let both = own.attributes.take().zip(self.attribute(part));
                    own = ElementType {
                        attributes: both.map(|(all, one)| all.into_iter().chain([one]).collect()),
                        content,
                    };
                }
                (_, AllowedContent::Empty) => own.content = AllowedContent::Elements(self.particle(part, depth)?),
                (_, AllowedContent::Elements(base)) => {
                    let term = ParticleTerm::Sequence(vec![base, self.particle(part, depth)?]);
                    own.content = AllowedContent::Elements(Particle { least: 1, most: 1, term });
                }
                _ => return None,
            }
        }
        Some(own)
    }

    fn attribute(&self, declaration: Element<'a>) -> Option<AttributeDeclaration> {
        has_only(declaration, &["name", "type", "use", "default"])
            .filter(|()| !declaration.attribute_is("use", "prohibited"))?;
        let has_type = declaration.node.attribute("type").is_some() || parts(declaration).next().is_some();
        Some(AttributeDeclaration {
            name: declaration.node.attribute("name")?.to_owned(),
            is_required: declaration.attribute_is("use", "required"),
            value: self.simple(declaration, "type", 0).unwrap_or(if has_type {
                SimpleType::Unknown
            } else {
                SimpleType::Any
            }),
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
            "sequence" => ParticleTerm::Sequence(inner(part)?),
            "choice" => ParticleTerm::Choice(inner(part)?),
            "group" => {
                let group = parts(self.named("group", part, "ref")?).next()?;
                ParticleTerm::Sequence(vec![self.particle(group, depth + 1)?])
            }
            "element" => ParticleTerm::Element(self.declared(part)?),
            _ => return None,
        };
        Some(Particle { least: occurs("minOccurs")?, most: occurs("maxOccurs")?, term })
    }

    /// Reads the simple type that `holder` names in `attribute`, or defines inside itself.
    fn simple(&self, holder: Element<'a>, attribute: &str, depth: usize) -> Option<SimpleType> {
        if let Some((ns::XSD, built_in)) = holder.qualified_name_in(attribute) {
            return match built_in {
                "string" => Some(SimpleType::Any),
                "ID" | "IDREF" | "IDREFS" => Some(SimpleType::Name),
                "int" | "integer" => Some(SimpleType::Integer),
                "float" => Some(SimpleType::Decimal { least: f64::MIN, most: f64::MAX }),
                _ => None,
            };
        }
        let definition = self.named("simpleType", holder, attribute).or_else(|| holder.child("simpleType"))?;
        let restriction = definition.child("restriction").filter(|_| depth < DEEPEST)?;
        let base = self.simple(restriction, "base", depth + 1).filter(|base| !matches!(base, SimpleType::OneOf(_)))?;
        parts(restriction).try_fold(base, |so_far, facet| {
            match (so_far, facet.name(), facet.node.attribute("value")?) {
                (SimpleType::Any, "whiteSpace", "preserve") => Some(SimpleType::Any),
                (SimpleType::Any, "enumeration", term) => Some(SimpleType::OneOf(vec![term.to_owned()])),
                (SimpleType::OneOf(terms), "enumeration", term) => {
                    Some(SimpleType::OneOf([terms, vec![term.to_owned()]].concat()))
                }
                (SimpleType::Decimal { least, most }, "minInclusive", bound) => {
                    Some(SimpleType::Decimal { least: least.max(bound.parse().ok()?), most })
                }
                (SimpleType::Decimal { least, most }, "maxInclusive", bound) => {
                    Some(SimpleType::Decimal { least, most: most.min(bound.parse().ok()?) })
                }
                _ => None,
            }
        })
    }
}

//! The rules as they are written, with each included file in its place.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use twox_hash::XxHash3_64;

use crate::diagnostic::{Error, InvalidFile, SetupFile, Span};
use crate::xml::Element;
use crate::xpath2::{LocalFiles, NodeName, read_xml};

pub const SCHEMATRON: &str = "http://purl.oclc.org/dsdl/schematron";
/// The elements of Schematron 1.5 mean what those of the same name do in the standard.
const SCHEMATRON_1_5: &str = "http://www.ascc.net/xml/schematron";
pub const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";

/// These attributes of XSLT change what all that is inside their element means.
const UNSUPPORTED_IN_XSLT: [&str; 4] = ["use-when", "default-collation", "expand-text", "tunnel"];

const DEEPEST: usize = 100;
/// Files that include each other many times over stop at this many bytes in all.
const MOST_BYTES: usize = 50_000_000;

pub struct WrittenElement {
    pub name: Arc<NodeName>,
    pub span: Span,
    pub attributes: Vec<WrittenAttribute>,
    pub content: Vec<WrittenContent>,
    /// Each is a prefix with its namespace. The first for a prefix holds.
    pub prefixes: Rc<[(String, String)]>,
    /// This is the `xpath-default-namespace` in force, or else empty.
    pub default_namespace: Rc<str>,
}

pub struct WrittenAttribute {
    pub name: Arc<NodeName>,
    pub value: String,
    pub span: Span,
}

pub enum WrittenContent {
    Text(String),
    Element(WrittenElement),
}

pub fn refusal(span: &Span, message: impl Into<String>) -> Error {
    let (kind, message) = (SetupFile::Schematron, message.into());
    Error::Invalid(Box::new(InvalidFile { kind, place: span.place(), message, help: None }))
}

impl WrittenElement {
    /// Gives its local name if it is in this namespace, and otherwise an empty one.
    pub fn name_in(&self, namespace: &str) -> &str {
        if *self.name.uri == *namespace { &self.name.local } else { "" }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.content
            .iter()
            .filter_map(|it| if let WrittenContent::Element(element) = it { Some(element) } else { None })
    }

    /// Yields the children of Schematron with this name.
    pub fn named(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children().filter(move |child| child.name_in(SCHEMATRON) == name)
    }

    pub fn attribute(&self, name: &str) -> Option<&WrittenAttribute> {
        self.attributes.iter().find(|it| it.name.expanded() == ("", name))
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|it| it.value.trim())
    }

    pub fn required(&self, name: &str) -> Result<&WrittenAttribute, Error> {
        self.attribute(name)
            .ok_or_else(|| refusal(&self.span, format!("<{}> needs the attribute {name}", self.name.written())))
    }

    pub fn unsupported(&self) -> Error {
        refusal(&self.span, format!("<{}> is not supported here", self.name.written()))
    }

    pub fn refuse_attributes(&self, names: &[&str]) -> Result<(), Error> {
        match names.iter().find_map(|name| self.attribute(name)) {
            Some(found) => Err(refusal(&found.span, format!("the attribute {} is not supported", found.name.local))),
            None => Ok(()),
        }
    }

    /// Refuses a child that would otherwise be passed over in silence. Elements of other vocabularies are allowed.
    pub fn allow_only(&self, schematron: &[&str], xslt: &[&str]) -> Result<(), Error> {
        let is_allowed = |child: &Self| match child.name.expanded() {
            (SCHEMATRON, name) => schematron.contains(&name) || ["title", "p"].contains(&name),
            (XSLT, name) => xslt.contains(&name),
            (_, name) => !["pattern", "rule", "assert", "report", "extends", "include"].contains(&name),
        };
        self.children().find(|child| !is_allowed(child)).map_or(Ok(()), |child| Err(child.unsupported()))
    }
}

pub struct RulesReader<'a> {
    pub files: &'a LocalFiles,
    pub digest: u64,
    pub bytes: usize,
}

impl RulesReader<'_> {
    /// Reads the root of the file, or else the element with this `id`.
    pub fn read(&mut self, path: &Path, id: Option<&str>, depth: usize) -> Result<WrittenElement, Error> {
        let document = read_xml(path)?;
        let (root, text) = (document.root(), &document.source().text);
        self.digest = XxHash3_64::oneshot_with_seed(self.digest, text.as_bytes());
        self.bytes += text.len() + 1000;
        let found = root.descendants().find(|it| id.is_none() || it.node.attribute("id") == id);
        let found =
            found.ok_or_else(|| Error::Usage(format!("nothing in it has the id \"{}\"", id.unwrap_or_default())))?;
        self.element(found, None, depth)
    }

    fn element(
        &mut self,
        from: Element<'_>,
        parent: Option<&WrittenElement>,
        depth: usize,
    ) -> Result<WrittenElement, Error> {
        if depth > DEEPEST || self.bytes > MOST_BYTES {
            return Err(refusal(&from.span(), "the rules are too deep or too large; does a file include itself?"));
        }
        let attributes = from.node.attributes().map(|it| WrittenAttribute {
            name: NodeName::new(it.namespace().unwrap_or_default(), it.written_name()),
            value: it.value().to_owned(),
            span: from.document.source().span(it.value_range()),
        });
        let prefixes = match parent.filter(|_| from.node.declarations().is_empty()) {
            Some(parent) => Rc::clone(&parent.prefixes),
            None => from
                .node
                .declarations_in_scope()
                .filter_map(|it| Some((it.prefix.as_deref()?.into(), it.uri.to_string())))
                .collect(),
        };
        let namespace = if from.namespace() == SCHEMATRON_1_5 { SCHEMATRON } else { from.namespace() };
        let of_xslt = |name: &str| match namespace {
            XSLT => from.node.attribute(name),
            SCHEMATRON => None,
            _ => from.node.attribute_in(XSLT, name).map(|it| it.value()),
        };
        if let Some(name) = UNSUPPORTED_IN_XSLT.into_iter().find(|name| of_xslt(name).is_some_and(|it| it != "no")) {
            return Err(refusal(&from.span(), format!("the attribute {name} is not supported")));
        }
        let inherited = || parent.map(|it| Rc::clone(&it.default_namespace));
        let mut own = WrittenElement {
            name: NodeName::new(namespace, from.written_name()),
            span: from.span(),
            attributes: attributes.collect(),
            content: Vec::new(),
            prefixes,
            default_namespace: of_xslt("xpath-default-namespace").map(Rc::from).or_else(inherited).unwrap_or_default(),
        };
        for node in from.node.children() {
            if let Some(text) = node.text().filter(|_| node.is_text()) {
                own.content.push(WrittenContent::Text(text.to_owned()));
            } else if node.is_element() {
                let child = self.element(Element::new(from.document, node), Some(&own), depth + 1)?;
                own.content.extend(self.in_place_of(child, depth)?);
            }
        }
        Ok(own)
    }

    fn in_place_of(&mut self, element: WrittenElement, depth: usize) -> Result<Vec<WrittenContent>, Error> {
        let takes_content = match element.name.expanded() {
            (SCHEMATRON, "include") => false,
            (SCHEMATRON, "extends") if element.attribute("href").is_some() => true,
            (XSLT, "include" | "import") => true,
            _ => return Ok(vec![WrittenContent::Element(element)]),
        };
        let href = element.required("href")?;
        let (file, id) = href.value.split_once('#').map_or((&*href.value, None), |(file, id)| (file, Some(id)));
        let path = self.files.resolve(element.span.path(), file).map_err(|it| refusal(&href.span, it.reason))?;
        let included = self.read(&path, id, depth + 5).map_err(|error| match error {
            Error::Invalid(_) => error,
            other => refusal(&href.span, format!("\"{}\" cannot be included: {other}", href.value)),
        })?;
        if ![SCHEMATRON, XSLT].contains(&&*included.name.uri) {
            return Err(refusal(&href.span, format!("\"{}\" is neither ISO Schematron nor XSLT", href.value)));
        }
        let takes_content = takes_content || included.name_in(SCHEMATRON) == "schema";
        Ok(if takes_content { included.content } else { vec![WrittenContent::Element(included)] })
    }
}

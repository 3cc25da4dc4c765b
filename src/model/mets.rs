//! METS 1 and METS 2.

use std::borrow::Cow;

use super::claim::Claim;
use crate::xml::{Document, Element, Value, ns};

pub struct Mets<'a> {
    /// The elements of METS itself, without what it embeds.
    pub elements: Vec<Element<'a>>,
    pub links: Vec<Link<'a>>,
}

/// An href to a file.
pub struct Link<'a> {
    /// The `file`, `mdRef` or `mptr` that it belongs to.
    pub owner: Element<'a>,
    pub href: Value<'a>,
    pub loctype: Cow<'a, str>,
}

impl<'a> Mets<'a> {
    pub fn new(document: &'a Document) -> Self {
        let root = document.root();
        let (mut elements, mut links) = (Vec::new(), Vec::new());
        let mut pending = vec![root];
        while let Some(element) = pending.pop() {
            elements.push(element);
            links.extend(Link::at(element));
            if element.name() != "xmlData" {
                let start = pending.len();
                pending.extend(element.elements().filter(|child| child.namespace() == root.namespace()));
                pending[start..].reverse();
            }
        }
        Self { elements, links }
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.elements.iter().copied().filter(move |element| element.name() == name)
    }
}

impl<'a> Link<'a> {
    pub fn at(element: Element<'a>) -> Option<Self> {
        let owner = match element.name() {
            "FLocat" => element.parent()?,
            "mdRef" | "mptr" => element,
            _ => return None,
        };
        let href = xlink(element, "href").or_else(|| element.attribute("LOCREF"))?;
        Some(Self { owner, href, loctype: element.attribute("LOCTYPE").map(|value| value.text).unwrap_or_default() })
    }

    /// Whether the file is deposited content, whatever it looks like.
    pub fn is_payload(&self) -> bool {
        let is_deposit =
            |group: Element| ["original", "submissionDocumentation"].iter().any(|kind| group.attribute_is("USE", kind));
        self.owner.name() == "file" && self.owner.ancestors().any(is_deposit)
    }
}

/// An XLink attribute. One in a wrong namespace is for the schema to refuse, and still counts.
pub fn xlink<'a>(element: Element<'a>, name: &str) -> Option<Value<'a>> {
    let loose = || element.node.attributes().find(|a| a.name() == name).map(|a| element.value_of(a));
    element.attribute_in(ns::XLINK, name).or_else(loose)
}

/// What the attributes of a `file`, `mdRef` or `mdWrap` declare.
pub fn claims(owner: Element<'_>) -> Vec<Claim> {
    let digest = Claim::digest(owner.attribute("CHECKSUMTYPE"), owner.attribute("CHECKSUM"));
    digest
        .into_iter()
        .chain(Claim::size(owner.attribute("SIZE")))
        .chain(Claim::format(owner.attribute("MIMETYPE")))
        .collect()
}

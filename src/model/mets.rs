//! Finds the elements and hrefs of a METS 1 or METS 2 document.

use std::borrow::Cow;

use super::claim::Claim;
use crate::xml::tree::{Node, NodeId};
use crate::xml::{Document, Element, Value, ns};

pub struct Mets<'a> {
    document: &'a Document,
    own: Vec<NodeId>,
    pub links: Vec<Link<'a>>,
}

/// An href to a file.
pub struct Link<'a> {
    /// This is the `file`, `mdRef`, `mptr`, `mechanism` or `interfaceDef` that the href belongs to.
    pub owner: Element<'a>,
    pub href: Value<'a>,
    pub loctype: Cow<'a, str>,
}

impl<'a> Mets<'a> {
    pub fn new(document: &'a Document) -> Self {
        let root = document.root().node;
        let is_own = |node: &Node| node.namespace() == root.namespace();
        let own = root.elements_within(|node| is_own(&node) && node.name() != "xmlData").filter(is_own);
        let mut mets = Self { document, own: own.map(|node| node.id()).collect(), links: Vec::new() };
        mets.links = mets.elements().filter_map(Link::at).collect();
        mets
    }

    /// Yields the elements of METS itself in document order, without what it embeds.
    pub fn elements(&self) -> impl Iterator<Item = Element<'a>> + Clone {
        self.own.iter().filter_map(|id| self.document.element(*id))
    }

    /// Returns the schemas and style sheets that the document names for itself.
    pub fn attachments(&self) -> Vec<&'a str> {
        let root = self.document.root().node;
        let pairs = root.attribute_in(ns::XSI, "schemaLocation").map_or("", |attribute| attribute.value());
        let instructions = self.document.top().node.children().filter_map(|node| node.instruction());
        let sheets = instructions.filter_map(|text| text.strip_prefix("xml-stylesheet"));
        let hrefs = sheets.filter_map(|sheet| sheet.split_once("href=")?.1.split(['"', '\'']).nth(1));
        pairs.split_ascii_whitespace().skip(1).step_by(2).chain(hrefs).collect()
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.elements().filter(move |element| element.name() == name)
    }
}

impl<'a> Link<'a> {
    pub fn at(element: Element<'a>) -> Option<Self> {
        let owner = match element.name() {
            "FLocat" => element.parent()?,
            "mdRef" | "mptr" | "mechanism" | "interfaceDef" => element,
            _ => return None,
        };
        let href = xlink(element, "href").or_else(|| element.attribute("LOCREF"))?;
        Some(Self { owner, href, loctype: element.attribute("LOCTYPE").map(|value| value.text).unwrap_or_default() })
    }

    /// Tells whether the href leads to a program or its description, which is mostly a service somewhere else.
    pub fn is_of_behavior(&self) -> bool {
        matches!(self.owner.name(), "mechanism" | "interfaceDef")
    }

    /// Tells whether the href, if it finds no file, is better read as the name of a record in some system. It must
    /// look like no path, and nothing may say that a file is meant.
    pub fn may_be_identifier(&self) -> bool {
        let (href, owner) = (&*self.href.text, self.owner);
        let is_extension = |text: &str| text.len() <= 5 && text.contains(|c: char| c.is_ascii_alphabetic());
        let is_path = href.is_empty()
            || href.contains(['/', '\\', ':'])
            || href.rsplit_once('.').is_some_and(|(_, end)| is_extension(end));
        let is_file_system = |kind: &str| ["system", "file", "local", "path"].iter().any(|it| kind.contains(it));
        let kind = owner.plain_attribute("OTHERLOCTYPE").unwrap_or(&self.loctype).to_lowercase();
        let has_fixity = ["SIZE", "CHECKSUM"].iter().any(|name| owner.attribute(name).is_some());
        let may_name_record = owner.name() != "file" && (owner.name() != "mdRef" || kind != "url");
        may_name_record && !is_path && !has_fixity && !is_file_system(&kind)
    }

    /// Tells whether the file is deposited content, whatever it looks like. `uses` are the values of `USE` that say so.
    pub fn is_deposited(&self, uses: &[String]) -> bool {
        let is_deposit = |group: Element| uses.iter().any(|kind| group.attribute_is("USE", kind));
        self.owner.name() == "file" && self.owner.ancestors().any(is_deposit)
    }
}

/// Finds an XLink attribute. One in a wrong namespace still counts, since it is for the schema to refuse that.
pub fn xlink<'a>(element: Element<'a>, name: &str) -> Option<Value<'a>> {
    let loose = || element.node.attributes().find(|a| a.name() == name).map(|a| element.value_of(a));
    element.attribute_in(ns::XLINK, name).or_else(loose)
}

/// Returns what the attributes of a `file`, `mdRef` or `mdWrap` declare.
pub fn claims(owner: Element<'_>) -> Vec<Claim> {
    let digest = Claim::digest(owner.attribute("CHECKSUMTYPE"), owner.attribute("CHECKSUM"));
    digest
        .into_iter()
        .chain(Claim::size(owner.attribute("SIZE")))
        .chain(Claim::format(owner.attribute("MIMETYPE")))
        .collect()
}

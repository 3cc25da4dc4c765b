//! MIX 2.0, and the drafts and version 1.0 that came before it.

use super::claim::Claim;
use super::description::{Description, Standard};
use super::premis;
use crate::xml::{Element, Value};

pub fn is_mix(element: Element<'_>) -> bool {
    element.name() == "mix"
}

/// The elements that speak of the image itself, and not of its sources or earlier states.
struct Mix<'a>(Vec<Element<'a>>);

impl<'a> Mix<'a> {
    fn new(mix: Element<'a>) -> Self {
        const OF_OTHER_THINGS: [&str; 4] = ["ChangeHistory", "ImageCaptureMetadata", "ImageCreation", "Extension"];
        let sections = mix.elements().filter(|section| !OF_OTHER_THINGS.contains(&section.name()));
        Self(sections.flat_map(Element::descendants).collect())
    }

    /// The drafts spell the same names with a capital.
    fn all(&self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.0.iter().copied().filter(move |element| element.name().eq_ignore_ascii_case(name))
    }

    fn text(&self, name: &str) -> Option<Value<'a>> {
        self.all(name).map(Element::text).find(|value| !value.text.is_empty())
    }
}

pub fn describe(element: Element<'_>) -> Description {
    let mix = Mix::new(element);
    let mut claims: Vec<Claim> = mix.all("Fixity").filter_map(premis::fixity).collect();
    claims.extend(Claim::digest(mix.text("ChecksumMethod"), mix.text("ChecksumValue")));
    claims.extend(Claim::size(mix.text("fileSize")));
    let names = mix.all("objectIdentifierValue").chain(mix.all("ImageIdentifier"));
    Description {
        standard: Standard::Mix,
        names: names.map(|name| name.text().text.into_owned()).collect(),
        original_name: None,
        claims,
    }
}

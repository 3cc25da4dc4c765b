//! Reads the claims in DNX, the technical metadata of Ex Libris Rosetta.

use super::claim::Claim;
use super::description::{Description, Standard};
use crate::diagnostic::Message;
use crate::xml::{Element, Value};

pub fn is_dnx(element: Element<'_>) -> bool {
    element.name() == "dnx"
}

fn key<'a>(record: Element<'a>, id: &str) -> Option<Value<'a>> {
    let found = record.children("key").find(|key| key.attribute_is("id", id));
    found.map(Element::text).filter(|value| !value.text.is_empty())
}

/// Reads a `dnx` element. It returns `None` if there is no size or digest, as in the record of a whole work.
pub fn describe(dnx: Element<'_>) -> Option<Description> {
    let records = |id| {
        let sections = dnx.children("section").filter(move |section| section.attribute_is("id", id));
        sections.flat_map(|section| section.children("record"))
    };
    let named = |claim: Claim, name: &str| Claim { name: Message::verbatim(name.to_owned()), ..claim };
    let digests = records("fileFixity").filter_map(|it| Claim::digest(key(it, "fixityType"), key(it, "fixityValue")));
    let general = |id| records("generalFileCharacteristics").find_map(|record| key(record, id));
    let size = Claim::size(general("fileSizeBytes")).map(|size| named(size, "fileSizeBytes"));
    let claims: Vec<Claim> = digests.map(|digest| named(digest, "fixityValue")).chain(size).collect();
    let original_name = general("fileOriginalName").map(|name| name.text.into_owned());
    (!claims.is_empty()).then(|| Description { original_name, ..Description::new(Standard::Dnx, claims) })
}

//! Reads the claims in an object of PREMIS 1, 2 or 3.

use super::claim::Claim;
use super::description::{Description, Standard};
use crate::xml::{Element, ns};

pub fn is_object(element: Element<'_>) -> bool {
    element.name() == "object" && element.child("objectCharacteristics").is_some()
}

/// Returns the characteristics of the file as it is stored. An object may also describe the layers packed inside it.
pub fn outermost(object: Element<'_>) -> Option<Element<'_>> {
    let level = |layer: &Element| layer.child_text("compositionLevel").and_then(|level| level.text.parse::<u32>().ok());
    object.children("objectCharacteristics").max_by_key(level)
}

/// Reads the record of an object. If the object is not a file, the record has no names and no claims.
pub fn describe(object: Element<'_>) -> Option<Description> {
    let kind = object.attribute_in(ns::XSI, "type").or_else(|| object.child_text("objectCategory"));
    let is_file = kind.is_none_or(|kind| kind.text.to_lowercase().ends_with("file"));
    let characteristics = outermost(object)?;
    let inner = object.children("objectCharacteristics").filter(|layer| !is_file || layer.id() != characteristics.id());
    let of_parts = inner.flat_map(|layer| layer.children("fixity")).filter_map(fixity).collect();
    if !is_file {
        return Some(Description { of_parts, ..Description::new(Standard::Premis, Vec::new()) });
    }
    let mut claims: Vec<Claim> = characteristics.children("fixity").filter_map(fixity).collect();
    claims.extend(Claim::size(characteristics.child_text("size")));
    // Several formats are the candidates of an identification that was not sure.
    if let [format] = characteristics.children("format").collect::<Vec<_>>()[..] {
        claims
            .extend(Claim::format(format.child("formatDesignation").and_then(|named| named.child_text("formatName"))));
        claims.extend(Claim::pronom(
            format.child("formatRegistry").and_then(|entry| entry.child_text("formatRegistryKey")),
        ));
    }

    let identifiers = object.children("objectIdentifier").filter_map(|id| id.child_text("objectIdentifierValue"));
    let locations = object
        .children("storage")
        .filter_map(|storage| storage.child("contentLocation")?.child_text("contentLocationValue"));
    Some(Description {
        standard: Standard::Premis,
        identifier: object
            .child("objectIdentifier")
            .and_then(|id| id.child_text("objectIdentifierValue"))
            .map(|value| value.span()),
        names: identifiers.chain(locations).map(|name| name.text.into_owned()).collect(),
        original_name: object.child_text("originalName").map(|name| name.text.into_owned()),
        claims,
        of_parts,
    })
}

/// Reads a `fixity` element. It serves MIX too, which spells its fixity as PREMIS does.
pub fn fixity(fixity: Element<'_>) -> Option<Claim> {
    Claim::digest(fixity.child_text("messageDigestAlgorithm"), fixity.child_text("messageDigest"))
}

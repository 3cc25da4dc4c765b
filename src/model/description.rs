//! Collects the records that PREMIS, MIX and DNX keep about files, in one form for all three.

use super::claim::Claim;
use super::{dnx, mix, premis};
use crate::diagnostic::Span;
use crate::xml::Element;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standard {
    Premis,
    Mix,
    Dnx,
}

/// One record about one file.
pub struct Description {
    pub standard: Standard,
    /// These are the identifiers and locations in the record, some of which may be paths.
    pub names: Vec<String>,
    /// This need not be the file's own name: it may be that of the file from which this one was made.
    pub original_name: Option<String>,
    /// This is the place of the first identifier.
    pub identifier: Option<Span>,
    pub claims: Vec<Claim>,
    /// These claims are not about the file, but about a bitstream, a whole representation, or what is packed inside it.
    pub of_parts: Vec<Claim>,
}

impl Description {
    pub fn new(standard: Standard, claims: Vec<Claim>) -> Self {
        Self { standard, names: Vec::new(), original_name: None, identifier: None, claims, of_parts: Vec::new() }
    }
}

/// Returns the records under `element`. MIX inside a PREMIS object is part of that object's record.
pub fn descriptions(element: Element<'_>) -> Vec<Description> {
    let mut found = Vec::new();
    let mut pending = vec![element];
    while let Some(element) = pending.pop() {
        if premis::is_object(element) {
            found.extend(premis::describe(element).map(|mut object| {
                let extensions =
                    premis::outermost(element).into_iter().flat_map(|c| c.children("objectCharacteristicsExtension"));
                match &mut extensions.flat_map(outermost_mix).map(mix::describe).collect::<Vec<_>>()[..] {
                    [only] if !object.names.is_empty() || !object.claims.is_empty() => {
                        object.claims.append(&mut only.claims)
                    }
                    // Each page of a file may have its own.
                    several => several.iter_mut().for_each(|part| object.of_parts.append(&mut part.claims)),
                }
                object
            }));
        } else if mix::is_mix(element) {
            found.push(mix::describe(element));
        } else if dnx::is_dnx(element) {
            found.extend(dnx::describe(element));
        } else if element.name() != "mets" {
            let start = pending.len();
            pending.extend(element.elements());
            pending[start..].reverse();
        }
    }
    found
}

fn outermost_mix(extension: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    extension.descendants().filter(|e| mix::is_mix(*e) && !e.ancestors().skip(1).any(mix::is_mix))
}

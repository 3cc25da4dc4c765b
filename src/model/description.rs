//! Ties PREMIS objects and MIX records to the files that they describe, where that is certain.

use std::collections::{BTreeMap, HashMap};

use roxmltree::NodeId;

use super::claim::Claim;
use super::ids::Ids;
use super::mets::{Link, Mets};
use super::{mix, premis};
use crate::package::folder::fold;
use crate::package::href::{self, Address};
use crate::source::Span;
use crate::xml::Element;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standard {
    Premis,
    Mix,
}

/// One record about one file.
pub struct Description {
    pub standard: Standard,
    /// Identifiers and locations, some of which may be paths.
    pub names: Vec<String>,
    /// It may be the name of the file that this one was made from.
    pub original_name: Option<String>,
    /// Of the first identifier.
    pub identifier: Option<Span>,
    pub claims: Vec<Claim>,
}

/// The records under `element`. MIX inside a PREMIS object is part of that object's record.
pub fn descriptions(element: Element<'_>) -> Vec<Description> {
    let mut found = Vec::new();
    let mut pending = vec![element];
    while let Some(element) = pending.pop() {
        if premis::is_object(element) {
            found.extend(premis::describe(element).map(|mut object| {
                let extensions =
                    premis::outermost(element).into_iter().flat_map(|c| c.children("objectCharacteristicsExtension"));
                if let [only] = &mut extensions.flat_map(outermost_mix).map(mix::describe).collect::<Vec<_>>()[..] {
                    object.claims.append(&mut only.claims);
                }
                object
            }));
        } else if mix::is_mix(element) {
            found.push(mix::describe(element));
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

/// The claims of PREMIS and MIX, by the `file` element that they are about. `referenced` gives the
/// root of the document behind an `mdRef`.
pub fn claims_by_file<'a>(
    mets: &Mets<'a>,
    ids: &Ids<'a>,
    referenced: &HashMap<NodeId, Element<'a>>,
) -> HashMap<NodeId, Vec<Claim>> {
    let files: Vec<&Link> = mets.links.iter().filter(|link| link.owner.name() == "file").collect();
    let names = Names::of(&files);

    // Which files point at each section, or at the amdSec or mdGrp around it.
    let mut pointing: HashMap<NodeId, Vec<usize>> = HashMap::new();
    for (index, link) in files.iter().enumerate() {
        let Some(references) = link.owner.attribute("ADMID").or_else(|| link.owner.attribute("MDID")) else { continue };
        for target in references.tokens().filter_map(|id| ids.get(&id.text)) {
            let holder = target.ancestors().find(|e| is_section(*e) || ["amdSec", "mdGrp"].contains(&e.name()));
            pointing.entry(holder.unwrap_or(target).id()).or_default().push(index);
        }
    }
    let sole = |indexes: &mut dyn Iterator<Item = usize>| {
        let first = indexes.next()?;
        let mut others = indexes.filter(|other| files[*other].owner.id() != files[first].owner.id());
        others.next().is_none().then_some(first)
    };

    let mut candidates: BTreeMap<(usize, Standard), Vec<(Certainty, Description)>> = BTreeMap::new();
    for section in mets.elements.iter().copied().filter(|element| describes_files(*element)) {
        let holders = [Some(section), section.parent()];
        let pointers =
            holders.iter().flatten().find_map(|holder| pointing.get(&holder.id())).map_or(&[][..], Vec::as_slice);
        // An amdSec or a PREMIS file of its own may hold the records of other files as well.
        let is_own_section = pointing.contains_key(&section.id()) && section.child("mdRef").is_none();
        let contents = section.elements().map(|child| referenced.get(&child.id()).copied().unwrap_or(child));
        for description in contents.flat_map(descriptions) {
            let named = description.names.iter().find_map(|name| names.file(name));
            let originally = description.original_name.as_deref().and_then(|name| names.file(name));
            let can_be = |index: &usize| description.standard == Standard::Premis || may_be_image(files[*index]);
            let pointer = sole(&mut pointers.iter().copied().filter(can_be));
            let pointed_from = |index: &usize| pointers.binary_search(index).is_ok();
            let tie = match (named, originally.filter(pointed_from), pointer) {
                (Some(index), ..) if pointed_from(&index) => (index, Certainty::Both),
                (_, Some(index), _) => (index, Certainty::Both),
                (Some(index), _, _) if !is_own_section || pointer.is_none() => (index, Certainty::Name),
                (.., Some(index)) if is_own_section || !names_another_kind(&description, files[index]) => {
                    (index, Certainty::Pointer)
                }
                _ => continue,
            };
            candidates.entry((tie.0, description.standard)).or_default().push((tie.1, description));
        }
    }

    let mut claims: HashMap<NodeId, Vec<Claim>> = HashMap::new();
    for ((index, _), mut records) in candidates {
        let best = records.iter().map(|(certainty, _)| *certainty).max();
        records.retain(|(certainty, _)| Some(*certainty) == best);
        if let [(_, only)] = &mut records[..] {
            claims.entry(files[index].owner.id()).or_default().append(&mut only.claims);
        }
    }
    claims
}

/// What ties a record to a file. Of several records, only the one with the best tie counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Name,
    Pointer,
    Both,
}

fn is_section(element: Element<'_>) -> bool {
    ["techMD", "digiprovMD", "sourceMD", "rightsMD", "md"].contains(&element.name())
}

/// A source, or a record that a later one replaced, is not about the file as it is now.
fn describes_files(element: Element<'_>) -> bool {
    let is_outdated = ["superseded", "deleted"].iter().any(|status| element.attribute_is("STATUS", status));
    is_section(element) && element.name() != "sourceMD" && !element.attribute_is("USE", "SOURCE") && !is_outdated
}

fn extension(name: &str) -> Option<String> {
    let (_, extension) = name.rsplit_once('.')?;
    let is_one = (3..=4).contains(&extension.len()) && extension.starts_with(char::is_alphabetic);
    is_one.then(|| extension.to_lowercase().replace("tiff", "tif").replace("jpeg", "jpg"))
}

/// Whether the record is of, say, the TIFF from which this JP2 was made.
fn names_another_kind(description: &Description, file: &Link<'_>) -> bool {
    let mut kinds =
        description.names.iter().chain(&description.original_name).filter_map(|name| extension(name)).peekable();
    kinds.peek().is_some() && !kinds.any(|kind| Some(kind) == extension(&file.href.text))
}

fn may_be_image(file: &Link<'_>) -> bool {
    !extension(&file.href.text).is_some_and(|kind| ["xml", "txt", "pdf", "htm", "html", "hocr"].contains(&&*kind))
}

/// Finds a listed file by its path or its bare name. A name that two files share finds none.
struct Names(HashMap<String, Option<usize>>);

impl Names {
    fn of(files: &[&Link<'_>]) -> Self {
        let mut names: HashMap<String, Option<usize>> = HashMap::new();
        for (index, link) in files.iter().enumerate() {
            let Some(path) = Self::key(&link.href.text) else { continue };
            let bare = path.rsplit_once('/').map(|(_, bare)| bare.to_owned());
            for key in bare.into_iter().chain([path]) {
                names.entry(key).and_modify(|other| *other = None).or_insert(Some(index));
            }
        }
        Self(names)
    }

    fn file(&self, name: &str) -> Option<usize> {
        *self.0.get(&Self::key(name)?)?
    }

    fn key(name: &str) -> Option<String> {
        let (Address::Relative(path) | Address::Absolute(path) | Address::Share(path)) = href::address(name, "") else {
            return None;
        };
        let (reading, _) = href::readings(&path.replace('\\', "/"), false).into_iter().next()?;
        Some(fold(reading.trim_start_matches("./")))
    }
}

//! Ties records to the files that they describe. The sizes and digests of the others are set aside, with the reason.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use roxmltree::NodeId;

use super::claim::{Claim, Declared, Rivals, SetAside, Unchecked};
use super::description::{Description, Standard, descriptions};
use super::ids::Ids;
use super::mets::Mets;
use crate::package::folder::fold;
use crate::package::href::{self, Address};
use crate::xml::Element;

#[derive(Default)]
pub struct Ties {
    /// By the `file` element that they are about.
    pub claims: HashMap<NodeId, Vec<Claim>>,
    pub set_aside: Vec<SetAside>,
}

/// A `file` element, which may have any number of locations.
struct Listing<'a> {
    element: Element<'a>,
    hrefs: Vec<&'a str>,
}

/// What ties a record to a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Name,
    Pointer,
    Both,
}

/// `referenced` gives the root of the document behind an `mdRef`.
pub fn tie<'a>(mets: &Mets<'a>, ids: &Ids<'a>, referenced: &HashMap<NodeId, Element<'a>>) -> Ties {
    let mut hrefs: HashMap<NodeId, Vec<&str>> = HashMap::new();
    mets.links.iter().for_each(|link| hrefs.entry(link.owner.id()).or_default().push(&link.href.text));
    let listing = |element: Element<'a>| Listing { element, hrefs: hrefs.remove(&element.id()).unwrap_or_default() };
    let files: Vec<Listing> = mets.named("file").map(listing).collect();
    let (names, pointing) = (Names::of(&files), pointing(&files, ids));
    let all_local: HashMap<NodeId, bool> =
        pointing.iter().map(|(holder, from)| (*holder, from.iter().all(|index| files[*index].is_local()))).collect();

    let local_ids: HashSet<&str> =
        files.iter().filter(|file| file.is_local()).filter_map(|file| file.element.plain_attribute("ID")).collect();
    let has_namesake = |record: &Description| {
        let original = record.original_name.as_deref().and_then(|name| names.file(name));
        record.claims.iter().any(Claim::is_digest)
            && (original.is_some_and(|index| files[index].is_local())
                || record.names.iter().any(|name| local_ids.contains(name.as_str())))
    };

    let mut ties = Ties::default();
    let mut candidates: BTreeMap<(usize, Standard), Vec<(Certainty, Description)>> = BTreeMap::new();
    for section in mets.elements.iter().copied().filter(|element| is_section(*element)) {
        let mut holders = [Some(section), section.parent()].into_iter().flatten().map(Element::id);
        let holder = holders.find(|holder| pointing.contains_key(holder));
        let pointers = holder.map_or(&[][..], |holder| &pointing[&holder]);
        // An amdSec or a PREMIS file of its own may hold the records of other files as well.
        let is_own_section = holder == Some(section.id()) && section.child("mdRef").is_none();
        let contents = section.elements().map(|child| referenced.get(&child.id()).copied().unwrap_or(child));
        for mut record in contents.flat_map(descriptions) {
            ties.set_aside.extend(SetAside::new(Unchecked::OfAPart, std::mem::take(&mut record.of_parts)));
            if record.claims.is_empty() {
                continue;
            }
            let reason = match (why_not_current(section), tie_one(&record, &files, &names, pointers, is_own_section)) {
                (Some(reason), _) => reason,
                (None, Some((index, certainty))) => {
                    candidates.entry((index, record.standard)).or_default().push((certainty, record));
                    continue;
                }
                _ if holder.is_none() && has_namesake(&record) => Unchecked::FitsNoNamesake,
                _ if holder.is_none_or(|holder| !all_local[&holder]) => Unchecked::Untied,
                _ if pointers.iter().all(|index| names_another_kind(&record, &files[*index])) => {
                    Unchecked::OfAnotherFile
                }
                _ if record.claims.iter().any(Claim::is_digest) => Unchecked::FitsNone,
                _ => Unchecked::Untied,
            };
            ties.set_aside.extend(SetAside::new(reason, record.claims));
        }
    }
    for ((index, _), records) in candidates {
        ties.add(&files[index], records);
    }
    ties
}

/// Which files point at each section, or at the amdSec or mdGrp around it.
fn pointing(files: &[Listing<'_>], ids: &Ids<'_>) -> HashMap<NodeId, Vec<usize>> {
    let mut pointing: HashMap<NodeId, Vec<usize>> = HashMap::new();
    for (index, Listing { element, .. }) in files.iter().enumerate() {
        let Some(references) = element.attribute("ADMID").or_else(|| element.attribute("MDID")) else { continue };
        for target in references.tokens().filter_map(|id| ids.get(&id.text)) {
            let holder = target.ancestors().find(|e| is_section(*e) || ["amdSec", "mdGrp"].contains(&e.name()));
            pointing.entry(holder.unwrap_or(target).id()).or_default().push(index);
        }
    }
    pointing
}

/// The file that a record is about, where that is certain. `pointers` are the files that point at its section.
fn tie_one(
    record: &Description,
    files: &[Listing<'_>],
    names: &Names,
    pointers: &[usize],
    is_own_section: bool,
) -> Option<(usize, Certainty)> {
    let mut possible =
        pointers.iter().copied().filter(|index| record.standard != Standard::Mix || files[*index].may_be_image());
    let pointer = possible.next().filter(|first| possible.all(|other| other == *first));
    let pointed_from = |index: &usize| pointers.binary_search(index).is_ok();
    // The location of a member is that of its container.
    let holds_pointer = |named: &usize| {
        let mut above = pointer.into_iter().flat_map(|index| files[index].element.ancestors().skip(1));
        above.any(|container| container.id() == files[*named].element.id())
    };
    let named = record.names.iter().filter_map(|name| names.file(name)).find(|named| !holds_pointer(named));
    let is_member = pointer.is_some_and(|index| files[index].element.parent().is_some_and(|up| up.name() == "file"));
    let originally = record.original_name.as_deref().and_then(|name| names.file(name));
    match (named, originally.filter(pointed_from), pointer) {
        (Some(index), ..) if pointed_from(&index) => Some((index, Certainty::Both)),
        (_, Some(index), _) => Some((index, Certainty::Both)),
        (Some(index), _, _) if !is_own_section || pointer.is_none() => Some((index, Certainty::Name)),
        (.., Some(index)) if is_own_section || is_member || !names_another_kind(record, &files[index]) => {
            Some((index, Certainty::Pointer))
        }
        _ => None,
    }
}

impl Ties {
    /// Of several records of one standard, every size and digest counts, but only the best tied one gives the rest.
    fn add(&mut self, file: &Listing<'_>, mut records: Vec<(Certainty, Description)>) {
        let claims = self.claims.entry(file.element.id()).or_default();
        if let [(_, only)] = &mut records[..] {
            return claims.append(&mut only.claims);
        }
        let best = records.iter().map(|(certainty, _)| *certainty).max();
        let is_sole_best = records.iter().filter(|(certainty, _)| Some(*certainty) == best).count() == 1;
        let leads = |certainty: Certainty| is_sole_best && Some(certainty) == best;
        let of_others =
            records.extract_if(.., |(certainty, record)| !leads(*certainty) && names_another_kind(record, file));
        self.set_aside
            .extend(of_others.filter_map(|(_, record)| SetAside::new(Unchecked::OfAnotherFile, record.claims)));

        let mut identifiers = HashMap::new();
        let object = |(place, (_, record)): (usize, &(_, Description))| {
            record.names.first().map_or(place, |name| *identifiers.entry(name.clone()).or_insert(place))
        };
        let objects: Vec<usize> = records.iter().enumerate().map(object).collect();
        let mut values: BTreeMap<_, Arc<[_]>> = BTreeMap::new();
        for ((certainty, record), object) in records.iter().zip(&objects) {
            // A size that is right says too little to excuse a digest that is wrong.
            let has_digest = record.claims.iter().any(Claim::is_digest);
            let excuses =
                |claim: &&Claim| claim.is_digest() || (!has_digest && matches!(claim.declared, Declared::Size(_)));
            let values = values.entry((*certainty, has_digest)).or_insert_with(|| {
                let rivals = records.iter().zip(&objects).filter(|((other, _), _)| other >= certainty);
                let claims = rivals.flat_map(|((_, rival), object)| {
                    rival.claims.iter().filter(excuses).map(move |claim| (*object, claim))
                });
                claims.map(|(object, claim)| (object, claim.declared.clone())).collect()
            });
            let counted = record.claims.iter().filter(|claim| leads(*certainty) || claim.is_fixity()).cloned();
            let rivals = Rivals { object: *object, values: Arc::clone(values) };
            claims.extend(counted.map(|claim| Claim { rivals: Some(rivals.clone()), ..claim }));
        }
    }
}

fn is_section(element: Element<'_>) -> bool {
    ["techMD", "digiprovMD", "sourceMD", "rightsMD", "md"].contains(&element.name())
}

/// A source, or a record that a later one replaced, is not about the file as it is now.
fn why_not_current(section: Element<'_>) -> Option<Unchecked> {
    if ["superseded", "deleted"].iter().any(|status| section.attribute_is("STATUS", status)) {
        return Some(Unchecked::Superseded);
    }
    (section.name() == "sourceMD" || section.attribute_is("USE", "SOURCE")).then_some(Unchecked::OfAnotherFile)
}

fn extension(name: &str) -> Option<String> {
    let (_, extension) = name.rsplit_once('.')?;
    let is_one = (3..=4).contains(&extension.len()) && extension.starts_with(char::is_alphabetic);
    is_one.then(|| extension.to_lowercase().replace("tiff", "tif").replace("jpeg", "jpg"))
}

/// Whether the record is of, say, the TIFF from which this JP2 was made.
fn names_another_kind(record: &Description, file: &Listing<'_>) -> bool {
    let mut kinds = record.names.iter().chain(&record.original_name).filter_map(|name| extension(name)).peekable();
    let is_own = |kind: String| file.hrefs.iter().any(|href| extension(href).as_ref() == Some(&kind));
    kinds.peek().is_some() && !file.hrefs.is_empty() && !kinds.any(is_own)
}

impl Listing<'_> {
    fn may_be_image(&self) -> bool {
        let is_text = |kind: String| ["xml", "txt", "pdf", "htm", "html", "hocr"].contains(&&*kind);
        !self.hrefs.iter().filter_map(|href| extension(href)).any(is_text)
    }

    fn is_local(&self) -> bool {
        self.hrefs.iter().any(|href| matches!(href::address(href, ""), Address::Relative(_)))
    }
}

/// Finds a listed file by its path or its bare name. A name that two files share finds none.
struct Names(HashMap<String, Option<usize>>);

impl Names {
    fn of(files: &[Listing<'_>]) -> Self {
        let mut names: HashMap<String, Option<usize>> = HashMap::new();
        for (index, file) in files.iter().enumerate() {
            for path in file.hrefs.iter().filter_map(|href| Self::key(href)) {
                let bare = path.rsplit_once('/').map(|(_, bare)| bare.to_owned());
                for key in bare.into_iter().chain([path]) {
                    let known = names.entry(key).or_insert(Some(index));
                    *known = known.filter(|other| *other == index);
                }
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

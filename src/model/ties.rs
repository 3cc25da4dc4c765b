//! Works out which listed file each PREMIS, MIX or DNX record describes.
//!
//! A record is tied to a file if it names the file, or if the file points at the section that holds the record. The
//! sizes and digests of the other records are set aside, with the reason.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::claim::{Claim, Declared, Rivals, SetAside, Unchecked};
use super::description::{Description, Standard, descriptions};
use super::href::{self, Address, Media};
use super::ids::Ids;
use super::mets::Mets;
use crate::util::paths::fold;
use crate::xml::Element;
use crate::xml::tree::NodeId;

/// The claims of all the records of a METS, sorted by whether they can be compared with a file.
#[derive(Default)]
pub struct Ties {
    /// The key is the `file` element that the claims are about.
    pub claims: HashMap<NodeId, Vec<Claim>>,
    pub set_aside: Vec<SetAside>,
}

/// A `file` element, which may have any number of locations.
struct FileEntry<'a> {
    element: Element<'a>,
    hrefs: Vec<&'a str>,
}

/// All the `file` elements of a METS, with the ways to find one. A file is known by its index in `entries`.
struct FileEntries<'a> {
    entries: Vec<FileEntry<'a>>,
    by_name: FilesByName<'a>,
    /// The key is the section, amdSec or mdGrp that the files point at.
    by_target: HashMap<NodeId, PointingFiles>,
    /// These are the values of `ID` of the files that lie in the package.
    local_ids: HashSet<&'a str>,
    media: &'a Media,
}

/// The files that point at one section, amdSec or mdGrp.
struct PointingFiles {
    /// These are in ascending order.
    indexes: Vec<usize>,
    are_all_local: bool,
}

/// How the files point at one metadata section, such as a techMD.
struct SectionPointers<'f> {
    /// These files point at the section, or else at the amdSec or mdGrp around it.
    files: Option<&'f PointingFiles>,
    /// The files point at the very section, and it holds its records itself. An amdSec or a separate PREMIS file may
    /// hold the records of other files as well.
    is_own_section: bool,
}

/// What ties a record to a file. The variants go from the weakest tie to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    /// The record names the file.
    Name,
    /// The file points at the record.
    Pointer,
    Both,
}

/// The file that a record is about.
struct Tie {
    index: usize,
    certainty: Certainty,
}

struct TiedRecord {
    record: Description,
    certainty: Certainty,
}

/// Ties every record of a METS to its file, or sets it aside. `referenced` gives the root of the document behind each
/// `mdRef`.
pub fn tie<'a>(mets: &Mets<'a>, ids: &Ids<'a>, referenced: &HashMap<NodeId, Element<'a>>, media: &Media) -> Ties {
    let files = FileEntries::new(mets, ids, media);
    let mut ties = Ties::default();
    let mut by_file_and_standard: BTreeMap<(usize, Standard), Vec<TiedRecord>> = BTreeMap::new();
    for section in mets.elements().filter(|element| is_section(*element)) {
        let pointers = files.pointers_to(section);
        let contents = section.elements().map(|child| referenced.get(&child.id()).copied().unwrap_or(child));
        for mut record in contents.flat_map(descriptions) {
            ties.set_aside.extend(SetAside::new(Unchecked::OfAPart, std::mem::take(&mut record.of_parts)));
            if record.claims.is_empty() {
                continue;
            }
            if let Some(reason) = why_not_current(section) {
                ties.set_aside.extend(SetAside::new(reason, record.claims));
            } else if let Some(Tie { index, certainty }) = files.described_by(&record, &pointers) {
                by_file_and_standard
                    .entry((index, record.standard))
                    .or_default()
                    .push(TiedRecord { record, certainty });
            } else {
                let reason = files.why_untied(&record, &pointers);
                ties.set_aside.extend(SetAside::new(reason, record.claims));
            }
        }
    }
    for ((index, _), records) in by_file_and_standard {
        ties.add(&files.entries[index], records);
    }
    ties
}

impl<'a> FileEntries<'a> {
    fn new(mets: &'a Mets<'a>, ids: &Ids<'_>, media: &'a Media) -> Self {
        let mut hrefs: HashMap<NodeId, Vec<&str>> = HashMap::new();
        mets.links.iter().for_each(|link| hrefs.entry(link.owner.id()).or_default().push(&link.href.text));
        let entry =
            |element: Element<'a>| FileEntry { element, hrefs: hrefs.remove(&element.id()).unwrap_or_default() };
        let entries: Vec<FileEntry> = mets.named("file").map(entry).collect();
        let local = entries.iter().filter(|file| file.is_local(media));
        Self {
            by_name: FilesByName::new(&entries, media),
            by_target: files_by_target(&entries, ids, media),
            local_ids: local.filter_map(|file| file.element.plain_attribute("ID")).collect(),
            entries,
            media,
        }
    }

    fn pointers_to(&self, section: Element<'_>) -> SectionPointers<'_> {
        let at_section = self.by_target.get(&section.id());
        SectionPointers {
            files: at_section.or_else(|| self.by_target.get(&section.parent()?.id())),
            is_own_section: at_section.is_some() && section.child("mdRef").is_none(),
        }
    }

    /// Returns the file that a record is about, where that is certain.
    fn described_by(&self, record: &Description, pointers: &SectionPointers<'_>) -> Option<Tie> {
        let pointing = pointers.files.map_or(&[][..], |files| &files.indexes);
        let is_pointing = |index: &usize| pointing.binary_search(index).is_ok();
        let sole_pointing = self.sole_candidate(record, pointing);
        // The location of a member is that of its container, so a record that gives it does not mean the container.
        let is_container = |named: usize| sole_pointing.is_some_and(|member| self.lies_inside(member, named));
        let named = record.names.iter().filter_map(|name| self.by_name.find(name)).find(|named| !is_container(*named));

        let agreed = named.filter(is_pointing).or_else(|| self.with_original_name(record).filter(is_pointing));
        if let Some(index) = agreed {
            return Some(Tie { index, certainty: Certainty::Both });
        }
        if let Some(index) = named.filter(|_| !pointers.is_own_section || sole_pointing.is_none()) {
            return Some(Tie { index, certainty: Certainty::Name });
        }
        let index = sole_pointing?;
        let file = &self.entries[index];
        let is_credible = pointers.is_own_section || file.is_member() || !names_another_kind(record, file);
        is_credible.then_some(Tie { index, certainty: Certainty::Pointer })
    }

    /// Returns the file among `pointing` that the record could be about, if there is just one. MIX is only for images.
    fn sole_candidate(&self, record: &Description, pointing: &[usize]) -> Option<usize> {
        let could_be = |index: &usize| record.standard != Standard::Mix || self.entries[*index].may_be_image();
        let mut candidates = pointing.iter().copied().filter(could_be);
        candidates.next().filter(|first| candidates.all(|other| other == *first))
    }

    fn lies_inside(&self, member: usize, container: usize) -> bool {
        let container = self.entries[container].element.id();
        self.entries[member].element.ancestors().skip(1).any(|above| above.id() == container)
    }

    /// Returns the file whose name the record gives as its original name.
    fn with_original_name(&self, record: &Description) -> Option<usize> {
        self.by_name.find(record.original_name.as_deref()?)
    }

    /// Gives the reason for setting aside a record that is tied to no file.
    fn why_untied(&self, record: &Description, pointers: &SectionPointers<'_>) -> Unchecked {
        let has_digest = record.claims.iter().any(Claim::is_digest);
        let is_of_another_kind = |index: &usize| names_another_kind(record, &self.entries[*index]);
        match pointers.files {
            None if has_digest && self.has_local_namesake(record) => Unchecked::FitsNoNamesake,
            Some(files) if files.are_all_local && files.indexes.iter().all(is_of_another_kind) => {
                Unchecked::OfAnotherFile
            }
            Some(files) if files.are_all_local && has_digest => Unchecked::FitsNone,
            _ => Unchecked::Untied,
        }
    }

    /// Tells whether a file in the package has the record's original name as its name, or an identifier as its `ID`.
    fn has_local_namesake(&self, record: &Description) -> bool {
        self.with_original_name(record).is_some_and(|index| self.entries[index].is_local(self.media))
            || record.names.iter().any(|name| self.local_ids.contains(name.as_str()))
    }
}

/// Finds which files point at each section, or at the amdSec or mdGrp around it.
fn files_by_target(files: &[FileEntry<'_>], ids: &Ids<'_>, media: &Media) -> HashMap<NodeId, PointingFiles> {
    let mut by_target: HashMap<NodeId, PointingFiles> = HashMap::new();
    for (index, file @ FileEntry { element, .. }) in files.iter().enumerate() {
        let Some(references) = element.attribute("ADMID").or_else(|| element.attribute("MDID")) else { continue };
        let is_local = file.is_local(media);
        for target in references.tokens().filter_map(|id| ids.get(&id.text)) {
            let holder = target.ancestors().find(|e| is_section(*e) || ["amdSec", "mdGrp"].contains(&e.name()));
            let pointing = by_target
                .entry(holder.unwrap_or(target).id())
                .or_insert(PointingFiles { indexes: Vec::new(), are_all_local: true });
            pointing.indexes.push(index);
            pointing.are_all_local &= is_local;
        }
    }
    by_target
}

/// The records of a file that are alike in these two ways give way to the same values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RecordStanding {
    certainty: Certainty,
    has_digest: bool,
}

impl Ties {
    /// Adds the claims of the records of one standard about one file. If there are several, every size and digest
    /// counts, but only the best tied record gives the format and the properties.
    fn add(&mut self, file: &FileEntry<'_>, mut records: Vec<TiedRecord>) {
        let claims = self.claims.entry(file.element.id()).or_default();
        if let [only] = &mut records[..] {
            return claims.append(&mut only.record.claims);
        }
        let best = sole_best_certainty(&records);
        let is_best = |tied: &TiedRecord| Some(tied.certainty) == best;
        let of_others = records.extract_if(.., |tied| !is_best(tied) && names_another_kind(&tied.record, file));
        self.set_aside.extend(of_others.filter_map(|tied| SetAside::new(Unchecked::OfAnotherFile, tied.record.claims)));

        let objects = object_numbers(&records);
        let mut values_by_standing = BTreeMap::new();
        for (tied, object) in records.iter().zip(&objects) {
            let has_digest = tied.record.claims.iter().any(Claim::is_digest);
            let standing = RecordStanding { certainty: tied.certainty, has_digest };
            let values =
                values_by_standing.entry(standing).or_insert_with(|| rival_values(standing, &records, &objects));
            let rivals = Rivals { object: *object, values: Arc::clone(values) };
            let counted = tied.record.claims.iter().filter(|claim| is_best(tied) || claim.is_fixity()).cloned();
            claims.extend(counted.map(|claim| Claim { rivals: Some(rivals.clone()), ..claim }));
        }
    }
}

/// Returns the certainty of the best tied record, unless another is tied as well as it is.
fn sole_best_certainty(records: &[TiedRecord]) -> Option<Certainty> {
    let best = records.iter().map(|tied| tied.certainty).max()?;
    (records.iter().filter(|tied| tied.certainty == best).count() == 1).then_some(best)
}

/// Gives each record the number of the object that it describes. Records with the same first name share a number.
fn object_numbers(records: &[TiedRecord]) -> Vec<usize> {
    let mut by_name = HashMap::new();
    let numbers = records.iter().enumerate().map(|(position, tied)| match tied.record.names.first() {
        Some(name) => *by_name.entry(name).or_insert(position),
        None => position,
    });
    numbers.collect()
}

/// Returns the values that can excuse a wrong record of this standing, each after the number of its object. They come
/// from the records that are tied at least as well.
fn rival_values(standing: RecordStanding, records: &[TiedRecord], objects: &[usize]) -> Arc<[(usize, Declared)]> {
    // A size that is right says too little to excuse a digest that is wrong.
    let excuses =
        |claim: &&Claim| claim.is_digest() || (!standing.has_digest && matches!(claim.declared, Declared::Size(_)));
    let rivals = records.iter().zip(objects).filter(|(rival, _)| rival.certainty >= standing.certainty);
    let values = rivals.flat_map(|(rival, object)| {
        rival.record.claims.iter().filter(excuses).map(move |claim| (*object, claim.declared.clone()))
    });
    values.collect()
}

fn is_section(element: Element<'_>) -> bool {
    ["techMD", "digiprovMD", "sourceMD", "rightsMD", "md"].contains(&element.name())
}

/// Gives the reason if the section is not about the file as it is now, but about its source or an earlier state.
fn why_not_current(section: Element<'_>) -> Option<Unchecked> {
    if ["superseded", "deleted"].iter().any(|status| section.attribute_is("STATUS", status)) {
        return Some(Unchecked::Superseded);
    }
    (section.name() == "sourceMD" || section.attribute_is("USE", "SOURCE")).then_some(Unchecked::OfAnotherFile)
}

/// Returns the extension of a name in one spelling, so that `.TIFF` and `.tif` are equal.
fn extension(name: &str) -> Option<String> {
    let (_, extension) = name.rsplit_once('.')?;
    let is_one = (3..=4).contains(&extension.len()) && extension.starts_with(char::is_alphabetic);
    is_one.then(|| extension.to_lowercase().replace("tiff", "tif").replace("jpeg", "jpg"))
}

/// Tells whether the record names only files of another kind, such as the TIFF from which this JP2 was made.
fn names_another_kind(record: &Description, file: &FileEntry<'_>) -> bool {
    let mut kinds = record.names.iter().chain(&record.original_name).filter_map(|name| extension(name)).peekable();
    let is_own = |kind: String| file.hrefs.iter().any(|href| extension(href).as_ref() == Some(&kind));
    kinds.peek().is_some() && !file.hrefs.is_empty() && !kinds.any(is_own)
}

impl FileEntry<'_> {
    fn may_be_image(&self) -> bool {
        let is_text = |kind: String| ["xml", "txt", "pdf", "htm", "html", "hocr"].contains(&&*kind);
        !self.hrefs.iter().filter_map(|href| extension(href)).any(is_text)
    }

    /// Tells whether this `file` element stands inside another, as that of a member of an archive does.
    fn is_member(&self) -> bool {
        self.element.parent().is_some_and(|parent| parent.name() == "file")
    }

    /// Tells whether the file has a relative href, and so should lie in the package.
    fn is_local(&self, media: &Media) -> bool {
        self.hrefs.iter().any(|href| matches!(media.address(href, ""), Address::Relative(_)))
    }
}

/// Finds a listed file by its path or its bare name. A name that two files share finds none.
struct FilesByName<'m> {
    files: HashMap<String, Option<usize>>,
    media: &'m Media,
}

impl<'m> FilesByName<'m> {
    fn new(files: &[FileEntry<'_>], media: &'m Media) -> Self {
        let mut names: HashMap<String, Option<usize>> = HashMap::new();
        for (index, file) in files.iter().enumerate() {
            for path in file.hrefs.iter().filter_map(|href| Self::key(href, media)) {
                let bare = path.rsplit_once('/').map(|(_, bare)| bare.to_owned());
                for key in bare.into_iter().chain([path]) {
                    let known = names.entry(key).or_insert(Some(index));
                    *known = known.filter(|other| *other == index);
                }
            }
        }
        Self { files: names, media }
    }

    fn find(&self, name: &str) -> Option<usize> {
        *self.files.get(&Self::key(name, self.media)?)?
    }

    fn key(name: &str, media: &Media) -> Option<String> {
        let (Address::Relative(path) | Address::Absolute(path) | Address::Share(path)) = media.address(name, "") else {
            return None;
        };
        let reading = href::readings(&path.replace('\\', "/"), href::PathSyntax::Uri).into_iter().next()?;
        Some(fold(reading.path.trim_start_matches("./")))
    }
}

//! Reads a BagIt bag, and notes how it breaks RFC 8493 or the drafts up to 0.97. Sections are those of the RFC.

mod lists;
mod problem;
mod tags;

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
pub use problem::{BagProblem, ListFault, MissingBagPart, TagFault, Totals};

use serde::{Deserialize, Serialize};

use super::{ManifestIndex, ReadExtent, Statement, look_up};
use crate::content::digest::Algorithm;
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskMap};
use crate::storage::File;
use crate::storage::folder::{EntryKind, Folder, Matching, find_first};
use crate::storage::lookup::{Lookup, names};
use crate::storage::tree::FileTree;
use crate::util::paths;

pub const DECLARATION: &str = "bagit.txt";
pub const PAYLOAD: &str = "data";

/// Returns the algorithm in the name of a manifest or a tag manifest, and `None` for any other name.
fn algorithm_of(manifest: &Path) -> Option<String> {
    let name = paths::file_name(manifest);
    Some(name.strip_prefix("tag").unwrap_or(&name).strip_prefix("manifest-")?.strip_suffix(".txt")?.to_owned())
}

fn is_payload_manifest(path: &Path) -> bool {
    algorithm_of(path).is_some() && !paths::file_name(path).starts_with("tag")
}

pub fn is_declaration_or_manifest(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == DECLARATION) || algorithm_of(path).is_some()
}

/// A bag that has lost its declaration is still known by its manifest and payload.
pub fn is_bag(folder: &Folder) -> Result<bool, Error> {
    let is_manifest = |file: &File| algorithm_of(&file.path).and_then(|name| Algorithm::named(&name)).is_some();
    Ok(folder.has(DECLARATION, Matching::Exact)
        || (folder.has(PAYLOAD, Matching::Exact) && find_first(folder.files(), is_manifest)?.is_some()))
}

struct Bag<'a> {
    root: &'a Path,
    tree: &'a FileTree,
    /// It declares version 1.0 or later, which is stricter than the drafts.
    follows_rfc: bool,
    encoding: Option<&'static Encoding>,
    /// The key is the path of a file and the name of a manifest that lists it.
    listed: DiskMap<(PathBuf, String), FirstListing>,
}

/// What a manifest says the first time that it lists a file.
#[derive(Serialize, Deserialize)]
struct FirstListing {
    written_path: String,
    digest: String,
}

/// The tag files at the top of a bag that its format gives a meaning.
#[derive(Default)]
struct TagFiles {
    /// These are the payload manifests and the tag manifests.
    manifests: Vec<File>,
    others: Vec<File>,
}

impl TagFiles {
    const OTHERS: [&str; 4] = [DECLARATION, "bag-info.txt", "package-info.txt", "fetch.txt"];

    fn of(folder: &Folder) -> Result<Self, Error> {
        let mut tag_files = Self::default();
        for file in folder.files() {
            let file = file?;
            if algorithm_of(&file.path).is_some() {
                tag_files.manifests.push(file);
            } else if Self::OTHERS.contains(&&*paths::file_name(&file.path)) {
                tag_files.others.push(file);
            }
        }
        Ok(tag_files)
    }

    fn named(&self, name: &str) -> Option<&File> {
        self.others.iter().find(|file| file.path.ends_with(name))
    }
}

/// Adds all that the bag in `folder` states, and all that is wrong with it, to `index`.
pub fn read(folder: &Folder, tree: &FileTree, index: &mut ManifestIndex) -> Result<(), Error> {
    let tag_files = TagFiles::of(folder)?;
    // The problems of the whole bag go to the package that has this file.
    let Some(anchor) = tag_files.named(DECLARATION).or(tag_files.manifests.first()) else { return Ok(()) };
    let mut bag = Bag { root: &folder.path, tree, follows_rfc: false, encoding: None, listed: DiskMap::default() };
    let of_bag = |fault| BagProblem::OfBag { folder: AnyPath(folder.path.clone()), fault };

    match tag_files.named(DECLARATION) {
        Some(file) => index.read_file(file, tree, |index| bag.read_declaration(file, index)).map(drop)?,
        None => index.report(&anchor.path, of_bag(MissingBagPart::Declaration))?,
    }
    // A manifest that could not be read to its end is not blamed for what it seems to omit.
    let mut whole = Vec::new();
    for manifest in &tag_files.manifests {
        if index.read_file(manifest, tree, |index| bag.read_manifest(manifest, index))? == ReadExtent::Whole {
            whole.push(manifest.path.as_path());
        }
    }
    let (of_payload, of_tags): (Vec<&Path>, Vec<&Path>) = whole.into_iter().partition(|path| is_payload_manifest(path));

    if !tag_files.manifests.iter().any(|manifest| is_payload_manifest(&manifest.path)) {
        index.report(&anchor.path, of_bag(MissingBagPart::PayloadManifest))?;
    }
    // An archive need not keep an empty folder.
    let has_payload = folder.find(PAYLOAD, Matching::Exact)?.is_some_and(|it| matches!(it.kind, EntryKind::Folder));
    if !has_payload && !anchor.is_archived() {
        index.report(&anchor.path, of_bag(MissingBagPart::PayloadFolder))?;
    }
    bag.check_tag_manifests(&of_tags, &of_payload, index)?;
    if let Some(file) = tag_files.named("fetch.txt") {
        index.read_file(file, tree, |index| bag.read_fetch(file, &of_payload, index))?;
    }
    let payload = bag.check_payload(&of_payload, index)?;
    if let Some(file) = tag_files.named("bag-info.txt").or(tag_files.named("package-info.txt")) {
        index.read_file(file, tree, |index| bag.read_info(file, payload, index))?;
    }
    Ok(())
}

impl Bag<'_> {
    fn lists(&self, manifest: &Path, file: &Path) -> Result<bool, Error> {
        Ok(self.listed.get(&(file, paths::file_name(manifest)))?.is_some())
    }

    /// From version 1.0, each tag manifest must list each payload manifest (section 2.2.1).
    fn check_tag_manifests(
        &self,
        of_tags: &[&Path],
        of_payload: &[&Path],
        index: &mut ManifestIndex,
    ) -> Result<(), Error> {
        for tag_manifest in of_tags.iter().filter(|_| self.follows_rfc) {
            for manifest in of_payload {
                if !self.lists(tag_manifest, manifest)? {
                    index
                        .report(tag_manifest, ListFault::OmitsManifest(paths::file_name(manifest)).at(*tag_manifest))?;
                }
            }
        }
        Ok(())
    }

    /// Names the manifests that should list a payload file and do not. Before 1.0, one that does is enough (section 3).
    fn manifests_omitting(&self, manifests: &[&Path], file: &Path) -> Result<Option<Vec<String>>, Error> {
        let mut omitting = Vec::new();
        for manifest in manifests {
            omitting.extend((!self.lists(manifest, file)?).then(|| paths::file_name(manifest)));
        }
        let is_fault = !omitting.is_empty() && (self.follows_rfc || omitting.len() == manifests.len());
        Ok(is_fault.then_some(omitting))
    }

    /// Reports each payload file that is not listed, and adds up the payload. Whatever lies outside `data` is a tag
    /// file (section 2.2.4).
    fn check_payload(&self, manifests: &[&Path], index: &mut ManifestIndex) -> Result<Totals, Error> {
        let (payload, mut totals) = (self.root.join(PAYLOAD), Totals::default());
        for entry in self.tree.list_recursively(self.root)?.entries() {
            let entry = entry?;
            let path = &entry.path;
            if !path.starts_with(&payload) {
                index.add(path, Statement::AccountedFor)?;
                continue;
            }
            let inside = path.strip_prefix(self.root).unwrap_or(path);
            let size = match &entry.kind {
                EntryKind::File(file) => file.size,
                EntryKind::Link(_) => match look_up(self.tree, self.root, &names(inside), Matching::Exact) {
                    Lookup::Found { file, .. } => file.size,
                    _ => continue,
                },
                _ => continue,
            };
            totals = Totals { bytes: totals.bytes.saturating_add(size), files: totals.files + 1 };
            if let Some(manifests) = self.manifests_omitting(manifests, path)? {
                let (file, name) = (AnyPath(path.clone()), paths::to_text(inside));
                index.report(path, BagProblem::UnlistedPayload { file, name, manifests })?;
            }
        }
        Ok(totals)
    }
}

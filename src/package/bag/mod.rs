//! A BagIt bag, by RFC 8493 and the drafts up to 0.97. Sections are those of the RFC.

mod paths;
mod tags;

use std::path::Path;

use encoding_rs::Encoding;

use super::File;
use super::folder::{Folder, Kind, Matching, first};
use super::lookup::{Lookup, names};
use super::manifests::{Index, Says, look_up};
use super::tree::Tree;
use crate::cause::Fault;
use crate::content::digest::Algorithm;
use crate::error::Error;
use crate::finding::{Finding, Place, Severity};
use crate::rules::BAG_INVALID;
use crate::table::{Table, name_key};
use crate::words::{self, list, quote};

const DECLARATION: &str = "bagit.txt";
pub const PAYLOAD: &str = "data";

/// What the name of a manifest or a tag manifest says.
fn algorithm_of(manifest: &Path) -> Option<String> {
    let name = words::file_name(manifest);
    Some(name.strip_prefix("tag").unwrap_or(&name).strip_prefix("manifest-")?.strip_suffix(".txt")?.to_owned())
}

fn is_payload_manifest(path: &Path) -> bool {
    algorithm_of(path).is_some() && !words::file_name(path).starts_with("tag")
}

/// Whether it has the name of a bag's declaration or manifest.
pub fn is_own_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == DECLARATION) || algorithm_of(path).is_some()
}

/// One that has lost its declaration is still known by its manifest and payload.
pub fn is_bag(folder: &Folder) -> Result<bool, Error> {
    let is_manifest = |file: &File| algorithm_of(&file.path).and_then(|name| Algorithm::named(&name)).is_some();
    Ok(folder.has(DECLARATION, Matching::Exact)
        || (folder.has(PAYLOAD, Matching::Exact) && first(folder.files(), is_manifest)?.is_some()))
}

fn invalid(place: impl Into<Place>, message: impl Into<String>) -> Finding {
    Finding::new(&BAG_INVALID, place, message)
}

/// For what strict software refuses, though nothing is lost by it.
fn irregular(place: impl Into<Place>, message: impl Into<String>) -> Finding {
    invalid(place, message).severity(Severity::Warning).help("make the bag again with a BagIt tool")
}

struct Bag<'a> {
    root: &'a Path,
    tree: &'a Tree,
    /// It declares version 1.0 or later, which is stricter than the drafts.
    is_rfc: bool,
    encoding: Option<&'static Encoding>,
    /// By a file's path and a manifest's name: how the manifest writes that path, and the digest that it gives.
    listed: Table<(String, String)>,
}

pub fn read(folder: &Folder, tree: &Tree, index: &mut Index) -> Result<(), Error> {
    let (mut manifests, mut others) = (Vec::new(), Vec::new());
    for file in folder.files() {
        let file = file?;
        if algorithm_of(&file.path).is_some() {
            manifests.push(file);
        } else if [DECLARATION, "bag-info.txt", "package-info.txt", "fetch.txt"]
            .contains(&&*words::file_name(&file.path))
        {
            others.push(file);
        }
    }
    let named = |name: &str| others.iter().find(|file| file.path.ends_with(name));
    // The findings about the whole bag go to the package that has this file.
    let Some(anchor) = named(DECLARATION).or(manifests.first()) else { return Ok(()) };
    let mut bag = Bag { root: &folder.path, tree, is_rfc: false, encoding: None, listed: Table::default() };
    match named(DECLARATION) {
        Some(file) => drop(index.reading(file, tree, |index| bag.read_declaration(file, index))?),
        None => {
            let finding = invalid(&folder.path, "this bag has no bagit.txt");
            index.report(&anchor.path, finding.follows(Fault::Missing(&folder.path.join(DECLARATION))))?;
        }
    }
    let mut whole = Vec::new();
    for manifest in &manifests {
        if index.reading(manifest, tree, |index| bag.read_manifest(manifest, index))? {
            whole.push(manifest.path.as_path());
        }
    }
    let (of_payload, of_tags): (Vec<&Path>, Vec<&Path>) = whole.into_iter().partition(|path| is_payload_manifest(path));
    if !manifests.iter().any(|manifest| is_payload_manifest(&manifest.path)) {
        let finding = invalid(&folder.path, "this bag has no payload manifest, so its payload was not verified");
        index.report(&anchor.path, finding)?;
    }
    // An archive need not keep an empty folder.
    let has_payload = folder.find(PAYLOAD, Matching::Exact)?.is_some_and(|entry| matches!(entry.kind, Kind::Folder));
    if !has_payload && !anchor.is_archived() {
        index.report(&anchor.path, invalid(&folder.path, "this bag has no data folder").follows(Fault::Payload))?;
    }
    for (tags, manifest) in of_tags.iter().flat_map(|tags| of_payload.iter().map(move |manifest| (tags, manifest))) {
        if bag.is_rfc && !bag.lists(tags, manifest)? {
            index.report(
                tags,
                irregular(*tags, format!("this tag manifest does not list {}", words::file_name(manifest))),
            )?;
        }
    }
    if let Some(file) = named("fetch.txt") {
        index.reading(file, tree, |index| bag.read_fetch(file, &of_payload, index))?;
    }
    let payload = bag.go_through_files(&of_payload, index)?;
    if let Some(file) = named("bag-info.txt").or(named("package-info.txt")) {
        index.reading(file, tree, |index| bag.read_info(file, payload, index))?;
    }
    Ok(())
}

/// What `Payload-Oxum` gives.
#[derive(Clone, Copy, Default, PartialEq)]
struct Totals {
    bytes: u64,
    files: u64,
}

impl Bag<'_> {
    fn key(manifest: &Path, file: &Path) -> Vec<u8> {
        name_key(file, &words::file_name(manifest))
    }

    fn lists(&self, manifest: &Path, file: &Path) -> Result<bool, Error> {
        Ok(self.listed.get(&Self::key(manifest, file))?.is_some())
    }

    /// The names of the manifests that should list a payload file and do not. Before 1.0, one is enough (section 3).
    fn omitting(&self, manifests: &[&Path], file: &Path) -> Result<Option<String>, Error> {
        let mut omitting = Vec::new();
        for manifest in manifests {
            omitting.extend((!self.lists(manifest, file)?).then(|| words::file_name(manifest)));
        }
        let is_fault = !omitting.is_empty() && (self.is_rfc || omitting.len() == manifests.len());
        Ok(is_fault.then(|| list(omitting, "or")))
    }

    /// Whatever lies outside `data` is a tag file (section 2.2.4).
    fn go_through_files(&self, manifests: &[&Path], index: &mut Index) -> Result<Totals, Error> {
        let (payload, mut totals) = (self.root.join(PAYLOAD), Totals::default());
        for entry in self.tree.survey(self.root)?.entries() {
            let entry = entry?;
            let path = &entry.path;
            if !path.starts_with(&payload) {
                index.add(path, Says::Known)?;
                continue;
            }
            let inside = path.strip_prefix(self.root).unwrap_or(path);
            let size = match &entry.kind {
                Kind::File(file) => file.size,
                Kind::Link(_) => match look_up(self.tree, self.root, &names(inside), Matching::Exact) {
                    Lookup::Found { file, .. } => file.size,
                    _ => continue,
                },
                _ => continue,
            };
            totals = Totals { bytes: totals.bytes.saturating_add(size), files: totals.files + 1 };
            if let Some(omitting) = self.omitting(manifests, path)? {
                let message = format!("{} is in the payload, but not in {omitting}", quote(&words::path(inside)));
                let finding = invalid(path, message).help("remove the file, or make the bag again with it");
                index.report(path, finding.reports(Fault::Payload).reports(Fault::Unlisted(path)))?;
            }
        }
        Ok(totals)
    }
}

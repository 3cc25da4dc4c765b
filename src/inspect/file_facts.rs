//! The files of a package as a profile's rules see them.

use std::collections::BTreeMap;
use std::path::Path;

use super::Inspection;
use super::documents::Documents;
use super::files::FileOutcomes;
use crate::content::format::Format;
use crate::profile::{Profile, note_root};
use crate::storage::File;
use crate::util::paths;
use crate::xml::Document;
use crate::xml::sniff::Root;
use crate::xpath::{FileFacts, PackageView};

/// The facts that the path alone gives.
pub fn bare(path: &Path) -> FileFacts {
    FileFacts::new(path, paths::to_text(path))
}

/// The facts have the name of its root element, if it is XML.
pub fn sniffed(file: &File) -> FileFacts {
    let mut known = bare(&file.path);
    if paths::extension(&file.path) == "xml"
        && let Ok(Root::Named(root)) = file.root_element()
    {
        known.set("root", root);
    }
    known
}

impl Inspection<'_> {
    /// Gives the facts of every file that is present or listed, in order of path.
    pub(super) fn gather_file_facts(&self, documents: &Documents) -> Vec<FileFacts> {
        let Self { package, inventory, profile, .. } = self;
        if !profile.has_rules() {
            return Vec::new();
        }
        let mut sizes: BTreeMap<&Path, Option<u64>> =
            inventory.listings.keys().map(|path| (path.as_path(), None)).collect();
        let present = package.files().chain(inventory.listed.values().map(|listed| &listed.file));
        sizes.extend(present.map(|file| (file.path.as_path(), Some(file.size))));
        let trees: BTreeMap<&Path, &Document> =
            documents.parsed.iter().map(|document| (document.path(), document)).collect();
        let known = |(path, size): (&Path, Option<u64>)| {
            let mut known =
                FileFacts { listings: inventory.listings.get(path).cloned().unwrap_or_default(), ..bare(path) };
            if let Some(size) = size {
                known.set("present", true);
                known.set("size", size);
            }
            if !known.listings.is_empty()
                || package.mets.iter().take(package.top_mets_count).any(|mets| mets.path == path)
            {
                known.set("listed", true);
            }
            if let Some(document) = trees.get(path) {
                note_root(&mut known, document);
            }
            profile.parse_name(&mut known);
            known
        };
        sizes.into_iter().map(known).collect()
    }
}

/// The package as the profile's XPaths see it.
pub fn view<'a>(facts: &'a [FileFacts], documents: &'a Documents, profile: &'a Profile) -> PackageView<'a> {
    let kinds = |document: &Document| {
        let found = facts.binary_search_by(|file| file.path.as_path().cmp(document.path()));
        found.map(|index| profile.kinds_of(&facts[index])).unwrap_or_default()
    };
    PackageView::new(facts, documents.parsed.iter().map(|document| (document, kinds(document))).collect())
}

/// Adds what reading each file has shown.
pub fn add_content(files: &mut [FileFacts], outcomes: &FileOutcomes) {
    for known in files {
        let Some(outcome) = outcomes.get(&known.path) else { continue };
        for (name, value) in &outcome.evaluation.facts {
            known.set(name.clone(), value);
        }
        if outcome.digests.as_ref().is_some_and(|bytes| !bytes.head.is_empty()) {
            known.set("read", true);
        }
        if outcome.is_changed {
            known.set("changed", true);
        }
        let Some(structure) = &outcome.structure else { continue };
        let image = structure.image.as_ref();
        let facts = [
            (
                "format",
                outcome
                    .digests
                    .as_ref()
                    .and_then(|bytes| Format::of(&bytes.head))
                    .map(|format| format!("{format:?}").to_uppercase()),
            ),
            ("width", image.map(|image| image.width.to_string())),
            ("height", image.map(|image| image.height.to_string())),
            ("depth", image.map(|image| image.bits.iter().sum::<u32>().to_string())),
            ("resolution", image.and_then(|image| image.resolutions.first()).map(|it| format!("{:.0}", it.across))),
            ("pages", structure.pages.map(|pages| pages.to_string())),
            ("pdf-version", structure.version.clone()),
            ("xml-box", structure.has_xml_box.then(|| true.to_string())),
        ];
        for (name, value) in facts {
            value.into_iter().for_each(|value| known.set(name, value));
        }
    }
}

//! The files of a package as a profile's rules see them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::inventory::Inventory;
use super::survey::Survey;
use crate::content::format::Format;
use crate::package::{File, Package};
use crate::profile::{Profile, note_root};
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::Root;
use crate::xpath::Record;

pub fn bare(path: &Path) -> Record {
    Record::new(path, words::path(path))
}

/// With the name of its root element, if it is XML.
pub fn sniffed(file: &File) -> Record {
    let mut record = bare(&file.path);
    if words::extension(&file.path) == "xml"
        && let Ok(Root::Named(root)) = file.root_element()
    {
        record.set("root", root);
    }
    record
}

/// Every file that is present or listed, in order of path.
pub fn gather(package: &Package, inventory: &Inventory, documents: &[Document], profile: &Profile) -> Vec<Record> {
    let mut sizes: BTreeMap<&Path, Option<u64>> =
        inventory.listings.keys().map(|path| (path.as_path(), None)).collect();
    let present = package
        .entries
        .iter()
        .filter_map(|entry| entry.file())
        .chain(inventory.listed.values().map(|listed| &listed.file));
    sizes.extend(present.map(|file| (file.path.as_path(), Some(file.size))));
    let trees: BTreeMap<&Path, &Document> = documents.iter().map(|document| (document.path(), document)).collect();
    let record = |(path, size): (&Path, Option<u64>)| {
        let mut record = Record { listings: inventory.listings.get(path).cloned().unwrap_or_default(), ..bare(path) };
        if let Some(size) = size {
            record.set("present", true);
            record.set("size", size);
        }
        if !record.listings.is_empty() || package.mets.iter().take(package.tops).any(|mets| mets.path == path) {
            record.set("listed", true);
        }
        if let Some(document) = trees.get(path) {
            note_root(&mut record, document);
        }
        profile.parse_name(&mut record);
        record
    };
    sizes.into_iter().map(record).collect()
}

pub fn add_content(records: &mut [Record], surveys: &BTreeMap<PathBuf, Survey>) {
    for record in records {
        let Some(survey) = surveys.get(&record.path) else { continue };
        for (name, value) in &survey.judgement.facts {
            record.set(name.clone(), value);
        }
        if survey.pass.as_ref().is_some_and(|pass| !pass.head.is_empty()) {
            record.set("read", true);
        }
        if survey.is_changed {
            record.set("changed", true);
        }
        let Some(structure) = &survey.structure else { continue };
        let image = structure.image.as_ref();
        let facts = [
            (
                "format",
                survey
                    .pass
                    .as_ref()
                    .and_then(|pass| Format::of(&pass.head))
                    .map(|format| format!("{format:?}").to_uppercase()),
            ),
            ("width", image.map(|image| image.width.to_string())),
            ("height", image.map(|image| image.height.to_string())),
            ("depth", image.map(|image| image.bits.iter().sum::<u32>().to_string())),
            ("resolution", image.and_then(|image| image.resolutions.first()).map(|(across, _)| format!("{across:.0}"))),
            ("pages", structure.pages.map(|pages| pages.to_string())),
            ("pdf-version", structure.version.clone()),
            ("xml-box", structure.has_xml_box.then(|| true.to_string())),
        ];
        for (name, value) in facts {
            value.into_iter().for_each(|value| record.set(name, value));
        }
    }
}

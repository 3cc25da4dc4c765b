//! The files of a package that has no METS to list them.

use super::documents::Reader;
use crate::checks::{no_mets, strays};
use crate::package::PackageKind;
use crate::package::folder::Entry;
use crate::package::recognise::is_named_mets;
use crate::package::site::NoMets;
use crate::words;

impl Reader<'_> {
    pub fn add_unbound(&mut self) {
        let package = self.package;
        if matches!(package.kind, PackageKind::Mets | PackageKind::Object(_)) {
            return;
        }
        for file in package.entries.iter().filter_map(Entry::file) {
            let is_own = strays::litter(&file.path, &package.root).is_none()
                && !strays::is_version_control(&file.path, &package.root);
            if is_own && !self.inventory.tag_files.contains(&file.path) {
                self.inventory.add_content(file);
            }
        }
        if let PackageKind::Files(NoMets::Lost(evidence)) = package.kind {
            let is_xml = |path: &std::path::Path| is_named_mets(path) || words::extension(path) == "xml";
            let lacks_xml = self.inventory.missing.values().any(|file| is_xml(&file.path));
            self.findings.push(no_mets::lost(&package.path, evidence, lacks_xml));
        }
    }
}

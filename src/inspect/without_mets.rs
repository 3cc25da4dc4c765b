//! The files of a package that has no METS to list them.

use super::Inspection;
use crate::checks::mets_files;
use crate::package::{NoMets, PackageKind, litter};

impl Inspection<'_> {
    pub(super) fn add_files_without_mets(&mut self) {
        let package = self.package;
        if package.is_listed_by_mets() {
            return;
        }
        for file in package.files() {
            if !litter::is_litter(&file.path, &package.root) && !self.inventory.tag_files.contains(&file.path) {
                self.inventory.add_content(file);
            }
        }
        if let PackageKind::Files(NoMets::Lost(evidence)) = package.kind {
            let missing = self.inventory.missing.values().map(|file| file.path.as_path());
            self.findings.push(mets_files::lost(&package.path, evidence, missing));
        }
    }
}

//! Finds the archives that lie beside a METS which does not list them. Each may hold packages of its own.

use std::collections::HashSet;
use std::path::Path;

use super::Assembler;
use super::mets_targets::MetsTargets;
use crate::diagnostic::Error;
use crate::discovery::walk::may_hold_package;
use crate::package::{Package, PackageKind};
use crate::storage::File;
use crate::storage::archive::{is_any_archive, is_archive};

impl Assembler<'_> {
    /// Returns the unlisted archives in a package that are to be checked as packages too.
    /// They stay strays of the package, unless its METS has no files of its own.
    pub fn unlisted_archives(self, package: &mut Package) -> Result<Vec<File>, Error> {
        let archives = Vec::from_iter(package.files().filter(|file| is_any_archive(&file.path)).cloned());
        if archives.is_empty() || !matches!(package.kind, PackageKind::Mets) {
            return Ok(Vec::new());
        }
        let resolver = self.resolver(&package.tree, &package.root);
        let targets =
            Vec::from_iter(package.mets.iter().map(|mets| MetsTargets::of(mets, &resolver, self.conventions)));
        let in_manifest: HashSet<&Path> = package.manifest_entries.iter().map(|entry| &*entry.path).collect();
        let mut unlisted = Vec::new();
        for archive in archives {
            // A METS that cannot be read may list it, and fails the package anyway.
            let is_listed = targets.iter().any(|it| it.is_malformed || it.present.contains(&archive.path));
            let is_mere_payload = in_manifest.contains(&*archive.path) && !is_archive(&archive.path);
            if !is_listed && !is_mere_payload && may_hold_package(&archive, &package.tree, self.conventions)? {
                unlisted.push(archive);
            }
        }
        if targets.iter().all(|it| it.present.is_empty()) {
            let opened: HashSet<&Path> = unlisted.iter().map(|file| &*file.path).collect();
            package.entries.retain(|entry| !opened.contains(&*entry.path) || in_manifest.contains(&*entry.path));
        }
        Ok(unlisted)
    }
}

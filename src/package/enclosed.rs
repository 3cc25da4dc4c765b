//! Archives that lie beside a METS which does not list them. Each may hold packages of its own.

use std::collections::HashSet;
use std::path::Path;

use super::archive::{is_any_archive, is_archive};
use super::conventions::Conventions;
use super::discover::may_hold_package;
use super::folder::Entry;
use super::href::Mapping;
use super::kinship::Reach;
use super::resolve::Resolver;
use super::{File, Package, PackageKind};
use crate::error::Error;

/// They stay strays of the package, unless its METS has no files of its own.
pub fn archives(
    package: &mut Package,
    conventions: &dyn Conventions,
    mappings: &[Mapping],
) -> Result<Vec<File>, Error> {
    let all = Vec::from_iter(
        package.entries.iter().filter_map(Entry::file).filter(|file| is_any_archive(&file.path)).cloned(),
    );
    if all.is_empty() || !matches!(package.kind, PackageKind::Mets) {
        return Ok(Vec::new());
    }
    let resolver = Resolver { tree: &package.tree, root: &package.root, mappings, pieces: &[], layout: None };
    let reaches = Vec::from_iter(package.mets.iter().map(|mets| Reach::of(mets, &resolver, conventions)));
    let in_manifest: HashSet<&Path> = package.records.iter().map(|record| &*record.path).collect();
    let mut unlisted = Vec::new();
    for file in all {
        // A METS that cannot be read may list it, and fails the package anyway.
        let is_listed = reaches.iter().any(|reach| reach.is_malformed || reach.present.contains(&file.path));
        let is_mere_payload = in_manifest.contains(&*file.path) && !is_archive(&file.path);
        if !is_listed && !is_mere_payload && may_hold_package(&file, &package.tree, conventions)? {
            unlisted.push(file);
        }
    }
    if reaches.iter().all(|reach| reach.present.is_empty()) {
        let opened: HashSet<&Path> = unlisted.iter().map(|file| &*file.path).collect();
        package.entries.retain(|entry| !opened.contains(&*entry.path) || in_manifest.contains(&*entry.path));
    }
    Ok(unlisted)
}

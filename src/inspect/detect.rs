//! Chooses the profile of a package.

use std::path::Path;

use super::documents::Documents;
use super::file_facts;
use crate::package::{NoMets, Package, PackageKind};
use crate::profile::{Profile, Profiles};
use crate::util::paths::folder_of;

pub fn profile<'a>(package: &Package, documents: &Documents, profiles: &'a Profiles) -> &'a Profile {
    let main_mets = documents.main_mets.as_deref().map(file_facts::bare);
    let all_files = || package.files().map(file_facts::sniffed).collect();
    by_folders(package, documents, profiles)
        .unwrap_or_else(|| profiles.detect(&package.kind, &documents.parsed, main_mets, all_files))
}

/// Where no METS can say what the package is, its folders may.
fn by_folders<'a>(package: &Package, documents: &Documents, profiles: &'a Profiles) -> Option<&'a Profile> {
    let is_parsed = |mets: &Path| documents.parsed.iter().any(|document| document.path() == mets);
    let folder = match (&package.kind, &documents.main_mets) {
        (PackageKind::Files(NoMets::Lost(_)), _) if package.path == package.root => &package.root,
        (PackageKind::Mets, Some(mets)) if !is_parsed(mets) => folder_of(mets),
        _ => return None,
    };
    profiles.detect_by_folders(&|name| package.tree.list(folder).is_ok_and(|folder| folder.has_subfolder(name)))
}

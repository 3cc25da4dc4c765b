//! Chooses the profile of a package.

use super::documents::Documents;
use super::file_facts;
use crate::package::Package;
use crate::profile::{Profile, Profiles};

pub fn profile<'a>(package: &Package, documents: &Documents, profiles: &'a Profiles) -> &'a Profile {
    let main_mets = documents.main_mets.as_deref().map(file_facts::bare);
    let all_files = || package.files().map(file_facts::sniffed).collect();
    profiles.detect(&package.kind, &documents.parsed, main_mets, all_files)
}

//! A pack's `[reading]` table: how the documents of its packages are to be taken together.

use super::Profile;
use super::pack::ReadingTable;
use crate::package::PackageKind;

#[derive(Clone, Copy)]
pub struct ReadingRules {
    /// The PREMIS or MIX behind an `mdRef` is tied to files through the METS.
    pub follow_md_refs: bool,
    /// One program wrote all the documents, so a changed or missing file is one finding, and not one for each.
    pub one_producer: bool,
    /// While a file with "mets" in its name is missing, no file is reported as unlisted.
    pub lost_mets_excuses_unlisted: bool,
    /// `detect` sees all the files of the package, and not only its first METS.
    pub detect_by_all_files: bool,
}

impl ReadingRules {
    pub(super) const USUAL: Self = Self {
        follow_md_refs: true,
        one_producer: false,
        lost_mets_excuses_unlisted: false,
        detect_by_all_files: false,
    };

    /// Packs that were written before the table existed rely on these defaults for their `[objects]`.
    pub(super) const OF_OBJECTS: Self =
        Self { follow_md_refs: false, one_producer: true, lost_mets_excuses_unlisted: true, detect_by_all_files: true };

    pub(super) fn with(self, table: &ReadingTable) -> Self {
        Self {
            follow_md_refs: table.follow_md_refs.unwrap_or(self.follow_md_refs),
            one_producer: table.one_producer.unwrap_or(self.one_producer),
            lost_mets_excuses_unlisted: table.lost_mets_excuses_unlisted.unwrap_or(self.lost_mets_excuses_unlisted),
            detect_by_all_files: table.detect_by_all_files.unwrap_or(self.detect_by_all_files),
        }
    }
}

impl Profile {
    pub fn reading_rules(&self, kind: &PackageKind) -> ReadingRules {
        if let PackageKind::Object(_) = kind { self.reading_of_objects } else { self.reading }
    }
}

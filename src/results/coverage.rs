//! Counts how much of a package, or of a run, was verified.

use serde::{Deserialize, Serialize};

use crate::diagnostic::words;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Coverage {
    /// A declared digest was recomputed and agreed, and nothing that is declared disagreed.
    pub files_verified: u64,
    pub bytes_verified: u64,
    /// These are all the other files, the METS among them.
    pub files_unverified: u64,
    /// This many of the unverified files are content, and have no digest that could be used.
    pub files_without_digest: u64,
    pub xml_validated: u64,
    /// These XML files could not be parsed, or have a root element with no schema at hand.
    pub xml_unvalidated: u64,
}

impl Coverage {
    pub fn add(&mut self, other: &Self) {
        self.files_verified += other.files_verified;
        self.bytes_verified += other.bytes_verified;
        self.files_unverified += other.files_unverified;
        self.files_without_digest += other.files_without_digest;
        self.xml_validated += other.xml_validated;
        self.xml_unvalidated += other.xml_unvalidated;
    }

    pub fn in_words(&self) -> String {
        let files = words!(
            "{verified} of {all|# file|# files} verified, {without} with no digest",
            verified = self.files_verified,
            all = self.files_verified + self.files_unverified,
            without = self.files_without_digest
        );
        let (validated, all) = (self.xml_validated, self.xml_validated + self.xml_unvalidated);
        files + "; " + &words!("{validated} of {all|# XML file|# XML files} validated", validated, all)
    }
}

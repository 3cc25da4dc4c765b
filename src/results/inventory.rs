//! Says of each single file what state it is in, and what is declared about it.

use serde::{Deserialize, Serialize};

use crate::content::FileDigests;
use crate::content::digest::Algorithm;
use crate::diagnostic::{Damage, Place};
use crate::disk_map::AnyPath;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileState {
    Verified,
    Missing,
    Unreadable,
    Changed,
    Corrupt,
    /// It belongs to its package, which declares no digest for it that can be used.
    NoDigest,
    Unlisted,
    NoPackage,
    /// Its members have rows of their own.
    Archive,
    /// It has a digest, but the run computed none.
    NotRead,
}

impl FileState {
    pub fn is_damaged(self) -> bool {
        matches!(self, Self::Missing | Self::Unreadable | Self::Changed | Self::Corrupt)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Missing => "missing",
            Self::Unreadable => "unreadable",
            Self::Changed => "changed",
            Self::Corrupt => "corrupt",
            Self::NoDigest => "no-digest",
            Self::Unlisted => "unlisted",
            Self::NoPackage => "no-package",
            Self::Archive => "archive",
            Self::NotRead => "not-read",
        }
    }
}

impl From<Damage> for FileState {
    fn from(damage: Damage) -> Self {
        match damage {
            Damage::Missing => Self::Missing,
            Damage::Unreadable => Self::Unreadable,
            Damage::Changed => Self::Changed,
            Damage::Corrupt => Self::Corrupt,
        }
    }
}

/// The size and the digest are those that the file has now. Either is empty if it is not known.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InventoryRow {
    pub file: String,
    pub size: Option<u64>,
    pub state: FileState,
    pub algorithm: String,
    pub digest: String,
}

impl InventoryRow {
    pub const COLUMNS: [&str; 6] = ["package", "file", "size", "state", "algorithm", "digest"];
    /// A file that has no declared digest gets this one.
    pub const ALGORITHM: Algorithm = Algorithm::Sha256;

    /// The row has the longest of the file's digests.
    pub fn new(file: String, size: Option<u64>, state: FileState, actual: Option<&FileDigests>) -> Self {
        let longest = actual.and_then(|actual| actual.digests.iter().max_by_key(|(_, digest)| digest.len()));
        let (algorithm, digest) =
            longest.map(|(kind, digest)| (kind.to_string(), hex::encode(digest))).unwrap_or_default();
        Self { file, size, state, algorithm, digest }
    }
}

/// The sizes and digests that a package declares for one file, which `mend` proves bytes by and renews.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeclaredFile {
    pub path: AnyPath,
    /// It is missing or unreadable, or it has none of its digests.
    pub is_lost: bool,
    pub values: Vec<DeclaredValue>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeclaredValue {
    pub kind: DeclaredKind,
    /// This is the value as it is written at `place`.
    pub text: String,
    pub place: Place,
    pub agrees: bool,
    /// Its record is one of several, and may be about an earlier state of the file.
    pub has_rivals: bool,
}

impl DeclaredValue {
    pub fn digest(&self) -> Option<(Algorithm, Vec<u8>)> {
        let DeclaredKind::Digest(algorithm) = self.kind else { return None };
        Some((algorithm, algorithm.readings(&self.text).into_iter().next()?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum DeclaredKind {
    Size,
    Digest(Algorithm),
    /// It is a digest that cannot be computed.
    Unknown,
}

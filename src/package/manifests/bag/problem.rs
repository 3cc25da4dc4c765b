//! Names the ways in which a bag breaks its format. `checks/bags.rs` weighs and words them.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Place;
use crate::disk_map::AnyPath;
use crate::model::href::Repair;

#[derive(Clone, Serialize, Deserialize)]
pub enum BagProblem {
    /// These are about the bag in this folder as a whole.
    OfBag { folder: AnyPath, fault: MissingBagPart },
    /// These are about `bagit.txt` or `bag-info.txt`.
    InTagFile { file: AnyPath, place: Place, fault: TagFault },
    /// These are about a manifest or `fetch.txt`.
    InList { place: Place, fault: ListFault },
    /// `name` is the file's path in the bag, and these are the manifests that should list it.
    UnlistedPayload { file: AnyPath, name: String, manifests: Vec<String> },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum MissingBagPart {
    Declaration,
    PayloadManifest,
    PayloadFolder,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum TagFault {
    MalformedLine,
    ByteOrderMark,
    Lacks(String),
    UnknownVersion(String),
    UnknownEncoding(String),
    SpacedLabelInDeclaration,
    SpacedLabelInInfo,
    ExtraTagInDeclaration,
    RepeatedOxum,
    MalformedOxum,
    WrongOxum { declared: Totals, actual: Totals },
}

/// Each `path` is as the list writes it.
#[derive(Clone, Serialize, Deserialize)]
pub enum ListFault {
    MalformedManifestLine,
    /// A "*" stands before the paths, as `md5sum` writes them.
    Starred,
    /// The tag manifest does not list the payload manifest of this name.
    OmitsManifest(String),
    NotPayload {
        path: String,
        file: AnyPath,
    },
    /// `is_rfc` says that the bag has version 1.0 or later, which forbids what the drafts allowed.
    PayloadInTagManifest {
        path: String,
        is_rfc: bool,
    },
    /// The two lines conflict if they give other digests, or if the version forbids any repeat.
    Repeated {
        path: String,
        is_conflict: bool,
    },
    Misspelt {
        path: String,
        repair: Repair,
        proper: String,
    },
    MalformedFetchLine,
    FetchedOutsidePayload {
        path: String,
    },
    FetchedAndUnlisted {
        path: String,
        manifests: Vec<String>,
    },
}

/// The size of a payload, as `Payload-Oxum` gives it.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub bytes: u64,
    pub files: u64,
}

impl ListFault {
    pub(super) fn at(self, place: impl Into<Place>) -> BagProblem {
        BagProblem::InList { place: place.into(), fault: self }
    }
}

impl TagFault {
    pub(super) fn at(self, file: &std::path::Path, place: impl Into<Place>) -> BagProblem {
        BagProblem::InTagFile { file: AnyPath(file.to_owned()), place: place.into(), fault: self }
    }
}

//! Describes one package once it is found: its files, what its manifests say, and the file that each href leads to.

pub mod litter;
pub mod manifests;
pub mod object;
mod outside;
pub mod recognise;
pub mod resolve;

use std::path::{Path, PathBuf};

use manifests::ManifestEntry;
pub use outside::OutsideFiles;
use serde::{Deserialize, Serialize};

use crate::disk_map::AnyPath;
use crate::storage::File;
use crate::storage::folder::Entry;
use crate::storage::tree::FileTree;

pub enum PackageKind {
    /// One METS or more say what it holds.
    Mets,
    /// Its pieces lie in several stores.
    Object(object::MultiStoreObject),
    /// It is a folder of images whose names are the metadata, as the pack of this name lays it out.
    Images(String),
    /// It is files with no METS.
    Files(NoMets),
}

/// Why files with no METS are a package.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum NoMets {
    /// The profile says so.
    ByProfile,
    /// The user named this one file, which has this size.
    SingleFile(u64),
    /// They are what is left of a bag, or of a folder with a checksum list, around other packages. The report calls the
    /// package by the list at this path.
    AroundPackages(AnyPath),
    /// They were a package, and its METS is gone.
    Lost(LossEvidence),
}

/// What shows that a METS is lost. `discovery/lost_mets/` says where each is found.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum LossEvidence {
    /// Its files are named as a profile names those of a package, or one has the name of a METS and is none.
    Names,
    /// It has scans, and lies among packages.
    Neighbours,
    /// It has no scans, but its files are like those that its neighbours list.
    Likeness,
    /// It has METS files where its neighbours have those of their parts.
    Parts,
    /// It is a bag, or has pictures and a checksum list.
    Manifest,
    /// Nothing else under the path is a package, so it may never have had a METS.
    ManifestAlone,
    /// Its subfolders are named as a profile names those of a package.
    Folders,
}

/// The unit that gets a verdict.
pub struct Package {
    /// The report calls the package by this path. It is its folder, or its METS file where the folder is shared.
    pub path: PathBuf,
    /// No href may lead out of this folder.
    pub root: PathBuf,
    pub kind: PackageKind,
    /// The top METS files come first.
    pub mets: Vec<File>,
    /// This many of `mets` stand at the top, and so need nothing to refer to them.
    pub top_mets_count: usize,
    /// These are its files, links and unreadable entries. A folder is among them only if it cannot be listed.
    pub entries: Vec<Entry>,
    /// This is what manifests and checksum lists state about its files.
    pub manifest_entries: Vec<ManifestEntry>,
    /// These files of its site turned out to be in no package.
    pub outside: OutsideFiles,
    pub tree: FileTree,
}

impl Package {
    pub fn object(&self) -> Option<&object::MultiStoreObject> {
        if let PackageKind::Object(object) = &self.kind { Some(object) } else { None }
    }

    /// Returns the files that are there, without the links and the entries that cannot be read.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.entries.iter().filter_map(Entry::file)
    }

    /// Returns whether the user named one file that is no METS, and that file is all of the package.
    pub fn is_single_file(&self) -> bool {
        matches!(self.kind, PackageKind::Files(NoMets::SingleFile(_)))
    }

    /// Returns whether METS files say what it should hold.
    pub fn is_listed_by_mets(&self) -> bool {
        matches!(self.kind, PackageKind::Mets | PackageKind::Object(_))
    }

    /// Only an object has pieces.
    pub fn pieces(&self) -> &[object::Piece] {
        self.object().map_or(&[], |object| &object.pieces)
    }

    /// Returns the folder that a path is inside of, and may not lead out of.
    pub fn root_of(&self, path: &Path) -> &Path {
        self.pieces().iter().map(object::Piece::folder).find(|folder| path.starts_with(folder)).unwrap_or(&self.root)
    }

    /// Returns what messages call a file.
    pub fn name_of(&self, path: &Path) -> String {
        crate::util::paths::relative(path, self.root_of(path))
    }
}

//! Describes objects, which are packages that are spread over several stores.
//!
//! A store holds one kind of file for many objects, such as the masters or the access copies. The part of an object in
//! one store is a piece. Pieces refer to each other by share paths, such as `\\host\share\folder\file`, and are known
//! by marks, which are the names of files or folders that a profile says only a piece has.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::model::href::Mapping;
use crate::xpath::Pattern;

/// What a profile says about the pieces of its objects.
pub trait ObjectLayout: Sync {
    /// Returns the name of the pack that declares this layout.
    fn pack(&self) -> &str;
    fn stores(&self) -> &[Store];
    /// Returns what the name of this path says about the object that it belongs to, if it is a mark.
    fn mark(&self, path: &Path) -> Option<PieceMark>;
    /// Returns whether a file has a name that the files of an object have.
    fn knows(&self, path: &Path) -> bool;
    /// Returns whether a METS that begins with `head` is that of such an object.
    fn confirms(&self, mets: &Path, head: &str) -> bool;
    /// Returns whether a folder has a name that a piece of this object may have.
    fn is_proper_folder(&self, folder: &Path, object: &str) -> bool;
    /// Returns whether a folder of this name holds copies.
    fn is_backup(&self, name: &str) -> bool;
    /// Respells a share path in the one way that all of its spellings have in common.
    fn plain_share(&self, path: &str) -> String;
}

/// One of the places over which an object is spread.
pub struct Store {
    pub name: String,
    /// This matches the name of the share, and of a folder where it is mounted.
    pub share: Pattern,
    /// This matches the names that mark its pieces.
    pub marks: Pattern,
    /// These are the names on the way from its root to a piece. `*` is any name, and `{key}` stands for the object.
    pub path: Vec<String>,
}

impl Store {
    /// Returns the name of an object's piece, if every object has one here.
    pub fn name_of_piece(&self, object: &str) -> Option<String> {
        self.path.last().filter(|name| name.contains("{key}")).map(|name| name.replace("{key}", object))
    }
}

/// What the name of a file or folder says about the piece that it is in.
#[derive(Clone)]
pub struct PieceMark {
    /// This key is the same in all the pieces of one object.
    pub object: String,
    /// The piece is the marked file alone, and not the folder that holds it.
    pub is_single_file: bool,
    /// The piece with the lowest rank gives the package its path.
    pub rank: usize,
    /// This is an index into [`ObjectLayout::stores`].
    pub store: Option<usize>,
}

/// The part of an object that lies in one store. Pieces sort with the one that names the package first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Piece {
    pub rank: usize,
    /// A folder on the way from the given path has the name of a backup.
    pub is_in_backup: bool,
    #[serde(with = "crate::disk_map::any_path")]
    pub path: PathBuf,
    pub is_single_file: bool,
    pub object: String,
    pub store: Option<usize>,
    /// Its first METS refers to the shares of these names.
    pub shares: Vec<String>,
}

impl Piece {
    pub fn folder(&self) -> &Path {
        if self.is_single_file { self.path.parent().unwrap_or(&self.path) } else { &self.path }
    }
}

impl PieceMark {
    /// Makes the piece that this mark stands for. `marked` is the path that has the mark, and lies in `folder`.
    pub fn piece(&self, marked: &Path, folder: &Path) -> Piece {
        let (path, object) = (if self.is_single_file { marked } else { folder }.to_owned(), self.object.clone());
        let Self { rank, is_single_file, store, .. } = *self;
        Piece { rank, is_in_backup: false, path, is_single_file, object, store, shares: Vec::new() }
    }

    /// Returns the first part of the key, which the names of the object's files begin with.
    pub fn identifier(&self) -> &str {
        identifier_of(&self.object)
    }
}

/// Returns what an object's key has before its first underscore.
pub fn identifier_of(object: &str) -> &str {
    object.split('_').next().unwrap_or_default()
}

/// What came of the search for one piece.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PieceState {
    Found,
    /// It was checked, but the share paths do not lead to it.
    Misplaced,
    /// It is a further copy, and was not checked.
    Copy,
    Missing,
    NotSupplied,
}

/// One line of the report on where an object's pieces were found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PieceReport {
    pub store: String,
    pub state: PieceState,
    pub path: Option<String>,
}

/// What a package has besides its files if it is spread over several stores.
#[derive(Default)]
pub struct MultiStoreObject {
    pub pack: String,
    /// These are the pieces that are checked, so no copy is among them.
    pub pieces: Vec<Piece>,
    /// These are the user's mappings, and one for each store that is supplied and lacks the object's piece.
    pub mappings: Vec<Mapping>,
    pub report: Vec<PieceReport>,
    pub problems: Vec<PieceProblem>,
}

/// A piece that is not simply where it should be.
pub struct PieceProblem {
    pub object: String,
    /// This is the name of the piece's store. It is empty if the pack names no stores.
    pub store: String,
    /// This is the piece itself, or the object's first piece if this one is absent.
    pub path: PathBuf,
    pub fault: PieceFault,
}

pub enum PieceFault {
    /// It is a copy, and the piece at `checked` was checked in its stead.
    Copy {
        checked: Option<PathBuf>,
    },
    Misplaced,
    Missing {
        expected_at: PathBuf,
    },
    /// It is not in the store at this path, but may be on another share of that kind.
    PerhapsElsewhere {
        searched: PathBuf,
    },
}

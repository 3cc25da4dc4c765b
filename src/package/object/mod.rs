//! Objects: packages whose pieces lie in several stores, and refer to each other by share paths.

mod absent;
mod choose;
mod gather;
mod mapped;
mod stores;

use std::path::{Path, PathBuf};

pub use gather::Gatherer;
pub(super) use mapped::Marked;
use serde::{Deserialize, Serialize};
pub use stores::Stores;

use super::folder::Folder;
use super::href::{Address, Mapping, address};
use super::recognise::is_mets;
use crate::error::Error;
use crate::finding::Finding;
use crate::xpath::Pattern;

/// What a profile says about the pieces of its objects.
pub trait Layout: Sync {
    /// The pack that declares it.
    fn pack(&self) -> &str;
    fn stores(&self) -> &[Store];
    /// The object that this path marks.
    fn mark(&self, path: &Path) -> Option<Mark>;
    /// Whether a file has a name that the files of an object have.
    fn knows(&self, path: &Path) -> bool;
    /// Whether a METS that begins with `head` is that of such an object.
    fn confirms(&self, mets: &Path, head: &str) -> bool;
    /// Whether a folder has a name that a piece of this object may have.
    fn is_proper_folder(&self, folder: &Path, object: &str) -> bool;
    /// Whether a folder of this name holds copies.
    fn is_backup(&self, name: &str) -> bool;
    /// A share path in the one spelling that all of its spellings have in common.
    fn plain_share(&self, path: &str) -> String;
}

/// One of the places over which an object is spread.
pub struct Store {
    pub name: String,
    /// Matches the name of the share, and of a folder where it is mounted.
    pub share: Pattern,
    /// Matches the names that mark its pieces.
    pub marks: Pattern,
    /// The names on the way from its top to a piece. `*` is any name, and `{key}` stands for the object.
    pub path: Vec<String>,
}

impl Store {
    /// The name of an object's piece, if every object has one here.
    pub fn name_of_piece(&self, object: &str) -> Option<String> {
        self.path.last().filter(|name| name.contains("{key}")).map(|name| name.replace("{key}", object))
    }
}

#[derive(Clone)]
pub struct Mark {
    pub object: String,
    /// The piece is the marked file alone, and not the folder that holds it.
    pub is_single: bool,
    /// The piece with the lowest rank gives the package its path.
    pub rank: usize,
    pub store: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Piece {
    pub rank: usize,
    /// A folder on the way from the given path has the name of a backup.
    pub is_in_backup: bool,
    #[serde(with = "crate::table::any_path")]
    pub path: PathBuf,
    pub is_single: bool,
    pub object: String,
    pub store: Option<usize>,
    /// The names of the shares that its first METS refers to.
    pub shares: Vec<String>,
}

impl Piece {
    pub fn folder(&self) -> &Path {
        if self.is_single { self.path.parent().unwrap_or(&self.path) } else { &self.path }
    }
}

impl Mark {
    /// `marked` is the path that has this mark, in `folder`.
    pub fn piece(&self, marked: &Path, folder: &Path) -> Piece {
        let (path, object) = (if self.is_single { marked } else { folder }.to_owned(), self.object.clone());
        let Self { rank, is_single, store, .. } = *self;
        Piece { rank, is_in_backup: false, path, is_single, object, store, shares: Vec::new() }
    }

    /// The first part of the key, which the names of the object's files begin with.
    pub fn identifier(&self) -> &str {
        self.object.split('_').next().unwrap_or_default()
    }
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PieceReport {
    pub store: String,
    pub state: PieceState,
    pub path: Option<String>,
}

/// What only an object has.
#[derive(Default)]
pub struct Object {
    pub pack: String,
    /// Without the copies.
    pub pieces: Vec<Piece>,
    /// The user's, and one for each store that is supplied and lacks the object's piece.
    pub mappings: Vec<Mapping>,
    pub report: Vec<PieceReport>,
    pub findings: Vec<Finding>,
}

/// The names in a share path, from that of the share on.
fn share_path(href: &str) -> Option<Vec<&str>> {
    let Address::Share(path) = address(href, "") else { return None };
    Some(path.split(['/', '\\']).filter(|name| !name.is_empty()).skip(1).collect())
        .filter(|names: &Vec<_>| !names.is_empty())
}

/// The shares that the attributes in a piece of XML name, in lower case.
pub fn shares_in(xml: &str) -> Vec<String> {
    let names = xml.split(['"', '\'']).filter_map(|value| Some(share_path(value)?[0].to_lowercase()));
    names.collect::<std::collections::BTreeSet<_>>().into_iter().take(16).collect()
}

/// The mark that makes a folder a piece. If it is that of a single file, each marked file in the folder is one.
pub fn leading_mark(folder: &Folder, layout: &dyn Layout) -> Result<Option<Mark>, Error> {
    let (mut leading, mut has_marked_file) = (None::<Mark>, false);
    // A file that has strayed here from another piece does not make the folder that piece.
    let is_astray = |mark: &Mark| {
        let name = mark.store.and_then(|store| layout.stores()[store].name_of_piece(&mark.object));
        name.is_none_or(|name| !folder.path.ends_with(name))
    };
    for entry in folder.entries() {
        let entry = entry?;
        let mark = layout.mark(&entry.path);
        has_marked_file |= mark.is_some() && entry.file().is_some();
        leading = leading.into_iter().chain(mark).min_by_key(|mark| (mark.is_single, is_astray(mark), mark.rank));
    }
    // The names of folders prove little, so they count only where no other kind of METS is.
    let is_doubtful = leading.is_some() && !has_marked_file;
    Ok(if is_doubtful && folder.has_over(0, |entry| entry.file().is_some_and(is_mets))? { None } else { leading })
}

//! Folder listings, each read once. Symbolic links are listed and not followed.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::File;
use super::archive::Archive;
use super::folder::{Beneath, Entry, Folder, Kind, Matching};
use super::manifests::Index;
use super::object::Marked;
use super::recent::Recent;
use super::shelf::Shelf;
use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::rules::LIMIT_EXCEEDED;
use crate::words;

/// Many packages may look into a folder with this many entries. With so many subfolders, it is a store's.
pub(super) const LARGE: u64 = 256;

/// An archive may hold itself, so the search for packages has to stop somewhere.
const DEEPEST_ARCHIVE: usize = 4;

/// The parent of a bare file name is the empty path, which the system does not know.
pub fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// With links followed; or as it is, if it is not on disk.
pub fn real(path: &Path) -> PathBuf {
    or_current(path).canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Without the disk, since paths run on into archives.
pub fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or_default().components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}

/// A folder's entries, or why it cannot be listed.
pub type Listing = Result<Folder, String>;

/// By their roots.
#[derive(Default)]
struct Shelves(Mutex<HashMap<PathBuf, Result<Arc<Shelf>, String>>>);

impl Shelves {
    fn all(&self) -> MutexGuard<'_, HashMap<PathBuf, Result<Arc<Shelf>, String>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, root: &Path, shelf: Result<Arc<Shelf>, String>) -> Listing {
        self.all().insert(root.to_owned(), shelf.clone());
        shelf.map(top_of)
    }

    fn listing(&self, folder: &Path) -> Option<Listing> {
        let shelf = {
            let all = self.all();
            if let Some(own) = all.get(folder) {
                return Some(own.clone().map(top_of));
            }
            folder.ancestors().find_map(|above| all.get(above)?.clone().ok().filter(|shelf| shelf.is_whole))?
        };
        match shelf.at(folder).transpose()? {
            Ok(Entry { path, kind: Kind::Folder }) => Some(Ok(Folder { shelf, path })),
            Ok(Entry { kind: Kind::Unlistable(cause), .. }) => Some(Err(cause)),
            Ok(_) => None,
            Err(error) => Some(Err(error.to_string())),
        }
    }
}

fn top_of(shelf: Arc<Shelf>) -> Folder {
    Folder { path: shelf.root.clone(), shelf }
}

/// What the sites of a run have in common.
#[derive(Default)]
pub struct Common {
    stores: Shelves,
    large: Recent<Shelf>,
    pub(super) manifests: Recent<Index>,
    pub(super) marked: Recent<Marked>,
}

#[derive(Default)]
pub struct Tree {
    /// The folder that the user gave. Nothing above it is searched.
    pub given: PathBuf,
    pub limits: Limits,
    /// How many archives lie around `given`, or are it.
    pub nesting: usize,
    shelves: Shelves,
    /// The ZIP files that hrefs have led into, in this tree or its forks.
    zips: Arc<Recent<Shelf>>,
    pub(super) common: Arc<Common>,
}

impl Tree {
    pub fn new(common: &Arc<Common>, given: &Path, limits: &Limits) -> Self {
        Self { common: Arc::clone(common), given: given.to_owned(), limits: limits.clone(), ..Self::default() }
    }

    /// Knows what this tree knows now. What it lists later is dropped with it.
    pub fn fork(&self) -> Self {
        let shelves = Shelves(Mutex::new(self.shelves.all().clone()));
        Self {
            shelves,
            zips: Arc::clone(&self.zips),
            nesting: self.nesting,
            ..Self::new(&self.common, &self.given, &self.limits)
        }
    }

    fn known(&self, folder: &Path) -> Option<Listing> {
        self.shelves.listing(folder).or_else(|| self.common.stores.listing(folder))
    }

    /// Lists a folder without remembering it.
    pub fn peek(&self, folder: &Path) -> Result<Listing, Error> {
        self.known(folder).map_or_else(|| Ok(Shelf::read(folder, false)?.map(Arc::new).map(top_of)), Ok)
    }

    /// The file at a path that discovery met, on disk or in an archive that is mounted.
    pub fn file(&self, path: &Path, size: u64) -> Result<File, Error> {
        let folder = path.parent().and_then(|folder| self.known(folder)?.ok());
        let entry = folder.map(|folder| folder.find(&words::file_name(path), Matching::Exact)).transpose()?.flatten();
        Ok(entry.and_then(|entry| entry.file().cloned()).unwrap_or_else(|| File::on_disk(path, size)))
    }

    /// Without listing a folder that is not listed yet.
    pub fn is_folder(&self, path: &Path) -> bool {
        self.known(path).map_or_else(|| path.is_dir(), |listing| listing.is_ok())
    }

    pub fn list(&self, folder: &Path) -> Listing {
        if let Some(known) = self.known(folder) {
            return known;
        }
        let read = || {
            let shelf = Arc::new(Shelf::read(folder, false).map_err(|error| error.to_string())??);
            if shelf.folders >= LARGE {
                self.common.stores.keep(folder, Ok(Arc::clone(&shelf)))?;
            } else if shelf.entries >= LARGE {
                self.common.large.keep(folder, &shelf);
            }
            Ok(shelf)
        };
        self.shelves.keep(folder, self.common.large.get(folder).map_or_else(read, Ok))
    }

    /// Whether it has been listed, and has the many subfolders of a store.
    pub fn is_store(&self, folder: &Path) -> bool {
        self.common.stores.all().contains_key(folder)
    }

    /// Lists `root` and every folder beneath it.
    pub fn survey(&self, root: &Path) -> Result<Beneath, Error> {
        let listing = match self.known(root) {
            Some(Ok(folder)) if folder.shelf.is_whole => Ok(folder),
            _ => self.shelves.keep(root, Shelf::read(root, true)?.map(Arc::new)),
        };
        Ok(Beneath(listing.map_err(|cause| Entry { path: root.to_owned(), kind: Kind::Unlistable(cause) })))
    }

    /// Lists an archive as if it were a folder of the same name.
    pub fn mount(&self, file: &File) -> Listing {
        if let Some(known) = self.known(&file.path) {
            return known;
        }
        let read = || {
            let shelf = Arc::new(Archive::read(file, &self.limits).map_err(|refusal| refusal.message)?.0);
            self.zips.keep(&file.path, &shelf);
            Ok(shelf)
        };
        self.shelves.keep(&file.path, self.zips.get(&file.path).map_or_else(read, Ok))
    }

    /// A tree of the archive alone, with what is wrong with its entries; or why it cannot be listed.
    pub fn enter(&self, file: &File) -> Result<(Self, Vec<Finding>), Box<Finding>> {
        if self.nesting == DEEPEST_ARCHIVE {
            let message = format!("this archive lies inside {DEEPEST_ARCHIVE} others, so it was not opened");
            let finding = Finding::new(&LIMIT_EXCEEDED, &file.path, message);
            return Err(finding.help("unpack the outer archive, and check the folder").incomplete().into());
        }
        let (shelf, findings) = Archive::read(file, &self.limits)?;
        let inner = Self { nesting: self.nesting + 1, ..Self::new(&self.common, &file.path, &self.limits) };
        inner.shelves.all().insert(file.path.clone(), Ok(Arc::new(shelf)));
        Ok((inner, findings))
    }
}

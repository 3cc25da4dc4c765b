//! Lists folders and archives, and remembers each listing so that it is read once. Links are listed, not followed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::archive::{Archive, EntryProblem, Refusal};
use super::delay::Overlap;
use super::folder::{Entry, EntryKind, Folder, Matching, Subtree};
use super::kept_archives::{KeptArchive, KeptArchives};
use super::listing::{Listing, ListingDepth};
use super::recent_cache::RecentCache;
use super::{File, ReadError};
use crate::diagnostic::Error;
use crate::util::limits::Limits;
use crate::util::{os, paths};

/// A folder with this many entries is kept for other packages, since many may look into it. With this many subfolders
/// it is taken for the top of a store, and kept for the whole run.
pub const LARGE_FOLDER: u64 = 256;

/// An archive may hold itself, so the search for packages has to stop somewhere.
pub const DEEPEST_ARCHIVE: usize = 4;

/// A folder's entries, or why it cannot be listed.
pub type FolderResult = Result<Folder, ReadError>;

/// Listings by their roots, with the reason for each root that could not be listed.
#[derive(Default)]
struct ListingCache(Mutex<HashMap<PathBuf, Result<Arc<Listing>, ReadError>>>);

impl ListingCache {
    fn all(&self) -> MutexGuard<'_, HashMap<PathBuf, Result<Arc<Listing>, ReadError>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, root: &Path, listing: Result<Arc<Listing>, ReadError>) -> FolderResult {
        self.all().insert(root.to_owned(), listing.clone());
        listing.map(root_folder)
    }

    /// Finds a folder in its own listing, or in a recursive one of a folder above it.
    fn folder(&self, folder: &Path) -> Option<FolderResult> {
        let listing = {
            let all = self.all();
            if let Some(own) = all.get(folder) {
                return Some(own.clone().map(root_folder));
            }
            folder
                .ancestors()
                .find_map(|above| all.get(above)?.clone().ok().filter(|listing| listing.is_recursive()))?
        };
        match listing.entry_at(folder).transpose()? {
            Ok(Entry { path, kind: EntryKind::Folder }) => Some(Ok(Folder { listing, path })),
            Ok(Entry { kind: EntryKind::Unlistable(cause), .. }) => Some(Err(cause)),
            Ok(_) => None,
            Err(error) => Some(Err(error.into())),
        }
    }
}

fn root_folder(listing: Arc<Listing>) -> Folder {
    Folder { path: listing.root.clone(), listing }
}

/// The listings that many packages of a run look into.
#[derive(Default)]
pub struct SharedListings {
    stores: ListingCache,
    large: RecentCache<Listing>,
    archives: Arc<KeptArchives>,
    overlap: Overlap,
}

impl SharedListings {
    pub fn new(archives: &Arc<KeptArchives>, overlap: Overlap) -> Arc<Self> {
        Arc::new(Self { archives: Arc::clone(archives), overlap, ..Self::default() })
    }
}

/// The files as one site or package sees them. What it has listed is dropped with it, which keeps memory flat.
#[derive(Default)]
pub struct FileTree {
    /// This is the folder that the user gave. Nothing above it is searched.
    pub given: PathBuf,
    pub limits: Limits,
    /// This many archives lie around `given`, counting `given` itself if it is one.
    pub nesting: usize,
    listings: ListingCache,
    /// These folders were listed before the walk came to them, and are forgotten when it has.
    listed_ahead: ListingCache,
    /// Hrefs have led into these archives, in this tree or in its forks.
    mounted_archives: Arc<RecentCache<Listing>>,
    shared: Arc<SharedListings>,
}

pub struct EnteredArchive {
    /// This tree has the archive as its given folder, and nothing outside it.
    pub tree: FileTree,
    pub problems: Vec<EntryProblem>,
}

impl FileTree {
    pub fn new(shared: &Arc<SharedListings>, given: &Path, limits: &Limits) -> Self {
        Self { shared: Arc::clone(shared), given: given.to_owned(), limits: limits.clone(), ..Self::default() }
    }

    /// Returns a tree that knows what this one knows now. What the fork lists later is dropped with the fork.
    pub fn fork(&self) -> Self {
        let listings = ListingCache(Mutex::new(self.listings.all().clone()));
        Self {
            listings,
            mounted_archives: Arc::clone(&self.mounted_archives),
            nesting: self.nesting,
            ..Self::new(&self.shared, &self.given, &self.limits)
        }
    }

    fn cached(&self, folder: &Path) -> Option<FolderResult> {
        self.listings.folder(folder).or_else(|| self.shared.stores.folder(folder))
    }

    pub fn overlap(&self) -> Overlap {
        self.shared.overlap
    }

    /// Lists a folder on disk for the next `list_uncached` of it, unless that is done.
    pub fn list_ahead(&self, folder: &Path) -> Option<Folder> {
        (self.cached(folder).is_none() && !self.listed_ahead.all().contains_key(folder)).then_some(())?;
        let listing = Listing::read(folder, ListingDepth::OneFolder, self.overlap()).ok()?;
        self.listed_ahead.keep(folder, listing.map(Arc::new)).ok()
    }

    /// Lists a folder without remembering it.
    pub fn list_uncached(&self, folder: &Path) -> Result<FolderResult, Error> {
        if let Some(listing) = self.listed_ahead.all().remove(folder) {
            return Ok(listing.map(root_folder));
        }
        self.cached(folder).map_or_else(
            || Ok(Listing::read(folder, ListingDepth::OneFolder, self.overlap())?.map(Arc::new).map(root_folder)),
            Ok,
        )
    }

    /// Returns the file at a path that discovery met, on disk or in an archive that has been entered.
    pub fn file(&self, path: &Path, size: u64) -> Result<File, Error> {
        let folder = path.parent().and_then(|folder| self.cached(folder)?.ok());
        let entry = folder.map(|folder| folder.find(&paths::file_name(path), Matching::Exact)).transpose()?.flatten();
        Ok(entry.and_then(|entry| entry.file().cloned()).unwrap_or_else(|| File::on_disk(path, size)))
    }

    /// This does not list a folder that has not been listed yet.
    pub fn is_folder(&self, path: &Path) -> bool {
        self.cached(path).map_or_else(|| os::exact(path).is_dir(), |listing| listing.is_ok())
    }

    /// Lists one folder, and remembers it.
    pub fn list(&self, folder: &Path) -> FolderResult {
        if let Some(known) = self.cached(folder) {
            return known;
        }
        let read = || {
            let listing = Arc::new(Listing::read(folder, ListingDepth::OneFolder, self.overlap())??);
            if listing.folder_count >= LARGE_FOLDER {
                self.shared.stores.keep(folder, Ok(Arc::clone(&listing)))?;
            } else if listing.entry_count >= LARGE_FOLDER {
                self.shared.large.keep(folder, &listing);
            }
            Ok(listing)
        };
        self.listings.keep(folder, self.shared.large.get(folder).map_or_else(read, Ok))
    }

    /// Returns whether the folder has been listed, and has the many subfolders of a store.
    pub fn is_store(&self, folder: &Path) -> bool {
        self.shared.stores.all().contains_key(folder)
    }

    /// Lists `root` and every folder beneath it.
    pub fn list_recursively(&self, root: &Path) -> Result<Subtree, Error> {
        let listing = match self.cached(root) {
            Some(Ok(folder)) if folder.listing.is_recursive() => Ok(folder),
            _ => self.listings.keep(root, Listing::read(root, ListingDepth::Recursive, self.overlap())?.map(Arc::new)),
        };
        let unlistable = |cause| Entry { path: root.to_owned(), kind: EntryKind::Unlistable(cause) };
        Ok(listing.map_err(unlistable).map_or_else(Subtree::Unlistable, Subtree::Listed))
    }

    /// Lists an archive as if it were a folder of the same name.
    pub fn mount(&self, file: &File) -> FolderResult {
        if let Some(known) = self.cached(&file.path) {
            return known;
        }
        let read = || {
            let refused = |refusal| ReadError::InRefusedArchive {
                name: paths::file_name(&file.path),
                refusal: Box::new(refusal),
            };
            let listing = Arc::new(Archive::read(file, &self.limits).map_err(refused)?.listing);
            self.mounted_archives.keep(&file.path, &listing);
            Ok(listing)
        };
        self.listings.keep(&file.path, self.mounted_archives.get(&file.path).map_or_else(read, Ok))
    }

    /// Opens an archive in order to search it for packages.
    pub fn enter(&self, file: &File) -> Result<EnteredArchive, Refusal> {
        if self.nesting == DEEPEST_ARCHIVE {
            return Err(Refusal::NestedTooDeep);
        }
        let read = || {
            Archive::read(file, &self.limits)
                .map(|it| KeptArchive { listing: Arc::new(it.listing), problems: it.problems })
        };
        let KeptArchive { listing, problems } = self.shared.archives.take(&file.path).map_or_else(read, Ok)?;
        let inner = Self { nesting: self.nesting + 1, ..Self::new(&self.shared, &file.path, &self.limits) };
        inner.listings.all().insert(file.path.clone(), Ok(listing));
        Ok(EnteredArchive { tree: inner, problems })
    }
}

impl EnteredArchive {
    /// Spares the next `enter` of this archive the work of unpacking it, if there is room.
    pub fn keep_for_its_turn(self) {
        if let Ok(Folder { listing, .. }) = self.tree.list(&self.tree.given) {
            self.tree.shared.archives.keep(KeptArchive { listing, problems: self.problems });
        }
    }
}

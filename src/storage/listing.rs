//! Holds the entries that were read from one folder, from all that is beneath a folder, or from an archive.
//!
//! They are kept in a [`DiskMap`], since one folder may have millions. Other code reads them through `folder.rs`.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Extent};
use super::delay::{self, Overlap};
use super::file::{ArchiveMember, ModifiedTime};
use super::folder::{Entry, EntryKind};
use super::kept_files::KeptFiles;
use super::{File, ReadError};
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskList, DiskMap, DiskSet, NameInFolder};
use crate::util::os;
use crate::util::paths::{self, fold, folder_of, or_current};

/// The sizes of so many files are asked for together.
const ASKED_TOGETHER: usize = 256;

/// An [`Entry`] as it is stored, without its path. The fields have no names, which would be stored with every file.
#[derive(Clone, Serialize, Deserialize)]
pub enum StoredEntry {
    /// A file on disk has its size and the time of its last change.
    File(u64, ModifiedTime),
    /// A file in an archive has its unpacked size and the place of its bytes.
    Member(u64, Extent),
    Folder,
    Link(Option<String>),
    Unreadable(ReadError),
    Unlistable(ReadError),
}

/// How far down from its root a listing goes.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum ListingDepth {
    #[default]
    OneFolder,
    Recursive,
}

#[derive(Default)]
pub struct Listing {
    pub root: PathBuf,
    depth: ListingDepth,
    /// The files are members of this archive, if the root is one.
    pub archive: Option<Archive>,
    /// These count what was read from disk, so both are zero for an archive.
    pub entry_count: u64,
    pub folder_count: u64,
    /// The key is an entry's folder, from the root, and its name.
    entries: DiskMap<(PathBuf, OsString), StoredEntry>,
    /// Most listings are never searched loosely, so this is built on first use.
    name_index: OnceLock<Result<NameIndex, Error>>,
    kept: Arc<KeptFiles>,
}

/// Answers the questions about a folder that the exact names cannot.
#[derive(Default)]
struct NameIndex {
    /// For each folded name, this has the first real name that folds to it.
    spellings: DiskMap<NameInFolder, String>,
    extensions: DiskSet<NameInFolder>,
}

impl Listing {
    pub fn empty(root: &Path, depth: ListingDepth) -> Self {
        Self { root: root.to_owned(), depth, ..Self::default() }
    }

    pub fn is_recursive(&self) -> bool {
        self.depth == ListingDepth::Recursive
    }

    /// Lists `root` from disk. The outer error is that of a temporary file, and the inner one is the root's own.
    pub fn read(root: &Path, depth: ListingDepth, overlap: Overlap) -> Result<Result<Self, ReadError>, Error> {
        let (mut listing, mut subfolders) = (Self::empty(root, depth), DiskList::default());
        if let Err(error) = listing.read_folder(root, &mut subfolders, overlap)? {
            return Ok(Err(ReadError::from(&error)));
        }
        let mut next = 0;
        while let Some(AnyPath(folder)) = subfolders.get(next)? {
            if let Err(error) = listing.read_folder(&folder, &mut subfolders, overlap)? {
                listing.insert(&folder, &StoredEntry::Unlistable(ReadError::from(&error)))?;
            }
            next += 1;
        }
        Ok(Ok(listing))
    }

    /// A recursive listing adds the folders that it meets to `subfolders`, to be read in their turn.
    fn read_folder(
        &mut self,
        folder: &Path,
        subfolders: &mut DiskList<AnyPath>,
        overlap: Overlap,
    ) -> Result<io::Result<()>, Error> {
        let mut items = match delay::timed(|| fs::read_dir(os::exact(or_current(folder)))) {
            Ok(items) => items.fuse().peekable(),
            Err(error) => return Ok(Err(error)),
        };
        while items.peek().is_some() {
            let some = Vec::from_iter(std::iter::from_fn(|| items.next_if(Result::is_ok)?.ok()).take(ASKED_TOGETHER));
            let stored =
                |item: &fs::DirEntry| StoredEntry::of(item).unwrap_or_else(|it| StoredEntry::Unreadable((&it).into()));
            for (item, stored) in some.iter().zip(overlap.map(&some, stored)) {
                self.add(folder.join(item.file_name()), &stored, subfolders)?;
            }
            if let Some(failed) = items.next_if(Result::is_err) {
                return Ok(failed.map(drop));
            }
        }
        Ok(Ok(()))
    }

    fn add(&mut self, path: PathBuf, stored: &StoredEntry, subfolders: &mut DiskList<AnyPath>) -> Result<(), Error> {
        self.insert(&path, stored)?;
        self.entry_count += 1;
        if matches!(stored, StoredEntry::Folder) {
            if self.is_recursive() {
                subfolders.push(&AnyPath(path))?;
            }
            self.folder_count += 1;
        }
        Ok(())
    }

    pub fn insert(&mut self, path: &Path, stored: &StoredEntry) -> Result<(), Error> {
        self.entries.insert(&self.key_of(path), stored)
    }

    pub fn stored(&self, path: &Path) -> Result<Option<StoredEntry>, Error> {
        self.entries.get(&self.key_of(path))
    }

    fn relative<'p>(&self, folder: &'p Path) -> &'p Path {
        folder.strip_prefix(&self.root).unwrap_or(folder)
    }

    fn key_of<'p>(&self, path: &'p Path) -> (&'p Path, &'p OsStr) {
        (self.relative(folder_of(path)), path.file_name().unwrap_or_default())
    }

    fn entry(&self, path: PathBuf, stored: StoredEntry) -> Entry {
        let kind = match stored {
            StoredEntry::File(size, modified) => EntryKind::File(File {
                modified: Some(modified),
                kept: Some(Arc::clone(&self.kept)),
                ..File::on_disk(&path, size)
            }),
            StoredEntry::Member(size, extent) => {
                let member = self.archive.clone().map(|archive| ArchiveMember { archive, extent });
                EntryKind::File(File { member, ..File::on_disk(&path, size) })
            }
            StoredEntry::Folder => EntryKind::Folder,
            StoredEntry::Link(target) => EntryKind::Link(target),
            StoredEntry::Unreadable(cause) => EntryKind::Unreadable(cause),
            StoredEntry::Unlistable(cause) => EntryKind::Unlistable(cause),
        };
        Entry { path, kind }
    }

    /// Returns the entry at `path`. Its own path begins as the root is spelt, however `path` spells that.
    pub fn entry_at(&self, path: &Path) -> Result<Option<Entry>, Error> {
        let (Ok(inside), Some(_)) = (path.strip_prefix(&self.root), path.file_name()) else { return Ok(None) };
        Ok(self.stored(path)?.map(|stored| self.entry(self.root.join(inside), stored)))
    }

    /// Returns the entries of one folder, in order of name.
    pub fn entries_in(&self, folder: &Path) -> impl Iterator<Item = Result<Entry, Error>> + use<'_> {
        let (group, folder) = (self.entries.group(self.relative(folder)), folder.to_owned());
        group.map(move |found| found.map(|(name, stored)| self.entry(folder.join(name), stored)))
    }

    /// Finds an entry by its name as messages spell it, which has escapes if the name is not UTF-8.
    pub fn entry_named(&self, folder: &Path, name: &str) -> Result<Option<Entry>, Error> {
        let native = os::native(name);
        match self.entries.get(&(self.relative(folder), native.as_os_str()))? {
            Some(stored) => Ok(Some(self.entry(folder.join(native), stored))),
            None if name.contains('\\') => {
                let found = self.entries.get_by_escaped_name(self.relative(folder), name)?;
                Ok(found.map(|(name, stored)| self.entry(folder.join(name), stored)))
            }
            None => Ok(None),
        }
    }

    /// Returns the first name in the folder that differs from `name` at most in letter case and Unicode form.
    pub fn real_spelling(&self, folder: &Path, name: &str) -> Result<Option<String>, Error> {
        self.name_index()?.spellings.get(&(self.relative(folder), fold(name)))
    }

    pub fn has_extension(&self, folder: &Path, extension: &str) -> Result<bool, Error> {
        self.name_index()?.extensions.contains(&(self.relative(folder), extension))
    }

    fn name_index(&self) -> Result<&NameIndex, Error> {
        let build = || {
            let mut index = NameIndex::default();
            for found in self.entries.iter() {
                let ((folder, name), _) = found?;
                let name = paths::name_to_text(&name);
                index.spellings.insert_new(&(&folder, fold(&name)), &name)?;
                index.extensions.insert(&(&folder, paths::extension(Path::new(&name))))?;
            }
            Ok(index)
        };
        // An error cannot be cloned, so each caller gets one that says the same.
        self.name_index.get_or_init(build).as_ref().map_err(|error| match error {
            Error::TemporaryFile(reason) => Error::TemporaryFile(reason.clone()),
            other => Error::Usage(other.to_string()),
        })
    }
}

impl StoredEntry {
    fn of(item: &fs::DirEntry) -> io::Result<Self> {
        let kind = item.file_type()?;
        Ok(if kind.is_dir() {
            Self::Folder
        } else if kind.is_symlink() {
            Self::Link(None)
        } else if kind.is_file() {
            let metadata = delay::timed(|| os::metadata_of(item))?;
            Self::File(metadata.len(), ModifiedTime::of(&metadata))
        } else {
            Self::Unreadable(ReadError::NotRegular)
        })
    }
}

//! Folder listings, each read once. Symbolic links are listed and not followed.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use unicode_normalization::UnicodeNormalization;

use super::File;
use super::archive::{Archive, Body, Member};
use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::table::Table;
use crate::words;

#[derive(Clone)]
pub enum Kind {
    File(File),
    Folder,
    /// In an archive it has its target, since the system cannot follow it.
    Link(Option<String>),
    /// Why it cannot be read.
    Unreadable(String),
    /// A folder that cannot be listed, and why. Only [`Tree::walk`] finds that out.
    Unlistable(String),
}

#[derive(Clone)]
pub struct Entry {
    pub path: PathBuf,
    pub kind: Kind,
}

impl Entry {
    pub fn file(&self) -> Option<&File> {
        match &self.kind {
            Kind::File(file) => Some(file),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Folder {
    entries: BTreeMap<String, Entry>,
    folded: OnceLock<HashMap<String, String>>,
}

impl Folder {
    /// Leaves out the subfolders that `set_aside` takes by their names.
    fn read(path: &Path, mut set_aside: impl FnMut(&str) -> bool) -> Result<Self, String> {
        let mut folder = Self::default();
        for item in fs::read_dir(or_current(path)).map_err(|error| words::cause(&error))? {
            let item = item.map_err(|error| words::cause(&error))?;
            let path = path.join(item.file_name());
            let kind = kind_of(&item, &path).unwrap_or_else(|error| Kind::Unreadable(words::cause(&error)));
            if !(matches!(kind, Kind::Folder)
                && item.file_name().to_str().is_some_and(|name| !name.contains('\\') && set_aside(name)))
            {
                let (name, mut entry) = (words::file_name(&path), Entry { path, kind });
                // A byte that is not UTF-8 may read the same as the text of another name.
                if let Some(mut other) = folder.entries.remove(&name) {
                    if other.path < entry.path {
                        std::mem::swap(&mut other, &mut entry);
                    }
                    folder.entries.insert(format!("{name}\0"), other);
                }
                folder.entries.insert(name, entry);
            }
        }
        Ok(folder)
    }

    /// In order of name.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.values()
    }

    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.get(name)
    }

    /// The entry whose name differs at most in letter case and Unicode form.
    pub fn get_folded(&self, name: &str) -> Option<&Entry> {
        let folded =
            self.folded.get_or_init(|| self.entries.keys().rev().map(|name| (fold(name), name.clone())).collect());
        self.get(name).or_else(|| self.get(folded.get(&fold(name))?))
    }
}

pub fn fold(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

/// The parent of a bare file name is the empty path, which the system does not know.
pub fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// With links followed; or as it is, if it is not on disk.
pub fn real(path: &Path) -> PathBuf {
    or_current(path).canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn kind_of(item: &fs::DirEntry, path: &Path) -> io::Result<Kind> {
    let kind = item.file_type()?;
    Ok(if kind.is_dir() {
        Kind::Folder
    } else if kind.is_symlink() {
        Kind::Link(None)
    } else if kind.is_file() {
        let metadata = item.metadata()?;
        Kind::File(File { modified: metadata.modified().ok(), ..File::on_disk(path, metadata.len()) })
    } else {
        Kind::Unreadable("it is a pipe, socket or device, not a regular file".into())
    })
}

/// A folder's entries, or why it cannot be listed.
pub type Listing = Result<Arc<Folder>, String>;

/// A folder with this many subfolders is a store's, and many packages will look into it.
const STORE_SIZED: usize = 256;

#[derive(Default)]
pub struct Tree {
    /// The folder that the user gave. Nothing above it is searched.
    pub given: PathBuf,
    pub limits: Limits,
    listings: Mutex<HashMap<PathBuf, Listing>>,
    /// Outlives this tree, and keeps the listings of stores.
    run: Option<Arc<Tree>>,
}

impl Tree {
    pub fn within(run: &Arc<Self>, given: &Path, limits: &Limits) -> Self {
        Self { run: Some(Arc::clone(run)), given: given.to_owned(), limits: limits.clone(), ..Self::default() }
    }

    fn listings(&self) -> MutexGuard<'_, HashMap<PathBuf, Listing>> {
        self.listings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn known(&self, folder: &Path) -> Option<Listing> {
        let own = self.listings().get(folder).cloned();
        own.or_else(|| self.run.as_ref()?.known(folder))
    }

    pub fn is_store(folder: &Folder) -> bool {
        folder.entries().filter(|entry| matches!(entry.kind, Kind::Folder)).nth(STORE_SIZED).is_some()
    }

    /// Lists a folder without remembering it.
    pub fn peek(&self, folder: &Path) -> Listing {
        self.known(folder).unwrap_or_else(|| Folder::read(folder, |_| false).map(Arc::new))
    }

    /// The same with only the first subfolders of a store, and apart from it the names of all of them.
    pub fn peek_sparingly(&self, path: &Path) -> Result<(Listing, Table<()>), Error> {
        let (mut names, mut stored) = (Table::default(), Ok(()));
        if let Some(known) = self.known(path) {
            return Ok((known, names));
        }
        let mut listing = Folder::read(path, |name| {
            if stored.is_ok() {
                stored = names.insert(name.as_bytes(), &());
            }
            true
        });
        stored?;
        if let Ok(folder) = &mut listing {
            for entry in names.iter().take(STORE_SIZED) {
                let name = words::text(&entry?.0);
                folder.entries.insert(name.clone(), Entry { path: path.join(name), kind: Kind::Folder });
            }
        }
        Ok((listing.map(Arc::new), names))
    }

    /// Without listing a folder that is not listed yet.
    pub fn holds(&self, folder: &Path, name: &str) -> bool {
        match self.known(folder) {
            Some(listing) => listing.is_ok_and(|listing| listing.get(name).is_some()),
            None => folder.join(name).symlink_metadata().is_ok(),
        }
    }

    pub fn list(&self, folder: &Path) -> Listing {
        if let Some(known) = self.known(folder) {
            return known;
        }
        let listing = self.peek(folder);
        let is_store = listing.as_ref().is_ok_and(|folder| Self::is_store(folder));
        let keeper = self.run.as_deref().filter(|_| is_store).unwrap_or(self);
        keeper.listings().insert(folder.to_owned(), listing.clone());
        listing
    }

    /// Everything under `root` that is not a listable folder, in order of path.
    pub fn walk(&self, root: &Path) -> Vec<Entry> {
        let mut found = Vec::new();
        let mut pending = vec![Entry { path: root.to_owned(), kind: Kind::Folder }];
        while let Some(entry) = pending.pop() {
            match entry.kind {
                Kind::Folder => match self.list(&entry.path) {
                    Ok(folder) => pending.extend(folder.entries().rev().cloned()),
                    Err(cause) => found.push(Entry { kind: Kind::Unlistable(cause), ..entry }),
                },
                _ => found.push(entry),
            }
        }
        found
    }

    /// Lists an archive as if it were a folder of the same name.
    pub fn mount(&self, file: &File) -> Listing {
        if self.known(&file.path).is_none()
            && let Err(refusal) = self.mount_checked(file)
        {
            self.listings().insert(file.path.clone(), Err(refusal.message));
        }
        self.list(&file.path)
    }

    /// The same, with what is wrong with the archive's entries, or why it cannot be listed.
    pub fn mount_checked(&self, file: &File) -> Result<Vec<Finding>, Box<Finding>> {
        let contents = Archive::read(file, &self.limits)?;
        let folders = folders_in(file, contents.archive, contents.members);
        self.listings().extend(folders.into_iter().map(|(path, folder)| (path, Ok(Arc::new(folder)))));
        Ok(contents.findings)
    }
}

fn folders_in(file: &File, archive: Archive, members: Vec<Member>) -> HashMap<PathBuf, Folder> {
    let archive = Arc::new(archive);
    let mut folders = HashMap::from([(file.path.clone(), Folder::default())]);
    for member in members {
        let mut parent = file.path.clone();
        let mut names = member.name.split('/').filter(|name| !name.is_empty()).peekable();
        while let Some(name) = names.next() {
            let path = parent.join(name);
            let kind = match (names.peek(), &member.body) {
                (Some(_), _) => Kind::Folder,
                (None, Body::Bytes(key)) => Kind::File(File {
                    path: path.clone(),
                    size: member.size,
                    modified: None,
                    member: Some((Arc::clone(&archive), *key)),
                }),
                (None, Body::Link(target)) => Kind::Link(Some(target.clone())),
                (None, Body::Special) => {
                    Kind::Unreadable("in the archive it is a sparse file, a device or a broken hard link".into())
                }
            };
            folders.entry(parent).or_default().entries.insert(name.to_owned(), Entry { path: path.clone(), kind });
            parent = path;
        }
    }
    folders
}

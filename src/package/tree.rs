//! Folder listings, each read once. Symbolic links are listed and not followed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::File;
use super::archive::{Archive, Body, Member};
use super::folder::{Entry, Folder, Kind};
use crate::finding::Finding;
use crate::limits::Limits;

/// The parent of a bare file name is the empty path, which the system does not know.
pub fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// With links followed; or as it is, if it is not on disk.
pub fn real(path: &Path) -> PathBuf {
    or_current(path).canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A folder's entries, or why it cannot be listed.
pub type Listing = Result<Arc<Folder>, String>;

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

    /// Lists a folder without remembering it.
    pub fn peek(&self, folder: &Path) -> Listing {
        self.known(folder).unwrap_or_else(|| Folder::read(folder).map(Arc::new))
    }

    /// Without listing a folder that is not listed yet.
    pub fn holds(&self, folder: &Path, name: &str) -> bool {
        match self.known(folder) {
            Some(listing) => listing.is_ok_and(|listing| listing.get(name).is_some()),
            None => folder.join(name).symlink_metadata().is_ok(),
        }
    }

    pub fn list(&self, folder: &Path) -> Listing {
        self.list_for(self.run.as_deref().unwrap_or(self), folder)
    }

    /// `stores` keeps the listing if it is that of a store.
    fn list_for(&self, stores: &Self, folder: &Path) -> Listing {
        if let Some(known) = self.known(folder) {
            return known;
        }
        let listing = self.peek(folder);
        let is_store = listing.as_ref().is_ok_and(|folder| folder.is_store());
        let keeper = if is_store { stores } else { self };
        keeper.listings().insert(folder.to_owned(), listing.clone());
        listing
    }

    /// Everything under `root` that is not a listable folder, in order of path.
    pub fn walk(&self, root: &Path) -> Vec<Entry> {
        let mut found = Vec::new();
        let mut pending = vec![Entry { path: root.to_owned(), kind: Kind::Folder }];
        while let Some(entry) = pending.pop() {
            if !matches!(entry.kind, Kind::Folder) {
                found.push(entry);
                continue;
            }
            match self.list_for(self, &entry.path).and_then(|folder| folder.all().collect::<Result<Vec<_>, _>>()) {
                Ok(entries) => pending.extend(entries.into_iter().rev()),
                Err(cause) => found.push(Entry { kind: Kind::Unlistable(cause), ..entry }),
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
            folders.entry(parent).or_default().set(name, Entry { path: path.clone(), kind });
            parent = path;
        }
    }
    folders
}

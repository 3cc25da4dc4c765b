//! The listing of one folder.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use unicode_normalization::UnicodeNormalization;

use super::File;
use super::tree::or_current;
use crate::error::Error;
use crate::table::Table;
use crate::words;

/// A folder with this many subfolders is a store's, and many packages will look into it.
const STORE_SIZED: usize = 256;

#[derive(Clone)]
pub enum Kind {
    File(File),
    Folder,
    /// In an archive it has its target, since the system cannot follow it.
    Link(Option<String>),
    /// Why it cannot be read.
    Unreadable(String),
    /// A folder that cannot be listed, and why. Only `Tree::walk` finds that out.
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

#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    Exact,
    /// Letter case and Unicode form may differ.
    Folded,
}

#[derive(Default)]
pub struct Folder {
    entries: BTreeMap<String, Entry>,
    folded: OnceLock<HashMap<String, String>>,
    store: Option<Box<Store>>,
}

/// The names of a store's subfolders, which may be too many for memory.
struct Store {
    path: PathBuf,
    names: Table<()>,
    folded: OnceLock<Result<Table<String>, Error>>,
}

impl Folder {
    /// An error says why it cannot be listed.
    pub fn read(path: &Path) -> Result<Self, String> {
        let mut folder = Self::default();
        let mut store = Store { path: path.to_owned(), names: Table::default(), folded: OnceLock::new() };
        for item in fs::read_dir(or_current(path)).map_err(|error| words::cause(&error))? {
            let item = item.map_err(|error| words::cause(&error))?;
            let name = item.file_name();
            let path = path.join(&name);
            let kind = kind_of(&item, &path).unwrap_or_else(|error| Kind::Unreadable(words::cause(&error)));
            match (&kind, name.to_str().filter(|name| !name.contains('\\'))) {
                (Kind::Folder, Some(name)) => store.names.insert(name.as_bytes(), &()).map_err(in_words)?,
                _ => folder.add(Entry { path, kind }),
            }
        }
        let first = store.subfolders().take(STORE_SIZED).collect::<Result<Vec<_>, _>>()?;
        folder.store = (first.len() == STORE_SIZED).then(|| Box::new(store));
        first.into_iter().for_each(|entry| folder.add(entry));
        Ok(folder)
    }

    fn add(&mut self, mut entry: Entry) {
        let name = words::file_name(&entry.path);
        // A byte that is not UTF-8 reads as an escape with a backslash, which may be the text of another name.
        if let Some(mut other) = self.entries.remove(&name) {
            if other.path < entry.path {
                std::mem::swap(&mut other, &mut entry);
            }
            self.entries.insert(format!("{name}\0"), other);
        }
        self.entries.insert(name, entry);
    }

    /// For a folder in an archive, where the last entry of a name counts.
    pub fn set(&mut self, name: &str, entry: Entry) {
        self.entries.insert(name.to_owned(), entry);
    }

    pub fn is_store(&self) -> bool {
        self.store.is_some()
    }

    /// In order of name. Of a store's subfolders, only the first are here.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.values()
    }

    /// One of `entries`.
    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.get(name)
    }

    /// Every entry, in order of name.
    pub fn all(&self) -> impl Iterator<Item = Result<Entry, String>> {
        let mut own = self.entries.iter().peekable();
        let mut later = self.store.iter().flat_map(|store| store.subfolders().skip(STORE_SIZED)).peekable();
        std::iter::from_fn(move || {
            let comes_first = |name: &String| match later.peek() {
                Some(Ok(subfolder)) => *name < words::file_name(&subfolder.path),
                other => other.is_none(),
            };
            match own.peek().map(|(name, _)| *name).is_some_and(comes_first) {
                true => own.next().map(|(_, entry)| Ok(entry.clone())),
                false => later.next(),
            }
        })
    }

    /// Among all the entries. The exact name wins, and then the first in order.
    pub fn find(&self, name: &str, matching: Matching) -> Result<Option<Entry>, String> {
        let exact = |name: &str| match (self.get(name), &self.store) {
            (None, Some(store)) => store.subfolder(name),
            (found, _) => Ok(found.cloned()),
        };
        let found = exact(name)?;
        if found.is_some() || matching == Matching::Exact {
            return Ok(found);
        }
        let index = || self.entries.keys().rev().map(|name| (fold(name), name.clone())).collect();
        let own = self.folded.get_or_init(index).get(&fold(name)).cloned();
        let stored = self.store.as_ref().map_or(Ok(None), |store| store.spelling_of(name))?;
        own.into_iter().chain(stored).min().map_or(Ok(None), |spelt| exact(&spelt))
    }

    pub fn has_folded(&self, name: &str) -> bool {
        // If the names cannot be read back, the search for the file will say so.
        !matches!(self.find(name, Matching::Folded), Ok(None))
    }
}

impl Store {
    fn entry(&self, name: &str) -> Entry {
        Entry { path: self.path.join(name), kind: Kind::Folder }
    }

    fn subfolders(&self) -> impl Iterator<Item = Result<Entry, String>> {
        self.names.iter().map(|found| Ok(self.entry(&words::text(&found.map_err(in_words)?.0))))
    }

    fn subfolder(&self, name: &str) -> Result<Option<Entry>, String> {
        Ok(self.names.get(name.as_bytes()).map_err(in_words)?.map(|()| self.entry(name)))
    }

    fn spelling_of(&self, name: &str) -> Result<Option<String>, String> {
        let index = || {
            self.names.iter().try_fold(Table::default(), |mut folded, found| {
                let name = words::text(&found?.0);
                folded.insert_new(fold(&name).as_bytes(), &name).map(|_| folded)
            })
        };
        self.folded.get_or_init(index).as_ref().map_err(in_words)?.get(fold(name).as_bytes()).map_err(in_words)
    }
}

fn in_words(error: impl ToString) -> String {
    error.to_string()
}

pub fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_has_every_name_though_it_holds_only_the_first() {
        let top = tempfile::tempdir().unwrap();
        // Long, so that the names move to a file.
        let mut names: Vec<String> = (0..3000).map(|number| format!("Å{number:04}{}", "x".repeat(200))).collect();
        names.iter().for_each(|name| fs::create_dir(top.path().join(name)).unwrap());
        for file in ["a", "Å2000", "é"] {
            fs::write(top.path().join(file), "").unwrap();
            names.push(file.to_owned());
        }
        names.sort();

        let folder = Folder::read(top.path()).unwrap();
        assert_eq!((folder.is_store(), folder.entries().count()), (true, STORE_SIZED + 3));
        assert_eq!(folder.all().map(|entry| words::file_name(&entry.unwrap().path)).collect::<Vec<_>>(), names);
        let find =
            |name: &str, matching| folder.find(name, matching).unwrap().map(|found| words::file_name(&found.path));
        for name in [&names[0], &names[1], &names[2900]] {
            let respelt: String = name.to_uppercase().nfd().collect();
            assert_eq!(find(name, Matching::Exact).as_ref(), Some(name));
            assert_eq!(find(&respelt, Matching::Exact), None);
            assert_eq!(find(&respelt, Matching::Folded).as_ref(), Some(name));
        }
        assert_eq!(find("Å3000", Matching::Folded), None);
    }
}

//! The listing of one folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::File;
use super::shelf::Shelf;
use crate::error::Error;

#[derive(Clone)]
pub enum Kind {
    File(File),
    Folder,
    /// In an archive it has its target, since the system cannot follow it.
    Link(Option<String>),
    /// Why it cannot be read.
    Unreadable(String),
    /// A folder that cannot be listed, and why. Only `Tree::survey` finds that out.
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

/// An error of its methods is that of a temporary file.
#[derive(Clone, Default)]
pub struct Folder {
    pub(super) shelf: Arc<Shelf>,
    pub path: PathBuf,
}

impl Folder {
    /// In order of name.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry, Error>> {
        self.shelf.entries_in(&self.path)
    }

    pub fn files(&self) -> impl Iterator<Item = Result<File, Error>> {
        files(self.entries())
    }

    /// Whether more than `count` entries pass the test.
    pub fn has_over(&self, count: usize, test: impl Fn(&Entry) -> bool) -> Result<bool, Error> {
        let mut passed = self.entries().filter(|entry| entry.as_ref().map_or(true, &test)).take(count + 1);
        Ok(passed.try_fold(0, |seen, entry| entry.map(|_| seen + 1))? > count)
    }

    /// The exact name wins, and then the first in order.
    pub fn find(&self, name: &str, matching: Matching) -> Result<Option<Entry>, Error> {
        let found = self.shelf.named(&self.path, name)?;
        if found.is_some() || matching == Matching::Exact {
            return Ok(found);
        }
        self.shelf.spelling(&self.path, name)?.map_or(Ok(None), |spelt| self.shelf.named(&self.path, &spelt))
    }

    /// This and the next say yes if the names cannot be read back. The search for the file will then say why.
    pub fn has(&self, name: &str, matching: Matching) -> bool {
        !matches!(self.find(name, matching), Ok(None))
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        self.shelf.has_extension(&self.path, extension).unwrap_or(true)
    }
}

/// All that is beneath a folder.
pub struct Beneath(pub(super) Result<Folder, Entry>);

impl Beneath {
    /// All but the folders that could be listed, in order of path.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry, Error>> {
        let mut open = Vec::from_iter(self.0.iter().map(|top| (top, top.shelf.entries_in(&top.path))));
        let inside = std::iter::from_fn(move || {
            loop {
                let (top, entries) = open.last_mut().map(|(top, entries)| (*top, entries))?;
                match entries.next() {
                    Some(Ok(Entry { path, kind: Kind::Folder })) => open.push((top, top.shelf.entries_in(&path))),
                    None => drop(open.pop()),
                    other => return other,
                }
            }
        });
        self.0.as_ref().err().cloned().map(Ok).into_iter().chain(inside)
    }

    pub fn files(&self) -> impl Iterator<Item = Result<File, Error>> {
        files(self.entries())
    }

    /// One of `entries`.
    pub fn at(&self, path: &Path) -> Result<Option<Entry>, Error> {
        self.0.as_ref().map_or(Ok(None), |top| top.shelf.at(path))
    }
}

fn files(entries: impl Iterator<Item = Result<Entry, Error>>) -> impl Iterator<Item = Result<File, Error>> {
    entries.filter_map(|entry| entry.map(|entry| entry.file().cloned()).transpose())
}

/// The first that passes the test, unless an error comes before it.
pub fn first<T>(
    mut all: impl Iterator<Item = Result<T, Error>>,
    test: impl Fn(&T) -> bool,
) -> Result<Option<T>, Error> {
    all.find(|item| item.as_ref().map_or(true, &test)).transpose()
}

pub fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::package::tree::Tree;
    use crate::words;

    #[test]
    fn a_folder_too_large_for_memory_has_every_name() {
        let top = tempfile::tempdir().unwrap();
        let mut names: Vec<String> = (0..3000).map(|number| format!("Å{number:04}{}", "x".repeat(200))).collect();
        names.iter().for_each(|name| fs::create_dir(top.path().join(name)).unwrap());
        for file in ["a.TIF", "Å2000", "é"] {
            fs::write(top.path().join(file), "").unwrap();
            names.push(file.to_owned());
        }
        names.sort();

        let folder = Tree::default().list(top.path()).unwrap();
        assert_eq!(folder.entries().map(|entry| words::file_name(&entry.unwrap().path)).collect::<Vec<_>>(), names);
        let find =
            |name: &str, matching| folder.find(name, matching).unwrap().map(|found| words::file_name(&found.path));
        for name in [&names[0], &names[1], &names[2900]] {
            let respelt: String = name.to_uppercase().nfd().collect();
            assert_eq!(find(name, Matching::Exact).as_ref(), Some(name));
            assert_eq!(find(&respelt, Matching::Exact), None);
            assert_eq!(find(&respelt, Matching::Folded).as_ref(), Some(name));
        }
        assert_eq!(find("Å3000", Matching::Folded), None);
        assert_eq!(["tif", "jpg"].map(|extension| folder.has_extension(extension)), [true, false]);
    }
}

//! Shows a listing as one folder, or as all that is beneath a folder, on disk or in an archive alike.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listing::Listing;
use super::{File, ReadError};
use crate::diagnostic::Error;

#[derive(Clone)]
pub enum EntryKind {
    File(File),
    Folder,
    /// A symbolic link has its target here only in an archive, where the system cannot follow it.
    Link(Option<String>),
    /// It is something that cannot be read as a file, such as a pipe.
    Unreadable(ReadError),
    /// It is a folder that cannot be listed. Only `FileTree::list_recursively` finds that out.
    Unlistable(ReadError),
}

/// One name in a folder, with what lies there.
#[derive(Clone)]
pub struct Entry {
    pub path: PathBuf,
    pub kind: EntryKind,
}

impl Entry {
    pub fn file(&self) -> Option<&File> {
        match &self.kind {
            EntryKind::File(file) => Some(file),
            _ => None,
        }
    }
}

/// How closely a name must agree with the one that is looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    Exact,
    /// Letter case and Unicode form may differ.
    Folded,
}

/// A folder that has been listed. Its methods fail only if the temporary file behind the listing does.
#[derive(Clone, Default)]
pub struct Folder {
    pub listing: Arc<Listing>,
    pub path: PathBuf,
}

impl Folder {
    /// Returns the entries in order of name.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry, Error>> {
        self.listing.entries_in(&self.path)
    }

    pub fn files(&self) -> impl Iterator<Item = Result<File, Error>> {
        files(self.entries())
    }

    pub fn has_any(&self, test: impl Fn(&Entry) -> bool) -> Result<bool, Error> {
        self.has_more_than(0, test)
    }

    /// Returns whether more than `count` entries pass the test, and stops as soon as that is known.
    pub fn has_more_than(&self, count: usize, test: impl Fn(&Entry) -> bool) -> Result<bool, Error> {
        let mut passed = self.entries().filter(|entry| entry.as_ref().map_or(true, &test)).take(count + 1);
        Ok(passed.try_fold(0, |seen, entry| entry.map(|_| seen + 1))? > count)
    }

    /// The exact name wins, and then the first in order.
    pub fn find(&self, name: &str, matching: Matching) -> Result<Option<Entry>, Error> {
        let found = self.listing.entry_named(&self.path, name)?;
        if found.is_some() || matching == Matching::Exact {
            return Ok(found);
        }
        self.listing
            .real_spelling(&self.path, name)?
            .map_or(Ok(None), |spelt| self.listing.entry_named(&self.path, &spelt))
    }

    /// This says yes if the listing cannot be read back, so that the search for the file goes on and says why.
    pub fn has(&self, name: &str, matching: Matching) -> bool {
        !matches!(self.find(name, matching), Ok(None))
    }

    pub fn has_subfolder(&self, name: &str) -> bool {
        matches!(self.find(name, Matching::Exact), Ok(Some(Entry { kind: EntryKind::Folder, .. })))
    }

    /// Like `has`, this says yes if the listing cannot be read back.
    pub fn has_extension(&self, extension: &str) -> bool {
        self.listing.has_extension(&self.path, extension).unwrap_or(true)
    }
}

/// All that is beneath a folder.
pub enum Subtree {
    Listed(Folder),
    /// The folder itself cannot be listed, so its one entry says why.
    Unlistable(Entry),
}

impl Subtree {
    /// Returns every entry in order of path, except the folders that could be listed.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry, Error>> {
        let (top, unlistable) = match self {
            Self::Listed(top) => (Some(top), None),
            Self::Unlistable(entry) => (None, Some(Ok(entry.clone()))),
        };
        // The stack has the rest of each folder on the way down.
        let mut stack = Vec::from_iter(top.map(|top| top.listing.entries_in(&top.path)));
        let inside = std::iter::from_fn(move || {
            loop {
                match stack.last_mut()?.next() {
                    Some(Ok(Entry { path, kind: EntryKind::Folder })) => stack.push(top?.listing.entries_in(&path)),
                    None => drop(stack.pop()),
                    other => return other,
                }
            }
        });
        unlistable.into_iter().chain(inside)
    }

    pub fn files(&self) -> impl Iterator<Item = Result<File, Error>> {
        files(self.entries())
    }

    pub fn entry_at(&self, path: &Path) -> Result<Option<Entry>, Error> {
        match self {
            Self::Listed(top) => top.listing.entry_at(path),
            Self::Unlistable(_) => Ok(None),
        }
    }
}

fn files(entries: impl Iterator<Item = Result<Entry, Error>>) -> impl Iterator<Item = Result<File, Error>> {
    entries.filter_map(|entry| entry.map(|entry| entry.file().cloned()).transpose())
}

/// Returns the first item that passes the test, or the error that comes before it.
pub fn find_first<T>(
    mut all: impl Iterator<Item = Result<T, Error>>,
    test: impl Fn(&T) -> bool,
) -> Result<Option<T>, Error> {
    all.find(|item| item.as_ref().map_or(true, &test)).transpose()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use unicode_normalization::UnicodeNormalization;

    use super::*;
    use crate::storage::tree::FileTree;
    use crate::util::paths;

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

        let folder = FileTree::default().list(top.path()).unwrap();
        assert_eq!(folder.entries().map(|entry| paths::file_name(&entry.unwrap().path)).collect::<Vec<_>>(), names);
        let find =
            |name: &str, matching| folder.find(name, matching).unwrap().map(|found| paths::file_name(&found.path));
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

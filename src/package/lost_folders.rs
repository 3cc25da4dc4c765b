//! Among packages that share a site: the folders of scans that lie where the others have theirs, and that no METS uses.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folder::fold;
use super::kinship::{Id, folder_of};
use super::recognise::{is_never_a_package, is_scan, is_seldom_a_package};
use crate::error::Error;
use crate::table::{Table, any_path, path_key};
use crate::words;

/// No METS lies so deep, so this marks the packages that are made here.
const DEPTH: u32 = u32::MAX - 1;

/// What the subfolders of a folder are.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Subfolders {
    Packages,
    /// Each has one kind of a package's files, and the package's name, as `JPEG/R_1` and `ALTO/R_1` have.
    Parts,
}

impl Subfolders {
    /// What the folders of one lost package have in common.
    fn key(self, folder: &Path) -> Vec<u8> {
        match self {
            Self::Packages => path_key(folder),
            Self::Parts => fold(&words::file_name(folder)).into_bytes(),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Lost {
    #[serde(with = "any_path")]
    first_folder: PathBuf,
    number: u64,
    has_scans: bool,
    /// One folder among parts is more likely a copy or a slip, so it takes two with the same name.
    is_package: bool,
}

impl Lost {
    fn id(&self) -> Option<Id> {
        (self.has_scans && self.is_package).then_some(Id { depth: DEPTH, number: self.number })
    }
}

#[derive(Default)]
pub struct LostFolders {
    parents: Table<Subfolders>,
    /// The folders with a listed file somewhere beneath them.
    used: Table<()>,
    lost: Table<Lost>,
    count: u64,
}

impl LostFolders {
    pub fn is_one(package: Id) -> bool {
        package.depth == DEPTH
    }

    /// `folder` is a package, or is named after the one whose files it has.
    pub fn note_model(&mut self, folder: &Path, kind: Subfolders) -> Result<(), Error> {
        self.parents.insert_new(&path_key(folder_of(folder)), &kind).map(drop)
    }

    pub fn note_listed(&mut self, file: &Path) -> Result<(), Error> {
        for folder in file.ancestors().skip(1) {
            if self.used.insert_new(&path_key(folder), &())?.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// The highest folder around a file that nothing uses, if it lies beside models.
    fn place<'f>(&self, file: &'f Path) -> Result<Option<(&'f Path, Subfolders)>, Error> {
        let mut unused = None;
        for folder in file.ancestors().skip(1) {
            if self.used.get(&path_key(folder))?.is_some() {
                break;
            }
            unused = Some(folder);
        }
        let Some(folder) = unused.filter(|folder| !is_never_a_package(folder) && !is_seldom_a_package(folder)) else {
            return Ok(None);
        };
        Ok(self.parents.get(&path_key(folder_of(folder)))?.map(|kind| (folder, kind)))
    }

    /// For after all the listed files. `has_mets` says whether a package of some name is there.
    pub fn note_unlisted(&mut self, file: &Path, has_mets: impl Fn(&str) -> Result<bool, Error>) -> Result<(), Error> {
        let Some((folder, kind)) = self.place(file)? else { return Ok(()) };
        if has_mets(&words::file_name(folder))? {
            return Ok(());
        }
        self.count += 1;
        let key = kind.key(folder);
        let new = || Lost { first_folder: folder.into(), number: self.count, has_scans: false, is_package: false };
        let mut lost = self.lost.get(&key)?.unwrap_or_else(new);
        lost.has_scans |= is_scan(file);
        lost.is_package |= kind == Subfolders::Packages || lost.first_folder != folder;
        self.lost.insert(&key, &lost)
    }

    pub fn owner(&self, file: &Path) -> Result<Option<Id>, Error> {
        if self.count == 0 {
            return Ok(None);
        }
        let Some((folder, kind)) = self.place(file)? else { return Ok(None) };
        Ok(self.lost.get(&kind.key(folder))?.and_then(|lost| lost.id()))
    }

    /// Each with the path that reports give it.
    pub fn all(&self) -> impl Iterator<Item = Result<(Id, PathBuf), Error>> {
        self.lost.values().filter_map(|lost| lost.map(|lost| lost.id().zip(Some(lost.first_folder))).transpose())
    }
}

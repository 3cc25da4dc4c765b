//! In a folder that packages share: the files that are named for a package whose METS is gone.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::conventions::Conventions;
use super::kinship::{Id, Reach, folder_of};
use crate::error::Error;
use crate::table::{Table, any_path, path_key};

/// The files of one folder that have one package's name.
#[derive(Serialize, Deserialize)]
struct Group {
    /// The folder, with that name.
    #[serde(with = "any_path")]
    path: PathBuf,
    number: u64,
    files: u64,
    /// A METS has the name too, or lists one of the files.
    is_claimed: bool,
}

impl Group {
    /// One file with another name is more likely a slip.
    fn id(&self) -> Option<Id> {
        (!self.is_claimed && self.files > 1).then_some(Id { depth: u32::MAX, number: self.number })
    }
}

pub struct Orphans<'a> {
    conventions: &'a dyn Conventions,
    groups: Table<Group>,
    count: u64,
    /// A METS with no such name could not be read, and may list any file.
    is_unknown: bool,
}

impl<'a> Orphans<'a> {
    pub fn new(conventions: &'a dyn Conventions) -> Self {
        Self { conventions, groups: Table::default(), count: 0, is_unknown: false }
    }

    pub fn is_one(package: Id) -> bool {
        package.depth == u32::MAX
    }

    fn group_of(&self, file: &Path) -> Option<PathBuf> {
        self.conventions.package_name(file).map(|name| folder_of(file).join(name))
    }

    pub fn note(&mut self, file: &Path, is_claimed: bool) -> Result<(), Error> {
        let Some(path) = self.group_of(file) else { return Ok(()) };
        let key = path_key(&path);
        let group = self.groups.get(&key)?.unwrap_or(Group { path, number: self.count, files: 0, is_claimed });
        self.count += 1;
        if group.is_claimed && group.files > 0 {
            return Ok(());
        }
        self.groups.insert(&key, &Group { files: group.files + 1, is_claimed, ..group })
    }

    pub fn note_listing(&mut self, mets: &Path, reach: &Reach) -> Result<(), Error> {
        self.is_unknown |= reach.is_malformed && self.group_of(mets).is_none();
        reach.paths().try_for_each(|file| self.note(file, true))
    }

    pub fn are_possible(&self) -> Result<bool, Error> {
        Ok(self.all().next().transpose()?.is_some())
    }

    pub fn owner(&self, file: &Path) -> Result<Option<Id>, Error> {
        let Some(path) = self.group_of(file).filter(|_| !self.is_unknown) else { return Ok(None) };
        Ok(self.groups.get(&path_key(&path))?.and_then(|group| group.id()))
    }

    /// Each with the path that reports give it.
    pub fn all(&self) -> impl Iterator<Item = Result<(Id, PathBuf), Error>> {
        let groups = self.groups.values().filter(|_| !self.is_unknown);
        groups.filter_map(|group| group.map(|group| group.id().zip(Some(group.path))).transpose())
    }
}

//! Finds a lost package in a folder that packages share: files that are named for a package which no METS has.
//!
//! This works only where a profile says which part of a file's name is the name of its package.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{LostPackage, LostPackageId};
use crate::diagnostic::Error;
use crate::discovery::conventions::Conventions;
use crate::disk_map::{DiskMap, any_path};
use crate::util::paths::folder_of;

/// The files of one folder that have one package's name.
#[derive(Serialize, Deserialize)]
struct NameGroup {
    /// This is the folder, with the package's name added to it.
    #[serde(with = "any_path")]
    path: PathBuf,
    number: u64,
    files: u64,
    /// A METS has the name too, or lists one of the files.
    has_mets: bool,
}

impl NameGroup {
    /// One file with a name of its own is more likely a slip than a package.
    fn id(&self) -> Option<LostPackageId> {
        (!self.has_mets && self.files > 1).then_some(LostPackageId::FileNames(self.number))
    }
}

/// Groups the files of a site by the package that each is named for.
pub struct NameGroups<'a> {
    conventions: &'a dyn Conventions,
    groups: DiskMap<PathBuf, NameGroup>,
    next_number: u64,
    /// A METS that is named for no package could not be read. It may list any file, so none counts as lost.
    is_undecidable: bool,
}

impl<'a> NameGroups<'a> {
    pub fn new(conventions: &'a dyn Conventions) -> Self {
        Self { conventions, groups: DiskMap::default(), next_number: 0, is_undecidable: false }
    }

    /// Counts a file that is no METS.
    pub fn note_file(&mut self, file: &Path) -> Result<(), Error> {
        self.update(file, |group| group.files += 1)
    }

    /// Notes a file that is a METS, or that a METS lists. The package that it is named for is then not lost.
    pub fn note_file_of_mets(&mut self, file: &Path) -> Result<(), Error> {
        self.update(file, |group| group.has_mets = true)
    }

    pub fn note_malformed_mets(&mut self, mets: &Path) {
        self.is_undecidable |= self.group_path(mets).is_none();
    }

    fn group_path(&self, file: &Path) -> Option<PathBuf> {
        self.conventions.package_name(file).map(|name| folder_of(file).join(name))
    }

    fn update(&mut self, file: &Path, change: impl FnOnce(&mut NameGroup)) -> Result<(), Error> {
        let Some(path) = self.group_path(file) else { return Ok(()) };
        let known = self.groups.get(&path)?;
        let mut group = known.unwrap_or(NameGroup { path, number: self.next_number, files: 0, has_mets: false });
        self.next_number += 1;
        if group.has_mets {
            return Ok(());
        }
        change(&mut group);
        self.groups.insert(&group.path, &group)
    }

    /// Before the METS files are read, this says whether any package may be lost.
    pub fn has_lost_packages(&self) -> Result<bool, Error> {
        Ok(self.lost_packages().next().transpose()?.is_some())
    }

    /// Returns the lost package that a file belongs to, if any.
    pub fn owner(&self, file: &Path) -> Result<Option<LostPackageId>, Error> {
        let Some(path) = self.group_path(file).filter(|_| !self.is_undecidable) else { return Ok(None) };
        Ok(self.groups.get(&path)?.and_then(|group| group.id()))
    }

    pub fn lost_packages(&self) -> impl Iterator<Item = Result<LostPackage, Error>> {
        let lost = |group: NameGroup| Some(LostPackage { id: group.id()?, path: group.path });
        self.groups.values().filter(|_| !self.is_undecidable).filter_map(move |group| group.map(lost).transpose())
    }
}

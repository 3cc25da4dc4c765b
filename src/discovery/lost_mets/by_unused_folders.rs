//! Finds a lost package among those that share a site: a folder of scans that lies where the others have theirs, and
//! in which no METS lists anything.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{LostPackage, LostPackageId};
use crate::diagnostic::Error;
use crate::disk_map::{DiskMap, DiskSet, KeyBytes, MapKey, any_path};
use crate::package::recognise::{is_never_a_package, is_scan, is_seldom_a_package};
use crate::util::paths::{self, fold, folder_of};

/// What a folder is to its package. The folders beside it are taken to have the same role.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum FolderRole {
    WholePackage,
    /// It has one kind of the package's files, and the package's name, as `JPEG/R_1` and `ALTO/R_1` have.
    Part,
}

/// The highest folder around a file in which no METS lists anything.
struct UnusedFolder<'a> {
    path: &'a Path,
    role: FolderRole,
}

/// The unused folders of one package have one key. Parts lie in several places, so only their name counts.
impl MapKey for UnusedFolder<'_> {
    type Owned = UnusedFolder<'static>;

    fn write(&self, bytes: &mut KeyBytes) {
        match self.role {
            FolderRole::WholePackage => (0_u8, self.path).write(bytes),
            FolderRole::Part => (1_u8, fold(&paths::file_name(self.path))).write(bytes),
        }
    }
}

/// The unused folders that would be one package.
#[derive(Serialize, Deserialize)]
struct FolderGroup {
    #[serde(with = "any_path")]
    first_folder: PathBuf,
    number: u64,
    has_scans: bool,
    /// One folder among parts is more likely a copy or a slip, so it takes two with the same name.
    has_enough_folders: bool,
}

impl FolderGroup {
    fn id(&self) -> Option<LostPackageId> {
        (self.has_scans && self.has_enough_folders).then_some(LostPackageId::UnusedFolder(self.number))
    }
}

/// It must be told of all the packages' folders and listed files first, and then of the unlisted files.
#[derive(Default)]
pub struct UnusedFolders {
    /// For each folder that holds the folders of packages, this has the role of those.
    role_of_subfolders: DiskMap<PathBuf, FolderRole>,
    /// These folders have a listed file somewhere beneath them.
    used: DiskSet<PathBuf>,
    groups: DiskMap<UnusedFolder<'static>, FolderGroup>,
    files_noted: u64,
}

impl UnusedFolders {
    /// Notes a folder of a package that has its METS, as the pattern for the folders beside it.
    pub fn note_package_folder(&mut self, folder: &Path, role: FolderRole) -> Result<(), Error> {
        self.role_of_subfolders.insert_new(folder_of(folder), &role).map(drop)
    }

    pub fn note_listed_file(&mut self, file: &Path) -> Result<(), Error> {
        for folder in file.ancestors().skip(1) {
            if !self.used.insert(folder)? {
                break;
            }
        }
        Ok(())
    }

    /// `has_mets` says whether the site has a METS for the package of some name.
    pub fn note_unlisted_file(
        &mut self,
        file: &Path,
        has_mets: impl Fn(&str) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let Some(folder) = self.unused_folder_around(file)? else { return Ok(()) };
        if has_mets(&paths::file_name(folder.path))? {
            return Ok(());
        }
        self.files_noted += 1;
        let mut group = self.groups.get(&folder)?.unwrap_or_else(|| FolderGroup {
            first_folder: folder.path.into(),
            number: self.files_noted,
            has_scans: false,
            has_enough_folders: false,
        });
        group.has_scans |= is_scan(file);
        group.has_enough_folders |= folder.role == FolderRole::WholePackage || group.first_folder != folder.path;
        self.groups.insert(&folder, &group)
    }

    /// An unused folder counts only if it lies beside the folders of packages.
    fn unused_folder_around<'f>(&self, file: &'f Path) -> Result<Option<UnusedFolder<'f>>, Error> {
        let mut highest = None;
        for folder in file.ancestors().skip(1) {
            if self.used.contains(folder)? {
                break;
            }
            highest = Some(folder);
        }
        let Some(path) = highest.filter(|folder| !is_never_a_package(folder) && !is_seldom_a_package(folder)) else {
            return Ok(None);
        };
        Ok(self.role_of_subfolders.get(folder_of(path))?.map(|role| UnusedFolder { path, role }))
    }

    /// Returns the lost package that a file belongs to, if any.
    pub fn owner(&self, file: &Path) -> Result<Option<LostPackageId>, Error> {
        if self.files_noted == 0 {
            return Ok(None);
        }
        let Some(folder) = self.unused_folder_around(file)? else { return Ok(None) };
        Ok(self.groups.get(&folder)?.and_then(|group| group.id()))
    }

    pub fn lost_packages(&self) -> impl Iterator<Item = Result<LostPackage, Error>> {
        let lost = |group: FolderGroup| Some(LostPackage { id: group.id()?, path: group.first_folder });
        self.groups.values().filter_map(move |group| group.map(lost).transpose())
    }
}

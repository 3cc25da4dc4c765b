//! Gives each file of a site to one of the packages that share the site, even a file that no METS lists.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::mets_groups::{FolderUse, MetsGroups, MetsId};
use crate::diagnostic::Error;
use crate::discovery::lost_mets::by_file_names::NameGroups;
use crate::discovery::lost_mets::by_unused_folders::{FolderRole, UnusedFolders};
use crate::discovery::lost_mets::{LostPackage, LostPackageId};
use crate::discovery::site::Site;
use crate::disk_map::{DiskMap, InPathOrder, KeyBytes, MapKey, NameInFolder, any_path};
use crate::package::manifests::{ManifestEntry, Manifests, SiteEntries};
use crate::package::recognise::is_scan;
use crate::util::paths::{self, folder_of};

/// Stands for one of the packages of a site.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum PackageId {
    /// The package has this as its first METS.
    Mets(MetsId),
    Lost(LostPackageId),
}

impl MapKey for PackageId {
    type Owned = Self;

    fn write(&self, bytes: &mut KeyBytes) {
        match self {
            Self::Mets(id) => (0_u8, id).write(bytes),
            Self::Lost(LostPackageId::UnusedFolder(number)) => (1_u8, number).write(bytes),
            Self::Lost(LostPackageId::FileNames(number)) => (2_u8, number).write(bytes),
        }
    }
}

/// A package without its files.
#[derive(Serialize, Deserialize)]
pub struct PackageOutline {
    pub id: PackageId,
    #[serde(with = "any_path")]
    pub path: PathBuf,
    #[serde(with = "any_path")]
    pub root: PathBuf,
}

#[derive(Serialize, Deserialize)]
pub struct AssignedFile {
    #[serde(with = "any_path")]
    pub path: PathBuf,
    pub is_mets: bool,
}

/// What each package was given. The number in each key keeps the order in which the items were met.
#[derive(Default)]
pub struct Assignment {
    files: DiskMap<(PackageId, u64), AssignedFile>,
    /// These are what manifests state about files that are not there, in order of the path of each file.
    missing_files: DiskMap<(PackageId, (PathBuf, u64)), ManifestEntry>,
}

impl Assignment {
    pub fn files_of(&self, package: &PackageId) -> impl Iterator<Item = Result<AssignedFile, Error>> {
        self.files.values_in_group(package)
    }

    pub fn missing_files_of(&self, package: &PackageId) -> impl Iterator<Item = Result<ManifestEntry, Error>> {
        self.missing_files.values_in_group(package)
    }
}

/// What is known of the packages that have one folder as their root.
#[derive(Serialize, Deserialize)]
struct PackagesAtRoot {
    are_several: bool,
    /// This is the first of them that has a METS which could not be parsed.
    first_malformed: Option<MetsId>,
}

/// Returns the name that the files of a package may be named after, such as `book` for `Book_mets.xml`.
pub fn package_stem(mets: &Path) -> String {
    let name = paths::file_name(mets).to_lowercase();
    name.split('.').next().unwrap_or_default().trim_end_matches("mets").trim_end_matches(['_', '-']).to_owned()
}

/// It is given each METS of the site in order, and can then assign the files and list the packages.
pub struct FileAssigner<'a> {
    site: &'a Site,
    groups: MetsGroups,
    name_groups: NameGroups<'a>,
    unused_folders: UnusedFolders,
    /// The first METS lies in this folder. The packages there have the site's root as theirs, even if that is higher.
    first_mets_folder: Option<PathBuf>,
    /// These are the packages that have a METS. The path of each is that of its first METS.
    packages: DiskMap<MetsId, PackageOutline>,
    by_root: DiskMap<PathBuf, PackagesAtRoot>,
    /// The key is a package's root and its [`package_stem`].
    by_stem: DiskMap<NameInFolder, MetsId>,
    /// For each folder, this has the package that has files in it, or `None` if several have.
    sole_users: DiskMap<PathBuf, Option<MetsId>>,
}

impl<'a> FileAssigner<'a> {
    pub fn new(site: &'a Site, groups: MetsGroups, name_groups: NameGroups<'a>) -> Self {
        let (unused_folders, first_mets_folder, packages, by_root, by_stem, sole_users) = Default::default();
        Self { site, groups, name_groups, unused_folders, first_mets_folder, packages, by_root, by_stem, sole_users }
    }

    /// Notes a package if this METS is the leader of its group.
    pub fn add_mets(&mut self, id: MetsId, path: PathBuf) -> Result<(), Error> {
        let folder = folder_of(&path);
        let is_in_first_folder = *self.first_mets_folder.get_or_insert_with(|| folder.to_owned()) == folder;
        if self.groups.leader(id)? != id {
            return Ok(());
        }
        let root = if is_in_first_folder { &self.site.root } else { folder }.to_owned();
        self.by_stem.insert_new(&(&root, package_stem(&path)), &id)?;
        let (known, malformed) = (self.by_root.get(&root)?, self.groups.is_malformed(id)?.then_some(id));
        let at_root = PackagesAtRoot {
            are_several: known.is_some(),
            first_malformed: known.and_then(|known| known.first_malformed).or(malformed),
        };
        self.by_root.insert(&root, &at_root)?;
        self.packages.insert(&id, &PackageOutline { id: PackageId::Mets(id), path, root })
    }

    /// Gives out the site's entries, and what its manifests state about the files that are missing.
    pub fn assign(&mut self, entries: SiteEntries<'_>, manifests: &Manifests) -> Result<Assignment, Error> {
        // A METS that could not be parsed may list any file, so no folder is known to be unused or to have one user.
        if !self.groups.has_malformed_mets {
            self.find_sole_users()?;
            self.unused_folders = self.find_unused_folders(entries)?;
        }
        let mut assignment = Assignment::default();
        for (number, entry) in (0_u64..).zip(entries()) {
            let path = entry?.path;
            let owner = self.groups.owner(&path)?;
            if let Some(package) = self.package_for(&path, owner.map(|owner| owner.mets))? {
                let is_mets = owner.is_some_and(|owner| owner.is_mets);
                assignment.files.insert(&(package, number), &AssignedFile { path, is_mets })?;
            }
        }
        for (number, missing) in (0_u64..).zip(manifests.missing_beneath(&self.site.root)) {
            let missing = missing?;
            if let Some(package) = self.package_for(&missing.path, self.groups.missed_by(&missing.path)?)? {
                assignment.missing_files.insert(&(package, (&missing.path, number)), &missing)?;
            }
        }
        Ok(assignment)
    }

    fn find_sole_users(&mut self) -> Result<(), Error> {
        for folder_use in self.groups.folder_uses() {
            let FolderUse { folder, package } = folder_use?;
            if self.sole_users.insert_new(&folder, &Some(package))?.flatten().is_some_and(|user| user != package) {
                self.sole_users.insert(&folder, &None)?;
            }
        }
        Ok(())
    }

    fn find_unused_folders(&self, entries: SiteEntries<'_>) -> Result<UnusedFolders, Error> {
        let mut folders = UnusedFolders::default();
        if !self.has_unlisted_scans(entries)? {
            return Ok(folders);
        }
        for package in self.packages.values() {
            let root = package?.root;
            if root != self.site.root {
                folders.note_package_folder(&root, FolderRole::WholePackage)?;
            }
        }
        let package_named = |name: &str| self.by_stem.get(&(&self.site.root, name.to_lowercase()));
        for entry in entries() {
            let path = entry?.path;
            let Some(owner) = self.groups.owner(&path)? else { continue };
            folders.note_listed_file(&path)?;
            if package_named(&paths::file_name(folder_of(&path)))? == Some(owner.mets) {
                folders.note_package_folder(folder_of(&path), FolderRole::Part)?;
            }
        }
        for entry in entries() {
            let path = entry?.path;
            if self.groups.owner(&path)?.is_none() && self.name_groups.owner(&path)?.is_none() {
                folders.note_unlisted_file(&path, |name| Ok(package_named(name)?.is_some()))?;
            }
        }
        Ok(folders)
    }

    fn has_unlisted_scans(&self, entries: SiteEntries<'_>) -> Result<bool, Error> {
        for entry in entries() {
            let path = entry?.path;
            if is_scan(&path) && self.groups.owner(&path)?.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A file goes to the package that lists it, or else to a lost package that it is part of, or else to the nearest.
    fn package_for(&self, path: &Path, listed_by: Option<MetsId>) -> Result<Option<PackageId>, Error> {
        if let Some(id) = listed_by {
            return Ok(Some(PackageId::Mets(id)));
        }
        if let Some(lost) = self.name_groups.owner(path)?.or(self.unused_folders.owner(path)?) {
            return Ok(Some(PackageId::Lost(lost)));
        }
        self.nearest_package(path)
    }

    /// A stray goes to the only package that has files in its folder. Otherwise it goes to a package of the nearest
    /// root: the one that it is named after, one whose malformed METS may list it, or the one nearest in name.
    fn nearest_package(&self, stray: &Path) -> Result<Option<PackageId>, Error> {
        if let Some(Some(user)) = self.sole_users.get(folder_of(stray))? {
            return Ok(Some(PackageId::Mets(user)));
        }
        for root in stray.ancestors() {
            let Some(at_root) = self.by_root.get(root)? else { continue };
            let relative = paths::relative(stray, root).to_lowercase();
            if let Some(namesake) = self.package_named_in(&relative, root)? {
                return Ok(Some(PackageId::Mets(namesake)));
            }
            let before = self.by_stem.last_in_group_before(root, &relative)?;
            let first = self.by_stem.values_in_group(root).next().transpose()?;
            return Ok(at_root.first_malformed.or(before).or(first).map(PackageId::Mets));
        }
        Ok(self.packages.values().next().transpose()?.map(|first| first.id))
    }

    /// Finds the package whose stem begins a name in the path. The last name is tried first, and the longest stem.
    fn package_named_in(&self, relative: &str, root: &Path) -> Result<Option<MetsId>, Error> {
        for name in relative.rsplit('/') {
            let word_ends = name.rmatch_indices(['_', '-', '.', ' ']).map(|(end, _)| end);
            for end in [name.len()].into_iter().chain(word_ends).filter(|end| *end > 0) {
                if let Some(package) = self.by_stem.get(&(root, &name[..end]))? {
                    return Ok(Some(package));
                }
            }
        }
        Ok(None)
    }

    /// Returns the packages that are to be checked, with the paths that reports give them and in order of those.
    pub fn outlines_in_order(&self) -> Result<impl Iterator<Item = Result<PackageOutline, Error>> + use<>, Error> {
        let named_owner = self.site.named_mets().map(|mets| self.groups.owner(mets)).transpose()?.flatten();
        let named_package = named_owner.map(|owner| PackageId::Mets(owner.mets));
        let lost = self.name_groups.lost_packages().chain(self.unused_folders.lost_packages());
        let outline =
            |LostPackage { id, path }| PackageOutline { id: PackageId::Lost(id), root: folder_of(&path).into(), path };
        let mut ordered = DiskMap::default();
        for package in self.packages.values().chain(lost.map(|lost| lost.map(outline))) {
            let mut package = package?;
            match self.site.named_mets() {
                Some(mets) if named_package == Some(package.id) => package.path = mets.to_owned(),
                Some(_) => continue,
                None if matches!(package.id, PackageId::Lost(_)) => {}
                // Packages that share a root go by their METS files, and any other goes by its root.
                None if self.by_root.get(&package.root)?.is_some_and(|at_root| at_root.are_several) => {}
                None => package.path = package.root.clone(),
            }
            ordered.insert(&(InPathOrder(package.path.clone()), package.id), &package)?;
        }
        Ok(ordered.into_values())
    }
}

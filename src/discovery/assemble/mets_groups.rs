//! Works out which METS files of a site make one package, and which package first lists each file.
//!
//! Two METS files are of one package if one lists the other, if they lie together and list the same files, or if one
//! lies in a subfolder that the other owns. The first METS of a group is its leader, and stands for the package.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::mets_targets::MetsTargets;
use crate::diagnostic::Error;
use crate::disk_map::{DiskList, DiskMap, DiskSet, KeyBytes, MapKey};
use crate::util::paths::folder_of;

/// Stands for a METS file of a site. They sort with the shallowest first, and then by path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct MetsId {
    depth: u32,
    number: u64,
}

impl MetsId {
    /// `number` is the place of the file among the entries of its site.
    pub fn new(path: &Path, number: u64) -> Self {
        Self { depth: path.components().count() as u32, number }
    }
}

impl MapKey for MetsId {
    type Owned = Self;

    fn write(&self, bytes: &mut KeyBytes) {
        (self.depth, self.number).write(bytes);
    }
}

/// Whose a file is.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FileOwner {
    /// This is the first METS that lists the file, or the file itself if it is a METS.
    pub mets: MetsId,
    pub is_mets: bool,
}

/// Says that a METS is in the group of an earlier one.
#[derive(Serialize, Deserialize)]
struct GroupLink {
    member: MetsId,
    earlier: MetsId,
}

/// The first METS of a folder, as those further down see it.
#[derive(Serialize, Deserialize)]
struct FolderMets {
    id: MetsId,
    /// It is the only METS there, and has or may have files of its own.
    has_contents: bool,
    /// This is its `PROFILE`, if all its files are in its own folder.
    flat_profile: Option<String>,
}

/// Builds [`MetsGroups`] while the METS files are read one after another.
#[derive(Default)]
pub struct MetsGrouping {
    groups: MetsGroups,
    malformed: DiskList<MetsId>,
    by_folder: DiskMap<PathBuf, FolderMets>,
    /// For each subfolder, this has the first METS beside it whose hrefs lead into it.
    by_subfolder_used: DiskMap<PathBuf, MetsId>,
    /// This has the first METS for each digest of a folder and of all that a METS in it lists.
    by_listing_digest: DiskMap<u128, MetsId>,
}

/// The packages that the METS files of a site make. Its methods name each package by its leader.
#[derive(Default)]
pub struct MetsGroups {
    /// These links are a union-find forest, in which a leader has no link.
    links: DiskMap<MetsId, GroupLink>,
    owners: DiskMap<PathBuf, FileOwner>,
    /// For each listed file that is not there, this has the first METS that lists it.
    missed_by: DiskMap<PathBuf, MetsId>,
    malformed_packages: DiskSet<MetsId>,
    /// Some METS could not be parsed, and so may list any file.
    pub has_malformed_mets: bool,
}

impl MetsGrouping {
    /// Every METS must be noted before any is added, so that an href to a METS is known for what it is.
    pub fn note_mets_file(&mut self, id: MetsId, path: &Path) -> Result<(), Error> {
        self.groups.owners.insert(path, &FileOwner { mets: id, is_mets: true })
    }

    /// The METS files must be added in order of `id`, since one may belong to another above it.
    pub fn add(&mut self, id: MetsId, path: &Path, targets: MetsTargets) -> Result<(), Error> {
        let folder = folder_of(path);
        if targets.is_malformed {
            self.malformed.push(&id)?;
        }
        self.claim_files(id, &targets)?;
        // A plain and a signed copy list the same files, whether or not those are there.
        if targets.paths().next().is_some() {
            let copy = self.by_listing_digest.insert_new(&listing_digest(folder, &targets), &id)?;
            self.join(id, copy)?;
        }
        self.join(id, self.owner_above(folder, &targets)?)?;
        self.note_for_subfolders(id, folder, targets)
    }

    /// Takes the listed files that have no owner yet, and joins the groups of those that are METS files.
    fn claim_files(&mut self, id: MetsId, targets: &MetsTargets) -> Result<(), Error> {
        for path in &targets.present {
            let known = self.groups.owners.insert_new(path, &FileOwner { mets: id, is_mets: false })?;
            self.join(id, known.filter(|owner| owner.is_mets).map(|owner| owner.mets))?;
        }
        targets.missing.iter().try_for_each(|path| self.groups.missed_by.insert_new(path, &id).map(drop))
    }

    /// Notes what [`Self::owner_above`] needs to know of this METS when those further down are added.
    fn note_for_subfolders(&mut self, id: MetsId, folder: &Path, targets: MetsTargets) -> Result<(), Error> {
        let used = targets.paths().filter_map(|path| path.ancestors().skip(1).find(|up| up.parent() == Some(folder)));
        for subfolder in BTreeSet::from_iter(used) {
            self.by_subfolder_used.insert_new(subfolder, &id)?;
        }
        let is_flat = targets.paths().all(|path| path.parent() == Some(folder));
        let has_contents = targets.is_malformed || !targets.present.is_empty();
        let mets = FolderMets { id, has_contents, flat_profile: targets.profile.filter(|_| is_flat) };
        match self.by_folder.insert_new(folder, &mets)? {
            Some(first) => self.by_folder.insert(folder, &FolderMets { has_contents: false, ..first }),
            None => Ok(()),
        }
    }

    /// Returns the METS in a folder above that a METS in `own_folder` belongs to. Only the nearest is asked.
    fn owner_above(&self, own_folder: &Path, targets: &MetsTargets) -> Result<Option<MetsId>, Error> {
        for (subfolder, folder) in own_folder.ancestors().zip(own_folder.ancestors().skip(1)) {
            let Some(above) = self.by_folder.get(folder)? else { continue };
            // A METS with no files of its own, lying above a store, does not make the store one package.
            // Nor does a flat package own another of its own kind that was stored beneath it.
            let is_container =
                above.has_contents && (above.flat_profile.is_none() || above.flat_profile != targets.profile);
            let climbs_out = targets.present.iter().any(|path| !path.starts_with(subfolder));
            return Ok(self.by_subfolder_used.get(subfolder)?.or((is_container || climbs_out).then_some(above.id)));
        }
        Ok(None)
    }

    fn join(&mut self, one: MetsId, other: Option<MetsId>) -> Result<(), Error> {
        let Some(other) = other else { return Ok(()) };
        let (one, other) = (self.compress_path(one)?, self.compress_path(other)?);
        if one == other { Ok(()) } else { self.groups.link(one.max(other), one.min(other)) }
    }

    /// Returns the leader, and links all the members on the way straight to it.
    fn compress_path(&mut self, mut member: MetsId) -> Result<MetsId, Error> {
        let leader = self.groups.leader(member)?;
        while let Some(link) = self.groups.links.get(&member)?.filter(|link| link.earlier != leader) {
            self.groups.link(member, leader)?;
            member = link.earlier;
        }
        Ok(leader)
    }

    pub fn finish(mut self) -> Result<MetsGroups, Error> {
        // Each member is linked straight to its leader. It points at an earlier one, whose leader is known by then.
        for link in std::mem::take(&mut self.groups.links).into_values() {
            let GroupLink { member, earlier } = link?;
            self.groups.link(member, self.groups.leader(earlier)?)?;
        }
        for id in self.malformed.iter() {
            self.groups.malformed_packages.insert(&self.groups.leader(id?)?)?;
        }
        Ok(MetsGroups { has_malformed_mets: !self.malformed.is_empty(), ..self.groups })
    }
}

/// A folder in which a package has a file.
pub struct FolderUse {
    pub folder: PathBuf,
    pub package: MetsId,
}

impl MetsGroups {
    fn link(&mut self, member: MetsId, earlier: MetsId) -> Result<(), Error> {
        self.links.insert(&member, &GroupLink { member, earlier })
    }

    pub fn leader(&self, mut member: MetsId) -> Result<MetsId, Error> {
        while let Some(link) = self.links.get(&member)? {
            member = link.earlier;
        }
        Ok(member)
    }

    /// Returns the first package that lists the file, or has it as one of its METS files.
    pub fn owner(&self, path: &Path) -> Result<Option<FileOwner>, Error> {
        self.owners.get(path)?.map(|owner| Ok(FileOwner { mets: self.leader(owner.mets)?, ..owner })).transpose()
    }

    /// Returns the first package that lists a file which is not there.
    pub fn missed_by(&self, path: &Path) -> Result<Option<MetsId>, Error> {
        self.missed_by.get(path)?.map(|id| self.leader(id)).transpose()
    }

    /// Returns one item for each file that has an owner.
    pub fn folder_uses(&self) -> impl Iterator<Item = Result<FolderUse, Error>> {
        self.owners.iter().map(|found| {
            let (mut folder, owner) = found?;
            folder.pop();
            Ok(FolderUse { folder, package: self.leader(owner.mets)? })
        })
    }

    /// Returns whether one of the package's METS files could not be parsed.
    pub fn is_malformed(&self, package: MetsId) -> Result<bool, Error> {
        self.malformed_packages.contains(&package)
    }
}

fn listing_digest(folder: &Path, targets: &MetsTargets) -> u128 {
    let mut hasher = XxHash3_128::new();
    for path in [folder].into_iter().chain(targets.paths().map(PathBuf::as_path)) {
        for name in path {
            hasher.write(name.as_encoded_bytes());
            hasher.write(b"/");
        }
        hasher.write(b"\0");
    }
    hasher.finish_128()
}

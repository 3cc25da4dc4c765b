//! Which METS files of a site make one package, and which of them first lists each file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::File;
use super::conventions::Conventions;
use super::recognise::parse_quietly;
use super::resolve::{Resolver, Target};
use crate::error::Error;
use crate::model::mets::Mets;
use crate::table::{Table, path_key};

/// Stands for a METS file. They sort with the shallowest first, and then by path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Id {
    pub depth: u32,
    pub number: u64,
}

impl Id {
    pub fn key(self) -> Vec<u8> {
        [&self.depth.to_be_bytes()[..], &self.number.to_be_bytes()].concat()
    }
}

/// What one METS file refers to.
#[derive(Default)]
pub struct Reach {
    pub is_malformed: bool,
    profile: Option<String>,
    pub present: BTreeSet<PathBuf>,
    absent: BTreeSet<PathBuf>,
}

impl Reach {
    pub fn of(file: &File, resolver: &Resolver<'_>, conventions: &dyn Conventions) -> Self {
        let documents = parse_quietly(file, &resolver.tree.limits);
        let profile =
            documents.first().and_then(|first| first.root().attribute("PROFILE")).map(|name| name.text.into_owned());
        let mut reach = Self { is_malformed: documents.is_empty(), profile, ..Self::default() };
        for document in &documents {
            let bases = conventions.href_bases(document);
            for link in Mets::new(document).links {
                match resolver.resolve_from(&bases, &file.path, &link.href.text, &link.loctype) {
                    Target::File(found) => reach.present.extend(found.through.into_iter().chain([found.file.path])),
                    Target::Unreadable { path, .. } | Target::Outside(Some(path)) => reach.present.extend([path]),
                    Target::Missing(path) => reach.absent.extend([path]),
                    _ => {}
                }
            }
        }
        reach
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.present.iter().chain(&self.absent)
    }
}

/// The first METS of a folder, as those further down see it.
#[derive(Serialize, Deserialize)]
struct Parent {
    id: Id,
    /// It is the only METS there, and has or may have files of its own.
    has_contents: bool,
    /// Its `PROFILE`, if all its files are in its own folder.
    flat_profile: Option<String>,
}

/// The first METS that lists a file, and whether the file is that METS itself.
type Owner = (Id, bool);

/// While the METS files are being read.
#[derive(Default)]
pub struct Kinship {
    kin: Kin,
    malformed: Table<Id>,
    parents: Table<Parent>,
    /// The first METS whose hrefs lead into each of the subfolders beside it.
    leads_into: Table<Id>,
    /// By a digest of the folder and of all that is listed.
    copies: Table<Id>,
}

/// Once they all are. A package goes by its first METS, which leads the others.
#[derive(Default)]
pub struct Kin {
    /// Union-find. A leader has no entry.
    above: Table<Id>,
    /// By path: of the files that are there, and of those that are not.
    owners: Table<Owner>,
    missed_by: Table<Id>,
    malformed_packages: Table<()>,
    pub has_malformed: bool,
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

impl Kinship {
    /// Every METS is announced before any is read.
    pub fn announce(&mut self, id: Id, path: &Path) -> Result<(), Error> {
        self.kin.owners.insert(&path_key(path), &(id, true))
    }

    /// In order of `id`, since a METS may belong to one above it.
    pub fn read(&mut self, id: Id, file: &File, reach: Reach) -> Result<(), Error> {
        let home = folder_of(&file.path);
        if reach.is_malformed {
            self.malformed.insert(&id.key(), &id)?;
        }
        for path in &reach.present {
            let known = self.kin.owners.insert_new(&path_key(path), &(id, false))?;
            self.join(id, known.and_then(|(other, is_mets)| is_mets.then_some(other)))?;
        }
        for path in &reach.absent {
            self.kin.missed_by.insert_new(&path_key(path), &id)?;
        }
        // A plain and a signed copy list the same files.
        if !reach.present.is_empty() {
            let copy = self.copies.insert_new(&digest(home, &reach), &id)?;
            self.join(id, copy)?;
        }
        let subfolders = reach.paths().filter_map(|path| path.ancestors().skip(1).find(|up| up.parent() == Some(home)));
        for subfolder in BTreeSet::from_iter(subfolders) {
            self.leads_into.insert_new(&path_key(subfolder), &id)?;
        }
        self.join(id, self.holder(home, &reach)?)?;

        let is_flat = reach.paths().all(|path| path.parent() == Some(home));
        let has_contents = reach.is_malformed || !reach.present.is_empty();
        let parent = Parent { id, has_contents, flat_profile: reach.profile.filter(|_| is_flat) };
        match self.parents.insert_new(&path_key(home), &parent)? {
            Some(first) => self.parents.insert(&path_key(home), &Parent { has_contents: false, ..first }),
            None => Ok(()),
        }
    }

    /// The METS in a folder above that a METS in `home` belongs to.
    fn holder(&self, home: &Path, reach: &Reach) -> Result<Option<Id>, Error> {
        for (subfolder, folder) in home.ancestors().zip(home.ancestors().skip(1)) {
            let Some(parent) = self.parents.get(&path_key(folder))? else { continue };
            // A METS with no files of its own, lying above a store, does not make the store one package.
            // Nor does a flat package own another of its own kind that was stored beneath it.
            let is_container =
                parent.has_contents && (parent.flat_profile.is_none() || parent.flat_profile != reach.profile);
            let climbs_out = reach.present.iter().any(|path| !path.starts_with(subfolder));
            return Ok(self
                .leads_into
                .get(&path_key(subfolder))?
                .or((is_container || climbs_out).then_some(parent.id)));
        }
        Ok(None)
    }

    fn join(&mut self, one: Id, other: Option<Id>) -> Result<(), Error> {
        let Some(other) = other else { return Ok(()) };
        let (one, other) = (self.shorten(one)?, self.shorten(other)?);
        if one == other { Ok(()) } else { self.kin.above.insert(&one.max(other).key(), &one.min(other)) }
    }

    /// Gives the leader, and points all on the way straight at it.
    fn shorten(&mut self, mut member: Id) -> Result<Id, Error> {
        let leader = self.kin.leader(member)?;
        while let Some(next) = self.kin.above.get(&member.key())?.filter(|next| *next != leader) {
            self.kin.above.insert(&member.key(), &leader)?;
            member = next;
        }
        Ok(leader)
    }

    pub fn finish(mut self) -> Result<Kin, Error> {
        // A member points at an earlier one, whose leader is known by then.
        let mut above = Table::default();
        for link in self.kin.above.under(Vec::new()) {
            let (member, next) = link?;
            above.insert(&member, &above.get(&next.key())?.unwrap_or(next))?;
        }
        self.kin.above = above;
        for id in self.malformed.values() {
            self.kin.malformed_packages.insert(&self.kin.leader(id?)?.key(), &())?;
            self.kin.has_malformed = true;
        }
        Ok(self.kin)
    }
}

impl Kin {
    pub fn leader(&self, mut member: Id) -> Result<Id, Error> {
        while let Some(next) = self.above.get(&member.key())? {
            member = next;
        }
        Ok(member)
    }

    /// The first package that lists the file, and whether it is one of its METS files.
    pub fn owner(&self, path: &Path) -> Result<Option<(Id, bool)>, Error> {
        self.owners.get(&path_key(path))?.map(|(id, is_mets)| Ok((self.leader(id)?, is_mets))).transpose()
    }

    /// The first package that lists a file which is not there.
    pub fn missed_by(&self, path: &Path) -> Result<Option<Id>, Error> {
        self.missed_by.get(&path_key(path))?.map(|id| self.leader(id)).transpose()
    }

    /// For each file that has an owner: the key of its folder, and that package.
    pub fn listed(&self) -> impl Iterator<Item = Result<(Vec<u8>, Id), Error>> {
        self.owners.under(Vec::new()).map(|found| {
            let (mut key, (id, _)) = found?;
            key.pop();
            key.truncate(key.iter().rposition(|byte| *byte == b'/').map_or(0, |slash| slash + 1));
            Ok((key, self.leader(id)?))
        })
    }

    /// Whether one of the package's METS files could not be read.
    pub fn is_malformed(&self, package: Id) -> Result<bool, Error> {
        Ok(self.malformed_packages.get(&package.key())?.is_some())
    }
}

fn digest(home: &Path, reach: &Reach) -> [u8; 16] {
    let mut hasher = XxHash3_128::new();
    for key in [home].into_iter().chain(reach.paths().map(PathBuf::as_path)).map(path_key) {
        hasher.write(&key.len().to_be_bytes());
        hasher.write(&key);
    }
    hasher.finish_128().to_be_bytes()
}

//! Tells a package that has lost its METS from a folder that never was one.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::models::Models;
use super::{Finder, Tally};
use crate::error::Error;
use crate::package::conventions::Conventions;
use crate::package::folder::{Entry, Folder, Kind};
use crate::package::recognise::{
    has_mets_name, is_never_a_package, is_numbered_picture, is_picture, is_scan, is_seldom_a_package,
};
use crate::package::site::{Evidence, Holds, Met, NoMets};
use crate::package::tree::{Tree, real};
use crate::package::{bag, checksum_list};
use crate::table::{AnyPath, Table};

/// So many neighbours are looked into for what a package looks like here.
const MODELS: usize = 32;

/// What the files of a folder with no METS say about it.
#[derive(Default)]
pub struct Signs {
    pub is_bag: bool,
    /// The first manifest or checksum list.
    pub list: Option<PathBuf>,
    /// How many files are named as a profile names those of a package.
    named: u64,
    /// A file has the name of a METS, and is other XML.
    has_false_mets: bool,
}

impl Signs {
    pub fn read(folder: &Folder, tree: &Tree, conventions: &dyn Conventions) -> Result<Self, Error> {
        let mut signs = Self { is_bag: bag::is_bag(folder)?, ..Self::default() };
        for entry in folder.entries() {
            let entry = entry?;
            let Some(file) = entry.file() else {
                let kept = checksum_list::kept_in(&entry, tree).into_iter().next().transpose()?;
                signs.list = signs.list.or(kept.map(|list| list.path));
                continue;
            };
            signs.named += u64::from(conventions.package_name(&file.path).is_some());
            signs.has_false_mets |= has_mets_name(&file.path);
            if signs.list.is_none() && ((signs.is_bag && bag::is_own_file(&file.path)) || checksum_list::is_list(file))
            {
                signs.list = Some(entry.path);
            }
        }
        Ok(signs)
    }
}

/// How near the packages beside a folder are. The nearer, the less it takes for the folder to count as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Nearness {
    /// A neighbour is a package.
    Beside,
    /// A neighbour has one package, this many folders down.
    Wrapped(usize),
    /// A neighbour has several, this many folders down.
    Cousins(usize),
}

impl Nearness {
    fn is_close(self) -> bool {
        !matches!(self, Self::Cousins(_))
    }
}

/// A folder or archive that is no package, and may have been one, with its place among the sites.
#[derive(serde::Serialize, serde::Deserialize)]
struct Doubtful {
    path: AnyPath,
    archive_size: Option<u64>,
    place: u64,
    /// The subfolder of a package that was found in it, which may be only a part.
    nest: Option<AnyPath>,
    /// The weak sites in it.
    weak: Range<u64>,
}

/// The entries of one folder.
#[derive(Default)]
pub struct Neighbourhood {
    nearness: Option<Nearness>,
    models: Vec<PathBuf>,
    doubtful: Table<Doubtful>,
}

impl Neighbourhood {
    /// `before` is the finder's tally before it went into the entry.
    pub fn note(&mut self, entry: &Entry, holds_scans: bool, before: Tally, finder: &Finder<'_>) -> Result<(), Error> {
        let now = finder.tally;
        let is_folder = matches!(entry.kind, Kind::Folder);
        let mut nest = None;
        let is_doubtful = if now.packages + now.pieces > before.packages + before.pieces {
            let inside = finder.last_package.strip_prefix(&entry.path).unwrap_or(Path::new(""));
            let nearness = match inside.iter().count() {
                0 => Nearness::Beside,
                depth if now.packages - before.packages == 1 => Nearness::Wrapped(depth),
                depth => Nearness::Cousins(depth),
            };
            self.nearness = Some(self.nearness.map_or(nearness, |known| known.min(nearness)));
            self.models.extend((self.models.len() < MODELS).then(|| finder.last_package.clone()));
            nest = Some(AnyPath(inside.to_owned()));
            nearness != Nearness::Beside && now.pieces == before.pieces
        } else {
            holds_scans
                || (is_folder && now.outside > before.outside && now.sites + now.weak == before.sites + before.weak)
        };
        if is_doubtful {
            let (path, archive_size) = (AnyPath(entry.path.clone()), entry.file().map(|file| file.size));
            let doubtful = Doubtful { path, archive_size, place: before.sites, nest, weak: before.weak..now.weak };
            self.doubtful.insert(&(now.outside + now.sites).to_be_bytes(), &doubtful)?;
        }
        Ok(())
    }
}

impl Finder<'_> {
    /// For a folder that has no METS, and does not own the packages beneath it.
    pub(super) fn add_by_signs(&mut self, path: &Path, signs: Signs, before: Tally) -> Result<(), Error> {
        let (has_sites, has_pictures) = (self.tally.has_sites_since(before), self.tally.pictures > before.pictures);
        let why = if signs.named > 1 || (signs.has_false_mets && has_pictures && !has_sites) {
            NoMets::Lost(Evidence::Names)
        } else if let Some(list) = signs.list.clone().filter(|_| has_sites) {
            NoMets::Rest(AnyPath(list))
        } else if signs.is_bag || (signs.list.is_some() && has_pictures) {
            // Whatever was taken for a package further down is a part of this one.
            self.tally.weak = before.weak;
            NoMets::Lost(Evidence::Manifest)
        } else {
            return Ok(());
        };
        if self.is_mapped(path) { Ok(()) } else { self.add_weak(path, Holds::Files(why), before.sites) }
    }

    /// The files of a mapped folder are those of packages elsewhere.
    fn is_mapped(&self, path: &Path) -> bool {
        self.mappings.iter().any(|mapping| {
            real(path).starts_with(real(&mapping.folder)) && !real(&self.given).starts_with(real(&mapping.folder))
        })
    }

    pub(super) fn add_lost_neighbours(&mut self, neighbourhood: &Neighbourhood) -> Result<(), Error> {
        let Some(nearness) = neighbourhood.nearness else { return Ok(()) };
        let mut models = None;
        for doubtful in neighbourhood.doubtful.values() {
            let Doubtful { path: AnyPath(path), archive_size, place, nest, weak } = doubtful?;
            if self.is_mapped(&path) || (nest.is_some() && nearness != Nearness::Beside) {
                continue;
            }
            if let Some(size) = archive_size {
                if nearness.is_close() {
                    self.add_weak(&path, Holds::Archive { size, met: Met::AmongPackages }, place)?;
                }
            } else if !is_never_a_package(&path) {
                let known = models.take().map_or_else(|| Models::read(&neighbourhood.models, self), Ok)?;
                let known = models.insert(known);
                match nest {
                    Some(AnyPath(nest)) if known.has_nest(&nest) => self.add_around_parts(&path, weak, place)?,
                    Some(_) => {}
                    None => self.add_if_lost(&path, nearness, known, place)?,
                }
            }
        }
        Ok(())
    }

    /// The folder has the METS files of parts, as its neighbours have, and lacks the one at the top.
    fn add_around_parts(&mut self, path: &Path, weak: Range<u64>, place: u64) -> Result<(), Error> {
        for key in weak.map(|number| (number + 1).to_be_bytes()) {
            let site = self.weak.get(&key)?.flatten();
            if site.is_some_and(|(_, site)| matches!(site.holds, Holds::Files(_))) {
                self.weak.insert(&key, &None)?;
            }
        }
        self.add_weak(path, Holds::Files(NoMets::Lost(Evidence::Parts)), place)
    }

    fn add_if_lost(&mut self, path: &Path, nearness: Nearness, models: &Models, place: u64) -> Result<(), Error> {
        if is_never_a_package(path) || self.is_mapped(path) {
            return Ok(());
        }
        let before = self.tally.weak;
        if let Nearness::Cousins(depth @ 1..) | Nearness::Wrapped(depth @ 1..) = nearness {
            for entry in self.tree.peek(path)?.unwrap_or_default().entries() {
                let entry = entry?;
                if matches!(entry.kind, Kind::Folder) {
                    self.add_if_lost(&entry.path, Nearness::Cousins(depth - 1), models, place)?;
                }
            }
            if self.tally.weak > before || !nearness.is_close() {
                return Ok(());
            }
        }
        let (mut files, mut alike, mut pictures, mut scans) = (0, 0, 0, 0);
        for file in self.tree.fork().survey(path)?.files() {
            let file = file?;
            if nearness.is_close() && self.is_archive_of_scans(&file)? {
                (pictures, scans) = (pictures + 1, scans + 1);
            }
            let file = file.path;
            (files, alike) = (files + 1, alike + u64::from(!is_picture(&file) && models.has_series(&file, path)));
            if !is_picture(&file) || models.refers_to(path, &file) {
                continue;
            }
            let is_plain = match nearness {
                Nearness::Beside => is_scan(&file),
                Nearness::Wrapped(_) => is_numbered_picture(&file),
                Nearness::Cousins(_) => false,
            };
            let counts = match is_seldom_a_package(path) {
                true => is_numbered_picture(&file) && models.has_shape(&file, path),
                false => is_plain || models.has_shape(&file, path),
            };
            (pictures, scans) = (pictures + 1, scans + u64::from(counts));
        }
        if scans > 0 && (nearness == Nearness::Beside || 3 * scans >= pictures) {
            self.add_weak(path, Holds::Files(NoMets::Lost(Evidence::Neighbours)), place)?;
        } else if pictures == 0 && 2 * alike >= files.max(1) {
            self.add_weak(path, Holds::Files(NoMets::Lost(Evidence::Likeness)), place)?;
        }
        Ok(())
    }
}

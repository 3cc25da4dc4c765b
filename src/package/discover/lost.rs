//! Tells a package that has lost its METS from a folder that never was one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Finder, Tally};
use crate::content::format;
use crate::error::Error;
use crate::model::mets::Mets;
use crate::package::conventions::Conventions;
use crate::package::folder::{Entry, Folder, Kind, fold};
use crate::package::recognise::{has_mets_name, is_numbered_picture, is_picture, is_scan};
use crate::package::site::{Evidence, Holds, Met, NoMets};
use crate::package::tree::real;
use crate::package::{bag, checksum_list};
use crate::table::{AnyPath, Table};
use crate::words;

/// So many neighbours are looked into, and so many files of each, for what a package looks like here.
const MODELS: usize = 32;
const FILES_OF_A_MODEL: usize = 10_000;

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
    pub fn read(folder: &Folder, conventions: &dyn Conventions) -> Result<Self, Error> {
        let mut signs = Self { is_bag: bag::is_bag(folder)?, ..Self::default() };
        for file in folder.files() {
            let file = file?;
            signs.named += u64::from(conventions.package_name(&file.path).is_some());
            signs.has_false_mets |= has_mets_name(&file.path);
            if signs.list.is_none() && ((signs.is_bag && bag::is_own_file(&file.path)) || checksum_list::is_list(&file))
            {
                signs.list = Some(file.path);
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
    /// A neighbour has one package further down.
    Wrapped,
    /// A neighbour has several, this many folders down.
    Cousins(usize),
}

/// A folder or archive that holds pictures and no package, with its place among the sites.
#[derive(serde::Serialize, serde::Deserialize)]
struct Doubtful {
    path: AnyPath,
    archive_size: Option<u64>,
    place: u64,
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
        if now.packages + now.pieces > before.packages + before.pieces {
            let nearness = match finder.last_package.strip_prefix(&entry.path).map_or(0, |rest| rest.iter().count()) {
                0 => Nearness::Beside,
                _ if now.packages - before.packages == 1 => Nearness::Wrapped,
                depth => Nearness::Cousins(depth),
            };
            self.nearness = Some(self.nearness.map_or(nearness, |known| known.min(nearness)));
            self.models.extend((self.models.len() < MODELS).then(|| finder.last_package.clone()));
        } else if holds_scans
            || (matches!(entry.kind, Kind::Folder)
                && now.pictures > before.pictures
                && now.sites + now.weak == before.sites + before.weak)
        {
            let (path, archive_size) = (AnyPath(entry.path.clone()), entry.file().map(|file| file.size));
            self.doubtful.insert(&now.outside.to_be_bytes(), &Doubtful { path, archive_size, place: now.sites })?;
        }
        Ok(())
    }
}

/// What the neighbouring packages look like.
#[derive(Default)]
struct Models {
    /// The folder within the package, and the extension, of their pictures.
    shapes: HashSet<(PathBuf, String)>,
    /// Each folder that an href names, with the file's name.
    referred_to: HashSet<(String, String)>,
}

fn shape(picture: &Path, package: &Path) -> (PathBuf, String) {
    let folder = picture.parent().and_then(|folder| folder.strip_prefix(package).ok());
    (folder.unwrap_or(picture).to_owned(), words::extension(picture))
}

/// A repository has such folders, and one that is named for a format is a part of something.
fn is_never_a_package(folder: &Path) -> bool {
    let name = words::file_name(folder).to_lowercase();
    name.starts_with('.')
        || ["doc", "docs", "assets", "static", "node_modules", "__macosx"].contains(&&*name)
        || (name.len() <= 4 && format::named(&name).is_some())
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
            let Doubtful { path: AnyPath(path), archive_size, place } = doubtful?;
            match archive_size {
                Some(size) if nearness <= Nearness::Wrapped && !self.is_mapped(&path) => {
                    self.add_weak(&path, Holds::Archive { size, met: Met::AmongPackages }, place)?;
                }
                Some(_) => {}
                None => {
                    let known = models.take().map_or_else(|| self.read_models(&neighbourhood.models), Ok)?;
                    self.add_if_lost(&path, nearness, models.insert(known), place)?;
                }
            }
        }
        Ok(())
    }

    fn read_models(&self, roots: &[PathBuf]) -> Result<Models, Error> {
        let mut models = Models::default();
        for root in roots {
            let Ok(folder) = self.tree.peek(root)? else { continue };
            for file in self.tree.fork().survey(root)?.files().take(FILES_OF_A_MODEL) {
                let path = file?.path;
                models.shapes.extend(is_picture(&path).then(|| shape(&path, root)));
            }
            let Some(document) = self.first_mets(&folder)? else { continue };
            for link in Mets::new(&document).links {
                let href = fold(&link.href.text);
                let is_elsewhere = href.contains("//") || href.starts_with(['/', '\\']) || href.contains("..");
                let mut names = href.rsplit(['/', '\\']).filter(|_| is_elsewhere).map(str::to_owned);
                let Some(file) = names.next() else { continue };
                models.referred_to.extend(names.map(|folder| (folder, file.clone())));
            }
        }
        Ok(models)
    }

    fn add_if_lost(&mut self, path: &Path, nearness: Nearness, models: &Models, place: u64) -> Result<(), Error> {
        if is_never_a_package(path) || self.is_mapped(path) {
            return Ok(());
        }
        if let Nearness::Cousins(depth @ 1..) = nearness {
            for entry in self.tree.peek(path)?.unwrap_or_default().entries() {
                let entry = entry?;
                if matches!(entry.kind, Kind::Folder) {
                    self.add_if_lost(&entry.path, Nearness::Cousins(depth - 1), models, place)?;
                }
            }
            return Ok(());
        }
        let own_name = fold(&words::file_name(path));
        let (mut pictures, mut scans) = (0, 0);
        for file in self.tree.fork().survey(path)?.files() {
            let file = file?;
            if nearness <= Nearness::Wrapped && self.is_archive_of_scans(&file)? {
                (pictures, scans) = (pictures + 1, scans + 1);
            }
            let file = file.path;
            // A neighbour may list the scans as lying on a share that this folder stands for.
            if !is_picture(&file) || models.referred_to.contains(&(own_name.clone(), fold(&words::file_name(&file)))) {
                continue;
            }
            let is_plain = match nearness {
                Nearness::Beside => is_scan(&file),
                Nearness::Wrapped => is_numbered_picture(&file),
                Nearness::Cousins(_) => false,
            };
            (pictures, scans) =
                (pictures + 1, scans + u64::from(is_plain || models.shapes.contains(&shape(&file, path))));
        }
        if scans > 0 && (nearness == Nearness::Beside || 3 * scans >= pictures) {
            self.add_weak(path, Holds::Files(NoMets::Lost(Evidence::Neighbours)), place)?;
        }
        Ok(())
    }
}

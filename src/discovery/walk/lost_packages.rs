//! Picks the entries of a folder that may be packages which have lost their METS, and makes sites of those that are.
//!
//! An entry is suspect only if packages lie near it, so this waits until all the entries have been walked. Whether its
//! files look like a package is decided in `lost_mets/by_neighbours.rs`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::SiteFinder;
use super::archives::ArchiveContents;
use super::collector::{SiteCollector, WalkCounts};
use crate::diagnostic::Error;
use crate::discovery::lost_mets::by_neighbours::{PackageDistance, evidence_of_loss};
use crate::discovery::lost_mets::neighbour_traits::NeighbourTraits;
use crate::discovery::site::{ArchiveOrigin, SiteKind};
use crate::disk_map::{AnyPath, DiskList};
use crate::package::recognise::is_never_a_package;
use crate::package::{LossEvidence, NoMets};
use crate::storage::folder::{Entry, EntryKind};
use crate::util::paths::real;

/// At most this many packages of a folder are looked into, to learn what a package looks like there.
const MOST_SAMPLES: usize = 32;

/// An entry that is no package, and may have been one.
#[derive(Serialize, Deserialize)]
struct SuspectEntry {
    path: AnyPath,
    /// As a site, it would stand before the one that has this index.
    position: u64,
    suspicion: Suspicion,
}

#[derive(Serialize, Deserialize)]
enum Suspicion {
    /// It is an archive that holds scans and no package.
    ArchiveOfScans { size: u64 },
    /// It is a folder that holds files and no site.
    FolderOfStrays,
    /// It is a folder with a package in this subfolder, which may be only a part of a greater one.
    /// The provisional sites at these indexes lie in the folder too.
    FolderAroundParts { subfolder: AnyPath, provisional_sites: Range<u64> },
}

/// What the entries of one folder turned out to be.
#[derive(Default)]
pub struct Neighbourhood {
    /// This is `None` as long as no entry has had a package.
    nearest_package: Option<PackageDistance>,
    sample_packages: Vec<PathBuf>,
    suspects: DiskList<SuspectEntry>,
}

impl Neighbourhood {
    /// Notes an entry that has just been walked. `before` is what had been found before that.
    pub fn note(
        &mut self,
        entry: &Entry,
        archive: Option<ArchiveContents>,
        before: WalkCounts,
        found: &SiteCollector,
    ) -> Result<(), Error> {
        let now = found.counts();
        let suspicion = if now.packages + now.pieces > before.packages + before.pieces {
            let subfolder = found.last_package.strip_prefix(&entry.path).unwrap_or(Path::new(""));
            let distance = match subfolder.iter().count() {
                0 => PackageDistance::Beside,
                depth if now.packages - before.packages == 1 => PackageDistance::OneWithin { depth },
                depth => PackageDistance::SeveralWithin { depth },
            };
            self.note_package(&found.last_package, distance);
            (distance != PackageDistance::Beside && now.pieces == before.pieces).then(|| Suspicion::FolderAroundParts {
                subfolder: AnyPath(subfolder.to_owned()),
                provisional_sites: before.provisional_sites..now.provisional_sites,
            })
        } else if archive == Some(ArchiveContents::Scans) {
            entry.file().map(|file| Suspicion::ArchiveOfScans { size: file.size })
        } else {
            let has_no_site = now.sites + now.provisional_sites == before.sites + before.provisional_sites;
            let has_strays = matches!(entry.kind, EntryKind::Folder) && now.outside_files > before.outside_files;
            (has_strays && has_no_site).then_some(Suspicion::FolderOfStrays)
        };
        let Some(suspicion) = suspicion else { return Ok(()) };
        self.suspects.push(&SuspectEntry { path: AnyPath(entry.path.clone()), position: before.sites, suspicion })
    }

    fn note_package(&mut self, root: &Path, distance: PackageDistance) {
        self.nearest_package = Some(self.nearest_package.map_or(distance, |known| known.min(distance)));
        if self.sample_packages.len() < MOST_SAMPLES {
            self.sample_packages.push(root.to_owned());
        }
    }
}

impl SiteFinder<'_> {
    /// The files of a mapped folder are those of packages elsewhere, so it is never a lost package.
    pub(super) fn is_mapped(&self, path: &Path) -> bool {
        self.mappings.iter().any(|mapping| {
            real(path).starts_with(real(&mapping.folder)) && !real(&self.given).starts_with(real(&mapping.folder))
        })
    }

    pub(super) fn add_lost_packages(&mut self, neighbourhood: &Neighbourhood) -> Result<(), Error> {
        let Some(distance) = neighbourhood.nearest_package else { return Ok(()) };
        // The samples are read only if a folder has to be compared with them.
        let (tree, mut known_traits) = (self.tree, None);
        let read_traits = || NeighbourTraits::read(&neighbourhood.sample_packages, tree);
        for suspect in neighbourhood.suspects.iter() {
            let SuspectEntry { path: AnyPath(path), position, suspicion } = suspect?;
            match suspicion {
                _ if self.is_mapped(&path) => {}
                Suspicion::ArchiveOfScans { size } if distance.is_close() => {
                    let kind = SiteKind::Archive { size, origin: ArchiveOrigin::AmongPackages };
                    self.add_provisional_site(&path, kind, position)?;
                }
                _ if is_never_a_package(&path) => {}
                Suspicion::FolderOfStrays => {
                    self.add_if_lost(&path, distance, get_or_read(&mut known_traits, read_traits)?, position)?;
                }
                // The folder has the METS files of parts, as its neighbours have, and lacks the one at the top.
                Suspicion::FolderAroundParts { subfolder, provisional_sites }
                    if distance == PackageDistance::Beside
                        && get_or_read(&mut known_traits, read_traits)?.have_parts_in(&subfolder.0) =>
                {
                    self.found.withdraw_provisional_files(provisional_sites)?;
                    self.add_provisional_site(&path, SiteKind::Files(NoMets::Lost(LossEvidence::Parts)), position)?;
                }
                Suspicion::ArchiveOfScans { .. } | Suspicion::FolderAroundParts { .. } => {}
            }
        }
        Ok(())
    }

    /// Where the neighbours have their packages some folders down, the subfolders at that depth are tried first.
    fn add_if_lost(
        &mut self,
        path: &Path,
        distance: PackageDistance,
        neighbours: &NeighbourTraits,
        position: u64,
    ) -> Result<(), Error> {
        if is_never_a_package(path) || self.is_mapped(path) {
            return Ok(());
        }
        if let PackageDistance::SeveralWithin { depth: depth @ 1.. }
        | PackageDistance::OneWithin { depth: depth @ 1.. } = distance
        {
            let before = self.found.counts();
            for entry in self.tree.list_uncached(path)?.unwrap_or_default().entries() {
                let entry = entry?;
                if matches!(entry.kind, EntryKind::Folder) {
                    let further_down = PackageDistance::SeveralWithin { depth: depth - 1 };
                    self.add_if_lost(&entry.path, further_down, neighbours, position)?;
                }
            }
            if self.found.counts().provisional_sites > before.provisional_sites || !distance.is_close() {
                return Ok(());
            }
        }
        let files = self.tree.fork().list_recursively(path)?;
        match evidence_of_loss(path, &files, distance, neighbours, |file| self.is_archive_of_scans(file))? {
            Some(evidence) => self.add_provisional_site(path, SiteKind::Files(NoMets::Lost(evidence)), position),
            None => Ok(()),
        }
    }
}

fn get_or_read<T>(known: &mut Option<T>, read: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
    let value = known.take().map_or_else(read, Ok)?;
    Ok(known.insert(value))
}

//! Collects the sites and the stray files that the walk finds, and can forget those beneath a folder again.
//!
//! The walk decides about a folder only after it has seen all that is beneath it. It then compares the present
//! [`WalkCounts`] with those from before it went in, so that it need not keep what it saw in memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Discovery;
use crate::diagnostic::Error;
use crate::discovery::conventions::Conventions;
use crate::discovery::site::{Site, SiteExtent, SiteKind, Sites};
use crate::disk_map::{AnyPath, DiskList, DiskMap, KeyBytes, MapKey};
use crate::package::OutsideFiles;
use crate::package::recognise::is_picture;

/// How much the walk had found at one moment.
#[derive(Clone, Copy)]
pub struct WalkCounts {
    pub sites: u64,
    /// This many of the sites are not folders of images.
    pub packages: u64,
    /// A piece of an object that has a site already adds to this count alone.
    pub pieces: u64,
    pub provisional_sites: u64,
    pub outside_files: u64,
    /// This many of the files outside are images, PDF files or archives of scans.
    pub outside_pictures: u64,
}

/// A site with no METS. It gives way if a folder above turns out to own its files.
#[derive(Serialize, Deserialize)]
struct ProvisionalSite {
    /// It will stand before the site that has this index.
    position: u64,
    site: Site,
}

#[derive(Default)]
pub struct SiteCollector {
    pub sites: Sites,
    /// One that has been withdrawn leaves `None`, so that the others keep their indexes.
    provisional: DiskList<Option<ProvisionalSite>>,
    /// These files are in none of `sites`, though a provisional site may still take them.
    outside: DiskList<AnyPath>,
    packages: u64,
    pieces: u64,
    outside_pictures: u64,
    /// A package was last found in this folder or archive.
    pub last_package: PathBuf,
    /// The sites from this index on are all plain folders with METS.
    plain_from: u64,
    has_foreign_pieces: bool,
}

impl SiteCollector {
    pub fn counts(&self) -> WalkCounts {
        WalkCounts {
            sites: self.sites.count(),
            packages: self.packages,
            pieces: self.pieces,
            provisional_sites: self.provisional.len(),
            outside_files: self.outside.len(),
            outside_pictures: self.outside_pictures,
        }
    }

    /// A piece counts, even if it joined a site that was there before. A provisional site does not.
    pub fn has_sites_since(&self, before: WalkCounts) -> bool {
        self.sites.count() + self.pieces > before.sites + before.pieces
    }

    /// Only plain folders with METS can turn out to be parts of a folder above them.
    pub fn has_only_plain_sites_since(&self, before: WalkCounts) -> bool {
        self.plain_from <= before.sites && self.pieces == before.pieces
    }

    pub fn add(&mut self, site: Site) -> Result<(), Error> {
        self.sites.list.push(&site)?;
        if !matches!(site.kind, SiteKind::Mets | SiteKind::ManyPackages) || !site.pieces.is_empty() {
            self.plain_from = self.sites.count();
        }
        self.has_foreign_pieces |= site.has_foreign_pieces;
        if site.kind != SiteKind::Images {
            self.packages += 1;
            self.last_package = site.root;
        }
        Ok(())
    }

    pub fn count_piece(&mut self) {
        self.pieces += 1;
    }

    pub fn add_provisional(&mut self, site: Site, position: u64) -> Result<(), Error> {
        self.provisional.push(&Some(ProvisionalSite { position, site }))
    }

    pub fn add_outside_file(&mut self, path: &Path) -> Result<(), Error> {
        self.outside_pictures += u64::from(is_picture(path));
        self.outside.push(&AnyPath(path.to_owned()))
    }

    pub fn add_outside_archive_of_scans(&mut self, path: &Path) -> Result<(), Error> {
        self.outside_pictures += 1;
        self.add_outside_file(path)
    }

    pub fn forget_since(&mut self, before: WalkCounts) {
        self.sites.list.truncate(before.sites);
        self.outside.truncate(before.outside_files);
        self.forget_provisional_since(before);
        (self.packages, self.pieces, self.outside_pictures) = (before.packages, before.pieces, before.outside_pictures);
    }

    pub fn forget_provisional_since(&mut self, before: WalkCounts) {
        self.provisional.truncate(before.provisional_sites);
    }

    /// Withdraws those of the provisional sites at these indexes that are plain files, and leaves the archives.
    pub fn withdraw_provisional_files(&mut self, indexes: Range<u64>) -> Result<(), Error> {
        for index in indexes {
            if self.provisional.get(index)?.flatten().is_some_and(|it| matches!(it.site.kind, SiteKind::Files(_))) {
                self.provisional.set(index, &None)?;
            }
        }
        Ok(())
    }

    /// Lets `revise` give another kind to each provisional site that was added since `before`.
    pub fn revise_provisional_since(
        &mut self,
        before: WalkCounts,
        revise: impl Fn(&SiteKind) -> Option<SiteKind>,
    ) -> Result<(), Error> {
        for index in before.provisional_sites..self.provisional.len() {
            let Some(mut provisional) = self.provisional.get(index)?.flatten() else { continue };
            if let Some(kind) = revise(&provisional.site.kind) {
                provisional.site.kind = kind;
                self.provisional.set(index, &Some(provisional))?;
            }
        }
        Ok(())
    }

    /// Ends the walk. The provisional sites that are left become sites like the others.
    pub fn finish(mut self, conventions: &dyn Conventions) -> Result<Discovery, Error> {
        if self.pieces > 0 {
            for site in self.sites.list.iter() {
                let site = site?;
                if let Some(layout) = site.object_layout(conventions) {
                    self.sites.store_roots.note_object(&site.pieces, layout)?;
                }
            }
        }
        if !self.provisional.is_empty() {
            self.sites.list = self.sites_in_order()?;
        }
        if !self.provisional.is_empty() || self.has_foreign_pieces {
            self.sites.note_extents()?;
        }
        Ok(Discovery { outside: self.files_in_no_site()?, sites: self.sites })
    }

    /// Puts the provisional sites in their places among the others.
    fn sites_in_order(&self) -> Result<DiskList<Site>, Error> {
        let (mut ordered, mut list) = (DiskMap::default(), DiskList::default());
        for provisional in self.provisional.iter() {
            let Some(ProvisionalSite { position, site }) = provisional? else { continue };
            ordered.insert(&SiteOrder::Before { position, root: site.root.clone() }, &site)?;
        }
        for (position, site) in (0..).zip(self.sites.iter()) {
            ordered.insert(&SiteOrder::At { position }, &site?)?;
        }
        ordered.into_values().try_for_each(|site| list.push(&site?))?;
        Ok(list)
    }

    fn files_in_no_site(&self) -> Result<OutsideFiles, Error> {
        let mut outside = OutsideFiles::default();
        for path in self.outside.iter() {
            let (AnyPath(path), mut is_taken) = (path?, false);
            for place in path.ancestors().filter(|_| !self.provisional.is_empty()) {
                is_taken |= self.sites.extent_at(place)?.is_some_and(|extent| extent != SiteExtent::Images);
            }
            if !is_taken {
                outside.add(&path);
            }
        }
        Ok(outside)
    }
}

/// Where a site stands in the report. The provisional sites before one position are in order of path.
enum SiteOrder {
    Before { position: u64, root: PathBuf },
    At { position: u64 },
}

impl MapKey for SiteOrder {
    type Owned = Self;

    fn write(&self, bytes: &mut KeyBytes) {
        match self {
            Self::Before { position, root } => (position, 0_u8, root).write(bytes),
            Self::At { position } => (position, 1_u8).write(bytes),
        }
    }
}

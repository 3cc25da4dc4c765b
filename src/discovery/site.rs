//! Keeps the places where the walk found packages, until the turn of each comes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::conventions::Conventions;
use super::layouts::stores::StoreRoots;
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskList, DiskMap, DiskSet, any_path};
use crate::package::object::{ObjectLayout, Piece};
use crate::package::recognise::{MEDIA_EXTENSIONS, is_mets};
use crate::package::{NoMets, Package, PackageKind};
use crate::storage::ReadError;
use crate::storage::kept_archives::KeptArchives;
use crate::storage::tree::FileTree;
use crate::util::paths::{self, folder_of, real};

/// Of a site with more files than this, the rest are opened only in their turn.
const MOST_READ_AHEAD: usize = 8000;

/// A folder or archive that holds one package or more. What is in it is worked out when its turn comes.
#[derive(Default, Serialize, Deserialize)]
pub struct Site {
    #[serde(with = "any_path")]
    pub root: PathBuf,
    /// This is the folder that the user gave, at or above `root`.
    #[serde(with = "any_path")]
    pub given: PathBuf,
    pub kind: SiteKind,
    /// An object that spans stores has its pieces here, with all their copies. The first is at `root`.
    pub pieces: Vec<Piece>,
    /// An object or a folder of images has the layout that this pack declares.
    pub pack: String,
    /// These folders above the site are bags, or hold checksum lists.
    pub manifest_folders_above: Vec<AnyPath>,
    /// Some of the files in `root` are pieces of objects, and so belong to other sites.
    pub has_foreign_pieces: bool,
}

/// What the walk saw at a site, which decides how it is divided into packages.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub enum SiteKind {
    /// It has a METS, and is most likely one package.
    #[default]
    Mets,
    /// It has METS files, and may be many packages. Shards then share out the packages, and not the site as a whole.
    ManyPackages,
    /// The user named this METS file, so only its package is checked.
    NamedMets(#[serde(with = "any_path")] PathBuf),
    /// The images in the folder itself are a package, and their names are the metadata.
    Images,
    /// All that is at or beneath `root`, and in no other site, is a package with no METS.
    Files(NoMets),
    /// `root` is an archive, which is walked in its turn.
    Archive { size: u64, origin: ArchiveOrigin },
    /// `root` is a file that may be a METS or an archive, and this is why it is not read.
    Unread(ReadError),
}

/// How the search came to an archive.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum ArchiveOrigin {
    /// The user named it.
    Named,
    /// The walk met it, and it may hold a package.
    Walked,
    /// It was not opened, since it is named as an archive beside it that holds a package, apart from its numbers.
    OfSeries,
    /// It holds scans and no package, where its neighbours are packages.
    AmongPackages,
}

/// How much of the place where it lies belongs to a site.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum SiteExtent {
    Everything,
    /// It has only the images in the folder itself.
    Images,
    /// It has what is inside the archive. A list of another site may still have the digest of the archive's file.
    Members,
}

impl Site {
    pub fn named_mets(&self) -> Option<&Path> {
        if let SiteKind::NamedMets(file) = &self.kind { Some(file) } else { None }
    }

    /// Returns the path that a report calls the site by.
    pub fn path(&self) -> &Path {
        match &self.kind {
            SiteKind::NamedMets(path) | SiteKind::Files(NoMets::AroundPackages(AnyPath(path))) => path,
            _ => &self.root,
        }
    }

    /// Returns the layout of the site's pieces, if it is an object.
    pub(super) fn object_layout<'c>(&self, conventions: &'c dyn Conventions) -> Option<&'c dyn ObjectLayout> {
        conventions.layout(&self.pack).filter(|_| !self.pieces.is_empty())
    }

    /// Returns the only package of this site, with no files yet.
    pub(super) fn empty_package(&self, kind: PackageKind, tree: FileTree) -> Package {
        let (mets, entries, manifest_entries, outside) = Default::default();
        let (path, root) = (self.path().to_owned(), self.root.clone());
        Package { path, root, kind, mets, top_mets_count: 0, entries, manifest_entries, outside, tree }
    }

    /// An object is not left out because a copy of it is.
    pub fn is_excluded(&self, excludes: &dyn Fn(&Path) -> bool) -> bool {
        let mut in_first_store = self.pieces.iter().filter(|piece| piece.store == self.pieces[0].store);
        excludes(&self.root) && in_first_store.all(|piece| excludes(&piece.path))
    }

    /// Returns whether `path`, which must have no links in it, is in one of the site's folders.
    pub fn contains(&self, path: &Path) -> bool {
        !matches!(self.kind, SiteKind::Files(NoMets::AroundPackages(_)))
            && self.places().any(|it| path.starts_with(real(it)))
    }

    /// Makes the calls that putting the site's packages together will need, so that `tree` has the answers by then.
    pub fn read_ahead(&self, tree: &FileTree) {
        if !matches!(self.kind, SiteKind::Mets | SiteKind::ManyPackages) {
            return;
        }
        let mut files = Vec::new();
        for place in self.places().take(self.pieces.len().max(1)) {
            if self.pieces.iter().any(|piece| piece.is_single_file && piece.path == *place) {
                files.extend(tree.list(folder_of(place)).ok().and_then(|_| tree.file(place, 0).ok()));
            } else if let Ok(subtree) = tree.list_recursively(place) {
                files.extend(subtree.files().flatten().take(MOST_READ_AHEAD));
            }
        }
        files.retain(|file| !MEDIA_EXTENSIONS.contains(&&*paths::extension(&file.path)));
        tree.overlap().map(&files, |file| is_mets(file).then(|| file.keep_if_small()));
    }

    fn places(&self) -> impl Iterator<Item = &PathBuf> {
        self.pieces.iter().map(|piece| &piece.path).chain([&self.root])
    }

    fn extent(&self) -> SiteExtent {
        match self.kind {
            SiteKind::Images => SiteExtent::Images,
            SiteKind::Archive { .. } => SiteExtent::Members,
            _ => SiteExtent::Everything,
        }
    }

    /// Returns whether any other site that lies beneath the root is only a part of this one.
    fn covers_all_beneath(&self) -> bool {
        !self.has_foreign_pieces && !matches!(self.kind, SiteKind::NamedMets(_) | SiteKind::Images | SiteKind::Files(_))
    }
}

/// The sites of a run or of one archive, in the order in which they are reported.
#[derive(Default)]
pub struct Sites {
    pub kept_archives: Arc<KeptArchives>,
    pub(super) list: DiskList<Site>,
    /// This is filled only if one site may lie around another, which then has to leave the other's files alone.
    extents: DiskMap<PathBuf, SiteExtent>,
    pub(super) store_roots: StoreRoots,
}

impl Sites {
    pub fn count(&self) -> u64 {
        self.list.len()
    }

    pub fn get(&self, index: u64) -> Result<Site, Error> {
        Ok(self.list.get(index)?.unwrap_or_default())
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Site, Error>> {
        self.list.iter()
    }

    /// Notes where each site lies, for [`Self::extent_at`].
    pub(super) fn note_extents(&mut self) -> Result<(), Error> {
        for site in self.list.iter() {
            let site = site?;
            for place in site.places() {
                // The site around a folder's images has the same root, and must see that the images are taken.
                match site.extent() {
                    SiteExtent::Images => self.extents.insert(place, &SiteExtent::Images)?,
                    extent => drop(self.extents.insert_new(place, &extent)?),
                }
            }
        }
        Ok(())
    }

    /// Says how much of `place` belongs to a site that has its root or a piece there.
    pub(super) fn extent_at(&self, place: &Path) -> Result<Option<SiteExtent>, Error> {
        self.extents.get(place)
    }

    pub fn containing(&self, path: &Path) -> Result<Option<Site>, Error> {
        self.iter().find(|site| site.as_ref().map_or(true, |site| site.contains(path))).transpose()
    }

    /// Drops the sites that were found again, or inside another, because the given paths overlap.
    pub(super) fn without_repeats(self) -> Result<Self, Error> {
        let (mut covered, mut seen, mut list) = (DiskSet::default(), DiskSet::default(), DiskList::default());
        for site in self.iter() {
            let site = site?;
            if site.covers_all_beneath() {
                covered.insert(&real(&site.root))?;
            }
        }
        for site in self.iter() {
            let site = site?;
            let (place, mut is_covered) = (real(site.path()), false);
            for above in place.ancestors().skip(1).filter(|_| site.pieces.is_empty()) {
                is_covered = is_covered || covered.contains(above)?;
            }
            if !is_covered && seen.insert(&place)? {
                list.push(&site)?;
            }
        }
        Ok(Self { list, ..self })
    }
}

//! Makes the packages of a site when its turn comes: it lists the site's files, and says whose each one is.

mod file_assigner;
mod mets_groups;
mod mets_targets;
mod objects;
mod unlisted_archives;
mod with_mets;
mod without_mets;

use std::path::Path;
use std::sync::Arc;

use objects::{ObjectAssembler, PiecesInFolder};

use super::conventions::Conventions;
use super::site::{Site, SiteKind, Sites};
use crate::diagnostic::Error;
use crate::disk_map::AnyPath;
use crate::model::href::Mapping;
use crate::package::Package;
use crate::package::manifests::{ManifestIndex, Manifests, SiteEntries};
use crate::package::resolve::Resolver;
use crate::storage::recent_cache::RecentCache;
use crate::storage::tree::FileTree;

/// The packages of a site, in order of path. Each is put together only when it is asked for.
pub type Packages = Box<dyn Iterator<Item = Result<Package, Error>>>;

/// What was read for the last few sites, since their neighbours are likely to need it too.
#[derive(Default)]
pub struct SiteCache {
    /// These are the bags and checksum lists that lie above sites, by their folders.
    manifests: RecentCache<ManifestIndex>,
    /// These are the pieces of objects in large folders, by those folders.
    pieces: RecentCache<PiecesInFolder>,
}

/// Makes packages out of sites.
#[derive(Clone, Copy)]
pub struct Assembler<'a> {
    pub conventions: &'a dyn Conventions,
    pub mappings: &'a [Mapping],
    pub cache: &'a SiteCache,
}

impl<'a> Assembler<'a> {
    /// The site must be one that can be listed, so neither an archive nor a file that could not be read.
    pub fn packages(self, site: &Site, sites: &Sites, tree: FileTree) -> Result<Packages, Error> {
        let only_package = match (&site.kind, site.object_layout(self.conventions)) {
            (SiteKind::Images, _) => without_mets::images(site, tree, self),
            (SiteKind::Files(why), _) => without_mets::files(site, why, sites, tree, self),
            (_, Some(layout)) => {
                let (mappings, store_roots) = (self.mappings, &sites.store_roots);
                ObjectAssembler { tree, layout, mappings, store_roots, assembler: self }.package(site)
            }
            (_, None) => return with_mets::packages(site, sites, tree, self),
        };
        Ok(Box::new(std::iter::once(only_package)))
    }

    /// Reads the bags and lists among `entries` and above the site. `mets_root` is the site's root, if it has a METS.
    fn manifests<'e>(
        self,
        site: &Site,
        entries: SiteEntries<'e>,
        mets_root: Option<&'e Path>,
        tree: &'e FileTree,
    ) -> Result<Manifests, Error> {
        let own = ManifestIndex::of_site(entries, mets_root, tree).map(Arc::new);
        let above = site.manifest_folders_above.iter().map(|AnyPath(folder)| {
            if let Some(known) = self.cache.manifests.get(folder) {
                return Ok(known);
            }
            let index = Arc::new(ManifestIndex::of_folder_above(folder, tree)?);
            self.cache.manifests.keep(folder, &index);
            Ok(index)
        });
        above.chain([own]).collect::<Result<_, _>>().map(Manifests::new)
    }

    /// Returns the resolver for a package that is no object.
    fn resolver(self, tree: &'a FileTree, root: &'a Path) -> Resolver<'a> {
        Resolver { tree, root, mappings: self.mappings, pieces: &[], layout: None, media: self.conventions.media() }
    }
}

//! Sees when a folder with no METS is the real top of the sites beneath it, and makes one site of them all.

use std::path::Path;

use super::SiteFinder;
use super::clues::FolderClues;
use super::collector::WalkCounts;
use crate::diagnostic::Error;
use crate::discovery::site::{Site, SiteKind};
use crate::model::href::{Address, address};
use crate::model::mets::Mets;
use crate::package::recognise::first_mets_in;
use crate::package::resolve::is_medium_of;
use crate::package::{LossEvidence, NoMets};
use crate::storage::folder::{Entry, Folder};
use crate::util::paths;

impl SiteFinder<'_> {
    /// Returns whether the folder is the bag, the medium or the true root of the sites that were found since `before`.
    pub(super) fn owns_sites_beneath(
        &self,
        folder: &Folder,
        clues: &FolderClues,
        before: WalkCounts,
    ) -> Result<bool, Error> {
        let now = self.found.counts();
        if now.sites == before.sites || !self.found.has_only_plain_sites_since(before) {
            return Ok(false);
        }
        let first = self.found.sites.get(before.sites)?;
        let is_only_child = now.sites - before.sites == 1 && first.root.parent() == Some(&folder.path);
        Ok(clues.is_bag
            || (is_only_child && self.describes_folder_above(&first.root)?)
            || (now.outside_files > before.outside_files && self.is_medium(folder, &first)?))
    }

    /// Returns whether the folder has the subfolders that a profile gives a package, and no site outside them.
    pub(super) fn is_laid_out_as_package(&self, folder: &Folder, before: WalkCounts) -> Result<bool, Error> {
        let Some(names) = self.conventions.package_folders(&|name| folder.has_subfolder(name)) else {
            return Ok(false);
        };
        for index in before.sites..self.found.counts().sites {
            let root = self.found.sites.get(index)?.root;
            if !names.iter().any(|name| root.starts_with(folder.path.join(name))) {
                return Ok(false);
            }
        }
        Ok(self.found.has_only_plain_sites_since(before) && !self.is_mapped(&folder.path))
    }

    /// Makes a site of a package that has lost its top METS. The METS files of its parts may still be there.
    pub(super) fn add_package_by_layout(&mut self, path: &Path, before: WalkCounts) -> Result<(), Error> {
        if self.found.has_sites_since(before) {
            return self.replace_sites_beneath(path, before);
        }
        self.found.forget_provisional_since(before);
        self.add_provisional_site(path, SiteKind::Files(NoMets::Lost(LossEvidence::Folders)), before.sites)
    }

    /// Puts one site at `path` in the place of all that was found since `before`.
    pub(super) fn replace_sites_beneath(&mut self, path: &Path, before: WalkCounts) -> Result<(), Error> {
        let has_many = self.found.counts().sites - before.sites > 1
            || self.found.sites.get(before.sites)?.kind == SiteKind::ManyPackages;
        self.found.forget_since(before);
        self.add_site(path, if has_many { SiteKind::ManyPackages } else { SiteKind::Mets })
    }

    /// Returns whether the site's hrefs name a medium, and start from this folder. Its other files are then theirs.
    fn is_medium(&self, folder: &Folder, site: &Site) -> Result<bool, Error> {
        let site_folder = self.tree.list_uncached(&site.root)?.unwrap_or_default();
        let Some(document) = first_mets_in(&site_folder, &self.tree.limits)? else { return Ok(false) };
        let starts_here = |href: &str| match self.conventions.media().address(href, "") {
            Address::OnMedium(path) => is_medium_of(&folder.path, folder, path),
            _ => false,
        };
        Ok(Mets::new(&document).links.iter().any(|link| starts_here(&link.href.text)))
    }

    /// Some producers keep the METS in a folder of its own, beside those of the images. Most of its hrefs then climb.
    fn describes_folder_above(&self, mets_folder: &Path) -> Result<bool, Error> {
        let folder = self.tree.list_uncached(mets_folder)?.unwrap_or_default();
        let is_content =
            |entry: &Entry| !["xml", "xsd", ""].contains(&&*paths::extension(&entry.path)) || entry.file().is_none();
        if folder.has_any(is_content)? {
            return Ok(false);
        }
        let Some(document) = first_mets_in(&folder, &self.tree.limits)? else { return Ok(false) };
        let climbs = |href: &str| match address(href, "") {
            Address::Relative(path) => path.trim_start_matches("./").starts_with(".."),
            _ => false,
        };
        let links = Mets::new(&document).links;
        let climbing = links.iter().filter(|link| climbs(&link.href.text)).count();
        let is_named_for_it = paths::file_name(mets_folder).to_lowercase().contains("mets");
        Ok(climbing * 2 > links.len() && (climbing > 1 || is_named_for_it))
    }
}

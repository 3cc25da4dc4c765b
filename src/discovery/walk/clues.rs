//! Reads what the files of a folder with no METS say about it, and makes it a site if they show that it is a package.

use std::path::{Path, PathBuf};

use super::SiteFinder;
use super::collector::WalkCounts;
use crate::diagnostic::Error;
use crate::discovery::conventions::Conventions;
use crate::discovery::site::SiteKind;
use crate::disk_map::AnyPath;
use crate::package::manifests::{bag, checksum_list};
use crate::package::recognise::has_mets_name;
use crate::package::{LossEvidence, NoMets};
use crate::storage::folder::Folder;
use crate::storage::tree::FileTree;

#[derive(Default)]
pub struct FolderClues {
    pub is_bag: bool,
    /// This is the first file that is a bag's declaration or manifest, or a checksum list.
    pub first_manifest: Option<PathBuf>,
    /// This many files are named as a profile names those of a package.
    files_named_for_packages: u64,
    /// A file has the name of a METS, and is other XML.
    has_false_mets: bool,
}

impl FolderClues {
    pub fn read(folder: &Folder, tree: &FileTree, conventions: &dyn Conventions) -> Result<Self, Error> {
        let mut clues = Self { is_bag: bag::is_bag(folder)?, ..Self::default() };
        for entry in folder.entries() {
            let entry = entry?;
            let Some(file) = entry.file() else {
                let list = checksum_list::lists_in_own_folder(&entry, tree).into_iter().next().transpose()?;
                clues.first_manifest = clues.first_manifest.or(list.map(|list| list.path));
                continue;
            };
            clues.files_named_for_packages += u64::from(conventions.package_name(&file.path).is_some());
            clues.has_false_mets |= has_mets_name(&file.path);
            if clues.first_manifest.is_none()
                && ((clues.is_bag && bag::is_declaration_or_manifest(&file.path)) || checksum_list::is_list(file))
            {
                clues.first_manifest = Some(entry.path);
            }
        }
        Ok(clues)
    }
}

impl SiteFinder<'_> {
    /// Decides about a folder that has no METS, and does not own the sites beneath it.
    pub(super) fn add_site_from_clues(
        &mut self,
        path: &Path,
        clues: FolderClues,
        before: WalkCounts,
    ) -> Result<(), Error> {
        let has_sites = self.found.has_sites_since(before);
        let has_pictures = self.found.counts().outside_pictures > before.outside_pictures;
        let why = if clues.files_named_for_packages > 1 || (clues.has_false_mets && has_pictures && !has_sites) {
            NoMets::Lost(LossEvidence::Names)
        } else if let Some(manifest) = clues.first_manifest.clone().filter(|_| has_sites) {
            NoMets::AroundPackages(AnyPath(manifest))
        } else if clues.is_bag || (clues.first_manifest.is_some() && has_pictures) {
            // Whatever was taken for a package further down is a part of this one.
            self.found.forget_provisional_since(before);
            NoMets::Lost(LossEvidence::Manifest)
        } else {
            return Ok(());
        };
        if self.is_mapped(path) { Ok(()) } else { self.add_provisional_site(path, SiteKind::Files(why), before.sites) }
    }
}

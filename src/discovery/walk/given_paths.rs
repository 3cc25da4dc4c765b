//! Begins the walk, at a folder or a file that the user gave or at the top of an archive.

use std::fs;
use std::path::{Path, PathBuf};

use super::collector::WalkCounts;
use super::without_mets::FolderOwner;
use super::{Discovery, SiteFinder};
use crate::diagnostic::{Error, words};
use crate::discovery::site::{ArchiveOrigin, SiteKind};
use crate::package::recognise::{is_image_or_pdf, is_mets, is_scan};
use crate::package::{LossEvidence, NoMets};
use crate::storage::File;
use crate::storage::archive::is_any_archive;
use crate::storage::folder::find_first;
use crate::util::os;
use crate::util::paths::{self, folder_of};
use crate::xml::sniff::Root;

/// XML with one of these root elements can be checked by itself.
const STANDALONE: [&str; 9] = ["alto", "PcGts", "mods", "modsCollection", "premis", "object", "event", "agent", "mix"];

impl SiteFinder<'_> {
    /// Walks the paths that the user gave. It is an error if one of them has no package.
    pub fn walk_paths(mut self, paths: &[PathBuf]) -> Result<Discovery, Error> {
        paths.iter().try_for_each(|path| self.visit_given_path(path))?;
        let mut discovery = self.found.finish(self.conventions)?;
        if paths.len() > 1 {
            discovery.sites = discovery.sites.without_repeats()?;
        }
        Ok(discovery)
    }

    /// Walks the archive that the tree has entered.
    pub fn walk_archive(mut self, origin: ArchiveOrigin) -> Result<Discovery, Error> {
        let archive = &self.tree.given;
        self.given = archive.clone();
        self.found.sites.store_roots.note_given_path(archive);
        match origin {
            ArchiveOrigin::Named => self.visit_named_folder(archive)?,
            ArchiveOrigin::Walked => self.visit_top_folder(archive)?,
            ArchiveOrigin::OfSeries => {
                let walked = SiteFinder::new(self.tree, self.conventions).walk_archive(ArchiveOrigin::Walked)?;
                let has_scans = || find_first(self.tree.list_recursively(archive)?.files(), |it| is_scan(&it.path));
                let is_lost = walked.sites.count() == 0 && has_scans()?.is_some();
                return if is_lost { self.walk_archive(ArchiveOrigin::AmongPackages) } else { Ok(walked) };
            }
            ArchiveOrigin::AmongPackages => {
                self.add_provisional_site(archive, SiteKind::Files(NoMets::Lost(LossEvidence::Neighbours)), 0)?;
            }
        }
        self.found.finish(self.conventions)
    }

    fn visit_given_path(&mut self, path: &Path) -> Result<(), Error> {
        let before = self.found.counts();
        let metadata = fs::metadata(path).map_err(Error::io(path))?;
        self.given = if metadata.is_dir() { path } else { folder_of(path) }.to_owned();
        self.found.sites.store_roots.note_given_path(path);
        if metadata.is_dir() {
            self.visit_named_folder(path)?;
        } else if metadata.is_file() {
            self.visit_named_file(path, metadata.len())?;
        }
        if self.found.has_sites_since(before) || self.found.counts().provisional_sites != before.provisional_sites {
            return Ok(());
        }
        let reason = match metadata.is_dir() {
            true if self.conventions.ignores_mets() => words!("it holds no file"),
            true => {
                words!("no file under it has the root element <mets>; --profile files checks a folder that has no METS")
            }
            false => words!("it is not a METS file, an archive, an image, a PDF, or ALTO, PAGE, MODS, PREMIS or MIX"),
        };
        Err(Error::Usage(words!("no package found in {path}: {reason}", path, reason)))
    }

    fn visit_top_folder(&mut self, path: &Path) -> Result<(), Error> {
        match self.conventions.ignores_mets() {
            true => self.visit_without_mets(path, FolderOwner::Nobody),
            false => self.visit_folder(path),
        }
    }

    /// Walks a folder or an archive that the user asked for itself.
    fn visit_named_folder(&mut self, path: &Path) -> Result<(), Error> {
        let before = self.found.counts();
        self.visit_top_folder(path)?;
        if self.conventions.ignores_mets() || self.found.has_sites_since(before) {
            return Ok(());
        }
        self.doubt_losses_since(before)
    }

    /// Where nothing has a METS, a bag or a checksum list is weak evidence that there ever was one.
    fn doubt_losses_since(&mut self, before: WalkCounts) -> Result<(), Error> {
        let lost = |evidence| SiteKind::Files(NoMets::Lost(evidence));
        self.found.revise_provisional_since(before, |kind| {
            (*kind == lost(LossEvidence::Manifest)).then(|| lost(LossEvidence::ManifestAlone))
        })
    }

    fn visit_named_file(&mut self, path: &Path, size: u64) -> Result<(), Error> {
        let path = if path.is_symlink() { os::canonical(path).map_err(Error::io(path))? } else { path.to_owned() };
        if is_any_archive(&path) {
            return self.add_site(&path, SiteKind::Archive { size, origin: ArchiveOrigin::Named });
        }
        let (file, folder) = (File::on_disk(&path, size), folder_of(&path));
        let root = file.root_element().map_err(Error::io(&path))?;
        let is_standalone = matches!(&root, Root::Named(name) if STANDALONE.contains(&name.as_str()));
        let is_for_rules = self.conventions.checks_any_xml() && matches!(root, Root::Named(_)) && !is_mets(&file);
        if self.conventions.ignores_mets() || is_image_or_pdf(&file) || is_standalone || is_for_rules {
            self.add_site(&path, SiteKind::Files(NoMets::SingleFile(size)))?;
        } else if is_mets(&file) || (root == Root::None && (size == 0 || paths::extension(&path) == "xml")) {
            let pieces_before = self.found.counts().pieces;
            self.add_pieces(&self.tree.list_uncached(folder)?.unwrap_or_default(), Some(&path))?;
            if self.found.counts().pieces == pieces_before {
                self.add_site(folder, SiteKind::NamedMets(path.clone()))?;
            }
        }
        Ok(())
    }
}

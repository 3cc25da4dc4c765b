//! Takes the step of the walk for one folder. A folder with a METS is a site, and any other is searched entry by entry.

use std::path::Path;

use super::SiteFinder;
use super::archives::ArchiveContents;
use super::clues::FolderClues;
use super::collector::WalkCounts;
use super::lost_packages::Neighbourhood;
use super::pieces::FolderPieces;
use crate::diagnostic::Error;
use crate::discovery::layouts::images::ImageFolderLayout;
use crate::discovery::site::{Site, SiteKind};
use crate::disk_map::AnyPath;
use crate::package::recognise::{is_mets, is_named_mets};
use crate::storage::ReadError;
use crate::storage::archive::is_any_archive;
use crate::storage::folder::{Entry, EntryKind, Folder, find_first};
use crate::storage::tree::FileTree;
use crate::util::os;
use crate::util::paths::{self, real};

/// One package seldom has more subfolders than this.
const MOST_SUBFOLDERS: usize = 32;
/// On slow storage, so many folders are listed together before the walk comes to them.
const LISTED_AHEAD: usize = 48;

impl<'a> SiteFinder<'a> {
    pub(super) fn visit_folder(&mut self, path: &Path) -> Result<(), Error> {
        (self.before_folder)()?;
        // A folder that cannot be listed may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.list_uncached(path)? else { return self.add_site(path, SiteKind::Mets) };
        let before = self.found.counts();
        self.found.sites.store_roots.note_folder(path, &self.object_layouts)?;
        let FolderPieces::Files(pieces) = self.add_pieces(&folder, None)? else { return Ok(()) };
        let is_piece = |path: &Path| pieces.contains(path).unwrap_or(false);
        match kind_by_mets(&folder, &is_piece)? {
            Some(kind) => {
                let has_foreign_pieces = self.found.counts().pieces > before.pieces;
                self.found.add(Site { has_foreign_pieces, ..self.new_site(path, kind) })
            }
            None => self.search_folder(path, &folder, &is_piece, before),
        }
    }

    /// Goes through the entries of a folder that has no METS, and then decides what the folder itself is.
    fn search_folder(
        &mut self,
        path: &Path,
        folder: &Folder,
        is_piece: &dyn Fn(&Path) -> bool,
        before: WalkCounts,
    ) -> Result<(), Error> {
        let clues = FolderClues::read(folder, self.tree, self.conventions)?;
        let manifest_folders = self.manifest_folders_above.len();
        self.manifest_folders_above.extend(clues.first_manifest.is_some().then(|| AnyPath(path.to_owned())));
        let image_layout = self.add_image_folder(folder)?;
        let mut neighbourhood = Neighbourhood::default();
        let mut subfolders = folder.entries().flatten().filter(is_folder);
        let mut listed_ahead: usize = 0;
        for entry in folder.entries() {
            let (entry, before_entry) = (entry?, self.found.counts());
            if is_folder(&entry) && self.tree.overlap().is_wanted() && listed_ahead == 0 {
                let later = subfolders.by_ref().skip_while(|other| other.path != entry.path);
                let next = Vec::from_iter(later.take(LISTED_AHEAD));
                listed_ahead = self.tree.overlap().map(&next, |it| look_ahead(self.tree, &it.path, 0)).len();
            }
            listed_ahead = listed_ahead.saturating_sub(usize::from(is_folder(&entry)));
            if !is_piece(&entry.path) && !image_layout.is_some_and(|layout| layout.is_image(&entry)) {
                let archive = self.visit_entry(&entry)?;
                neighbourhood.note(&entry, archive, before_entry, &self.found)?;
            }
        }
        if self.owns_sites_beneath(folder, &clues, before)? {
            self.manifest_folders_above.truncate(manifest_folders);
            return self.replace_sites_beneath(path, before);
        }
        if self.is_laid_out_as_package(folder, before)? {
            self.manifest_folders_above.truncate(manifest_folders);
            return self.add_package_by_layout(path, before);
        }
        self.add_lost_packages(&neighbourhood)?;
        self.manifest_folders_above.truncate(manifest_folders);
        self.add_site_from_clues(path, clues, before)
    }

    /// Makes a site of the folder's own images if they fit a layout, and returns that layout.
    fn add_image_folder(&mut self, folder: &Folder) -> Result<Option<ImageFolderLayout<'a>>, Error> {
        for layout in self.image_layouts.clone() {
            if layout.is_package(folder)? {
                self.found
                    .add(Site { pack: layout.pack.to_owned(), ..self.new_site(&folder.path, SiteKind::Images) })?;
                return Ok(Some(layout));
            }
        }
        Ok(None)
    }

    /// Returns what the entry holds, if it is an archive.
    fn visit_entry(&mut self, entry: &Entry) -> Result<Option<ArchiveContents>, Error> {
        let path = &entry.path;
        match &entry.kind {
            EntryKind::Folder => self.visit_folder(path)?,
            EntryKind::File(file) if is_any_archive(path) => return self.visit_archive(file).map(Some),
            _ if self.is_journal(path) => {}
            _ => match self.why_unread(entry) {
                Some(reason) => self.add_site(path, SiteKind::Unread(reason))?,
                None => self.found.add_outside_file(path)?,
            },
        }
        Ok(None)
    }

    /// Says why an entry that may be the METS or the archive of a package cannot be read. It must not pass as a stray.
    fn why_unread(&self, entry: &Entry) -> Option<ReadError> {
        let path = &entry.path;
        let leads_to_walked_file =
            || os::canonical(path).is_ok_and(|target| target.is_file() && target.starts_with(real(&self.given)));
        match &entry.kind {
            EntryKind::File(file) if paths::extension(path) == "xml" && !file.is_archived() => {
                file.root_element().err().map(|error| ReadError::from(&error))
            }
            _ if !is_named_mets(path) && !is_any_archive(path) => None,
            EntryKind::Unreadable(reason) => Some(reason.clone()),
            EntryKind::Link(None) if leads_to_walked_file() => None,
            EntryKind::Link(_) => Some(ReadError::LinkNotFollowed),
            _ => None,
        }
    }
}

fn is_folder(entry: &Entry) -> bool {
    matches!(entry.kind, EntryKind::Folder)
}

/// Makes the calls that the walk will need for a folder. It goes on through folders that only hold another.
fn look_ahead(tree: &FileTree, path: &Path, depth: usize) {
    let Some(folder) = tree.list_ahead(path) else { return };
    match &Vec::from_iter(folder.entries().flatten().take(2))[..] {
        [only] if is_folder(only) && depth < 3 => look_ahead(tree, &only.path, depth + 1),
        _ => drop(kind_by_mets(&folder, &|_| false)),
    }
}

/// Returns the kind of site that a folder is, if it has a METS that is no piece of an object.
fn kind_by_mets(folder: &Folder, is_piece: &dyn Fn(&Path) -> bool) -> Result<Option<SiteKind>, Error> {
    let mut files = folder.files().filter(|file| !file.as_ref().is_ok_and(|file| is_piece(&file.path)));
    let Some(mets) = find_first(&mut files, is_mets)? else { return Ok(None) };
    // This guess opens only one more file. A wrong one only spreads the packages less evenly over shards.
    let next = find_first(files, |file| file.path.extension() == mets.path.extension())?;
    let has_many = next.is_some_and(|file| is_mets(&file))
        || folder.has_more_than(1, |entry| is_named_mets(&entry.path))?
        || folder.has_more_than(MOST_SUBFOLDERS, is_folder)?;
    Ok(Some(if has_many { SiteKind::ManyPackages } else { SiteKind::Mets }))
}

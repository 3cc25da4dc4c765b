//! Finds the pieces of objects, and joins each to the site of its object.
//!
//! A name only suggests that a folder or a file is a piece. What its METS holds must confirm that.

use std::path::{Path, PathBuf};

use super::SiteFinder;
use crate::diagnostic::Error;
use crate::discovery::layouts::objects::{leading_mark, shares_in};
use crate::discovery::site::{Site, SiteKind};
use crate::disk_map::DiskSet;
use crate::package::object::{ObjectLayout, Piece, PieceMark};
use crate::package::recognise::{first_text, is_mets, parse_quietly};
use crate::storage::File;
use crate::storage::folder::{Folder, find_first};
use crate::util::paths;

/// This many bytes at the start of a METS are searched for what confirms it, and for the shares that it names.
const SEARCHED_BYTES: u64 = 16 << 10;

/// How much of a folder belongs to objects.
pub enum FolderPieces {
    WholeFolder,
    /// Each of these files is a piece by itself. Most folders have none.
    Files(DiskSet<PathBuf>),
}

/// What a METS file says about the mark that led to it.
enum MarkConfirmation {
    /// It is the METS of such an object, and names these shares.
    Confirmed { shares: Vec<String> },
    /// It is sound, and of another kind.
    Denied,
    /// It cannot be parsed, so it may be either.
    Unknown,
}

impl SiteFinder<'_> {
    /// Joins the folder, or the marked files in it, to their objects. `named_mets` is the file that the user named.
    pub(super) fn add_pieces(&mut self, folder: &Folder, named_mets: Option<&Path>) -> Result<FolderPieces, Error> {
        let mut files = DiskSet::default();
        for layout in self.object_layouts.clone() {
            let Some(mark) = leading_mark(folder, layout)? else { continue };
            if mark.is_single_file || self.holds_other_packages(folder, &mark)? {
                self.add_marked_files(folder, layout, named_mets, &mut files)?;
            } else if let Some(shares) = self.confirm_folder(folder, &mark, layout)? {
                self.add_piece(layout, Piece { shares, ..mark.piece(&folder.path, &folder.path) }, named_mets)?;
                return Ok(FolderPieces::WholeFolder);
            }
        }
        Ok(FolderPieces::Files(files))
    }

    /// Makes each marked file in the folder a piece by itself, and adds its path to `added`.
    fn add_marked_files(
        &mut self,
        folder: &Folder,
        layout: &dyn ObjectLayout,
        named_mets: Option<&Path>,
        added: &mut DiskSet<PathBuf>,
    ) -> Result<(), Error> {
        for file in folder.files() {
            let file = file?;
            let is_wanted = named_mets.is_none_or(|named| named == file.path);
            let Some(mark) = layout.mark(&file.path).filter(|_| is_wanted) else { continue };
            let shares = match self.confirm_mets(&file, layout) {
                MarkConfirmation::Confirmed { shares } => shares,
                MarkConfirmation::Unknown => Vec::new(),
                MarkConfirmation::Denied => continue,
            };
            let piece = PieceMark { is_single_file: true, ..mark }.piece(&file.path, &folder.path);
            self.add_piece(layout, Piece { shares, ..piece }, named_mets)?;
            added.insert(&file.path)?;
        }
        Ok(())
    }

    /// A marked file that has strayed into a store must not make the whole store a piece.
    fn holds_other_packages(&self, folder: &Folder, mark: &PieceMark) -> Result<bool, Error> {
        let is_named_for_it = |path: &Path| paths::file_name(path).contains(mark.identifier());
        if is_named_for_it(&paths::absolute(&folder.path)) {
            return Ok(false);
        }
        let is_other = |file: &File| !is_named_for_it(&file.path) && is_mets(file);
        Ok(find_first(self.tree.fork().list_recursively(&folder.path)?.files(), is_other)?.is_some())
    }

    fn confirm_mets(&self, file: &File, layout: &dyn ObjectLayout) -> MarkConfirmation {
        let text = first_text(file, SEARCHED_BYTES);
        if self.conventions.is_forced() || layout.confirms(&file.path, &text) {
            MarkConfirmation::Confirmed { shares: shares_in(&text) }
        } else if parse_quietly(file, &self.tree.limits).is_empty() {
            MarkConfirmation::Unknown
        } else {
            MarkConfirmation::Denied
        }
    }

    /// Returns the shares that the folder's first METS names, or `None` if the folder turns out to be no piece.
    fn confirm_folder(
        &self,
        folder: &Folder,
        mark: &PieceMark,
        layout: &dyn ObjectLayout,
    ) -> Result<Option<Vec<String>>, Error> {
        if let Some(mets) = find_first(folder.files(), |file| layout.mark(&file.path).is_some() && is_mets(file))?
            && let MarkConfirmation::Confirmed { shares } = self.confirm_mets(&mets, layout)
        {
            return Ok(Some(shares));
        }
        // The marked METS may be lost or damaged, so the other files of the object are asked.
        let (mut is_denied, mut has_own_xml) = (false, self.conventions.is_forced());
        for file in self.tree.fork().list_recursively(&folder.path)?.files() {
            let file = file?;
            let is_own = paths::file_name(&file.path).contains(mark.identifier()) && layout.knows(&file.path);
            has_own_xml |= is_own && paths::extension(&file.path) == "xml";
            match is_mets(&file).then(|| self.confirm_mets(&file, layout)) {
                Some(MarkConfirmation::Confirmed { shares }) if is_own => return Ok(Some(shares)),
                Some(MarkConfirmation::Denied) => is_denied = true,
                _ => {}
            }
        }
        Ok((has_own_xml && !is_denied).then(Vec::new))
    }

    /// The first piece of an object makes a site, and the later ones join that.
    fn add_piece(
        &mut self,
        layout: &dyn ObjectLayout,
        mut piece: Piece,
        named_mets: Option<&Path>,
    ) -> Result<(), Error> {
        self.found.count_piece();
        let above = piece.path.parent().and_then(|folder| folder.strip_prefix(&self.given).ok());
        piece.is_in_backup =
            above.is_some_and(|above| above.iter().any(|name| layout.is_backup(&name.to_string_lossy())));
        let folder = piece.folder().to_owned();
        match self.object_sites.insert_new(&(layout.pack(), &piece.object), &self.found.sites.count())? {
            Some(index) => self.join_site(index, piece)?,
            None => {
                let kind = named_mets.map_or(SiteKind::Mets, |file| SiteKind::NamedMets(file.to_owned()));
                let site = self.new_site(&piece.path, kind);
                self.found.add(Site { pieces: vec![piece], pack: layout.pack().to_owned(), ..site })?;
            }
        }
        self.found.last_package = folder;
        Ok(())
    }

    /// Of two pieces where one lies inside the other, only the outer one is kept.
    fn join_site(&mut self, index: u64, piece: Piece) -> Result<(), Error> {
        let mut site = self.found.sites.get(index)?;
        if site.pieces.iter().any(|other| piece.path.starts_with(&other.path)) {
            return Ok(());
        }
        site.pieces.retain(|other| !other.path.starts_with(&piece.path));
        site.pieces.push(piece);
        site.pieces.sort();
        site.root = site.pieces[0].path.clone();
        site.manifest_folders_above.retain(|folder| !self.manifest_folders_above.contains(folder));
        site.manifest_folders_above.extend(self.manifest_folders_above.iter().cloned());
        self.found.sites.list.set(index, &site)
    }
}

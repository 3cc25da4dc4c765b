//! Finds the pieces of objects. Names suggest a piece, and what it holds must confirm it.

use std::path::{Path, PathBuf};

use super::Finder;
use crate::error::Error;
use crate::package::File;
use crate::package::folder::{Folder, first};
use crate::package::object::{Layout, Mark, Piece, leading_mark, shares_in};
use crate::package::recognise::{head, is_mets, parse_quietly};
use crate::package::site::{Holds, Site};
use crate::table::{Table, name_key, path_key};
use crate::words;

/// The bytes at the start of a METS that are searched for what confirms it, and for the shares that it names.
const HEAD: u64 = 16 << 10;

/// What a METS file says about the mark that led to it.
enum Testimony {
    /// With the shares that it names.
    Confirms(Vec<String>),
    /// It is sound, and of another kind.
    Denies,
    Silent,
}

impl Finder<'_> {
    /// Joins the folder, or the marked files in it, to their objects.
    /// Gives those files, or `None` if it is the whole folder.
    pub(super) fn add_pieces(&mut self, folder: &Folder, only: Option<&PathBuf>) -> Result<Option<Table<()>>, Error> {
        let mut singles = Table::default();
        for layout in self.layouts.clone() {
            let Some(leading) = leading_mark(folder, layout)? else { continue };
            if !leading.is_single && !self.holds_other_packages(folder, &leading)? {
                if let Some(shares) = self.confirm_folder(folder, &leading, layout)? {
                    return self
                        .add_piece(
                            layout,
                            &leading,
                            Piece { shares, ..leading.piece(&folder.path, &folder.path) },
                            only,
                        )
                        .map(|()| None);
                }
                continue;
            }
            for file in folder.files() {
                let file = file?;
                let Some(mark) = layout.mark(&file.path).filter(|_| only.is_none_or(|only| *only == file.path)) else {
                    continue;
                };
                let shares = match self.testimony(&file, layout) {
                    Testimony::Confirms(shares) => shares,
                    Testimony::Silent => Vec::new(),
                    Testimony::Denies => continue,
                };
                let mark = Mark { is_single: true, ..mark };
                self.add_piece(layout, &mark, Piece { shares, ..mark.piece(&file.path, &folder.path) }, only)?;
                singles.insert(&path_key(&file.path), &())?;
            }
        }
        Ok(Some(singles))
    }

    /// A marked file that has strayed into a store must not make the whole store a piece.
    fn holds_other_packages(&self, folder: &Folder, mark: &Mark) -> Result<bool, Error> {
        let is_named_for_it = |path: &Path| words::file_name(path).contains(mark.identifier());
        if is_named_for_it(&crate::package::tree::absolute(&folder.path)) {
            return Ok(false);
        }
        let is_other = |file: &File| !is_named_for_it(&file.path) && is_mets(file);
        Ok(first(self.tree.fork().survey(&folder.path)?.files(), is_other)?.is_some())
    }

    fn testimony(&self, file: &File, layout: &dyn Layout) -> Testimony {
        let text = head(file, HEAD);
        if self.conventions.is_forced() || layout.confirms(&file.path, &text) {
            Testimony::Confirms(shares_in(&text))
        } else if parse_quietly(file, &self.tree.limits).is_empty() {
            Testimony::Silent
        } else {
            Testimony::Denies
        }
    }

    /// The shares that its first METS names, unless the folder turns out to be no piece.
    fn confirm_folder(&self, folder: &Folder, mark: &Mark, layout: &dyn Layout) -> Result<Option<Vec<String>>, Error> {
        if let Some(mets) = first(folder.files(), |file| layout.mark(&file.path).is_some() && is_mets(file))?
            && let Testimony::Confirms(shares) = self.testimony(&mets, layout)
        {
            return Ok(Some(shares));
        }
        let (mut is_denied, mut has_own_file) = (false, self.conventions.is_forced());
        for file in self.tree.fork().survey(&folder.path)?.files() {
            let file = file?;
            let is_own = words::file_name(&file.path).contains(mark.identifier()) && layout.knows(&file.path);
            has_own_file |= is_own && words::extension(&file.path) == "xml";
            match is_mets(&file).then(|| self.testimony(&file, layout)) {
                Some(Testimony::Confirms(shares)) if is_own => return Ok(Some(shares)),
                Some(Testimony::Denies) => is_denied = true,
                _ => {}
            }
        }
        Ok((has_own_file && !is_denied).then(Vec::new))
    }

    fn add_piece(
        &mut self,
        layout: &dyn Layout,
        mark: &Mark,
        mut piece: Piece,
        only: Option<&PathBuf>,
    ) -> Result<(), Error> {
        self.tally.pieces += 1;
        let above = piece.path.parent().and_then(|folder| folder.strip_prefix(&self.given).ok());
        piece.is_in_backup =
            above.is_some_and(|above| above.iter().any(|name| layout.is_backup(&name.to_string_lossy())));
        let last = piece.folder().to_owned();
        let key = name_key(Path::new(layout.pack()), &mark.object);
        if let Some(index) = self.objects.insert_new(&key, &self.tally.sites)? {
            let mut site = self.sites.get(index)?;
            if !site.pieces.iter().any(|other| piece.path.starts_with(&other.path)) {
                site.pieces.retain(|other| !other.path.starts_with(&piece.path));
                site.pieces.push(piece);
                site.pieces.sort();
                site.root = site.pieces[0].path.clone();
                site.lists_above.retain(|folder| !self.lists_above.contains(folder));
                site.lists_above.extend(self.lists_above.iter().cloned());
                self.sites.set(index, &site)?;
            }
        } else {
            let site = self.site(&piece.path, only.cloned().map_or(Holds::Mets, Holds::Only));
            self.add(Site { pieces: vec![piece], pack: layout.pack().to_owned(), ..site })?;
        }
        self.last_package = last;
        Ok(())
    }
}

//! Tells the pieces of an object that are to be checked from copies, and finds those that lie where no share path
//! leads.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;

use super::ObjectAssembler;
use super::gather::{LoadedPiece, checked_hrefs};
use crate::diagnostic::Error;
use crate::discovery::layouts::objects::share_path;
use crate::package::object::{Piece, PieceState};
use crate::package::resolve::MappedHref;
use crate::util::os;
use crate::util::paths::{self, absolute, fold, real};

/// How well a piece fits its place. The fields are compared in order, and the least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PieceFit {
    /// No href leads to it through a mapping of the user's.
    is_unmapped: bool,
    is_misplaced: bool,
    /// No share path has the names that lead to it from the root of its store.
    is_unnamed: bool,
    /// The root of its store is not named as the share is.
    has_other_root_name: bool,
    /// This many pieces of the run lie under the same root.
    pieces_under_root: Reverse<u64>,
    rank: usize,
    depth: usize,
    index_of_given_path: Option<usize>,
}

/// Where a piece lies in its store, and where the object's share paths into that store lead.
struct PlaceInStore<'a> {
    store: usize,
    /// These two are absolute.
    root: PathBuf,
    folder: PathBuf,
    /// These are the folded names on the way from `root` to `folder`.
    names: Vec<String>,
    /// Each of these begins with the name of a share.
    share_paths: Vec<Vec<&'a str>>,
}

impl ObjectAssembler<'_> {
    /// Gives each piece its state, store by store, since the pieces chosen in one say where those of the next are.
    pub(super) fn choose(&self, loaded: &mut Vec<LoadedPiece>) -> Result<(), Error> {
        let known: Vec<String> = checked_hrefs(loaded).map(str::to_owned).collect();
        let mut waiting = std::mem::take(loaded);
        let stores: HashSet<_> = waiting.iter().map(|it| it.piece.store).collect();
        // An object that has all its stores is known by its first piece, and the other METS files are parsed only once.
        let is_complete = self.mappings.is_empty() && stores.len() >= self.layout.stores().len();
        while let Some(store) = waiting.iter().min_by_key(|it| it.piece.rank).map(|first| first.piece.store) {
            let hrefs: Vec<&str> = checked_hrefs(loaded).chain(known.iter().map(String::as_str)).collect();
            let rivals = waiting.extract_if(.., |it| it.piece.store == store).collect();
            let mut chosen = self.choose_in_store(rivals, &hrefs)?;
            if loaded.is_empty() || !is_complete {
                chosen.iter_mut().filter(|it| it.is_checked()).for_each(|it| self.read_hrefs(it));
            }
            loaded.append(&mut chosen);
        }
        loaded.sort_by(|a, b| a.piece.cmp(&b.piece));
        Ok(())
    }

    /// Puts the pieces of one store in order of fit. A piece is a copy if a better one has a file of the same name.
    fn choose_in_store(&self, rivals: Vec<LoadedPiece>, hrefs: &[&str]) -> Result<Vec<LoadedPiece>, Error> {
        let mut ranked = Vec::new();
        for rival in rivals {
            ranked.push((self.fit(&rival.piece, hrefs)?, rival));
        }
        ranked.sort_by(|(a, _), (b, _)| a.cmp(b));
        let (is_best_misplaced, is_alone) = (ranked[0].0.is_misplaced, ranked.len() == 1);
        let mut taken = HashSet::new();
        for (fit, rival) in &mut ranked {
            // The issues of a title may lie on several shares, and have no file in common.
            let names = if is_alone { Vec::new() } else { self.own_names(rival) };
            let is_spare = fit.is_misplaced && !is_best_misplaced && !rival.piece.is_single_file;
            rival.state = if is_spare || names.iter().any(|name| taken.contains(name)) {
                PieceState::Copy
            } else if fit.is_misplaced {
                PieceState::Misplaced
            } else {
                PieceState::Found
            };
            if rival.is_checked() {
                taken.extend(names);
            }
        }
        Ok(ranked.into_iter().map(|(_, rival)| rival).collect())
    }

    /// Returns the prefix, which is the folder between the root of a store and a piece that is named for its object.
    pub(super) fn prefix_of(&self, piece: &Piece) -> Option<String> {
        self.layout.stores()[piece.store?].name_of_piece(&piece.object)?;
        Some(paths::file_name(absolute(&piece.folder_in_store(self.layout)).parent()?))
    }

    pub(super) fn prefixes_differ(&self, loaded: &[LoadedPiece]) -> bool {
        loaded.iter().filter_map(|it| self.prefix_of(&it.piece)).collect::<HashSet<_>>().len() > 1
    }

    fn own_names(&self, piece: &LoadedPiece) -> Vec<OsString> {
        let own = piece.entries.iter().filter(|entry| self.layout.knows(&entry.path));
        own.filter_map(|entry| entry.path.file_name().map(OsString::from)).collect()
    }

    fn fit(&self, piece: &Piece, hrefs: &[&str]) -> Result<PieceFit, Error> {
        let (folder, is_mapped) = (absolute(&piece.folder_in_store(self.layout)), self.is_mapped_to(piece, hrefs));
        let mut fit = PieceFit {
            is_unmapped: !is_mapped,
            is_misplaced: piece.is_in_backup && !is_mapped,
            is_unnamed: true,
            has_other_root_name: true,
            pieces_under_root: Reverse(0),
            rank: piece.rank,
            depth: folder.iter().count(),
            index_of_given_path: self.store_roots.index_of_given_path(&piece.path),
        };
        let Some((store, root)) = piece.store.zip(piece.store_root(self.layout)).filter(|_| !is_mapped) else {
            return Ok(fit);
        };
        let (share, root) = (&self.layout.stores()[store].share, absolute(&root));
        let names =
            folder.strip_prefix(&root).unwrap_or(&folder).iter().map(|it| fold(&it.to_string_lossy())).collect();
        let share_paths = hrefs.iter().filter_map(|href| share_path(href)).filter(|it| share.is_match(it[0])).collect();
        let place = PlaceInStore { store, root, folder, names, share_paths };

        let leads_here = |path: &Vec<&str>| {
            path[1..].iter().map(|name| fold(name)).take(place.names.len()).eq(place.names.iter().cloned())
        };
        let pieces_under_root = self.store_roots.pieces_under(self.layout, store, &place.root)?;
        fit.is_unnamed = !place.share_paths.iter().any(leads_here);
        fit.has_other_root_name = !share.is_match(&paths::file_name(&place.root));
        fit.pieces_under_root = Reverse(pieces_under_root);
        fit.is_misplaced |= fit.has_other_root_name && self.is_in_mirror(&place)?;
        fit.is_misplaced |= self.is_inside_other_root(&place, pieces_under_root)?;
        if !piece.is_single_file && !self.layout.is_proper_folder(&absolute(&piece.path), &piece.object) {
            // A folder that is checked by itself may have any name.
            fit.is_misplaced |= !place.share_paths.is_empty() || pieces_under_root > 1 || piece.path != self.tree.given;
        }
        fit.is_misplaced |= fit.is_unnamed && !piece.is_single_file && self.is_under_other_prefix(&place);
        Ok(fit)
    }

    /// Returns whether one of the hrefs leads into the piece through a mapping of the user's.
    fn is_mapped_to(&self, piece: &Piece, hrefs: &[&str]) -> bool {
        if self.mappings.is_empty() {
            return false;
        }
        let (resolver, place) = (self.resolver(&[]), real(&piece.path));
        let leads_in =
            |href: MappedHref| real(href.folder).join(os::native(&href.rest.replace('\\', "/"))).starts_with(&place);
        hrefs.iter().filter_map(|href| resolver.mapped(href)).any(leads_in)
    }

    /// A root is a mirror if a folder beside it has the very name of the share, and has pieces too.
    fn is_in_mirror(&self, place: &PlaceInStore<'_>) -> Result<bool, Error> {
        for share in place.share_paths.iter().map(|path| path[0]).collect::<HashSet<_>>() {
            if self.store_roots.pieces_under(
                self.layout,
                place.store,
                &place.root.with_file_name(&*os::native(share)),
            )? > 0
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the piece lies at the wrong depth in a store, or in a backup of a store within that store.
    fn is_inside_other_root(&self, place: &PlaceInStore<'_>, pieces_under_root: u64) -> Result<bool, Error> {
        for outer in place.folder.ancestors().skip(1).filter(|outer| *outer != place.root) {
            let others = self.store_roots.pieces_under(self.layout, place.store, outer)?;
            let is_backup = || {
                place.root.starts_with(outer)
                    && place.names.first().is_some_and(|first| self.tree.is_folder(&outer.join(first)))
            };
            if others > pieces_under_root || (others > 0 && is_backup()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the share paths lead into another folder of the store, which is there and lacks the piece.
    fn is_under_other_prefix(&self, place: &PlaceInStore<'_>) -> bool {
        place.share_paths.iter().any(|path| {
            path.get(2).is_some_and(|name| fold(name) == fold(&paths::file_name(&place.folder)))
                && self.tree.is_folder(&place.root.join(os::native(path[1])))
        })
    }
}

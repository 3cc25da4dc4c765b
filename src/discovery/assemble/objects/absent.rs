//! Reports each store in which an object has no piece. Either the piece is lost, or the store was not supplied.

use std::path::{Path, PathBuf};

use super::ObjectAssembler;
use super::gather::{LoadedPiece, checked_hrefs};
use crate::diagnostic::Error;
use crate::discovery::layouts::objects::share_path;
use crate::discovery::layouts::stores::StoreRoot;
use crate::model::href::{Address, Mapping, address};
use crate::package::object::{MultiStoreObject, PieceFault, PieceProblem, PieceReport, PieceState};
use crate::package::resolve::MappedHref;
use crate::util::paths;

/// Whether a store was among the paths that the user gave or mapped.
enum StoreSupply {
    /// It was, and has this root.
    Supplied(PathBuf),
    /// Such a store is here, but the piece may be on another share of its kind.
    PerhapsElsewhere(PathBuf),
    Absent,
}

/// A store in which the object has no piece.
struct LackingStore<'a> {
    store: usize,
    /// This is the object's first share path into the store.
    href: Option<&'a str>,
}

impl ObjectAssembler<'_> {
    /// Returns the folder between the root of a store and the object's piece, which is the same in every store.
    fn prefix(&self, loaded: &[LoadedPiece]) -> String {
        let is_keyed = |store: usize| self.layout.stores()[store].name_of_piece("").is_some();
        let own = loaded.iter().filter(|it| it.is_checked()).find_map(|it| self.prefix_of(&it.piece));
        let named =
            checked_hrefs(loaded).filter_map(share_path).find(|path| self.store_of(path[0]).is_some_and(is_keyed));
        named.and_then(|path| Some(path.get(1)?.to_string())).or(own).unwrap_or_default()
    }

    fn store_of(&self, share: &str) -> Option<usize> {
        self.layout.stores().iter().position(|store| store.share.is_match(share))
    }

    fn lacking_stores<'c>(&self, loaded: &'c [LoadedPiece]) -> Vec<LackingStore<'c>> {
        let has_piece = |store: &usize| loaded.iter().any(|it| it.is_checked() && it.piece.store == Some(*store));
        let leads_into =
            |href: &&str, store| share_path(href).is_some_and(|path| self.store_of(path[0]) == Some(store));
        let stores = (0..self.layout.stores().len()).filter(|store| !has_piece(store));
        stores
            .map(|store| LackingStore { store, href: checked_hrefs(loaded).find(|href| leads_into(href, store)) })
            .collect()
    }

    /// Returns where in the store the piece should be, if every object has one there.
    fn expected_place(&self, store: usize, loaded: &[LoadedPiece]) -> Option<PathBuf> {
        let store = &self.layout.stores()[store];
        let (name, prefix) = (store.name_of_piece(&loaded[0].piece.object)?, self.prefix(loaded));
        let folders = store.path[..store.path.len() - 1].iter().map(|name| if name == "*" { &prefix } else { name });
        Some(folders.chain([&name]).collect())
    }

    /// Makes up a share path into that place, for each mapping of one of the store's shares.
    fn expected_hrefs(&self, store: usize, loaded: &[LoadedPiece]) -> Vec<String> {
        let Some(place) = self.expected_place(store, loaded) else { return Vec::new() };
        let of_store =
            |mapping: &&Mapping| share_path(&mapping.prefix).is_some_and(|path| self.store_of(path[0]) == Some(store));
        let shares = self.mappings.iter().filter(of_store).filter_map(|mapping| host_and_share(&mapping.prefix));
        shares.map(|share| format!("{share}/{}/-", paths::to_text(&place))).collect()
    }

    /// Makes up share paths into the stores that no piece names, since a mapped one is still to be searched.
    pub(super) fn unnamed_in_mapped_stores(&self, loaded: &[LoadedPiece]) -> Vec<String> {
        let unnamed = self.lacking_stores(loaded).into_iter().filter(|lacking| lacking.href.is_none());
        unnamed.flat_map(|lacking| self.expected_hrefs(lacking.store, loaded)).collect()
    }

    /// `share` is what the object calls the store, and `place` is the piece's path within it.
    fn supply(&self, store: usize, share: Option<&str>, place: &Path, near: &Path) -> Result<StoreSupply, Error> {
        let mut roots = self.store_roots.roots_near(self.layout, store, near)?;
        // A name alone counts only where no object shows where the store is.
        if roots.iter().any(|root| root.pieces > 0) {
            roots.retain(|root| root.pieces > 0);
        }
        // A piece that strayed into another store does not make that the place to look.
        roots.sort_by_key(|root| std::cmp::Reverse(root.pieces));
        roots.retain(|root| self.store_roots.was_walked(&root.path.join(place)));
        let is_share = |root: &&StoreRoot| match share.map(str::to_lowercase) {
            // A mount point with nothing mounted is an empty folder.
            _ if root.pieces == 0 => self.tree.list(&root.path).is_ok_and(|folder| folder.entries().next().is_some()),
            Some(share) => {
                root.shares.contains(&share)
                    || root.shares.is_empty()
                    || paths::file_name(&root.path).to_lowercase() == share
            }
            None => true,
        };
        Ok(match (roots.iter().find(is_share), roots.first()) {
            (Some(root), _) => StoreSupply::Supplied(root.path.clone()),
            (None, Some(root)) => StoreSupply::PerhapsElsewhere(root.path.clone()),
            (None, None) => StoreSupply::Absent,
        })
    }

    pub(super) fn report_absent(&self, loaded: &[LoadedPiece], object: &mut MultiStoreObject) -> Result<(), Error> {
        let own = object.pieces[0].clone();
        for LackingStore { store, href } in self.lacking_stores(loaded) {
            let names = href.and_then(share_path).unwrap_or_default();
            let named = names.get(1..).map(|rest| rest.iter().take(self.layout.stores()[store].path.len()));
            let named = named.map(|names| names.map(|name| crate::util::os::native(name)).collect());
            let Some(place): Option<PathBuf> = named.or_else(|| self.expected_place(store, loaded)) else { continue };
            let hrefs = href.map_or_else(|| self.expected_hrefs(store, loaded), |href| vec![href.to_owned()]);
            let mapped = hrefs.iter().find_map(|href| self.resolver(&[]).mapped(href));
            let supply = match &mapped {
                Some(MappedHref { folder: root, .. })
                    if self.tree.list(root).is_ok_and(|root| root.entries().next().is_some()) =>
                {
                    StoreSupply::Supplied(root.into())
                }
                Some(_) => StoreSupply::Absent,
                None => self.supply(store, names.first().copied(), &place, &own.path)?,
            };
            let problem = |fault| PieceProblem {
                object: own.object.clone(),
                store: self.store_name(Some(store)).to_owned(),
                path: own.path.clone(),
                fault,
            };
            let (state, path) = match supply {
                StoreSupply::Supplied(root) => {
                    let path = root.join(&place);
                    match href.and_then(host_and_share) {
                        // Each href then finds that its file is missing.
                        Some(prefix) => {
                            object.mappings.extend(mapped.is_none().then_some(Mapping { prefix, folder: root }))
                        }
                        None => object.problems.push(problem(PieceFault::Missing { expected_at: path.clone() })),
                    }
                    (PieceState::Missing, Some(paths::to_text(&path)))
                }
                StoreSupply::PerhapsElsewhere(root) => {
                    object.problems.push(problem(PieceFault::PerhapsElsewhere { searched: root }));
                    (PieceState::NotSupplied, None)
                }
                StoreSupply::Absent => (PieceState::NotSupplied, None),
            };
            object.report.push(PieceReport { store: self.store_name(Some(store)).to_owned(), state, path });
        }
        Ok(())
    }
}

/// Returns the start of a share path, in the form `//host/share`.
fn host_and_share(href: &str) -> Option<String> {
    let Address::Share(path) = address(href, "") else { return None };
    let mut names = path.split(['/', '\\']).filter(|name| !name.is_empty());
    Some(format!("//{}/{}", names.next()?, names.next()?))
}

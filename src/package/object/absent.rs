//! The stores in which an object has no piece: either the piece is lost, or the store was not supplied.

use std::path::{Path, PathBuf};

use super::gather::{Candidate, live_hrefs};
use super::stores::Top;
use super::{Gatherer, Object, PieceReport, PieceState, share_path};
use crate::error::Error;
use crate::finding::{Damage, Finding, Severity};
use crate::package::href::{Address, Mapping, address};
use crate::rules::{FILE_MISSING, HREF_EXTERNAL};
use crate::words::{self, quote};

enum Supply {
    /// With the store's top folder.
    Supplied(PathBuf),
    /// Such a store is here, but the piece may be on another share of its kind.
    Doubtful(PathBuf),
    Absent,
}

impl Gatherer<'_> {
    /// The folder between the top of a store and the object's piece, which is the same in every store.
    fn prefix(&self, candidates: &[Candidate]) -> String {
        let is_keyed = |store: usize| self.layout.stores()[store].name_of_piece("").is_some();
        let own = candidates.iter().filter(|it| it.is_live()).find_map(|it| self.prefix_of(&it.piece));
        let named =
            live_hrefs(candidates).filter_map(share_path).find(|path| self.store_of(path[0]).is_some_and(is_keyed));
        named.and_then(|path| Some(path.get(1)?.to_string())).or(own).unwrap_or_default()
    }

    fn store_of(&self, share: &str) -> Option<usize> {
        self.layout.stores().iter().position(|store| store.share.is_match(share))
    }

    /// The stores in which the object has no piece, each with the first share path into it.
    fn lacking<'c>(&self, candidates: &'c [Candidate]) -> Vec<(usize, Option<&'c str>)> {
        let has_piece = |store: &usize| candidates.iter().any(|it| it.is_live() && it.piece.store == Some(*store));
        let leads_into =
            |href: &&str, store| share_path(href).is_some_and(|path| self.store_of(path[0]) == Some(store));
        let stores = (0..self.layout.stores().len()).filter(|store| !has_piece(store));
        stores.map(|store| (store, live_hrefs(candidates).find(|href| leads_into(href, store)))).collect()
    }

    /// Where in the store the piece should be, if every object has one there.
    fn due_place(&self, store: usize, candidates: &[Candidate]) -> Option<PathBuf> {
        let store = &self.layout.stores()[store];
        let (name, prefix) = (store.name_of_piece(&candidates[0].piece.object)?, self.prefix(candidates));
        let folders = store.path[..store.path.len() - 1].iter().map(|name| if name == "*" { &prefix } else { name });
        Some(folders.chain([&name]).collect())
    }

    /// A share path into that place, for each mapping of a store's share.
    fn due_hrefs(&self, store: usize, candidates: &[Candidate]) -> Vec<String> {
        let Some(place) = self.due_place(store, candidates) else { return Vec::new() };
        let of_store =
            |mapping: &&Mapping| share_path(&mapping.prefix).is_some_and(|path| self.store_of(path[0]) == Some(store));
        let shares = self.mappings.iter().filter(of_store).filter_map(|mapping| host_and_share(&mapping.prefix));
        shares.map(|share| format!("{share}/{}/-", words::path(&place))).collect()
    }

    /// Nothing in a matrix names the other stores, but a mapped one is still to be searched.
    pub(super) fn unnamed_in_mapped_stores(&self, candidates: &[Candidate]) -> Vec<String> {
        let unnamed = self.lacking(candidates).into_iter().filter(|(_, href)| href.is_none());
        unnamed.flat_map(|(store, _)| self.due_hrefs(store, candidates)).collect()
    }

    /// `share` is what the object calls the store, and `place` is the piece's path within it.
    fn supply(&self, store: usize, share: Option<&str>, place: &Path, near: &Path) -> Result<Supply, Error> {
        let mut tops = self.stores.tops(self.layout, store, near)?;
        // A name alone counts only where no object shows where the store is.
        if tops.iter().any(|top| top.pieces > 0) {
            tops.retain(|top| top.pieces > 0);
        }
        // A piece that strayed into another store does not make that the place to look.
        tops.sort_by_key(|top| std::cmp::Reverse(top.pieces));
        tops.retain(|top| self.stores.covers(&top.path.join(place)));
        let is_share = |top: &&Top| match share.map(str::to_lowercase) {
            // A mount point with nothing mounted is an empty folder.
            _ if top.pieces == 0 => self.tree.list(&top.path).is_ok_and(|folder| folder.entries().next().is_some()),
            Some(share) => {
                top.shares.contains(&share)
                    || top.shares.is_empty()
                    || words::file_name(&top.path).to_lowercase() == share
            }
            None => true,
        };
        Ok(match (tops.iter().find(is_share), tops.first()) {
            (Some(top), _) => Supply::Supplied(top.path.clone()),
            (None, Some(top)) => Supply::Doubtful(top.path.clone()),
            (None, None) => Supply::Absent,
        })
    }

    pub(super) fn report_absent(&self, candidates: &[Candidate], object: &mut Object) -> Result<(), Error> {
        let own = object.pieces[0].clone();
        for (store, href) in self.lacking(candidates) {
            let names = href.and_then(share_path).unwrap_or_default();
            let named = names.get(1..).map(|rest| rest.iter().take(self.layout.stores()[store].path.len()).collect());
            let Some(place): Option<PathBuf> = named.or_else(|| self.due_place(store, candidates)) else { continue };
            let hrefs = href.map_or_else(|| self.due_hrefs(store, candidates), |href| vec![href.to_owned()]);
            let mapped = hrefs.iter().find_map(|href| self.resolver(&[]).mapped(href));
            let supply = match mapped {
                Some((top, _)) if self.tree.list(top).is_ok_and(|top| top.entries().next().is_some()) => {
                    Supply::Supplied(top.into())
                }
                Some(_) => Supply::Absent,
                None => self.supply(store, names.first().copied(), &place, &own.path)?,
            };
            let what = format!("the {} piece of {}", self.store_name(Some(store)), own.object);
            let (state, path) = match supply {
                Supply::Supplied(top) => {
                    let path = top.join(&place);
                    match href.and_then(host_and_share) {
                        // Each href then finds that its file is missing.
                        Some(prefix) => {
                            object.mappings.extend(mapped.is_none().then_some(Mapping { prefix, folder: top }))
                        }
                        None => {
                            let finding = Finding::new(&FILE_MISSING, &own.path, format!("{what} is missing"));
                            let finding = finding.related(&path, "it should be here").help("restore the folder");
                            object.findings.push(finding.damages(&path, Damage::Missing));
                        }
                    }
                    (PieceState::Missing, Some(words::path(&path)))
                }
                Supply::Doubtful(top) => {
                    let message = format!(
                        "{what} was not checked: it is not in {}, and may be on a share that was not supplied",
                        quote(&words::file_name(&top))
                    );
                    let finding = Finding::new(&HREF_EXTERNAL, &own.path, message).severity(Severity::Warning);
                    object.findings.push(
                        finding.help("give or map every share of that store; if they are all here, the piece is lost"),
                    );
                    (PieceState::NotSupplied, None)
                }
                Supply::Absent => (PieceState::NotSupplied, None),
            };
            object.report.push(PieceReport { store: self.store_name(Some(store)).to_owned(), state, path });
        }
        Ok(())
    }
}

/// `//host/share`.
fn host_and_share(href: &str) -> Option<String> {
    let Address::Share(path) = address(href, "") else { return None };
    let mut names = path.split(['/', '\\']).filter(|name| !name.is_empty());
    Some(format!("//{}/{}", names.next()?, names.next()?))
}

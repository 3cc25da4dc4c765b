//! Tells the live pieces of an object from copies, and finds those that lie where no share path leads.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;

use super::gather::{Candidate, live_hrefs};
use super::{Gatherer, Piece, PieceState, share_path};
use crate::error::Error;
use crate::package::folder::fold;
use crate::package::tree::{absolute, real};
use crate::words;

/// How well a piece fits its place. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    is_unmapped: bool,
    is_misplaced: bool,
    is_unnamed: bool,
    /// Its top folder is not named as the share is.
    has_other_top: bool,
    /// The pieces that lie under the same top folder.
    company: Reverse<u64>,
    rank: usize,
    depth: usize,
    /// The place of its path among those that the user gave.
    given: Option<usize>,
}

impl Gatherer<'_> {
    /// Goes store by store, since the live pieces of one say where those of the next are.
    pub(super) fn choose(&self, candidates: &mut Vec<Candidate>) -> Result<(), Error> {
        let known: Vec<String> = live_hrefs(candidates).map(str::to_owned).collect();
        let mut waiting = std::mem::take(candidates);
        let stores: HashSet<_> = waiting.iter().map(|candidate| candidate.piece.store).collect();
        // An object that has all its stores is known by its first piece, and the other METS files are parsed only once.
        let is_complete = self.mappings.is_empty() && stores.len() >= self.layout.stores().len();
        while let Some(first) = waiting.iter().min_by_key(|candidate| candidate.piece.rank) {
            let (store, mut ranked) = (first.piece.store, Vec::new());
            let hrefs: Vec<&str> = live_hrefs(candidates).chain(known.iter().map(String::as_str)).collect();
            for candidate in waiting.extract_if(.., |candidate| candidate.piece.store == store) {
                ranked.push((self.standing(&candidate.piece, &hrefs)?, candidate));
            }
            ranked.sort_by(|(a, _), (b, _)| a.cmp(b));
            let (is_best_misplaced, is_first, is_alone) =
                (ranked[0].0.is_misplaced, candidates.is_empty(), ranked.len() == 1);
            let mut taken = HashSet::new();
            for (standing, mut candidate) in ranked {
                // The issues of a title may lie on several shares, and have no file in common.
                let names = if is_alone { Vec::new() } else { self.own_names(&candidate) };
                let is_spare = standing.is_misplaced && !is_best_misplaced && !candidate.piece.is_single;
                candidate.state = if is_spare || names.iter().any(|name| taken.contains(name)) {
                    PieceState::Copy
                } else if standing.is_misplaced {
                    PieceState::Misplaced
                } else {
                    PieceState::Found
                };
                if candidate.is_live() {
                    taken.extend(names);
                    if is_first || !is_complete {
                        self.read_hrefs(&mut candidate);
                    }
                }
                candidates.push(candidate);
            }
        }
        candidates.sort_by(|a, b| a.piece.cmp(&b.piece));
        Ok(())
    }

    /// The folder between the top of its store and a piece that is named for its object.
    pub(super) fn prefix_of(&self, piece: &Piece) -> Option<String> {
        self.layout.stores()[piece.store?].name_of_piece(&piece.object)?;
        Some(words::file_name(absolute(&piece.home(self.layout)).parent()?))
    }

    pub(super) fn prefixes_differ(&self, candidates: &[Candidate]) -> bool {
        candidates.iter().filter_map(|it| self.prefix_of(&it.piece)).collect::<HashSet<_>>().len() > 1
    }

    fn own_names(&self, candidate: &Candidate) -> Vec<OsString> {
        let own = candidate.entries.iter().filter(|entry| self.layout.knows(&entry.path));
        own.filter_map(|entry| entry.path.file_name().map(OsString::from)).collect()
    }

    fn standing(&self, piece: &Piece, hrefs: &[&str]) -> Result<Standing, Error> {
        let (home, resolver) = (absolute(&piece.home(self.layout)), self.resolver(&[]));
        let place = (!self.mappings.is_empty()).then(|| real(&piece.path));
        let is_mapped = hrefs.iter().filter_map(|href| resolver.mapped(href)).any(|(store, rest)| {
            place.as_ref().is_some_and(|place| real(store).join(rest.replace('\\', "/")).starts_with(place))
        });
        let (rank, depth) = (piece.rank, home.iter().count());
        let mut standing = Standing {
            is_unmapped: !is_mapped,
            is_misplaced: piece.is_in_backup && !is_mapped,
            is_unnamed: true,
            has_other_top: true,
            company: Reverse(0),
            rank,
            depth,
            given: self.stores.place_among_given(&piece.path),
        };
        let Some((number, top)) = piece.store.zip(piece.top(self.layout)).filter(|_| !is_mapped) else {
            return Ok(standing);
        };
        let (store, top) = (&self.layout.stores()[number], absolute(&top));
        let inside: Vec<String> =
            home.strip_prefix(&top).unwrap_or(&home).iter().map(|name| fold(&name.to_string_lossy())).collect();
        let paths: Vec<Vec<&str>> =
            hrefs.iter().filter_map(|href| share_path(href)).filter(|path| store.share.is_match(path[0])).collect();
        standing.is_unnamed = !paths
            .iter()
            .any(|path| path[1..].iter().map(|name| fold(name)).take(inside.len()).eq(inside.iter().cloned()));
        let company = self.stores.pieces_under(self.layout, number, &top)?;
        standing.company = Reverse(company);

        standing.has_other_top = !store.share.is_match(&words::file_name(&top));
        // It lies in a mirror, beside the folder that has the very name of its share.
        let shares = paths.iter().map(|path| path[0]).filter(|_| standing.has_other_top).collect::<HashSet<_>>();
        for share in shares {
            standing.is_misplaced |= self.stores.pieces_under(self.layout, number, &top.with_file_name(share))? > 0;
        }

        let has_folder = |top: &Path, name: &str| self.tree.is_folder(&top.join(name));
        // It lies at the wrong depth in a store, or in a backup of a store within that store.
        for outer in home.ancestors().skip(1).filter(|outer| *outer != top) {
            let others = self.stores.pieces_under(self.layout, number, outer)?;
            let is_backup = || top.starts_with(outer) && inside.first().is_some_and(|first| has_folder(outer, first));
            standing.is_misplaced |= others > company || (others > 0 && is_backup());
        }
        if !piece.is_single && !self.layout.is_proper_folder(&absolute(&piece.path), &piece.object) {
            // A folder that is checked by itself may have any name.
            standing.is_misplaced |= !paths.is_empty() || company > 1 || piece.path != self.tree.given;
        }
        // The paths lead into another folder of the store, which is there and lacks the piece.
        let leads_past = |path: &Vec<&str>| {
            path.get(2).is_some_and(|name| fold(name) == fold(&words::file_name(&home))) && has_folder(&top, path[1])
        };
        standing.is_misplaced |= standing.is_unnamed && !piece.is_single && paths.iter().any(leads_past);
        Ok(standing)
    }
}

//! Puts an object together from its pieces.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Layout, Object, Piece, PieceReport, PieceState, Stores, share_path};
use crate::error::Error;
use crate::finding::Finding;
use crate::model::mets::Mets;
use crate::package::folder::{Entry, Matching};
use crate::package::href::Mapping;
use crate::package::manifests::Manifests;
use crate::package::recognise::{is_mets, parse_quietly};
use crate::package::resolve::{Resolver, Target};
use crate::package::site::Site;
use crate::package::tree::{Tree, real};
use crate::package::{File, Package, PackageKind};
use crate::rules::{PIECE_COPIED, PIECE_MISPLACED};
use crate::words;

pub struct Gatherer<'a> {
    pub tree: Tree,
    pub layout: &'a dyn Layout,
    pub mappings: &'a [Mapping],
    pub stores: &'a Stores,
}

/// A piece that was found, with what it holds.
pub struct Candidate {
    pub piece: Piece,
    pub entries: Vec<Entry>,
    pub mets: Vec<File>,
    /// Backup folders inside it, whose files are not among its entries.
    pub inner_copies: BTreeSet<PathBuf>,
    /// The share paths in its METS files, once they are needed.
    pub hrefs: Option<Vec<String>>,
    pub state: PieceState,
}

impl Candidate {
    pub fn is_live(&self) -> bool {
        self.state != PieceState::Copy
    }
}

pub fn live_pieces(candidates: &[Candidate]) -> Vec<Piece> {
    candidates.iter().filter(|it| it.is_live()).map(|it| it.piece.clone()).collect()
}

pub fn live_hrefs(candidates: &[Candidate]) -> impl Iterator<Item = &str> {
    candidates.iter().filter(|it| it.is_live()).flat_map(|it| it.hrefs.iter().flatten()).map(String::as_str)
}

impl Gatherer<'_> {
    /// The site's pieces, and those that their METS files lead to in mapped stores.
    pub fn package(self, site: &Site) -> Result<Package, Error> {
        let (mut candidates, mut found) = (Vec::<Candidate>::new(), site.pieces.clone());
        loop {
            let known = candidates.len();
            for piece in found {
                // Two paths may lead to one folder.
                let place = real(&piece.path);
                if !candidates.iter().any(|other| place.starts_with(real(&other.piece.path))) {
                    candidates.push(self.load(piece)?);
                }
            }
            if candidates.len() == known {
                break;
            }
            self.choose(&mut candidates)?;
            // Only the later pieces name the place of the first, so they are asked if the pieces disagree.
            if self.prefixes_differ(&candidates) {
                candidates.iter_mut().filter(|it| it.is_live()).for_each(|it| self.read_hrefs(it));
                self.choose(&mut candidates)?;
            }
            found = self.in_mapped_stores(&candidates)?;
        }
        let mut object = Object {
            pack: site.pack.clone(),
            pieces: live_pieces(&candidates),
            mappings: self.mappings.to_vec(),
            ..Object::default()
        };
        self.report_found(&candidates, &mut object);
        self.report_absent(&candidates, &mut object)?;
        object.report.sort_by_key(|piece| self.layout.stores().iter().position(|store| store.name == piece.store));

        let (mut entries, mut mets) = (Vec::new(), Vec::new());
        for mut candidate in candidates.into_iter().filter(Candidate::is_live) {
            entries.append(&mut candidate.entries);
            mets.append(&mut candidate.mets);
        }
        // Nothing need refer to the object's own METS files, but one of another object is a stray.
        let identifier = object.pieces[0].object.split('_').next().unwrap_or_default();
        let is_foreign = |file: &File| self.layout.mark(&file.path).is_some_and(|mark| mark.identifier() != identifier);
        mets.sort_by_key(is_foreign);
        let tops = mets.partition_point(|file| !is_foreign(file));
        let folders = object.pieces.iter().filter(|piece| !piece.is_single).map(|piece| &*piece.path);
        let manifests = Manifests::read(site, &|| Box::new(entries.iter().cloned().map(Ok)), None, &self.tree)?;
        let records = manifests.share_all(&entries, folders, &|_| Ok(true))?;
        // A piece in a mapped store does not rename the package.
        let given =
            object.pieces.iter().find(|piece| site.pieces.contains(piece)).map_or(&site.root, |piece| &piece.path);
        let (path, root) = (site.only().unwrap_or(given).to_owned(), object.pieces[0].folder().to_owned());
        Ok(Package {
            path,
            root,
            kind: PackageKind::Object(object),
            tops,
            mets,
            entries,
            records,
            outside: Default::default(),
            tree: self.tree,
        })
    }

    fn load(&self, piece: Piece) -> Result<Candidate, Error> {
        let mut entries: Vec<Entry> = if piece.is_single {
            let folder = self.tree.list(piece.folder()).unwrap_or_default();
            Vec::from_iter(folder.find(&words::file_name(&piece.path), Matching::Exact)?)
        } else {
            self.tree.survey(&piece.path)?.entries().collect::<Result<_, _>>()?
        };
        let mut mets: Vec<File> =
            entries.iter().filter_map(Entry::file).filter(|file| is_mets(file)).cloned().collect();
        let backup_around = |file: &File| {
            let folders = file.path.ancestors().skip(1).take_while(|folder| *folder != piece.folder());
            let is_backup = |name: String| self.layout.is_backup(&name.replace(&piece.object, ""));
            folders.filter(|folder| is_backup(words::file_name(folder))).last().map(PathBuf::from)
        };
        // A folder is no copy of what is nowhere else.
        let has_twin = |file: &&File| {
            mets.iter().any(|other| other.path != file.path && other.path.file_name() == file.path.file_name())
        };
        let inner_copies: BTreeSet<PathBuf> = mets
            .iter()
            .filter(|file| backup_around(file).is_some())
            .filter(has_twin)
            .filter_map(backup_around)
            .collect();
        entries.retain(|entry| !inner_copies.iter().any(|copy| entry.path.starts_with(copy)));
        mets.retain(|file| !inner_copies.iter().any(|copy| file.path.starts_with(copy)));
        Ok(Candidate { piece, entries, mets, inner_copies, hrefs: None, state: PieceState::Found })
    }

    pub(super) fn read_hrefs(&self, candidate: &mut Candidate) {
        candidate.hrefs.get_or_insert_with(|| {
            let documents = candidate.mets.iter().flat_map(|file| parse_quietly(file, &self.tree.limits));
            let hrefs =
                |document| Vec::from_iter(Mets::new(&document).links.iter().map(|link| link.href.text.to_string()));
            documents.flat_map(hrefs).filter(|href| share_path(href).is_some() || !self.mappings.is_empty()).collect()
        });
    }

    pub(super) fn resolver<'r>(&'r self, pieces: &'r [Piece]) -> Resolver<'r> {
        let root = pieces.first().map_or(&*self.tree.given, Piece::folder);
        Resolver { tree: &self.tree, root, mappings: self.mappings, pieces, layout: Some(self.layout) }
    }

    /// A mapped store is searched unless a piece that lies in it has the file, since a piece elsewhere may be a copy.
    fn in_mapped_stores(&self, candidates: &[Candidate]) -> Result<Vec<Piece>, Error> {
        let (mut found, pieces) = (Vec::<Piece>::new(), live_pieces(candidates));
        if self.mappings.is_empty() {
            return Ok(found);
        }
        let unnamed = self.unnamed_in_mapped_stores(candidates);
        let mut searched = BTreeSet::new();
        for href in live_hrefs(candidates).chain(unnamed.iter().map(String::as_str)) {
            let Some((store, rest)) = self.resolver(&pieces).mapped(href) else { continue };
            let names: Vec<String> =
                rest.split(['/', '\\']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
            let is_at_hand = || matches!(self.resolver(&pieces).in_pieces(href), Some(Target::File(found)) if real(&found.file.path) == real(store).join(names.join("/")));
            if searched.insert((store, names[..names.len().saturating_sub(1)].to_vec())) && !is_at_hand() {
                found.extend(self.search(store, &names, Some(&pieces[0].object))?);
            }
        }
        Ok(found)
    }

    pub(super) fn store_name(&self, store: Option<usize>) -> &str {
        store.map_or("", |store| &self.layout.stores()[store].name)
    }

    fn report_found(&self, candidates: &[Candidate], object: &mut Object) {
        let mut copies = BTreeSet::new();
        for Candidate { piece, state, inner_copies, .. } in candidates {
            let store = self.store_name(piece.store);
            let what = format!("the {store}{}piece of {}", if store.is_empty() { "" } else { " " }, piece.object);
            let inner = inner_copies
                .iter()
                .filter(|_| *state != PieceState::Copy)
                .map(|copy| (PieceState::Copy, copy.as_path(), copy.as_path()));
            for (state, path, folder) in [(*state, piece.path.as_path(), piece.folder())].into_iter().chain(inner) {
                object.report.push(PieceReport { store: store.to_owned(), state, path: Some(words::path(path)) });
                // The single files of one folder are one piece to the reader.
                if state == PieceState::Found || !copies.insert((state == PieceState::Copy, folder)) {
                    continue;
                }
                let place = words::path(path);
                object.findings.push(if state == PieceState::Copy {
                    let live = object.pieces.iter().find(|live| live.store == piece.store).map(Piece::folder);
                    let finding = Finding::new(
                        &PIECE_COPIED,
                        path,
                        format!("a second copy of {what} lies at {place}, and was not checked"),
                    );
                    live.into_iter().fold(finding, |finding, live| finding.related(live, "the one that was checked"))
                } else {
                    Finding::new(
                        &PIECE_MISPLACED,
                        path,
                        format!("{what} was found only at {place}, where its share paths do not lead"),
                    )
                });
            }
        }
    }
}

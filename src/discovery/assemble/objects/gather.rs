//! Puts an object together from its pieces.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::diagnostic::Error;
use crate::discovery::assemble::Assembler;
use crate::discovery::layouts::objects::share_path;
use crate::discovery::layouts::stores::StoreRoots;
use crate::discovery::site::Site;
use crate::model::href::Mapping;
use crate::model::mets::Mets;
use crate::package::manifests::ManifestEntry;
use crate::package::object::{
    MultiStoreObject, ObjectLayout, Piece, PieceFault, PieceProblem, PieceReport, PieceState, identifier_of,
};
use crate::package::recognise::{is_mets, parse_quietly};
use crate::package::resolve::{MappedHref, Resolver, Target};
use crate::package::{Package, PackageKind};
use crate::storage::File;
use crate::storage::folder::{Entry, Matching};
use crate::storage::tree::FileTree;
use crate::util::paths::{self, real};

/// Makes the one package of a site that is an object.
pub struct ObjectAssembler<'a> {
    pub tree: FileTree,
    pub layout: &'a dyn ObjectLayout,
    pub mappings: &'a [Mapping],
    pub store_roots: &'a StoreRoots,
    pub assembler: Assembler<'a>,
}

/// A piece that was found, with what it holds.
pub struct LoadedPiece {
    pub piece: Piece,
    pub entries: Vec<Entry>,
    pub mets: Vec<File>,
    /// These are backup folders inside it, whose files are not among its entries.
    pub inner_copies: BTreeSet<PathBuf>,
    /// These are the share paths in its METS files. They are read only when they are needed.
    pub hrefs: Option<Vec<String>>,
    pub state: PieceState,
}

/// A piece, or a backup folder inside one, as the report shows it.
struct ReportedPlace<'a> {
    state: PieceState,
    path: &'a Path,
    folder: &'a Path,
}

impl LoadedPiece {
    /// The backup folders inside a copy are not worth a mention.
    fn reported_places(&self) -> impl Iterator<Item = ReportedPlace<'_>> {
        let own = ReportedPlace { state: self.state, path: &self.piece.path, folder: self.piece.folder() };
        let inner = self.inner_copies.iter().filter(|_| self.is_checked());
        [own].into_iter().chain(inner.map(|copy| ReportedPlace { state: PieceState::Copy, path: copy, folder: copy }))
    }

    /// Every piece is checked but a copy.
    pub fn is_checked(&self) -> bool {
        self.state != PieceState::Copy
    }
}

pub fn checked_pieces(loaded: &[LoadedPiece]) -> Vec<Piece> {
    loaded.iter().filter(|it| it.is_checked()).map(|it| it.piece.clone()).collect()
}

pub fn checked_hrefs(loaded: &[LoadedPiece]) -> impl Iterator<Item = &str> {
    loaded.iter().filter(|it| it.is_checked()).flat_map(|it| it.hrefs.iter().flatten()).map(String::as_str)
}

impl ObjectAssembler<'_> {
    pub fn package(self, site: &Site) -> Result<Package, Error> {
        let loaded = self.gather(site)?;
        let mut object = MultiStoreObject {
            pack: site.pack.clone(),
            pieces: checked_pieces(&loaded),
            mappings: self.mappings.to_vec(),
            ..MultiStoreObject::default()
        };
        self.report_found(&loaded, &mut object);
        self.report_absent(&loaded, &mut object)?;
        object.report.sort_by_key(|piece| self.layout.stores().iter().position(|store| store.name == piece.store));

        let (mut entries, mut mets) = (Vec::new(), Vec::new());
        for mut piece in loaded.into_iter().filter(LoadedPiece::is_checked) {
            entries.append(&mut piece.entries);
            mets.append(&mut piece.mets);
        }
        // Nothing need refer to the object's own METS files, but one of another object is a stray.
        let identifier = identifier_of(&object.pieces[0].object);
        let is_foreign = |file: &File| self.layout.mark(&file.path).is_some_and(|mark| mark.identifier() != identifier);
        mets.sort_by_key(is_foreign);
        let top_mets_count = mets.partition_point(|file| !is_foreign(file));
        let manifest_entries = self.manifest_entries(site, &object.pieces, &entries)?;
        // A piece in a mapped store does not rename the package.
        let given =
            object.pieces.iter().find(|piece| site.pieces.contains(piece)).map_or(&site.root, |piece| &piece.path);
        let (path, root) = (site.named_mets().unwrap_or(given).to_owned(), object.pieces[0].folder().to_owned());
        let (kind, outside) = (PackageKind::Object(object), Default::default());
        Ok(Package { path, root, kind, mets, top_mets_count, entries, manifest_entries, outside, tree: self.tree })
    }

    /// Loads the site's pieces, and then those that their METS files lead to in mapped stores, until no more turn up.
    fn gather(&self, site: &Site) -> Result<Vec<LoadedPiece>, Error> {
        let (mut loaded, mut waiting) = (Vec::<LoadedPiece>::new(), site.pieces.clone());
        loop {
            let known = loaded.len();
            for piece in waiting {
                // Two paths may lead to one folder. The walk follows no link, so it takes a mapping or a second `PATH`.
                let may_repeat = !self.mappings.is_empty() || self.store_roots.has_several_given_paths();
                let place = may_repeat.then(|| real(&piece.path));
                if !place.is_some_and(|place| loaded.iter().any(|other| place.starts_with(real(&other.piece.path)))) {
                    loaded.push(self.load(piece)?);
                }
            }
            if loaded.len() == known {
                return Ok(loaded);
            }
            self.choose(&mut loaded)?;
            // Only the later pieces name the place of the first, so they are asked if the pieces disagree.
            if self.prefixes_differ(&loaded) {
                loaded.iter_mut().filter(|it| it.is_checked()).for_each(|it| self.read_hrefs(it));
                self.choose(&mut loaded)?;
            }
            waiting = self.in_mapped_stores(&loaded)?;
        }
    }

    fn manifest_entries(&self, site: &Site, pieces: &[Piece], entries: &[Entry]) -> Result<Vec<ManifestEntry>, Error> {
        let manifests =
            self.assembler.manifests(site, &|| Box::new(entries.iter().cloned().map(Ok)), None, &self.tree)?;
        let folders = pieces.iter().filter(|piece| !piece.is_single_file);
        manifests.of_package(entries, folders.flat_map(|piece| manifests.missing_beneath(&piece.path)))
    }

    /// Lists the files of a piece, without those in a backup folder inside it.
    fn load(&self, piece: Piece) -> Result<LoadedPiece, Error> {
        let mut entries: Vec<Entry> = if piece.is_single_file {
            let folder = self.tree.list(piece.folder()).unwrap_or_default();
            Vec::from_iter(folder.find(&paths::file_name(&piece.path), Matching::Exact)?)
        } else {
            self.tree.list_recursively(&piece.path)?.entries().collect::<Result<_, _>>()?
        };
        let mut mets: Vec<File> =
            entries.iter().filter_map(Entry::file).filter(|file| is_mets(file)).cloned().collect();
        let backup_around = |file: &File| {
            let folders = file.path.ancestors().skip(1).take_while(|folder| *folder != piece.folder());
            let is_backup = |name: String| self.layout.is_backup(&name.replace(&piece.object, ""));
            folders.filter(|folder| is_backup(paths::file_name(folder))).last().map(PathBuf::from)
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
        Ok(LoadedPiece { piece, entries, mets, inner_copies, hrefs: None, state: PieceState::Found })
    }

    pub(super) fn read_hrefs(&self, piece: &mut LoadedPiece) {
        piece.hrefs.get_or_insert_with(|| {
            let documents = piece.mets.iter().flat_map(|file| parse_quietly(file, &self.tree.limits));
            let hrefs =
                |document| Vec::from_iter(Mets::new(&document).links.iter().map(|link| link.href.text.to_string()));
            documents.flat_map(hrefs).filter(|href| share_path(href).is_some() || !self.mappings.is_empty()).collect()
        });
    }

    pub(super) fn resolver<'r>(&'r self, pieces: &'r [Piece]) -> Resolver<'r> {
        let root = pieces.first().map_or(&*self.tree.given, Piece::folder);
        Resolver {
            tree: &self.tree,
            root,
            mappings: self.mappings,
            pieces,
            layout: Some(self.layout),
            media: self.assembler.conventions.media(),
        }
    }

    /// A mapped store is searched unless a piece that lies in it has the file, since a piece elsewhere may be a copy.
    fn in_mapped_stores(&self, loaded: &[LoadedPiece]) -> Result<Vec<Piece>, Error> {
        let (mut found, pieces) = (Vec::<Piece>::new(), checked_pieces(loaded));
        if self.mappings.is_empty() {
            return Ok(found);
        }
        let unnamed = self.unnamed_in_mapped_stores(loaded);
        let mut searched = BTreeSet::new();
        for href in checked_hrefs(loaded).chain(unnamed.iter().map(String::as_str)) {
            let Some(MappedHref { folder: store, rest }) = self.resolver(&pieces).mapped(href) else { continue };
            let names: Vec<String> =
                rest.split(['/', '\\']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
            let is_at_hand = || match self.resolver(&pieces).in_pieces(href) {
                Some(Target::File(found)) => real(&found.file.path) == paths::beneath(&real(store), &names),
                _ => false,
            };
            if searched.insert((store, names[..names.len().saturating_sub(1)].to_vec())) && !is_at_hand() {
                found.extend(self.search_mapped_store(store, &names, &pieces[0].object)?);
            }
        }
        Ok(found)
    }

    pub(super) fn store_name(&self, store: Option<usize>) -> &str {
        store.map_or("", |store| &self.layout.stores()[store].name)
    }

    /// Adds a line to the report for each piece and inner copy, and a problem for each that is not simply in place.
    fn report_found(&self, loaded: &[LoadedPiece], object: &mut MultiStoreObject) {
        let (mut copy_folders, mut misplaced_folders) = (BTreeSet::new(), BTreeSet::new());
        for found @ LoadedPiece { piece, .. } in loaded {
            let store = self.store_name(piece.store);
            for ReportedPlace { state, path, folder } in found.reported_places() {
                object.report.push(PieceReport { store: store.to_owned(), state, path: Some(paths::to_text(path)) });
                // The single files of one folder are one piece to the reader, so each folder has one problem.
                let fault = match state {
                    PieceState::Copy if copy_folders.insert(folder) => {
                        let checked = object.pieces.iter().find(|checked| checked.store == piece.store);
                        PieceFault::Copy { checked: checked.map(|checked| checked.folder().to_owned()) }
                    }
                    PieceState::Misplaced if misplaced_folders.insert(folder) => PieceFault::Misplaced,
                    _ => continue,
                };
                let (store, path) = (store.to_owned(), path.to_owned());
                object.problems.push(PieceProblem { object: piece.object.clone(), store, path, fault });
            }
        }
    }
}

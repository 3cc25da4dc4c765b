//! Learns from all the objects of a run where their stores are.
//!
//! One object alone cannot tell whether a piece is lost, or whether its store was not among the given paths.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Error;
use crate::disk_map::{DiskMap, KeyBytes, MapKey, any_path};
use crate::package::object::{ObjectLayout, Piece};
use crate::util::paths::{self, absolute};

/// Where each object has stores of its own, this many roots say all that the rest would.
const MOST_ROOTS: usize = 256;

/// The top folder of a store, which stands for one share.
#[derive(Default, Serialize, Deserialize)]
pub struct StoreRoot {
    /// It is spelt as the given path spells it, where that reaches so high.
    #[serde(with = "any_path")]
    pub path: PathBuf,
    /// This many pieces lie under it. It is zero for a folder that only has the share's name.
    pub pieces: u64,
    /// The objects of those pieces call the share by these names, as far as they say.
    pub shares: BTreeSet<String>,
}

/// Stands for one of the stores that a pack declares.
struct StoreId {
    pack: String,
    index: usize,
}

impl StoreId {
    fn new(layout: &dyn ObjectLayout, index: usize) -> Self {
        Self { pack: layout.pack().to_owned(), index }
    }
}

impl MapKey for StoreId {
    type Owned = Self;

    fn write(&self, bytes: &mut KeyBytes) {
        (&self.pack, self.index).write(bytes);
    }
}

/// The roots of all the stores that the walk has seen. In its methods, `store` is an index into [`ObjectLayout::stores`].
#[derive(Default)]
pub struct StoreRoots {
    /// The paths in the keys, and the given paths, are absolute.
    roots: DiskMap<(StoreId, PathBuf), StoreRoot>,
    given_paths: Vec<PathBuf>,
}

/// Takes `levels` names off a path. It keeps its spelling if it is long enough for that, and else becomes absolute.
fn above(path: &Path, levels: usize) -> PathBuf {
    let has_names = path.ancestors().take(levels).filter(|part| part.file_name().is_some()).count() == levels;
    let whole = if has_names { path.to_owned() } else { absolute(path) };
    whole.ancestors().take(levels + 1).last().unwrap_or(&whole).to_owned()
}

impl Piece {
    /// Returns the folder or file that the store's path ends in. The piece may be only a part of it, such as one issue.
    pub fn folder_in_store(&self, layout: &dyn ObjectLayout) -> PathBuf {
        let name = self.store.and_then(|store| layout.stores()[store].name_of_piece(&self.object));
        let has_that_name = |folder: &Path| name.as_ref().is_some_and(|name| paths::file_name(folder) == *name);
        above(&self.path, absolute(&self.path).ancestors().take(3).position(has_that_name).unwrap_or(0))
    }

    /// Returns where the root of its store is, if the piece lies where it should.
    pub fn store_root(&self, layout: &dyn ObjectLayout) -> Option<PathBuf> {
        Some(above(&self.folder_in_store(layout), layout.stores()[self.store?].path.len()))
    }
}

impl StoreRoots {
    pub fn note_given_path(&mut self, path: &Path) {
        self.given_paths.push(absolute(path));
    }

    /// Returns whether the walk would have come to this place.
    pub fn was_walked(&self, place: &Path) -> bool {
        self.index_of_given_path(place).is_some()
    }

    pub fn has_several_given_paths(&self) -> bool {
        self.given_paths.len() > 1
    }

    /// Says which of the given paths is the first that has this place beneath it.
    pub fn index_of_given_path(&self, place: &Path) -> Option<usize> {
        let place = absolute(place);
        self.given_paths.iter().position(|given| place.starts_with(given))
    }

    /// A folder that has the name of a share may be the root of a store, even if no piece is found under it.
    pub fn note_folder(&mut self, folder: &Path, layouts: &[&dyn ObjectLayout]) -> Result<(), Error> {
        let name = paths::file_name(folder);
        for layout in layouts {
            if let Some(store) = layout.stores().iter().position(|store| store.share.is_match(&name)) {
                let root = StoreRoot { path: folder.into(), ..StoreRoot::default() };
                self.roots.insert_new(&(StoreId::new(*layout, store), absolute(folder)), &root)?;
            }
        }
        Ok(())
    }

    /// Counts each piece of one object towards the root that it lies under.
    pub fn note_object(&mut self, pieces: &[Piece], layout: &dyn ObjectLayout) -> Result<(), Error> {
        for piece in pieces.iter().filter(|piece| !piece.is_in_backup) {
            let Some((store, path)) = piece.store.zip(piece.store_root(layout)) else { continue };
            let key = (StoreId::new(layout, store), absolute(&path));
            let mut root = self.roots.get(&key)?.unwrap_or(StoreRoot { path, ..StoreRoot::default() });
            let shares = pieces.iter().flat_map(|piece| &piece.shares);
            root.shares.extend(shares.filter(|share| layout.stores()[store].share.is_match(share)).cloned());
            root.pieces += 1;
            self.roots.insert(&key, &root)?;
        }
        Ok(())
    }

    pub fn pieces_under(&self, layout: &dyn ObjectLayout, store: usize, root: &Path) -> Result<u64, Error> {
        Ok(self.roots.get(&(StoreId::new(layout, store), absolute(root)))?.map_or(0, |root| root.pieces))
    }

    /// Returns the roots of one store, with those first that lie nearest to `near`.
    pub fn roots_near(&self, layout: &dyn ObjectLayout, store: usize, near: &Path) -> Result<Vec<StoreRoot>, Error> {
        let (store, near, mut roots) = (StoreId::new(layout, store), absolute(near), Vec::<StoreRoot>::new());
        for folder in near.ancestors().chain([Path::new("")]) {
            for root in self.roots.values_in_group_beneath(&store, folder).take(MOST_ROOTS) {
                let root = root?;
                if roots.len() < MOST_ROOTS && !roots.iter().any(|known| known.path == root.path) {
                    roots.push(root);
                }
            }
        }
        Ok(roots)
    }
}

//! Where the objects of a run have their pieces. That tells a store which was not supplied from one that lacks a piece.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Layout, Piece};
use crate::error::Error;
use crate::package::conventions::Conventions;
use crate::package::site::Site;
use crate::package::tree::absolute;
use crate::table::{Table, any_path, name_key, path_key};
use crate::words;

/// Where each object has stores of its own, a few of them say all that the rest would.
const MOST_TOPS: usize = 256;

/// A folder that stands for one share.
#[derive(Default, Serialize, Deserialize)]
pub struct Top {
    /// As the given path spells it, where that reaches so high.
    #[serde(with = "any_path")]
    pub path: PathBuf,
    /// None, for a folder that only has the share's name.
    pub pieces: u64,
    /// What their objects call the share, as far as they say.
    pub shares: BTreeSet<String>,
}

#[derive(Default)]
pub struct Stores {
    /// By pack, store and absolute path.
    tops: Table<Top>,
    given: Vec<PathBuf>,
}

fn key(layout: &dyn Layout, store: usize, top: Option<&Path>) -> Vec<u8> {
    let mut key = name_key(Path::new(layout.pack()), &format!("{store}/"));
    key.extend(top.map(|top| path_key(&absolute(top))).unwrap_or_default());
    key
}

/// The path with `levels` names taken off, in the spelling that it has if it is long enough for that.
pub fn above(path: &Path, levels: usize) -> PathBuf {
    let has_names = path.ancestors().take(levels).filter(|part| part.file_name().is_some()).count() == levels;
    let whole = if has_names { path.to_owned() } else { absolute(path) };
    whole.ancestors().take(levels + 1).last().unwrap_or(&whole).to_owned()
}

impl Piece {
    /// The folder or file that the store's path ends in. The piece may be only a part of it, such as one issue.
    pub(super) fn home(&self, layout: &dyn Layout) -> PathBuf {
        let name = self.store.and_then(|store| layout.stores()[store].name_of_piece(&self.object));
        let is_home = |folder: &Path| name.as_ref().is_some_and(|name| words::file_name(folder) == *name);
        above(&self.path, absolute(&self.path).ancestors().take(3).position(is_home).unwrap_or(0))
    }

    /// The top of its store, if it lies where it should.
    pub(super) fn top(&self, layout: &dyn Layout) -> Option<PathBuf> {
        Some(above(&self.home(layout), layout.stores()[self.store?].path.len()))
    }
}

impl Stores {
    pub fn add_given(&mut self, path: &Path) {
        self.given.push(absolute(path));
    }

    /// Whether the search would have come to this place.
    pub fn covers(&self, place: &Path) -> bool {
        self.place_among_given(place).is_some()
    }

    pub fn place_among_given(&self, place: &Path) -> Option<usize> {
        let place = absolute(place);
        self.given.iter().position(|given| place.starts_with(given))
    }

    pub fn note_folder(&mut self, folder: &Path, layouts: &[&dyn Layout]) -> Result<(), Error> {
        let name = words::file_name(folder);
        for layout in layouts {
            if let Some(store) = layout.stores().iter().position(|store| store.share.is_match(&name)) {
                self.tops
                    .insert_new(&key(*layout, store, Some(folder)), &Top { path: folder.into(), ..Top::default() })?;
            }
        }
        Ok(())
    }

    pub fn count(&mut self, site: &Site, conventions: &dyn Conventions) -> Result<(), Error> {
        let Some(layout) = conventions.layout(&site.pack).filter(|_| !site.pieces.is_empty()) else { return Ok(()) };
        for piece in site.pieces.iter().filter(|piece| !piece.is_in_backup) {
            let Some((store, path)) = piece.store.zip(piece.top(layout)) else { continue };
            let key = key(layout, store, Some(&path));
            let mut top = self.tops.get(&key)?.unwrap_or(Top { path, ..Top::default() });
            let named = site.pieces.iter().flat_map(|piece| &piece.shares);
            top.shares.extend(named.filter(|share| layout.stores()[store].share.is_match(share)).cloned());
            top.pieces += 1;
            self.tops.insert(&key, &top)?;
        }
        Ok(())
    }

    pub fn pieces_under(&self, layout: &dyn Layout, store: usize, top: &Path) -> Result<u64, Error> {
        Ok(self.tops.get(&key(layout, store, Some(top)))?.map_or(0, |top| top.pieces))
    }

    /// Those that lie nearest to `near` come first.
    pub fn tops(&self, layout: &dyn Layout, store: usize, near: &Path) -> Result<Vec<Top>, Error> {
        let (near, mut tops) = (absolute(near), Vec::<Top>::new());
        for folder in near.ancestors().map(Some).chain([None]) {
            for found in self.tops.under(key(layout, store, folder)).take(MOST_TOPS) {
                let (_, top) = found?;
                if tops.len() < MOST_TOPS && !tops.iter().any(|known| known.path == top.path) {
                    tops.push(top);
                }
            }
        }
        Ok(tops)
    }
}

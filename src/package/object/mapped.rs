//! Looks for the pieces of an object in the stores that `--map` names.

use std::path::Path;
use std::sync::Arc;

use super::{Gatherer, Layout, Mark, Piece, leading_mark};
use crate::error::Error;
use crate::package::folder::{Entry, Folder, Kind, Matching};
use crate::package::lookup::Lookup;
use crate::package::tree::LARGE;
use crate::table::{Table, name_key, path_key};
use crate::words;

/// Only so many of the folders at the top of a mapped store are searched for a misplaced object.
const MOST_PREFIXES: usize = 1000;

/// The pieces that a folder is or holds, by object. A folder with no mark has no table.
pub struct Marked(Option<Table<Piece>>);

impl Marked {
    fn read(folder: &Folder, layout: &dyn Layout) -> Result<Self, Error> {
        let Some(leading) = leading_mark(folder, layout)? else { return Ok(Self(None)) };
        let mut pieces = Table::default();
        let mut add = |mark: Mark, marked: &Path| {
            let key = [name_key(Path::new(&mark.object), ""), path_key(marked)].concat();
            pieces.insert(&key, &mark.piece(marked, &folder.path))
        };
        if leading.is_single {
            for entry in folder.entries() {
                let path = entry?.path;
                layout.mark(&path).map_or(Ok(()), |mark| add(mark, &path))?;
            }
        } else {
            add(leading, &folder.path)?;
        }
        Ok(Self(Some(pieces)))
    }

    /// Those of every object, if none is named.
    fn pieces_of(&self, object: Option<&str>) -> Option<Result<Vec<Piece>, Error>> {
        let prefix = object.map(|object| name_key(Path::new(object), "")).unwrap_or_default();
        Some(self.0.as_ref()?.under(prefix).map(|entry| Ok(entry?.1)).collect())
    }
}

impl Gatherer<'_> {
    /// The first pieces on the way to a file, if they are the object's. Its first folder, the prefix, may be wrong.
    pub(super) fn search(&self, store: &Path, names: &[String], object: Option<&str>) -> Result<Vec<Piece>, Error> {
        let top = self.tree.list(store).unwrap_or_default();
        let is_prefix = |entry: &Result<Entry, _>| entry.as_ref().map_or(true, |it| matches!(it.kind, Kind::Folder));
        let others = top.entries().filter(is_prefix).take(MOST_PREFIXES).map(|prefix| {
            prefix.map(|prefix| [&[words::file_name(&prefix.path)], names.get(1..).unwrap_or_default()].concat())
        });
        for names in [Ok(names.to_vec())].into_iter().chain(others) {
            let names = names?;
            for depth in 0..names.len() {
                let Lookup::Folder(path) = self.tree.lookup(store, &names[..depth], Matching::Folded) else { break };
                let Ok(folder) = self.tree.list(&path) else { continue };
                if (depth + 1 == names.len() || !self.tree.is_store(&path))
                    && let Some(pieces) = self.marked(&folder)?.pieces_of(object)
                {
                    return pieces;
                }
            }
        }
        Ok(Vec::new())
    }

    /// Many objects may look into one large folder, which is gone through only for the first.
    fn marked(&self, folder: &Folder) -> Result<Arc<Marked>, Error> {
        let recent = &self.tree.common.marked;
        if let Some(known) = recent.get(&folder.path) {
            return Ok(known);
        }
        let marked = Arc::new(Marked::read(folder, self.layout)?);
        if folder.shelf.entries >= LARGE {
            recent.keep(&folder.path, &marked);
        }
        Ok(marked)
    }
}

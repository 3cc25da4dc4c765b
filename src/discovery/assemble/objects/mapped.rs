//! Looks for the pieces of an object in the stores that `--map` names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::ObjectAssembler;
use crate::diagnostic::Error;
use crate::discovery::layouts::objects::leading_mark;
use crate::disk_map::DiskMap;
use crate::package::object::{ObjectLayout, Piece, PieceMark};
use crate::storage::folder::{Entry, EntryKind, Folder, Matching};
use crate::storage::lookup::Lookup;
use crate::storage::tree::LARGE_FOLDER;
use crate::util::paths;

/// Only so many of the folders at the top of a mapped store are searched for a misplaced object.
const MOST_PREFIXES: usize = 1000;

/// The pieces that a folder is or holds, by their object and the marked path. It is `None` if the folder has no mark.
pub struct PiecesInFolder(Option<DiskMap<(String, PathBuf), Piece>>);

impl PiecesInFolder {
    fn read(folder: &Folder, layout: &dyn ObjectLayout) -> Result<Self, Error> {
        let Some(leading) = leading_mark(folder, layout)? else { return Ok(Self(None)) };
        let mut pieces = DiskMap::default();
        let mut add =
            |mark: PieceMark, marked: &Path| pieces.insert(&(&mark.object, marked), &mark.piece(marked, &folder.path));
        if leading.is_single_file {
            for entry in folder.entries() {
                let path = entry?.path;
                layout.mark(&path).map_or(Ok(()), |mark| add(mark, &path))?;
            }
        } else {
            add(leading, &folder.path)?;
        }
        Ok(Self(Some(pieces)))
    }

    fn of_object(&self, object: &str) -> Option<Result<Vec<Piece>, Error>> {
        Some(self.0.as_ref()?.values_in_group(object).collect())
    }
}

impl ObjectAssembler<'_> {
    /// Follows `names` down from a store's root, and returns the object's pieces in the first folder that has any mark.
    /// The first name, which is the prefix, may be wrong, so the other folders at the top are tried in its place.
    pub(super) fn search_mapped_store(
        &self,
        store: &Path,
        names: &[String],
        object: &str,
    ) -> Result<Vec<Piece>, Error> {
        let root = self.tree.list(store).unwrap_or_default();
        let is_prefix =
            |entry: &Result<Entry, _>| entry.as_ref().map_or(true, |it| matches!(it.kind, EntryKind::Folder));
        let others = root.entries().filter(is_prefix).take(MOST_PREFIXES).map(|prefix| {
            prefix.map(|prefix| [&[paths::file_name(&prefix.path)], names.get(1..).unwrap_or_default()].concat())
        });
        for names in [Ok(names.to_vec())].into_iter().chain(others) {
            let names = names?;
            for depth in 0..names.len() {
                let Lookup::Folder(path) = self.tree.lookup(store, &names[..depth], Matching::Folded) else { break };
                let Ok(folder) = self.tree.list(&path) else { continue };
                if (depth + 1 == names.len() || !self.tree.is_store(&path))
                    && let Some(pieces) = self.pieces_in(&folder)?.of_object(object)
                {
                    return pieces;
                }
            }
        }
        Ok(Vec::new())
    }

    /// Many objects may look into one large folder, which is gone through only for the first.
    fn pieces_in(&self, folder: &Folder) -> Result<Arc<PiecesInFolder>, Error> {
        let recent = &self.assembler.cache.pieces;
        if let Some(known) = recent.get(&folder.path) {
            return Ok(known);
        }
        let pieces = Arc::new(PiecesInFolder::read(folder, self.layout)?);
        if folder.listing.entry_count >= LARGE_FOLDER {
            recent.keep(&folder.path, &pieces);
        }
        Ok(pieces)
    }
}

//! Objects: packages whose pieces lie in several stores, and refer to each other by share paths.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::{Entry, Folder, Kind, Matching};
use super::href::Mapping;
use super::lookup::Lookup;
use super::recognise::{is_mets, parse_quietly};
use super::resolve::{Resolver, Target};
use super::site::Site;
use super::tree::{LARGE, Tree};
use super::{File, Package};
use crate::error::Error;
use crate::model::mets::Mets;
use crate::table::{Table, name_key, path_key};
use crate::words;

/// Only so many of the folders at the top of a mapped store are searched for a misplaced object.
const MOST_PREFIXES: usize = 1000;

/// What a profile says about the pieces of its objects.
pub trait Layout: Sync {
    /// The object that this path marks.
    fn mark(&self, path: &Path) -> Option<Mark>;
    /// A share path in the one spelling that all of its spellings have in common.
    fn plain_share(&self, path: &str) -> String;
}

pub struct Mark {
    pub object: String,
    /// The piece is the marked file alone, and not the folder that holds it.
    pub is_single: bool,
    /// The piece with the lowest rank gives the package its path.
    pub rank: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Piece {
    pub rank: usize,
    #[serde(with = "crate::table::any_path")]
    pub path: PathBuf,
    pub is_single: bool,
}

impl Piece {
    pub fn folder(&self) -> &Path {
        if self.is_single { self.path.parent().unwrap_or(&self.path) } else { &self.path }
    }
}

impl Mark {
    /// `marked` is the path that has this mark, in `folder`.
    pub fn piece(&self, marked: &Path, folder: &Path) -> Piece {
        let path = if self.is_single { marked } else { folder };
        Piece { rank: self.rank, path: path.to_owned(), is_single: self.is_single }
    }
}

/// The mark that makes a folder a piece. If it is that of a single file, each marked file in the folder is one.
pub fn leading_mark(folder: &Folder, layout: &dyn Layout) -> Result<Option<Mark>, Error> {
    let (mut leading, mut has_marked_file) = (None::<Mark>, false);
    for entry in folder.entries() {
        let entry = entry?;
        let mark = layout.mark(&entry.path);
        has_marked_file |= mark.is_some() && entry.file().is_some();
        leading = leading.into_iter().chain(mark).min_by_key(|mark| (mark.is_single, mark.rank));
    }
    // The names of folders prove little, so they count only where no other kind of METS is.
    let is_doubtful = leading.is_some() && !has_marked_file;
    Ok(if is_doubtful && folder.has_over(0, |entry| entry.file().is_some_and(is_mets))? { None } else { leading })
}

/// The pieces that a folder is or holds, by object. A folder with no mark has no table.
pub(super) struct Marked(Option<Table<Piece>>);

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

pub struct Gatherer<'a> {
    pub tree: Tree,
    pub layout: &'a dyn Layout,
    pub mappings: &'a [Mapping],
}

impl Gatherer<'_> {
    /// The site's pieces, and those that their METS files lead to in mapped stores.
    pub fn package(self, site: &Site) -> Result<Package, Error> {
        let mut pieces = site.pieces.clone();
        let (mut entries, mut mets) = (Vec::new(), Vec::new());
        let mut next = 0;
        while let Some(piece) = pieces.get(next).cloned() {
            next += 1;
            let found = if piece.is_single {
                let folder = self.tree.list(piece.folder()).unwrap_or_default();
                Vec::from_iter(folder.find(&words::file_name(&piece.path), Matching::Exact)?)
            } else {
                self.tree.survey(&piece.path)?.entries().collect::<Result<_, _>>()?
            };
            for file in found.iter().filter_map(Entry::file).filter(|file| is_mets(file)) {
                self.add_mapped(file, &mut pieces)?;
                mets.push(file.clone());
            }
            entries.extend(found);
        }
        let package = Package::alone(site, pieces[0].folder(), mets, entries, self.tree)?;
        Ok(Package { pieces, ..package })
    }

    fn add_mapped(&self, mets: &File, pieces: &mut Vec<Piece>) -> Result<(), Error> {
        let Some(document) = (!self.mappings.is_empty()).then(|| parse_quietly(mets, &self.tree.limits)).flatten()
        else {
            return Ok(());
        };
        for link in Mets::new(&document).links {
            let resolver = Resolver {
                tree: &self.tree,
                root: pieces[0].folder(),
                mappings: self.mappings,
                pieces,
                layout: Some(self.layout),
            };
            let Some((store, rest)) = resolver.mapped(&link.href.text) else { continue };
            if !matches!(resolver.in_pieces(&link.href.text), Some(Target::File(_))) {
                let names: Vec<String> =
                    rest.split(['/', '\\']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
                let own = self.layout.mark(&mets.path).map(|mark| mark.object);
                let mut found = self.search(store, &names, own.as_deref())?;
                found.retain(|piece| !pieces.iter().any(|known| piece.path.starts_with(&known.path)));
                pieces.extend(found);
            }
        }
        Ok(())
    }

    /// The first pieces on the way to a file, if they are the object's. Its first folder, the prefix, may be wrong.
    fn search(&self, store: &Path, names: &[String], object: Option<&str>) -> Result<Vec<Piece>, Error> {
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

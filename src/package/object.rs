//! Objects: packages whose pieces lie in several stores, and refer to each other by share paths.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::{Entry, Folder, Kind, Matching};
use super::href::Mapping;
use super::lookup::Lookup;
use super::recognise::{is_mets, parse_quietly};
use super::resolve::{Resolver, Target};
use super::site::Site;
use super::tree::Tree;
use super::{File, Package};
use crate::model::mets::Mets;
use crate::words;

/// A mapped store with more folders at its top than this is not searched for a misplaced object.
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

/// The pieces that `folder` is or directly holds, each with its object.
pub fn pieces_at(path: &Path, folder: &Folder, layout: &dyn Layout) -> Vec<(String, Piece)> {
    let mut marks: Vec<(&Entry, Mark)> =
        folder.entries().filter_map(|entry| Some((entry, layout.mark(&entry.path)?))).collect();
    // The names of folders prove little, so they count only where no other kind of METS is.
    if marks.iter().all(|(entry, _)| entry.file().is_none())
        && !marks.is_empty()
        && folder.entries().filter_map(Entry::file).any(is_mets)
    {
        marks.clear();
    }
    marks.sort_by_key(|(_, mark)| (mark.is_single, mark.rank));
    if marks.first().is_some_and(|(_, mark)| !mark.is_single) {
        marks.truncate(1);
    }
    let piece = |(entry, mark): (&Entry, Mark)| {
        let path = if mark.is_single { &entry.path } else { path };
        (mark.object, Piece { rank: mark.rank, path: path.to_owned(), is_single: mark.is_single })
    };
    marks.into_iter().map(piece).collect()
}

pub struct Gatherer<'a> {
    pub tree: Arc<Tree>,
    pub layout: &'a dyn Layout,
    pub mappings: &'a [Mapping],
}

impl Gatherer<'_> {
    /// The site's pieces, and those that their METS files lead to in mapped stores.
    pub fn package(&self, site: &Site) -> Package {
        let mut pieces = site.pieces.clone();
        let (mut entries, mut mets) = (Vec::new(), Vec::new());
        let mut next = 0;
        while let Some(piece) = pieces.get(next).cloned() {
            next += 1;
            let found = if piece.is_single {
                self.tree
                    .list(piece.folder())
                    .ok()
                    .and_then(|folder| folder.get(&words::file_name(&piece.path)).cloned())
                    .into_iter()
                    .collect()
            } else {
                self.tree.walk(&piece.path)
            };
            for file in found.iter().filter_map(Entry::file).filter(|file| is_mets(file)) {
                self.add_mapped(file, &mut pieces);
                mets.push(file.clone());
            }
            entries.extend(found);
        }
        let (path, root) = (site.path().to_owned(), pieces[0].folder().to_owned());
        Package { path, root, tops: mets.len(), mets, entries, pieces, tree: Arc::clone(&self.tree) }
    }

    fn add_mapped(&self, mets: &File, pieces: &mut Vec<Piece>) {
        let Some(document) = (!self.mappings.is_empty()).then(|| parse_quietly(mets, &self.tree.limits)).flatten()
        else {
            return;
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
                let found = self
                    .search(store, &names)
                    .into_iter()
                    .filter(|(object, _)| own.as_ref().is_none_or(|own| own == object));
                let new: Vec<Piece> = found
                    .map(|(_, piece)| piece)
                    .filter(|piece| !pieces.iter().any(|known| piece.path.starts_with(&known.path)))
                    .collect();
                pieces.extend(new);
            }
        }
    }

    /// The first pieces on the way to a file. Its first folder, the prefix, may be wrong.
    fn search(&self, store: &Path, names: &[String]) -> Vec<(String, Piece)> {
        let top = self.tree.list(store).unwrap_or_default();
        let prefixes =
            top.all().map_while(Result::ok).filter(|entry| matches!(entry.kind, Kind::Folder)).take(MOST_PREFIXES);
        let others =
            prefixes.map(|entry| [&[words::file_name(&entry.path)], names.get(1..).unwrap_or_default()].concat());
        let on_the_way = |names: Vec<String>| {
            (0..names.len()).find_map(|depth| {
                let Lookup::Folder(path) = self.tree.lookup(store, &names[..depth], Matching::Folded) else {
                    return Some(Vec::new());
                };
                let folder =
                    self.tree.list(&path).ok().filter(|folder| depth + 1 == names.len() || !folder.is_store())?;
                Some(pieces_at(&path, &folder, self.layout)).filter(|pieces| !pieces.is_empty())
            })
        };
        [names.to_vec()]
            .into_iter()
            .chain(others)
            .filter_map(on_the_way)
            .find(|pieces| !pieces.is_empty())
            .unwrap_or_default()
    }
}

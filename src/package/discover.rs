//! Walks the given paths down to the folders that hold METS files.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::File;
use super::archive::is_archive;
use super::folder::{Entry, Folder, Kind};
use super::href::{Address, address};
use super::loose::Loose;
use super::object::{Layout, Piece, pieces_at};
use super::recognise::{MEDIA, is_mets, is_named_mets, parse_quietly};
use super::resolve::is_medium_of;
use super::site::{Holds, Outside, Site, Sites};
use super::tree::{Tree, real};
use crate::error::Error;
use crate::model::mets::Mets;
use crate::table::Table;
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::Root;

/// One package seldom has more.
const MOST_SUBFOLDERS: usize = 32;

pub const BAG_DECLARATION: &str = "bagit.txt";

#[derive(Default)]
pub struct Discovery {
    pub sites: Sites,
    pub outside: Outside,
}

pub fn discover(paths: &[PathBuf], mut finder: Finder<'_>) -> Result<Discovery, Error> {
    for path in paths {
        let before = finder.found.sites.count + finder.met;
        let metadata = fs::metadata(path).map_err(Error::io(path))?;
        finder.given = if metadata.is_dir() { path } else { path.parent().unwrap_or(path) }.to_owned();
        if metadata.is_dir() {
            finder.visit(path)?;
        } else if metadata.is_file() {
            finder.named_file(path, metadata.len())?;
        }
        if finder.found.sites.count + finder.met == before {
            let reason = if metadata.is_dir() {
                "no file under it has the root element <mets>"
            } else {
                "it is not a METS file"
            };
            return Err(Error::Usage(format!("no package found in {}: {reason}", words::path(path))));
        }
    }
    let mut found = finder.found;
    if paths.len() > 1 {
        found.sites = found.sites.without_repeats()?;
    }
    Ok(found)
}

pub struct Finder<'a> {
    tree: &'a Tree,
    layout: Option<&'a dyn Layout>,
    loose: Option<Loose<'a>>,
    /// The real path of the run's own journal, which is no part of the store.
    pub journal: Option<&'a Path>,
    given: PathBuf,
    /// The sites of each object. A second copy of a piece begins a second site.
    objects: Table<Vec<u64>>,
    /// Pieces met so far.
    met: u64,
    /// The sites from here on are plain folders with METS, which a folder above may turn out to own.
    plain_from: u64,
    found: Discovery,
}

impl<'a> Finder<'a> {
    pub fn new(tree: &'a Tree, layout: Option<&'a dyn Layout>, loose: Option<Loose<'a>>) -> Self {
        let (given, objects, found) = Default::default();
        Self { tree, layout, loose, journal: None, given, objects, met: 0, plain_from: 0, found }
    }

    /// What is in an archive that the tree has mounted.
    pub fn within(mut self, archive: &Path) -> Result<Discovery, Error> {
        self.visit(archive).map(|()| self.found)
    }

    fn add(&mut self, root: &Path, holds: Holds) -> Result<(), Error> {
        let index = self.found.sites.count;
        if matches!(holds, Holds::Images | Holds::Archive(_) | Holds::Unread(_)) {
            self.plain_from = index + 1;
        }
        self.found
            .sites
            .set(index, &Site { root: root.to_owned(), given: self.given.clone(), holds, pieces: Vec::new() })
    }

    /// An archive that cannot be read through may hold one too.
    fn may_hold_package(&self, file: &File) -> Result<bool, Error> {
        let tree = Tree::within(&Arc::default(), &file.path, &self.tree.limits);
        let is_damaged =
            |member: &File| !MEDIA.contains(&&*words::extension(&member.path)) && member.damage(&tree.limits).is_some();
        Ok(tree.mount_checked(file).is_err()
            || Finder::new(&tree, self.layout, self.loose).within(&file.path)?.sites.count > 0
            || tree.walk(&file.path).iter().filter_map(Entry::file).any(is_damaged))
    }

    fn named_file(&mut self, path: &Path, size: u64) -> Result<(), Error> {
        let path = if path.is_symlink() { path.canonicalize().map_err(Error::io(path))? } else { path.to_owned() };
        if is_archive(&path) {
            return self.add(&path, Holds::Archive(size));
        }
        let file = File::on_disk(&path, size);
        let root = file.root_element().map_err(Error::io(&path))?;
        if root == Root::Named("mets".into())
            || (root == Root::None && (size == 0 || words::extension(&path) == "xml" || is_mets(&file)))
        {
            let root = path.parent().unwrap_or(&path);
            if !self.add_pieces(root, &self.tree.peek(root).unwrap_or_default(), Some(&path))? {
                self.add(root, Holds::Only(path.clone()))?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, path: &Path) -> Result<(), Error> {
        // An unlistable folder may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.peek(path) else { return self.add(path, Holds::Mets) };
        if self.add_pieces(path, &folder, None)? {
            return Ok(());
        }
        let mut files = folder.entries().filter_map(Entry::file);
        if let Some(first) = files.find(|file| is_mets(file)) {
            // A guess that costs one more look. A wrong one only spreads the packages less evenly over shards.
            let is_crowd = files.find(|file| file.path.extension() == first.path.extension()).is_some_and(is_mets)
                || folder.entries().filter(|entry| is_named_mets(&entry.path)).nth(1).is_some()
                || folder.entries().filter(|entry| matches!(entry.kind, Kind::Folder)).nth(MOST_SUBFOLDERS).is_some();
            return self.add(path, if is_crowd { Holds::Crowd } else { Holds::Mets });
        }
        let (first, outside_before) = (self.found.sites.count, self.found.outside.clone());
        let images = self.loose.as_ref().map(|loose| loose.images(&folder)).unwrap_or_default();
        let taken: HashSet<&Path> = images.iter().map(|entry| &*entry.path).collect();
        if !images.is_empty() {
            self.add(path, Holds::Images)?;
        }
        for entry in folder.all() {
            let entry = entry.map_err(Error::Usage)?;
            if !taken.contains(&*entry.path) {
                self.visit_entry(&entry)?;
            }
        }

        let beneath = self.found.sites.count - first;
        if beneath > 0 && self.plain_from <= first {
            let site = self.found.sites.get(first)?;
            if folder.get(BAG_DECLARATION).is_some()
                || (beneath == 1 && site.root.parent() == Some(path) && self.describes_folder_above(&site.root))
                || (self.found.outside.count > outside_before.count && self.is_medium(path, &site))
            {
                (self.found.sites.count, self.found.outside) = (first, outside_before);
                self.add(path, if beneath > 1 || site.holds == Holds::Crowd { Holds::Crowd } else { Holds::Mets })?;
            }
        }
        Ok(())
    }

    fn visit_entry(&mut self, entry: &Entry) -> Result<(), Error> {
        let path = &entry.path;
        match &entry.kind {
            Kind::Folder => self.visit(path)?,
            Kind::File(file) if is_archive(path) && !file.is_archived() && self.may_hold_package(file)? => {
                self.add(path, Holds::Archive(file.size))?
            }
            _ if self.journal.is_some_and(|own| own.file_name() == path.file_name() && own == real(path)) => {}
            _ => match self.why_unread(entry) {
                Some(reason) => self.add(path, Holds::Unread(reason))?,
                None => self.found.outside.add(path),
            },
        }
        Ok(())
    }

    /// For an entry outside any package that may itself be the METS, or the archive, of one.
    fn why_unread(&self, entry: &Entry) -> Option<String> {
        let path = &entry.path;
        match &entry.kind {
            Kind::File(file) if words::extension(path) == "xml" && !file.is_archived() => {
                file.root_element().err().map(|error| words::cause(&error))
            }
            _ if !is_named_mets(path) && !is_archive(path) => None,
            Kind::Unreadable(reason) => Some(reason.clone()),
            Kind::Link(None)
                if path
                    .canonicalize()
                    .is_ok_and(|target| target.is_file() && target.starts_with(real(&self.given))) =>
            {
                None
            }
            Kind::Link(_) => Some("it is a symbolic link, which the search for packages does not follow".into()),
            _ => None,
        }
    }

    /// Joins the pieces at `path` to their objects, and says whether there were any.
    fn add_pieces(&mut self, path: &Path, folder: &Folder, only: Option<&PathBuf>) -> Result<bool, Error> {
        let mut pieces = self.layout.map(|layout| pieces_at(path, folder, layout)).unwrap_or_default();
        pieces.retain(|(_, piece)| !piece.is_single || only.is_none_or(|only| *only == piece.path));
        if only.is_none() && pieces.first().is_some_and(|(_, piece)| piece.is_single) {
            let singles: HashSet<&Path> = pieces.iter().map(|(_, piece)| &*piece.path).collect();
            folder
                .entries()
                .filter(|entry| !singles.contains(&*entry.path))
                .for_each(|entry| self.found.outside.add(&entry.path));
        }
        self.met += pieces.len() as u64;
        for (object, piece) in &pieces {
            self.add_piece(object, piece, only)?;
        }
        Ok(!pieces.is_empty())
    }

    fn add_piece(&mut self, object: &str, piece: &Piece, only: Option<&PathBuf>) -> Result<(), Error> {
        let mut indexes = self.objects.get(object.as_bytes())?.unwrap_or_default();
        let known = indexes.iter().map(|index| Ok((*index, self.found.sites.get(*index)?)));
        let known = known.collect::<Result<Vec<_>, Error>>()?;
        if known.iter().flat_map(|(_, site)| &site.pieces).any(|other| piece.path.starts_with(&other.path)) {
            return Ok(());
        }
        let lacks_it =
            |(_, site): &(u64, Site)| site.pieces.iter().all(|other| other.path.file_name() != piece.path.file_name());
        let (index, mut site) = known.into_iter().find(lacks_it).unwrap_or_else(|| {
            let holds = only.cloned().map_or(Holds::Mets, Holds::Only);
            (self.found.sites.count, Site { given: self.given.clone(), holds, ..Site::default() })
        });
        if index == self.found.sites.count {
            indexes.push(index);
            self.objects.insert(object.as_bytes(), &indexes)?;
            self.plain_from = index + 1;
        }
        site.pieces.retain(|other| !other.path.starts_with(&piece.path));
        site.pieces.push(piece.clone());
        site.pieces.sort();
        site.root = site.pieces[0].path.clone();
        self.found.sites.set(index, &site)
    }

    /// Whether the site's hrefs start from `top`, whose other files are then those of its works.
    fn is_medium(&self, top: &Path, site: &Site) -> bool {
        let Ok(home) = self.tree.peek(&site.root) else { return false };
        let Some(document) = self.first_mets(&home) else { return false };
        let folder = std::cell::LazyCell::new(|| self.tree.peek(top).unwrap_or_default());
        let starts_here =
            |href: &str| matches!(address(href, ""), Address::OnMedium(path) if is_medium_of(top, &folder, path));
        Mets::new(&document).links.iter().any(|link| starts_here(&link.href.text))
    }

    fn first_mets(&self, folder: &Folder) -> Option<Document> {
        parse_quietly(folder.entries().filter_map(Entry::file).find(|file| is_mets(file))?, &self.tree.limits)
    }

    /// Some producers keep the METS in a folder of its own, beside those of the images.
    fn describes_folder_above(&self, home: &Path) -> bool {
        let Ok(folder) = self.tree.peek(home) else { return false };
        if !folder
            .entries()
            .all(|entry| ["xml", "xsd", ""].contains(&&*words::extension(&entry.path)) && entry.file().is_some())
        {
            return false;
        }
        let Some(document) = self.first_mets(&folder) else { return false };
        let climbs = |href: &str| matches!(address(href, ""), Address::Relative(path) if path.trim_start_matches("./").starts_with(".."));
        let links = Mets::new(&document).links;
        let climbing = links.iter().filter(|link| climbs(&link.href.text)).count();
        let is_named_for_it = words::file_name(home).to_lowercase().contains("mets");
        climbing * 2 > links.len() && (climbing > 1 || is_named_for_it)
    }
}

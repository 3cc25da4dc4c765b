//! Walks the given paths down to the folders that hold METS files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::File;
use super::archive::is_archive;
use super::bag::BAG_DECLARATION;
use super::folder::{Entry, Folder, Kind, Matching, first};
use super::href::{Address, address};
use super::loose::Loose;
use super::object::{Layout, Piece, leading_mark};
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
        let tree = Tree::new(&Arc::default(), &file.path, &self.tree.limits);
        let is_damaged =
            |member: &File| !MEDIA.contains(&&*words::extension(&member.path)) && member.damage(&tree.limits).is_some();
        Ok(tree.mount_checked(file).is_err()
            || Finder::new(&tree, self.layout, self.loose).within(&file.path)?.sites.count > 0
            || first(tree.survey(&file.path)?.files(), is_damaged)?.is_some())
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
            if !self.add_pieces(root, &self.tree.peek(root)?.unwrap_or_default(), Some(&path))? {
                self.add(root, Holds::Only(path.clone()))?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, path: &Path) -> Result<(), Error> {
        // An unlistable folder may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.peek(path)? else { return self.add(path, Holds::Mets) };
        if self.add_pieces(path, &folder, None)? {
            return Ok(());
        }
        let mut files = folder.files();
        if let Some(mets) = first(&mut files, is_mets)? {
            // A guess that costs one more look. A wrong one only spreads the packages less evenly over shards.
            let next = first(files, |file| file.path.extension() == mets.path.extension())?;
            let is_crowd = next.is_some_and(|file| is_mets(&file))
                || folder.has_over(1, |entry| is_named_mets(&entry.path))?
                || folder.has_over(MOST_SUBFOLDERS, |entry| matches!(entry.kind, Kind::Folder))?;
            return self.add(path, if is_crowd { Holds::Crowd } else { Holds::Mets });
        }
        let (first, outside_before) = (self.found.sites.count, self.found.outside.clone());
        let has_images = self.loose.map_or(Ok(false), |loose| loose.is_package(&folder))?;
        if has_images {
            self.add(path, Holds::Images)?;
        }
        for entry in folder.entries() {
            let entry = entry?;
            if !(has_images && self.loose.is_some_and(|loose| loose.is_image(&entry))) {
                self.visit_entry(&entry)?;
            }
        }

        let beneath = self.found.sites.count - first;
        if beneath > 0 && self.plain_from <= first {
            let site = self.found.sites.get(first)?;
            if folder.find(BAG_DECLARATION, Matching::Exact)?.is_some()
                || (beneath == 1 && site.root.parent() == Some(path) && self.describes_folder_above(&site.root)?)
                || (self.found.outside.count > outside_before.count && self.is_medium(path, &folder, &site)?)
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
        let Some(layout) = self.layout else { return Ok(false) };
        let (Some(leading), before) = (leading_mark(folder, layout)?, self.met) else { return Ok(false) };
        if !leading.is_single {
            return self.add_piece(&leading.object, &leading.piece(path, path), only).map(|()| true);
        }
        for entry in folder.entries() {
            let marked = entry?.path;
            match layout.mark(&marked) {
                _ if only.is_some_and(|only| *only != marked) => {}
                Some(mark) => self.add_piece(&mark.object, &mark.piece(&marked, path), only)?,
                None if only.is_none() => self.found.outside.add(&marked),
                None => {}
            }
        }
        Ok(self.met > before)
    }

    fn add_piece(&mut self, object: &str, piece: &Piece, only: Option<&PathBuf>) -> Result<(), Error> {
        self.met += 1;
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
    fn is_medium(&self, top: &Path, folder: &Folder, site: &Site) -> Result<bool, Error> {
        let Some(document) = self.first_mets(&self.tree.peek(&site.root)?.unwrap_or_default())? else {
            return Ok(false);
        };
        let starts_here =
            |href: &str| matches!(address(href, ""), Address::OnMedium(path) if is_medium_of(top, folder, path));
        Ok(Mets::new(&document).links.iter().any(|link| starts_here(&link.href.text)))
    }

    fn first_mets(&self, folder: &Folder) -> Result<Option<Document>, Error> {
        Ok(first(folder.files(), is_mets)?.and_then(|file| parse_quietly(&file, &self.tree.limits)))
    }

    /// Some producers keep the METS in a folder of its own, beside those of the images.
    fn describes_folder_above(&self, home: &Path) -> Result<bool, Error> {
        let folder = self.tree.peek(home)?.unwrap_or_default();
        let is_other =
            |entry: &Entry| !["xml", "xsd", ""].contains(&&*words::extension(&entry.path)) || entry.file().is_none();
        if folder.has_over(0, is_other)? {
            return Ok(false);
        }
        let Some(document) = self.first_mets(&folder)? else { return Ok(false) };
        let climbs = |href: &str| matches!(address(href, ""), Address::Relative(path) if path.trim_start_matches("./").starts_with(".."));
        let links = Mets::new(&document).links;
        let climbing = links.iter().filter(|link| climbs(&link.href.text)).count();
        let is_named_for_it = words::file_name(home).to_lowercase().contains("mets");
        Ok(climbing * 2 > links.len() && (climbing > 1 || is_named_for_it))
    }
}

//! Walks the given paths down to the folders that hold METS files.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::File;
use super::archive::is_archive;
use super::href::{Address, address};
use super::loose::Loose;
use super::object::{Layout, Piece, pieces_at};
use super::resolve::is_medium_of;
use super::tree::{Entry, Folder, Kind, Tree, real};
use crate::error::Error;
use crate::limits::Limits;
use crate::model::mets::Mets;
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::{self, Root};

/// Files with these extensions are not opened in the search for METS.
pub const MEDIA: [&str; 10] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "pdf", "wav", "mp4"];

/// A folder that holds one package or more. What is in it is worked out when its turn comes.
#[derive(Default)]
pub struct Site {
    /// If `root` is one. Its packages are found when its turn comes.
    pub archive: Option<File>,
    pub root: PathBuf,
    /// The folder that the user gave, at or above `root`.
    pub given: PathBuf,
    /// Of a package with no METS.
    pub images: Vec<Entry>,
    /// The METS file, where the user named one.
    pub only: Option<PathBuf>,
    /// Of an object that spans stores. The first is `root`.
    pub pieces: Vec<Piece>,
}

#[derive(Default)]
pub struct Discovery {
    pub sites: Vec<Site>,
    pub outside: Outside,
}

/// What lies under the given paths and belongs to no package, so is not checked.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Outside {
    pub count: u64,
    /// The first few.
    pub examples: Vec<String>,
}

impl Outside {
    const EXAMPLES: usize = 10;

    pub fn join(&mut self, other: &Self) {
        self.count += other.count;
        self.examples.extend(other.examples.iter().take(Self::EXAMPLES.saturating_sub(self.examples.len())).cloned());
    }

    fn add(&mut self, path: &Path) {
        self.count += 1;
        if self.examples.len() < Self::EXAMPLES {
            self.examples.push(words::path(path));
        }
    }
}

pub fn discover(paths: &[PathBuf], mut finder: Finder<'_>) -> Result<Discovery, Error> {
    for path in paths {
        let (first, before) = (finder.found.sites.len(), finder.found.sites.len() + finder.met);
        let metadata = fs::metadata(path).map_err(Error::io(path))?;
        if metadata.is_dir() {
            finder.visit(path);
        } else if metadata.is_file() {
            finder.named_file(path, metadata.len())?;
        }
        let given = if metadata.is_dir() { path } else { path.parent().unwrap_or(path) };
        finder.found.sites[first..].iter_mut().for_each(|site| site.given = given.to_owned());
        if finder.found.sites.len() + finder.met == before {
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
        drop_repeats(&mut found.sites);
    }
    Ok(found)
}

/// Paths may overlap, and a package is checked once.
fn drop_repeats(sites: &mut Vec<Site>) {
    let whole: HashSet<PathBuf> = sites
        .iter()
        .filter(|site| site.only.is_none() && site.images.is_empty())
        .map(|site| real(&site.root))
        .collect();
    let mut seen = HashSet::new();
    sites.retain(|site| {
        let place = real(site.only.as_ref().unwrap_or(&site.root));
        !place.ancestors().skip(1).any(|above| whole.contains(above)) && seen.insert(place)
    });
}

pub struct Finder<'a> {
    tree: &'a Tree,
    layout: Option<&'a dyn Layout>,
    loose: Option<Loose<'a>>,
    /// The sites of each object. A second copy of a piece begins a second site.
    objects: HashMap<String, Vec<usize>>,
    /// Pieces met so far.
    met: usize,
    found: Discovery,
}

impl<'a> Finder<'a> {
    pub fn new(tree: &'a Tree, layout: Option<&'a dyn Layout>, loose: Option<Loose<'a>>) -> Self {
        Self { tree, layout, loose, objects: HashMap::new(), met: 0, found: Discovery::default() }
    }

    /// What is in an archive that the tree has mounted.
    pub fn within(mut self, archive: &Path) -> Discovery {
        self.visit(archive);
        self.found
    }

    fn add_archive(&mut self, file: &File) {
        self.found.sites.push(Site { root: file.path.clone(), archive: Some(file.clone()), ..Site::default() });
    }

    /// An archive that cannot be read through may hold one too.
    fn may_hold_package(&self, file: &File) -> bool {
        let tree = Tree::within(&Arc::default(), &file.path, &self.tree.limits);
        let is_damaged = |member: &File| !MEDIA.contains(&&*words::extension(&member.path)) && member.open().is_err();
        tree.mount_checked(file).is_err()
            || !Finder::new(&tree, self.layout, self.loose).within(&file.path).sites.is_empty()
            || tree.walk(&file.path).iter().filter_map(Entry::file).any(is_damaged)
    }

    fn named_file(&mut self, path: &Path, size: u64) -> Result<(), Error> {
        let path = if path.is_symlink() { path.canonicalize().map_err(Error::io(path))? } else { path.to_owned() };
        let file = File { path: path.clone(), size, member: None };
        if is_archive(&path) {
            self.add_archive(&file);
            return Ok(());
        }
        let root = file.open().and_then(sniff::root).map_err(Error::io(&path))?;
        if root == Root::Named("mets".into())
            || (root == Root::None && (size == 0 || words::extension(&path) == "xml" || is_mets(&file)))
        {
            let root = path.parent().unwrap_or(&path).to_owned();
            if !self.tree.peek(&root).is_ok_and(|folder| self.add_pieces(&root, &folder, Some(&path))) {
                self.found.sites.push(Site { root, only: Some(path), ..Site::default() });
            }
        }
        Ok(())
    }

    fn visit(&mut self, path: &Path) {
        let whole = || Site { root: path.to_owned(), ..Site::default() };
        // An unlistable folder may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.peek(path) else { return self.found.sites.push(whole()) };
        if self.add_pieces(path, &folder, None) {
            return;
        }
        if folder.entries().filter_map(Entry::file).any(is_mets) {
            return self.found.sites.push(whole());
        }
        let (sites_before, outside_before) = (self.found.sites.len(), self.found.outside.clone());
        let images = self.loose.as_ref().map(|loose| loose.images(&folder)).unwrap_or_default();
        let taken: HashSet<PathBuf> = images.iter().map(|entry| entry.path.clone()).collect();
        if !images.is_empty() {
            self.found.sites.push(Site { images, ..whole() });
        }
        for entry in folder.entries().filter(|entry| !taken.contains(&entry.path)) {
            match &entry.kind {
                Kind::Folder => self.visit(&entry.path),
                Kind::File(file) if is_archive(&file.path) && !file.is_archived() && self.may_hold_package(file) => {
                    self.add_archive(file)
                }
                _ => self.found.outside.add(&entry.path),
            }
        }
        let beneath = &self.found.sites[sites_before..];
        let is_one_package = (is_bag(&folder) && !beneath.is_empty())
            || matches!(beneath, [only] if only.root.parent() == Some(path) && self.describes_folder_above(&only.root));
        let has_outside = self.found.outside.count > outside_before.count;
        if beneath.iter().all(|site| site.pieces.is_empty() && site.images.is_empty() && site.archive.is_none())
            && (is_one_package
                || (has_outside && beneath.first().is_some_and(|site| self.is_medium(path, &folder, site))))
        {
            self.found.sites.truncate(sites_before);
            self.found.sites.push(whole());
            self.found.outside = outside_before;
        }
    }

    /// Joins the pieces at `path` to their objects, and says whether there were any.
    fn add_pieces(&mut self, path: &Path, folder: &Folder, only: Option<&PathBuf>) -> bool {
        let mut pieces = self.layout.map(|layout| pieces_at(path, folder, layout)).unwrap_or_default();
        pieces.retain(|(_, piece)| !piece.is_single || only.is_none_or(|only| *only == piece.path));
        if only.is_none() && pieces.first().is_some_and(|(_, piece)| piece.is_single) {
            let singles: HashSet<&Path> = pieces.iter().map(|(_, piece)| &*piece.path).collect();
            folder
                .entries()
                .filter(|entry| !singles.contains(&*entry.path))
                .for_each(|entry| self.found.outside.add(&entry.path));
        }
        self.met += pieces.len();
        for (object, piece) in &pieces {
            let (sites, of_object) = (&mut self.found.sites, self.objects.entry(object.clone()).or_default());
            let known = || of_object.iter().flat_map(|index| &sites[*index].pieces);
            if known().any(|other| piece.path.starts_with(&other.path)) {
                continue;
            }
            let lacks_it = |index: &usize| {
                sites[*index].pieces.iter().all(|other| other.path.file_name() != piece.path.file_name())
            };
            let index = of_object.iter().copied().find(lacks_it).unwrap_or(sites.len());
            if index == sites.len() {
                of_object.push(index);
                sites.push(Site { only: only.cloned(), ..Site::default() });
            }
            let site = &mut sites[index];
            site.pieces.retain(|other| !other.path.starts_with(&piece.path));
            site.pieces.push(piece.clone());
            site.pieces.sort();
            site.root = site.pieces[0].path.clone();
        }
        !pieces.is_empty()
    }

    /// Whether the site's hrefs start from `folder`, whose other files are then those of its works.
    fn is_medium(&self, top: &Path, folder: &Folder, site: &Site) -> bool {
        let Ok(home) = self.tree.peek(&site.root) else { return false };
        let Some(document) = self.first_mets(&home) else { return false };
        let starts_here =
            |href: &str| matches!(address(href, ""), Address::OnMedium(path) if is_medium_of(top, folder, path));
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

pub fn is_bag(folder: &Folder) -> bool {
    folder.get("bagit.txt").is_some()
}

/// Whether the root element is `mets`. A file so damaged that it has no root counts if its name
/// says METS, or its package would pass unseen.
pub fn is_mets(file: &File) -> bool {
    let extension = words::extension(&file.path);
    if MEDIA.contains(&&*extension) {
        return false;
    }
    match file.open().and_then(sniff::root) {
        Ok(Root::Named(root)) => root == "mets",
        Ok(Root::None) | Err(_) => {
            let name = words::file_name(&file.path).to_lowercase();
            name.contains("mets") && !name.starts_with("._") && ["xml", "mets", "metadata"].contains(&&*extension)
        }
    }
}

/// Whatever is wrong with the file is reported when its package is checked.
pub(super) fn parse_quietly(file: &File, limits: &Limits) -> Option<Document> {
    let bytes = (file.size <= limits.max_xml_size).then(|| file.read().ok())??;
    Document::parse(&file.path, bytes, limits, &mut Vec::new())
}

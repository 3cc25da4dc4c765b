//! Walks the given paths down to the folders that hold METS files.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::File;
use super::href::{Address, address};
use super::tree::{Entry, Folder, Kind, Tree};
use crate::error::Error;
use crate::limits::Limits;
use crate::model::mets::Mets;
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::{self, Root};

/// Files with these extensions are not opened in the search for METS.
pub const MEDIA: [&str; 10] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "pdf", "wav", "mp4"];

/// A folder that holds one package or more. What is in it is worked out when its turn comes.
pub struct Site {
    pub root: PathBuf,
    /// The METS file, where the user named one.
    pub only: Option<PathBuf>,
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

    fn add(&mut self, path: &Path) {
        self.count += 1;
        if self.examples.len() < Self::EXAMPLES {
            self.examples.push(words::path(path));
        }
    }
}

pub fn discover(paths: &[PathBuf], limits: &Limits) -> Result<Discovery, Error> {
    let mut finder = Finder { tree: &Tree::default(), limits, found: Discovery::default() };
    for path in paths {
        let before = finder.found.sites.len();
        let metadata = fs::metadata(path).map_err(Error::io(path))?;
        if metadata.is_dir() {
            finder.visit(path);
        } else if metadata.is_file() {
            finder.named_file(path, metadata.len())?;
        }
        if finder.found.sites.len() == before {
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
    let real = |path: &Path| super::tree::or_current(path).canonicalize().unwrap_or_else(|_| path.to_owned());
    let whole: HashSet<PathBuf> =
        sites.iter().filter(|site| site.only.is_none()).map(|site| real(&site.root)).collect();
    let mut seen = HashSet::new();
    sites.retain(|site| {
        let place = real(site.only.as_ref().unwrap_or(&site.root));
        !place.ancestors().skip(1).any(|above| whole.contains(above)) && seen.insert(place)
    });
}

struct Finder<'a> {
    tree: &'a Tree,
    limits: &'a Limits,
    found: Discovery,
}

impl Finder<'_> {
    fn named_file(&mut self, path: &Path, size: u64) -> Result<(), Error> {
        let path = if path.is_symlink() { path.canonicalize().map_err(Error::io(path))? } else { path.to_owned() };
        let file = File { path: path.clone(), size, member: None };
        let root = file.open().and_then(sniff::root).map_err(Error::io(&path))?;
        if root == Root::Named("mets".into())
            || (root == Root::None && (size == 0 || words::extension(&path) == "xml" || is_mets(&file)))
        {
            let root = path.parent().unwrap_or(&path).to_owned();
            self.found.sites.push(Site { root, only: Some(path) });
        }
        Ok(())
    }

    fn visit(&mut self, path: &Path) {
        let whole = || Site { root: path.to_owned(), only: None };
        // An unlistable folder may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.peek(path) else { return self.found.sites.push(whole()) };
        if folder.entries().filter_map(Entry::file).any(is_mets) {
            return self.found.sites.push(whole());
        }
        let (sites_before, outside_before) = (self.found.sites.len(), self.found.outside.clone());
        for entry in folder.entries() {
            match entry.kind {
                Kind::Folder => self.visit(&entry.path),
                _ => self.found.outside.add(&entry.path),
            }
        }
        if let [only] = &self.found.sites[sites_before..]
            && only.root.parent() == Some(path)
            && (is_bag(&folder) || self.describes_folder_above(&only.root))
        {
            self.found.sites[sites_before] = whole();
            self.found.outside = outside_before;
        }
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
        let first = folder.entries().filter_map(Entry::file).find(|file| is_mets(file));
        let Some(document) = first.and_then(|file| parse_quietly(file, self.limits)) else { return false };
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

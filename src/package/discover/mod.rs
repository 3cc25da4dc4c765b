//! Walks the given paths down to the folders that hold packages.

mod archives;
mod lost;
mod models;
mod pieces;
mod without_mets;

use std::fs;
use std::path::{Path, PathBuf};

pub use archives::may_hold_package;
use lost::{Neighbourhood, Signs};

use super::File;
use super::archive::is_any_archive;
use super::conventions::Conventions;
use super::folder::{Entry, Folder, Kind, first};
use super::href::{Address, Mapping, address};
use super::loose::Loose;
use super::object::Layout;
use super::recognise::{is_image_or_pdf, is_mets, is_named_mets, is_picture, parse_quietly};
use super::resolve::is_medium_of;
use super::site::{Evidence, Holds, Met, NoMets, Outside, Site, Sites, Takes};
use super::tree::{Tree, real};
use crate::error::Error;
use crate::model::mets::Mets;
use crate::table::{AnyPath, Table, path_key};
use crate::words;
use crate::xml::Document;
use crate::xml::sniff::Root;

/// One package seldom has more.
const MOST_SUBFOLDERS: usize = 32;

/// The root elements of the XML that can be checked by itself.
const STANDALONE: [&str; 9] = ["alto", "PcGts", "mods", "modsCollection", "premis", "object", "event", "agent", "mix"];

pub struct Discovery {
    pub sites: Sites,
    pub outside: Outside,
}

pub fn discover(paths: &[PathBuf], mut finder: Finder<'_>) -> Result<Discovery, Error> {
    for path in paths {
        let before = finder.tally;
        let metadata = fs::metadata(path).map_err(Error::io(path))?;
        finder.given = if metadata.is_dir() { path } else { path.parent().unwrap_or(path) }.to_owned();
        finder.sites.stores.add_given(path);
        if metadata.is_dir() {
            finder.visit_given(path, true)?;
        } else if metadata.is_file() {
            finder.named_file(path, metadata.len())?;
        }
        if !finder.tally.has_sites_since(before) && finder.tally.weak == before.weak {
            let reason = match metadata.is_dir() {
                true if finder.conventions.ignores_mets() => "it holds no file",
                true => {
                    "no file under it has the root element <mets>; --profile files checks a folder that has no METS"
                }
                false => "it is not a METS file, an archive, an image, a PDF, or ALTO, PAGE, MODS, PREMIS or MIX",
            };
            return Err(Error::Usage(format!("no package found in {}: {reason}", words::path(path))));
        }
    }
    let mut found = finder.finish()?;
    if paths.len() > 1 {
        found.sites = found.sites.without_repeats()?;
    }
    Ok(found)
}

/// How much has been found so far. Setting it back forgets the rest.
#[derive(Clone, Copy, Default)]
struct Tally {
    sites: u64,
    /// Those of them that are not folders of images.
    packages: u64,
    pieces: u64,
    weak: u64,
    outside: u64,
    /// The images, PDF files and archives of scans among those outside.
    pictures: u64,
}

impl Tally {
    fn has_sites_since(self, before: Self) -> bool {
        self.sites + self.pieces > before.sites + before.pieces
    }
}

pub struct Finder<'a> {
    tree: &'a Tree,
    conventions: &'a dyn Conventions,
    layouts: Vec<&'a dyn Layout>,
    loose: Vec<Loose<'a>>,
    /// The real path of the run's own journal, which is no part of the store.
    pub journal: Option<&'a Path>,
    pub mappings: &'a [Mapping],
    given: PathBuf,
    lists_above: Vec<AnyPath>,
    tally: Tally,
    sites: Sites,
    /// Sites with no METS, which give way if a folder above turns out to own their files.
    /// Each has its place among the others.
    weak: Table<Option<(u64, Site)>>,
    /// The files that are in none of `sites`.
    outside: Table<AnyPath>,
    /// The site of each object.
    objects: Table<u64>,
    /// The folder or archive in which a package was last found.
    last_package: PathBuf,
    /// The sites from here on are plain folders with METS, which a folder above may turn out to own.
    plain_from: u64,
    /// Some site has pieces of objects among its files.
    has_foreign_pieces: bool,
}

impl<'a> Finder<'a> {
    pub fn new(tree: &'a Tree, conventions: &'a dyn Conventions) -> Self {
        let (given, lists_above, tally, sites, weak, outside, objects, last_package) = Default::default();
        Self {
            tree,
            conventions,
            layouts: conventions.layouts(),
            loose: conventions.loose(),
            journal: None,
            mappings: &[],
            given,
            lists_above,
            tally,
            sites,
            weak,
            outside,
            objects,
            last_package,
            plain_from: 0,
            has_foreign_pieces: false,
        }
    }

    /// What is in the archive that the tree has entered.
    pub fn within(mut self, met: Met) -> Result<Discovery, Error> {
        let archive = &self.tree.given;
        self.given = archive.clone();
        self.sites.stores.add_given(archive);
        if met == Met::AmongPackages {
            self.add_weak(archive, Holds::Files(NoMets::Lost(Evidence::Neighbours)), 0)?;
        } else {
            self.visit_given(archive, met == Met::Named)?;
        }
        self.finish()
    }

    fn site(&self, root: &Path, holds: Holds) -> Site {
        let (given, lists_above) = (self.given.clone(), self.lists_above.clone());
        Site { root: root.to_owned(), given, holds, lists_above, ..Site::default() }
    }

    fn add(&mut self, site: Site) -> Result<(), Error> {
        let index = self.tally.sites;
        if !matches!(site.holds, Holds::Mets | Holds::Crowd) || !site.pieces.is_empty() {
            self.plain_from = index + 1;
        }
        if site.holds != Holds::Images {
            self.tally.packages += 1;
            self.last_package = site.root.clone();
        }
        self.tally.sites += 1;
        self.sites.set(index, &site)
    }

    /// It will stand before the site that has the index `place`.
    fn add_weak(&mut self, root: &Path, holds: Holds, place: u64) -> Result<(), Error> {
        self.tally.weak += 1;
        self.weak.insert(&self.tally.weak.to_be_bytes(), &Some((place, self.site(root, holds))))
    }

    fn add_outside(&mut self, path: &Path) -> Result<(), Error> {
        self.tally.outside += 1;
        self.tally.pictures += u64::from(is_picture(path));
        self.outside.insert(&self.tally.outside.to_be_bytes(), &AnyPath(path.to_owned()))
    }

    fn finish(mut self) -> Result<Discovery, Error> {
        let mut sites = std::mem::take(&mut self.sites);
        sites.count = self.tally.sites;
        if self.tally.pieces > 0 {
            (0..sites.count).try_for_each(|index| sites.stores.count(&sites.get(index)?, self.conventions))?;
        }
        if self.tally.weak > 0 {
            let mut ordered = Table::default();
            for weak in self.weak.values().take(self.tally.weak as usize) {
                let Some((place, site)) = weak? else { continue };
                ordered.insert(&[&place.to_be_bytes()[..], &[0], &path_key(&site.root)].concat(), &site)?;
            }
            for (place, site) in (0_u64..).zip(sites.iter()) {
                ordered.insert(&[&place.to_be_bytes()[..], &[1]].concat(), &site?)?;
            }
            (0..).zip(ordered.into_values()).try_for_each(|(index, site)| sites.set(index, &site?))?;
        }
        if self.tally.weak > 0 || self.has_foreign_pieces {
            sites.note_places()?;
        }
        let mut outside = Outside::default();
        for path in self.outside.values().take(self.tally.outside as usize) {
            let AnyPath(path) = path?;
            let mut is_taken = false;
            for place in path.ancestors().filter(|_| self.tally.weak > 0) {
                is_taken |= sites.at(place)?.is_some_and(|takes| takes != Takes::Images);
            }
            if !is_taken {
                outside.add(&path);
            }
        }
        Ok(Discovery { sites, outside })
    }

    fn named_file(&mut self, path: &Path, size: u64) -> Result<(), Error> {
        let path = if path.is_symlink() { path.canonicalize().map_err(Error::io(path))? } else { path.to_owned() };
        if is_any_archive(&path) {
            return self.add(self.site(&path, Holds::Archive { size, met: Met::Named }));
        }
        let (file, folder) = (File::on_disk(&path, size), path.parent().unwrap_or(&path));
        let root = file.root_element().map_err(Error::io(&path))?;
        let is_image = is_image_or_pdf(&file);
        let is_standalone = matches!(&root, Root::Named(name) if STANDALONE.contains(&name.as_str()));
        if self.conventions.ignores_mets() || is_image || is_standalone {
            self.add(self.site(&path, Holds::Files(NoMets::Single(size))))?;
        } else if is_mets(&file) || (root == Root::None && (size == 0 || words::extension(&path) == "xml")) {
            let pieces = self.tally.pieces;
            self.add_pieces(&self.tree.peek(folder)?.unwrap_or_default(), Some(&path))?;
            if self.tally.pieces == pieces {
                self.add(self.site(folder, Holds::Only(path.clone())))?;
            }
        }
        Ok(())
    }

    /// `is_all` says that the user asked for this folder or archive itself.
    fn visit_given(&mut self, path: &Path, is_all: bool) -> Result<(), Error> {
        if self.conventions.ignores_mets() {
            return self.visit_without_mets(path, false);
        }
        let before = self.tally;
        self.visit(path)?;
        for key in (before.weak + 1..=self.tally.weak).map(u64::to_be_bytes) {
            let Some((place, mut site)) = self.weak.get(&key)?.flatten() else { continue };
            if is_all
                && !self.tally.has_sites_since(before)
                && site.holds == Holds::Files(NoMets::Lost(Evidence::Manifest))
            {
                site.holds = Holds::Files(NoMets::Lost(Evidence::ManifestAlone));
                self.weak.insert(&key, &Some((place, site)))?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, path: &Path) -> Result<(), Error> {
        // An unlistable folder may hold packages, so it is reported as one.
        let Ok(folder) = self.tree.peek(path)? else { return self.add(self.site(path, Holds::Mets)) };
        let before = self.tally;
        self.sites.stores.note_folder(path, &self.layouts)?;
        let Some(pieces) = self.add_pieces(&folder, None)? else { return Ok(()) };
        let is_piece = |path: &Path| pieces.get(&path_key(path)).is_ok_and(|known| known.is_some());
        let mut files = folder.files().filter(|file| !file.as_ref().is_ok_and(|file| is_piece(&file.path)));
        if let Some(mets) = first(&mut files, is_mets)? {
            // A guess that costs one more look. A wrong one only spreads the packages less evenly over shards.
            let next = first(files, |file| file.path.extension() == mets.path.extension())?;
            let is_crowd = next.is_some_and(|file| is_mets(&file))
                || folder.has_over(1, |entry| is_named_mets(&entry.path))?
                || folder.has_over(MOST_SUBFOLDERS, |entry| matches!(entry.kind, Kind::Folder))?;
            let has_foreign_pieces = self.tally.pieces > before.pieces;
            self.has_foreign_pieces |= has_foreign_pieces;
            return self.add(Site {
                has_foreign_pieces,
                ..self.site(path, if is_crowd { Holds::Crowd } else { Holds::Mets })
            });
        }

        let signs = Signs::read(&folder, self.tree, self.conventions)?;
        self.lists_above.extend(signs.list.is_some().then(|| AnyPath(path.to_owned())));
        let images = self.add_images(&folder)?;
        let mut neighbourhood = Neighbourhood::default();
        for entry in folder.entries() {
            let (entry, earlier) = (entry?, self.tally);
            if !is_piece(&entry.path) && !images.is_some_and(|loose| loose.is_image(&entry)) {
                let holds_scans = self.visit_entry(&entry)?;
                neighbourhood.note(&entry, holds_scans, earlier, self)?;
            }
        }
        let owns_all = self.owns_packages_beneath(&folder, &signs, before)?;
        if !owns_all {
            self.add_lost_neighbours(&neighbourhood)?;
        }
        self.lists_above.truncate(self.lists_above.len() - usize::from(signs.list.is_some()));
        if owns_all {
            let is_crowd = self.tally.sites - before.sites > 1 || self.sites.get(before.sites)?.holds == Holds::Crowd;
            self.tally = before;
            return self.add(self.site(path, if is_crowd { Holds::Crowd } else { Holds::Mets }));
        }
        self.add_by_signs(path, signs, before)
    }

    fn add_images(&mut self, folder: &Folder) -> Result<Option<Loose<'a>>, Error> {
        for loose in self.loose.clone() {
            if loose.is_package(folder)? {
                self.add(Site { pack: loose.pack.to_owned(), ..self.site(&folder.path, Holds::Images) })?;
                return Ok(Some(loose));
            }
        }
        Ok(None)
    }

    /// Whether the folder is the bag, the medium or the true root of the packages that were found beneath it.
    fn owns_packages_beneath(&self, folder: &Folder, signs: &Signs, before: Tally) -> Result<bool, Error> {
        let beneath = self.tally.sites - before.sites;
        if beneath == 0 || self.plain_from > before.sites || self.tally.pieces > before.pieces {
            return Ok(false);
        }
        let site = self.sites.get(before.sites)?;
        Ok(signs.is_bag
            || (beneath == 1 && site.root.parent() == Some(&folder.path) && self.describes_folder_above(&site.root)?)
            || (self.tally.outside > before.outside && self.is_medium(&folder.path, folder, &site)?))
    }

    /// Returns whether it is an archive that holds scans and no package.
    fn visit_entry(&mut self, entry: &Entry) -> Result<bool, Error> {
        let path = &entry.path;
        match &entry.kind {
            Kind::Folder => self.visit(path)?,
            Kind::File(file) if is_any_archive(path) => return self.visit_archive(file),
            _ if self.is_journal(path) => {}
            _ => match self.why_unread(entry) {
                Some(reason) => self.add(self.site(path, Holds::Unread(reason)))?,
                None => self.add_outside(path)?,
            },
        }
        Ok(false)
    }

    fn is_journal(&self, path: &Path) -> bool {
        self.journal.is_some_and(|own| own.file_name() == path.file_name() && own == real(path))
    }

    /// For an entry outside any package that may itself be the METS, or the archive, of one.
    fn why_unread(&self, entry: &Entry) -> Option<String> {
        let path = &entry.path;
        match &entry.kind {
            Kind::File(file) if words::extension(path) == "xml" && !file.is_archived() => {
                file.root_element().err().map(|error| words::cause(&error))
            }
            _ if !is_named_mets(path) && !is_any_archive(path) => None,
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
        Ok(first(folder.files(), is_mets)?.and_then(|file| parse_quietly(&file, &self.tree.limits).into_iter().next()))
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

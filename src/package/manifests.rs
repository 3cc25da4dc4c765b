//! What the manifests of bags and the checksum lists say, read once and divided among the packages.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::folder::{Entry, Matching};
use super::lookup::Lookup;
use super::site::Site;
use super::tree::Tree;
use super::{File, bag, checksum_list};
use crate::error::Error;
use crate::finding::Finding;
use crate::source::{Source, Span};
use crate::table::{AnyPath, Pair, Table, any_path, name_key, path_key};
use crate::{limits, words};

/// A line that gives a digest or a size for a path.
#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    #[serde(with = "any_path")]
    pub list: PathBuf,
    pub number: usize,
    pub text: String,
    pub value: Range<usize>,
    /// Empty where the list's own name gives the path.
    pub path: Range<usize>,
    pub gives: Gives,
    pub is_of_bag: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Gives {
    /// With the name of the algorithm, which may be empty.
    Digest(String),
    /// Only its length says which algorithm it is of.
    BareDigest,
    Size,
    /// A line of `fetch.txt` need not know the size.
    Nothing,
}

pub fn span_in_line(file: &Path, number: usize, text: &str, range: Range<usize>) -> Span {
    Source::from_line(file, number, text.to_owned()).span(range)
}

impl Line {
    pub fn span(&self, range: &Range<usize>) -> Span {
        span_in_line(&self.list, self.number, &self.text, range.clone())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    /// The file that it is about.
    #[serde(with = "any_path")]
    pub path: PathBuf,
    pub says: Says,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Says {
    Present(Line),
    Missing(Line),
    /// With the cause.
    Unreadable(Option<Line>, String),
    /// The line of this list leads out of the package.
    Outside(Line),
    /// It is a list, a tag file, or a link that a line follows.
    Known,
    /// It is a checksum list that names no file which is here.
    Foreign,
    Finding(Box<Finding>),
}

/// The files of a site, in order of path.
pub type Entries<'a> = &'a dyn Fn() -> Box<dyn Iterator<Item = Result<Entry, Error>> + 'a>;

/// The records of some bags and lists, by the paths that they are about.
#[derive(Default)]
pub struct Index {
    present: Table<Record>,
    missing: Table<Record>,
    count: u64,
}

impl Index {
    pub(super) fn add(&mut self, path: &Path, says: Says) -> Result<(), Error> {
        self.count += 1;
        let table = if matches!(says, Says::Missing(_)) { &mut self.missing } else { &mut self.present };
        table
            .insert(&[&name_key(path, "")[..], &self.count.to_be_bytes()].concat(), &Record { path: path.into(), says })
    }

    /// The finding goes to the package that has `path`, which must be there.
    pub(super) fn report(&mut self, path: &Path, finding: Finding) -> Result<(), Error> {
        self.add(path, Says::Finding(Box::new(finding)))
    }

    /// `wanted` is the path that the line means, and `found` is what lies there.
    pub(super) fn add_line(&mut self, line: Line, wanted: &Path, found: Lookup) -> Result<(), Error> {
        match found {
            Lookup::Found { file, through, .. } => {
                through.iter().try_for_each(|link| self.add(link, Says::Known))?;
                self.add(&file.path, Says::Present(line))
            }
            Lookup::Folder(_) | Lookup::Missing => self.add(wanted, Says::Missing(line)),
            Lookup::Unreadable { path, cause } => self.add(&path, Says::Unreadable(Some(line), cause)),
            Lookup::LeavesByLink(_) => self.add(&line.list.clone(), Says::Outside(line)),
        }
    }

    /// Runs `read`, and makes a record of a fault that is the file's own. Returns whether it was read to its end.
    pub(super) fn reading(
        &mut self,
        file: &File,
        tree: &Tree,
        read: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let (path, most) = (&file.path, tree.limits.max_xml_size);
        if file.size > most {
            let what = format!("this manifest has {} bytes", file.size);
            return self.report(path, limits::exceeded(path, &what, most, "--max-xml-size")).map(|()| false);
        }
        match read(self).and_then(|()| file.confirm(file.size).map_err(Error::io(path))) {
            Err(Error::Io { source, .. }) => {
                self.add(path, Says::Unreadable(None, words::cause(&source))).map(|()| false)
            }
            other => other.map(|()| true),
        }
    }

    /// Reads the bags and lists among `entries`. The paths in a list may start as high as `top`, or else in its folder.
    fn read<'a>(entries: Entries<'a>, top: Option<&'a Path>, by_name: bool, tree: &'a Tree) -> Result<Self, Error> {
        let (mut index, mut bags) = (Self::default(), Table::<bool>::default());
        let mut lists = checksum_list::Reader::new(tree, top, by_name.then_some(entries));
        for entry in entries() {
            let entry = entry?;
            let (Some(file), Some(folder)) = (entry.file(), entry.path.parent()) else { continue };
            let mut is_of_bag = false;
            if bag::is_own_file(&file.path) {
                is_of_bag = match bags.get(&path_key(folder))? {
                    Some(known) => known,
                    None => index.read_bag(folder, top, &mut bags, tree)?,
                };
            }
            if !is_of_bag && checksum_list::is_list(file) {
                lists.read(file, &mut index)?;
            }
        }
        Ok(index)
    }

    /// Returns whether the folder is a bag.
    fn read_bag(
        &mut self,
        folder: &Path,
        top: Option<&Path>,
        bags: &mut Table<bool>,
        tree: &Tree,
    ) -> Result<bool, Error> {
        let listing = tree.list(folder).unwrap_or_default();
        // Archivematica keeps the tag files of a deposited bag, without its payload, among its logs.
        let is_bag = bag::is_bag(&listing)?
            && (top.is_none_or(|top| top == folder) || listing.has(bag::PAYLOAD, Matching::Exact));
        let mut is_payload = false;
        for above in folder.ancestors().skip(1).filter(|_| top.is_none()) {
            is_payload |= bags.get(&path_key(above))? == Some(true);
        }
        bags.insert(&path_key(folder), &is_bag)?;
        // To a bag, its payload is only bytes (RFC 8493, section 2.1.2).
        if is_bag && !is_payload {
            bag::read(&listing, tree, self)?;
        }
        Ok(is_bag)
    }

    /// That of the bag or the lists in a folder above some packages.
    fn above(folder: &Path, tree: &Tree) -> Result<Arc<Self>, Error> {
        if let Some(known) = tree.common.manifests.get(folder) {
            return Ok(known);
        }
        let tree = tree.fork();
        tree.survey(folder)?;
        let listing = tree.list(folder).unwrap_or_default();
        let entries = || -> Box<dyn Iterator<Item = _>> {
            Box::new(listing.entries().flat_map(|entry| match entry {
                Ok(entry) if entry.file().is_none() => checksum_list::kept_in(&entry, &tree),
                other => vec![other],
            }))
        };
        let index = Arc::new(Self::read(&entries, None, false, &tree)?);
        tree.common.manifests.keep(folder, &index);
        Ok(index)
    }
}

/// All that has something to say about one site.
pub struct Manifests(Vec<Arc<Index>>);

impl Manifests {
    /// Whether a file of this name may be a manifest or a list.
    pub fn may_be_in(path: &Path) -> bool {
        bag::is_own_file(path) || checksum_list::has_list_name(path)
    }

    /// `top` is the root of a site with METS.
    pub fn read<'a>(site: &Site, entries: Entries<'a>, top: Option<&'a Path>, tree: &'a Tree) -> Result<Self, Error> {
        let own = Index::read(entries, top, true, tree).map(Arc::new);
        let above = site.lists_above.iter().map(|AnyPath(folder)| Index::above(folder, tree));
        let mut all = above.chain([own]).collect::<Result<Vec<_>, _>>()?;
        all.retain(|index| index.count > 0);
        Ok(Self(all))
    }

    /// The records of files that should be beneath a folder, each with a key of its own.
    pub fn missing_from(&self, folder: &Path) -> impl Iterator<Item = Result<Pair<Record>, Error>> {
        (0..=u8::MAX).cycle().zip(&self.0).flat_map(move |(number, index)| {
            index
                .missing
                .under(path_key(folder))
                .map(move |found| found.map(|(key, it)| ([key, vec![number]].concat(), it)))
        })
    }

    /// The records of these entries, after those that the package has been given already.
    pub fn share(&self, entries: &[Entry], mut records: Vec<Record>) -> Result<Vec<Record>, Error> {
        for index in &self.0 {
            for found in entries.iter().flat_map(|entry| index.present.under(name_key(&entry.path, ""))) {
                records.push(found?.1);
            }
        }
        Ok(records)
    }

    /// For a package that has its site to itself. `is_own` is asked of each missing file beneath `folders`.
    pub fn share_all<'f>(
        &self,
        entries: &[Entry],
        folders: impl IntoIterator<Item = &'f Path>,
        is_own: &dyn Fn(&Path) -> Result<bool, Error>,
    ) -> Result<Vec<Record>, Error> {
        let mut missing = Vec::new();
        for found in folders.into_iter().flat_map(|folder| self.missing_from(folder)) {
            let (_, record) = found?;
            missing.extend(is_own(&record.path)?.then_some(record));
        }
        self.share(entries, missing)
    }
}

/// A path in a list is no URI, and never leads into an archive.
pub(super) fn look_up(tree: &Tree, root: &Path, names: &[String], matching: Matching) -> Lookup {
    match tree.lookup(root, names, matching) {
        Lookup::Found { file, through, .. }
            if through.iter().any(|above| *above != file.path && file.path.starts_with(above)) =>
        {
            Lookup::Missing
        }
        other => other,
    }
}

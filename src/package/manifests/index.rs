//! Reads the bags and checksum lists of one place, and files what they state under the paths that it is about.

use std::path::{Path, PathBuf};

use super::bag::{self, BagProblem};
use super::checksum_list::{self, ListReader};
use super::{ManifestEntry, ManifestLine, SiteEntries, Statement};
use crate::diagnostic::Error;
use crate::disk_map::{DiskMap, DiskSet};
use crate::storage::folder::Matching;
use crate::storage::lookup::Lookup;
use crate::storage::tree::FileTree;
use crate::storage::{File, ReadError};
use crate::util::limits::Excess;

/// The key is the path that an entry is about, and a running number that keeps the entries of one path in order.
type EntriesByPath = DiskMap<(PathBuf, u64), ManifestEntry>;

/// What the bags and lists of one site, or of one folder above some sites, state about each file.
#[derive(Default)]
pub struct ManifestIndex {
    /// A package finds these by the paths of its files.
    pub(super) of_present_files: EntriesByPath,
    /// No package has these paths among its files, so they are found by the folder that they should be in.
    pub(super) of_missing_files: EntriesByPath,
    count: u64,
}

/// How far a list or a tag file could be read.
#[derive(PartialEq)]
pub enum ReadExtent {
    Whole,
    /// The index has an entry that says why.
    Partial,
}

impl ManifestIndex {
    /// Reads the bags and lists among the entries of a site. `mets_root` is the site's root, if it has a METS.
    pub fn of_site<'a>(
        entries: SiteEntries<'a>,
        mets_root: Option<&'a Path>,
        tree: &'a FileTree,
    ) -> Result<Self, Error> {
        Self::read(entries, ListReader::new(tree, mets_root, Some(entries)), mets_root, tree)
    }

    /// Reads the bag or the lists in a folder above some sites.
    pub fn of_folder_above(folder: &Path, tree: &FileTree) -> Result<Self, Error> {
        let tree = tree.fork();
        // The lines may lead anywhere beneath the folder, and one listing of all that takes bounded memory.
        tree.list_recursively(folder)?;
        let listing = tree.list(folder).unwrap_or_default();
        let entries = || -> Box<dyn Iterator<Item = _>> {
            Box::new(listing.entries().flat_map(|entry| match entry {
                Ok(entry) if entry.file().is_none() => checksum_list::lists_in_own_folder(&entry, &tree),
                other => vec![other],
            }))
        };
        Self::read(&entries, ListReader::new(&tree, None, None), None, &tree)
    }

    fn read(
        entries: SiteEntries<'_>,
        mut lists: ListReader<'_>,
        mets_root: Option<&Path>,
        tree: &FileTree,
    ) -> Result<Self, Error> {
        let (mut index, mut tried, mut bags) = (Self::default(), DiskSet::default(), DiskSet::default());
        for entry in entries() {
            let entry = entry?;
            let (Some(file), Some(folder)) = (entry.file(), entry.path.parent()) else { continue };
            if bag::is_declaration_or_manifest(&file.path) {
                if tried.insert(folder)? {
                    index.read_if_bag(folder, mets_root, &mut bags, tree)?;
                }
                if bags.contains(folder)? {
                    continue;
                }
            }
            if checksum_list::is_list(file) {
                lists.read(file, &mut index)?;
            }
        }
        Ok(index)
    }

    /// If the folder is a bag, this adds it to `bags` and reads it.
    fn read_if_bag(
        &mut self,
        folder: &Path,
        mets_root: Option<&Path>,
        bags: &mut DiskSet<PathBuf>,
        tree: &FileTree,
    ) -> Result<(), Error> {
        let listing = tree.list(folder).unwrap_or_default();
        // A package may keep the tag files of a deposited bag, without its payload, among its logs.
        let is_bag = bag::is_bag(&listing)?
            && (mets_root.is_none_or(|root| root == folder) || listing.has(bag::PAYLOAD, Matching::Exact));
        if !is_bag {
            return Ok(());
        }
        bags.insert(folder)?;
        // To a bag around this one, its payload is only bytes (RFC 8493, section 2.1.2).
        for above in folder.ancestors().skip(1).filter(|_| mets_root.is_none()) {
            if bags.contains(above)? {
                return Ok(());
            }
        }
        bag::read(&listing, tree, self)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn add(&mut self, path: &Path, statement: Statement) -> Result<(), Error> {
        self.count += 1;
        let entries = match statement {
            Statement::Missing(_) => &mut self.of_missing_files,
            _ => &mut self.of_present_files,
        };
        entries.insert(&(path, self.count), &ManifestEntry { path: path.into(), statement })
    }

    /// The problem goes to the package that has `path`, which must be there.
    pub fn report(&mut self, path: &Path, problem: BagProblem) -> Result<(), Error> {
        self.add(path, Statement::Bag(Box::new(problem)))
    }

    /// `wanted` is the path that the line means, and `found` is what lies there.
    pub fn add_line(&mut self, line: ManifestLine, wanted: &Path, found: Lookup) -> Result<(), Error> {
        match found {
            Lookup::Found { file, through, .. } => {
                through.iter().try_for_each(|link| self.add(link, Statement::AccountedFor))?;
                self.add(&file.path, Statement::Present(line))
            }
            Lookup::Folder(_) | Lookup::Missing => self.add(wanted, Statement::Missing(line)),
            Lookup::Unreadable { path, cause } => self.add(&path, Statement::Unreadable { line: Some(line), cause }),
            Lookup::LeavesByLink(_) => self.add(&line.list.clone(), Statement::LeadsOutside(line)),
        }
    }

    /// Runs `read` on a list or a tag file. A fault of that file becomes an entry, so that it does not end the run.
    pub fn read_file(
        &mut self,
        file: &File,
        tree: &FileTree,
        read: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<ReadExtent, Error> {
        let fault = if file.size > tree.limits.max_xml_size {
            Statement::OverLimit(tree.limits.over(Excess::ManifestSize(file.size)))
        } else {
            match read(self).and_then(|()| file.confirm_unchanged(file.size).map_err(Error::io(&file.path))) {
                Err(Error::Io { source, .. }) => Statement::Unreadable { line: None, cause: ReadError::from(&source) },
                other => return other.map(|()| ReadExtent::Whole),
            }
        };
        self.add(&file.path, fault).map(|()| ReadExtent::Partial)
    }
}

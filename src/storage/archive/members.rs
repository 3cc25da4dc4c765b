//! Gives each member of an archive a plain path, and drops those that have none.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Refusal;
use crate::diagnostic::Error;
use crate::storage::listing::{Listing, ListingDepth, StoredEntry};
use crate::util::limits::{Excess, Limits};
use crate::util::os;

/// No name in a ZIP file has more bytes than this, even in UTF-8. The other kinds have no bound of their own.
const LONGEST_NAME: usize = 3 * 0xFFFF;

/// Something that is wrong with one entry, and leaves the archive usable.
pub struct EntryProblem {
    pub name: String,
    pub fault: EntryFault,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum EntryFault {
    LeadsOut,
    Duplicate,
    /// These two are noted only for the first entry, since the others nearly always have them too.
    Backslashes,
    LegacyEncoding,
}

/// How an archive has written the name of a member.
#[derive(Clone, Copy, PartialEq)]
pub enum NameEncoding {
    Utf8,
    /// The name is not UTF-8, so it was read in a code page that may be the wrong one.
    Legacy,
}

/// Collects the members of one archive while its directory is read.
pub struct Members<'a> {
    pub listing: Listing,
    pub problems: Vec<EntryProblem>,
    limits: &'a Limits,
    noted: HashSet<EntryFault>,
    /// The last member was in this folder, so the listing already has it and the folders above it.
    last_folder: PathBuf,
}

impl<'a> Members<'a> {
    pub(super) fn new(archive: &Path, limits: &'a Limits) -> Self {
        let (problems, noted) = Default::default();
        Self {
            listing: Listing::empty(archive, ListingDepth::Recursive),
            problems,
            limits,
            noted,
            last_folder: archive.to_owned(),
        }
    }

    /// Adds a member. Of several with one name, the last one counts, as it does when they are unpacked.
    pub fn add(&mut self, name: &str, encoding: NameEncoding, stored: &StoredEntry) -> Result<(), Refusal> {
        if name.len() > LONGEST_NAME {
            return Err(Refusal::TooMuchMemory);
        }
        let inside = path_inside(name);
        if inside.is_none() || unrooted(name) != name {
            self.note(name, EntryFault::LeadsOut);
        }
        let Some(inside) = inside else { return Ok(()) };
        if name.contains('\\') {
            self.note(name, EntryFault::Backslashes);
        }
        if encoding == NameEncoding::Legacy {
            self.note(name, EntryFault::LegacyEncoding);
        }
        let Some(depth) = inside.iter().count().checked_sub(1) else { return Ok(()) };
        if depth as u64 > self.limits.max_archive_depth {
            return Err(Refusal::over(self.limits, Excess::ArchiveDepth(depth as u64)));
        }
        if self.earlier(name)?.is_some() {
            self.note(name, EntryFault::Duplicate);
        }
        Ok(self.insert(&self.listing.root.join(inside), stored)?)
    }

    /// Returns the member that has this name among those that were added so far.
    pub fn earlier(&self, name: &str) -> Result<Option<StoredEntry>, Refusal> {
        let Some(inside) = path_inside(name).filter(|inside| inside.file_name().is_some()) else { return Ok(None) };
        let stored = self.listing.stored(&self.listing.root.join(inside))?;
        Ok(stored.filter(|stored| !matches!(stored, StoredEntry::Folder)))
    }

    fn insert(&mut self, path: &Path, stored: &StoredEntry) -> Result<(), Error> {
        let folder = path.parent().unwrap_or(path);
        for new in folder.ancestors().take_while(|above| !self.last_folder.starts_with(above)) {
            self.listing.insert(new, &StoredEntry::Folder)?;
        }
        self.last_folder = folder.to_owned();
        self.listing.insert(path, stored)
    }

    fn note(&mut self, name: &str, fault: EntryFault) {
        if self.noted.insert(fault) || matches!(fault, EntryFault::LeadsOut | EntryFault::Duplicate) {
            self.problems.push(EntryProblem { name: name.to_owned(), fault });
        }
    }
}

/// Takes off a drive letter and the first slashes, as tar and unzip do when they unpack.
fn unrooted(name: &str) -> &str {
    let has_drive = name.split(['/', '\\']).next().is_some_and(|first| first.len() == 2 && first.ends_with(':'));
    name[if has_drive { 2 } else { 0 }..].trim_start_matches(['/', '\\'])
}

/// Returns the member's path within the archive, or `None` if its name has a step upwards.
fn path_inside(name: &str) -> Option<PathBuf> {
    let names: Vec<&str> = unrooted(name).split(['/', '\\']).filter(|name| !matches!(*name, "" | ".")).collect();
    (!names.contains(&"..")).then(|| names.iter().map(|name| os::native(name)).collect())
}

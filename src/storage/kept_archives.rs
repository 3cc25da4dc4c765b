//! Keeps the archives that the search for packages had to unpack, until their packages are checked.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::archive::EntryProblem;
use super::folder::{Folder, Subtree};
use super::listing::Listing;

/// Each takes an open file, and its unpacked size in `TMPDIR`. Beyond these limits, an archive is unpacked again.
const MOST_ARCHIVES: usize = 64;
const MOST_BYTES: u64 = 4_000_000_000;

pub struct KeptArchive {
    pub listing: Arc<Listing>,
    pub problems: Vec<EntryProblem>,
}

/// Each archive has its unpacked size beside it.
#[derive(Default)]
pub struct KeptArchives(Mutex<HashMap<PathBuf, (KeptArchive, u64)>>);

impl KeptArchives {
    fn all(&self) -> MutexGuard<'_, HashMap<PathBuf, (KeptArchive, u64)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn keep(&self, archive: KeptArchive) {
        let path = archive.listing.root.clone();
        let members = Subtree::Listed(Folder { listing: Arc::clone(&archive.listing), path: path.clone() });
        let (size, mut all) = (members.files().flatten().map(|file| file.size).sum(), self.all());
        if all.len() < MOST_ARCHIVES && all.values().map(|(_, size)| size).sum::<u64>() + size <= MOST_BYTES {
            all.insert(path, (archive, size));
        }
    }

    pub(super) fn take(&self, path: &Path) -> Option<KeptArchive> {
        self.all().remove(path).map(|(archive, _)| archive)
    }
}

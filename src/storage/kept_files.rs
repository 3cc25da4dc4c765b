//! Remembers the small files of a listing and the roots of its XML files, so that each is opened only once.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use crate::xml::sniff::Root;

/// All is forgotten when it takes more memory than this, so a listing of any size costs no more.
const MOST_BYTES: usize = 2 << 20;
/// This is about what an entry takes, apart from its bytes.
const FOR_AN_ENTRY: usize = 250;

#[derive(Clone, Default)]
pub struct KeptFile {
    pub root: Option<Root>,
    /// These are all the bytes of the file.
    pub bytes: Option<Arc<[u8]>>,
    /// After the bytes were read, the file was seen to be as it was listed.
    pub is_confirmed: bool,
}

#[derive(Default)]
pub struct KeptFiles(Mutex<KeptFileTable>);

#[derive(Default)]
struct KeptFileTable {
    files: HashMap<OsString, KeptFile>,
    bytes: usize,
}

impl KeptFile {
    fn cost(&self) -> usize {
        FOR_AN_ENTRY + self.bytes.as_ref().map_or(0, |bytes| bytes.len())
    }
}

impl KeptFiles {
    fn table(&self) -> MutexGuard<'_, KeptFileTable> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, path: &Path) -> KeptFile {
        self.table().files.get(path.as_os_str()).cloned().unwrap_or_default()
    }

    pub fn update(&self, path: &Path, change: impl FnOnce(&mut KeptFile)) {
        let mut table = self.table();
        let known = table.files.remove(path.as_os_str()).inspect(|known| table.bytes -= known.cost());
        let mut file = known.unwrap_or_default();
        change(&mut file);
        if table.bytes + file.cost() > MOST_BYTES {
            *table = KeptFileTable::default();
        }
        table.bytes += file.cost();
        table.files.insert(path.into(), file);
    }
}

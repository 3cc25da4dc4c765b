//! Finds a file by its digest, in the backups and in the store itself.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::content;
use crate::content::digest::Algorithm;
use crate::diagnostic::Error;
use crate::disk_map::{AnyPath, DiskMap, DiskSet};

pub struct Sources<'a> {
    store: &'a Path,
    backups: &'a [PathBuf],
    /// It is made when it is first needed.
    by_size: Option<DiskMap<(u64, PathBuf), AnyPath>>,
    /// All the files of these sizes have been hashed with these algorithms.
    hashed: DiskSet<(u64, String)>,
    by_digest: DiskMap<(String, PathBuf), AnyPath>,
}

/// This stands for every size.
const ANY_SIZE: u64 = u64::MAX;

impl<'a> Sources<'a> {
    pub fn new(store: &'a Path, backups: &'a [PathBuf]) -> Self {
        Self { store, backups, by_size: None, hashed: DiskSet::default(), by_digest: DiskMap::default() }
    }

    pub fn is_in_store(&self, file: &Path) -> bool {
        file.starts_with(self.store)
    }

    /// Gives the places that the file would have in each backup, which spare a search if one is right.
    pub fn namesakes(&self, file: &Path) -> Vec<PathBuf> {
        let inside = file.strip_prefix(self.store).unwrap_or(file);
        self.backups.iter().map(|backup| backup.join(inside)).collect()
    }

    /// Gives the files that had this digest when they were hashed.
    pub fn search(&mut self, size: Option<u64>, algorithm: Algorithm, digest: &[u8]) -> Result<Vec<PathBuf>, Error> {
        let key = |digest: &[u8]| algorithm.labelled(digest);
        let is_done = self.hashed.contains(&(ANY_SIZE, algorithm.to_string()))?;
        if !is_done && self.hashed.insert(&(size.unwrap_or(ANY_SIZE), algorithm.to_string()))? {
            let by_size = self.by_size.take().map_or_else(|| self.list(), Ok)?;
            let by_size = &*self.by_size.insert(by_size);
            let files: Box<dyn Iterator<Item = _>> = if let Some(size) = &size {
                Box::new(by_size.values_in_group(size))
            } else {
                Box::new(by_size.values())
            };
            for file in files {
                let file = file?;
                // A file that cannot be read is no source, and others may still be.
                if let Ok(found) = fs::File::open(&file.0).and_then(|bytes| content::stream(bytes, &[algorithm])) {
                    self.by_digest.insert(&(key(&found.digests[&algorithm]), file.0.clone()), &file)?;
                }
            }
        }
        self.by_digest.values_in_group(&key(digest)).map(|file| Ok(file?.0)).collect()
    }

    fn list(&self) -> Result<DiskMap<(u64, PathBuf), AnyPath>, Error> {
        let (mut by_size, folders) =
            (DiskMap::default(), self.backups.iter().map(PathBuf::as_path).chain([self.store]));
        for entry in folders.flat_map(WalkDir::new).flatten().filter(|entry| entry.file_type().is_file()) {
            let Ok(metadata) = entry.metadata() else { continue };
            by_size.insert(&(metadata.len(), entry.path().to_owned()), &AnyPath(entry.into_path()))?;
        }
        Ok(by_size)
    }
}

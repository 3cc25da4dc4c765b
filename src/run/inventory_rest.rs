//! Completes an inventory with the files under the given paths that no package has a row for.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use walkdir::WalkDir;

use super::Runner;
use crate::content;
use crate::diagnostic::Error;
use crate::disk_map::DiskMap;
use crate::results::{FileState, InventoryRow, PackageReport};
use crate::storage::File;
use crate::storage::archive::is_archive;
use crate::util::paths;

#[derive(Default)]
pub struct InventoryRest {
    /// The key is a path as reports write it.
    known: DiskMap<String, KnownFile>,
}

#[derive(PartialEq, serde::Serialize, serde::Deserialize)]
enum KnownFile {
    HasRow,
    /// It is an archive that was taken for a package, or whose members have rows.
    WasEntered,
}

impl InventoryRest {
    pub fn leave_out(&mut self, package: &PackageReport) -> Result<(), Error> {
        let rows = package.for_merge.iter().flat_map(|pending| pending.inventory.iter().flatten());
        rows.clone().try_for_each(|row| self.known.insert(&paths::as_key(&row.file), &KnownFile::HasRow))?;
        for path in rows.map(|row| &row.file).chain([&package.path]) {
            for archive in Path::new(path).ancestors().filter(|above| is_archive(above)) {
                self.known.insert_new(&paths::as_key(&paths::to_text(archive)), &KnownFile::WasEntered)?;
            }
        }
        Ok(())
    }

    /// Walks the paths by itself, so that no file is left out whatever the search for packages made of it.
    pub fn each_row(
        mut self,
        given: &[PathBuf],
        runner: &Runner,
        is_excluded: &dyn Fn(&Path) -> bool,
        take: &mut dyn FnMut(InventoryRow) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let entries =
            given.iter().flat_map(|path| WalkDir::new(path).into_iter().filter_entry(|it| !is_excluded(it.path())));
        // A folder that cannot be listed has made its package incomplete.
        for entry in entries.flatten().filter(|entry| entry.file_type().is_file()) {
            let text = paths::to_text(entry.path());
            let state = match self.known.get(&paths::as_key(&text))? {
                Some(KnownFile::HasRow) => continue,
                Some(KnownFile::WasEntered) => FileState::Archive,
                None => FileState::NoPackage,
            };
            self.known.insert(&paths::as_key(&text), &KnownFile::HasRow)?;
            let size = entry.metadata().ok().map(|metadata| metadata.len());
            let hashed = (!runner.options.no_content).then(|| {
                runner.bytes_read.fetch_add(size.unwrap_or(0), Ordering::Relaxed);
                content::stream(File::on_disk(entry.path(), size.unwrap_or(0)).open()?, &[InventoryRow::ALGORITHM])
            });
            take(match hashed.transpose() {
                Ok(actual) => InventoryRow::new(text, size, state, actual.as_ref()),
                Err(_) => InventoryRow::new(text, size, FileState::Unreadable, None),
            })?;
        }
        Ok(())
    }
}

//! Lists the folders and archives of this computer, for a person to choose from. It opens no file.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::diagnostic::Error;
use crate::storage::archive::is_any_archive;
use crate::util::words::inert;
use crate::util::{os, paths};

/// Of a longer list, the rest is found by typing a part of a name.
const MOST_ENTRIES: usize = 1000;

#[derive(Serialize)]
pub struct ShownFolder {
    /// It is empty for the list of drives.
    path: String,
    /// These are the folders from the top down to this one.
    trail: Vec<ShownEntry>,
    entries: Vec<ShownEntry>,
    left_out: usize,
}

#[derive(Serialize)]
struct ShownEntry {
    name: String,
    path: String,
    is_folder: bool,
}

impl ShownEntry {
    fn folder(path: &Path) -> Self {
        Self { name: inert(&paths::file_name(path)), path: paths::to_text(path), is_folder: true }
    }
}

fn top_folders() -> Vec<PathBuf> {
    let mut all = Vec::from_iter(dirs::home_dir().into_iter().chain(os::roots()).filter(|folder| folder.is_dir()));
    all.dedup();
    all
}

/// Lists the entries whose names have `sought` in them. With no path, it lists the working folder.
pub fn list(path: Option<&str>, sought: &str) -> Result<ShownFolder, Error> {
    if path == Some("") {
        let entries = top_folders().iter().map(|folder| ShownEntry::folder(folder)).collect();
        return Ok(ShownFolder { path: String::new(), trail: Vec::new(), entries, left_out: 0 });
    }
    let (folder, sought) = (paths::absolute(&paths::from_text(path.unwrap_or("."))), paths::fold(sought));
    let (mut entries, mut count) = (Vec::new(), 0);
    let keep_first = |entries: &mut Vec<ShownEntry>| {
        entries.sort_by_cached_key(|entry| (!entry.is_folder, paths::fold(&entry.name)));
        entries.truncate(MOST_ENTRIES);
    };
    for entry in fs::read_dir(&folder).map_err(Error::io(&folder))? {
        let entry = entry.map_err(Error::io(&folder))?;
        let path = entry.path();
        let name = paths::fold(&paths::file_name(&path));
        if !name.contains(&sought) || (name.starts_with('.') && sought.is_empty()) {
            continue;
        }
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && path.is_dir()));
        if is_folder || is_any_archive(&path) {
            entries.push(ShownEntry { is_folder, ..ShownEntry::folder(&path) });
            count += 1;
        }
        if entries.len() == 2 * MOST_ENTRIES {
            keep_first(&mut entries);
        }
    }
    keep_first(&mut entries);
    let mut trail = Vec::from_iter(folder.ancestors().map(ShownEntry::folder));
    trail.reverse();
    Ok(ShownFolder { path: paths::to_text(&folder), trail, left_out: count - entries.len(), entries })
}

/// Gives the path that a person typed or pasted, if there is something at it.
pub fn typed_path(typed: &str) -> Result<String, Error> {
    // "Copy as path" in Windows puts it in quotes.
    let typed = typed.trim();
    let bare = &*os::with_slashes(typed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(typed));
    let in_home = bare.strip_prefix("~/").zip(dirs::home_dir()).map(|(rest, home)| home.join(paths::from_text(rest)));
    let path = in_home.unwrap_or_else(|| paths::from_text(bare));
    fs::metadata(&path).map(|_| paths::to_text(&path)).map_err(Error::io(&path))
}

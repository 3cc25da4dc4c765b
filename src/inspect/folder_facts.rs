//! The folders of a package as a profile's rules see them. An empty one counts too.

use super::{Inspection, file_facts};
use crate::package::{Package, litter};
use crate::storage::folder::{Entry, EntryKind};
use crate::util::paths;
use crate::xpath::FileFacts;

impl Inspection<'_> {
    /// Gives the facts of every folder, in order of path.
    pub(super) fn gather_folder_facts(&self) -> Vec<FileFacts> {
        let package = self.package;
        if !self.profile.sees_folders || package.is_single_file() {
            return Vec::new();
        }
        let mut folders = vec![top_folder(package)];
        let mut next = 0;
        while let Some(above) = folders.get(next) {
            next += 1;
            // A folder that cannot be listed has a finding of its own, which leaves the package incomplete.
            let Ok(listing) = package.tree.list(&above.path) else { continue };
            let is_folder = |entry: &Entry| matches!(entry.kind, EntryKind::Folder | EntryKind::Unlistable(_));
            let subfolders = listing.entries().flatten().filter(is_folder);
            for Entry { path, .. } in subfolders.filter(|entry| !litter::is_litter(&entry.path, &package.root)) {
                let mut folder = file_facts::bare(&path);
                folder.set("path", paths::relative(&path, &package.root));
                folders.push(folder);
            }
        }
        folders.sort_by(|one, other| one.path.cmp(&other.path));
        folders
    }
}

fn top_folder(package: &Package) -> FileFacts {
    // The folder has its name even if the user called it ".".
    let mut top = FileFacts::new(&package.root, paths::to_text(&paths::absolute(&package.root)));
    top.set("path", "");
    let archive = &package.tree.given;
    if package.tree.nesting > 0 {
        let entries = package.tree.list(archive).unwrap_or_default();
        let entries = entries.entries().flatten().filter(|entry| !litter::is_litter(&entry.path, archive));
        top.set("archive-entries", entries.count());
        if package.root == *archive {
            top.set("is-archive", true);
        }
    }
    top
}

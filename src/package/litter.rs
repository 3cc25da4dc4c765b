//! Tells the files that the operating system or a version control system put in a package.

use std::path::Path;

use crate::util::paths;

/// macOS adds a folder of this name to the archives that it makes.
pub const MAC_FORKS: &str = "__MACOSX";

/// Returns the file or folder that the operating system left, if `path` is one or lies in one.
pub fn left_by_system<'p>(path: &'p Path, root: &Path) -> Option<&'p Path> {
    let name = paths::file_name(path).to_lowercase();
    let has_litter_name =
        name.starts_with("._") || [".ds_store", "thumbs.db", "ehthumbs.db", "desktop.ini"].contains(&&*name);
    path.ancestors()
        .take_while(|folder| *folder != root)
        .find(|folder| folder.ends_with(MAC_FORKS))
        .or(has_litter_name.then_some(path))
}

/// Returns whether a version control system keeps the file for itself.
pub fn is_version_control(path: &Path, root: &Path) -> bool {
    const OWN: [&str; 7] = [".git", ".hg", ".svn", ".gitattributes", ".gitignore", ".gitkeep", ".gitmodules"];
    path.strip_prefix(root).unwrap_or(path).iter().any(|name| OWN.iter().any(|own| name == *own))
}

/// Returns whether the file is litter of either kind, and so is no content.
pub fn is_litter(path: &Path, root: &Path) -> bool {
    left_by_system(path, root).is_some() || is_version_control(path, root)
}

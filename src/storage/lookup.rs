//! Follows a path down from a root, without ever leaving it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::archive::is_archive;
use super::folder::{Entry, EntryKind, Matching};
use super::tree::FileTree;
use super::{File, ReadError};
use crate::util::os;
use crate::util::paths::{self, or_current};

/// At most this many links are followed for one path inside an archive, as Linux does on disk.
const MOST_LINKS: usize = 40;

/// What lies at the end of a path.
pub enum Lookup {
    Found {
        file: File,
        /// This is the path as it is spelt on disk, before links are followed.
        spelt: PathBuf,
        /// These are the links and archives that the path runs through.
        through: Vec<PathBuf>,
    },
    Folder(PathBuf),
    Missing,
    Unreadable {
        path: PathBuf,
        cause: ReadError,
    },
    /// The symbolic link at this path leads out of the root.
    LeavesByLink(PathBuf),
}

impl FileTree {
    /// Follows `names` down from `root`, through symbolic links and into archives.
    pub fn lookup(&self, root: &Path, names: &[String], matching: Matching) -> Lookup {
        self.lookup_within(root, names, matching, &mut { MOST_LINKS })
    }

    fn lookup_within(&self, root: &Path, names: &[String], matching: Matching, links_left: &mut usize) -> Lookup {
        let (mut folder, mut spelt) = (root.to_owned(), root.to_owned());
        let mut listing = self.list(root);
        let mut through = Vec::new();
        for (depth, name) in names.iter().enumerate() {
            let entry = match listing.and_then(|current| current.find(name, matching).map_err(ReadError::from)) {
                Ok(Some(entry)) => entry,
                Ok(None) => return Lookup::Missing,
                Err(cause) => return Lookup::Unreadable { path: folder, cause },
            };
            spelt.push(entry.path.file_name().unwrap_or_default());
            let reached = match &entry.kind {
                EntryKind::File(file) => {
                    Lookup::Found { file: file.clone(), spelt: PathBuf::new(), through: Vec::new() }
                }
                EntryKind::Folder => Lookup::Folder(entry.path.clone()),
                EntryKind::Unreadable(cause) | EntryKind::Unlistable(cause) => {
                    Lookup::Unreadable { path: entry.path.clone(), cause: cause.clone() }
                }
                EntryKind::Link(_) => {
                    through.push(entry.path.clone());
                    self.follow(root, &entry, links_left)
                }
            };
            (folder, listing) = match reached {
                Lookup::Found { file, .. } if depth + 1 == names.len() => {
                    return Lookup::Found { file, spelt, through };
                }
                Lookup::Found { file, .. } if is_archive(&file.path) => {
                    through.push(file.path.clone());
                    (file.path.clone(), self.mount(&file))
                }
                Lookup::Found { .. } => return Lookup::Missing,
                Lookup::Folder(path) => (path.clone(), self.list(&path)),
                dead_end => return dead_end,
            };
        }
        Lookup::Folder(folder)
    }

    pub fn link_leads_out(&self, root: &Path, link: &Entry) -> bool {
        matches!(self.follow(root, link, &mut { MOST_LINKS }), Lookup::LeavesByLink(_))
    }

    /// Says why an entry that is no file cannot be read. A link to something that can be read has no such reason.
    pub fn why_unreadable(&self, root: &Path, entry: &Entry) -> Option<ReadError> {
        match &entry.kind {
            EntryKind::Unreadable(cause) => Some(cause.clone()),
            EntryKind::Link(_) => match self.follow(root, entry, &mut { MOST_LINKS }) {
                Lookup::Unreadable { cause, .. } => Some(cause),
                Lookup::Missing => Some(ReadError::DanglingLink(None)),
                _ => None,
            },
            _ => None,
        }
    }

    /// Follows a symbolic link. Its target is opened only if it is under `root`.
    fn follow(&self, root: &Path, link: &Entry, links_left: &mut usize) -> Lookup {
        let EntryKind::Link(Some(target)) = &link.kind else { return self.follow_on_disk(root, &link.path) };
        let base = names(link.path.parent().and_then(|folder| folder.strip_prefix(root).ok()).unwrap_or(Path::new("")));
        match paths::join_names(&base, target).filter(|_| !target.starts_with('/')) {
            None => Lookup::LeavesByLink(link.path.clone()),
            Some(_) if *links_left == 0 => Lookup::Unreadable { path: link.path.clone(), cause: ReadError::LinkLoop },
            Some(wanted) => {
                *links_left -= 1;
                self.lookup_within(root, &wanted, Matching::Exact, links_left)
            }
        }
    }

    fn follow_on_disk(&self, root: &Path, link: &Path) -> Lookup {
        let unreadable =
            |error: std::io::Error| Lookup::Unreadable { path: link.to_owned(), cause: ReadError::from(&error) };
        let real_root = match os::canonical(or_current(root)) {
            Ok(real_root) => real_root,
            Err(error) => return unreadable(error),
        };
        match os::canonical(link) {
            Ok(target) => match target.strip_prefix(&real_root) {
                Ok(inside) => self.lookup(root, &names(inside), Matching::Exact),
                Err(_) => Lookup::LeavesByLink(link.to_owned()),
            },
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let target = fs::read_link(link).unwrap_or_default();
                let cause = ReadError::DanglingLink(Some(paths::to_text(&target)));
                Lookup::Unreadable { path: link.to_owned(), cause }
            }
            Err(error) => unreadable(error),
        }
    }
}

/// Returns the names in a path, without its root, `.` and `..`.
pub fn names(path: &Path) -> Vec<String> {
    let named = path.components().filter(|part| matches!(part, std::path::Component::Normal(_)));
    named.map(|part| paths::name_to_text(part.as_os_str())).collect()
}

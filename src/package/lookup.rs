//! Follows a path down from a root, without ever leaving it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::archive::is_archive;
use super::folder::{Entry, Kind, Matching};
use super::tree::{Tree, or_current};
use super::{File, href};
use crate::words;

/// Followed for one path inside an archive, as Linux does on disk.
const MOST_LINKS: usize = 40;

pub enum Lookup {
    Found {
        file: File,
        /// The path as it is spelt on disk, before links are followed.
        spelt: PathBuf,
        /// The links and archives on the way.
        through: Vec<PathBuf>,
    },
    Folder(PathBuf),
    Missing,
    Unreadable {
        path: PathBuf,
        cause: String,
    },
    LeavesByLink(PathBuf),
}

impl Tree {
    pub fn lookup(&self, root: &Path, names: &[String], matching: Matching) -> Lookup {
        self.lookup_within(root, names, matching, &mut { MOST_LINKS })
    }

    fn lookup_within(&self, root: &Path, names: &[String], matching: Matching, links_left: &mut usize) -> Lookup {
        let (mut folder, mut spelt) = (root.to_owned(), root.to_owned());
        let mut listing = self.list(root);
        let mut through = Vec::new();
        for (depth, name) in names.iter().enumerate() {
            let entry =
                match listing.and_then(|current| current.find(name, matching).map_err(|error| error.to_string())) {
                    Ok(Some(entry)) => entry,
                    Ok(None) => return Lookup::Missing,
                    Err(cause) => return Lookup::Unreadable { path: folder, cause },
                };
            spelt.push(entry.path.file_name().unwrap_or_default());
            let reached = match &entry.kind {
                Kind::File(file) => Lookup::Found { file: file.clone(), spelt: PathBuf::new(), through: Vec::new() },
                Kind::Folder => Lookup::Folder(entry.path.clone()),
                Kind::Unreadable(cause) | Kind::Unlistable(cause) => {
                    Lookup::Unreadable { path: entry.path.clone(), cause: cause.clone() }
                }
                Kind::Link(_) => {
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

    pub fn leaves(&self, root: &Path, link: &Entry) -> bool {
        matches!(self.follow(root, link, &mut { MOST_LINKS }), Lookup::LeavesByLink(_))
    }

    /// Why an entry that is no file has nothing to be read, unless it is a link to something that has.
    pub fn why_unreadable(&self, root: &Path, entry: &Entry) -> Option<String> {
        match &entry.kind {
            Kind::Unreadable(cause) => Some(cause.clone()),
            Kind::Link(_) => match self.follow(root, entry, &mut { MOST_LINKS }) {
                Lookup::Unreadable { cause, .. } => Some(cause),
                Lookup::Missing => Some("it is a symbolic link to a file that does not exist".into()),
                _ => None,
            },
            _ => None,
        }
    }

    /// Where a symbolic link leads. Its target is named, but opened only if it is under `root`.
    fn follow(&self, root: &Path, link: &Entry, links_left: &mut usize) -> Lookup {
        let Kind::Link(Some(target)) = &link.kind else { return self.follow_on_disk(root, &link.path) };
        let base = names(link.path.parent().and_then(|folder| folder.strip_prefix(root).ok()).unwrap_or(Path::new("")));
        match href::join(&base, target).filter(|_| !target.starts_with('/')) {
            None => Lookup::LeavesByLink(link.path.clone()),
            Some(_) if *links_left == 0 => {
                Lookup::Unreadable { path: link.path.clone(), cause: "its symbolic links form a loop".into() }
            }
            Some(wanted) => {
                *links_left -= 1;
                self.lookup_within(root, &wanted, Matching::Exact, links_left)
            }
        }
    }

    fn follow_on_disk(&self, root: &Path, link: &Path) -> Lookup {
        let unreadable = |error| Lookup::Unreadable { path: link.to_owned(), cause: words::cause(&error) };
        let real_root = match or_current(root).canonicalize() {
            Ok(real_root) => real_root,
            Err(error) => return unreadable(error),
        };
        match link.canonicalize() {
            Ok(target) => match target.strip_prefix(&real_root) {
                Ok(inside) => self.lookup(root, &names(inside), Matching::Exact),
                Err(_) => Lookup::LeavesByLink(link.to_owned()),
            },
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let target = fs::read_link(link).unwrap_or_default();
                let cause =
                    format!("it is a symbolic link to {}, which does not exist", words::quote(&words::path(&target)));
                Lookup::Unreadable { path: link.to_owned(), cause }
            }
            Err(error) => unreadable(error),
        }
    }
}

/// The named parts of a path.
pub fn names(path: &Path) -> Vec<String> {
    let named = path.components().filter(|part| matches!(part, std::path::Component::Normal(_)));
    named.map(|part| words::text(part.as_os_str().as_encoded_bytes())).collect()
}

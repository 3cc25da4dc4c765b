//! From an href to the file that it means.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::File;
use super::folder::{Folder, Matching, fold};
use super::href::{self, Address, Mapping, Repair};
use super::lookup::{Lookup, names};
use super::object::{Layout, Piece};
use super::tree::{Tree, or_current, real};
use crate::words;

pub enum Target {
    File(Found),
    Folder(PathBuf),
    Missing(PathBuf),
    Unreadable {
        path: PathBuf,
        cause: String,
    },
    /// With the symbolic link that leads out, if the href itself does not.
    Outside(Option<PathBuf>),
    /// In a mapped folder that is not there.
    Unmounted(PathBuf),
    External,
    SameDocument,
}

impl Target {
    /// Where the file is, or should have been.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(found) => Some(&found.file.path),
            Self::Missing(path) | Self::Unreadable { path, .. } => Some(path),
            _ => None,
        }
    }
}

pub struct Found {
    pub file: File,
    pub repairs: Vec<Repair>,
    /// The path that the href should have spelt.
    pub spelt: PathBuf,
    /// The links and archives on the way.
    pub through: Vec<PathBuf>,
    pub is_mapped: bool,
}

pub struct Resolver<'a> {
    pub tree: &'a Tree,
    pub root: &'a Path,
    pub mappings: &'a [Mapping],
    pub pieces: &'a [Piece],
    pub layout: Option<&'a dyn Layout>,
}

impl<'a> Resolver<'a> {
    /// For a producer whose hrefs start in one of `bases`, which lie beside the document.
    pub fn resolve_from(&self, bases: &[String], document: &Path, href: &str, loctype: &str) -> Target {
        let plain = self.resolve(document, href, loctype);
        let Address::Relative(path) = href::address(href, loctype) else { return plain };
        let mut absent = None;
        for base in bases.iter().filter(|base| !Path::new(base).starts_with(path)) {
            let scheme = if path.len() < href.len() { "file:" } else { "" };
            match self.resolve(document, &format!("{scheme}{base}/{path}"), loctype) {
                found @ Target::File(_) => return found,
                other @ (Target::Missing(_) | Target::Unreadable { .. }) => absent = absent.or(Some(other)),
                _ => {}
            }
        }
        absent.filter(|_| matches!(plain, Target::Missing(_))).unwrap_or(plain)
    }

    /// `document` is the file that holds the href.
    pub fn resolve(&self, document: &Path, href: &str, loctype: &str) -> Target {
        let is_system_path = !loctype.eq_ignore_ascii_case("URL") && !href.to_ascii_lowercase().starts_with("file:");
        if let Some(target) = self.in_pieces(href) {
            return target;
        }
        if let Some((folder, rest)) = self.mapped(href) {
            // A mount point with nothing mounted is an empty folder, which no store of objects is.
            if !self.tree.list(folder).is_ok_and(|top| self.layout.is_none() || top.entries().next().is_some()) {
                return Target::Unmounted(folder.to_owned());
            }
            // Backslashes are the proper spelling of a share.
            let rest = if href.starts_with("\\\\") { rest.replace('\\', "/") } else { rest };
            // A folder that is also being walked must give its files the same paths.
            let place = folder.canonicalize().ok();
            let walked = self.folders_above(document).find(|above| or_current(above).canonicalize().ok() == place);
            return self.search_from(walked.unwrap_or(folder), &rest, is_system_path);
        }
        let base =
            names(document.parent().and_then(|folder| folder.strip_prefix(self.root).ok()).unwrap_or(Path::new("")));
        match href::address(href, loctype) {
            Address::Fragment => Target::SameDocument,
            Address::Remote | Address::Share(_) => Target::External,
            Address::OnMedium(path) => self.on_medium(document, path, is_system_path),
            Address::Relative(path) => self.search(self.root, &base, path, is_system_path),
            Address::Absolute(path) => self.search_absolute(&base, path, is_system_path),
        }
    }

    /// From the document's own folder up to the one that the user gave.
    fn folders_above<'p>(&self, document: &'p Path) -> impl Iterator<Item = &'p Path> {
        document.ancestors().skip(1).take_while(|folder| folder.starts_with(&self.tree.given))
    }

    fn search_from(&self, store: &Path, path: &str, is_system_path: bool) -> Target {
        match self.search(store, &[], path, is_system_path) {
            Target::File(found) => Target::File(Found { is_mapped: true, ..found }),
            other => other,
        }
    }

    /// The medium is a folder above the document that has the path's first name. With none, it was not supplied.
    fn on_medium(&self, document: &Path, path: &str, is_system_path: bool) -> Target {
        let mut verdict = None;
        for folder in self.folders_above(document) {
            // The user may have given a folder that is itself on the medium.
            match below(folder, path).map(|rest| (self.search_from(folder, rest, is_system_path), rest)) {
                Some((found @ Target::File(_), _)) => return found,
                Some((other, rest)) if after_first(path) == rest => verdict = verdict.or(Some(other)),
                _ => {}
            }
            match self.search_from(folder, path, is_system_path) {
                found @ Target::File(_) => return found,
                other if self.tree.list(folder).is_ok_and(|listing| has_first_name(&listing, path)) => {
                    verdict = verdict.or(Some(other));
                }
                _ => {}
            }
        }
        verdict.unwrap_or(Target::External)
    }

    /// The folder of the longest prefix that is mapped, and the rest of the href.
    pub fn mapped(&self, href: &str) -> Option<(&'a Path, String)> {
        let rest_in = |mapping: &Mapping| {
            let respelt = |layout: &dyn Layout| {
                let plain = Mapping { prefix: layout.plain_share(&mapping.prefix), folder: PathBuf::new() };
                plain.rest_of(&layout.plain_share(href)).map(str::to_owned)
            };
            mapping.rest_of(href).map(str::to_owned).or_else(|| respelt(self.layout?))
        };
        let all = self.mappings.iter().filter_map(|mapping| Some((mapping.folder.as_path(), rest_in(mapping)?)));
        all.min_by_key(|(_, rest)| rest.len())
    }

    /// A share path that runs through one of the object's pieces, wherever that lies now.
    pub fn in_pieces(&self, href: &str) -> Option<Target> {
        let Address::Share(path) = href::address(href, "") else { return None };
        let names: Vec<&str> = path.split(['/', '\\']).collect();
        let mut missing = None;
        for folder in self.pieces.iter().map(Piece::folder) {
            let own_name = own_name(folder);
            for start in (1..names.len()).rev() {
                // A prefix or a gallery folder may happen to have the piece's name too.
                let leads_in = || {
                    start + 1 == names.len()
                        || self.tree.list(folder).is_ok_and(|listing| listing.has(names[start], Matching::Folded))
                        || self
                            .layout
                            .is_some_and(|layout| layout.mark(&Path::new(&own_name).join(names[start])).is_some())
                };
                let is_named = fold(names[start - 1]) == own_name && leads_in();
                match self.search(folder, &[], &names[start..].join("/"), true) {
                    found @ Target::File(_) => return Some(found),
                    other if is_named => missing = missing.or(Some(other)),
                    _ => {}
                }
            }
        }
        missing
    }

    /// An absolute path counts if it names the package's own place, or was meant to be relative.
    fn search_absolute(&self, base: &[String], path: &str, is_system_path: bool) -> Target {
        let real_root = real(self.root);
        let inside = Path::new(path).strip_prefix(&real_root).ok().and_then(Path::to_str);
        let target = match inside {
            Some(inside) => self.search(self.root, &[], inside, is_system_path),
            None => self.search(self.root, base, path.trim_start_matches(['/', '\\']), is_system_path),
        };
        match target {
            Target::File(mut found) => {
                found.repairs.push(Repair::Absolute);
                Target::File(found)
            }
            other if inside.is_some() => other,
            _ => Target::Outside(None),
        }
    }

    /// Tries the proper reading from `base` first, then the mended ones, then the folders above.
    fn search(&self, root: &Path, base: &[String], path: &str, is_system_path: bool) -> Target {
        let readings = href::readings(path, is_system_path);
        let mut folder = None;
        for depth in (0..=base.len()).rev() {
            for matching in [Matching::Exact, Matching::Folded] {
                for (reading, repairs) in &readings {
                    let Some(wanted) = href::join(&base[..depth], reading) else { continue };
                    match self.tree.lookup(root, &wanted, matching) {
                        Lookup::Found { file, spelt, through } => {
                            let mut repairs = repairs.clone();
                            repairs.extend(difference(&wanted, spelt.strip_prefix(root).unwrap_or(&spelt)));
                            repairs.extend((depth < base.len()).then_some(Repair::OtherBase));
                            return Target::File(Found { file, repairs, spelt, through, is_mapped: false });
                        }
                        Lookup::Folder(path) if depth == base.len() => folder = folder.or(Some(path)),
                        Lookup::Folder(_) | Lookup::Missing => {}
                        Lookup::Unreadable { path, cause } => return Target::Unreadable { path, cause },
                        Lookup::LeavesByLink(link) => return Target::Outside(Some(link)),
                    }
                }
            }
        }
        match (folder, href::join(base, &readings[0].0.replace('\\', "/"))) {
            (Some(folder), _) => Target::Folder(folder),
            (None, Some(wanted)) => Target::Missing(root.join(wanted.join("/"))),
            (None, None) => Target::Outside(None),
        }
    }
}

/// Folded, and also where the folder was given as `.`.
fn own_name(folder: &Path) -> String {
    fold(&words::file_name(&real(folder)))
}

fn after_first(path: &str) -> &str {
    path.split_once('/').map_or("", |(_, rest)| rest)
}

/// What follows the folder's own name in the path.
fn below<'p>(folder: &Path, path: &'p str) -> Option<&'p str> {
    let own = own_name(folder);
    let mut tails = std::iter::successors(Some(path), |tail| Some(tail.split_once('/')?.1));
    tails.find_map(|tail| tail.split_once('/').filter(|(first, _)| fold(first) == own)).map(|(_, rest)| rest)
}

/// Whether a path on a medium could start in this folder, or with it.
pub fn is_medium_of(folder: &Path, listing: &Folder, path: &str) -> bool {
    has_first_name(listing, path) || below(folder, path) == Some(after_first(path))
}

fn has_first_name(folder: &Folder, path: &str) -> bool {
    match path.split_once(['/', '\\']) {
        Some((first, _)) => href::readings(first, false).iter().any(|(name, _)| folder.has(name, Matching::Folded)),
        None => folder.has_extension(&words::extension(Path::new(path))),
    }
}

pub(super) fn difference(wanted: &[String], spelt: &Path) -> Option<Repair> {
    let (wanted, spelt) = (wanted.join("/"), names(spelt).join("/"));
    if wanted == spelt {
        None
    } else if wanted.nfc().eq(spelt.nfc()) {
        Some(Repair::UnicodeForm)
    } else {
        Some(Repair::Case)
    }
}

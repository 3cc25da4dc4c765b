//! Finds the file that an href means, and notes what had to be mended in the href to get there.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::object::{ObjectLayout, Piece};
use crate::model::href::{self, Address, HrefReading, Mapping, Media, PathSyntax, Repair};
use crate::storage::folder::{Folder, Matching};
use crate::storage::lookup::{Lookup, names};
use crate::storage::tree::FileTree;
use crate::storage::{File, ReadError};
use crate::util::os;
use crate::util::paths::{self, fold, or_current, real};

/// What an href leads to.
pub enum Target {
    File(ResolvedFile),
    Folder(PathBuf),
    Missing(PathBuf),
    Unreadable {
        path: PathBuf,
        cause: ReadError,
    },
    /// It leads out of the package. The path is that of the symbolic link which does so, if the href itself does not.
    Outside(Option<PathBuf>),
    /// It leads into this mapped folder, which is not there.
    Unmounted(PathBuf),
    /// It leads to a place that was not supplied, such as a web server.
    External,
    SameDocument,
}

impl Target {
    /// Returns where the file is, or should have been.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(found) => Some(&found.file.path),
            Self::Missing(path) | Self::Unreadable { path, .. } => Some(path),
            _ => None,
        }
    }
}

/// A file that an href leads to.
pub struct ResolvedFile {
    pub file: File,
    /// The href leads there only once it is mended in these ways.
    pub repairs: Vec<Repair>,
    /// The href starts from this many folders above that of its document.
    pub levels_up: usize,
    /// This is the path that the href should have spelt.
    pub spelt: PathBuf,
    /// These are the links and archives that the path runs through.
    pub through: Vec<PathBuf>,
    /// The file was found in a mapped folder or on the delivery's medium, and not from the package's root.
    pub is_mapped: bool,
}

/// Resolves the hrefs of one package.
pub struct Resolver<'a> {
    pub tree: &'a FileTree,
    pub root: &'a Path,
    pub mappings: &'a [Mapping],
    pub pieces: &'a [Piece],
    pub layout: Option<&'a dyn ObjectLayout>,
    pub media: &'a Media,
}

/// An href that lies under a prefix which the user has mapped to a folder.
pub struct MappedHref<'a> {
    pub folder: &'a Path,
    /// This is what follows the prefix.
    pub rest: String,
}

impl<'a> Resolver<'a> {
    /// Resolves an href of a producer whose hrefs start in one of `bases`, which lie beside the document.
    pub fn resolve_from(&self, bases: &[String], document: &Path, href: &str, loctype: &str) -> Target {
        let plain = self.resolve(document, href, loctype);
        let Address::Relative(path) = self.media.address(href, loctype) else { return plain };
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

    /// Resolves an href that stands in the file `document`.
    pub fn resolve(&self, document: &Path, href: &str, loctype: &str) -> Target {
        let syntax = PathSyntax::of(href, loctype);
        if let Some(target) = self.in_pieces(href) {
            return target;
        }
        if let Some(MappedHref { folder, rest }) = self.mapped(href) {
            // A mount point with nothing mounted is an empty folder, which no store of objects is.
            if !self.tree.list(folder).is_ok_and(|top| self.layout.is_none() || top.entries().next().is_some()) {
                return Target::Unmounted(folder.to_owned());
            }
            // Backslashes are the proper spelling of a share.
            let rest = if href.starts_with("\\\\") { rest.replace('\\', "/") } else { rest };
            // A folder that is also being walked must give its files the same paths.
            let place = os::canonical(folder).ok();
            let walked = self.folders_above(document).find(|above| os::canonical(or_current(above)).ok() == place);
            return self.search_mapped(walked.unwrap_or(folder), &rest, syntax);
        }
        let base =
            names(document.parent().and_then(|folder| folder.strip_prefix(self.root).ok()).unwrap_or(Path::new("")));
        match self.media.address(href, loctype) {
            Address::Fragment => Target::SameDocument,
            Address::Remote | Address::Share(_) => Target::External,
            Address::OnMedium(path) => self.on_medium(document, path, syntax),
            Address::Relative(path) => self.search(self.root, &base, path, syntax),
            Address::Absolute(path) => self.search_absolute(&base, path, syntax),
        }
    }

    /// Returns the folders from the document's own up to the one that the user gave.
    fn folders_above<'p>(&self, document: &'p Path) -> impl Iterator<Item = &'p Path> {
        document.ancestors().skip(1).take_while(|folder| folder.starts_with(&self.tree.given))
    }

    fn search_mapped(&self, store: &Path, path: &str, syntax: PathSyntax) -> Target {
        match self.search(store, &[], path, syntax) {
            Target::File(found) => Target::File(ResolvedFile { is_mapped: true, ..found }),
            other => other,
        }
    }

    /// The medium is a folder above the document that has the path's first name. With none, it was not supplied.
    fn on_medium(&self, document: &Path, path: &str, syntax: PathSyntax) -> Target {
        let mut verdict = None;
        for folder in self.folders_above(document) {
            // The user may have given a folder that is itself on the medium.
            match after_own_name(folder, path).map(|rest| (self.search_mapped(folder, rest, syntax), rest)) {
                Some((found @ Target::File(_), _)) => return found,
                Some((other, rest)) if after_first(path) == rest => verdict = verdict.or(Some(other)),
                _ => {}
            }
            match self.search_mapped(folder, path, syntax) {
                found @ Target::File(_) => return found,
                other if self.tree.list(folder).is_ok_and(|listing| has_first_name(&listing, path)) => {
                    verdict = verdict.or(Some(other));
                }
                _ => {}
            }
        }
        verdict.unwrap_or(Target::External)
    }

    /// Applies the mapping with the longest prefix that the href begins with.
    pub fn mapped(&self, href: &str) -> Option<MappedHref<'a>> {
        let rest_in = |mapping: &Mapping| {
            let respelt = |layout: &dyn ObjectLayout| {
                let plain = Mapping { prefix: layout.plain_share(&mapping.prefix), folder: PathBuf::new() };
                plain.rest_of(&layout.plain_share(href), self.media).map(str::to_owned)
            };
            mapping.rest_of(href, self.media).map(str::to_owned).or_else(|| respelt(self.layout?))
        };
        let all = self
            .mappings
            .iter()
            .filter_map(|mapping| Some(MappedHref { folder: &mapping.folder, rest: rest_in(mapping)? }));
        all.min_by_key(|mapped| mapped.rest.len())
    }

    /// Resolves a share path that runs through one of the object's pieces, wherever that piece lies now.
    pub fn in_pieces(&self, href: &str) -> Option<Target> {
        let Address::Share(path) = self.media.address(href, "") else { return None };
        let names: Vec<&str> = path.split(['/', '\\']).collect();
        let search = |folder, start: usize| self.search(folder, &[], &names[start..].join("/"), PathSyntax::System);
        let (folders, starts) = (|| self.pieces.iter().map(Piece::folder), || (1..names.len()).rev());
        let found_in = |folder| {
            let listing = self.tree.list(folder).ok()?;
            // Only a name with one of these signs can be read in another way than it is written.
            let may_lead_in = |name: &str| {
                name.contains(['%', '+', '#', '?'])
                    || name.trim_matches('.').is_empty()
                    || listing.has(name, Matching::Folded)
            };
            let mut targets = starts().filter(|start| may_lead_in(names[*start])).map(|start| search(folder, start));
            targets.find(|target| matches!(target, Target::File(_)))
        };
        let failure_in = |folder| {
            let own_name = own_name(folder);
            starts()
                .find(|start| self.runs_through(folder, &own_name, &names, *start))
                .map(|start| search(folder, start))
        };
        folders().find_map(found_in).or_else(|| folders().find_map(failure_in))
    }

    /// Tells whether a share path names the piece in `folder`, and goes on inside it with the name at `start`.
    fn runs_through(&self, folder: &Path, own_name: &str, names: &[&str], start: usize) -> bool {
        // A folder further up in the share path may happen to have the piece's name too.
        let leads_in = || {
            start + 1 == names.len()
                || self.tree.list(folder).is_ok_and(|listing| listing.has(names[start], Matching::Folded))
                || self
                    .layout
                    .is_some_and(|layout| layout.mark(&Path::new(own_name).join(os::native(names[start]))).is_some())
        };
        fold(names[start - 1]) == own_name && leads_in()
    }

    /// An absolute path counts if it names the package's own place, or was meant to be relative.
    fn search_absolute(&self, base: &[String], path: &str, syntax: PathSyntax) -> Target {
        let real_root = real(self.root);
        let inside = Path::new(os::path_of_address(path)).strip_prefix(&real_root).ok().and_then(Path::to_str);
        let target = match inside {
            Some(inside) => self.search(self.root, &[], inside, syntax),
            None => self.search(self.root, base, path.trim_start_matches(['/', '\\']), syntax),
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
    fn search(&self, root: &Path, base: &[String], path: &str, syntax: PathSyntax) -> Target {
        let readings = href::readings(path, syntax);
        let mut folder = None;
        for depth in (0..=base.len()).rev() {
            for matching in [Matching::Exact, Matching::Folded] {
                for HrefReading { path: reading, repairs } in &readings {
                    let Some(wanted) = paths::join_names(&base[..depth], reading) else { continue };
                    match self.tree.lookup(root, &wanted, matching) {
                        Lookup::Found { file, spelt, through } => {
                            let mut repairs = repairs.clone();
                            repairs.extend(spelling_repair(&wanted, spelt.strip_prefix(root).unwrap_or(&spelt)));
                            let levels_up = base.len() - depth;
                            repairs.extend((levels_up > 0).then_some(Repair::OtherBase));
                            return Target::File(ResolvedFile {
                                file,
                                repairs,
                                levels_up,
                                spelt,
                                through,
                                is_mapped: false,
                            });
                        }
                        Lookup::Folder(path) if depth == base.len() => folder = folder.or(Some(path)),
                        Lookup::Folder(_) | Lookup::Missing => {}
                        Lookup::Unreadable { path, cause } => return Target::Unreadable { path, cause },
                        Lookup::LeavesByLink(link) => return Target::Outside(Some(link)),
                    }
                }
            }
        }
        match (folder, paths::join_names(base, &readings[0].path.replace('\\', "/"))) {
            (Some(folder), _) => Target::Folder(folder),
            (None, Some(wanted)) => Target::Missing(paths::beneath(root, &wanted)),
            (None, None) => Target::Outside(None),
        }
    }
}

/// Returns the folded name of a folder, even if it was given as `.`.
fn own_name(folder: &Path) -> String {
    // To follow every link on the way costs more than all the rest of resolving an href.
    let is_plain = folder.file_name().is_some() && !folder.components().as_path().is_symlink();
    fold(&if is_plain { paths::file_name(folder) } else { paths::file_name(&real(folder)) })
}

fn after_first(path: &str) -> &str {
    path.split_once('/').map_or("", |(_, rest)| rest)
}

/// Returns what follows the folder's own name in the path.
fn after_own_name<'p>(folder: &Path, path: &'p str) -> Option<&'p str> {
    let own = own_name(folder);
    let mut tails = std::iter::successors(Some(path), |tail| Some(tail.split_once('/')?.1));
    tails.find_map(|tail| tail.split_once('/').filter(|(first, _)| fold(first) == own)).map(|(_, rest)| rest)
}

/// Returns whether a path on a medium could start in this folder, or with it.
pub fn is_medium_of(folder: &Path, listing: &Folder, path: &str) -> bool {
    has_first_name(listing, path) || after_own_name(folder, path) == Some(after_first(path))
}

fn has_first_name(folder: &Folder, path: &str) -> bool {
    match path.split_once(['/', '\\']) {
        Some((first, _)) => {
            href::readings(first, PathSyntax::Uri).iter().any(|it| folder.has(&it.path, Matching::Folded))
        }
        None => folder.has_extension(&paths::extension(Path::new(path))),
    }
}

/// Says how the names that were asked for differ from those on disk, if they do.
pub(super) fn spelling_repair(wanted: &[String], spelt: &Path) -> Option<Repair> {
    let (wanted, spelt) = (wanted.join("/"), names(spelt).join("/"));
    if wanted == spelt {
        None
    } else if wanted.nfc().eq(spelt.nfc()) {
        Some(Repair::UnicodeForm)
    } else {
        Some(Repair::Case)
    }
}

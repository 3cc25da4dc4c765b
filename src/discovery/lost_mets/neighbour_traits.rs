//! Learns what the packages in one folder look like, so that `by_neighbours.rs` can know a lost one by its likeness.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::diagnostic::Error;
use crate::model::href::{Address, address};
use crate::model::mets::Mets;
use crate::package::recognise::{first_mets_in, is_named_mets, is_picture};
use crate::storage::tree::FileTree;
use crate::util::paths::{self, fold};

/// At most this many files of each package are looked at.
const MOST_FILES: usize = 10_000;

/// What a sample of the packages in one folder have, and what their METS files list.
#[derive(Default)]
pub struct NeighbourTraits {
    picture_places: HashSet<PicturePlace>,
    /// These are the paths of the numbered files that they list, without the digits.
    numbered_paths: HashSet<String>,
    /// They list further METS files, those of their parts, in such subfolders.
    part_places: HashSet<PartPlace>,
    /// They list these files as lying elsewhere, such as on a share.
    remote_files: HashSet<RemoteFile>,
}

/// Where in its package a picture lies, and of what kind it is.
#[derive(PartialEq, Eq, Hash)]
struct PicturePlace {
    subfolder: PathBuf,
    extension: String,
}

impl PicturePlace {
    fn of(picture: &Path, package: &Path) -> Self {
        let subfolder = picture.parent().and_then(|folder| folder.strip_prefix(package).ok());
        Self { subfolder: subfolder.unwrap_or(picture).to_owned(), extension: paths::extension(picture) }
    }
}

/// What the subfolders of parts have in common. The names after the first differ from part to part.
#[derive(PartialEq, Eq, Hash)]
struct PartPlace {
    first_name: String,
    depth: usize,
}

impl PartPlace {
    fn of(subfolder: &str) -> Self {
        let first_name = subfolder.split('/').next().unwrap_or_default().to_owned();
        Self { first_name, depth: subfolder.split('/').count() }
    }
}

/// The name of a file, with that of any one folder on the way to it. Both are folded.
#[derive(PartialEq, Eq, Hash)]
struct RemoteFile {
    folder: String,
    name: String,
}

/// Returns the path without its digits, if the name of the file ends in a number.
fn without_digits(path: &str) -> Option<String> {
    let stem = Path::new(path).file_stem()?.to_str()?;
    stem.ends_with(|c: char| c.is_ascii_digit()).then(|| path.replace(|c: char| c.is_ascii_digit(), ""))
}

impl NeighbourTraits {
    /// Looks into the packages that have these roots.
    pub fn read(roots: &[PathBuf], tree: &FileTree) -> Result<Self, Error> {
        let mut traits = Self::default();
        for root in roots {
            let Ok(folder) = tree.list_uncached(root)? else { continue };
            traits.add_pictures(root, tree)?;
            let Some(document) = first_mets_in(&folder, &tree.limits)? else { continue };
            for link in &Mets::new(&document).links {
                traits.add_href(&fold(&link.href.text).replace('\\', "/"));
            }
        }
        Ok(traits)
    }

    fn add_pictures(&mut self, root: &Path, tree: &FileTree) -> Result<(), Error> {
        let mut places = HashSet::new();
        for file in tree.fork().list_recursively(root)?.files().take(MOST_FILES) {
            let path = file?.path;
            places.extend(is_picture(&path).then(|| PicturePlace::of(&path, root)));
        }
        // Any folder may hold a PDF, so one at the top counts only where packages have nothing else.
        if places.len() > 1 {
            places.remove(&PicturePlace { subfolder: PathBuf::new(), extension: "pdf".to_owned() });
        }
        self.picture_places.extend(places);
        Ok(())
    }

    fn add_href(&mut self, href: &str) {
        let inside = match address(href, "") {
            Address::Relative(path) if !path.contains("..") => Some(path.trim_start_matches("./")),
            _ => None,
        };
        let href = inside.unwrap_or(href);
        let (folders, name) = href.rsplit_once('/').unwrap_or(("", href));
        if inside.is_none() {
            let remote = |folder: &str| RemoteFile { folder: folder.to_owned(), name: name.to_owned() };
            self.remote_files.extend(folders.split('/').map(remote));
        } else if is_named_mets(Path::new(name)) {
            self.part_places.insert(PartPlace::of(folders));
        } else {
            self.numbered_paths.extend(without_digits(href));
        }
    }

    /// Returns whether a picture lies in `package` where the neighbours have theirs, and is of their kind.
    pub fn have_pictures_like(&self, picture: &Path, package: &Path) -> bool {
        self.picture_places.contains(&PicturePlace::of(picture, package))
    }

    /// Returns whether a file of `package` lies and is numbered as those that the neighbours list.
    pub fn list_files_like(&self, file: &Path, package: &Path) -> bool {
        without_digits(&fold(&paths::relative(file, package))).is_some_and(|path| self.numbered_paths.contains(&path))
    }

    /// Returns whether a neighbour lists a METS in such a subfolder.
    pub fn have_parts_in(&self, subfolder: &Path) -> bool {
        self.part_places.contains(&PartPlace::of(&fold(&paths::to_text(subfolder))))
    }

    /// Returns whether a neighbour lists the file as lying on a share that `folder` stands for.
    pub fn refer_to(&self, file: &Path, folder: &Path) -> bool {
        let (folder, name) = (fold(&paths::file_name(folder)), fold(&paths::file_name(file)));
        self.remote_files.contains(&RemoteFile { folder, name })
    }
}

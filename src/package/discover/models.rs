//! What the packages in one folder look like, so that a neighbour which has lost its METS can be known by its likeness.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Finder;
use crate::error::Error;
use crate::model::mets::Mets;
use crate::package::folder::fold;
use crate::package::href::{Address, address};
use crate::package::recognise::{is_named_mets, is_picture};
use crate::words;

/// So many files of each package are looked at.
const FILES_OF_A_MODEL: usize = 10_000;

#[derive(Default)]
pub struct Models {
    /// The folder within the package, and the extension, of their pictures.
    shapes: HashSet<(PathBuf, String)>,
    /// The patterns of the numbered files that they list.
    series: HashSet<String>,
    /// Where the further METS files lie that they list.
    nests: HashSet<(String, usize)>,
    /// Each folder that an href to another place names, with the file's name.
    referred_to: HashSet<(String, String)>,
}

fn shape(picture: &Path, package: &Path) -> (PathBuf, String) {
    let folder = picture.parent().and_then(|folder| folder.strip_prefix(package).ok());
    (folder.unwrap_or(picture).to_owned(), words::extension(picture))
}

/// The path without its digits, if its last name has a number.
fn series(path: &str) -> Option<String> {
    let stem = Path::new(path).file_stem()?.to_str()?;
    stem.ends_with(|c: char| c.is_ascii_digit()).then(|| path.replace(|c: char| c.is_ascii_digit(), ""))
}

/// The first name on the way to a folder, and the number of names.
fn nest(folder: &str) -> (String, usize) {
    (folder.split('/').next().unwrap_or_default().to_owned(), folder.split('/').count())
}

impl Models {
    pub fn read(roots: &[PathBuf], finder: &Finder<'_>) -> Result<Self, Error> {
        let mut models = Self::default();
        for root in roots {
            let Ok(folder) = finder.tree.peek(root)? else { continue };
            let mut shapes = HashSet::new();
            for file in finder.tree.fork().survey(root)?.files().take(FILES_OF_A_MODEL) {
                let path = file?.path;
                shapes.extend(is_picture(&path).then(|| shape(&path, root)));
            }
            // Any folder may hold a PDF, so one at the top counts only where packages have nothing else.
            if shapes.len() > 1 {
                shapes.remove(&(PathBuf::new(), "pdf".to_owned()));
            }
            models.shapes.extend(shapes);
            let Some(document) = finder.first_mets(&folder)? else { continue };
            Mets::new(&document)
                .links
                .iter()
                .for_each(|link| models.add_href(&fold(&link.href.text).replace('\\', "/")));
        }
        Ok(models)
    }

    fn add_href(&mut self, href: &str) {
        let inside = match address(href, "") {
            Address::Relative(path) if !path.contains("..") => Some(path.trim_start_matches("./")),
            _ => None,
        };
        let href = inside.unwrap_or(href);
        let (folder, file) = href.rsplit_once('/').unwrap_or(("", href));
        if inside.is_none() {
            self.referred_to.extend(folder.split('/').map(|folder| (folder.to_owned(), file.to_owned())));
        } else if is_named_mets(Path::new(file)) {
            self.nests.insert(nest(folder));
        } else {
            self.series.extend(series(href));
        }
    }

    /// Whether a picture lies in `package` where the models have theirs.
    pub fn has_shape(&self, picture: &Path, package: &Path) -> bool {
        self.shapes.contains(&shape(picture, package))
    }

    /// Whether a file of `package` lies and is numbered as those that the models list.
    pub fn has_series(&self, file: &Path, package: &Path) -> bool {
        let inside = fold(&words::path(file.strip_prefix(package).unwrap_or(file)));
        series(&inside).is_some_and(|series| self.series.contains(&series))
    }

    /// Whether a model lists a METS in such a subfolder.
    pub fn has_nest(&self, subfolder: &Path) -> bool {
        self.nests.contains(&nest(&fold(&words::path(subfolder))))
    }

    /// Whether a model lists the file as lying on a share that the folder stands for.
    pub fn refers_to(&self, folder: &Path, file: &Path) -> bool {
        self.referred_to.contains(&(fold(&words::file_name(folder)), fold(&words::file_name(file))))
    }
}

//! Remembers the images and XML files of a package, and which make a page. The window opens no file but these.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::content::format::{self, Format};
use crate::disk_map::any_path;
use crate::inspect::inventory::Inventory;
use crate::package::Package;
use crate::util::paths::{self, folder_of};

#[derive(Serialize, Deserialize)]
pub struct PackagePages {
    /// These are in order of path.
    files: Vec<PageFile>,
    homes: Vec<FileHome>,
    /// Each has the numbers of the files of one `div`.
    pages: Vec<Vec<usize>>,
}

#[derive(Serialize, Deserialize)]
pub struct PageFile {
    #[serde(with = "any_path")]
    pub path: PathBuf,
    pub is_image: bool,
    /// This is a number in `homes`. A file that is missing has none.
    home: Option<usize>,
}

/// The folder on disk from which a file is looked up. It is the root of the package, or holds the archive that has it.
#[derive(Serialize, Deserialize)]
pub struct FileHome {
    #[serde(with = "any_path")]
    pub folder: PathBuf,
    /// This is where the folder was when the package was checked, with all links followed.
    #[serde(with = "any_path")]
    pub real: PathBuf,
}

impl FileHome {
    fn of(root: &Path) -> Self {
        let folder = root.ancestors().find(|above| paths::or_current(above).is_dir()).unwrap_or(root);
        Self { folder: folder.to_owned(), real: paths::real(folder) }
    }
}

impl PageFile {
    pub fn is_present(&self) -> bool {
        self.home.is_some()
    }

    fn stem(&self) -> String {
        stem(&paths::file_name(&self.path))
    }
}

fn stem(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    paths::fold(name.rsplit_once('.').map_or(name, |(stem, _)| stem))
}

impl PackagePages {
    pub fn of(package: &Package, inventory: &Inventory) -> Self {
        let present = package.files().map(|file| &file.path).chain(inventory.listed.keys());
        let mut is_present = BTreeMap::from_iter(inventory.pages.iter().flatten().map(|path| (path, false)));
        is_present.extend(present.map(|path| (path, true)));
        package.mets.iter().for_each(|mets| _ = is_present.remove(&mets.path));

        let (mut files, mut homes) = (Vec::new(), Vec::new());
        let (mut number_of_file, mut number_of_home) = (HashMap::new(), HashMap::new());
        for (path, is_present) in is_present {
            let is_image = match format::named(&paths::extension(path)).map(|family| family[0]) {
                None | Some(Format::Pdf | Format::Text) => continue,
                Some(format) => format != Format::Xml,
            };
            // A file in a mapped folder lies outside the root.
            let root = Some(package.root_of(path)).filter(|root| path.starts_with(root) && path != root);
            let root = root.unwrap_or_else(|| folder_of(path));
            let home = is_present.then(|| {
                *number_of_home.entry(root).or_insert_with(|| {
                    homes.push(FileHome::of(root));
                    homes.len() - 1
                })
            });
            number_of_file.insert(path, files.len());
            files.push(PageFile { path: path.clone(), is_image, home });
        }
        let numbers = |page: &Vec<PathBuf>| page.iter().filter_map(|path| number_of_file.get(path).copied()).collect();
        Self { pages: inventory.pages.iter().map(numbers).collect(), files, homes }
    }

    /// Gives the file that a report calls by this text.
    pub fn named(&self, text: &str) -> Option<&PageFile> {
        self.files.iter().find(|file| paths::to_text(&file.path) == text)
    }

    pub fn home_of(&self, file: &PageFile) -> Option<&FileHome> {
        self.homes.get(file.home?)
    }

    fn images(&self) -> impl Iterator<Item = &PageFile> {
        self.files.iter().filter(|file| file.is_image && file.is_present())
    }

    /// Gives the images that share a `div` with the file. An article may span pages, so the smallest `div` counts.
    pub fn images_beside(&self, file: &PageFile) -> Vec<&PageFile> {
        let pages = self.pages.iter().map(|page| Vec::from_iter(page.iter().map(|number| &self.files[*number])));
        let is_image = |other: &&PageFile| other.is_image && other.is_present();
        let own = pages.filter(|page| page.iter().any(|other| other.path == file.path) && page.iter().any(is_image));
        own.min_by_key(Vec::len).into_iter().flatten().filter(is_image).collect()
    }

    /// Gives the images that have the name which an ALTO file states, or else its own, but for the extension.
    pub fn images_named_like(&self, alto: &PageFile, stated: Option<&str>) -> Vec<&PageFile> {
        let named = |wanted: String| Vec::from_iter(self.images().filter(|image| image.stem() == wanted));
        let mut found = stated.map(stem).into_iter().chain([alto.stem()]).map(named).find(|all| !all.is_empty());
        found.iter_mut().for_each(|all| all.sort_by_key(|image| distance(&alto.path, &image.path)));
        found.unwrap_or_default()
    }

    /// For an ALTO file of a whole volume, gives the image at that place in each folder that has one for every page.
    pub fn images_in_sequence(&self, alto: &PageFile, index: usize, pages: usize) -> Vec<&PageFile> {
        let mut folders: BTreeMap<&Path, Vec<&PageFile>> = BTreeMap::new();
        for image in self.files.iter().filter(|file| file.is_image) {
            folders.entry(folder_of(&image.path)).or_default().push(image);
        }
        // Page 10 comes after page 9, though their numbers have no zeros before them.
        folders.values_mut().for_each(|images| images.sort_by_key(|image| image.path.as_os_str().len()));
        let whole = folders.into_values().filter(|images| images.len() == pages);
        let mut found = Vec::from_iter(whole.map(|images| images[index]).filter(|image| image.is_present()));
        found.sort_by_key(|image| distance(&alto.path, &image.path));
        found
    }
}

/// Counts the steps up and down that lead from one file to the other.
fn distance(one: &Path, other: &Path) -> usize {
    let shared = one.components().zip(other.components()).take_while(|(one, other)| one == other).count();
    one.components().count() + other.components().count() - 2 * shared
}

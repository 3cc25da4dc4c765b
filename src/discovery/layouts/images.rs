//! Recognises a package that has no METS, and is a folder of images whose names are the metadata.

use crate::content::format::Format;
use crate::diagnostic::Error;
use crate::package::recognise::first_bytes;
use crate::storage::File;
use crate::storage::folder::{Entry, Folder};
use crate::util::paths;
use crate::xpath::Pattern;

const IMAGES: [&str; 8] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "bmp"];

#[derive(Clone, Copy)]
pub struct ImageFolderLayout<'a> {
    /// This pack declares the layout.
    pub pack: &'a str,
    /// This matches the name of such an image.
    pub name: &'a Pattern,
    /// The user chose the profile, so any folder of images is one of its packages.
    pub is_forced: bool,
}

impl ImageFolderLayout<'_> {
    /// Returns whether the folder's own images make a package. Most of them must have the pattern's names.
    pub fn is_package(&self, folder: &Folder) -> Result<bool, Error> {
        let (mut images, mut named) = (0, 0);
        for entry in self.images(folder) {
            (images, named) = (images + 1, named + u64::from(self.is_named(&entry?)));
        }
        Ok(images > 0 && (self.is_forced || named * 2 > images))
    }

    pub fn images(&self, folder: &Folder) -> impl Iterator<Item = Result<Entry, Error>> {
        folder.entries().filter(|entry| entry.as_ref().map_or(true, |entry| self.is_image(entry)))
    }

    pub fn is_image(&self, entry: &Entry) -> bool {
        let by_name = IMAGES.contains(&&*paths::extension(&entry.path));
        !paths::file_name(&entry.path).starts_with("._")
            && entry.file().is_some_and(|file| by_name || (self.is_named(entry) && begins_as_image(file)))
    }

    fn is_named(&self, entry: &Entry) -> bool {
        self.name.is_match(&paths::file_name(&entry.path))
    }
}

fn begins_as_image(file: &File) -> bool {
    Format::of(&first_bytes(file, 64)).is_some_and(|format| !matches!(format, Format::Xml | Format::Pdf))
}

//! Packages with no METS: folders of images whose names are the metadata.

use super::File;
use super::folder::{Entry, Folder};
use super::recognise::first_bytes;
use crate::content::format::Format;
use crate::error::Error;
use crate::words;
use crate::xpath::Pattern;

const IMAGES: [&str; 8] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "bmp"];

#[derive(Clone, Copy)]
pub struct Loose<'a> {
    /// The pack that declares it.
    pub pack: &'a str,
    pub name: &'a Pattern,
    /// The user chose the profile, so any folder of images is one of its packages.
    pub is_forced: bool,
}

impl Loose<'_> {
    /// Whether the folder's own images make a package.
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
        let by_name = IMAGES.contains(&&*words::extension(&entry.path));
        !words::file_name(&entry.path).starts_with("._")
            && entry.file().is_some_and(|file| by_name || (self.is_named(entry) && begins_as_image(file)))
    }

    fn is_named(&self, entry: &Entry) -> bool {
        self.name.is_match(&words::file_name(&entry.path))
    }
}

fn begins_as_image(file: &File) -> bool {
    Format::of(&first_bytes(file, 64)).is_some_and(|format| !matches!(format, Format::Xml | Format::Pdf))
}

//! Packages with no METS: folders of images whose names are the metadata.

use std::io::Read;

use super::File;
use super::folder::{Entry, Folder};
use crate::content::format::Format;
use crate::words;
use crate::xpath::Pattern;

const IMAGES: [&str; 8] = ["jp2", "tif", "tiff", "jpg", "jpeg", "png", "gif", "bmp"];

#[derive(Clone, Copy)]
pub struct Loose<'a> {
    pub name: &'a Pattern,
    /// The user chose the profile, so any folder of images is one of its packages.
    pub is_forced: bool,
}

impl Loose<'_> {
    /// The folder's own images, if they make a package.
    pub fn images(&self, folder: &Folder) -> Vec<Entry> {
        let is_named = |entry: &&Entry| self.name.is_match(&words::file_name(&entry.path));
        let is_image = |entry: &&Entry| {
            let by_name = IMAGES.contains(&&*words::extension(&entry.path));
            !words::file_name(&entry.path).starts_with("._")
                && entry.file().is_some_and(|file| by_name || (is_named(entry) && begins_as_image(file)))
        };
        let images: Vec<&Entry> = folder.entries().filter(is_image).collect();
        let is_package = self.is_forced || images.iter().copied().filter(is_named).count() * 2 > images.len();
        images.into_iter().filter(|_| is_package).cloned().collect()
    }
}

fn begins_as_image(file: &File) -> bool {
    let mut head = Vec::new();
    file.start(|reader| reader.take(64).read_to_end(&mut head)).is_ok()
        && Format::of(&head).is_some_and(|format| !matches!(format, Format::Xml | Format::Pdf))
}

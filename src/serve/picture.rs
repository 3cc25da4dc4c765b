//! Gives the picture for a finding. The page asks by numbers and never by a path, and gets no byte of a file as it is.

use std::io;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;

use super::boxes::{AltoSheet, PageLayout};
use super::package_pages::{PackagePages, PageFile};
use crate::content::decode::preview::preview;
use crate::content::facts::ReadStop;
use crate::diagnostic::{Finding, Place, words};
use crate::storage::File;
use crate::storage::folder::Matching;
use crate::storage::lookup::{self, Lookup};
use crate::storage::tree::FileTree;
use crate::util::paths;
use crate::util::words::{cause, inert};
use crate::xml::Document;
use crate::xml::sniff::Root;

/// A finding that names more files than this offers the first of them.
const MOST_CHOICES: usize = 6;
/// So many images of a page are tried, until one can be decoded.
const MOST_IMAGES_TRIED: usize = 3;

#[derive(Default, Serialize)]
pub struct PagePicture {
    /// These are the names of the files that the finding has a picture for. The rest is about one of them.
    choices: Vec<String>,
    image: Option<ShownImage>,
    layout: Option<PageLayout>,
    problem: Option<String>,
}

#[derive(Serialize)]
struct ShownImage {
    name: String,
    /// This is a `data:` address of a PNG.
    address: String,
    width: u32,
    height: u32,
    is_partial: bool,
}

/// A file that a finding names, with the place in it if the finding has one.
struct NamedFile<'a> {
    file: &'a PageFile,
    place: Option<&'a Place>,
}

/// Opens the files of one package again.
pub struct PictureMaker<'a> {
    pub pages: &'a PackagePages,
    pub tree: &'a FileTree,
    /// A file was found in an archive, which the tree now has open.
    pub has_opened_archive: bool,
}

fn name_of(file: &PageFile) -> String {
    inert(&paths::file_name(&file.path))
}

impl<'a> PictureMaker<'a> {
    /// `shown` is a number among the choices.
    pub fn picture(&mut self, finding: &'a Finding, shown: usize) -> PagePicture {
        let (pages, named) = (self.pages, self.files_named_by(finding));
        let mut picture =
            PagePicture { choices: named.iter().map(|it| name_of(it.file)).collect(), ..Default::default() };
        let Some(&NamedFile { file, place }) = named.get(shown) else { return picture };
        let mut images = if file.is_image && file.is_present() { vec![file] } else { pages.images_beside(file) };
        let document = (!file.is_image).then(|| self.alto(file)).flatten();
        if let Some(document) = &document {
            let sheet = AltoSheet::at(document.root(), place);
            picture.layout = sheet.as_ref().and_then(|sheet| sheet.layout(finding));
            images = match sheet {
                Some(sheet) if sheet.count > 1 => pages.images_in_sequence(file, sheet.index, sheet.count),
                Some(sheet) if images.is_empty() => pages.images_named_like(file, sheet.image_name().as_deref()),
                Some(_) => images,
                None => Vec::new(),
            };
        }
        for image in images.into_iter().take(MOST_IMAGES_TRIED) {
            match self.image(image) {
                Ok(image) => return PagePicture { image: Some(image), problem: None, ..picture },
                Err(stop) => _ = picture.problem.get_or_insert_with(|| why_not_shown(image, stop)),
            }
        }
        let is_empty = picture.layout.is_none() && picture.problem.is_none();
        if is_empty && named.len() == 1 { PagePicture::default() } else { picture }
    }

    /// Gives those that are images, are ALTO, or belong to a page that has an image.
    fn files_named_by(&mut self, finding: &'a Finding) -> Vec<NamedFile<'a>> {
        let places = || [&finding.place].into_iter().chain(finding.related.iter().map(|related| &related.place));
        let mut named: Vec<NamedFile> = Vec::new();
        for text in finding.subject.iter().chain(places().map(|place| &place.file)).take(4 * MOST_CHOICES) {
            let is_new = |file: &&PageFile| named.iter().all(|known| known.file.path != file.path);
            let Some(file) = self.pages.named(text).filter(is_new) else { continue };
            let has_image = (file.is_image && file.is_present()) || !self.pages.images_beside(file).is_empty();
            if named.len() < MOST_CHOICES && (has_image || self.alto_file(file).is_some()) {
                named.push(NamedFile { file, place: places().find(|place| place.file == *text) });
            }
        }
        named
    }

    /// The package may have changed since it was checked. No link is followed, since none was on the way to it then.
    fn find(&mut self, wanted: &PageFile) -> io::Result<File> {
        let gone = || io::Error::other(words!("it is no longer where it was checked"));
        let home = self.pages.home_of(wanted).filter(|home| paths::real(&home.folder) == home.real).ok_or_else(gone)?;
        let names = lookup::names(wanted.path.strip_prefix(&home.folder).map_err(|_| gone())?);
        match self.tree.lookup(&home.folder, &names, Matching::Exact) {
            Lookup::Found { file, .. } if file.path == wanted.path && file.size <= self.tree.limits.max_member_size => {
                self.has_opened_archive |= file.is_archived();
                Ok(file)
            }
            Lookup::Unreadable { cause, .. } => Err(cause.into()),
            _ => Err(gone()),
        }
    }

    fn alto_file(&mut self, file: &PageFile) -> Option<File> {
        let file = self.find(file).ok().filter(|file| file.size <= self.tree.limits.max_xml_size)?;
        matches!(file.root_element(), Ok(Root::Named(root)) if root == "alto").then_some(file)
    }

    fn alto(&mut self, file: &PageFile) -> Option<Document> {
        let file = self.alto_file(file)?;
        Document::parse(&file.path, file.read().ok()?, &self.tree.limits, &mut Vec::new())
    }

    fn image(&mut self, wanted: &PageFile) -> Result<ShownImage, ReadStop> {
        let file = self.find(wanted)?;
        let small = preview(&mut file.open()?, file.size)?;
        let address = format!("data:image/png;base64,{}", STANDARD.encode(&small.png));
        let (width, height, is_partial) = (small.width, small.height, small.is_partial);
        Ok(ShownImage { name: name_of(wanted), address, width, height, is_partial })
    }
}

fn why_not_shown(image: &PageFile, stop: ReadStop) -> String {
    let reason = match stop {
        ReadStop::Corrupt { problem, .. } | ReadStop::Undecodable(problem) | ReadStop::Unsupported(problem) => {
            problem.to_string()
        }
        ReadStop::MalformedXmlBox { .. } => words!("the decoder failed"),
        ReadStop::TooLarge(n) => words!("it has {n|# pixel|# pixels}, which is too many", n),
        ReadStop::Io(error) => cause(&error),
    };
    words!("{name} cannot be shown: {reason}", name = name_of(image), reason = inert(&reason))
}

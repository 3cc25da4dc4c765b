//! What the files of one page say about each other.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use roxmltree::NodeId;

use super::inventory::Listed;
use super::survey::Survey;
use crate::checks::alto::{self, PageImage};
use crate::content::format::{self, Format};
use crate::finding::Finding;
use crate::model::claim::Declared;
use crate::model::ids::Ids;
use crate::model::mets::Mets;
use crate::model::property::Property;
use crate::profile::{Across, RunKey};
use crate::rules::IMAGE_REPEATED;
use crate::words::{self, quote};

/// The files that each `div` points at. A `div` that also points at a remote file is left out.
pub fn of(mets: &Mets<'_>, ids: &Ids<'_>, paths: &HashMap<NodeId, PathBuf>) -> Vec<Vec<PathBuf>> {
    let files_of = |div: crate::xml::Element| {
        let pointers =
            div.children("fptr").flat_map(|fptr| fptr.descendants()).filter_map(|pointer| pointer.attribute("FILEID"));
        let files = pointers.map(|id| paths.get(&ids.get(&id.text)?.id()).cloned());
        files.collect::<Option<std::collections::BTreeSet<_>>>().map(Vec::from_iter)
    };
    mets.named("div").filter_map(files_of).filter(|files| !files.is_empty()).collect()
}

pub struct Pages<'a> {
    pub pages: &'a [Vec<PathBuf>],
    pub listed: &'a BTreeMap<PathBuf, Listed>,
    pub surveys: &'a BTreeMap<PathBuf, Survey>,
}

impl<'a> Pages<'a> {
    pub fn alto_against_images(&self) -> Vec<Finding> {
        let mut images: BTreeMap<&Path, Vec<PageImage>> = BTreeMap::new();
        for files in self.pages {
            // An article may point into the ALTO of several pages.
            if let [only] = files
                .iter()
                .filter(|path| self.surveys.get(*path).is_some_and(|survey| survey.alto.is_some()))
                .collect::<Vec<_>>()[..]
            {
                images.entry(only).or_default().extend(files.iter().filter_map(|path| self.image(path)));
            }
        }
        let against = |(path, images): (&Path, Vec<PageImage>)| {
            Some(alto::against_images(self.surveys[path].alto.as_ref()?, &images))
        };
        images.into_iter().filter_map(against).flatten().collect()
    }

    fn image(&self, path: &'a Path) -> Option<PageImage<'a>> {
        let image = self.surveys.get(path).and_then(|survey| survey.structure.as_ref()?.image.as_ref());
        let is_named_so = format::named(&words::extension(path))
            .is_some_and(|family| !matches!(family[0], Format::Pdf | Format::Xml));
        let declared =
            self.listed.get(path).into_iter().flat_map(|listed| &listed.claims).find_map(|claim| {
                match claim.declared {
                    Declared::Property(Property::ResolutionAcross(declared)) => Some((declared, declared)),
                    _ => None,
                }
            });
        let resolution = image.and_then(|image| image.resolutions.first().copied()).or(declared);
        (image.is_some() || is_named_so).then_some(PageImage { path, image, resolution })
    }

    /// A key for each image of each page. A master and its copy on one page may well be the same.
    pub fn image_keys(&self) -> Vec<RunKey> {
        let (mut keys, mut seen) = (Vec::new(), HashSet::new());
        for files in self.pages {
            let mut on_page = HashSet::new();
            for path in files {
                let survey = self
                    .surveys
                    .get(path)
                    .filter(|survey| survey.structure.as_ref().is_some_and(|found| found.image.is_some()));
                let Some(pass) = survey.and_then(|survey| survey.pass.as_ref()) else { continue };
                if seen.insert(path) & on_page.insert(pass.fingerprint) {
                    let finding =
                        Finding::new(&IMAGE_REPEATED, path, format!("the image {}", quote(&words::file_name(path))));
                    keys.push(RunKey {
                        kind: Across::Unique,
                        group: String::new(),
                        value: format!("{:032x}", pass.fingerprint),
                        finding,
                        is_ignored: false,
                    });
                }
            }
        }
        keys
    }
}

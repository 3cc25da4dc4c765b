//! What the files of one page say about each other.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Inspection;
use super::files::FileOutcomes;
use crate::checks::alto::{self, ImageNames, PageImage};
use crate::checks::pages;
use crate::content::facts::Resolution;
use crate::content::format::{self, Format};
use crate::diagnostic::Finding;
use crate::model::claim::Declared;
use crate::model::ids::Ids;
use crate::model::mets::Mets;
use crate::model::property::Property;
use crate::util::paths;
use crate::xml::Element;
use crate::xml::tree::NodeId;

/// `paths` has the file of each `file` element. A `div` that also points at a remote file is left out.
pub fn files_of_each_div(mets: &Mets<'_>, ids: &Ids<'_>, paths: &HashMap<NodeId, PathBuf>) -> Vec<Vec<PathBuf>> {
    let files_of = |div: Element| {
        let pointers =
            div.children("fptr").flat_map(|fptr| fptr.descendants()).filter_map(|pointer| pointer.attribute("FILEID"));
        let files = pointers.map(|id| paths.get(&ids.get(&id.text)?.id()).cloned());
        files.collect::<Option<BTreeSet<_>>>().map(Vec::from_iter)
    };
    mets.named("div").filter_map(files_of).filter(|files| !files.is_empty()).collect()
}

impl Inspection<'_> {
    pub(super) fn compare_pages(&mut self, outcomes: &FileOutcomes) {
        let of_alto = self.alto_against_images(outcomes);
        self.findings.extend(of_alto);
        self.add_image_keys(outcomes);
    }

    fn alto_against_images(&self, outcomes: &FileOutcomes) -> Vec<Finding> {
        let mut images: BTreeMap<&Path, Vec<PageImage>> = BTreeMap::new();
        let mut seen = HashSet::new();
        for files in &self.inventory.pages {
            let is_alto = |path: &&PathBuf| outcomes.get(*path).is_some_and(|outcome| outcome.alto.is_some());
            // An article may point into the ALTO of several pages.
            if let [only] = Vec::from_iter(files.iter().filter(is_alto))[..] {
                // Each article on a page may point at its image again.
                let new = files.iter().filter(|path| seen.insert((only, *path)));
                images.entry(only).or_default().extend(new.filter_map(|path| self.page_image(path, outcomes)));
            }
        }
        let on_pages = self.inventory.pages.iter().flatten().filter(|_| !images.is_empty());
        let all = ImageNames::new(on_pages.filter_map(|path| Some(self.page_image(path, outcomes)?.path)));
        let against =
            |(path, images): (&Path, Vec<_>)| Some(alto::against_images(outcomes[path].alto.as_ref()?, &images, &all));
        images.into_iter().filter_map(against).flatten().collect()
    }

    fn page_image<'o>(&self, path: &'o Path, outcomes: &'o FileOutcomes) -> Option<PageImage<'o>> {
        let image = outcomes.get(path).and_then(|outcome| outcome.structure.as_ref()?.image.as_ref());
        let is_named_as_image = format::named(&paths::extension(path))
            .is_some_and(|family| !matches!(family[0], Format::Pdf | Format::Xml));
        let mut claims = self.inventory.listed.get(path).into_iter().flat_map(|listed| &listed.claims);
        let declared = claims.find_map(|claim| match claim.declared {
            Declared::Property(Property::ResolutionAcross(across)) => Some(Resolution { across, down: across }),
            _ => None,
        });
        let resolution = image.and_then(|image| image.resolutions.first().copied()).or(declared);
        (image.is_some() || is_named_as_image).then_some(PageImage { path, image, resolution })
    }

    /// Each image of each page gets a key. A master and its copy on one page may well be the same, and share one.
    fn add_image_keys(&mut self, outcomes: &FileOutcomes) {
        let mut seen = HashSet::new();
        for files in &self.inventory.pages {
            let mut on_page = HashSet::new();
            for path in files {
                let outcome =
                    outcomes.get(path).filter(|it| it.structure.as_ref().is_some_and(|it| it.image.is_some()));
                let Some(bytes) = outcome.and_then(|outcome| outcome.digests.as_ref()) else { continue };
                let (is_new_file, is_new_on_page) = (seen.insert(path), on_page.insert(bytes.fingerprint));
                if is_new_file && is_new_on_page {
                    self.keys.push(pages::image_key(path, bytes));
                }
            }
        }
    }
}

//! Tells the search for packages what it needs to know of the profiles, before any package has one.

use std::path::Path;

use super::{Profile, Profiles};
use crate::discovery::conventions::Conventions;
use crate::discovery::layouts::images::ImageFolderLayout;
use crate::model::href::Media;
use crate::package::PackageKind;
use crate::package::object::ObjectLayout;
use crate::util::paths;
use crate::xml::Document;
use crate::xpath::FileFacts;

impl Conventions for Profiles {
    fn is_forced(&self) -> bool {
        self.is_forced
    }

    fn ignores_mets(&self) -> bool {
        self.candidates[0].outline.is_without_mets
    }

    fn checks_any_xml(&self) -> bool {
        !self.schematron.is_empty()
    }

    fn object_layouts(&self) -> Vec<&dyn ObjectLayout> {
        // Of the profiles that share a layout, the first is the one that the others extend.
        let is_first = |profile: &&Profile| {
            self.outlines()
                .rfind(|other| other.pack() == profile.pack())
                .is_some_and(|first| std::ptr::eq(first, *profile))
        };
        self.outlines()
            .filter(|profile| profile.objects.is_some())
            .filter(is_first)
            .map(|profile| profile as &dyn ObjectLayout)
            .collect()
    }

    fn image_layouts(&self) -> Vec<ImageFolderLayout<'_>> {
        let all = self.outlines().filter_map(|profile| profile.loose_images.as_ref());
        all.map(|images| ImageFolderLayout { pack: &images.pack, name: &images.names, is_forced: self.is_forced })
            .collect()
    }

    fn package_name(&self, file: &Path) -> Option<String> {
        let name = paths::file_name(file);
        self.outlines().find_map(|profile| Some(profile.package_name.as_ref()?.find(&name)?.as_str().to_owned()))
    }

    fn package_folders(&self, has_folder: &dyn Fn(&str) -> bool) -> Option<&[String]> {
        self.with_folders(has_folder).map(|candidate| &candidate.outline.package_folders[..])
    }

    fn href_bases(&self, mets: &Document) -> Vec<String> {
        let facts = FileFacts::new(mets.path(), paths::to_text(mets.path()));
        let all_files = || vec![facts.clone()];
        self.detect(&PackageKind::Mets, std::slice::from_ref(mets), Some(facts.clone()), all_files).href_bases(mets)
    }

    fn media(&self) -> &Media {
        &self.media
    }
}

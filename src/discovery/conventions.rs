//! Says what the search for packages needs to know from the profiles, which lie in a layer above it.

use std::path::Path;

use super::layouts::images::ImageFolderLayout;
use crate::model::href::Media;
use crate::package::object::ObjectLayout;
use crate::xml::Document;

pub trait Conventions: Sync {
    /// Returns whether the user chose the profile. Its names then need no confirming.
    fn is_forced(&self) -> bool;
    /// Returns whether folders, bags and archives are packages as they stand, with or without a METS.
    fn ignores_mets(&self) -> bool;
    /// Returns whether the user gave rules that can check any XML file, whatever its root.
    fn checks_any_xml(&self) -> bool;
    /// Returns one layout for each pack that declares `[objects]`.
    fn object_layouts(&self) -> Vec<&dyn ObjectLayout>;
    /// Returns one layout for each pack that declares `loose_images`.
    fn image_layouts(&self) -> Vec<ImageFolderLayout<'_>>;
    /// Returns the part of a file's name that says which package it belongs to.
    fn package_name(&self, file: &Path) -> Option<String>;
    /// Returns the names that a profile gives to the subfolders of a package, if a folder has enough of them to be one.
    fn package_folders(&self, has_folder: &dyn Fn(&str) -> bool) -> Option<&[String]>;
    /// Returns the folders or archives beside a METS in which its hrefs start.
    fn href_bases(&self, mets: &Document) -> Vec<String>;
    /// Returns the ways in which hrefs may name the medium that a delivery came on.
    fn media(&self) -> &Media;

    fn layout(&self, pack: &str) -> Option<&dyn ObjectLayout> {
        self.object_layouts().into_iter().find(|layout| layout.pack() == pack)
    }
}

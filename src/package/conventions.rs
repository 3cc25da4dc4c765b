//! What the search for packages needs to know from the profiles.

use std::path::Path;

use super::loose::Loose;
use super::object::Layout;
use crate::xml::Document;

pub trait Conventions: Sync {
    /// The user chose the profile, so its names need no confirming.
    fn is_forced(&self) -> bool;
    /// Folders, bags and archives are packages as they stand.
    fn ignores_mets(&self) -> bool;
    /// One for each pack that declares `[objects]`.
    fn layouts(&self) -> Vec<&dyn Layout>;
    /// One for each pack that declares `loose_images`.
    fn loose(&self) -> Vec<Loose<'_>>;
    /// The part of a file's name that says which package it belongs to.
    fn package_name(&self, file: &Path) -> Option<String>;
    /// The folders or archives beside a METS in which its hrefs start.
    fn href_bases(&self, mets: &Document) -> Vec<String>;

    fn layout(&self, pack: &str) -> Option<&dyn Layout> {
        self.layouts().into_iter().find(|layout| layout.pack() == pack)
    }
}

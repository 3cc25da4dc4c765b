//! Asks a METS file the XPaths of `superseded` and `href_bases`, which decide how the rest of its package is read.

use std::collections::HashSet;

use super::Profile;
use crate::diagnostic::Place;
use crate::util::paths;
use crate::xml::Document;
use crate::xpath::{FileFacts, Item, PackageView, Scope, XPathValue};

impl Profile {
    /// The other files of the package are not known yet, so the scope has only the METS.
    fn ask<T>(&self, mets: &Document, question: impl for<'a> FnOnce(&'a Self, &Scope<'a>) -> T) -> T {
        let mut files = [FileFacts::new(mets.path(), paths::to_text(mets.path()))];
        self.parse_name(&mut files[0]);
        let view = PackageView::new(&files, vec![(mets, vec!["mets"])]);
        question(self, &Scope::new(&view, Some(Item::Node(mets.top())), files.first(), &self.variables))
    }

    /// Gives the places of the sizes and digests that later ones have replaced.
    pub fn superseded(&self, mets: &Document) -> HashSet<Place> {
        if self.superseded.is_none() {
            return HashSet::new();
        }
        self.ask(mets, |profile, scope| {
            let found = profile.superseded.iter().filter_map(|path| scope.evaluate(path, scope.start).ok());
            found.flat_map(XPathValue::items).map(Item::value_place).collect()
        })
    }

    /// Gives the folders or archives beside the METS in which its hrefs start.
    pub fn href_bases(&self, mets: &Document) -> Vec<String> {
        if self.href_bases.is_empty() {
            return Vec::new();
        }
        self.ask(mets, |profile, scope| {
            let found = profile.href_bases.iter().filter_map(|base| scope.evaluate(base, scope.start).ok());
            found.flat_map(|value| value.texts()).filter(|base| !base.is_empty()).map(String::from).collect()
        })
    }
}

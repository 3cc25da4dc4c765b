//! What a profile knows about how its METS files are to be read.

use std::collections::HashSet;

use super::Profile;
use crate::finding::Place;
use crate::words;
use crate::xml::Document;
use crate::xpath::{Item, Outcome, Record, Scope, World};

impl Profile {
    fn ask<T>(&self, mets: &Document, question: impl for<'a> FnOnce(&'a Self, &Scope<'a>) -> T) -> T {
        let mut records = [Record::new(mets.path(), words::path(mets.path()))];
        self.parse_name(&mut records[0]);
        let world = World::new(&records, vec![(mets, vec!["mets"])]);
        question(self, &Scope::new(&world, Some(Item::Node(mets.top())), records.first(), &self.variables))
    }

    /// The places of the sizes and digests that later ones have replaced.
    pub fn superseded(&self, mets: &Document) -> HashSet<Place> {
        if self.superseded.is_none() {
            return HashSet::new();
        }
        self.ask(mets, |profile, scope| {
            let found = profile.superseded.iter().filter_map(|path| scope.evaluate(path, scope.start).ok());
            found.flat_map(Outcome::items).map(|item| item.place(true)).collect()
        })
    }

    /// The folders or archives beside the METS in which its hrefs start.
    pub fn href_bases(&self, mets: &Document) -> Vec<String> {
        if self.href_bases.is_empty() {
            return Vec::new();
        }
        self.ask(mets, |profile, scope| {
            let found = profile.href_bases.iter().filter_map(|base| scope.evaluate(base, scope.start).ok());
            found.flat_map(|outcome| outcome.texts()).filter(|base| !base.is_empty()).map(String::from).collect()
        })
    }
}

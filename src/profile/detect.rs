//! Which profile a package has, and what the search for packages needs to know of them all.

use std::path::Path;

use super::load::Candidate;
use super::{Profile, Profiles};
use crate::package::PackageKind;
use crate::package::conventions::Conventions;
use crate::package::loose::Loose;
use crate::package::object::Layout;
use crate::package::site::NoMets;
use crate::words;
use crate::xml::Document;
use crate::xpath::{Item, Record, Scope, World};

impl Profile {
    fn images_of(&self) -> Option<&str> {
        self.loose_images.as_ref().map(|(pack, _)| pack.as_str())
    }

    pub(super) fn can_be_detected(&self) -> bool {
        !self.is_without_mets
            && (self.detect.is_some() || self.pack() == self.name || self.images_of() == Some(&self.name))
    }

    fn is_for(&self, kind: &PackageKind) -> bool {
        match kind {
            PackageKind::Object(object) => self.pack() == object.pack,
            PackageKind::Images(pack) => self.images_of() == Some(pack),
            _ => self.objects.is_none() && self.loose_images.is_none() && !self.is_without_mets,
        }
    }
}

impl Profiles {
    /// The user's packs come first, so that a layout of theirs outranks a built-in one.
    fn outlines(&self) -> impl Iterator<Item = &Profile> {
        self.candidates.iter().rev().map(|candidate| &candidate.outline)
    }

    /// Of the profiles that recognise a package by this file, the one that extends the most. Of equals, the last.
    pub fn detect(&self, world: &World<'_>, file: Option<&Record>, kind: &PackageKind) -> &Profile {
        match kind {
            PackageKind::Files(NoMets::Asked | NoMets::Single(_)) if self.is_forced => return self.first(),
            PackageKind::Files(_) => return self.files(),
            _ => {}
        }
        let recognises = |Candidate { outline: profile, .. }: &&Candidate| {
            let scope = Scope::new(world, file.map(Item::File), file, &profile.variables);
            profile.detect.as_ref().is_some_and(|test| scope.holds(test, scope.start))
        };
        let mut candidates = self.candidates.iter().filter(|candidate| candidate.outline.is_for(kind));
        let recognised = candidates.clone().filter(recognises).max_by_key(|candidate| candidate.outline.bases.len());
        recognised.or_else(|| candidates.next()).map_or_else(|| self.first(), Candidate::whole)
    }
}

impl Conventions for Profiles {
    fn is_forced(&self) -> bool {
        self.is_forced
    }

    fn ignores_mets(&self) -> bool {
        self.candidates[0].outline.is_without_mets
    }

    fn layouts(&self) -> Vec<&dyn Layout> {
        // Of the profiles that share a layout, the first is the one that the others extend.
        let is_first = |profile: &&Profile| {
            self.outlines()
                .filter(|other| other.pack() == profile.pack())
                .last()
                .is_some_and(|first| std::ptr::eq(first, *profile))
        };
        self.outlines()
            .filter(|profile| profile.objects.is_some())
            .filter(is_first)
            .map(|profile| profile as &dyn Layout)
            .collect()
    }

    fn loose(&self) -> Vec<Loose<'_>> {
        let all = self.outlines().filter_map(|profile| profile.loose_images.as_ref());
        all.map(|(pack, name)| Loose { pack, name, is_forced: self.is_forced }).collect()
    }

    fn package_name(&self, file: &Path) -> Option<String> {
        let name = words::file_name(file);
        self.outlines().find_map(|profile| Some(profile.package_name.as_ref()?.find(&name)?.as_str().to_owned()))
    }

    fn href_bases(&self, mets: &Document) -> Vec<String> {
        let records = [Record::new(mets.path(), words::path(mets.path()))];
        let world = World::new(&records, vec![(mets, vec!["mets"])]);
        self.detect(&world, records.first(), &PackageKind::Mets).href_bases(mets)
    }
}

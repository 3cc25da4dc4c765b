//! Decides which profile a package gets.

use super::profiles::CandidateProfile;
use super::{Profile, Profiles};
use crate::package::object::ObjectLayout;
use crate::package::{NoMets, PackageKind};
use crate::xml::Document;
use crate::xpath::{FileFacts, Item, PackageView, Scope};

impl Profile {
    /// Gives the name of the pack from which the profile has its `loose_images`.
    fn pack_of_images(&self) -> Option<&str> {
        self.loose_images.as_ref().map(|images| images.pack.as_str())
    }

    pub(super) fn can_be_detected(&self) -> bool {
        !self.is_without_mets
            && (self.detect.is_some() || self.pack() == self.name || self.pack_of_images() == Some(&self.name))
    }

    fn scope_for_detection<'a>(&'a self, view: &'a PackageView<'a>) -> Scope<'a> {
        Scope::new(view, view.files.first().map(Item::File), view.files.first(), &self.variables)
    }

    /// Only a profile with the layout by which a package was found can be the profile of that package.
    fn is_for(&self, kind: &PackageKind) -> bool {
        match kind {
            PackageKind::Object(object) => self.pack() == object.pack,
            PackageKind::Images(pack) => self.pack_of_images() == Some(pack),
            _ => self.objects.is_none() && self.loose_images.is_none() && !self.is_without_mets,
        }
    }
}

impl Profiles {
    /// Gives the profiles without compiling the rules of the built-in ones.
    /// The user's packs come first, so that a layout of theirs outranks a built-in one.
    pub fn outlines(&self) -> impl DoubleEndedIterator<Item = &Profile> {
        self.candidates.iter().rev().map(|candidate| &candidate.outline)
    }

    /// Gives the values of `USE` that mark deposited content in any of the profiles, for when it is not yet
    /// known which holds.
    pub fn deposit_uses(&self) -> Vec<String> {
        self.outlines().flat_map(|profile| profile.deposit_uses.clone()).collect()
    }

    /// Of the profiles that recognise the package, gives the one that extends the most, and of equals the last.
    /// `all_files` is called only if one of them asks to see more than the `main_mets`.
    pub fn detect(
        &self,
        kind: &PackageKind,
        documents: &[Document],
        main_mets: Option<FileFacts>,
        all_files: impl FnOnce() -> Vec<FileFacts>,
    ) -> &Profile {
        match kind {
            PackageKind::Files(NoMets::ByProfile | NoMets::SingleFile(_)) if self.is_forced => return self.first(),
            PackageKind::Files(_) => return self.files(),
            _ => {}
        }
        let mut candidates = self.candidates.iter().filter(|candidate| candidate.outline.is_for(kind));
        let wants_all = |candidate: &CandidateProfile| candidate.outline.reading_rules(kind).detect_by_all_files;
        let all_files = if candidates.clone().any(wants_all) { all_files() } else { Vec::new() };
        let view = |files| PackageView::new(files, documents.iter().map(|document| (document, vec!["mets"])).collect());
        let (of_all, of_main) = (view(&all_files), view(main_mets.as_slice()));
        let view_for = |candidate: &CandidateProfile| if wants_all(candidate) { &of_all } else { &of_main };
        let recognises = |candidate: &&CandidateProfile| {
            let scope = candidate.outline.scope_for_detection(view_for(candidate));
            candidate.outline.detect.as_ref().is_some_and(|test| scope.holds(test, scope.start))
        };
        let recognised = candidates.clone().filter(recognises).max_by_key(|candidate| candidate.outline.bases.len());
        let chosen = recognised.or_else(|| candidates.next()).unwrap_or(&self.candidates[0]);
        let scope = chosen.outline.scope_for_detection(view_for(chosen));
        let claimed = chosen.outline.claimed_version.as_ref().and_then(|claim| scope.evaluate(claim, scope.start).ok());
        self.in_version(chosen, claimed.map(|value| value.text()).as_deref())
    }

    /// Gives the profile of a package whose METS is lost or cannot be read, if its folders show one.
    pub fn detect_by_folders(&self, has_folder: &dyn Fn(&str) -> bool) -> Option<&Profile> {
        let forced = self.candidates.first().filter(|it| self.is_forced && !it.outline.package_folders.is_empty());
        forced.or_else(|| self.with_folders(has_folder)).map(|candidate| self.in_version(candidate, None))
    }

    /// Gives the first candidate whose `package_folders` a folder has. Unless the user chose the profile, the folder
    /// needs the first of them, and another.
    pub(super) fn with_folders(&self, has_folder: &dyn Fn(&str) -> bool) -> Option<&CandidateProfile> {
        self.candidates.iter().find(|candidate| match &candidate.outline.package_folders[..] {
            names if self.is_forced => names.iter().any(|name| has_folder(name)),
            [first, others @ ..] => has_folder(first) && others.iter().any(|name| has_folder(name)),
            [] => false,
        })
    }
}

//! What is on disk and in no document, and the reverse.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Inspection;
use super::documents::Documents;
use crate::checks::presence::{self, MissingFile, UnlistedFile};
use crate::checks::{file_names, hrefs, unreadable};
use crate::content;
use crate::diagnostic::Finding;
use crate::model::claim::algorithms;
use crate::package::object::Piece;
use crate::package::recognise::is_scan;
use crate::package::{Package, PackageKind, litter};
use crate::storage::File;
use crate::storage::folder::{Entry, EntryKind};
use crate::util::paths;
use crate::xpath::PackageView;

impl Inspection<'_> {
    /// A file that the profile allows though nothing lists it is content, and is checked as the rest is.
    pub(super) fn admit_allowed_files(&mut self, documents: &Documents, view: &PackageView<'_>) {
        let (package, inventory) = (self.package, &mut self.inventory);
        let mets: HashSet<&Path> = package.mets.iter().map(|file| &*file.path).collect();
        let is_unlisted = |path: &Path| {
            !(inventory.accounts_for(path)
                || inventory.listed.contains_key(path)
                || inventory.tag_files.contains(path)
                || mets.contains(path)
                || litter::is_litter(path, package.root_of(path)))
        };
        let unlisted = Vec::from_iter(package.files().filter(|file| is_unlisted(&file.path)));
        // A profile allows a file by turning off the finding that it would get, so each is put to it on trial.
        let mut trials = Vec::from_iter(unlisted.iter().map(|file| presence::unlisted(&file.path, &package.root)));
        self.profile.adjust_files(view, documents.main_mets.as_ref().and_then(|path| view.at(path)), &mut trials);
        self.profile.set_severities(&mut trials);
        let refused: HashSet<String> = trials.into_iter().map(|finding| finding.place.file).collect();
        for file in unlisted.into_iter().filter(|file| !refused.contains(&paths::to_text(&file.path))) {
            inventory.add_content(file);
        }
    }

    pub(super) fn check_leftovers(&mut self, documents: &Documents) {
        let package = self.package;
        let mut missing = Vec::from_iter(std::mem::take(&mut self.inventory.missing).into_values());
        let knows_all_listings = documents.has_all_mets && self.has_every_mets(&missing);
        if self.reading.one_producer {
            missing = merged_by_cause(missing, package);
        }
        self.findings.extend(file_names::check(package));

        let top_mets: HashSet<&Path> = package.mets[..package.top_mets_count].iter().map(|file| &*file.path).collect();
        let mut unlisted = Vec::new();
        for entry in &package.entries {
            if let EntryKind::Unlistable(cause) = &entry.kind {
                self.findings.push(unreadable::file(&entry.path, cause).incomplete());
            } else if !self.inventory.accounts_for(&entry.path) && !top_mets.contains(&*entry.path) {
                match oddity(entry, package) {
                    Some(finding) => self.findings.push(finding),
                    None => unlisted.extend(knows_all_listings.then_some(entry)),
                }
            }
        }
        self.drop_those_that_need_no_listing(&mut unlisted);
        let paths = Vec::from_iter(unlisted.iter().map(|entry| &*entry.path));
        self.inventory.findings.extend(hrefs::leading_out(&self.inventory.leading_out, &paths));
        let unlisted = self.with_digests(&unlisted, &missing);
        self.findings.extend(presence::check(&missing, &unlisted, &package.root));
    }

    /// A METS that is lost may have listed any file, so then no file counts as unlisted.
    fn has_every_mets(&self, missing: &[MissingFile]) -> bool {
        let has_mets = |piece: &Piece| self.package.mets.iter().any(|mets| mets.path.starts_with(&piece.path));
        let is_lost_mets = |file: &MissingFile| paths::file_name(&file.path).contains("mets");
        self.package.is_listed_by_mets()
            && self.package.pieces().iter().all(has_mets)
            && !(self.reading.lost_mets_excuses_unlisted && missing.iter().any(is_lost_mets))
    }

    /// A manifest accounts for a log or a README, but not for a page that the METS has lost.
    fn drop_those_that_need_no_listing(&self, unlisted: &mut Vec<&Entry>) {
        let inventory = &self.inventory;
        let kind = |path: &Path| (path.parent().map(Path::to_owned), paths::extension(path));
        let listed = inventory.listings.keys().filter(|_| !inventory.in_manifest.is_empty());
        let listed_kinds: HashSet<_> = listed.map(|path| kind(path)).collect();
        unlisted.retain(|Entry { path, .. }| {
            let is_aside =
                inventory.in_manifest.contains(path) && !is_scan(path) && !listed_kinds.contains(&kind(path));
            !(is_aside
                || inventory.tag_files.contains(path)
                || litter::is_version_control(path, self.package.root_of(path)))
        });
    }

    /// Returns the folders around all the files that are accounted for, unless nothing is unlisted.
    fn folders_in_use(&self, unlisted: &[&Entry]) -> HashSet<&Path> {
        let files = self.inventory.listings.keys().chain(&self.inventory.touched);
        let files = files.chain(self.package.mets.iter().map(|mets| &mets.path)).take_while(|_| !unlisted.is_empty());
        files.flat_map(|file| file.ancestors().skip(1)).collect()
    }

    /// Hashes those unlisted files that could be a missing one under another name.
    fn with_digests<'e>(&self, unlisted: &[&'e Entry], missing: &[MissingFile]) -> Vec<UnlistedFile<'e>> {
        let algorithms = algorithms(missing.iter().flat_map(|file| &file.claims));
        let size = |file: &MissingFile| file.claims.iter().find_map(|claim| claim.declared.size());
        let sizes: HashSet<Option<u64>> = missing.iter().map(size).collect();
        let is_candidate = |file: &&File| {
            let fits = sizes.contains(&None) || sizes.contains(&Some(file.size));
            let may_be_read = !file.is_archived() || file.size <= self.context.limits.max_member_size;
            fits && may_be_read && file.size > 0 && !algorithms.is_empty() && !self.context.no_content
        };
        let digests = |file: &File| Some(content::stream(file.open().ok()?.take(file.size), &algorithms).ok()?.digests);
        let used = self.folders_in_use(unlisted);
        let hashed = unlisted.par_iter().map(|entry| UnlistedFile {
            path: &entry.path,
            size: entry.file().map(|file| file.size),
            unlisted_folder: entry.path.ancestors().skip(1).take_while(|folder| !used.contains(folder)).last(),
            is_in_manifest: self.inventory.in_manifest.contains(&entry.path),
            digests: entry.file().filter(is_candidate).and_then(digests).unwrap_or_default(),
        });
        hashed.collect()
    }
}

/// Gives the finding for an entry that nothing lists, if more is wrong with it than that.
fn oddity(entry: &Entry, package: &Package) -> Option<Finding> {
    let root = package.root_of(&entry.path);
    if let PackageKind::Files(_) = package.kind
        && let Some(cause) = package.tree.why_unreadable(&package.root, entry)
    {
        Some(unreadable::file(&entry.path, &cause))
    } else if matches!(entry.kind, EntryKind::Link(_)) && package.tree.link_leads_out(root, entry) {
        Some(hrefs::link_leads_out(&entry.path, &package.name_of(&entry.path)))
    } else {
        litter::left_by_system(&entry.path, root).map(|litter| presence::litter(litter, &package.name_of(litter)))
    }
}

/// Several documents may list the same files. What is missing is then one file, or one folder.
fn merged_by_cause(missing: Vec<MissingFile>, package: &Package) -> Vec<MissingFile> {
    let mut causes: BTreeMap<PathBuf, MissingFile> = BTreeMap::new();
    let (echoes, missing): (Vec<_>, Vec<_>) = missing.into_iter().partition(|file| file.is_echo);
    for file in missing {
        let absent_folder =
            file.path.ancestors().skip(1).take_while(|folder| package.tree.list(folder).is_err()).last();
        let cause = absent_folder.unwrap_or(&file.path).to_owned();
        let merged =
            causes.entry(cause.clone()).or_insert_with(|| MissingFile { path: cause, ..MissingFile::default() });
        merged.hrefs.extend(file.hrefs);
        if merged.path == file.path {
            merged.claims.extend(file.claims);
        } else {
            merged.inside.push(file.path);
        }
    }
    causes.into_values().chain(echoes).collect()
}

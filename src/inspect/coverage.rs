//! Counts what was verified, and says what was not.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::Inspection;
use super::documents::Documents;
use super::files::FileOutcomes;
use super::inventory::ListedFile;
use crate::checks::{archives, coverage, fixity};
use crate::model::claim::{Claim, SetAside, Unchecked, algorithms};
use crate::storage::archive::{Archive, is_archive};

impl Inspection<'_> {
    /// A record that nothing ties to a file may still be known by its digest, so each file is hashed as it needs.
    pub(super) fn plan_digests_for_untied_records(&mut self) {
        let untied = self.inventory.set_aside.iter().filter(|record| is_untied(record));
        let wanted = algorithms(untied.flat_map(|record| &record.claims));
        self.inventory.listed.values_mut().for_each(|listed| listed.further_algorithms = wanted.clone());
    }

    /// Gives the files that are verified.
    pub(super) fn measure_coverage<'o>(
        &mut self,
        documents: &Documents,
        outcomes: &'o FileOutcomes,
    ) -> HashSet<&'o Path> {
        let tied = tie_by_digest(&mut self.inventory.set_aside, outcomes);
        // Without digests it cannot be told whether such a record fits a file.
        for record in self.inventory.set_aside.iter_mut().filter(|it| self.context.no_content && is_untied(it)) {
            record.reason = Unchecked::Untied;
        }
        let verified = self.count_verified(outcomes, &tied);
        self.report_files_without_digest(&tied);
        self.findings.extend(coverage::unchecked_claims(&self.inventory.set_aside));
        self.coverage.xml_unvalidated += documents.unparsed().len() as u64;
        verified
    }

    fn count_verified<'o>(&mut self, outcomes: &'o FileOutcomes, tied: &HashSet<&Path>) -> HashSet<&'o Path> {
        let mut verified = HashSet::new();
        for (listed, (path, outcome)) in self.inventory.listed.values().zip(outcomes) {
            let Some(actual) = &outcome.digests else { continue };
            self.inventory.set_aside.extend(fixity::outdated(&listed.claims, actual));
            let agrees = fixity::vouches_for(&listed.claims, &actual.digests) || tied.contains(&*listed.file.path);
            if agrees && !outcome.is_changed {
                self.coverage.files_verified += 1;
                self.coverage.bytes_verified += actual.size;
                verified.insert(path.as_path());
            }
        }
        verified
    }

    fn report_files_without_digest(&mut self, tied: &HashSet<&Path>) {
        let package = self.package;
        let has_digest = |it: &ListedFile| it.claims.iter().any(Claim::is_digest) || tied.contains(&*it.file.path);
        let mets: HashSet<&Path> = package.mets.iter().map(|file| &*file.path).collect();
        let content = self.inventory.listed.values().filter(|it| it.is_content && !mets.contains(&*it.file.path));
        let bare = content.clone().filter(|listed| !has_digest(listed)).map(|listed| &listed.file);
        // With no digest, only its own structure can show that an archive is cut short.
        for archive in bare.clone().filter(|file| !self.context.no_content && is_archive(&file.path)) {
            let refusal = Archive::read(archive, self.context.limits).err();
            self.findings.extend(refusal.and_then(|refusal| archives::damaged_content(&archive.path, &refusal)));
        }
        let names = Vec::from_iter(bare.map(|file| package.name_of(&file.path)));
        self.coverage.files_without_digest = names.len() as u64;
        self.findings.extend(coverage::files_without_digest(&package.path, &names, content.count()));
    }
}

fn is_untied(record: &SetAside) -> bool {
    matches!(record.reason, Unchecked::Untied | Unchecked::FitsNone | Unchecked::FitsNoNamesake)
}

/// A record that is right about a file is that file's, and is no longer set aside. Gives those files.
fn tie_by_digest<'s>(set_aside: &mut Vec<SetAside>, outcomes: &'s FileOutcomes) -> HashSet<&'s Path> {
    let (mut by_digest, mut tied) = (HashMap::<_, Vec<_>>::new(), HashSet::new());
    let hashed = outcomes.iter().filter_map(|(path, outcome)| Some((path.as_path(), outcome.digests.as_ref()?)));
    for (path, actual) in hashed.take(if set_aside.iter().any(is_untied) { usize::MAX } else { 0 }) {
        actual
            .digests
            .iter()
            .for_each(|(kind, digest)| by_digest.entry((*kind, digest.clone())).or_default().push((path, actual)));
    }
    set_aside.retain(|record| {
        let mut digests = fixity::declared_digests(&record.claims).filter(|_| is_untied(record));
        let Some(files) = digests.find_map(|(kind, digest)| by_digest.get(&(kind, digest.to_vec()))) else {
            return true;
        };
        // Files with one digest have the same bytes, so the first answers for all.
        let (first, actual) = files[0];
        let is_right = !fixity::is_changed(&record.claims, actual);
        if is_right && !tied.contains(first) {
            tied.extend(files.iter().map(|(path, _)| *path));
        }
        !is_right
    });
    tied
}

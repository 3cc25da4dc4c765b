//! The last stages: what is said once a package, what the profile makes of it all, and the report.

use std::collections::HashMap;
use std::path::Path;

use super::Inspection;
use super::documents::Documents;
use super::files::{FileOutcome, Validated};
use crate::checks::{causes, coverage, hrefs, pieces, unvalidated};
use crate::discovery::conventions::Conventions;
use crate::profile::FilesKnown;
use crate::results::{Coverage, ForMerge, PackageReport};
use crate::xpath::PackageView;

impl Inspection<'_> {
    /// Takes over what was found in each file.
    pub(super) fn collect(&mut self, outcomes: impl IntoIterator<Item = FileOutcome>) {
        for outcome in outcomes {
            self.findings.extend(outcome.findings);
            self.unavailable_schemas.extend(outcome.unavailable_schemas);
            self.keys.extend(outcome.evaluation.keys);
            self.coverage.xml_validated += u64::from(outcome.validated == Validated::Yes);
            self.coverage.xml_unvalidated += u64::from(outcome.validated == Validated::No);
        }
    }

    pub(super) fn add_package_findings(&mut self) {
        let findings = &mut self.findings;
        causes::excuse_mended_hrefs(findings, &self.inventory.findings);
        findings.append(&mut self.inventory.findings);
        findings.extend(self.package.object().into_iter().flat_map(|object| &object.problems).map(pieces::finding));
        findings.extend(hrefs::external(&self.inventory.external, self.context.profiles.media()));
        findings.extend(unvalidated::check(
            std::mem::take(&mut self.unavailable_schemas),
            &self.profile.schema_settings.required,
        ));
        findings.extend(self.context.no_content.then(|| coverage::content_skipped(&self.package.path)));
    }

    /// Runs the profile's rules about files, and gives every finding the severity that the profile wants.
    pub(super) fn apply_profile(&mut self, documents: &Documents, view: &PackageView<'_>) {
        let (profile, findings) = (self.profile, &mut self.findings);
        let main = documents.main_mets.as_ref().and_then(|path| view.at(path));
        let known = if self.package.is_single_file() { FilesKnown::NamesOnly } else { FilesKnown::Whole };
        self.keys.extend(profile.check_package(view, main, known, findings).keys);
        documents.parsed.iter().for_each(|document| profile.adjust_at(view, document, findings));
        profile.set_severities(findings);
        self.keys.retain_mut(|key| profile.set_severity(&mut key.finding));
    }

    pub(super) fn into_report(mut self) -> PackageReport {
        causes::link_by_place(&mut self.findings);
        causes::mark_repeats(&mut self.findings);
        // A file in a mapped folder or an archive is listed, and yet is not among the package's own.
        let files = self.package.files().chain(self.inventory.listed.values().map(|listed| &listed.file));
        let sizes: HashMap<&Path, u64> = files.map(|file| (&*file.path, file.size)).collect();
        let files = sizes.len() as u64;
        PackageReport {
            coverage: Some(Coverage { files_unverified: files - self.coverage.files_verified, ..self.coverage }),
            pieces: self.package.object().map(|object| object.report.clone()).unwrap_or_default(),
            for_merge: Some(ForMerge { keys: self.keys, ..ForMerge::default() }),
            ..PackageReport::new(&self.package.path, &self.profile.name, files, sizes.values().sum(), self.findings)
        }
    }
}

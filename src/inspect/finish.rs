//! The last stages: what is said once a package, what the profile makes of it all, and the report.

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::Ordering;

use super::Inspection;
use super::documents::Documents;
use super::file_records::with_damage;
use super::files::{FileOutcome, Validated};
use crate::checks::{causes, coverage, dead_rules, gaps, hrefs, pieces, unvalidated};
use crate::diagnostic::Fix;
use crate::discovery::conventions::Conventions;
use crate::profile::{FilesKnown, WhatWasChecked};
use crate::results::{Coverage, ForMerge, PackageReport};
use crate::storage::File;
use crate::xpath::PackageView;

impl Inspection<'_> {
    /// Takes over what was found in each file.
    pub(super) fn collect(&mut self, outcomes: impl IntoIterator<Item = FileOutcome>) {
        for outcome in outcomes {
            self.findings.extend(outcome.findings);
            self.unavailable_schemas.extend(outcome.unavailable_schemas);
            self.applied_schematron.extend(outcome.applied_schematron);
            self.keys.extend(outcome.evaluation.keys);
            self.applied_requirements.extend(outcome.evaluation.applied);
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
        // This is asked before the profile can drop the findings that show it.
        let hindered_rules = &gaps::hindered_rules(findings);
        let evaluation = profile.check_package(view, main, known, findings);
        findings.extend(profile.dead_in_package(view, self.context.schemas).into_iter().map(dead_rules::finding));
        dead_rules::drop_repeats(findings);
        self.keys.extend(evaluation.keys);
        self.applied_requirements.extend(evaluation.applied);
        documents.parsed.iter().for_each(|document| profile.adjust_at(view, document, findings));
        profile.cite_requirements(view, findings);
        let has_read_all_mets = documents.has_all_mets && documents.has_mets_of_one_kind();
        let checked = WhatWasChecked { applied: &self.applied_requirements, hindered_rules, has_read_all_mets };
        self.conformance = profile.conformance(findings, &checked);
        profile.set_severities(findings);
        self.keys.retain_mut(|key| profile.set_severity(&mut key.finding));
    }

    pub(super) fn into_report(mut self, documents: &Documents) -> PackageReport {
        causes::link_by_place(&mut self.findings);
        causes::mark_repeats(&mut self.findings);
        // A file in a mapped folder or an archive is listed, and yet is not among the package's own.
        let files = self.package.files().chain(self.inventory.listed.values().map(|listed| &listed.file));
        let files: HashMap<&Path, &File> = files.map(|file| (&*file.path, file)).collect();
        let (count, bytes) = (files.len() as u64, files.values().map(|file| file.size).sum());
        let is_unread = |file: &&File| !self.inventory.listed.contains_key(&file.path);
        let of_mets = self.package.mets.iter().filter(is_unread).map(|file| file.size).sum();
        self.context.bytes_read.fetch_add(of_mets, Ordering::Relaxed);

        // Nothing is mended inside an archive, and a file stays where a manifest counts on it.
        let is_possible = |fix: &Fix| {
            let path = Path::new(fix.file());
            let is_declared = match fix {
                Fix::Remove { .. } => self.inventory.listed.contains_key(path),
                Fix::Rename { .. } => self.inventory.in_manifest.contains(path),
                _ => false,
            };
            !is_declared && !files.get(path).is_some_and(|file| file.is_archived())
        };
        self.findings.iter_mut().for_each(|finding| drop(finding.fix.take_if(|fix| !is_possible(fix))));

        let main = documents.parsed.iter().find(|document| Some(document.path()) == documents.main_mets.as_deref());
        let report = PackageReport::new(&self.package.path, &self.profile.name, count, bytes, self.findings);
        let inventory = self.rows.map(|rows| with_damage(rows, report.damaged.as_deref().unwrap_or_default()));
        PackageReport {
            id: main.and_then(|mets| mets.root().plain_attribute("OBJID")).filter(|id| !id.is_empty()).map(Into::into),
            coverage: Some(Coverage { files_unverified: count - self.coverage.files_verified, ..self.coverage }),
            pieces: self.package.object().map(|object| object.report.clone()).unwrap_or_default(),
            for_merge: Some(ForMerge { keys: self.keys, inventory, ..ForMerge::default() }),
            declared: self.declared,
            conformance: self.conformance,
            ..report
        }
    }
}

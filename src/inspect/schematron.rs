//! Runs the Schematron of the user and of the profile.

use super::Inspection;
use super::files::FileOutcome;
use crate::checks::schematron;
use crate::results::run_record;
use crate::schematron::RunSettings;
use crate::storage::File;
use crate::xml::Document;
use crate::xml::sniff::Root;

impl Inspection<'_> {
    /// Such a file is parsed whatever its name ends in.
    pub(super) fn is_lone_xml_for_schematron(&self, file: &File) -> bool {
        self.package.is_single_file()
            && !self.context.profiles.schematron.is_empty()
            && matches!(file.root_element(), Ok(Root::Named(_)))
    }

    pub(super) fn run_schematron(&self, document: &Document, kinds: &[&str], outcome: &mut FileOutcome) {
        let is_for_user = document.root().name() == "mets" || self.package.is_single_file();
        let of_user = self.context.profiles.schematron.iter().filter(|_| is_for_user);
        let of_pack =
            self.profile.schematron.iter().filter(|it| it.documents.iter().any(|kind| kinds.contains(&&**kind)));
        for rules in of_user.chain(of_pack.map(|it| &it.rules)) {
            let (now, most_steps) = (run_record::now().unwrap_or_default(), self.context.limits.max_schematron_steps);
            let found = rules.run(document, &RunSettings { now, most_steps });
            outcome
                .applied_schematron
                .extend((found.has_applied || !found.failures.is_empty()).then_some(rules.digest));
            outcome.findings.extend(schematron::check(found));
        }
    }

    pub(super) fn note_idle_schematron(&mut self) {
        let idle = self.context.profiles.schematron.iter().filter(|it| !self.applied_schematron.contains(&it.digest));
        self.findings.extend(idle.map(|rules| schematron::idle(&self.package.path, &rules.path)));
        let all = self.context.profiles.schematron.iter().chain(self.profile.schematron.iter().map(|it| &it.rules));
        let dead = all.flat_map(|rules| &rules.dead_patterns);
        self.findings.extend(dead.map(|pattern| schematron::dead_pattern(&self.package.path, pattern)));
    }
}

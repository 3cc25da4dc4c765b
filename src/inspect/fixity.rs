//! Hands each file that was read, with its claims, to the check of sizes and digests.

use super::Inspection;
use super::documents::Documents;
use super::files::FileOutcomes;
use crate::checks::fixity::{self, Grouping, Subject};

impl Inspection<'_> {
    pub(super) fn compare_fixity(&mut self, documents: &Documents, outcomes: &FileOutcomes) {
        let subjects = self.inventory.listed.iter().zip(outcomes.values()).filter_map(|((path, listed), outcome)| {
            let file = Subject::file(path, &self.package.name_of(path), &listed.claims, outcome.digests.as_ref()?);
            Some(Subject {
                converted: &outcome.converted,
                flipped_bit: outcome.flipped_bit,
                is_whole: outcome.is_whole,
                damage: outcome.damage.as_ref(),
                ..file
            })
        });
        let grouping = if self.reading.one_producer { Grouping::AllDocuments } else { Grouping::ByDocument };
        let subjects = Vec::from_iter(subjects);
        fixity::explain_lost_zeros(&mut self.findings, &subjects);
        let of_fixity = fixity::check(&subjects, grouping);
        fixity::add_to(&mut self.findings, of_fixity, &documents.unparsed());
    }
}

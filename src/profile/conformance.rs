//! Says of each requirement of a profile whether a package meets it. Only what was checked in full counts as met.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::pack::Obligation;
use super::rule::Demand;
use super::{NamedRequirement, Profile};
use crate::diagnostic::{Finding, Severity};

/// Each requirement is in one of these lists, by its ID. What the user hides of the findings does not change them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RequirementStates {
    pub broken: Vec<String>,
    pub not_checked: Vec<String>,
    pub met: Vec<String>,
    /// The package may have these, and does not.
    pub not_used: Vec<String>,
    /// The package has nothing that these are about.
    pub not_applicable: Vec<String>,
}

impl RequirementStates {
    /// Tells whether the finding says no more than that the package leaves out something optional.
    pub fn is_about_unused(&self, finding: &Finding) -> bool {
        finding.severity == Severity::Note
            && !finding.requirements.is_empty()
            && finding.requirements.iter().all(|id| self.not_used.contains(id))
    }
}

pub struct WhatWasChecked<'a> {
    /// A row for each of these requirements found something to look at.
    pub applied: &'a HashSet<String>,
    /// These core rules could not do all their work.
    pub hindered_rules: &'a [&'a str],
    /// The package has a METS, and each could be read as the first is.
    pub has_read_all_mets: bool,
}

impl Profile {
    /// Gives `None` if the profile has no requirement with a level.
    pub fn conformance(&self, findings: &[Finding], checked: &WhatWasChecked<'_>) -> Option<RequirementStates> {
        let cited = |is_meant: fn(&&Finding) -> bool| -> HashSet<&String> {
            findings.iter().filter(is_meant).flat_map(|finding| &finding.requirements).collect()
        };
        let (reported, faulted) = (cited(|_| true), cited(|finding| finding.severity != Severity::Note));
        let is_incomplete = findings.iter().any(|finding| finding.leaves_incomplete);
        // A METS that no row looks at, such as one in another namespace, is as good as unread.
        let in_documents = HashSet::<&String>::from_iter(
            self.rules.iter().filter(|rule| !rule.documents.is_empty()).flat_map(|rule| rule.requirements()),
        );
        let lacks_documents =
            !checked.has_read_all_mets || !in_documents.iter().any(|id| checked.applied.contains(*id));

        let mut conformance = None;
        for requirement in self.named_requirements.iter().filter(|it| it.is_in_force && it.level.is_some()) {
            let (id, all): (_, &mut RequirementStates) = (&requirement.id, conformance.get_or_insert_default());
            let has_rows = self.rules.iter().any(|rule| rule.checks(id));
            let applies = checked.applied.contains(id) || !has_rows;
            let needs_documents = in_documents.contains(id) || !requirement.by.is_empty() || !applies;
            let is_hindered = applies && requirement.by.iter().any(|rule| checked.hindered_rules.contains(&&**rule));
            let list = if faulted.contains(id) || (reported.contains(id) && requirement.level != Some(Obligation::May))
            {
                &mut all.broken
            } else if reported.contains(id) {
                &mut all.not_used
            } else if is_incomplete
                || is_hindered
                || (lacks_documents && needs_documents)
                || (!has_rows && requirement.by.is_empty())
                || self.may_overlook(requirement)
            {
                &mut all.not_checked
            } else if applies {
                &mut all.met
            } else {
                &mut all.not_applicable
            };
            list.push(id.clone());
        }
        conformance
    }

    /// Tells whether a package could break the requirement and have no finding for it at this stage.
    fn may_overlook(&self, requirement: &NamedRequirement) -> bool {
        let id = &requirement.id;
        let own = self.rules.iter().filter(|rule| rule.checks(id));
        let mut rows = own.clone().flat_map(|rule| &rule.rows).filter(|row| row.requirements.contains(id));
        let mut rules = own.map(|own| &*own.rule.id).chain(requirement.by.iter().map(String::as_str));
        requirement.unchecked.is_some()
            || self.silenced_requirements.contains(id)
            || rows.any(|row| matches!(row.demand, Demand::Across { .. }))
            || rules.any(|rule| self.turns_off(rule))
    }
}

//! A profile's changes to the severity of findings.

use std::collections::HashSet;

use super::Profile;
use crate::finding::{Finding, Place, Severity};
use crate::xml::Document;
use crate::xpath::{Expr, Item, Outcome, Record, Scope, World};

/// Changes the severity of a rule's findings at certain places. `None` drops them.
pub struct Adjustment {
    pub rule: String,
    pub severity: Option<Severity>,
    pub documents: Vec<String>,
    pub at: Expr,
    pub says: Option<String>,
}

/// Returns whether the finding stays.
fn apply(severity: Option<Severity>, finding: &mut Finding) -> bool {
    // What could not be checked must not come to look like a pass.
    if let (Some(severity), false) = (severity, finding.leaves_incomplete) {
        finding.severity = severity;
    }
    severity.is_some() || finding.leaves_incomplete
}

/// Where findings stand, without the excerpts.
pub(super) struct Places(HashSet<(String, Option<usize>, Option<usize>)>);

impl Places {
    pub fn contains(&self, place: &Place) -> bool {
        self.0.contains(&(place.file.clone(), place.line, place.column))
    }
}

impl Adjustment {
    pub(super) fn places<'a>(&'a self, scope: &Scope<'a>) -> Places {
        let items = scope.evaluate(&self.at, scope.start).map(Outcome::items).unwrap_or_default();
        let places = items.into_iter().flat_map(|item| [item.place(false), item.place(true)]);
        Places(places.map(|place| (place.file, place.line, place.column)).collect())
    }
}

impl Profile {
    pub(super) fn adjust<'a>(
        &'a self,
        scope: &Scope<'a>,
        applies: &dyn Fn(&[String]) -> bool,
        findings: &mut Vec<Finding>,
    ) {
        for adjustment in self.adjustments.iter().filter(|adjustment| applies(&adjustment.documents)) {
            let is_meant = |finding: &Finding| {
                finding.rule == adjustment.rule
                    && adjustment.says.as_ref().is_none_or(|says| finding.message.contains(says))
            };
            if findings.iter().any(is_meant) {
                let places = adjustment.places(scope);
                findings.retain_mut(|finding| {
                    !(is_meant(finding) && places.contains(&finding.place)) || apply(adjustment.severity, finding)
                });
            }
        }
    }

    /// For findings about files. The name of `main` gives the variables.
    pub fn adjust_files<'a>(&'a self, world: &'a World<'a>, main: Option<&'a Record>, findings: &mut Vec<Finding>) {
        self.adjust(&self.scope_of_files(world, main), &<[String]>::is_empty, findings);
    }

    /// For the findings at a kept document that its own judgement did not see, such as those about its files.
    pub fn adjust_at(&self, world: &World<'_>, document: &Document, findings: &mut Vec<Finding>) {
        let Some(record) = world.at(document.path()).filter(|_| !findings.is_empty()) else { return };
        let (kinds, top) = (self.kinds_of(record), Some(Item::Node(document.top())));
        let applies = |documents: &[String]| documents.iter().any(|kind| kinds.contains(&kind.as_str()));
        self.adjust(&Scope::new(world, top, Some(record), &self.variables), &applies, findings);
    }

    /// Applies the `severity` tables, of which the last to name a rule counts.
    pub fn set_severities(&self, findings: &mut Vec<Finding>) {
        findings.retain_mut(|finding| self.set_severity(finding));
    }

    /// Returns whether the finding stays.
    pub fn set_severity(&self, finding: &mut Finding) -> bool {
        self.severities
            .iter()
            .rfind(|(rule, _)| *rule == finding.rule)
            .is_none_or(|(_, severity)| apply(*severity, finding))
    }
}

//! A profile's changes to the severity of findings.

use std::collections::HashSet;

use super::Profile;
use crate::finding::{Finding, Severity};
use crate::xml::Document;
use crate::xpath::{Expr, Item, Outcome, Scope, World};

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
            if !findings.iter().any(is_meant) {
                continue;
            }
            let items = scope.evaluate(&adjustment.at, scope.start).map(Outcome::items).unwrap_or_default();
            let places =
                |item: Item| [item.place(false), item.place(true)].map(|place| (place.file, place.line, place.column));
            let places: HashSet<_> = items.into_iter().flat_map(places).collect();
            findings.retain_mut(|finding| {
                let place = &finding.place;
                let is_here = is_meant(finding) && places.contains(&(place.file.clone(), place.line, place.column));
                !is_here || apply(adjustment.severity, finding)
            });
        }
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

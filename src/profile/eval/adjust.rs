//! Applies a pack's `[severity]` and `[[adjust]]` tables, which change the severity of findings or drop them.

use std::collections::HashSet;

use crate::diagnostic::{Finding, Level, Place};
use crate::profile::Profile;
use crate::xml::Document;
use crate::xpath::{Expr, FileFacts, Item, PackageView, Scope, XPathValue};

/// This entry of `[severity]` holds for all the findings of a rule.
pub struct SeveritySetting {
    pub rule: String,
    pub level: Level,
}

/// An `[[adjust]]` holds for the findings of a rule that stand at certain places.
pub struct Adjustment {
    pub rule: String,
    pub level: Level,
    /// `at` is asked of each document of these kinds. If there are none, it is asked once for the package.
    pub documents: Vec<String>,
    pub at: Expr,
    pub says: Option<String>,
    pub message_id: Option<String>,
}

/// Returns whether the finding stays.
fn apply(level: Level, finding: &mut Finding) -> bool {
    // What could not be checked must not come to look like a pass.
    if finding.leaves_incomplete {
        return true;
    }
    finding.severity = level.severity().unwrap_or(finding.severity);
    level.severity().is_some()
}

/// Two places count as the same if they begin at the same character, whatever each of them marks.
#[derive(PartialEq, Eq, Hash)]
struct PlaceStart {
    file: String,
    line: Option<usize>,
    column: Option<usize>,
}

impl PlaceStart {
    fn of(place: &Place) -> Self {
        Self { file: place.file.clone(), line: place.line, column: place.column }
    }
}

/// These are the places that one adjustment reaches.
pub(super) struct AdjustedPlaces(HashSet<PlaceStart>);

impl AdjustedPlaces {
    pub fn contains(&self, place: &Place) -> bool {
        self.0.contains(&PlaceStart::of(place))
    }
}

impl Adjustment {
    pub(super) fn places<'a>(&'a self, scope: &Scope<'a>) -> AdjustedPlaces {
        let items = scope.evaluate(&self.at, scope.start).map(XPathValue::items).unwrap_or_default();
        let places = items.into_iter().flat_map(|item| [item.place(), item.value_place()]);
        AdjustedPlaces(places.map(|place| PlaceStart::of(&place)).collect())
    }
}

impl Profile {
    /// `applies` is given the kinds of document that an adjustment names.
    pub(super) fn adjust<'a>(
        &'a self,
        scope: &Scope<'a>,
        applies: &dyn Fn(&[String]) -> bool,
        findings: &mut Vec<Finding>,
    ) {
        for adjustment in self.adjustments.iter().filter(|adjustment| applies(&adjustment.documents)) {
            let is_meant = |finding: &Finding| {
                finding.rule == adjustment.rule
                    && adjustment.says.as_ref().is_none_or(|says| finding.message.says(says))
                    && adjustment.message_id.as_ref().is_none_or(|id| finding.message.id() == id)
            };
            if findings.iter().any(is_meant) {
                let places = adjustment.places(scope);
                findings.retain_mut(|finding| {
                    !(is_meant(finding) && places.contains(&finding.place)) || apply(adjustment.level, finding)
                });
            }
        }
    }

    /// Adjusts findings about files. The parts of the name of `main` are the variables.
    pub fn adjust_files<'a>(
        &'a self,
        view: &'a PackageView<'a>,
        main: Option<&'a FileFacts>,
        findings: &mut Vec<Finding>,
    ) {
        self.adjust(&self.scope_of_files(view, main), &<[String]>::is_empty, findings);
    }

    /// Adjusts findings that stand in a document but were made after its rules ran, such as those about its files.
    pub fn adjust_at(&self, view: &PackageView<'_>, document: &Document, findings: &mut Vec<Finding>) {
        let Some(file) = view.at(document.path()).filter(|_| !findings.is_empty()) else { return };
        let (kinds, top) = (self.kinds_of(file), Some(Item::Node(document.top())));
        let applies = |documents: &[String]| documents.iter().any(|kind| kinds.contains(&kind.as_str()));
        self.adjust(&Scope::new(view, top, Some(file), &self.variables), &applies, findings);
    }

    /// Tells whether the profile drops findings of this rule, everywhere or at some places.
    pub(in crate::profile) fn turns_off(&self, rule: &str) -> bool {
        let set = self.severities.iter().rfind(|it| it.rule == rule).map(|it| it.level);
        let adjusted = self.adjustments.iter().filter(|it| it.rule == rule).map(|it| it.level);
        adjusted.chain(set).any(|level| level.severity().is_none())
    }

    /// Applies the `severity` tables, of which the last to name a rule counts.
    pub fn set_severities(&self, findings: &mut Vec<Finding>) {
        findings.retain_mut(|finding| self.set_severity(finding));
    }

    /// Returns whether the finding stays.
    pub fn set_severity(&self, finding: &mut Finding) -> bool {
        self.severities
            .iter()
            .rfind(|setting| setting.rule == finding.rule)
            .is_none_or(|setting| apply(setting.level, finding))
    }
}

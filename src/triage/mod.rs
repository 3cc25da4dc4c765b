//! Decides which findings are shown: it applies the user's severities and baseline, and folds effects under causes.

pub mod baseline;
mod fold;
mod gather;
mod glob;

use std::path::Path;

pub use gather::{Repeats, gather};
pub use glob::PathGlob;

use crate::diagnostic::{Error, Finding, Level};
use crate::results::{PackageReport, Summary};
use baseline::Baseline;

/// The user's choice of a level for a rule, everywhere or only under some paths.
pub struct Override {
    /// This is the ID of a rule, or `*` for every rule.
    pub rule: String,
    pub level: Level,
    pub paths: Option<PathGlob>,
}

/// What the user wants to see of the findings and packages.
#[derive(Default)]
pub struct Policy {
    /// The last one that fits a finding holds.
    pub overrides: Vec<Override>,
    pub excluded: Vec<PathGlob>,
}

impl Policy {
    pub fn excludes(&self, path: &Path) -> bool {
        self.excluded.iter().any(|paths| paths.contains(path))
    }

    /// A finding that leaves its package incomplete is never hidden or softened.
    pub fn apply(
        &self,
        package: &mut PackageReport,
        baseline: Option<&mut Baseline>,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let mut ignored = Vec::new();
        for mut finding in std::mem::take(&mut package.findings) {
            let is_kept = finding.leaves_incomplete || self.keeps(&mut finding);
            if is_kept { &mut package.findings } else { &mut ignored }.push(finding);
        }
        summary.ignored += fold::fold(ignored).len() as u64;
        package.findings = fold::fold(std::mem::take(&mut package.findings));
        for key in package.for_merge.iter_mut().flat_map(|pending| &mut pending.keys) {
            key.is_ignored = !self.keeps(&mut key.finding);
        }
        if let Some(baseline) = baseline {
            baseline.hide(package, summary)?;
        }
        package.findings.iter_mut().for_each(fold::tidy);
        package.settle();
        Ok(())
    }

    /// Gives the finding the severity that the user chose, and returns whether it is still to be shown.
    pub fn keeps(&self, finding: &mut Finding) -> bool {
        let file = Path::new(&finding.place.file);
        let fits = |each: &&Override| {
            (each.rule == "*" || each.rule == finding.rule)
                && each.paths.as_ref().is_none_or(|paths| paths.contains(file))
        };
        let severity = self.overrides.iter().rfind(fits).map_or(Some(finding.severity), |each| each.level.severity());
        severity.filter(|_| !self.excludes(file)).map(|severity| finding.severity = severity).is_some()
    }
}

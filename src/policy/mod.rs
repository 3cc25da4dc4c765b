//! What the user wants done with findings: other severities, exclusions and a baseline. Only here are findings folded.

pub mod baseline;
pub mod config;
mod fold;
mod paths;

use std::path::Path;

pub use paths::Paths;

use crate::error::Error;
use crate::finding::{Finding, Level};
use crate::report::{PackageReport, Summary};
use baseline::Baseline;

pub struct Override {
    /// An ID, or `*` for every rule.
    pub rule: String,
    pub level: Level,
    pub paths: Option<Paths>,
}

#[derive(Default)]
pub struct Policy {
    /// The last one that fits a finding holds.
    pub overrides: Vec<Override>,
    pub excluded: Vec<Paths>,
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

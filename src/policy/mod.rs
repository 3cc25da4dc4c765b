//! What the user wants done with findings: other severities, exclusions, and a baseline.

pub mod baseline;
pub mod config;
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
        let before = package.findings.len();
        package.findings.retain_mut(|finding| finding.leaves_incomplete || self.keeps(finding));
        summary.ignored += (before - package.findings.len()) as u64;
        for key in package.for_merge.iter_mut().flat_map(|pending| &mut pending.keys) {
            key.is_ignored = !self.keeps(&mut key.finding);
        }
        if let Some(baseline) = baseline {
            baseline.hide(package, summary)?;
        }
        package.settle();
        Ok(())
    }

    fn keeps(&self, finding: &mut Finding) -> bool {
        let file = Path::new(&finding.place.file);
        let fits = |each: &&Override| {
            (each.rule == "*" || each.rule == finding.rule)
                && each.paths.as_ref().is_none_or(|paths| paths.contains(file))
        };
        let severity = self.overrides.iter().rfind(fits).map_or(Some(finding.severity), |each| each.level.severity());
        severity.filter(|_| !self.excludes(file)).map(|severity| finding.severity = severity).is_some()
    }
}

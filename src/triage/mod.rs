//! Decides which findings are shown: it applies the user's severities and baseline, and folds effects under causes.

pub mod baseline;
mod fold;
mod gather;
mod glob;

use std::path::Path;

pub use gather::{Repeats, gather};
pub use glob::PathGlob;

use crate::diagnostic::{Error, Finding, Level};
use crate::package::Package;
use crate::results::{PackageReport, Summary};
use baseline::Baseline;

/// The user's choice of a level for a rule, everywhere or only under some paths.
pub struct Override {
    /// This is the ID of a rule, in which `*` stands for any text.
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

/// Tells whether `pattern`, in which `*` stands for any text, fits the whole ID of a rule.
pub fn names_rule(pattern: &str, id: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == id };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = id.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    between.and_then(|text| middle.split('*').try_fold(text, |text, piece| Some(text.split_once(piece)?.1))).is_some()
}

impl Policy {
    pub fn excludes(&self, path: &Path) -> bool {
        // Each glob is asked, so that it knows whether it has matched.
        self.excluded.iter().filter(|paths| paths.contains(path)).count() > 0
    }

    /// An exclusion may be meant for files that have no finding this time, so it is tried on all of them.
    pub fn try_exclusions_on(&self, package: &Package) {
        for glob in self.idle_exclusions() {
            package.files().any(|file| glob.contains(&file.path));
        }
    }

    /// Gives the exclusions that have matched nothing so far.
    pub fn idle_exclusions(&self) -> impl Iterator<Item = &PathGlob> {
        self.excluded.iter().filter(|glob| !glob.has_matched())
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
            names_rule(&each.rule, &finding.rule) && each.paths.as_ref().is_none_or(|paths| paths.contains(file))
        };
        let severity = self.overrides.iter().rfind(fits).map_or(Some(finding.severity), |each| each.level.severity());
        severity.filter(|_| !self.excludes(file)).map(|severity| finding.severity = severity).is_some()
    }
}

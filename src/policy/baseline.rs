//! Hides the findings that an earlier report holds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::fold::fold;
use crate::error::Error;
use crate::finding::Finding;
use crate::package::object::PieceState;
use crate::report::fingerprint::of_finding;
use crate::report::{BaselineUse, PackageReport, Summary, json};
use crate::table::Table;
use crate::words;

/// How often each fingerprint is still to be hidden.
type Counts = BTreeMap<String, u64>;

/// What the baseline holds of one package.
#[derive(Default, Serialize, Deserialize)]
struct Entry {
    counts: Counts,
    /// The fingerprints of what was folded. Reports of 0.1.0 do not say, so there each cause takes its effects with it.
    folded: Option<BTreeSet<String>>,
}

pub struct Baseline {
    /// By the package's path within its store.
    packages: Table<Entry>,
    /// The one key, if both runs are of one package, whose name then does not matter.
    only: Option<String>,
    /// Before anything is hidden.
    pub tally: BaselineUse,
}

/// What is left of the baseline for one package.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Known {
    package: String,
    counts: Counts,
}

impl Known {
    pub fn hides(&mut self, finding: &Finding, summary: &mut Summary) -> bool {
        let Some(tally) = summary.baseline.as_mut().filter(|_| !self.counts.is_empty()) else { return false };
        let Some(left @ 1..) = self.counts.get_mut(&fingerprint(finding, &self.package)) else { return false };
        *left -= 1;
        tally.stale = tally.stale.saturating_sub(1);
        tally.hidden += u64::from(!finding.leaves_incomplete);
        !finding.leaves_incomplete
    }
}

fn fingerprint(finding: &Finding, package: &str) -> String {
    format!("{:032x}", of_finding(finding, package))
}

fn names(path: &str) -> Vec<&str> {
    path.split('/').filter(|name| !matches!(*name, "" | ".")).collect()
}

/// The keys that a path may have, the longest first.
fn endings(path: &str) -> impl Iterator<Item = (String, &str)> {
    let names = names(path);
    (0..names.len()).map(move |from| (names[from..].join("/"), path))
}

impl Baseline {
    pub fn load(path: &Path, sites: u64) -> Result<Self, Error> {
        // The store is the folders that all the packages are in.
        let (mut saved, mut count, mut store) = (Table::default(), 0_u64, None::<Vec<String>>);
        json::read(path, &mut |package| {
            let mut folders = names(&package.path);
            folders.pop();
            let store = store.get_or_insert_with(|| folders.iter().map(|name| name.to_string()).collect());
            store.truncate(store.iter().zip(folders).take_while(|(one, other)| one == other).count());
            let found = Vec::from_iter(package.findings.iter().map(|finding| fingerprint(finding, &package.path)));
            let effects = package.findings.iter().flat_map(|finding| &finding.folded);
            let folded = package.coverage.map(|_| Vec::from_iter(effects.map(|it| fingerprint(it, &package.path))));
            count += 1;
            saved.insert(&count.to_be_bytes(), &(package.path, found, folded))
        })?;
        let tally = BaselineUse { file: words::path(path), hidden: 0, stale: 0 };
        let (mut baseline, depth) =
            (Self { packages: Table::default(), only: None, tally }, store.map_or(0, |names| names.len()));
        for package in saved.values() {
            let (path, fingerprints, folded) = package?;
            let key = names(&path)[depth..].join("/");
            let mut entry = baseline.packages.get(key.as_bytes())?.unwrap_or_default();
            baseline.tally.stale += fingerprints.len() as u64;
            fingerprints.into_iter().for_each(|fingerprint| *entry.counts.entry(fingerprint).or_default() += 1);
            folded.into_iter().for_each(|folded| entry.folded.get_or_insert_default().extend(folded));
            baseline.packages.insert(key.as_bytes(), &entry)?;
            baseline.only = (count == 1 && sites == 1).then_some(key);
        }
        Ok(baseline)
    }

    pub fn hide(&mut self, package: &mut PackageReport, summary: &mut Summary) -> Result<(), Error> {
        let path = package.path.clone();
        // A package goes by its folder until another comes to share that.
        let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let only = self.only.clone().map(|key| (key, &*path));
        let keys = endings(&path).chain(endings(folder)).chain(only);
        if let Some(known) = self.hide_as(keys, &mut package.findings, summary)? {
            package.for_merge.get_or_insert_default().known = known;
        }
        // A piece was a package of its own when a copy had its place in the object.
        let live = package.pieces.iter().filter(|it| matches!(it.state, PieceState::Found | PieceState::Misplaced));
        for piece in live.filter_map(|piece| piece.path.as_deref()).filter(|piece| *piece != path) {
            self.hide_as(endings(piece), &mut package.findings, summary)?;
        }
        Ok(())
    }

    /// Uses the first of `keys` that the baseline has. Each comes with the path that it stands for.
    fn hide_as<'p>(
        &mut self,
        mut keys: impl Iterator<Item = (String, &'p str)>,
        findings: &mut Vec<Finding>,
        summary: &mut Summary,
    ) -> Result<Option<Known>, Error> {
        let entry = |(key, path): (String, &str)| {
            let known = self.packages.get(key.as_bytes()).transpose()?;
            Some(known.map(|entry| (key, path.to_owned(), entry)))
        };
        let Some((key, path, Entry { counts, folded })) = keys.find_map(entry).transpose()? else { return Ok(None) };
        let mut known = Known { package: path, counts };
        let hidden = Vec::from_iter(findings.extract_if(.., |finding| known.hides(finding, summary)));
        // A hidden cause must not cover an effect that is new.
        let is_new =
            |effect: &Finding| folded.as_ref().is_some_and(|old| !old.contains(&fingerprint(effect, &known.package)));
        let uncovered = fold(hidden.into_iter().flat_map(|cause| cause.folded).filter(is_new).collect());
        findings.extend(uncovered.into_iter().filter(|finding| !known.hides(finding, summary)));
        known.counts.retain(|_, left| *left > 0);
        self.packages.insert(key.as_bytes(), &Entry { counts: known.counts.clone(), folded })?;
        Ok(Some(known))
    }
}

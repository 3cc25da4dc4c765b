//! Hides the findings that an earlier report holds.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::finding::Finding;
use crate::report::fingerprint::of_finding;
use crate::report::{BaselineUse, PackageReport, Summary, json};
use crate::words;

/// How often each fingerprint is still to be hidden.
type Counts = BTreeMap<String, u64>;

pub struct Baseline {
    /// By the package's path within its store.
    packages: HashMap<String, Counts>,
    /// Both runs are of one package, so its name does not matter.
    is_single: bool,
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

impl Baseline {
    pub fn load(path: &Path, sites: u64) -> Result<Self, Error> {
        let mut saved: Vec<(String, Vec<String>)> = Vec::new();
        json::read(path, &mut |package| {
            let fingerprints = package.findings.iter().map(|finding| fingerprint(finding, &package.path)).collect();
            saved.push((package.path, fingerprints));
            Ok(())
        })?;
        let paths: Vec<Vec<&str>> = saved.iter().map(|(path, _)| names(path)).collect();
        let is_shared =
            |depth: &usize| paths.iter().all(|path| depth + 1 < path.len() && path[*depth] == paths[0][*depth]);
        let store = (0..paths.first().map_or(0, Vec::len)).take_while(is_shared).count();
        let (mut packages, mut stale) = (HashMap::<String, Counts>::new(), 0);
        for ((_, fingerprints), path) in saved.iter().zip(&paths) {
            let counts = packages.entry(path[store..].join("/")).or_default();
            for fingerprint in fingerprints {
                *counts.entry(fingerprint.clone()).or_default() += 1;
                stale += 1;
            }
        }
        let tally = BaselineUse { file: words::path(path), hidden: 0, stale };
        Ok(Self { packages, is_single: saved.len() == 1 && sites == 1, tally })
    }

    pub fn hide(&mut self, package: &mut PackageReport, summary: &mut Summary) {
        let key_of = |path: &str| {
            let path = names(path);
            (0..path.len()).map(|from| path[from..].join("/")).find(|key| self.packages.contains_key(key))
        };
        // A package goes by its folder until another comes to share that.
        let folder = package.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let known = [&*package.path, folder].into_iter().find_map(|path| Some((key_of(path)?, path)));
        let only = || Some((self.packages.keys().next().filter(|_| self.is_single)?.clone(), &*package.path));
        let Some((key, path)) = known.or_else(only) else { return };
        let Some(counts) = self.packages.get_mut(&key) else { return };
        let mut known = Known { package: path.to_owned(), counts: std::mem::take(counts) };
        package.findings.retain(|finding| !known.hides(finding, summary));
        known.counts.retain(|_, left| *left > 0);
        counts.clone_from(&known.counts);
        package.for_merge.get_or_insert_default().known = known;
    }
}

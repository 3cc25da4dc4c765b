//! Hides the findings that an earlier report holds.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::finding::Finding;
use crate::report::fingerprint::of_finding;
use crate::report::{BaselineUse, PackageReport, Summary, json};
use crate::table::Table;
use crate::words;

/// How often each fingerprint is still to be hidden.
type Counts = BTreeMap<String, u64>;

pub struct Baseline {
    /// By the package's path within its store.
    packages: Table<Counts>,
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
            count += 1;
            saved.insert(&count.to_be_bytes(), &(package.path, found))
        })?;
        let tally = BaselineUse { file: words::path(path), hidden: 0, stale: 0 };
        let (mut baseline, depth) =
            (Self { packages: Table::default(), only: None, tally }, store.map_or(0, |names| names.len()));
        for package in saved.values() {
            let (path, fingerprints) = package?;
            let key = names(&path)[depth..].join("/");
            let mut counts = baseline.packages.get(key.as_bytes())?.unwrap_or_default();
            baseline.tally.stale += fingerprints.len() as u64;
            fingerprints.into_iter().for_each(|fingerprint| *counts.entry(fingerprint).or_default() += 1);
            baseline.packages.insert(key.as_bytes(), &counts)?;
            baseline.only = (count == 1 && sites == 1).then_some(key);
        }
        Ok(baseline)
    }

    pub fn hide(&mut self, package: &mut PackageReport, summary: &mut Summary) -> Result<(), Error> {
        // A package goes by its folder until another comes to share that.
        let folder = package.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let endings = [&*package.path, folder].into_iter().flat_map(|path| {
            let names = names(path);
            (0..names.len()).map(move |from| (names[from..].join("/"), path))
        });
        let entry = |(key, path): (String, &str)| {
            let known = self.packages.get(key.as_bytes()).transpose()?;
            Some(known.map(|counts| (key, Known { package: path.to_owned(), counts })))
        };
        let only = self.only.clone().map(|key| (key, &*package.path));
        let Some((key, mut known)) = endings.chain(only).find_map(entry).transpose()? else { return Ok(()) };
        package.findings.retain(|finding| !known.hides(finding, summary));
        known.counts.retain(|_, left| *left > 0);
        self.packages.insert(key.as_bytes(), &known.counts)?;
        package.for_merge.get_or_insert_default().known = known;
        Ok(())
    }
}

//! Hides the findings that an earlier report holds.

use std::collections::HashMap;
use std::path::Path;

use crate::error::Error;
use crate::report::fingerprint::of_finding;
use crate::report::{BaselineUse, PackageReport, json};
use crate::words;

pub struct Baseline {
    /// How often each fingerprint is still to be hidden, by the package's path within its store.
    packages: HashMap<String, HashMap<u128, u64>>,
    /// Both runs are of one package, so its name does not matter.
    is_single: bool,
    pub tally: BaselineUse,
}

fn names(path: &str) -> Vec<&str> {
    path.split('/').filter(|name| !matches!(*name, "" | ".")).collect()
}

impl Baseline {
    pub fn load(path: &Path, sites: usize) -> Result<Self, Error> {
        let saved = json::read(path)?.packages;
        let paths: Vec<Vec<&str>> = saved.iter().map(|package| names(&package.path)).collect();
        let is_shared =
            |depth: &usize| paths.iter().all(|path| depth + 1 < path.len() && path[*depth] == paths[0][*depth]);
        let store = (0..paths.first().map_or(0, Vec::len)).take_while(is_shared).count();
        let (mut packages, mut stale) = (HashMap::<String, HashMap<u128, u64>>::new(), 0);
        for (package, path) in saved.iter().zip(&paths) {
            let counts = packages.entry(path[store..].join("/")).or_default();
            for finding in &package.findings {
                *counts.entry(of_finding(finding, &package.path)).or_default() += 1;
                stale += 1;
            }
        }
        let tally = BaselineUse { file: words::path(path), hidden: 0, stale };
        Ok(Self { packages, is_single: saved.len() == 1 && sites == 1, tally })
    }

    pub fn hide(&mut self, package: &mut PackageReport) {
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
        package.findings.retain(|finding| match counts.get_mut(&of_finding(finding, path)) {
            Some(left @ 1..) => {
                *left -= 1;
                self.tally.stale -= 1;
                self.tally.hidden += u64::from(!finding.leaves_incomplete);
                finding.leaves_incomplete
            }
            _ => true,
        });
    }
}

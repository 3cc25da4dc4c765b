//! Hides the findings that an earlier report holds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::fold::fold;
use crate::diagnostic::{Error, Finding, Severity};
use crate::disk_map::{DiskList, DiskMap};
use crate::package::object::PieceState;
use crate::results::fingerprint::{as_text as fingerprint, of_rule_and_file, of_saved, without_damage};
use crate::results::{BaselineRest, BaselineUse, PackageReport, Summary, saved};
use crate::util::paths::{self, names_in as names};

/// How often each fingerprint is still to be hidden.
type FingerprintCounts = BTreeMap<String, u64>;

/// What the baseline holds of one package.
#[derive(Default, Serialize, Deserialize)]
struct KnownFindings {
    /// The package had this path, and no package of the present run has taken its entry yet.
    unmet_path: Option<String>,
    counts: FingerprintCounts,
    /// These are the fingerprints of what was folded. Reports of 0.1.0 do not say, so there each cause takes its
    /// effects with it.
    folded: Option<BTreeSet<String>>,
}

/// A package as it is read, before it is known where the store of all the packages begins.
#[derive(Serialize, Deserialize)]
struct SavedPackage {
    path: String,
    fingerprints: Vec<String>,
    folded: Option<Vec<String>>,
}

pub struct Baseline {
    /// The key is the package's path within its store.
    packages: DiskMap<String, KnownFindings>,
    /// This is the one key if both runs are of one package, whose name then does not matter.
    only_key: Option<String>,
    /// This is the count before anything is hidden, when every entry is stale.
    pub usage: BaselineUse,
}

impl BaselineRest {
    /// Uses up the entry for this finding, if there is one.
    pub fn hides(&mut self, finding: &Finding, summary: &mut Summary) -> bool {
        let Some(usage) = summary.baseline.as_mut().filter(|_| !self.counts.is_empty()) else { return false };
        let mut keys =
            [fingerprint, of_rule_and_file, without_damage].into_iter().map(|key| key(finding, &self.package));
        let key = keys.find(|key| self.counts.get(key).is_some_and(|left| *left > 0));
        let Some(left) = key.and_then(|key| self.counts.get_mut(&key)) else { return false };
        *left -= 1;
        usage.stale = usage.stale.saturating_sub(1);
        usage.hidden += u64::from(!finding.leaves_incomplete);
        usage.hidden_errors += u64::from(!finding.leaves_incomplete && finding.severity == Severity::Error);
        !finding.leaves_incomplete
    }
}

/// A key under which the baseline may have a package.
struct BaselineKey<'a> {
    key: String,
    /// The key stands for this path in the present run.
    path: &'a str,
}

/// Returns the keys that a path may have, which are its endings, with the longest first.
fn endings(path: &str) -> impl Iterator<Item = BaselineKey<'_>> {
    let names = names(path);
    (0..names.len()).map(move |from| BaselineKey { key: names[from..].join("/"), path })
}

impl Baseline {
    /// Reads the JSON report at `path`. The present run has this many `sites`.
    pub fn load(path: &Path, sites: u64) -> Result<Self, Error> {
        // The store is the folders that all the packages are in.
        let (mut in_order, mut store) = (DiskList::default(), None::<Vec<String>>);
        saved::read(path, &mut |package| {
            let mut folders = names(&package.path);
            folders.pop();
            let store = store.get_or_insert_with(|| folders.iter().map(|name| name.to_string()).collect());
            store.truncate(store.iter().zip(folders).take_while(|(one, other)| one == other).count());
            let found = Vec::from_iter(package.findings.iter().flat_map(|finding| of_saved(finding, &package)));
            let effects = package.findings.iter().flat_map(|finding| &finding.folded);
            let folded = package.coverage.map(|_| Vec::from_iter(effects.map(|it| fingerprint(it, &package.path))));
            in_order.push(&SavedPackage { path: package.path, fingerprints: found, folded })
        })?;
        let usage = BaselineUse { file: paths::to_text(path), ..BaselineUse::default() };
        let (mut baseline, depth) =
            (Self { packages: DiskMap::default(), only_key: None, usage }, store.map_or(0, |names| names.len()));
        for package in in_order.iter() {
            let SavedPackage { path, fingerprints, folded } = package?;
            let key = names(&path)[depth..].join("/");
            let mut entry = baseline.packages.get(&key)?.unwrap_or_default();
            baseline.usage.stale += fingerprints.len() as u64;
            fingerprints.into_iter().for_each(|fingerprint| *entry.counts.entry(fingerprint).or_default() += 1);
            folded.into_iter().for_each(|folded| entry.folded.get_or_insert_default().extend(folded));
            entry.unmet_path = Some(path);
            baseline.packages.insert(&key, &entry)?;
            baseline.only_key = (in_order.len() == 1 && sites == 1).then_some(key);
        }
        Ok(baseline)
    }

    /// Takes out of the report the findings that the baseline has for its package.
    pub fn hide(&mut self, package: &mut PackageReport, summary: &mut Summary) -> Result<(), Error> {
        let hidden_errors = |summary: &Summary| summary.baseline.as_ref().map_or(0, |usage| usage.hidden_errors);
        let (path, before) = (package.path.clone(), hidden_errors(summary));
        // A package goes by its folder until another comes to share that.
        let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let only_key = self.only_key.clone().map(|key| BaselineKey { key, path: &path });
        let keys = endings(&path).chain(endings(folder)).chain(only_key);
        if let Some(known) = self.hide_as(keys, &mut package.findings, summary)? {
            package.for_merge.get_or_insert_default().known = known;
        }
        // A piece was a package of its own when a copy had its place in the object.
        let live = package.pieces.iter().filter(|it| matches!(it.state, PieceState::Found | PieceState::Misplaced));
        for piece in live.filter_map(|piece| piece.path.as_deref()).filter(|piece| *piece != path) {
            self.hide_as(endings(piece), &mut package.findings, summary)?;
        }
        // In 0.1.0, twin METS files were packages of their own if all their files were missing.
        let beside = |file: &&String| file.rsplit_once('/').is_some_and(|(own, _)| own == path || own == folder);
        let documents = package.findings.iter().filter(|it| it.place.line.is_some()).map(|it| &it.place.file);
        for document in BTreeSet::from_iter(documents.filter(beside).filter(|file| **file != path).cloned()) {
            self.hide_as(endings(&document), &mut package.findings, summary)?;
        }
        package.hidden_errors = hidden_errors(summary) - before;
        Ok(())
    }

    /// Names the packages of the baseline that the run has not met, unless it was told to leave them out.
    pub fn note_gone(&self, usage: &mut BaselineUse, is_excluded: impl Fn(&Path) -> bool) -> Result<(), Error> {
        for entry in self.packages.values() {
            let Some(path) = entry?.unmet_path.filter(|path| !is_excluded(Path::new(path))) else { continue };
            usage.packages_gone += 1;
            usage.gone.extend((usage.gone.len() < BaselineUse::MOST_NAMED).then_some(path));
        }
        Ok(())
    }

    /// Hides the findings that the baseline has under the first of `keys` that it knows, and returns what is left of
    /// that entry.
    fn hide_as<'p>(
        &mut self,
        mut keys: impl Iterator<Item = BaselineKey<'p>>,
        findings: &mut Vec<Finding>,
        summary: &mut Summary,
    ) -> Result<Option<BaselineRest>, Error> {
        let entry = |BaselineKey { key, path }: BaselineKey<'p>| {
            let known = self.packages.get(&key).transpose()?;
            Some(known.map(|entry| (key, path.to_owned(), entry)))
        };
        let Some((key, path, KnownFindings { counts, folded, .. })) = keys.find_map(entry).transpose()? else {
            return Ok(None);
        };
        let mut known = BaselineRest { package: path, counts };
        let hidden = Vec::from_iter(findings.extract_if(.., |finding| known.hides(finding, summary)));
        // A hidden cause must not cover an effect that is new.
        let is_new =
            |effect: &Finding| folded.as_ref().is_some_and(|old| !old.contains(&fingerprint(effect, &known.package)));
        let uncovered = fold(hidden.into_iter().flat_map(|cause| cause.folded).filter(is_new).collect());
        findings.extend(uncovered.into_iter().filter(|finding| !known.hides(finding, summary)));
        known.counts.retain(|_, left| *left > 0);
        self.packages.insert(&key, &KnownFindings { unmet_path: None, counts: known.counts.clone(), folded })?;
        Ok(Some(known))
    }
}

//! Makes the findings that take more than one package to see: repeated values, and gaps in a series.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::checks::across;
use crate::diagnostic::{Error, Finding, Place, Severity};
use crate::disk_map::DiskMap;
use crate::profile::{Across, CrossPackageKey};
use crate::results::{BaselineRest, PackageReport, Summary};

/// Takes the reports of a run in order. A repeat is reported with the later package. Gaps show
/// only at the end, so they go with the last package, which is held back for that.
#[derive(Default)]
pub struct CrossPackageChecks {
    /// This has the file and line where each value was first used. Keys are hashed, since there is one for every image.
    first_uses: DiskMap<u128, Place>,
    /// The key is a rule, a group and a number, so each series comes out in order.
    series: DiskMap<(String, String, u64), SeriesMember>,
    has_series: bool,
    held: Option<HeldReport>,
}

#[derive(Serialize, Deserialize)]
struct SeriesMember {
    number: u64,
    key: CrossPackageKey,
}

/// The latest report, which gets the gaps if it turns out to be the last.
struct HeldReport {
    report: PackageReport,
    known: BaselineRest,
}

impl CrossPackageChecks {
    /// Gives back the reports that are now complete. `summary` counts the findings that are hidden.
    pub fn add(&mut self, mut report: PackageReport, summary: &mut Summary) -> Result<Vec<PackageReport>, Error> {
        let mut pending = report.for_merge.take().unwrap_or_default();
        summary.outside_packages.join(&pending.outside);
        report.inventory = pending.inventory;
        let mut repeats = Vec::new();
        for key in pending.keys {
            repeats.extend(self.note(key)?.and_then(|key| admit(key, &mut pending.known, summary, &mut report)));
        }
        if !repeats.is_empty() {
            report.add(repeats);
            report.settle();
        }
        let mut complete = Vec::from_iter(self.held.take().map(|earlier| earlier.report));
        if self.has_series {
            self.held = Some(HeldReport { report, known: pending.known });
        } else {
            complete.push(report);
        }
        Ok(complete)
    }

    /// Gives the key back, with its finding complete, if it is a repeat.
    fn note(&mut self, mut key: CrossPackageKey) -> Result<Option<CrossPackageKey>, Error> {
        let CrossPackageKey { kind, group, value, finding, .. } = &key;
        if *kind == Across::Series {
            for number in numbers_in(value).into_iter().flatten() {
                self.has_series = true;
                let place = (finding.rule.to_string(), group.clone(), number);
                self.series.insert_new(&place, &SeriesMember { number, key: key.clone() })?;
            }
            return Ok(None);
        }
        let digest = XxHash3_128::oneshot([&*finding.rule, group, value].join("\0").as_bytes());
        let here = Place::line_of(finding.place.file.clone(), finding.place.line);
        let Some(first) = self.first_uses.insert_new(&digest, &here)? else { return Ok(None) };
        // Two packages may list one file, which is no copy of itself.
        if first == here && here.line.is_none() {
            return Ok(None);
        }
        key.finding = across::repeat(key.finding, &key.value, first);
        Ok(Some(key))
    }

    /// Returns the report that was held back, with the gaps in every series added to it.
    pub fn finish(self, summary: &mut Summary) -> Result<Option<PackageReport>, Error> {
        let Some(HeldReport { report: mut last, mut known }) = self.held else { return Ok(None) };
        let mut previous = None;
        for entry in self.series.values() {
            let SeriesMember { number, mut key } = entry?;
            let series = (key.finding.rule.clone(), key.group.clone());
            let Some((_, before)) = previous.replace((series.clone(), number)).filter(|(other, _)| *other == series)
            else {
                continue;
            };
            if number - before > 1 {
                key.finding = across::gap(key.finding, &key.group, before, number);
                let admitted = admit(key, &mut known, summary, &mut last);
                last.findings.extend(admitted);
            }
        }
        last.settle();
        Ok(Some(last))
    }
}

/// `24a` counts as 24, and a double number such as `24-25` as both.
fn numbers_in(value: &str) -> Option<RangeInclusive<u64>> {
    /// A longer range is something else, such as an issue and its year.
    const LONGEST: u64 = 60;
    let number = |text: &str| text.trim_end_matches(char::is_alphabetic).parse::<u64>().ok();
    let (first, last) = value.split_once('-').unwrap_or((value, value));
    let (first, last) = (number(first)?, number(last)?);
    (last.checked_sub(first)? <= LONGEST).then_some(first..=last)
}

/// Returns the key's finding, unless the configuration or the baseline hides it.
fn admit(
    key: CrossPackageKey,
    known: &mut BaselineRest,
    summary: &mut Summary,
    report: &mut PackageReport,
) -> Option<Finding> {
    summary.ignored += u64::from(key.is_ignored);
    let is_hidden = !key.is_ignored && known.hides(&key.finding, summary);
    report.hidden_errors += u64::from(is_hidden && key.finding.severity == Severity::Error);
    (!key.is_ignored && !is_hidden).then_some(key.finding)
}

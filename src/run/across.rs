//! Findings that take more than one package to see.

use twox_hash::XxHash3_128;

use crate::error::Error;
use crate::finding::{Finding, Place};
use crate::policy::baseline::Known;
use crate::profile::{Across, RunKey};
use crate::report::{PackageReport, Summary};
use crate::table::Table;
use crate::words::quote;

/// Takes the reports of a run in order. A repeat is reported with the later package. Gaps show
/// only at the end, so they go with the last package, which is held back for that.
#[derive(Default)]
pub struct Comparer {
    /// The file and line of each first use. Keys are hashed, since there is one for every image.
    first_uses: Table<(String, Option<usize>)>,
    /// By rule, group and number.
    series: Table<(u64, RunKey)>,
    has_series: bool,
    held: Option<(PackageReport, Known)>,
}

impl Comparer {
    /// Gives back the reports that are now complete. `summary` counts the findings that are hidden.
    pub fn add(&mut self, mut report: PackageReport, summary: &mut Summary) -> Result<Vec<PackageReport>, Error> {
        let mut pending = report.for_merge.take().unwrap_or_default();
        summary.outside_packages.join(&pending.outside);
        let mut repeats = Vec::new();
        for key in pending.keys {
            repeats.extend(self.note(key)?.and_then(|key| admit(key, &mut pending.known, summary)));
        }
        if !repeats.is_empty() {
            report.add(repeats);
            report.settle();
        }
        let mut complete = Vec::from_iter(self.held.take().map(|(earlier, _)| earlier));
        if self.has_series {
            self.held = Some((report, pending.known));
        } else {
            complete.push(report);
        }
        Ok(complete)
    }

    /// Gives the key back, with its finding complete, if it is a repeat.
    fn note(&mut self, mut key: RunKey) -> Result<Option<RunKey>, Error> {
        let RunKey { kind, group, value, finding, .. } = &key;
        if *kind == Across::Series {
            if let Ok(number) = value.trim_end_matches(char::is_alphabetic).parse::<u64>() {
                self.has_series = true;
                let place = [finding.rule.as_bytes(), group.as_bytes(), &number.to_be_bytes()].join(&0);
                self.series.insert_new(&place, &(number, key))?;
            }
            return Ok(None);
        }
        let digest = XxHash3_128::oneshot([&finding.rule, group, value].map(String::as_str).join("\0").as_bytes());
        let here = (finding.place.file.clone(), finding.place.line);
        let Some((file, line)) = self.first_uses.insert_new(&digest.to_be_bytes(), &here)? else { return Ok(None) };
        let shown = if finding.place.excerpt.is_some() { format!(", {},", quote(value)) } else { String::new() };
        let message = format!("{}{shown} is the same as in {file}", finding.message);
        key.finding =
            key.finding.says(message).related(Place { file, line, column: None, excerpt: None }, "first seen here");
        Ok(Some(key))
    }

    pub fn finish(self, summary: &mut Summary) -> Result<Option<PackageReport>, Error> {
        let Some((mut last, mut known)) = self.held else { return Ok(None) };
        let mut previous = None;
        for entry in self.series.values() {
            let (number, mut key) = entry?;
            let series = (key.finding.rule.clone(), key.group.clone());
            let Some((_, before)) = previous.replace((series.clone(), number)).filter(|(other, _)| *other == series)
            else {
                continue;
            };
            let absent = match number - before {
                1 => continue,
                2 => format!("number {} is", before + 1),
                _ => format!("numbers {} to {} are", before + 1, number - 1),
            };
            key.finding.message =
                format!("{absent} absent from {}: this run goes from {before} to {number}", key.group);
            last.findings.extend(admit(key, &mut known, summary));
        }
        last.settle();
        Ok(Some(last))
    }
}

/// The key's finding, unless the configuration or the baseline hides it.
fn admit(key: RunKey, known: &mut Known, summary: &mut Summary) -> Option<Finding> {
    summary.ignored += u64::from(key.is_ignored);
    (!key.is_ignored && !known.hides(&key.finding, summary)).then_some(key.finding)
}

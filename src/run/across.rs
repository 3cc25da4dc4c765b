//! Findings that take more than one package to see.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use xxhash_rust::xxh3::xxh3_128;

use crate::finding::{Finding, Place};
use crate::profile::{Across, RunKey};
use crate::report::PackageReport;
use crate::words::quote;

/// Takes the reports of a run in order. A repeat is reported with the later package. Gaps show
/// only at the end, so they go with the last package, which is held back for that.
#[derive(Default)]
pub struct Comparer {
    /// The file and line of each first use. Keys are hashed, since there is one for every image.
    first_uses: HashMap<u128, (Box<str>, Option<usize>)>,
    series: BTreeMap<(String, String), BTreeMap<u64, Finding>>,
    held: Option<PackageReport>,
}

impl Comparer {
    /// Gives back the reports that are now complete.
    pub fn add(&mut self, mut report: PackageReport) -> impl Iterator<Item = PackageReport> + use<> {
        let repeats: Vec<Finding> =
            std::mem::take(&mut report.keys).into_iter().filter_map(|key| self.note(key)).collect();
        report.add(repeats);
        let earlier = self.held.take();
        let (now, later) = if self.series.is_empty() { (Some(report), None) } else { (None, Some(report)) };
        self.held = later;
        earlier.into_iter().chain(now)
    }

    fn note(&mut self, key: RunKey) -> Option<Finding> {
        let RunKey { kind, group, value, mut finding } = key;
        if kind == Across::Series {
            let number = value.trim_end_matches(char::is_alphabetic).parse().ok()?;
            self.series.entry((finding.rule.clone(), group)).or_default().entry(number).or_insert(finding);
            return None;
        }
        match self.first_uses.entry(xxh3_128([&finding.rule, &group, &value].map(String::as_str).join("\0").as_bytes()))
        {
            Entry::Vacant(vacant) => {
                vacant.insert((finding.place.file.into(), finding.place.line));
                None
            }
            Entry::Occupied(first) => {
                let (file, line) = first.get();
                let shown =
                    if finding.place.excerpt.is_some() { format!(", {},", quote(&value)) } else { String::new() };
                finding.message = format!("{}{shown} is the same as in {file}", finding.message);
                Some(finding.related(
                    Place { file: file.to_string(), line: *line, column: None, excerpt: None },
                    "first seen here",
                ))
            }
        }
    }

    pub fn finish(self) -> Option<PackageReport> {
        let mut last = self.held?;
        for ((_, group), members) in self.series {
            let pairs =
                members.keys().zip(members.iter().skip(1)).filter(|(before, (number, _))| **number > *before + 1);
            last.add(pairs.map(|(before, (number, finding))| {
                let absent = if *number == before + 2 {
                    format!("number {} is", before + 1)
                } else {
                    format!("numbers {} to {} are", before + 1, number - 1)
                };
                finding.clone().says(format!("{absent} absent from {group}: this run goes from {before} to {number}"))
            }));
        }
        Some(last)
    }
}

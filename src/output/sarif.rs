//! SARIF 2.1.0, within the limits of GitHub's "SARIF support for code scanning". Sections are those of the standard.
//!
//! The results come first, so that only the rules that were met are described.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use flate2::write::DeflateEncoder;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::spool::Spool;
use super::{Renderer, RulesMet};
use crate::diagnostic::{Finding, Place, Rule, Severity};
use crate::results::fingerprint::Fingerprints;
use crate::results::{PackageReport, RunRecord, Summary};
use crate::util::{paths, words};

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

const MOST_RESULTS: u64 = 25_000;
/// With its own location, a result then has 1,000.
const MOST_RELATED: usize = 999;
const LONGEST_DESCRIPTION: usize = 1024;
/// GitHub takes 10 MB after gzip. The rest is room for the rules, and for an upload that compresses less well.
const MOST_COMPRESSED: u64 = 8_000_000;

pub struct Sarif {
    rules: RulesMet,
    /// Only the end of the run shows which results there is room for.
    waiting: BTreeMap<Severity, WaitingResults>,
    fingerprints: Fingerprints,
    /// This many findings have more related places than a result may have.
    shortened: u64,
}

/// The first results of one severity, each on a line.
struct WaitingResults {
    lines: Spool,
    found: u64,
}

impl Sarif {
    pub fn new(rules: RulesMet) -> Self {
        Self { rules, waiting: BTreeMap::new(), fingerprints: Fingerprints::default(), shortened: 0 }
    }

    /// Writes the most severe results that there is room for, and returns how many of each severity are left out.
    fn write_results(&mut self, out: &mut dyn Write) -> io::Result<BTreeMap<Severity, u64>> {
        let mut compressed = DeflateEncoder::new(io::sink(), flate2::Compression::default());
        let (mut written, mut left_out) = (0, BTreeMap::new());
        for (severity, WaitingResults { lines, found }) in std::mem::take(&mut self.waiting) {
            let before = written;
            for line in lines.into_reader()?.lines() {
                let line = line?;
                compressed.write_all(line.as_bytes())?;
                if written == MOST_RESULTS || compressed.total_out() > MOST_COMPRESSED {
                    break;
                }
                write!(out, "{}\n{line}", if written == 0 { "" } else { "," })?;
                written += 1;
            }
            left_out.extend(Some((severity, found - (written - before))).filter(|(_, count)| *count > 0));
        }
        Ok(left_out)
    }

    fn invocation(&self, summary: &Summary, left_out: &BTreeMap<Severity, u64>) -> Value {
        let mut invocation = json!({
            "executionSuccessful": summary.incomplete == 0,
            "startTimeUtc": summary.run.started,
            "endTimeUtc": summary.run.finished,
            "arguments": summary.run.arguments,
            "properties": { "summary": summary, "bytesRead": summary.run.bytes_read },
        });
        let mut cuts = Vec::new();
        if !left_out.is_empty() {
            let counts = left_out.iter().map(|(severity, count)| words::count(*count, &severity.to_string()));
            cuts.push(format!(
                "This file leaves out {}, since GitHub accepts at most 25,000 results and 10 MB after gzip.",
                words::list(counts, "and")
            ));
            invocation["properties"]["resultsLeftOut"] = json!(left_out);
        }
        if self.shortened > 0 {
            cuts.push(format!(
                "This file leaves out related locations of {}, since GitHub accepts at most 1,000 locations in a result.",
                words::count(self.shortened, "finding")
            ));
        }
        if !cuts.is_empty() {
            let notification = |cut| json!({ "level": "warning", "message": message(&format!("{cut} The JSON report has them all.")) });
            invocation["toolExecutionNotifications"] = cuts.iter().map(notification).collect();
        }
        invocation
    }
}

fn result(finding: &Finding, package: &PackageReport, fingerprint: &str) -> Value {
    let related = finding.related.iter().take(MOST_RELATED).enumerate().map(|(id, related)| {
        let mut place = location(&related.place);
        (place["id"], place["message"]) = (id.into(), message(&related.message.to_string()));
        place
    });
    let mut result = json!({
        "ruleId": finding.rule,
        "level": finding.severity,
        "message": message(&finding.message.to_string()),
        "locations": [location(&finding.place)],
        "relatedLocations": related.collect::<Vec<_>>(),
        // GitHub reads no key but the second.
        "partialFingerprints": { "metslint/v1": fingerprint, "primaryLocationLineHash": format!("{fingerprint}:1") },
        "properties": { "help": finding.help.to_string(), "package": package.path, "profile": package.profile },
    });
    if finding.related.len() > MOST_RELATED {
        result["properties"]["relatedLocationsLeftOut"] = (finding.related.len() - MOST_RELATED).into();
    }
    result
}

/// GitHub requires a URI that is not empty, and a region with both its ends. A whole file has its start.
fn location(place: &Place) -> Value {
    let scheme = paths::address_start(&place.file);
    let path = Some(place.file.trim_start_matches("./")).filter(|path| !path.is_empty()).unwrap_or(".");
    // The colon of a drive is not escaped.
    let (drive, path) = path.split_at(if scheme == "file:///" { 2 } else { 0 });
    let uri = format!("{scheme}{drive}{}", utf8_percent_encode(path, IN_PATH));
    let (line, column) = place.position();
    let width = place.excerpt.as_ref().map_or(0, |excerpt| excerpt.marked.chars().count());
    let region = json!({ "startLine": line, "startColumn": column, "endLine": line, "endColumn": column + width });
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}

/// `{0}` would be a placeholder (section 3.11.5), and `[text](target)` a link (section 3.11.6).
fn escaped(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text }
}

fn message(text: &str) -> Value {
    json!({ "text": escaped(text) })
}

/// The text is cut before it is escaped, so that no pair of braces is parted.
fn description(text: &str) -> Value {
    let fits = |text: &String| escaped(text).chars().count() <= LONGEST_DESCRIPTION;
    let shorter = (0..LONGEST_DESCRIPTION).rev().map(|length| text.chars().take(length).chain(['…']).collect());
    message(&std::iter::once(text.to_owned()).chain(shorter).find(fits).unwrap_or_default())
}

fn described(rule: &Rule) -> Value {
    let summary = if rule.summary.is_empty() { &rule.id } else { &rule.summary };
    json!({
        "id": rule.id,
        "shortDescription": description(summary),
        "fullDescription": description(if rule.explanation.is_empty() { summary } else { &rule.explanation }),
        "help": message(&format!("{}\nSource: {}", rule.help, rule.source)),
        "defaultConfiguration": { "level": rule.severity },
    })
}

impl Renderer for Sarif {
    fn start(&mut self, out: &mut dyn Write, _: &RunRecord) -> io::Result<()> {
        let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
        write!(
            out,
            r#"{{"$schema":"{schema}","version":"2.1.0","runs":[{{"columnKind":"unicodeCodePoints","results":["#
        )
    }

    fn package(&mut self, _: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.rules.note(package);
        for finding in &package.findings {
            let fingerprint = self.fingerprints.next(finding, &package.path)?;
            let none_yet = || WaitingResults { lines: Spool::default(), found: 0 };
            let waiting = self.waiting.entry(finding.severity).or_insert_with(none_yet);
            waiting.found += 1;
            if waiting.found <= MOST_RESULTS {
                self.shortened += u64::from(finding.related.len() > MOST_RELATED);
                let line = result(finding, package, &fingerprint).to_string();
                writeln!(waiting.lines, "{line}")?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let left_out = self.write_results(out)?;
        let rules = Vec::from_iter(self.rules.met.values().map(described));
        let driver = json!({ "name": "metslint", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
        let invocation = self.invocation(summary, &left_out);
        writeln!(out, "\n],\n\"tool\":{{\"driver\":{driver}}},\n\"invocations\":[{invocation}]}}]}}")
    }
}

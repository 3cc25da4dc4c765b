//! SARIF 2.1.0. The results come first, so that only the rules that were met are described.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::json::JsonArray;
use super::{Renderer, RulesMet};
use crate::diagnostic::Place;
use crate::results::fingerprint::Fingerprints;
use crate::results::{PackageReport, Summary};

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

pub struct Sarif {
    rules: RulesMet,
    list: JsonArray,
    fingerprints: Fingerprints,
}

impl Sarif {
    pub fn new(rules: RulesMet) -> Self {
        Self { rules, list: JsonArray::default(), fingerprints: Fingerprints::default() }
    }
}

fn location(place: &Place) -> Value {
    let scheme = if place.file.starts_with('/') { "file://" } else { "" };
    let uri = format!("{scheme}{}", utf8_percent_encode(place.file.trim_start_matches("./"), IN_PATH));
    let mut physical = json!({ "artifactLocation": { "uri": uri } });
    if place.line.is_some() {
        let (line, column) = place.position();
        physical["region"] = json!({ "startLine": line, "startColumn": column });
    }
    json!({ "physicalLocation": physical })
}

/// `[text](target)` would be a link (section 3.11.6).
fn message(text: &str) -> Value {
    let is_link = text.contains("](");
    json!({ "text": if is_link { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text.to_owned() } })
}

impl Renderer for Sarif {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
        write!(
            out,
            r#"{{"$schema":"{schema}","version":"2.1.0","runs":[{{"columnKind":"unicodeCodePoints","results":["#
        )
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.rules.note(package);
        for finding in &package.findings {
            let related = finding.related.iter().enumerate().map(|(id, related)| {
                let mut place = location(&related.place);
                (place["id"], place["message"]) = (id.into(), message(&related.message.to_string()));
                place
            });
            let result = json!({
                "ruleId": finding.rule,
                "level": finding.severity,
                "message": message(&finding.message.to_string()),
                "locations": [location(&finding.place)],
                "relatedLocations": related.collect::<Vec<_>>(),
                "partialFingerprints": { "metslint/v1": self.fingerprints.next(finding, &package.path)? },
                "properties": { "help": finding.help, "package": package.path, "profile": package.profile },
            });
            self.list.push(out, &result)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let rules = self.rules.met.values().map(|rule| {
            json!({
                "id": rule.id,
                "shortDescription": { "text": rule.summary },
                "fullDescription": { "text": if rule.explanation.is_empty() { &rule.summary } else { &rule.explanation } },
                "help": { "text": format!("{}\nSource: {}", rule.help, rule.source) },
                "defaultConfiguration": { "level": rule.severity },
            })
        });
        let driver =
            json!({ "name": "metslint", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>() });
        let invocation =
            json!({ "executionSuccessful": summary.incomplete == 0, "properties": { "summary": summary } });
        writeln!(out, "\n],\n\"tool\":{{\"driver\":{driver}}},\n\"invocations\":[{invocation}]}}]}}")
    }
}

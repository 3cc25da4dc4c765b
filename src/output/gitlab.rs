//! GitLab's Code Quality report.

use std::io::{self, Write};

use serde_json::json;

use super::Renderer;
use super::json::JsonArray;
use crate::diagnostic::Severity;
use crate::results::fingerprint::Fingerprints;
use crate::results::{PackageReport, Summary};

#[derive(Default)]
pub struct Gitlab {
    list: JsonArray,
    fingerprints: Fingerprints,
}

impl Renderer for Gitlab {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "[")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        for finding in &package.findings {
            let severity = match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            };
            let issue = json!({
                "description": finding.message.to_string(),
                "check_name": finding.rule,
                "fingerprint": self.fingerprints.next(finding, &package.path)?,
                "severity": severity,
                "location": {
                    "path": finding.place.file.trim_start_matches("./"),
                    "lines": { "begin": finding.place.position().0 },
                },
            });
            self.list.push(out, &issue)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, _: &Summary) -> io::Result<()> {
        writeln!(out, "\n]")
    }
}

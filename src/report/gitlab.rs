//! GitLab's Code Quality report.

use std::io::{self, Write};

use serde_json::json;

use super::fingerprint::Fingerprints;
use super::json::List;
use super::{PackageReport, Renderer, Summary};
use crate::finding::Severity;

#[derive(Default)]
pub struct Gitlab {
    list: List,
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
                "description": finding.message,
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

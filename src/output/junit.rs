//! JUnit XML: a suite for each package, and a case for each finding.

use std::io::{self, Write};

use twox_hash::XxHash3_128;

use super::Renderer;
use super::human::position;
use super::markup::escape;
use crate::diagnostic::{Finding, Severity};
use crate::disk_map::DiskMap;
use crate::results::{PackageReport, RunRecord, Summary};

pub struct Junit {
    deny_warnings: bool,
    started: String,
    /// This has how often each name was wanted, by its hash.
    names: DiskMap<u128, u32>,
}

impl Junit {
    pub fn new(deny_warnings: bool) -> Self {
        Self { deny_warnings, started: String::new(), names: DiskMap::default() }
    }

    /// Tools keep only one of the cases that share a name, so the later ones get a number.
    fn unique(&mut self, mut name: String) -> io::Result<String> {
        loop {
            let key = XxHash3_128::oneshot(name.as_bytes());
            let count = self.names.get(&key).map_err(io::Error::other)?.unwrap_or(0) + 1;
            self.names.insert(&key, &count).map_err(io::Error::other)?;
            if count == 1 {
                return Ok(name);
            }
            // The name of a file may itself end like this.
            name = format!("{name} ({count})");
        }
    }
}

impl Renderer for Junit {
    fn start(&mut self, out: &mut dyn Write, run: &RunRecord) -> io::Result<()> {
        // JUnit writes a time with no zone.
        self.started = escape(run.started.trim_end_matches('Z'));
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"metslint\">")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let deny_warnings = self.deny_warnings;
        let fails = |finding: &Finding| {
            finding.severity == Severity::Error || (deny_warnings && finding.severity == Severity::Warning)
        };
        let (name, tests) = (escape(&package.path), package.findings.len().max(1));
        let failures = package.findings.iter().filter(|finding| fails(finding)).count();
        writeln!(
            out,
            r#"  <testsuite name="{name}" tests="{tests}" failures="{failures}" errors="0" timestamp="{}">"#,
            self.started
        )?;
        if package.hidden_errors > 0 {
            let property = format!(r#"<property name="hidden_errors" value="{}"/>"#, package.hidden_errors);
            writeln!(out, "    <properties>{property}</properties>")?;
        }
        if package.findings.is_empty() {
            let case = self.unique(format!("{} at {name}", escape(&package.profile)))?;
            writeln!(out, r#"    <testcase classname="{name}" name="{case}"/>"#)?;
        }
        for finding in &package.findings {
            let (rule, at, message) =
                (escape(&finding.rule), escape(&position(&finding.place)), escape(&finding.message.to_string()));
            let text =
                format!("{at}: {}[{rule}]: {message}\nhelp: {}", finding.severity, escape(&finding.help.to_string()));
            let case = self.unique(format!("{rule} at {at}"))?;
            writeln!(out, r#"    <testcase classname="{name}" name="{case}" file="{}">"#, escape(&finding.place.file))?;
            if fails(finding) {
                writeln!(out, r#"      <failure type="{rule}" message="{message}">{text}</failure>"#)?;
            } else {
                writeln!(out, "      <system-out>{text}</system-out>")?;
            }
            writeln!(out, "    </testcase>")?;
        }
        writeln!(out, "  </testsuite>")
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        // The format has no element for this, and a comment cannot hold two hyphens.
        writeln!(out, "  <?metslint {}?>\n</testsuites>", escape(&summary.run.in_words()))
    }
}

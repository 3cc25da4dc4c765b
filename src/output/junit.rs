//! JUnit XML: a suite for each package, and a case for each finding.

use std::io::{self, Write};

use super::Renderer;
use super::human::position;
use crate::diagnostic::{Finding, Severity};
use crate::results::{PackageReport, Summary};
use crate::util::words::inert;

pub struct Junit {
    pub deny_warnings: bool,
}

fn escape(text: &str) -> String {
    let text = inert(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Renderer for Junit {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"metslint\">")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let fails = |finding: &Finding| {
            finding.severity == Severity::Error || (self.deny_warnings && finding.severity == Severity::Warning)
        };
        let (name, tests) = (escape(&package.path), package.findings.len().max(1));
        let failures = package.findings.iter().filter(|finding| fails(finding)).count();
        writeln!(out, r#"  <testsuite name="{name}" tests="{tests}" failures="{failures}" errors="0">"#)?;
        if package.findings.is_empty() {
            writeln!(out, r#"    <testcase classname="{name}" name="{}"/>"#, escape(&package.profile))?;
        }
        for finding in &package.findings {
            let (rule, at, message) =
                (escape(&finding.rule), escape(&position(&finding.place)), escape(&finding.message.to_string()));
            let text =
                format!("{at}: {}[{rule}]: {message}\nhelp: {}", finding.severity, escape(&finding.help.to_string()));
            writeln!(
                out,
                r#"    <testcase classname="{name}" name="{rule} at {at}" file="{}">"#,
                escape(&finding.place.file)
            )?;
            if fails(finding) {
                writeln!(out, r#"      <failure type="{rule}" message="{message}">{text}</failure>"#)?;
            } else {
                writeln!(out, "      <system-out>{text}</system-out>")?;
            }
            writeln!(out, "    </testcase>")?;
        }
        writeln!(out, "  </testsuite>")
    }

    fn finish(&mut self, out: &mut dyn Write, _: &Summary) -> io::Result<()> {
        writeln!(out, "</testsuites>")
    }
}

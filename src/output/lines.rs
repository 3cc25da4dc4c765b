//! The formats with one line for each finding, apart from CSV.

use std::io::{self, Write};

use super::Renderer;
use crate::diagnostic::Severity;
use crate::results::PackageReport;
use crate::util::words::inert;

pub struct Short;

impl Renderer for Short {
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        for finding in &package.findings {
            let (file, (line, column)) = (inert(&finding.place.file), finding.place.position());
            // A line that begins with "::" is a command to a GitHub runner.
            let dot = if file.trim_start().starts_with("::") { "./" } else { "" };
            let (rule, message) = (inert(&finding.rule), inert(&finding.message.to_string()));
            writeln!(out, "{dot}{file}:{line}:{column}: {}[{rule}]: {message}", finding.severity)?;
        }
        Ok(())
    }
}

/// Workflow commands of GitHub Actions.
pub struct Github;

impl Renderer for Github {
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let data = |text: &str| inert(text).replace('%', "%25");
        let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
        for finding in &package.findings {
            let level = if finding.severity == Severity::Note { "notice".into() } else { finding.severity.to_string() };
            let file = property(finding.place.file.trim_start_matches("./"));
            let numbers = [("line", finding.place.line), ("col", finding.place.column)];
            let at: String =
                numbers.iter().filter_map(|(key, number)| Some(format!(",{key}={}", (*number)?))).collect();
            let (title, message, help) =
                (property(&finding.rule), data(&finding.message.to_string()), data(&finding.help.to_string()));
            writeln!(out, "::{level} file={file}{at},title={title}::{message}%0Ahelp: {help}")?;
        }
        Ok(())
    }
}

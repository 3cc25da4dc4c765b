//! The report for a spreadsheet: a row for each finding, and one for each package that has none.

use std::io::{self, Write};

use super::Renderer;
use crate::diagnostic::Finding;
use crate::results::{PackageReport, RunRecord};
use crate::util::words::inert;

#[rustfmt::skip]
const COLUMNS: [&str; 16] = [
    "package", "profile", "verdict", "severity", "rule", "file", "line", "column", "message", "help", "source",
    "id", "subject", "hidden_errors", "checked", "version",
];

#[derive(Default)]
pub struct Csv {
    run: RunRecord,
}

pub(super) fn heading(out: &mut dyn Write, columns: &[&str]) -> io::Result<()> {
    // Excel reads UTF-8 only after this mark.
    out.write_all("\u{FEFF}".as_bytes())?;
    row(out, columns)
}

pub(super) fn row(out: &mut dyn Write, cells: &[&str]) -> io::Result<()> {
    // A spreadsheet would run such a cell as a formula.
    let text = |cell: &&str| {
        if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{}", inert(cell)) } else { inert(cell) }
    };
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    writer.write_record(cells.iter().map(text))?;
    out.write_all(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// Gives the cells from `severity` to `source`.
fn cells_of(finding: &Finding) -> [String; 8] {
    let [line, column] =
        [finding.place.line, finding.place.column].map(|n| n.map(|n| n.to_string()).unwrap_or_default());
    let Finding { severity, rule, message, help, source, .. } = finding;
    let file = finding.place.file.clone();
    [
        severity.to_string(),
        rule.to_string(),
        file,
        line,
        column,
        message.to_string(),
        help.to_string(),
        source.to_string(),
    ]
}

impl Renderer for Csv {
    fn start(&mut self, out: &mut dyn Write, run: &RunRecord) -> io::Result<()> {
        self.run = run.clone();
        heading(out, &COLUMNS)
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        // Files that are in no package have no verdict.
        let verdict = if package.profile.is_empty() { "" } else { package.verdict.name() };
        let (id, hidden) = (package.id.as_deref().unwrap_or_default(), package.hidden_errors.to_string());
        for finding in package.findings.iter().map(Some).chain(package.findings.is_empty().then_some(None)) {
            let own = finding.map(cells_of).unwrap_or_default();
            let subject = finding.and_then(|finding| finding.subject.as_deref()).unwrap_or_default();
            let last = [id, subject, &hidden, self.run.day().unwrap_or_default(), &self.run.version];
            row(
                out,
                &[&[&package.path, &package.profile, verdict][..], &own.each_ref().map(String::as_str), &last].concat(),
            )?;
        }
        Ok(())
    }
}

//! The part of the HTML report that needs no script: what is damaged, what was verified, and what was not.

use std::fmt::Write as _;

use super::human::position;
use super::markup::escape;
use crate::diagnostic::Severity;
use crate::results::{PackageReport, Summary, Verdict};
use crate::util::words::{self, count};

/// Mail programs cut a long message short, so each list has at most this many lines.
const MOST_LINES: u64 = 200;
const MOST_FINDINGS_OF_A_PACKAGE: usize = 5;
/// A longer table of damaged files would push the other answers off the first screen.
const DAMAGED_SHOWN_AT_ONCE: u64 = 12;

/// The first lines of a list, as HTML, with the number of all.
#[derive(Default)]
struct ShortList {
    lines: Vec<String>,
    count: u64,
}

impl ShortList {
    fn push(&mut self, line: impl FnOnce() -> String) {
        self.count += 1;
        self.lines.extend((self.count <= MOST_LINES).then(line));
    }

    fn more(&self) -> String {
        let more = self.count.saturating_sub(MOST_LINES);
        if more > 0 { format!("<p>… and {more} more, which the list of packages has.</p>\n") } else { String::new() }
    }
}

#[derive(Default)]
pub struct Overview {
    damaged: ShortList,
    damaged_packages: u64,
    incomplete: ShortList,
    /// These packages have errors or warnings. Those that failed are shown first.
    failed: ShortList,
    warned: ShortList,
}

impl Overview {
    pub fn add(&mut self, package: &PackageReport) {
        let name = escape(package.id.as_deref().unwrap_or(&package.path));
        for file in package.damaged.iter().flatten() {
            let state = file.state.name();
            self.damaged.push(|| format!("<tr><td class=\"error\">{state}<td>{}<td>{name}\n", escape(&file.file)));
        }
        self.damaged_packages += u64::from(package.damaged.iter().flatten().next().is_some());
        if package.verdict == Verdict::Incomplete {
            self.incomplete.push(|| escape(&package.path));
        }
        if package.verdict != Verdict::Pass || package.hidden_errors > 0 {
            self.failed.push(|| with_findings(package));
        } else if package.findings.iter().any(|finding| finding.severity == Severity::Warning) {
            self.warned.push(|| with_findings(package));
        }
    }

    pub fn answers(&self, summary: &Summary) -> String {
        let tile = |(number, class, word): (u64, &str, &str)| {
            format!("<div><b class=\"{}\">{number}</b> {word}</div>", if number > 0 { class } else { "" })
        };
        let known = Some((summary.passed_with_hidden_errors, "warning", "with known errors")).filter(|it| it.0 > 0);
        let sound = summary.passed - summary.passed_with_hidden_errors;
        let tiles = [(summary.packages, "", "packages"), (sound, "pass", "passed")].into_iter().chain(known).chain([
            (summary.failed, "fail", "failed"),
            (summary.incomplete, "fail", "incomplete"),
            (summary.errors, "error", "errors"),
            (summary.warnings, "warning", "warnings"),
            (summary.notes, "note", "notes"),
        ]);
        let (run, tiles) = (escape(&summary.run.in_words()), String::from_iter(tiles.map(tile)));
        let (damaged, verified, unverified) =
            (self.what_is_damaged(summary), what_was_verified(summary), self.what_was_not(summary));
        format!(
            "<p><small>{run}</small></p>\n<div id=\"totals\">{tiles}</div>\n<h2>What is damaged</h2>\n{damaged}\
             <div class=\"columns\">\n<section><h2>What was verified</h2>\n{verified}</section>\n\
             <section><h2>What was not verified</h2>\n{unverified}</section>\n</div>"
        )
    }

    fn what_is_damaged(&self, summary: &Summary) -> String {
        if self.damaged.count == 0 && summary.packages_without_coverage > 0 {
            return "<p>metslint 0.1.0 did not list damaged files. See the packages that failed.</p>\n".into();
        } else if self.damaged.count == 0 {
            return "<p>No file was found to be missing, changed, corrupt or unreadable.</p>\n".into();
        }
        let (files, packages) = (count(self.damaged.count, "file"), count(self.damaged_packages, "package"));
        let advice =
            summary.advice_to_mend().map(|advice| format!(" {}.", advice.replace('`', ""))).unwrap_or_default();
        let table = |rows: &[String]| {
            format!("<table class=\"files\"><tr><th>State<th>File<th>Package\n{}</table>\n", rows.concat())
        };
        let (first, rest) = self.damaged.lines.split_at(self.damaged.count.min(DAMAGED_SHOWN_AT_ONCE) as usize);
        let mut html = format!("<p><b>{files} in {packages}.</b>{advice}</p>\n{}", table(first));
        if !rest.is_empty() {
            let more = self.damaged.count - DAMAGED_SHOWN_AT_ONCE;
            let _ = writeln!(
                html,
                "<details><summary>{more} more</summary>{}{}</details>",
                table(rest),
                self.damaged.more()
            );
        }
        html
    }

    fn what_was_not(&self, summary: &Summary) -> String {
        let coverage = summary.coverage;
        let others = coverage.files_unverified.saturating_sub(coverage.files_without_digest);
        let counts = [
            (coverage.files_without_digest, "Content files with no digest, in which a change cannot be seen"),
            (others, "Other files, such as the METS files themselves, and those that are damaged or unlisted"),
            (coverage.xml_unvalidated, "XML files that have no schema at hand, or could not be read"),
        ];
        let counts = counts
            .into_iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, what)| format!("{what}: <b>{number}</b>"));
        let incomplete = (self.incomplete.count > 0).then(|| {
            let first = self.incomplete.lines[..self.incomplete.lines.len().min(5)].join(", ");
            format!(
                "Packages that could not be checked in full: <b class=\"fail\">{}</b>, such as {first}",
                self.incomplete.count
            )
        });
        list(incomplete.into_iter().chain(counts).chain(summary.left_out().iter().map(|line| escape(line))))
    }

    /// This stands in for the list of packages where no script runs.
    pub fn packages(&self) -> String {
        let more = self.failed.count.saturating_sub(MOST_LINES) + self.warned.count.saturating_sub(MOST_LINES);
        let more = if more > 0 { format!("<p>… and {} more.</p>", count(more, "package")) } else { String::new() };
        let none = if self.failed.count + self.warned.count == 0 { "<p>None.</p>" } else { "" };
        [self.failed.lines.concat(), self.warned.lines.concat(), more, none.into()].concat()
    }
}

fn list(lines: impl Iterator<Item = String>) -> String {
    let items = String::from_iter(lines.map(|line| format!("<li>{line}\n")));
    if items.is_empty() { "<p>Nothing.</p>\n".into() } else { format!("<ul>\n{items}</ul>\n") }
}

fn what_was_verified(summary: &Summary) -> String {
    let coverage = summary.coverage;
    let (files, xml) =
        (coverage.files_verified + coverage.files_unverified, coverage.xml_validated + coverage.xml_unvalidated);
    let bytes = words::bytes(coverage.bytes_verified);
    let lines = [
        format!("Files that have their declared digest: <b>{}</b> of {files} ({bytes})", coverage.files_verified),
        format!("XML files that were held to their schema: <b>{}</b> of {xml}", coverage.xml_validated),
    ];
    list(lines.into_iter())
}

fn with_findings(package: &PackageReport) -> String {
    let serious = Vec::from_iter(package.findings.iter().filter(|finding| finding.severity != Severity::Note));
    let shown = serious.iter().take(MOST_FINDINGS_OF_A_PACKAGE).map(|finding| {
        let (severity, rule, message) = (finding.severity, escape(&finding.rule), escape(&finding.message.to_string()));
        let (place, help) = (escape(&position(&finding.place)), escape(&finding.help.to_string()));
        format!("<b class=\"{severity}\">{severity} {rule}</b> {message}<br><small>{place}. What to do: {help}</small>")
    });
    let more = serious.len().checked_sub(MOST_FINDINGS_OF_A_PACKAGE + 1).map(|more| format!("… and {} more", more + 1));
    let hidden =
        (package.hidden_errors > 0).then(|| format!("The baseline hides {}", count(package.hidden_errors, "error")));
    let (verdict, path) = (package.verdict_in_words(), escape(&package.path));
    format!("<h3><span class=\"{verdict}\">{verdict}</span> {path}</h3>\n{}", list(shown.chain(more).chain(hidden)))
}

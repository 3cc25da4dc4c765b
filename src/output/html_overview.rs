//! The part of the HTML report that needs no script: what is damaged, what was verified, and what was not.

use super::human::position;
use super::markup::escape;
use crate::diagnostic::{Damaged, Severity, translated, words};
use crate::results::{PackageReport, Summary, Verdict};

/// Mail programs cut a long message short, so each list has at most this many lines.
const MOST_LINES: u64 = 200;
const MOST_FINDINGS_OF_A_PACKAGE: usize = 5;
const MOST_INCOMPLETE_NAMED: usize = 5;
/// A longer table of damaged files would push the other answers off the first screen.
const DAMAGED_SHOWN_AT_ONCE: u64 = 12;

/// The first lines of a list, with the number of all.
struct ShortList<T> {
    lines: Vec<T>,
    count: u64,
}

impl<T> Default for ShortList<T> {
    fn default() -> Self {
        Self { lines: Vec::new(), count: 0 }
    }
}

impl<T> ShortList<T> {
    fn push(&mut self, line: impl FnOnce() -> T) {
        self.count += 1;
        self.lines.extend((self.count <= MOST_LINES).then(line));
    }

    fn left_out(&self) -> u64 {
        self.count.saturating_sub(MOST_LINES)
    }
}

struct DamagedRow {
    damaged: Damaged,
    package: String,
}

/// This keeps no words, since the window asks for its answers again and again, in the language of each browser.
#[derive(Default)]
pub struct Overview {
    damaged: ShortList<DamagedRow>,
    damaged_packages: u64,
    incomplete: ShortList<String>,
}

fn element(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>\n", escape(text))
}

/// Each line is HTML.
fn list(lines: impl IntoIterator<Item = String>) -> String {
    let items = String::from_iter(lines.into_iter().map(|line| format!("<li>{line}\n")));
    if items.is_empty() { element("p", &words!("Nothing.")) } else { format!("<ul>\n{items}</ul>\n") }
}

fn totals(summary: &Summary) -> String {
    let tile = |number: u64, class: &str, label: String| {
        format!("<div><b class=\"{}\">{number}</b> {}</div>", if number > 0 { class } else { "" }, escape(&label))
    };
    let known = summary.passed_with_hidden_errors;
    let tiles = [
        tile(summary.packages, "", words!("Packages")),
        tile(summary.passed - known, if summary.is_unfinished { "" } else { "pass" }, words!("Passed")),
        if known > 0 { tile(known, "warning", words!("With known errors")) } else { String::new() },
        tile(summary.failed, "fail", words!("Failed")),
        tile(summary.incomplete, "fail", words!("Incomplete")),
        tile(summary.errors, "error", words!("Errors")),
        tile(summary.warnings, "warning", words!("Warnings")),
        tile(summary.notes, "note", words!("Notes")),
    ];
    format!("<div id=\"totals\">{}</div>\n", tiles.concat())
}

impl Overview {
    pub fn add(&mut self, package: &PackageReport) {
        let name = package.id.as_ref().unwrap_or(&package.path);
        for damaged in package.damaged.iter().flatten() {
            self.damaged.push(|| DamagedRow { damaged: damaged.clone(), package: name.clone() });
        }
        self.damaged_packages += u64::from(package.damaged.iter().flatten().next().is_some());
        if package.verdict == Verdict::Incomplete {
            self.incomplete.push(|| package.path.clone());
        }
    }

    pub fn answers(&self, summary: &Summary) -> String {
        let section = |title: String, html: String| format!("<section>{}{html}</section>\n", element("h2", &title));
        format!(
            "{}{}<div class=\"columns\">\n{}{}</div>",
            totals(summary),
            section(words!("What is damaged"), self.what_is_damaged(summary)),
            section(words!("What was verified"), what_was_verified(summary)),
            section(words!("What was not verified"), self.what_was_not(summary))
        )
    }

    fn what_is_damaged(&self, summary: &Summary) -> String {
        if self.damaged.count == 0 {
            let answer = if summary.packages_without_coverage > 0 {
                words!("metslint 0.1.0 did not list damaged files. See the packages that failed.")
            } else if summary.is_unfinished {
                words!("Nothing so far, but not all packages have been checked.")
            } else {
                words!("No file was found to be missing, changed, corrupt or unreadable.")
            };
            return element("p", &answer);
        }
        let packages = words!("{n|# package|# packages}", n = self.damaged_packages);
        let answer = words!("{n|# file|# files} in {packages}.", n = self.damaged.count, packages);
        let advice = summary.advice_to_mend().map(|advice| format!(" {}.", advice.replace('`', "")));
        let (first, rest) = self.damaged.lines.split_at(self.damaged.count.min(DAMAGED_SHOWN_AT_ONCE) as usize);
        let mut html = format!("<p><b>{}</b>{}</p>\n", escape(&answer), escape(&advice.unwrap_or_default()));
        html += &damaged_table(first);
        if !rest.is_empty() {
            let more = words!("{n|# more file|# more files}", n = self.damaged.count - DAMAGED_SHOWN_AT_ONCE);
            let last = match self.damaged.left_out() {
                0 => String::new(),
                n => element("p", &words!("… and {n} more, which the list of packages has.", n)),
            };
            html += &format!("<details>{}{}{last}</details>\n", element("summary", &more), damaged_table(rest));
        }
        html
    }

    fn what_was_not(&self, summary: &Summary) -> String {
        let coverage = summary.coverage;
        let (bare, xml) = (coverage.files_without_digest, coverage.xml_unvalidated);
        let (others, incomplete) = (coverage.files_unverified.saturating_sub(bare), self.incomplete.count);
        let incomplete = (incomplete > 0).then(|| {
            let first = self.incomplete.lines[..self.incomplete.lines.len().min(MOST_INCOMPLETE_NAMED)].join(", ");
            let line =
                words!("Packages that could not be checked in full: {n}, such as {first}", n = incomplete, first);
            format!("<b class=\"fail\">{}</b>", escape(&line))
        });
        let counts = [
            (bare > 0).then(|| words!("Content files with no digest, in which a change cannot be seen: {n}", n = bare)),
            (others > 0).then(|| {
                words!(
                    "Other files, such as the METS files themselves, and those that are damaged or unlisted: {n}",
                    n = others
                )
            }),
            (xml > 0).then(|| words!("XML files that have no schema at hand, or could not be read: {n}", n = xml)),
        ];
        let lines = counts.into_iter().flatten().chain(summary.left_out());
        list(incomplete.into_iter().chain(lines.map(|line| escape(&line))))
    }
}

fn damaged_table(rows: &[DamagedRow]) -> String {
    let row = |DamagedRow { damaged, package }: &DamagedRow| {
        let [state, file, package] = [&translated(damaged.state.name()), &damaged.file, package].map(|it| escape(it));
        format!("<tr><td class=\"error\">{state}<td>{file}<td>{package}\n")
    };
    let [state, file, package] = [words!("State"), words!("File"), words!("Package")].map(|it| escape(&it));
    let rows = String::from_iter(rows.iter().map(row));
    format!("<table class=\"files\"><tr><th>{state}<th>{file}<th>{package}\n{rows}</table>\n")
}

fn what_was_verified(summary: &Summary) -> String {
    let coverage = summary.coverage;
    let (verified, validated) = (coverage.files_verified, coverage.xml_validated);
    let (files, xml) = (verified + coverage.files_unverified, validated + coverage.xml_unvalidated);
    let bytes = coverage.bytes_verified;
    let lines = [
        words!("Files that have their declared digest: {verified} of {files} ({bytes:size})", verified, files, bytes),
        words!("XML files that were held to their schema: {validated} of {xml}", validated, xml),
    ];
    list(lines.map(|line| escape(&line)))
}

/// This stands in for the list of packages where no script runs. It has those with errors or warnings, as HTML.
#[derive(Default)]
pub(super) struct PlainPackages {
    failed: ShortList<String>,
    warned: ShortList<String>,
}

impl PlainPackages {
    pub fn add(&mut self, package: &PackageReport) {
        if package.verdict != Verdict::Pass || package.hidden_errors > 0 {
            self.failed.push(|| with_findings(package));
        } else if package.findings.iter().any(|finding| finding.severity == Severity::Warning) {
            self.warned.push(|| with_findings(package));
        }
    }

    pub fn html(&self) -> String {
        let last = match self.failed.left_out() + self.warned.left_out() {
            _ if self.failed.count + self.warned.count == 0 => element("p", &words!("None.")),
            0 => String::new(),
            n => element("p", &words!("… and {n|# package|# packages} more.", n)),
        };
        [self.failed.lines.concat(), self.warned.lines.concat(), last].concat()
    }
}

fn with_findings(package: &PackageReport) -> String {
    let serious = Vec::from_iter(package.findings.iter().filter(|finding| finding.severity != Severity::Note));
    let shown = serious.iter().take(MOST_FINDINGS_OF_A_PACKAGE).map(|finding| {
        let (class, heading) = (finding.severity, format!("{} {}", finding.severity.in_words(), finding.rule));
        let advice = format!("{}. {} {}", position(&finding.place), words!("What to do:"), finding.help);
        let [heading, message, advice] = [heading, finding.message.to_string(), advice].map(|it| escape(&it));
        format!("<b class=\"{class}\">{heading}</b> {message}<br><small>{advice}</small>")
    });
    let more = serious.len().checked_sub(MOST_FINDINGS_OF_A_PACKAGE + 1);
    let more = more.map(|more| words!("… and {more} more", more = more + 1));
    let hidden = Some(package.hidden_errors).filter(|n| *n > 0);
    let hidden = hidden.map(|n| words!("The baseline hides {n|# error|# errors}", n));
    let lines = list(shown.chain(more.into_iter().chain(hidden).map(|line| escape(&line))));
    let (class, path) = (package.verdict_in_words(), escape(&package.path));
    format!("<h3><span class=\"{class}\">{}</span> {path}</h3>\n{lines}", escape(&translated(class)))
}

//! Diagnostics for a person to read.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{PackageReport, Renderer, Summary, Verdict, snippet};
use crate::finding::{Finding, Place, Severity};
use crate::words::{self, count};

/// Findings of one rule that a package shows before the rest are folded.
const SHOWN: usize = 3;
/// Related places that one finding shows.
const RELATED_SHOWN: usize = 4;

const BOLD: &str = "1";
const GREEN: &str = "1;32";

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub colour: bool,
    /// Fold nothing.
    pub all: bool,
}

pub struct Human {
    style: Style,
}

/// Text from a package, with whatever could steer a terminal made visible.
pub fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// `file:line:column`, as far as those are known.
pub fn position(place: &Place) -> String {
    let numbers = [place.line, place.column].into_iter().flatten();
    numbers.fold(inert(&place.file), |text, number| format!("{text}:{number}"))
}

fn colour_of(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "1;31",
        Severity::Warning => "1;33",
        Severity::Note => "1;36",
    }
}

impl Human {
    pub fn new(style: Style) -> Self {
        Self { style }
    }

    fn paint(&self, code: &str, text: &str) -> String {
        if self.style.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    fn heading(&self, finding: &Finding) -> String {
        self.paint(colour_of(finding.severity), &format!("{}[{}]", finding.severity, inert(&finding.rule)))
    }

    pub fn finding(&self, out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
        writeln!(out, "{}: {}", self.heading(finding), self.paint(BOLD, &inert(&finding.message)))?;
        match snippet::draw(&finding.place, finding.label.as_deref(), self.style.colour) {
            Some(drawn) => out.write_all(drawn.as_bytes())?,
            None => writeln!(out, "  ─▶ {}", position(&finding.place))?,
        }
        let shown = if self.style.all { usize::MAX } else { RELATED_SHOWN };
        for related in finding.related.iter().take(shown) {
            match snippet::draw(&related.place, Some(&related.message), self.style.colour) {
                Some(drawn) => out.write_all(drawn.as_bytes())?,
                None => writeln!(out, "  ─▶ {}: {}", position(&related.place), inert(&related.message))?,
            }
        }
        if finding.related.len() > shown {
            writeln!(out, "  … and {}", count(finding.related.len() - shown, "more place"))?;
        }
        writeln!(out, "  {} {}\n", self.paint(GREEN, "help:"), inert(&finding.help))
    }

    fn verdict(&self, verdict: Verdict) -> String {
        self.paint(if verdict == Verdict::Pass { GREEN } else { colour_of(Severity::Error) }, verdict.name())
    }
}

fn tally(summary: &Summary) -> String {
    [count(summary.errors, "error"), count(summary.warnings, "warning"), count(summary.notes, "note")].join(", ")
}

impl Renderer for Human {
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        if package.findings.is_empty() {
            return Ok(());
        }
        let mut groups: Vec<Vec<&Finding>> = Vec::new();
        let mut group_of = HashMap::new();
        for finding in &package.findings {
            let group = *group_of.entry((finding.severity, &finding.rule)).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(finding);
        }
        for group in groups {
            // Folding one finding away would save nothing.
            let shown = if self.style.all || group.len() == SHOWN + 1 { group.len() } else { SHOWN };
            for finding in group.iter().take(shown) {
                self.finding(out, finding)?;
            }
            if let Some(next) = group.get(shown) {
                let more = group.len() - shown;
                writeln!(out, "{}: … and {more} more in this package; --all shows them\n", self.heading(next))?;
            }
        }
        let mut own = Summary::default();
        own.add(package);
        writeln!(
            out,
            "{}: {} ({}): {}\n",
            self.verdict(package.verdict),
            inert(&package.path),
            inert(&package.profile),
            tally(&own)
        )
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let outside = &summary.outside_packages;
        if let Some(example) = outside.examples.first() {
            let files = count(outside.count, "file");
            writeln!(out, "Not checked, because in no package: {files}, such as {}", inert(example))?;
        }
        let verdicts = [(summary.passed, "passed"), (summary.failed, "failed"), (summary.incomplete, "incomplete")];
        let verdicts: Vec<String> =
            verdicts.iter().filter(|(n, _)| *n > 0).map(|(n, word)| format!("{n} {word}")).collect();
        let size = format!("{}, {}", count(summary.files, "file"), words::bytes(summary.bytes));
        let line = format!(
            "Checked {} ({size}): {}; {}",
            count(summary.packages, "package"),
            verdicts.join(", "),
            tally(summary)
        );
        writeln!(out, "{}", self.paint(BOLD, &line))
    }
}

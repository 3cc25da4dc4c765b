//! Diagnostics for a person to read.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{Renderer, snippet};
use crate::diagnostic::{Finding, Place, Severity, translated, words};
use crate::package::object::PieceState;
use crate::results::{Coverage, PackageReport, Summary, Verdict};
use crate::util::words::inert;

/// A package shows so many findings of one rule, and counts the rest.
const SHOWN: usize = 3;
/// A finding shows so many of its related places.
const RELATED_SHOWN: usize = 4;

/// The closing table has so many rules, and is drawn only for as many packages or more.
const COMMONEST: usize = 10;

/// So many of the packages that failed are named at the end.
const FAILED_NAMED: usize = 20;

const BOLD: &str = "1";
const GREEN: &str = "1;32";

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub colour: bool,
    /// Nothing is cut short, and folded findings are listed.
    pub all: bool,
    /// Only the summary is written.
    pub quiet: bool,
    pub is_terminal: bool,
}

pub struct Human {
    style: Style,
    by_rule: HashMap<String, RuleCount>,
    /// Each is a line about a package that did not pass.
    failed: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct RuleCount {
    findings: u64,
    packages: u64,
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
        Self { style, by_rule: HashMap::new(), failed: Vec::new() }
    }

    fn paint(&self, code: &str, text: &str) -> String {
        if self.style.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    fn heading(&self, finding: &Finding) -> String {
        self.paint(colour_of(finding.severity), &format!("{}[{}]", finding.severity.in_words(), inert(&finding.rule)))
    }

    pub fn finding(&self, out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
        writeln!(out, "{}: {}", self.heading(finding), self.paint(BOLD, &inert(&finding.message.to_string())))?;
        match snippet::draw(
            &finding.place,
            finding.label.as_ref().map(ToString::to_string).as_deref(),
            self.style.colour,
        ) {
            Some(drawn) => out.write_all(drawn.as_bytes())?,
            None => writeln!(out, "  ─▶ {}", position(&finding.place))?,
        }
        let shown = if self.style.all { usize::MAX } else { RELATED_SHOWN };
        for related in finding.related.iter().take(shown) {
            match snippet::draw(&related.place, Some(&related.message.to_string()), self.style.colour) {
                Some(drawn) => out.write_all(drawn.as_bytes())?,
                None => writeln!(out, "  ─▶ {}: {}", position(&related.place), inert(&related.message.to_string()))?,
            }
        }
        if finding.related.len() > shown {
            writeln!(
                out,
                "  {}",
                words!("… and {more|# more place|# more places}", more = finding.related.len() - shown)
            )?;
        }
        if let Some(count) = finding.count.filter(|count| *count > finding.related.len() + 1) {
            writeln!(out, "  {}", words!("These are examples; --all shows each of the {count}", count))?;
        }
        for effect in finding.folded.iter().filter(|_| self.style.all) {
            let also =
                words!("also {finding} at {place}", finding = self.heading(effect), place = position(&effect.place));
            writeln!(out, "  {also}: {}", inert(&effect.message.to_string()))?;
        }
        if !finding.requirements.is_empty() {
            writeln!(
                out,
                "  {} {}",
                self.paint(BOLD, &words!("requirement:")),
                inert(&finding.requirements.join(", "))
            )?;
        }
        writeln!(out, "  {} {}\n", self.paint(GREEN, &words!("help:")), inert(&finding.help.to_string()))
    }

    fn verdict(&self, package: &PackageReport) -> String {
        let colour = match package.verdict {
            Verdict::Pass if package.hidden_errors == 0 => GREEN,
            Verdict::Pass => colour_of(Severity::Warning),
            _ => colour_of(Severity::Error),
        };
        self.paint(colour, &translated(package.verdict_in_words()))
    }

    fn note_failure(&mut self, package: &PackageReport) {
        let mut rules = Vec::from_iter(package.errors().map(|finding| inert(&finding.rule)));
        rules.sort();
        rules.dedup();
        let damaged = package.damaged.as_ref().map(Vec::len).filter(|files| *files > 0);
        let damaged =
            damaged.map(|files| words!("; {files|# damaged file|# damaged files}", files)).unwrap_or_default();
        self.failed.push(format!(
            "  {}: {}: {}{damaged}",
            self.verdict(package),
            inert(&package.path),
            rules.join(", ")
        ));
    }

    fn list_failures(&self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        writeln!(out, "{}", self.paint(BOLD, &words!("Packages that did not pass")))?;
        self.failed.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        match summary.failed + summary.incomplete - self.failed.len() as u64 {
            0 => writeln!(out),
            more => writeln!(out, "  {}\n", words!("… and {more} more; the formats html and csv have them all", more)),
        }
    }
}

fn tally(summary: &Summary) -> String {
    let findings = [
        words!("{n|# error|# errors}", n = summary.errors),
        words!("{n|# warning|# warnings}", n = summary.warnings),
        words!("{n|# note|# notes}", n = summary.notes),
    ];
    let coverage = (summary.coverage != Coverage::default()).then(|| summary.coverage.in_words());
    Vec::from_iter([findings.join(", ")].into_iter().chain(coverage)).join("; ")
}

impl Renderer for Human {
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        if package.verdict != Verdict::Pass && self.failed.len() < FAILED_NAMED {
            self.note_failure(package);
        }
        if self.style.quiet {
            return Ok(());
        }
        let mut groups: Vec<Vec<&Finding>> = Vec::new();
        let mut group_of = HashMap::new();
        let conformance = package.conformance.as_ref().filter(|_| !self.style.all);
        let (unused, others): (Vec<&Finding>, Vec<_>) =
            package.findings.iter().partition(|finding| conformance.is_some_and(|it| it.is_about_unused(finding)));
        for finding in others {
            let group = *group_of.entry((finding.severity, &finding.rule)).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(finding);
        }
        for group in groups {
            let count = self.by_rule.entry(group[0].rule.to_string()).or_default();
            count.findings += group.len() as u64;
            count.packages += 1;
            // Leaving out one finding would save nothing.
            let shown = if self.style.all || group.len() == SHOWN + 1 { group.len() } else { SHOWN };
            for finding in group.iter().take(shown) {
                self.finding(out, finding)?;
            }
            if let Some(next) = group.get(shown) {
                let more = words!("… and {more} more in this package; --all shows them", more = group.len() - shown);
                writeln!(out, "{}: {more}\n", self.heading(next))?;
            }
        }
        if !unused.is_empty() {
            let note = self.paint(colour_of(Severity::Note), &Severity::Note.in_words());
            let notes = words!(
                "--all shows {n|# note|# notes} on optional parts that the package does not use",
                n = unused.len()
            );
            writeln!(out, "{note}: {notes}\n")?;
        }
        let mut own = Summary::default();
        own.add(package);
        let hidden = (package.hidden_errors > 0)
            .then(|| words!("{n|# error|# errors} hidden by the baseline", n = package.hidden_errors) + "; ");
        let hidden = hidden.unwrap_or_default();
        writeln!(
            out,
            "{}: {} ({}): {hidden}{}",
            self.verdict(package),
            inert(&package.path),
            inert(&package.profile),
            tally(&own)
        )?;
        for piece in &package.pieces {
            let path = piece.path.as_deref().unwrap_or_default();
            let state = match piece.state {
                PieceState::Found => path.to_owned(),
                PieceState::Misplaced => words!("misplaced, at {path}", path),
                PieceState::Copy => words!("a copy, not checked, at {path}", path),
                PieceState::Missing => words!("missing from {path}", path),
                PieceState::NotSupplied => words!("not supplied") + path,
            };
            let store = if piece.store.is_empty() { words!("piece") } else { translated(&piece.store) };
            writeln!(out, "  {}: {}", inert(&store), inert(&state))?;
        }
        if package.findings.is_empty() { Ok(()) } else { writeln!(out) }
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        if self.style.is_terminal && summary.packages >= COMMONEST as u64 && !self.by_rule.is_empty() {
            let mut ranked: Vec<_> = self.by_rule.iter().collect();
            ranked.sort_by_key(|(rule, counts)| (std::cmp::Reverse(**counts), *rule));
            let headings = [words!("Findings"), words!("Packages"), words!("Rule")];
            let [first, second, _] = headings.each_ref().map(|heading| heading.chars().count());
            writeln!(out, "{}", self.paint(BOLD, &headings.join("  ")))?;
            for (rule, RuleCount { findings, packages }) in ranked.into_iter().take(COMMONEST) {
                writeln!(out, "{findings:first$}  {packages:second$}  {}", inert(rule))?;
            }
            writeln!(out)?;
        }
        // A program that asks for the summary alone gets no more than that.
        let is_for_person = self.style.is_terminal || !self.style.quiet;
        if is_for_person && summary.packages >= COMMONEST as u64 && !self.failed.is_empty() {
            self.list_failures(out, summary)?;
        }
        let advice = summary.advice_to_mend().filter(|_| is_for_person);
        let run = (!self.style.quiet).then(|| summary.run.in_words());
        run.into_iter()
            .chain(summary.left_out())
            .chain(advice)
            .try_for_each(|line| writeln!(out, "{}", inert(&line)))?;
        let Summary { packages, files, bytes, passed, failed, incomplete, .. } = summary;
        let verdicts = [
            (*passed > 0).then(|| words!("{n|# passed|# passed}", n = passed)),
            (*failed > 0).then(|| words!("{n|# failed|# failed}", n = failed)),
            (*incomplete > 0).then(|| words!("{n|# incomplete|# incomplete}", n = incomplete)),
        ];
        let verdicts = Vec::from_iter(verdicts.into_iter().flatten()).join(", ");
        let files = words!("{n|# file|# files}", n = files);
        let checked = words!("Checked {packages|# package|# packages} ({files}, {bytes:size})", packages, files, bytes);
        let line = format!("{checked}: {verdicts}{}{}", if verdicts.is_empty() { "" } else { "; " }, tally(summary));
        writeln!(out, "{}", self.paint(BOLD, &line))
    }
}

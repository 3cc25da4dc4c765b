//! Writes the comparison of two audits.

use std::io::Write;

use super::json::JsonArray;
use super::markup::escape;
use super::{csv, html_page};
use crate::diagnostic::{Error, translated, words};
use crate::diff::{AuditComparison, AuditSource, ChangeKind, FileChange, FindingChange, FindingSummary, PackageChange};
use crate::results::run_record::VERSION;
use crate::util::words::inert;

/// Keys are only ever added, so this stays as it is.
const FORMAT_VERSION: u32 = 1;
/// A person is shown so many files and findings of one package.
const MOST_DETAILS: usize = 20;

fn source_in_words(source: &AuditSource) -> String {
    match &source.run {
        Some(run) => format!(
            "{} ({}, metslint {})",
            source.file,
            run.day().map_or_else(|| words!("no date"), str::to_owned),
            run.version
        ),
        None => source.file.clone(),
    }
}

/// Says what was compared, and what may explain a difference other than a change in the store.
fn introduction(all: &AuditComparison) -> Vec<String> {
    let mut lines =
        vec![words!("From {old} to {new}", old = source_in_words(&all.old), new = source_in_words(&all.new))];
    let named = |folder: &str| if folder.is_empty() { ".".to_owned() } else { folder.to_owned() };
    lines.extend(
        all.moves
            .iter()
            .map(|it| words!("What was in {old} is taken to be in {new}", old = named(&it.from), new = named(&it.to))),
    );
    if all.old.run.as_ref().zip(all.new.run.as_ref()).is_some_and(|(old, new)| old.version != new.version) {
        lines.push(words!("The versions differ, so a finding may be new only because a rule is"));
    }
    for AuditSource { file, left_out, .. } in [&all.old, &all.new].into_iter().filter(|source| source.left_out > 0) {
        lines.push(words!(
            "{file} leaves out {left_out|# finding|# findings}, by its options or its baseline",
            file,
            left_out
        ));
    }
    lines
}

fn totals(all: &AuditComparison) -> String {
    let part = |kind: ChangeKind| match (kind, all.list(kind).len()) {
        (ChangeKind::Lost, n) => words!("{n|# lost|# lost}", n),
        (ChangeKind::Worse, n) => words!("{n|# worse|# worse}", n),
        (ChangeKind::New, n) => words!("{n|# new|# new} ({failing} failing)", n, failing = all.new_and_failing),
        (ChangeKind::Mended, n) => words!("{n|# mended|# mended}", n),
        (ChangeKind::Changed, n) => words!("{n|# changed|# changed}", n),
    };
    format!("{}, {}", ChangeKind::ALL.map(part).join(", "), words!("{n|# unchanged|# unchanged}", n = all.unchanged))
}

fn title(change: &PackageChange) -> String {
    let verdicts = match (change.old_verdict, change.verdict) {
        (Some(old), Some(new)) if old != new => format!("{} → {}", translated(old.name()), translated(new.name())),
        (old, new) => new.or(old).map(|verdict| translated(verdict.name())).unwrap_or_default(),
    };
    let files = match (change.old_file_count, change.file_count) {
        (Some(old), Some(new)) if old != new => format!("{old} → {}", words!("{n|# file|# files}", n = new)),
        (old, new) => words!("{n|# file|# files}", n = new.or(old).unwrap_or(0)),
    };
    let parts = change.id.iter().chain([&verdicts, &files]).map(String::as_str).filter(|part| !part.is_empty());
    format!("{} ({})", change.path, Vec::from_iter(parts).join("; "))
}

fn details(change: &PackageChange) -> Vec<String> {
    let files = change
        .files
        .iter()
        .map(|FileChange { file, change }| format!("{}: {file}", translated(&change.replace('-', " "))));
    let findings = change.findings.iter().map(|FindingChange { change, summary }| {
        let FindingSummary { rule, severity, message, file, line, .. } = summary;
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        format!("{} {}[{rule}]: {message} ({file}{line})", translated(change), severity.in_words())
    });
    let more = (change.files.len() + change.findings.len()).checked_sub(MOST_DETAILS + 1);
    let more = more.map(|more| words!("… and {more} more; the formats json and csv have them all", more = more + 1));
    files.chain(findings).take(MOST_DETAILS).chain(more).collect()
}

pub fn human(out: &mut dyn Write, all: &AuditComparison) -> Result<(), Error> {
    for kind in ChangeKind::ALL {
        for change in all.list(kind).iter() {
            let change = change?;
            writeln!(out, "{}: {}", translated(kind.name()), inert(&title(&change)))?;
            details(&change).iter().try_for_each(|line| writeln!(out, "  {}", inert(line)))?;
            writeln!(out)?;
        }
    }
    Ok(introduction(all).into_iter().chain([totals(all)]).try_for_each(|line| writeln!(out, "{}", inert(&line)))?)
}

pub fn html(out: &mut dyn Write, all: &AuditComparison) -> Result<(), Error> {
    let head = html_page::head(&words!("metslint: what changed"));
    writeln!(out, "{head}<main>\n<h1>{}</h1>", escape(&words!("What changed")))?;
    introduction(all).iter().try_for_each(|line| writeln!(out, "<p><small>{}</small></p>", escape(line)))?;
    writeln!(out, "<p><b>{}</b></p>", escape(&totals(all)))?;
    for kind in ChangeKind::ALL.into_iter().filter(|kind| !all.list(*kind).is_empty()) {
        let class = match kind {
            ChangeKind::Lost | ChangeKind::Worse => "fail",
            ChangeKind::Mended => "pass",
            ChangeKind::New | ChangeKind::Changed => "note",
        };
        let packages = words!("{n|# package|# packages}", n = all.list(kind).len());
        writeln!(out, "<h2 class=\"{class}\">{}: {}</h2>", escape(&translated(kind.name())), escape(&packages))?;
        for change in all.list(kind).iter() {
            let change = change?;
            let items = String::from_iter(details(&change).iter().map(|line| format!("<li>{}\n", escape(line))));
            writeln!(out, "<h3>{}</h3>\n<ul>\n{items}</ul>", escape(&title(&change)))?;
        }
    }
    Ok(writeln!(out, "</main>\n</html>")?)
}

pub fn json(out: &mut dyn Write, all: &AuditComparison) -> Result<(), Error> {
    let head = serde_json::json!({
        "format_version": FORMAT_VERSION,
        "tool": { "name": "metslint", "version": VERSION },
        "old_audit": all.old,
        "new_audit": all.new,
        "moves": all.moves,
        "unchanged": all.unchanged,
    });
    write!(out, "{}", head.to_string().strip_suffix('}').unwrap_or_default())?;
    for kind in ChangeKind::ALL {
        write!(out, ",\n\"{}\":[", kind.name())?;
        let mut array = JsonArray::default();
        all.list(kind).iter().try_for_each(|change| Ok::<_, Error>(array.push(out, &change?)?))?;
        write!(out, "\n]")?;
    }
    Ok(writeln!(out, "}}")?)
}

pub fn csv(out: &mut dyn Write, all: &AuditComparison) -> Result<(), Error> {
    let columns = ["change", "package", "id", "old_verdict", "verdict", "what", "file", "severity", "rule", "message"];
    csv::heading(out, &columns)?;
    for kind in ChangeKind::ALL {
        for change in all.list(kind).iter() {
            let change = change?;
            let [old, new] = [change.old_verdict, change.verdict].map(|verdict| verdict.map_or("", |it| it.name()));
            let first = [kind.name(), &change.path, change.id.as_deref().unwrap_or_default(), old, new];
            let mut row = |rest: [&str; 5]| csv::row(out, &[first, rest].concat());
            if change.files.is_empty() && change.findings.is_empty() {
                row([""; 5])?;
            }
            change.files.iter().try_for_each(|it| row([&it.change, &it.file, "", "", ""]))?;
            for FindingChange { change, summary } in &change.findings {
                row([change, summary.about(), &summary.severity.to_string(), &summary.rule, &summary.message])?;
            }
        }
    }
    Ok(())
}

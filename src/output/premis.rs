//! Writes events of PREMIS 3: a validation and a fixity check for each package.

use std::io::{self, Write};

use twox_hash::XxHash3_128;

use super::Renderer;
use super::markup::escape;
use super::spool::Spool;
use crate::diagnostic::{Damage, Severity, translated, words};
use crate::results::{PackageReport, RunRecord, Summary, Verdict};

/// An event has a note for so many findings or files, and counts the rest.
const MOST_NOTES: usize = 100;

/// A PREMIS document that is being written. All its objects must come before its events.
#[derive(Default)]
pub struct Premis {
    run: RunRecord,
    events: Spool,
    event_count: u64,
    has_objects: bool,
}

pub struct PremisEvent<'a> {
    /// This is a term of the Library of Congress's vocabulary of event types.
    pub kind: &'a str,
    pub outcome: &'a str,
    pub notes: Vec<String>,
    /// This is the path of an object of the document.
    pub object: &'a str,
}

fn identifier(name: &str, kind: &str, value: &str) -> String {
    format!("<{name}><{name}Type>{kind}</{name}Type><{name}Value>{}</{name}Value></{name}>", escape(value))
}

impl Premis {
    fn agent(&self) -> String {
        format!("metslint {}", self.run.version)
    }

    /// `path` is that of a package, or of the folder that was checked or mended.
    pub fn object(&mut self, out: &mut dyn Write, path: &str, id: Option<&str>) -> io::Result<()> {
        self.has_objects = true;
        writeln!(out, "  <object xsi:type=\"representation\">")?;
        for (kind, value) in id.map(|id| ("OBJID", id)).into_iter().chain([("path", path)]) {
            writeln!(out, "    {}", identifier("objectIdentifier", kind, value))?;
        }
        writeln!(out, "  </object>")
    }

    pub fn event(&mut self, PremisEvent { kind, outcome, notes, object }: PremisEvent<'_>) -> io::Result<()> {
        self.event_count += 1;
        let (run, agent, out) = (&self.run, self.agent(), &mut self.events);
        let identity = format!("{} {} {} {object}", run.started, run.command(), self.event_count);
        let id = format!("metslint-{:032x}", XxHash3_128::oneshot(identity.as_bytes()));
        // These are the Extended Date/Time Format's ways to write an unknown day, and an interval.
        let time = match run.day() {
            None => "XXXX-XX-XX".into(),
            Some(day) if run.finished.is_empty() || run.finished.starts_with(day) => run.started.clone(),
            Some(day) => format!("{day}/{}", run.finished.split('T').next().unwrap_or_default()),
        };
        writeln!(out, "  <event>\n    {}", identifier("eventIdentifier", "local", &id))?;
        writeln!(out, "    <eventType>{kind}</eventType>\n    <eventDateTime>{}</eventDateTime>", escape(&time))?;
        let command = escape(&run.command());
        writeln!(out, "    <eventDetailInformation><eventDetail>{command}</eventDetail></eventDetailInformation>")?;
        writeln!(out, "    <eventOutcomeInformation>\n      <eventOutcome>{outcome}</eventOutcome>")?;
        for note in notes {
            let note = format!("<eventOutcomeDetailNote>{}</eventOutcomeDetailNote>", escape(&note));
            writeln!(out, "      <eventOutcomeDetail>{note}</eventOutcomeDetail>")?;
        }
        writeln!(out, "    </eventOutcomeInformation>\n    {}", identifier("linkingAgentIdentifier", "local", &agent))?;
        writeln!(out, "    {}\n  </event>", identifier("linkingObjectIdentifier", "path", object))
    }
}

fn notes(first: String, details: impl Iterator<Item = String>) -> Vec<String> {
    let mut details = details.fuse();
    let mut notes = Vec::from_iter([first].into_iter().chain(details.by_ref().take(MOST_NOTES)));
    notes.extend(Some(details.count()).filter(|more| *more > 0).map(|more| words!("… and {more} more", more)));
    notes
}

fn validation(package: &PackageReport) -> PremisEvent<'_> {
    let serious = package.findings.iter().filter(|finding| finding.severity != Severity::Note);
    let (errors, hidden) = (package.errors().count(), package.hidden_errors);
    let outcome = match package.verdict {
        Verdict::Incomplete => "incomplete",
        Verdict::Pass if hidden == 0 => "success",
        _ => "fail",
    };
    let (profile, warnings) =
        (&package.profile, words!("{n|# warning|# warnings}", n = serious.clone().count() - errors));
    let mut first = words!("Profile {profile}: {errors|# error|# errors}, {warnings}", profile, errors, warnings);
    first.extend((hidden > 0).then(|| words!(", and {hidden|# error|# errors} that a baseline hides", hidden)));
    let details = serious.map(|it| {
        words!(
            "{severity} {rule} in {file}: {message}",
            severity = it.severity.in_words(),
            rule = it.rule,
            file = it.place.file,
            message = it.message.to_string()
        )
    });
    PremisEvent { kind: "validation", outcome, notes: notes(first, details), object: &package.path }
}

/// Where no digest was compared, that is never a success.
fn fixity_check(package: &PackageReport) -> PremisEvent<'_> {
    let damaged = package.damaged.as_deref().unwrap_or_default();
    let outcome = match package.coverage {
        None => "not recorded",
        _ if damaged.iter().any(|file| matches!(file.state, Damage::Missing | Damage::Changed)) => "fail",
        _ if package.verdict == Verdict::Incomplete || damaged.iter().any(|it| it.state == Damage::Unreadable) => {
            "incomplete"
        }
        _ if !damaged.is_empty() => "warning",
        Some(coverage) if coverage.files_verified == 0 => "not checked",
        _ => "success",
    };
    let first = package.coverage.map_or(words!("metslint 0.1.0 did not count what it verified"), |it| it.in_words());
    let details = damaged.iter().map(|file| format!("{}: {}", translated(file.state.name()), file.file));
    PremisEvent { kind: "fixity check", outcome, notes: notes(first, details), object: &package.path }
}

impl Renderer for Premis {
    fn start(&mut self, out: &mut dyn Write, run: &RunRecord) -> io::Result<()> {
        self.run = run.clone();
        let namespaces = format!("xmlns=\"http://www.loc.gov/premis/v3\" xmlns:xsi=\"{}\"", crate::xml::ns::XSI);
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<premis {namespaces} version=\"3.0\">")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.object(out, &package.path, package.id.as_deref())?;
        self.event(validation(package))?;
        self.event(fixity_check(package))
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        // The schema demands an object, and a shard may have no package.
        if !self.has_objects {
            self.object(out, &summary.run.paths.join(" "), None)?;
        }
        self.events.empty_into(out)?;
        writeln!(out, "  <agent>\n    {}", identifier("agentIdentifier", "local", &self.agent()))?;
        writeln!(out, "    <agentName>metslint</agentName>\n    <agentType>software</agentType>")?;
        writeln!(out, "    <agentVersion>{}</agentVersion>", escape(&self.run.version))?;
        for note in [summary.run.in_words()].into_iter().chain(summary.left_out()) {
            writeln!(out, "    <agentNote>{}</agentNote>", escape(&note))?;
        }
        writeln!(out, "  </agent>\n</premis>")
    }
}

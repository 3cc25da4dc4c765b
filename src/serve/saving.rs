//! Writes the report that the browser saves, with the renderers of `metslint check`.

use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::Path;

use super::audit::{AuditTotals, WindowAudit};
use crate::diagnostic::{Error, Language, words};
use crate::output::csv::Csv;
use crate::output::html::Html;
use crate::output::premis::Premis;
use crate::output::{Renderer, RulesMet};
use crate::profile::FALLBACK_PROFILE;
use crate::results::{PackageReport, RunRecord, Verdict, run_record};
use crate::util::words::cause;

#[derive(Clone, Copy, PartialEq)]
pub enum SavedFormat {
    Html,
    Csv,
    Premis,
}

impl SavedFormat {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Html, Self::Csv, Self::Premis].into_iter().find(|format| format.name() == name)
    }

    fn name(self) -> &'static str {
        ["html", "csv", "premis"][self as usize]
    }

    fn extension(self) -> &'static str {
        ["html", "csv", "premis.xml"][self as usize]
    }
}

pub struct SavedReport {
    pub name: String,
    /// This is a temporary file with no name, to be read from its start.
    pub file: File,
}

/// This stands for all that a stopped check did not reach, in the formats that have only packages to say it with.
fn unchecked_rest() -> PackageReport {
    let path = words!("(the check was stopped, and the rest was not checked)");
    let empty = PackageReport::new(Path::new(&path), FALLBACK_PROFILE, 0, 0, Vec::new());
    PackageReport { verdict: Verdict::Incomplete, ..empty }
}

/// The report names the command that would have written it.
pub fn report(audit: &WindowAudit, format: SavedFormat) -> Result<SavedReport, Error> {
    let AuditTotals { mut summary, outside } = audit.totals();
    let Some(setting) = audit.setting().filter(|_| summary.packages > 0) else {
        return Err(Error::Usage(words!("No package has been checked yet.")));
    };
    let (run, language) = (&mut summary.run, Language::current().code());
    run.arguments.extend(["--format", format.name()].map(String::from));
    run.arguments.extend(["--lang", language].map(String::from).into_iter().filter(|_| language != "en"));
    if summary.is_unfinished {
        run.finished = run_record::now()?;
    }
    let mut renderer: Box<dyn Renderer> = match format {
        SavedFormat::Html => {
            Box::new(Html::new(RulesMet::new(setting.rules().clone()), setting.profiles.requirement_texts()))
        }
        SavedFormat::Csv => Box::<Csv>::default(),
        SavedFormat::Premis => Box::<Premis>::default(),
    };
    let no_file = |error: io::Error| Error::TemporaryFile(cause(&error));
    let mut out = BufWriter::new(tempfile::tempfile().map_err(no_file)?);
    renderer.start(&mut out, &RunRecord { finished: String::new(), ..summary.run.clone() })?;
    if summary.is_unfinished && format != SavedFormat::Html {
        renderer.package(&mut out, &unchecked_rest())?;
    }
    for number in 0..summary.packages {
        audit.package(number)?.iter().try_for_each(|package| renderer.package(&mut out, package))?;
    }
    outside.iter().filter(|_| format == SavedFormat::Csv).try_for_each(|note| renderer.package(&mut out, note))?;
    renderer.finish(&mut out, &summary)?;
    let mut file = out.into_inner().map_err(|error| no_file(error.into_error()))?;
    file.rewind().map_err(no_file)?;
    let mark = if summary.is_unfinished { "-unfinished" } else { "" };
    let name = format!("metslint-{}{mark}.{}", summary.run.day().unwrap_or_default(), format.extension());
    Ok(SavedReport { name, file })
}

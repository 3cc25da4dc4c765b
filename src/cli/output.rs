//! Writes a report to its outputs. A file is written whole or not at all, and never into a package.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{ReportArgs, WantedReport};
use super::format::ReportFormat;
use crate::diagnostic::{Error, words};
use crate::discovery::site::Sites;
use crate::output::Renderer;
use crate::output::human::Style;
use crate::profile::Profiles;
use crate::results::{InventoryRow, PackageReport, RunRecord, Summary};
use crate::run::CrossPackageChecks;
use crate::serve::{AuditEnd, WindowAudit};
use crate::util::os::{self, is_device};
use crate::util::paths::{or_current, real};
use crate::util::words::inert;

/// One of the formats that the user asked for, with the place that it goes to.
struct RenderedOutput {
    format: ReportFormat,
    renderer: Box<dyn Renderer>,
    out: Destination,
}

/// Writes a report as its packages come.
pub struct Reporter {
    outputs: Vec<RenderedOutput>,
    window: Option<Arc<WindowAudit>>,
    cross_checks: CrossPackageChecks,
    is_empty: bool,
    deny_warnings: bool,
    /// Unless the user ignores that rule, formats with no summary end with a note on the files that are in no package.
    pub notes_outside: bool,
    pub summary: Summary,
}

impl Reporter {
    /// `mapped` are folders that hold further files of the packages.
    pub fn start(
        args: &ReportArgs,
        sites: &Sites,
        mapped: &[&Path],
        profiles: &Profiles,
        run: &RunRecord,
    ) -> Result<Self, Error> {
        super::language::require_translations()?;
        let is_terminal = io::stdout().is_terminal();
        // With every report in a file, a person still gets the summary.
        let is_file = |path: PathBuf| path != Path::new("-") && !is_device(&path);
        let adds_summary =
            args.outputs().all(|it| it.file.is_some_and(is_file)) && (args.format.is_none() || is_terminal);
        let summary = adds_summary.then_some(WantedReport { format: ReportFormat::Human, file: None });
        if let Some((file, format)) =
            args.output.as_deref().and_then(|file| Some((file, ReportFormat::suggested_by(file)?)))
            && args.format.is_none()
        {
            super::note(&words!(
                "{file} gets plain text, since no --format is given; did you mean --format {format}?",
                file,
                format = format.to_string()
            ));
        }
        let mut outputs = Vec::new();
        for WantedReport { format, file } in args.outputs().chain(summary) {
            let path = file.as_deref();
            let quiet = path.is_none() && (args.quiet || adds_summary);
            let colour = path.is_none() && super::wants_colour(&io::stdout());
            let style = Style { colour, is_terminal: is_terminal && path.is_none(), all: args.all, quiet };
            let format = if style.quiet && format == ReportFormat::Short { ReportFormat::Human } else { format };
            let renderer = format.renderer(style, profiles, args.deny_warnings);
            outputs.push(RenderedOutput { format, renderer, out: Destination::new(path, sites, mapped)? });
        }
        outputs.iter_mut().try_for_each(|output| output.renderer.start(&mut output.out, run))?;
        Ok(Self::with_outputs(outputs, args, run))
    }

    /// The audit gets each package, of which there should be about `expected`, and nothing is written.
    pub fn for_window(args: &ReportArgs, audit: &Arc<WindowAudit>, expected: u64, run: &RunRecord) -> Self {
        audit.expect(expected);
        Self { window: Some(Arc::clone(audit)), ..Self::with_outputs(Vec::new(), args, run) }
    }

    fn with_outputs(outputs: Vec<RenderedOutput>, args: &ReportArgs, run: &RunRecord) -> Self {
        Self {
            outputs,
            window: None,
            cross_checks: CrossPackageChecks::default(),
            is_empty: true,
            deny_warnings: args.deny_warnings,
            notes_outside: true,
            summary: Summary { run: run.clone(), ..Summary::default() },
        }
    }

    /// A shard leaves the comparison with other packages to `merge`.
    pub fn add(&mut self, mut package: PackageReport) -> Result<(), Error> {
        self.is_empty = false;
        if self.summary.shard.is_some() {
            package.for_merge.iter().for_each(|pending| self.summary.outside_packages.join(&pending.outside));
            package.inventory = package.for_merge.as_ref().and_then(|pending| pending.inventory.clone());
            return self.write(&package);
        }
        self.cross_checks.add(package, &mut self.summary)?.iter().try_for_each(|package| self.write(package))
    }

    /// Adds a file that is in no package to the inventories.
    pub fn add_row(&mut self, row: InventoryRow) -> Result<(), Error> {
        let report =
            PackageReport { inventory: Some(vec![row]), ..PackageReport::new(Path::new(""), "", 0, 0, Vec::new()) };
        let mut inventories = self.outputs.iter_mut().filter(|output| output.format == ReportFormat::Inventory);
        Ok(inventories.try_for_each(|output| output.renderer.package(&mut output.out, &report))?)
    }

    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn write(&mut self, package: &PackageReport) -> Result<(), Error> {
        self.summary.add(package);
        for RenderedOutput { renderer, out, .. } in &mut self.outputs {
            renderer.package(out, package)?;
            out.flush()?;
        }
        self.window.iter().try_for_each(|audit| audit.add(package, &self.summary))
    }

    /// Ends each output, and returns the exit status.
    pub fn finish(mut self) -> Result<u8, Error> {
        if let Some(last) = std::mem::take(&mut self.cross_checks).finish(&mut self.summary)? {
            self.write(&last)?;
        }
        let has_summary = self.outputs.iter().any(|output| output.format.has_summary());
        let outside = self.summary.outside_as_report().filter(|_| self.notes_outside);
        let status = self.summary.exit_status(self.deny_warnings);
        if let Some(audit) = self.window {
            return audit.finish(self.summary, AuditEnd { has_passed: status == 0, outside }).map(|()| status);
        }
        for RenderedOutput { format, mut renderer, mut out } in self.outputs {
            outside
                .iter()
                .filter(|_| format.needs_note_on_outside())
                .try_for_each(|it| renderer.package(&mut out, it))?;
            renderer.finish(&mut out, &self.summary)?;
            out.commit()?;
        }
        if !has_summary {
            self.summary.settings().iter().try_for_each(|line| writeln!(io::stderr(), "{}", inert(line)))?;
        }
        Ok(status)
    }
}

/// Standard output, a device or a file that a report is written to.
pub struct Destination {
    writer: BufWriter<Box<dyn Write>>,
    pending: Option<PendingFile>,
}

/// A report that is being written. The file has no name until it is whole, so a run that is killed leaves nothing.
struct PendingFile {
    file: fs::File,
    path: PathBuf,
}

impl Destination {
    pub fn new(path: Option<&Path>, sites: &Sites, mapped: &[&Path]) -> Result<Self, Error> {
        let direct = |writer: Box<dyn Write>| Ok(Self { writer: BufWriter::new(writer), pending: None });
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return direct(Box::new(io::stdout())) };
        // A device or a pipe is written to, and cannot be replaced.
        if is_device(path) {
            return direct(Box::new(fs::OpenOptions::new().write(true).open(path).map_err(Error::io(path))?));
        }
        let real = outside_packages(path, sites, mapped)?;
        let file = tempfile::tempfile_in(real.parent().unwrap_or(&real)).map_err(Error::io(path))?;
        let writer = Box::new(file.try_clone().map_err(Error::io(path))?);
        Ok(Self { writer: BufWriter::new(writer), pending: Some(PendingFile { file, path: real }) })
    }

    pub fn commit(mut self) -> Result<(), Error> {
        self.writer.flush()?;
        let Some(PendingFile { mut file, path }) = self.pending else { return Ok(()) };
        file.rewind().and_then(|()| crate::util::whole_file::write(&path, &mut file)).map_err(Error::io(&path))
    }
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    real_path(one).is_ok_and(|one| real_path(other).is_ok_and(|other| one == other))
}

/// Returns the path with its links followed, whether or not the file exists yet.
pub fn real_path(path: &Path) -> Result<PathBuf, Error> {
    let in_folder =
        |_| Ok(os::canonical(or_current(path.parent().unwrap_or(path)))?.join(path.file_name().unwrap_or_default()));
    os::canonical(path).or_else(in_folder).map_err(Error::io(path))
}

/// Returns the real path of a file that is to be written, and fails if that is in a package or a mapped folder.
fn outside_packages(path: &Path, sites: &Sites, mapped: &[&Path]) -> Result<PathBuf, Error> {
    let output = real_path(path)?;
    if output.exists() && mapped.iter().any(|folder| output.starts_with(real(folder))) {
        return Err(Error::Usage(words!(
            "{output} is in a mapped folder, and metslint overwrites nothing there",
            output
        )));
    }
    refuse_inside(&output, sites).map(|()| output)
}

pub fn refuse_inside(output: &Path, sites: &Sites) -> Result<(), Error> {
    match sites.containing(output)? {
        Some(site) => Err(Error::Usage(words!(
            "{output} is inside the package {package}, and metslint never writes into a package",
            output,
            package = or_current(&site.root)
        ))),
        None => Ok(()),
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

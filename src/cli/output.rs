//! Where a report goes. A file is written whole or not at all, and never into a package.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use super::args::ReportArgs;
use crate::error::Error;
use crate::package::site::Sites;
use crate::package::tree::{or_current, real};
use crate::profile::Profiles;
use crate::report::human::Style;
use crate::report::{Format, PackageReport, Renderer, Summary};
use crate::run::Comparer;
use crate::words::inert;

/// Writes a report as its packages come.
pub struct Reporter {
    outputs: Vec<(Format, Box<dyn Renderer>, Output)>,
    comparer: Comparer,
    is_empty: bool,
    deny_warnings: bool,
    /// Unless the user ignores that rule, formats with no summary end with a note on the files that are in no package.
    pub notes_outside: bool,
    pub summary: Summary,
}

impl Reporter {
    /// `mapped` are folders that hold further files of the packages.
    pub fn start(args: &ReportArgs, sites: &Sites, mapped: &[&Path], profiles: &Profiles) -> Result<Self, Error> {
        let further = args.further.iter().map(|(format, path)| (*format, Some(path.as_path())));
        let mut outputs = Vec::new();
        for (format, path) in [(args.format, args.output.as_deref())].into_iter().chain(further) {
            let (colour, is_terminal) =
                (path.is_none() && super::wants_colour(&io::stdout()), path.is_none() && io::stdout().is_terminal());
            let style = Style { colour, is_terminal, all: args.all, quiet: args.quiet && path.is_none() };
            let format = if style.quiet && format == Format::Short { Format::Human } else { format };
            outputs.push((
                format,
                format.renderer(style, &|| profiles.catalogue(), args.deny_warnings),
                Output::new(path, sites, mapped)?,
            ));
        }
        outputs.iter_mut().try_for_each(|(_, renderer, out)| renderer.start(out))?;
        Ok(Self {
            outputs,
            comparer: Comparer::default(),
            is_empty: true,
            deny_warnings: args.deny_warnings,
            notes_outside: true,
            summary: Summary::default(),
        })
    }

    /// A shard leaves the comparison with other packages to `merge`.
    pub fn add(&mut self, package: PackageReport) -> Result<(), Error> {
        self.is_empty = false;
        if self.summary.shard.is_some() {
            package.for_merge.iter().for_each(|pending| self.summary.outside_packages.join(&pending.outside));
            return self.write(&package);
        }
        self.comparer.add(package, &mut self.summary)?.iter().try_for_each(|package| self.write(package))
    }

    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn write(&mut self, package: &PackageReport) -> Result<(), Error> {
        self.summary.add(package);
        Ok(self
            .outputs
            .iter_mut()
            .try_for_each(|(_, renderer, out)| renderer.package(out, package).and_then(|()| out.flush()))?)
    }

    /// Gives the exit status.
    pub fn finish(mut self) -> Result<u8, Error> {
        if let Some(last) = std::mem::take(&mut self.comparer).finish(&mut self.summary)? {
            self.write(&last)?;
        }
        let has_summary = self.outputs.iter().any(|(format, ..)| format.has_summary());
        let outside = self.summary.outside_as_report().filter(|_| self.notes_outside);
        for (format, mut renderer, mut out) in self.outputs {
            outside.iter().filter(|_| !format.has_summary()).try_for_each(|it| renderer.package(&mut out, it))?;
            renderer.finish(&mut out, &self.summary)?;
            out.commit()?;
        }
        if !has_summary {
            self.summary.settings().iter().try_for_each(|line| writeln!(io::stderr(), "{}", inert(line)))?;
        }
        Ok(self.summary.exit_status(self.deny_warnings))
    }
}

struct Output {
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and its place. It has no name until it is whole, so a run that is killed leaves nothing.
    pending: Option<(fs::File, PathBuf)>,
}

impl Output {
    pub fn new(path: Option<&Path>, sites: &Sites, mapped: &[&Path]) -> Result<Self, Error> {
        let direct = |writer: Box<dyn Write>| Ok(Self { writer: BufWriter::new(writer), pending: None });
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return direct(Box::new(io::stdout())) };
        // A device or a pipe cannot be replaced.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return direct(Box::new(fs::OpenOptions::new().write(true).open(path).map_err(Error::io(path))?));
        }
        let real = outside_packages(path, sites, mapped)?;
        let file = tempfile::tempfile_in(real.parent().unwrap_or(&real)).map_err(Error::io(path))?;
        let writer = Box::new(file.try_clone().map_err(Error::io(path))?);
        Ok(Self { writer: BufWriter::new(writer), pending: Some((file, real)) })
    }

    pub fn commit(mut self) -> Result<(), Error> {
        self.writer.flush()?;
        let Some((mut whole, path)) = self.pending else { return Ok(()) };
        whole.rewind().and_then(|()| crate::whole_file::write(&path, &mut whole)).map_err(Error::io(&path))
    }
}

/// The path with links followed, whether or not the file exists yet.
pub fn real_path(path: &Path) -> Result<PathBuf, Error> {
    let in_folder =
        |_| Ok(or_current(path.parent().unwrap_or(path)).canonicalize()?.join(path.file_name().unwrap_or_default()));
    path.canonicalize().or_else(in_folder).map_err(Error::io(path))
}

/// The real path of a file that is to be written, unless it is in a package.
fn outside_packages(path: &Path, sites: &Sites, mapped: &[&Path]) -> Result<PathBuf, Error> {
    let output = real_path(path)?;
    if output.exists() && mapped.iter().any(|folder| output.starts_with(real(folder))) {
        return Err(Error::Usage(format!(
            "{} is in a mapped folder, and metslint overwrites nothing there",
            output.display()
        )));
    }
    refuse_inside(&output, sites).map(|()| output)
}

pub fn refuse_inside(output: &Path, sites: &Sites) -> Result<(), Error> {
    match sites.containing(output)? {
        Some(site) => Err(Error::Usage(format!(
            "{} is inside the package {}, and metslint never writes into a package",
            output.display(),
            or_current(&site.root).display()
        ))),
        None => Ok(()),
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

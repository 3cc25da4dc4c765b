//! Where a report goes. A file is written whole or not at all, and never into a package.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::args::ReportArgs;
use crate::error::Error;
use crate::package::discover::Site;
use crate::package::tree::or_current;
use crate::report::human::{Style, inert};
use crate::report::{Catalogue, Format, PackageReport, Renderer, Summary};

/// Writes a report as its packages come.
pub struct Reporter {
    outputs: Vec<(Box<dyn Renderer>, Output)>,
    deny_warnings: bool,
    /// No format in use has a place for what the configuration and the baseline hid.
    lacks_summary: bool,
    pub summary: Summary,
}

impl Reporter {
    /// `mapped` are folders that hold further files of the packages.
    pub fn start(args: &ReportArgs, sites: &[Site], mapped: &[&Path], rules: Catalogue) -> Result<Self, Error> {
        let further = args.further.iter().map(|(format, path)| (*format, Some(path.as_path())));
        let (mut outputs, mut lacks_summary) = (Vec::new(), true);
        for (format, path) in [(args.format, args.output.as_deref())].into_iter().chain(further) {
            let (colour, is_terminal) =
                (path.is_none() && super::wants_colour(&io::stdout()), path.is_none() && io::stdout().is_terminal());
            let style = Style { colour, is_terminal, all: args.all, quiet: args.quiet && path.is_none() };
            let format = if style.quiet && format == Format::Short { Format::Human } else { format };
            lacks_summary &= !matches!(format, Format::Human | Format::Json | Format::Html | Format::Sarif);
            outputs.push((format.renderer(style, &rules, args.deny_warnings), Output::new(path, sites, mapped)?));
        }
        outputs.iter_mut().try_for_each(|(renderer, out)| renderer.start(out))?;
        Ok(Self { outputs, deny_warnings: args.deny_warnings, lacks_summary, summary: Summary::default() })
    }

    pub fn add(&mut self, package: &PackageReport) -> Result<(), Error> {
        self.summary.add(package);
        Ok(self
            .outputs
            .iter_mut()
            .try_for_each(|(renderer, out)| renderer.package(out, package).and_then(|()| out.flush()))?)
    }

    /// Gives the exit status.
    pub fn finish(self) -> Result<u8, Error> {
        for (mut renderer, mut out) in self.outputs {
            renderer.finish(&mut out, &self.summary)?;
            out.commit()?;
        }
        if self.lacks_summary {
            self.summary.settings().iter().try_for_each(|line| writeln!(io::stderr(), "{}", inert(line)))?;
        }
        Ok(self.summary.exit_status(self.deny_warnings))
    }
}

struct Output {
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and the name that it gets when it is whole.
    pending: Option<(TempPath, PathBuf)>,
}

impl Output {
    pub fn new(path: Option<&Path>, sites: &[Site], mapped: &[&Path]) -> Result<Self, Error> {
        let direct = |writer: Box<dyn Write>| Ok(Self { writer: BufWriter::new(writer), pending: None });
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return direct(Box::new(io::stdout())) };
        // A device or a pipe cannot be replaced.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return direct(Box::new(fs::OpenOptions::new().write(true).open(path).map_err(Error::io(path))?));
        }
        let real = real_path(path).map_err(Error::io(path))?;
        refuse_inside(&real, sites, mapped)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder.prefix(".metslint-").tempfile_in(real.parent().unwrap_or(&real)).map_err(Error::io(path))?;
        let (file, temporary) = file.into_parts();
        Ok(Self { writer: BufWriter::new(Box::new(file)), pending: Some((temporary, real)) })
    }

    pub fn commit(mut self) -> Result<(), Error> {
        self.writer.flush()?;
        let Some((temporary, path)) = self.pending else { return Ok(()) };
        fs::File::open(&temporary).and_then(|file| file.sync_all()).map_err(Error::io(&path))?;
        temporary.persist(&path).map_err(|failure| Error::io(&path)(failure.error))
    }
}

/// The path with links followed, whether or not the file exists yet.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let folder = or_current(path.parent().unwrap_or(path)).canonicalize()?;
        Ok(folder.join(path.file_name().unwrap_or_default()))
    })
}

fn refuse_inside(output: &Path, sites: &[Site], mapped: &[&Path]) -> Result<(), Error> {
    let holds = |root: &Path| or_current(root).canonicalize().is_ok_and(|root| output.starts_with(root));
    if output.exists() && mapped.iter().any(|folder| holds(folder)) {
        return Err(Error::Usage(format!(
            "{} is in a mapped folder, and metslint overwrites nothing there",
            output.display()
        )));
    }
    match sites.iter().find(|site| holds(&site.root) || site.pieces.iter().any(|piece| holds(&piece.path))) {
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

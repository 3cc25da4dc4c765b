//! Where a report goes. A file is written whole or not at all, and never into a package.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::args::ReportArgs;
use crate::error::Error;
use crate::package::discover::Site;
use crate::package::tree::or_current;
use crate::report::human::Style;
use crate::report::{PackageReport, Renderer, Summary};

/// Writes a report as its packages come.
pub struct Reporter {
    renderer: Box<dyn Renderer>,
    out: Output,
    deny_warnings: bool,
    pub summary: Summary,
}

impl Reporter {
    pub fn start(args: &ReportArgs, sites: &[Site]) -> Result<Self, Error> {
        let colour = args.output.is_none() && super::wants_colour(&io::stdout());
        let mut renderer = args.format.renderer(Style { colour, all: args.all });
        let mut out = Output::new(args.output.as_deref(), sites)?;
        renderer.start(&mut out)?;
        Ok(Self { renderer, out, deny_warnings: args.deny_warnings, summary: Summary::default() })
    }

    pub fn add(&mut self, package: &PackageReport) -> Result<(), Error> {
        self.summary.add(package);
        self.renderer.package(&mut self.out, package)?;
        Ok(self.out.flush()?)
    }

    /// Gives the exit status.
    pub fn finish(mut self) -> Result<u8, Error> {
        self.renderer.finish(&mut self.out, &self.summary)?;
        self.out.commit()?;
        Ok(self.summary.exit_status(self.deny_warnings))
    }
}

struct Output {
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and the name that it gets when it is whole.
    pending: Option<(TempPath, PathBuf)>,
}

impl Output {
    pub fn new(path: Option<&Path>, sites: &[Site]) -> Result<Self, Error> {
        let direct = |writer: Box<dyn Write>| Ok(Self { writer: BufWriter::new(writer), pending: None });
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return direct(Box::new(io::stdout())) };
        // A device or a pipe cannot be replaced.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return direct(Box::new(fs::OpenOptions::new().write(true).open(path).map_err(Error::io(path))?));
        }
        let real = real_path(path).map_err(Error::io(path))?;
        refuse_inside(&real, sites)?;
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

fn refuse_inside(output: &Path, sites: &[Site]) -> Result<(), Error> {
    let holds = |root: &Path| or_current(root).canonicalize().is_ok_and(|root| output.starts_with(root));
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

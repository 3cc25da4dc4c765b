//! The list of files to restore, as `rsync --files-from` takes it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Renderer;
use crate::checks::mets_files;
use crate::disk_map::DiskSet;
use crate::results::{PackageReport, RunRecord};
use crate::storage::archive::is_archive;
use crate::util::words::inert;
use crate::util::{os, paths};

#[derive(Default)]
pub struct DamagedList {
    /// The lines start from these folders.
    roots: Vec<PathBuf>,
    written: DiskSet<PathBuf>,
}

impl DamagedList {
    /// A member of an archive can only be restored with the archive.
    fn line_for(&self, file: &Path) -> Option<PathBuf> {
        let (root, inside) = self.roots.iter().find_map(|root| Some((root, file.strip_prefix(root).ok()?)))?;
        let archives = inside.ancestors().filter(|above| is_archive(above) && !root.join(above).is_dir());
        let line = archives.last().unwrap_or(paths::or_current(inside));
        let is_usable = line.is_relative() && !line.starts_with("..");
        (is_usable && !paths::to_text(line).contains(['\n', '\r'])).then(|| line.to_owned())
    }
}

impl Renderer for DamagedList {
    fn start(&mut self, _: &mut dyn Write, run: &RunRecord) -> io::Result<()> {
        let root = |path: PathBuf| if path.is_file() { paths::folder_of(&path).to_owned() } else { path };
        self.roots = run.paths.iter().map(|path| root(paths::from_text(path))).collect();
        Ok(())
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let lacking = || io::Error::other("this report does not say which files are damaged: check the packages again");
        // Without its METS, it is not known what a package lacks.
        let whole = package.findings.iter().any(mets_files::is_loss).then_some(&package.path);
        for file in whole.into_iter().chain(package.damaged.as_ref().ok_or_else(lacking)?.iter().map(|it| &it.file)) {
            let Some(line) = self.line_for(&paths::from_text(file)) else {
                let why = "it lies outside PATH, or has a line break in its name";
                writeln!(io::stderr(), "note: restore {} too, which is not in the list: {why}", inert(file))?;
                continue;
            };
            if self.written.insert(&line).map_err(io::Error::other)? {
                let bytes = os::portable(line.as_os_str());
                // rsync takes a line that begins with one of these for a comment.
                let dot: &[u8] = if matches!(bytes[0], b'#' | b';') { b"./" } else { b"" };
                out.write_all(&[dot, &bytes, b"\n"].concat())?;
            }
        }
        Ok(())
    }
}

//! Makes each change to the copy, and logs it. Nothing else in this folder writes to a package.

use std::collections::HashSet;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::TempPath;

use super::{Change, ChangeAction, Log, UnfinishedCopy};
use crate::diagnostic::{Error, Phrase};
use crate::util::{os, paths};

pub struct Workplace<'a> {
    root: &'a Path,
    /// New files are made here. With none, changes are only logged.
    scratch: Option<&'a Path>,
    log: Log<'a>,
    /// Each round would say these again.
    left_alone: HashSet<(PathBuf, String)>,
}

/// The new bytes of a file, which wait until all others have been read.
pub struct PreparedFile(Option<TempPath>);

impl<'a> Workplace<'a> {
    pub fn in_copy(copy: &'a UnfinishedCopy, log: Log<'a>) -> Self {
        Self { scratch: Some(copy.scratch()), ..Self::only_listing(&copy.root, log) }
    }

    pub fn only_listing(root: &'a Path, log: Log<'a>) -> Self {
        Self { root, scratch: None, log, left_alone: HashSet::new() }
    }

    /// Gives the path as the log writes it.
    pub fn name(&self, path: &Path) -> String {
        paths::relative(path, self.root)
    }

    /// Tells whether the path lies in the copy itself. Through a link it might lead back to the original, and one
    /// through a file leads into an archive.
    pub fn owns(&self, path: &Path) -> bool {
        let Ok(inside) = path.strip_prefix(self.root) else { return false };
        let is_plain = |above: &Path| match self.root.join(above).symlink_metadata() {
            Ok(metadata) => metadata.is_dir() || (above == inside && metadata.is_file()),
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        };
        inside.components().all(|name| matches!(name, Component::Normal(name) if os::is_usable_name(name)))
            && inside.file_name().is_some()
            && inside.ancestors().take_while(|above| above.file_name().is_some()).all(is_plain)
    }

    pub fn log(&mut self, action: ChangeAction, path: &Path, detail: Phrase) -> Result<(), Error> {
        if action == ChangeAction::LeftAlone && !self.left_alone.insert((path.to_owned(), detail.to_string())) {
            return Ok(());
        }
        let file = self.name(path);
        (self.log)(Change { action, file, detail })
    }

    pub fn prepare(
        &self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PreparedFile, Error> {
        let prepare = |scratch| {
            let mut file = BufWriter::new(os::file_to_keep(scratch, Some(path))?);
            write(&mut file)?;
            Ok(file.into_inner()?.into_temp_path())
        };
        self.scratch.map(prepare).transpose().map(PreparedFile).map_err(Error::io(Path::new(&self.name(path))))
    }

    pub fn put(&self, prepared: PreparedFile, path: &Path) -> Result<(), Error> {
        self.change(path, || {
            fs::create_dir_all(paths::folder_of(path))?;
            prepared.0.map_or(Ok(()), |file| Ok(file.persist(os::exact(path))?))
        })
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<(), Error> {
        self.change(from, || self.change(to, || fs::rename(from, to)).map_err(io::Error::other))
    }

    pub fn remove(&self, path: &Path) -> Result<(), Error> {
        self.change(path, || if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) })
    }

    pub fn remove_with_empty_folders(&self, file: &Path) -> Result<(), Error> {
        self.remove(file)?;
        let mut above = file.ancestors().skip(1).take_while(|folder| self.scratch.is_some() && self.owns(folder));
        // The first folder that still holds something ends it.
        above.find(|folder| fs::remove_dir(folder).is_err());
        Ok(())
    }

    fn change(&self, path: &Path, make: impl FnOnce() -> io::Result<()>) -> Result<(), Error> {
        if !self.owns(path) {
            return Err(Error::Usage(format!("{} is not in the copy, so it is not changed", paths::to_text(path))));
        }
        self.scratch.map_or(Ok(()), |_| make()).map_err(Error::io(Path::new(&self.name(path))))
    }
}

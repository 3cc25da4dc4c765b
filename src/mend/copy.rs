//! Copies a store to a place that does not look finished, and gives the copy its name at the end.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use walkdir::WalkDir;

use super::{Change, ChangeAction, Log};
use crate::diagnostic::{Error, Phrase, phrase, words};
use crate::util::paths::{self, or_current};
use crate::util::{os, words};

/// It is removed when it is dropped. After a kill it stays, under a name that says what it is.
pub struct UnfinishedCopy {
    folder: TempDir,
    /// This has the name of the original, since a profile may look at that.
    pub root: PathBuf,
    /// This is the real path that the copy gets.
    into: PathBuf,
}

/// Gives the path with the links followed in as much of it as exists.
fn real_so_far(path: &Path) -> Result<PathBuf, Error> {
    let whole = os::absolute(or_current(path)).map_err(Error::io(path))?;
    let known =
        whole.ancestors().find_map(|above| Some(os::canonical(above).ok()?.join(whole.strip_prefix(above).ok()?)));
    Ok(paths::absolute(&known.unwrap_or(whole)))
}

impl UnfinishedCopy {
    /// Gives the real path of `into`, unless a copy there could harm something. `kept` are the folders that are only read.
    pub fn allowed_place<'p>(into: &Path, kept: impl IntoIterator<Item = &'p Path>) -> Result<PathBuf, Error> {
        let real = Self::outside(into, kept)?;
        let refuse = |why: String| Err(Error::Usage(format!("--into {}: {why}", paths::to_text(into))));
        let Ok(own) = real.symlink_metadata() else { return Ok(real) };
        if !own.is_dir() {
            refuse(words!("it is not a folder"))
        } else if fs::read_dir(&real).map_err(Error::io(into))?.next().is_some() {
            refuse(words!("the folder is not empty, and metslint overwrites nothing"))
        } else if os::is_mount_point(&real) {
            refuse(words!("a mount point cannot be replaced by the finished copy, so name a new folder inside it"))
        } else {
            Ok(real)
        }
    }

    /// Gives the real path of something that is to be written, unless it lies in one of `kept`.
    pub fn outside<'p>(path: &Path, kept: impl IntoIterator<Item = &'p Path>) -> Result<PathBuf, Error> {
        let real = real_so_far(path)?;
        for folder in kept {
            if real.starts_with(real_so_far(folder)?) {
                let [path, folder] = [path, folder].map(paths::to_text);
                return Err(Error::Usage(words!(
                    "{path} lies inside {folder}, and metslint writes nothing else there",
                    path,
                    folder
                )));
            }
        }
        Ok(real)
    }

    /// `into` must be an [allowed place](Self::allowed_place).
    pub fn of(original: &Path, into: PathBuf, log: Log<'_>) -> Result<Self, Error> {
        let (above, prefix) = (paths::folder_of(&into), format!("{}.unfinished-", paths::file_name(&into)));
        let made = fs::create_dir_all(above).and_then(|()| tempfile::Builder::new().prefix(&prefix).tempdir_in(above));
        let folder = made.map_err(Error::io(above))?;
        let root = folder.path().join("copy").join(paths::real(original).file_name().unwrap_or("store".as_ref()));
        let original = &*os::exact(original);
        for entry in WalkDir::new(original) {
            // A folder that cannot be listed may hold whole packages, whose loss no check of the copy would show.
            let entry = entry.map_err(|error| Error::Io {
                path: error.path().unwrap_or(original).to_owned(),
                source: error.into(),
            })?;
            let (from, inside) = (entry.path(), entry.path().strip_prefix(original).unwrap_or(entry.path()));
            let (to, kind) = (os::exact(&root).join(inside), entry.file_type());
            let copied = if entry.depth() > 0 && to.symlink_metadata().is_ok() {
                Err(io::Error::other(words!(
                    "another name differs from it only in letter case, and this disk cannot hold both"
                )))
            } else if kind.is_dir() || entry.depth() == 0 {
                fs::create_dir_all(&to).map(|()| None)
            } else if kind.is_symlink() {
                copy_link(from, &to).map(|cause| cause.map(Phrase::verbatim))
            } else if kind.is_file() {
                copy_file(from, &to).map(|cause| cause.map(Phrase::verbatim))
            } else {
                Ok(Some(phrase!("it is not a regular file")))
            };
            if let Some(cause) = copied.map_err(Error::io(&into.join(inside)))? {
                let detail = phrase!("it is not in the copy: {cause}", cause);
                log(Change { action: ChangeAction::LeftAlone, file: paths::to_text(inside), detail })?;
            }
        }
        Ok(Self { folder, root, into })
    }

    /// New files are made here, outside the packages.
    pub(super) fn scratch(&self) -> &Path {
        self.folder.path()
    }

    /// All is on the disk before the copy gets its name.
    pub fn finish(self) -> Result<(), Error> {
        os::publish_folder(&self.root, &self.into).map_err(Error::io(&self.into))
    }
}

/// Gives the cause if the system makes no links.
fn copy_link(from: &Path, to: &Path) -> io::Result<Option<String>> {
    match os::make_link(&fs::read_link(from)?, to) {
        Err(refusal) if refusal.kind() == io::ErrorKind::Unsupported => Ok(Some(words::cause(&refusal))),
        made => made.map(|()| None),
    }
}

/// Gives the cause if the file cannot be read. The system clones its blocks where it can. A hard link is never made,
/// since a later change to the copy would then reach the original.
fn copy_file(from: &Path, to: &Path) -> io::Result<Option<String>> {
    let Err(failure) = fs::copy(from, to) else {
        return os::finish_copy(from, to).map(|()| None);
    };
    let Err(cause) = fs::File::open(from).and_then(|mut file| io::copy(&mut file, &mut io::sink())) else {
        return Err(failure);
    };
    if to.exists() {
        fs::remove_file(to)?;
    }
    Ok(Some(words::cause(&cause)))
}

//! Reads a file of cases and the sample packages beside it, from the disk or from the corpus inside the binary.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use include_dir::{Dir, DirEntry, include_dir};

use super::edit::copy_tree;
use crate::diagnostic::{Error, Origin, SetupFile, Source};
use crate::profile::{CasesFile, read_text};

/// The corpus is embedded, so that an installed binary can test its own packs and show their examples.
static CORPUS: Dir = include_dir!("$CARGO_MANIFEST_DIR/corpus");

pub fn read_cases(file: &CasesFile) -> Result<Arc<Source>, Error> {
    match file {
        CasesFile::OnDisk(path) => read_text(path, SetupFile::Pack),
        CasesFile::Embedded(path) => {
            let text = CORPUS.get_file(path).and_then(|file| file.contents_utf8());
            let text = text.ok_or_else(|| Error::io(path)(io::ErrorKind::NotFound.into()))?;
            Ok(Source::new(path, text.to_owned(), Origin::Unknown))
        }
    }
}

pub fn beside(file: &CasesFile, name: &Path) -> CasesFile {
    match file {
        CasesFile::OnDisk(path) => CasesFile::OnDisk(path.with_file_name(name)),
        CasesFile::Embedded(path) => CasesFile::Embedded(path.with_file_name(name)),
    }
}

pub fn has_embedded_cases(pack: &str) -> bool {
    CORPUS.contains(Path::new(pack).join("cases.toml"))
}

/// Copies a sample package into the folder `scratch`, and gives the path of the copy. `package` starts beside `file`.
pub fn copy_package(file: &CasesFile, package: &Path, scratch: &Path) -> Result<PathBuf, Error> {
    let (CasesFile::OnDisk(path) | CasesFile::Embedded(path)) = file;
    let package = path.with_file_name(package);
    let copy = scratch.join(package.file_name().unwrap_or(OsStr::new("package")));
    let copied = match file {
        CasesFile::OnDisk(_) => copy_tree(&package, &copy),
        CasesFile::Embedded(_) => embedded(&package).and_then(|entry| extract(entry, &copy)),
    };
    copied.map_err(Error::io(&package))?;
    Ok(copy)
}

/// The cases of one pack may use the samples of another, through `..`.
fn embedded(path: &Path) -> io::Result<&'static DirEntry<'static>> {
    let mut plain = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(component);
        }
    }
    CORPUS.get_entry(plain).ok_or_else(|| io::ErrorKind::NotFound.into())
}

fn extract(entry: &DirEntry<'_>, target: &Path) -> io::Result<()> {
    if let DirEntry::File(file) = entry {
        return fs::write(target, file.contents());
    }
    fs::create_dir_all(target)?;
    entry
        .children()
        .iter()
        .try_for_each(|child| extract(child, &target.join(child.path().file_name().unwrap_or_default())))
}

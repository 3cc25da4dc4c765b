//! The small changes that a case makes to its copy of a package.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use serde::Deserialize;
use walkdir::WalkDir;

use crate::util::{os, paths};

/// An edit of this file is made in every file of the package, and in every name.
pub const EVERYWHERE: &str = "*";

/// docs/pack-reference.md explains the keys.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Edit {
    pub file: String,
    pub find: Option<String>,
    through: Option<String>,
    pub replace: Option<String>,
    pub write: Option<String>,
    /// These bytes become the file, or else overwrite those at `offset`.
    pub hex: Option<String>,
    pub offset: Option<usize>,
    pub copy: Option<String>,
    /// This many copies are made, with a number for the `#` in the name.
    pub times: Option<u32>,
    /// This folder is packed into the file, as ZIP.
    pub zip: Option<String>,
    /// This stands before the name of each member. Percent-escapes let it have bytes that are not UTF-8.
    #[serde(default)]
    prefix: String,
    pub truncate: Option<u64>,
    pub rename: Option<String>,
    pub link: Option<String>,
    #[serde(default)]
    pub delete: bool,
}

impl Edit {
    /// The error is of the kind `Unsupported` if this system cannot hold what the edit makes.
    pub fn apply(&self, package: &Path) -> io::Result<()> {
        if self.file == EVERYWHERE {
            return self.apply_everywhere(package);
        }
        let file = beside(package, &self.file)?;
        if os::exists_in_other_case(&file) {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "two names cannot differ only in letter case here"));
        }
        if self.find.is_some() {
            let mut bytes = fs::read(&file)?;
            if let Some(range) = self.replaced_range(&bytes)? {
                bytes.splice(range, self.replace.as_deref().unwrap_or_default().bytes());
            }
            fs::write(&file, bytes)?;
        }
        if let Some(other) = &self.copy {
            for number in 1..=self.times.unwrap_or(1) {
                let name = self.times.map(|_| self.file.replace('#', &number.to_string()));
                copy_tree(&beside(package, other)?, &beside(package, name.as_ref().unwrap_or(&self.file))?)?;
            }
        }
        if let Some(folder) = &self.zip {
            write(&file, zipped(&beside(package, folder)?, &self.prefix)?)?;
        }
        if let Some(length) = self.truncate {
            fs::OpenOptions::new().write(true).open(&file)?.set_len(length)?;
        }
        if let Some(text) = &self.write {
            write(&file, text)?;
        }
        if let Some(digits) = &self.hex {
            let given = hex::decode(String::from_iter(digits.split_whitespace())).map_err(io::Error::other)?;
            write(&file, self.offset.map_or(Ok(given.clone()), |offset| overwritten(&file, offset, &given))?)?;
        }
        if let Some(name) = &self.rename {
            let target = beside(package, name)?;
            make_room(&target).and_then(|()| rename(&file, &target))?;
        }
        if self.delete {
            if file.is_dir() { fs::remove_dir_all(&file)? } else { fs::remove_file(&file)? }
        }
        self.link.as_ref().map_or(Ok(()), |target| os::make_link(Path::new(target), &file))
    }

    /// Gives the stretch of a file that `find` and `through` mark, if the edit has them.
    pub fn replaced_range(&self, bytes: &[u8]) -> io::Result<Option<Range<usize>>> {
        let Some(find) = &self.find else { return Ok(None) };
        let locate = |text: &str, from: usize| {
            let at = memchr::memmem::find(&bytes[from..], text.as_bytes()).map(|at| from + at..from + at + text.len());
            at.ok_or_else(|| io::Error::other(format!("\"{text}\" is not in the file")))
        };
        let found = locate(find, 0)?;
        let last = self.through.as_ref().map_or(Ok(found.clone()), |through| locate(through, found.end))?;
        Ok(Some(found.start..last.end))
    }

    fn apply_everywhere(&self, package: &Path) -> io::Result<()> {
        let (Some(find), Some(replace)) = (&self.find, &self.replace) else {
            return Err(io::Error::other("give find and replace"));
        };
        let entries =
            WalkDir::new(package).min_depth(1).contents_first(true).into_iter().collect::<Result<Vec<_>, _>>()?;
        for entry in entries {
            if entry.file_type().is_file()
                && let Ok(text) = fs::read_to_string(entry.path())
                && text.starts_with('<')
            {
                fs::write(entry.path(), text.replace(find, replace))?;
            }
            rename(
                entry.path(),
                &entry.path().with_file_name(entry.file_name().to_string_lossy().replace(find, replace)),
            )?;
        }
        Ok(())
    }
}

/// Gives a path in the copy of the package, or right beside it. A case must not edit anything else.
/// Percent-escapes let it name a file that is not UTF-8.
pub fn beside(package: &Path, name: &str) -> io::Result<PathBuf> {
    let bytes: Vec<u8> = percent_encoding::percent_decode_str(name).collect();
    let name = &PathBuf::from(os::from_encoded(&bytes));
    let is_usable = |part: Component<'_>| !matches!(part, Component::Normal(name) if !os::is_usable_name(name));
    if name.as_os_str().as_encoded_bytes() != bytes || !name.components().all(is_usable) {
        return Err(io::Error::new(io::ErrorKind::Unsupported, "no file can have this name here"));
    }
    let path = package.join(name);
    let is_plain =
        name.strip_prefix("..").unwrap_or(name).components().all(|part| matches!(part, Component::Normal(_)));
    let is_linked = path.ancestors().take(name.components().count()).any(Path::is_symlink);
    if is_plain && !is_linked {
        Ok(path)
    } else {
        Err(io::Error::other("an edit may not leave the copy of the package"))
    }
}

pub fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    for entry in WalkDir::new(from) {
        let entry = entry?;
        let target: PathBuf =
            to.components().chain(entry.path().strip_prefix(from).unwrap_or(entry.path()).components()).collect();
        if entry.file_type().is_dir() { fs::create_dir_all(target)? } else { write(&target, fs::read(entry.path())?)? }
    }
    Ok(())
}

fn overwritten(file: &Path, offset: usize, new: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = fs::read(file)?;
    if offset > bytes.len() {
        return Err(io::Error::other("the offset lies past the end of the file"));
    }
    bytes.splice(offset..bytes.len().min(offset + new.len()), new.iter().copied());
    Ok(bytes)
}

/// Goes by way of another name, since Wine passes over a rename that changes only letter case.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let between = from.with_file_name(".being-renamed");
    fs::rename(from, &between).and_then(|()| fs::rename(&between, to))
}

fn make_room(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}

fn write(file: &Path, bytes: impl AsRef<[u8]>) -> io::Result<()> {
    make_room(file).and_then(|()| fs::write(file, bytes))
}

fn zipped(folder: &Path, prefix: &str) -> io::Result<Vec<u8>> {
    let mut zip = rawzip::ZipArchiveWriter::new(Vec::new());
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            let mut name = Vec::from_iter(percent_encoding::percent_decode_str(prefix));
            name.extend(paths::relative(entry.path(), folder).bytes());
            let (mut member, config) =
                zip.new_file(rawzip::path::EntryPath::verbatim(&name)).start().map_err(io::Error::other)?;
            let mut bytes = config.wrap(&mut member);
            io::copy(&mut fs::File::open(entry.path())?, &mut bytes)?;
            let (_, written) = bytes.finish().map_err(io::Error::other)?;
            member.finish(written).map_err(io::Error::other)?;
        }
    }
    zip.finish().map_err(io::Error::other)
}

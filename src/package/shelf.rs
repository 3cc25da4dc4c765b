//! Where listings are kept: that of one folder, or those of all beneath a folder or in an archive.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::File;
use super::archive::{Archive, Extent};
use super::file::{Modified, modified};
use super::folder::{Entry, Kind, fold};
use super::tree::or_current;
use crate::error::Error;
use crate::table::{AnyPath, Table, name_key};
use crate::words;

/// No text has this byte. In a key, it parts a name that is not UTF-8, as messages spell it, from its own bytes.
const RAW: u8 = 0xFF;

/// An entry without its path.
#[derive(Clone, Serialize, Deserialize)]
pub enum Record {
    /// Files and members have their size first.
    File(u64, Modified),
    Member(u64, Extent),
    Folder,
    Link(Option<String>),
    Unreadable(String),
    Unlistable(String),
}

#[derive(Default)]
pub struct Shelf {
    pub root: PathBuf,
    /// It has all that is beneath the root, and not only the root's own entries.
    pub is_whole: bool,
    pub archive: Option<Archive>,
    /// How many entries were read from disk, and how many of them are folders.
    pub entries: u64,
    pub folders: u64,
    records: Table<Record>,
    /// The first name that each folded name, and each extension, has in each folder.
    index: OnceLock<Result<Table<String>, Error>>,
}

impl Shelf {
    pub fn whole(root: &Path) -> Self {
        Self { root: root.to_owned(), is_whole: true, ..Self::default() }
    }

    /// The inner error says why the root cannot be listed.
    pub fn read(root: &Path, is_whole: bool) -> Result<Result<Self, String>, Error> {
        let (mut shelf, mut waiting) = (Self { is_whole, ..Self::whole(root) }, Table::default());
        if let Err(error) = shelf.read_folder(root, &mut waiting)? {
            return Ok(Err(words::cause(&error)));
        }
        let mut turn = 0_u64;
        while let Some(AnyPath(folder)) = waiting.get(&turn.to_be_bytes())? {
            if let Err(error) = shelf.read_folder(&folder, &mut waiting)? {
                shelf.set(&folder, &Record::Unlistable(words::cause(&error)))?;
            }
            turn += 1;
        }
        Ok(Ok(shelf))
    }

    fn read_folder(&mut self, folder: &Path, waiting: &mut Table<AnyPath>) -> Result<io::Result<()>, Error> {
        let items = match fs::read_dir(or_current(folder)) {
            Ok(items) => items,
            Err(error) => return Ok(Err(error)),
        };
        for item in items {
            let Ok(item) = item else { return Ok(item.map(drop)) };
            let path = folder.join(item.file_name());
            let record = record_of(&item).unwrap_or_else(|error| Record::Unreadable(words::cause(&error)));
            self.set(&path, &record)?;
            self.entries += 1;
            if matches!(record, Record::Folder) {
                if self.is_whole {
                    waiting.insert(&self.folders.to_be_bytes(), &AnyPath(path))?;
                }
                self.folders += 1;
            }
        }
        Ok(Ok(()))
    }

    pub fn set(&mut self, path: &Path, record: &Record) -> Result<(), Error> {
        self.records.insert(&self.key_of(path), record)
    }

    pub fn record(&self, path: &Path) -> Result<Option<Record>, Error> {
        self.records.get(&self.key_of(path))
    }

    fn key(&self, folder: &Path, name: &str) -> Vec<u8> {
        name_key(folder.strip_prefix(&self.root).unwrap_or(folder), name)
    }

    fn key_of(&self, path: &Path) -> Vec<u8> {
        let (folder, name) = (path.parent().unwrap_or(path), path.file_name().unwrap_or_default());
        match name.to_str() {
            Some(name) => self.key(folder, name),
            None => [&self.key(folder, &words::text(name.as_bytes())), name.as_bytes()].join(&RAW),
        }
    }

    fn entry(&self, path: PathBuf, record: Record) -> Entry {
        let kind = match record {
            Record::File(size, modified) => Kind::File(File { modified: Some(modified), ..File::on_disk(&path, size) }),
            Record::Member(size, extent) => {
                let member = self.archive.clone().map(|archive| (archive, extent));
                Kind::File(File { member, ..File::on_disk(&path, size) })
            }
            Record::Folder => Kind::Folder,
            Record::Link(target) => Kind::Link(target),
            Record::Unreadable(cause) => Kind::Unreadable(cause),
            Record::Unlistable(cause) => Kind::Unlistable(cause),
        };
        Entry { path, kind }
    }

    /// The entry has its path as the root is spelt.
    pub fn at(&self, path: &Path) -> Result<Option<Entry>, Error> {
        let (Ok(inside), Some(_)) = (path.strip_prefix(&self.root), path.file_name()) else { return Ok(None) };
        Ok(self.record(path)?.map(|record| self.entry(self.root.join(inside), record)))
    }

    fn under(&self, folder: &Path, prefix: Vec<u8>) -> impl Iterator<Item = Result<Entry, Error>> + use<'_> {
        let folder = folder.to_owned();
        self.records.under(prefix).map(move |found| {
            let (key, record) = found?;
            let (_, name) = parts(&key);
            let own = name.splitn(2, |byte| *byte == RAW).last().unwrap_or(name);
            Ok(self.entry(folder.join(OsStr::from_bytes(own)), record))
        })
    }

    /// In order of name.
    pub fn entries_in(&self, folder: &Path) -> impl Iterator<Item = Result<Entry, Error>> + use<'_> {
        self.under(folder, self.key(folder, ""))
    }

    /// By its name as messages spell it.
    pub fn named(&self, folder: &Path, name: &str) -> Result<Option<Entry>, Error> {
        let key = self.key(folder, name);
        match self.records.get(&key)? {
            Some(record) => Ok(Some(self.entry(folder.join(name), record))),
            None if name.contains('\\') => self.under(folder, [key, vec![RAW]].concat()).next().transpose(),
            None => Ok(None),
        }
    }

    /// The first name that differs at most in letter case and Unicode form.
    pub fn spelling(&self, folder: &Path, name: &str) -> Result<Option<String>, Error> {
        self.index()?.get(&self.key(folder, &fold(name)))
    }

    pub fn has_extension(&self, folder: &Path, extension: &str) -> Result<bool, Error> {
        Ok(self.index()?.get(&self.key(folder, &extension_key(extension)))?.is_some())
    }

    fn index(&self) -> Result<&Table<String>, Error> {
        let build = || {
            let mut index = Table::default();
            for found in self.records.under(Vec::new()) {
                let key = found?.0;
                let (folder, name) = parts(&key);
                let name = words::text(name.split(|byte| *byte == RAW).next().unwrap_or(name));
                for known_as in [fold(&name), extension_key(&words::extension(Path::new(&name)))] {
                    index.insert_new(&[folder, known_as.as_bytes()].concat(), &name)?;
                }
            }
            Ok(index)
        };
        self.index.get_or_init(build).as_ref().map_err(|error| Error::Usage(error.to_string()))
    }
}

/// Unlike any name, since it has a slash.
fn extension_key(extension: &str) -> String {
    format!("/{extension}")
}

/// The folder's part of a key, and the name's.
fn parts(key: &[u8]) -> (&[u8], &[u8]) {
    key.split_at(key.iter().rposition(|byte| *byte == b'/').map_or(0, |slash| slash + 1))
}

fn record_of(item: &fs::DirEntry) -> io::Result<Record> {
    let kind = item.file_type()?;
    Ok(if kind.is_dir() {
        Record::Folder
    } else if kind.is_symlink() {
        Record::Link(None)
    } else if kind.is_file() {
        let metadata = item.metadata()?;
        Record::File(metadata.len(), modified(&metadata))
    } else {
        Record::Unreadable("it is a pipe, socket or device, not a regular file".into())
    })
}

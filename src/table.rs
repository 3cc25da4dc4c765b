//! An ordered map that moves to a temporary file when it grows, so that memory does not follow the number of packages.

use std::collections::BTreeMap;
use std::io;
use std::marker::PhantomData;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use redb::ReadableTable;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Bytes that a table may keep in memory, before and after it moves.
const IN_MEMORY: usize = 512 << 10;
/// Entries that an iterator fetches at once, unless they have more bytes than `BATCH_BYTES`.
const BATCH: usize = 64;
const BATCH_BYTES: usize = 16 << 10;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type Pair<V> = (Vec<u8>, V);
type Range<'a> = (Bound<&'a [u8]>, Bound<&'a [u8]>);
type Open<'a> = redb::Table<'a, &'static [u8], &'static [u8]>;

self_cell::self_cell!(
    /// The transaction is never committed, and the file has no name.
    struct Disk {
        owner: (redb::WriteTransaction, redb::Database),
        #[not_covariant]
        dependent: Open,
    }
);

pub struct Table<V> {
    store: Store,
    values: PhantomData<V>,
}

enum Store {
    /// With its size.
    Memory(BTreeMap<Vec<u8>, Vec<u8>>, usize),
    Disk(Disk),
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Self { store: Store::Memory(BTreeMap::new(), 0), values: PhantomData }
    }
}

impl<V: Serialize + DeserializeOwned> Table<V> {
    pub fn insert(&mut self, key: &[u8], value: &V) -> Result<(), Error> {
        in_words(|| self.store.insert(key, serde_json::to_vec(value)?))
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<V>, Error> {
        let read = |value: &[u8]| Ok(serde_json::from_slice(value)?);
        in_words(|| match &self.store {
            Store::Memory(map, _) => map.get(key).map(|value| read(value)).transpose(),
            Store::Disk(disk) => {
                disk.with_dependent(|_, table| table.get(key)?.map(|value| read(value.value())).transpose())
            }
        })
    }

    /// Adds the entry if its key is new, and else gives the value that is there.
    pub fn insert_new(&mut self, key: &[u8], value: &V) -> Result<Option<V>, Error> {
        let known = self.get(key)?;
        if known.is_none() {
            self.insert(key, value)?;
        }
        Ok(known)
    }

    /// The entries whose keys begin with `prefix`, in order of key.
    pub fn under(&self, prefix: Vec<u8>) -> impl Iterator<Item = Result<Pair<V>, Error>> + use<'_, V> {
        let mut from = Some(Bound::Included(prefix.clone()));
        std::iter::from_fn(move || self.batch(&prefix, &mut from)).flatten()
    }

    /// `from` is then where the next batch begins, if there is one.
    fn batch(&self, prefix: &[u8], from: &mut Option<Bound<Vec<u8>>>) -> Option<Vec<Result<Pair<V>, Error>>> {
        let (start, mut batch, mut bytes) = (from.take()?, Vec::new(), 0);
        let fetched = self.scan((start.as_ref().map(Vec::as_slice), Bound::Unbounded), false, |key, value| {
            if !key.starts_with(prefix) {
                return Ok(false);
            }
            batch.push(Ok((key.to_vec(), serde_json::from_slice(value)?)));
            bytes += value.len();
            *from = (batch.len() == BATCH || bytes > BATCH_BYTES).then(|| Bound::Excluded(key.to_vec()));
            Ok(from.is_none())
        });
        batch.extend(fetched.err().map(Err));
        Some(batch)
    }

    pub fn into_values(self) -> impl Iterator<Item = Result<V, Error>> {
        let mut from = Some(Bound::Unbounded);
        std::iter::from_fn(move || self.batch(&[], &mut from)).flatten().map(|entry| Ok(entry?.1))
    }

    /// In order of key.
    pub fn values(&self) -> impl Iterator<Item = Result<V, Error>> {
        self.under(Vec::new()).map(|entry| Ok(entry?.1))
    }

    /// Of the keys from `start` up to `end`, which is left out.
    pub fn last_between(&self, start: &[u8], end: &[u8]) -> Result<Option<V>, Error> {
        let mut last = None;
        self.scan((Bound::Included(start), Bound::Excluded(end)), true, |_, value| {
            last = Some(serde_json::from_slice(value)?);
            Ok(false)
        })?;
        Ok(last)
    }

    /// Goes on while `visit` says so.
    fn scan(
        &self,
        range: Range<'_>,
        backwards: bool,
        mut visit: impl FnMut(&[u8], &[u8]) -> Outcome<bool>,
    ) -> Result<(), Error> {
        fn step<I: DoubleEndedIterator>(entries: &mut I, backwards: bool) -> Option<I::Item> {
            if backwards { entries.next_back() } else { entries.next() }
        }
        in_words(|| match &self.store {
            Store::Memory(map, _) => {
                let mut entries = map.range::<[u8], _>(range);
                while let Some((key, value)) = step(&mut entries, backwards)
                    && visit(key, value)?
                {}
                Ok(())
            }
            Store::Disk(disk) => disk.with_dependent(|_, table| {
                let mut entries = table.range(range)?;
                while let Some((key, value)) = step(&mut entries, backwards).transpose()?
                    && visit(key.value(), value.value())?
                {}
                Ok(())
            }),
        })
    }
}

impl Store {
    fn insert(&mut self, key: &[u8], value: Vec<u8>) -> Outcome<()> {
        match self {
            Self::Disk(disk) => disk.with_dependent_mut(|_, table| table.insert(key, &*value).map(drop))?,
            Self::Memory(map, size) => {
                let weight = |value: &[u8]| key.len() + value.len() + 4 * size_of::<Vec<u8>>();
                *size += weight(&value);
                *size -= map.insert(key.to_vec(), value).map_or(0, |replaced| weight(&replaced));
                if *size > IN_MEMORY {
                    let file = redb::backends::FileBackend::new(tempfile::tempfile()?);
                    let database = redb::Builder::new().set_cache_size(IN_MEMORY).create_with_backend(file)?;
                    let disk = Disk::try_new((database.begin_write()?, database), |(transaction, _)| {
                        transaction.open_table(redb::TableDefinition::new("table"))
                    })?;
                    let entries = std::mem::take(map);
                    *self = Self::Disk(disk);
                    entries.into_iter().try_for_each(|(key, value)| self.insert(&key, value))?;
                }
            }
        }
        Ok(())
    }
}

/// How the cause begins when the temporary folder is at fault.
pub const NO_ROOM: &str = "cannot keep a temporary file";

pub fn no_room(error: &io::Error) -> String {
    let (folder, cause) = (std::env::temp_dir(), crate::words::cause(error));
    format!("{NO_ROOM} in {}: {cause}; TMPDIR names another folder", folder.display())
}

fn in_words<T>(work: impl FnOnce() -> Outcome<T>) -> Result<T, Error> {
    work().map_err(|error| Error::Usage(no_room(&io::Error::other(error))))
}

/// Each of the path's names with a slash after it. Equal paths have one key, which begins the keys of all beneath.
pub fn path_key(path: &Path) -> Vec<u8> {
    let mut key = Vec::with_capacity(path.as_os_str().len() + 1);
    for name in path {
        key.extend_from_slice(name.as_encoded_bytes());
        key.push(b'/');
    }
    key
}

/// A key for a name within a folder. With no name, it begins those of that folder and of none beneath.
pub fn name_key(folder: &Path, name: &str) -> Vec<u8> {
    let mut key = path_key(folder);
    key.push(b'/');
    key.extend_from_slice(name.as_bytes());
    key
}

/// A path as a table's value.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct AnyPath(#[serde(with = "any_path")] pub PathBuf);

/// For `#[serde(with)]`: a path as text, even if it is not UTF-8.
pub mod any_path {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;
    use std::path::{Path, PathBuf};

    use percent_encoding::{AsciiSet, percent_decode_str, percent_encode};
    use serde::{Deserialize, Deserializer, Serializer};

    const ESCAPED: &AsciiSet = &AsciiSet::EMPTY.add(b'%');

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        Ok(OsString::from_vec(percent_decode_str(&String::deserialize(deserializer)?).collect()).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_alike_in_memory_and_on_disk() {
        for (width, is_on_disk) in [(1, false), (300, true)] {
            let mut table = Table::default();
            for number in (0..3000_u16).rev() {
                assert_eq!(table.insert_new(&number.to_be_bytes(), &format!("{number:width$}")).unwrap(), None);
            }
            assert_eq!(matches!(table.store, Store::Disk(_)), is_on_disk);
            let number = |text: String| text.trim().parse::<u16>().unwrap();
            assert_eq!(table.insert_new(&2999_u16.to_be_bytes(), &String::new()).unwrap().map(number), Some(2999));
            assert!(table.values().map(|value| number(value.unwrap())).eq(0..3000));
            assert!(table.under(vec![2]).map(|entry| number(entry.unwrap().1)).eq(512..768));
            assert_eq!(table.last_between(&[2], &[2, 9]).unwrap().map(number), Some(520));
            assert_eq!(table.last_between(&[2], &[2]).unwrap(), None);
        }
    }
}

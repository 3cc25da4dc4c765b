//! An ordered map that moves to a temporary file when it grows, so that memory does not follow the number of packages.

use std::collections::BTreeMap;
use std::io;
use std::marker::PhantomData;
use std::ops::Bound;
use std::sync::{Mutex, PoisonError};

use redb::{ReadableTable, TableDefinition};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

/// Bytes that a table may keep in memory, before and after it moves.
const IN_MEMORY: usize = 512 << 10;
const DEFINITION: TableDefinition<&[u8], &[u8]> = TableDefinition::new("table");

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub struct Table<V> {
    store: Store,
    values: PhantomData<V>,
}

enum Store {
    /// With its size.
    Memory(BTreeMap<Vec<u8>, Vec<u8>>, usize),
    /// The transaction is never committed, and the file has no name. Only one thread can have its table open.
    Disk(Box<(Mutex<redb::WriteTransaction>, redb::Database)>),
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
        Ok(self.first((Bound::Included(key), Bound::Included(key)))?.map(|(_, value)| value))
    }

    /// Adds the entry if its key is new, and else gives the value that is there.
    pub fn insert_new(&mut self, key: &[u8], value: &V) -> Result<Option<V>, Error> {
        let known = self.get(key)?;
        if known.is_none() {
            self.insert(key, value)?;
        }
        Ok(known)
    }

    /// In order of key.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Vec<u8>, V), Error>> {
        let mut last: Option<Vec<u8>> = None;
        std::iter::from_fn(move || {
            let next = self.first((last.as_deref().map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded));
            next.transpose().inspect(|next| last = next.as_ref().ok().map(|(key, _)| key.clone()))
        })
    }

    fn first(&self, range: (Bound<&[u8]>, Bound<&[u8]>)) -> Result<Option<(Vec<u8>, V)>, Error> {
        let read = |key: &[u8], value: &[u8]| Ok((key.to_vec(), serde_json::from_slice(value)?));
        in_words(|| match &self.store {
            Store::Memory(map, _) => {
                map.range::<[u8], _>(range).next().map(|(key, value)| read(key, value)).transpose()
            }
            Store::Disk(disk) => {
                let transaction = disk.0.lock().unwrap_or_else(PoisonError::into_inner);
                let table = transaction.open_table(DEFINITION)?;
                let entry = table.range(range)?.next().transpose()?;
                entry.map(|(key, value)| read(key.value(), value.value())).transpose()
            }
        })
    }
}

impl Store {
    fn insert(&mut self, key: &[u8], value: Vec<u8>) -> Outcome<()> {
        match self {
            Self::Disk(disk) => {
                let transaction = disk.0.get_mut().unwrap_or_else(PoisonError::into_inner);
                transaction.open_table(DEFINITION)?.insert(key, &*value)?;
            }
            Self::Memory(map, size) => {
                *size += key.len() + value.len() + 2 * size_of::<Vec<u8>>();
                map.insert(key.to_vec(), value);
                if *size > IN_MEMORY {
                    let entries = std::mem::take(map);
                    let file = redb::backends::FileBackend::new(tempfile::tempfile()?);
                    let database = redb::Builder::new().set_cache_size(IN_MEMORY).create_with_backend(file)?;
                    *self = Self::Disk(Box::new((Mutex::new(database.begin_write()?), database)));
                    entries.into_iter().try_for_each(|(key, value)| self.insert(&key, value))?;
                }
            }
        }
        Ok(())
    }
}

fn in_words<T>(work: impl FnOnce() -> Outcome<T>) -> Result<T, Error> {
    work().map_err(|error| {
        let cause = crate::words::cause(&io::Error::other(error));
        let folder = std::env::temp_dir();
        Error::Usage(format!(
            "cannot keep a temporary file in {}: {cause}; TMPDIR names another folder",
            folder.display()
        ))
    })
}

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
    fn keeps_its_entries_in_order_when_it_moves_to_disk() {
        let mut table = Table::default();
        for number in (0..3000_u32).rev() {
            assert_eq!(table.insert_new(&number.to_be_bytes(), &format!("{number:300}")).unwrap(), None);
        }
        assert!(matches!(table.store, Store::Disk(_)));
        assert_eq!(table.insert_new(&2999_u32.to_be_bytes(), &String::new()).unwrap().unwrap().trim(), "2999");
        assert!(table.iter().map(|entry| entry.unwrap().1.trim().parse::<u32>().unwrap()).eq(0..3000));
    }
}

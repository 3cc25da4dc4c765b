//! Keeps pairs of byte strings in order: in memory while they are few, and then in a temporary database.

use std::collections::BTreeMap;
use std::io;
use std::ops::{Bound, ControlFlow};

use redb::ReadableTable;

use crate::diagnostic::Error;
use crate::util::words;

/// A map keeps at most this many bytes in memory, both before and after it moves to disk.
const IN_MEMORY: usize = 512 << 10;

/// The error may come from the database, the file or the JSON of a value.
pub type BackendResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type KeyRange<'a> = (Bound<&'a [u8]>, Bound<&'a [u8]>);
type OpenTable<'a> = redb::Table<'a, &'static [u8], &'static [u8]>;

self_cell::self_cell!(
    /// The file has no name and the transaction is never committed, so nothing outlives the process.
    pub struct TemporaryDatabase {
        owner: (redb::WriteTransaction, redb::Database),
        #[not_covariant]
        dependent: OpenTable,
    }
);

pub enum Backend {
    Memory { entries: BTreeMap<Vec<u8>, Vec<u8>>, bytes: usize },
    Disk(TemporaryDatabase),
}

#[derive(Clone, Copy)]
pub enum ScanOrder {
    Ascending,
    Descending,
}

impl ScanOrder {
    fn next<I: DoubleEndedIterator>(self, entries: &mut I) -> Option<I::Item> {
        match self {
            Self::Ascending => entries.next(),
            Self::Descending => entries.next_back(),
        }
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::Memory { entries: BTreeMap::new(), bytes: 0 }
    }
}

impl Backend {
    pub fn insert(&mut self, key: &[u8], value: Vec<u8>) -> BackendResult<()> {
        match self {
            Self::Disk(database) => database.with_dependent_mut(|_, table| table.insert(key, &*value).map(drop))?,
            Self::Memory { entries, bytes } => {
                let weight = |value: &[u8]| key.len() + value.len() + 4 * size_of::<Vec<u8>>();
                *bytes += weight(&value);
                *bytes -= entries.insert(key.to_vec(), value).map_or(0, |replaced| weight(&replaced));
                if *bytes > IN_MEMORY {
                    let database = temporary_database()?;
                    let entries = std::mem::take(entries);
                    *self = Self::Disk(database);
                    entries.into_iter().try_for_each(|(key, value)| self.insert(&key, value))?;
                }
            }
        }
        Ok(())
    }

    /// Returns what `read` makes of the value, which saves copying its bytes.
    pub fn get<T>(&self, key: &[u8], read: impl FnOnce(&[u8]) -> BackendResult<T>) -> BackendResult<Option<T>> {
        match self {
            Self::Memory { entries, .. } => entries.get(key).map(|value| read(value)).transpose(),
            Self::Disk(database) => {
                database.with_dependent(|_, table| table.get(key)?.map(|value| read(value.value())).transpose())
            }
        }
    }

    /// Shows `visit` each key of the range with its value, until `visit` breaks off.
    pub fn scan(
        &self,
        range: KeyRange<'_>,
        order: ScanOrder,
        mut visit: impl FnMut(&[u8], &[u8]) -> BackendResult<ControlFlow<()>>,
    ) -> BackendResult<()> {
        match self {
            Self::Memory { entries, .. } => {
                let mut entries = entries.range::<[u8], _>(range);
                while let Some((key, value)) = order.next(&mut entries)
                    && visit(key, value)?.is_continue()
                {}
                Ok(())
            }
            Self::Disk(database) => database.with_dependent(|_, table| {
                let mut entries = table.range(range)?;
                while let Some((key, value)) = order.next(&mut entries).transpose()?
                    && visit(key.value(), value.value())?.is_continue()
                {}
                Ok(())
            }),
        }
    }
}

fn temporary_database() -> BackendResult<TemporaryDatabase> {
    let file = redb::backends::FileBackend::new(tempfile::tempfile()?);
    let database = redb::Builder::new().set_cache_size(IN_MEMORY).create_with_backend(file)?;
    Ok(TemporaryDatabase::try_new((database.begin_write()?, database), |(transaction, _)| {
        transaction.open_table(redb::TableDefinition::new("table"))
    })?)
}

/// Runs `work`, and reports any failure as one of the temporary file.
pub fn attempt<T>(work: impl FnOnce() -> BackendResult<T>) -> Result<T, Error> {
    work().map_err(|error| Error::TemporaryFile(words::cause(&io::Error::other(error))))
}

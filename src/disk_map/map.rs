//! The ordered map, and the queries that each shape of key allows.

use std::ffi::{OsStr, OsString};
use std::marker::PhantomData;
use std::ops::{Bound, ControlFlow};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::backend::{Backend, BackendResult, ScanOrder, attempt};
use super::key::{KeyBytes, MapKey, RAW_NAME, ReadableKey};
use crate::diagnostic::Error;
use crate::util::os;

/// An iterator fetches this many entries at once, or fewer if their values have more than `BATCH_BYTES`.
const BATCH: usize = 64;
const BATCH_BYTES: usize = 16 << 10;

/// A map that moves to a temporary file when it grows. All its iterators go in order of key.
pub struct DiskMap<K, V> {
    pub(super) backend: Backend,
    types: PhantomData<fn(K) -> V>,
}

impl<K, V> Default for DiskMap<K, V> {
    fn default() -> Self {
        Self { backend: Backend::default(), types: PhantomData }
    }
}

impl<K, V: Serialize + DeserializeOwned> DiskMap<K, V> {
    pub fn insert(&mut self, key: &(impl MapKey<Owned = K> + ?Sized), value: &V) -> Result<(), Error> {
        attempt(|| self.backend.insert(&KeyBytes::of(key), serde_json::to_vec(value)?))
    }

    pub fn get(&self, key: &(impl MapKey<Owned = K> + ?Sized)) -> Result<Option<V>, Error> {
        attempt(|| self.backend.get(&KeyBytes::of(key), read_value))
    }

    /// Adds the entry if its key is new. Otherwise it changes nothing, and returns the value that is there.
    pub fn insert_new(&mut self, key: &(impl MapKey<Owned = K> + ?Sized), value: &V) -> Result<Option<V>, Error> {
        let key = KeyBytes::of(key);
        attempt(|| {
            let known = self.backend.get(&key, read_value)?;
            if known.is_none() {
                self.backend.insert(&key, serde_json::to_vec(value)?)?;
            }
            Ok(known)
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<(K, V), Error>>
    where
        K: ReadableKey,
    {
        self.starting_with(Vec::new(), read_entry)
    }

    pub fn values(&self) -> impl Iterator<Item = Result<V, Error>> {
        self.values_starting_with(Vec::new())
    }

    pub fn into_values(self) -> impl Iterator<Item = Result<V, Error>> {
        let mut cursor = BatchCursor::new(Vec::new());
        std::iter::from_fn(move || cursor.next_batch(&self.backend, |_, value| read_value(value))).flatten()
    }

    fn values_starting_with(&self, prefix: Vec<u8>) -> impl Iterator<Item = Result<V, Error>> {
        self.starting_with(prefix, |_, value| read_value(value))
    }

    fn starting_with<T>(&self, prefix: Vec<u8>, read: ReadEntry<T>) -> impl Iterator<Item = Result<T, Error>> {
        let mut cursor = BatchCursor::new(prefix);
        std::iter::from_fn(move || cursor.next_batch(&self.backend, read)).flatten()
    }
}

/// A map that is keyed by pairs can be read as groups, each of the keys that have one first part.
impl<A, B, V: Serialize + DeserializeOwned> DiskMap<(A, B), V> {
    /// Returns the entries of one group, each with the second part of its key.
    pub fn group<Q>(&self, first: &Q) -> impl Iterator<Item = Result<(B, V), Error>> + use<'_, A, B, V, Q>
    where
        Q: MapKey<Owned = A> + ?Sized,
        B: ReadableKey,
    {
        self.starting_with(KeyBytes::of_first_part(first), read_entry)
    }

    pub fn values_in_group<Q>(&self, first: &Q) -> impl Iterator<Item = Result<V, Error>> + use<'_, A, B, V, Q>
    where
        Q: MapKey<Owned = A> + ?Sized,
    {
        self.values_starting_with(KeyBytes::of_first_part(first))
    }

    /// Returns the last value of the group whose second part sorts before `second`.
    pub fn last_in_group_before(
        &self,
        first: &(impl MapKey<Owned = A> + ?Sized),
        second: &(impl MapKey<Owned = B> + ?Sized),
    ) -> Result<Option<V>, Error> {
        let (start, end, mut last) = (KeyBytes::of_first_part(first), KeyBytes::of(&(first, second)), None);
        attempt(|| {
            self.backend.scan((Bound::Included(&start), Bound::Excluded(&end)), ScanOrder::Descending, |_, value| {
                last = Some(read_value(value)?);
                Ok(ControlFlow::Break(()))
            })
        })?;
        Ok(last)
    }
}

impl<B, V: Serialize + DeserializeOwned> DiskMap<(PathBuf, B), V> {
    /// Returns the values of all the groups whose path is `folder` or lies beneath it.
    pub fn values_beneath(&self, folder: &Path) -> impl Iterator<Item = Result<V, Error>> + use<'_, B, V> {
        self.values_starting_with(KeyBytes::of(folder))
    }
}

impl<A, V: Serialize + DeserializeOwned> DiskMap<(A, PathBuf), V> {
    /// Returns the values of one group whose path is `folder` or lies beneath it. The empty path stands for all.
    pub fn values_in_group_beneath(
        &self,
        first: &(impl MapKey<Owned = A> + ?Sized),
        folder: &Path,
    ) -> impl Iterator<Item = Result<V, Error>> {
        self.values_starting_with(KeyBytes::of(&(first, folder)))
    }
}

impl<V: Serialize + DeserializeOwned> DiskMap<(PathBuf, OsString), V> {
    /// Finds a name that is not UTF-8 by the way that messages spell it, such as `\xE4.tif`.
    pub fn get_by_escaped_name(&self, folder: &Path, escaped: &str) -> Result<Option<(OsString, V)>, Error> {
        let mut prefix = KeyBytes::of(&(folder, OsStr::new(escaped)));
        prefix.push(RAW_NAME);
        let read: ReadEntry<_> = |name, value| Ok((os::from_encoded(name), read_value(value)?));
        self.starting_with(prefix, read).next().transpose()
    }
}

/// Makes an iterator's item from what is left of a key after the prefix, and from the value.
type ReadEntry<T> = fn(&[u8], &[u8]) -> BackendResult<T>;

fn read_value<V: DeserializeOwned>(value: &[u8]) -> BackendResult<V> {
    Ok(serde_json::from_slice(value)?)
}

fn read_entry<K: ReadableKey, V: DeserializeOwned>(key: &[u8], value: &[u8]) -> BackendResult<(K, V)> {
    Ok((K::read(key), read_value(value)?))
}

/// Goes through the keys that have one prefix. It reads in batches, since a range of the database cannot be kept open.
struct BatchCursor {
    prefix: Vec<u8>,
    /// The next batch begins here. It is `None` after the last.
    from: Option<Bound<Vec<u8>>>,
}

impl BatchCursor {
    fn new(prefix: Vec<u8>) -> Self {
        Self { from: Some(Bound::Included(prefix.clone())), prefix }
    }

    fn next_batch<T>(&mut self, backend: &Backend, read: ReadEntry<T>) -> Option<Vec<Result<T, Error>>> {
        let (start, mut batch, mut bytes) = (self.from.take()?, Vec::new(), 0);
        let fetched = attempt(|| {
            backend.scan((start.as_ref().map(Vec::as_slice), Bound::Unbounded), ScanOrder::Ascending, |key, value| {
                let Some(rest) = key.strip_prefix(self.prefix.as_slice()) else { return Ok(ControlFlow::Break(())) };
                batch.push(Ok(read(rest, value)?));
                bytes += value.len();
                if batch.len() < BATCH && bytes <= BATCH_BYTES {
                    return Ok(ControlFlow::Continue(()));
                }
                self.from = Some(Bound::Excluded(key.to_vec()));
                Ok(ControlFlow::Break(()))
            })
        });
        batch.extend(fetched.err().map(Err));
        Some(batch)
    }
}

//! A list that moves to a temporary file when it grows.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::DiskMap;
use crate::diagnostic::Error;

pub struct DiskList<V> {
    /// The items from `len` on are left over from before a `truncate`, and are overwritten by `push`.
    items: DiskMap<u64, V>,
    len: u64,
}

impl<V> Default for DiskList<V> {
    fn default() -> Self {
        Self { items: DiskMap::default(), len: 0 }
    }
}

impl<V: Serialize + DeserializeOwned> DiskList<V> {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn push(&mut self, item: &V) -> Result<(), Error> {
        self.items.insert(&self.len, item)?;
        self.len += 1;
        Ok(())
    }

    pub fn get(&self, index: u64) -> Result<Option<V>, Error> {
        if index < self.len { self.items.get(&index) } else { Ok(None) }
    }

    /// Replaces an item that the list already has.
    pub fn set(&mut self, index: u64, item: &V) -> Result<(), Error> {
        debug_assert!(index < self.len);
        self.items.insert(&index, item)
    }

    pub fn truncate(&mut self, len: u64) {
        self.len = self.len.min(len);
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<V, Error>> {
        self.items.values().take(self.len as usize)
    }
}

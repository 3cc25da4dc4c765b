//! A set that moves to a temporary file when it grows.

use super::{DiskMap, MapKey};
use crate::diagnostic::Error;

pub struct DiskSet<K>(DiskMap<K, ()>);

impl<K> Default for DiskSet<K> {
    fn default() -> Self {
        Self(DiskMap::default())
    }
}

impl<K> DiskSet<K> {
    /// Returns whether the key is new, as the sets of `std` do.
    pub fn insert(&mut self, key: &(impl MapKey<Owned = K> + ?Sized)) -> Result<bool, Error> {
        Ok(self.0.insert_new(key, &())?.is_none())
    }

    pub fn contains(&self, key: &(impl MapKey<Owned = K> + ?Sized)) -> Result<bool, Error> {
        Ok(self.0.get(key)?.is_some())
    }
}

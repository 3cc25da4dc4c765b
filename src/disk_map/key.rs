//! Turns typed keys into bytes that sort as the keys should. No code outside this folder sees those bytes.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::util::{os, words};

/// No text has this byte. In a name that is not UTF-8, it parts the spelling in messages from the name's own bytes.
pub(super) const RAW_NAME: u8 = 0xFF;

/// A folder and a name in it. The names of one folder sort together, apart from those of its subfolders.
pub type NameInFolder = (PathBuf, String);

/// A key as it is stored. A new kind of key writes itself by writing a tuple of its fields.
pub struct KeyBytes(pub(super) Vec<u8>);

/// Something that a map can be keyed by: a number, text, a path, or a tuple of these, which sorts part by part.
pub trait MapKey {
    /// This is the `K` of the maps that take the key. It lets a `&Path` be looked up in a map of `PathBuf`.
    type Owned;

    /// A key that varies in length needs these bytes after it when another part follows it in a tuple.
    const END: &'static [u8] = &[];

    fn write(&self, bytes: &mut KeyBytes);
}

/// A key that can be made again from its bytes.
pub trait ReadableKey {
    fn read(bytes: &[u8]) -> Self;
}

impl KeyBytes {
    pub(super) fn of(key: &(impl MapKey + ?Sized)) -> Vec<u8> {
        // Most keys fit in this, and so are allocated once.
        let mut bytes = Self(Vec::with_capacity(128));
        key.write(&mut bytes);
        bytes.0
    }

    /// Returns the bytes that begin every pair which has this first part.
    pub(super) fn of_first_part<Q: MapKey + ?Sized>(first: &Q) -> Vec<u8> {
        let mut bytes = Self::of(first);
        bytes.extend_from_slice(Q::END);
        bytes
    }
}

impl<T: MapKey + ?Sized> MapKey for &T {
    type Owned = T::Owned;
    const END: &'static [u8] = T::END;

    fn write(&self, bytes: &mut KeyBytes) {
        (**self).write(bytes);
    }
}

macro_rules! number_keys {
    ($($number:ty),*) => {$(
        impl MapKey for $number {
            type Owned = Self;

            fn write(&self, bytes: &mut KeyBytes) {
                bytes.0.extend_from_slice(&self.to_be_bytes());
            }
        }
    )*};
}
number_keys!(u8, u32, u64, u128, usize);

impl MapKey for str {
    type Owned = String;
    const END: &'static [u8] = &[0];

    fn write(&self, bytes: &mut KeyBytes) {
        bytes.0.extend_from_slice(self.as_bytes());
    }
}

impl MapKey for String {
    type Owned = Self;
    const END: &'static [u8] = <str as MapKey>::END;

    fn write(&self, bytes: &mut KeyBytes) {
        self.as_str().write(bytes);
    }
}

fn write_names(path: &Path, after_each: u8, bytes: &mut KeyBytes) {
    for part in path.components() {
        bytes.0.extend_from_slice(&os::key_of_part(part));
        bytes.0.push(after_each);
    }
}

/// Each name is followed by a slash. So equal paths have one key, and it begins the keys of all that is beneath them.
impl MapKey for Path {
    type Owned = PathBuf;
    const END: &'static [u8] = b"/";

    fn write(&self, bytes: &mut KeyBytes) {
        write_names(self, b'/', bytes);
    }
}

impl MapKey for PathBuf {
    type Owned = Self;
    const END: &'static [u8] = <Path as MapKey>::END;

    fn write(&self, bytes: &mut KeyBytes) {
        self.as_path().write(bytes);
    }
}

impl ReadableKey for PathBuf {
    fn read(bytes: &[u8]) -> Self {
        os::from_encoded(bytes).into()
    }
}

/// A path that sorts name by name, so that `a` comes before `a-b`. As plain keys they sort as `a/` and `a-b/` do.
pub struct InPathOrder(pub PathBuf);

impl MapKey for InPathOrder {
    type Owned = Self;
    const END: &'static [u8] = &[0];

    fn write(&self, bytes: &mut KeyBytes) {
        write_names(&self.0, 0, bytes);
    }
}

/// The name of a file sorts as messages spell it, even if it is not UTF-8.
impl MapKey for OsStr {
    type Owned = OsString;
    const END: &'static [u8] = &[0];

    fn write(&self, bytes: &mut KeyBytes) {
        if self.to_str().is_none() {
            words::text(self.as_encoded_bytes()).write(bytes);
            bytes.0.push(RAW_NAME);
        }
        bytes.0.extend_from_slice(self.as_encoded_bytes());
    }
}

impl ReadableKey for OsString {
    fn read(bytes: &[u8]) -> Self {
        os::from_encoded(bytes.splitn(2, |byte| *byte == RAW_NAME).last().unwrap_or(bytes))
    }
}

impl<A: MapKey, B: MapKey> MapKey for (A, B) {
    type Owned = (A::Owned, B::Owned);
    const END: &'static [u8] = B::END;

    fn write(&self, bytes: &mut KeyBytes) {
        self.0.write(bytes);
        bytes.0.extend_from_slice(A::END);
        self.1.write(bytes);
    }
}

impl<A: MapKey, B: MapKey, C: MapKey> MapKey for (A, B, C) {
    type Owned = (A::Owned, B::Owned, C::Owned);
    const END: &'static [u8] = C::END;

    fn write(&self, bytes: &mut KeyBytes) {
        (&self.0, (&self.1, &self.2)).write(bytes);
    }
}

/// A name has no slash, so the last one is where the folder ends.
impl ReadableKey for (PathBuf, OsString) {
    fn read(bytes: &[u8]) -> Self {
        let mut parts = bytes.rsplitn(2, |byte| *byte == b'/');
        let name = OsString::read(parts.next().unwrap_or_default());
        (PathBuf::read(parts.next().unwrap_or_default()), name)
    }
}

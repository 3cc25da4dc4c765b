//! Writes paths as text and reads them back, since serde refuses a path that is not UTF-8.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// A path that can be a value in a map, whatever bytes it has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnyPath(#[serde(with = "any_path")] pub PathBuf);

/// Does the same for a plain `PathBuf` field that is marked `#[serde(with = "any_path")]`.
pub mod any_path {
    use std::path::{Path, PathBuf};

    use percent_encoding::{AsciiSet, percent_decode_str, percent_encode};
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::util::os;

    const ESCAPED: &AsciiSet = &AsciiSet::EMPTY.add(b'%');

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        Ok(os::from_encoded(&Vec::from_iter(percent_decode_str(&String::deserialize(deserializer)?))).into())
    }
}

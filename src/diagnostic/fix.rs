//! A change that would mend what a finding reports. `check` only describes it, and `mend` makes it in a copy.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Place;
use crate::util::paths;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Fix {
    /// These bytes of the file give way to the text, which is to be written in the file's own encoding.
    Replace {
        file: String,
        range: Range<usize>,
        text: String,
    },
    Rename {
        file: String,
        to: String,
    },
    Remove {
        file: String,
    },
    /// The bytes that `from` has now belong in the file. That may have to get other bytes in its turn.
    Restore {
        file: String,
        from: String,
    },
    /// Its line endings or its byte-order mark are to be turned back, so that it has its declared digest.
    Convert {
        file: String,
    },
    /// Bytes are counted from 0, and bit 0 is the least significant.
    Flip {
        file: String,
        byte: u64,
        bit: u8,
    },
    /// Its XML declaration is to name this encoding.
    Declare {
        file: String,
        encoding: String,
    },
}

impl Fix {
    /// There is no fix if the bytes of the place are not known.
    pub fn replace(place: &Place, text: String) -> Option<Self> {
        Some(Self::Replace { file: place.file.clone(), range: place.range.clone()?, text })
    }

    pub fn rename(file: &Path, to: &Path) -> Self {
        Self::Rename { file: paths::to_text(file), to: paths::to_text(to) }
    }

    pub fn file(&self) -> &str {
        match self {
            Self::Replace { file, .. }
            | Self::Rename { file, .. }
            | Self::Remove { file }
            | Self::Restore { file, .. }
            | Self::Convert { file }
            | Self::Flip { file, .. }
            | Self::Declare { file, .. } => file,
        }
    }

    pub fn restored_file(&self) -> Option<&str> {
        matches!(self, Self::Restore { .. } | Self::Convert { .. } | Self::Flip { .. }).then(|| self.file())
    }

    pub fn remove(file: &Path) -> Self {
        Self::Remove { file: paths::to_text(file) }
    }
}

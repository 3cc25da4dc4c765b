//! A change that would mend what a finding reports. `check` only describes it.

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
}

impl Fix {
    /// There is no fix if the bytes of the place are not known.
    pub fn replace(place: &Place, text: String) -> Option<Self> {
        Some(Self::Replace { file: place.file.clone(), range: place.range.clone()?, text })
    }

    pub fn rename(file: &Path, to: &Path) -> Self {
        Self::Rename { file: paths::to_text(file), to: paths::to_text(to) }
    }

    pub fn remove(file: &Path) -> Self {
        Self::Remove { file: paths::to_text(file) }
    }
}

//! Counts the files that are in no package, so that the report can say that they were not checked.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::util::paths;

/// What lies under the given paths and belongs to no package, so is not checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OutsideFiles {
    pub count: u64,
    /// These are the paths of the first few.
    pub examples: Vec<String>,
}

impl OutsideFiles {
    const EXAMPLES: usize = 10;

    pub fn join(&mut self, other: &Self) {
        self.count += other.count;
        self.examples.extend(other.examples.iter().take(Self::EXAMPLES.saturating_sub(self.examples.len())).cloned());
    }

    pub fn add(&mut self, path: &Path) {
        self.count += 1;
        if self.examples.len() < Self::EXAMPLES {
            self.examples.push(paths::to_text(path));
        }
    }
}

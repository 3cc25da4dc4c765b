//! Divides the packages among shards, in a way that every shard works out alike.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use crate::util::paths;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// The first shard has the index 1.
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// It goes by the path within the store alone, so other packages and the mount point make no difference.
    pub fn takes(self, path: &Path, store: &Path) -> bool {
        let within = Some(paths::relative(path, store)).filter(|within| !within.is_empty());
        XxHash3_64::oneshot(within.unwrap_or_else(|| paths::file_name(path)).as_bytes()) % u64::from(self.count) + 1
            == u64::from(self.index)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = parsed.map(|(index, count)| Self { index, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("write it as I/N, with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

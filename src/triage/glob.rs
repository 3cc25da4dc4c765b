//! Matches the paths of a run against the globs that the user gave.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};

use crate::util::paths::{self, absolute};

/// What a glob matches, and all that is beneath that.
pub struct PathGlob {
    glob: GlobMatcher,
    /// Folders above this are never matched, or a bare name could match the home folder.
    base: PathBuf,
}

impl PathGlob {
    /// A glob with no slash matches a name at any depth. Any other starts from `base`.
    pub fn new(glob: &str, base: &Path) -> Result<Self, String> {
        let (glob, base) = (glob.trim_end_matches('/'), absolute(base));
        let whole = if glob.contains('/') {
            paths::to_text(&absolute(&Path::new(&globset::escape(&paths::to_text(&base))).join(glob)))
        } else {
            format!("**/{glob}")
        };
        let built = GlobBuilder::new(&whole).literal_separator(true).build();
        Ok(Self {
            glob: built.map_err(|error| format!("\"{glob}\" is no glob: {}", error.kind()))?.compile_matcher(),
            base,
        })
    }

    pub fn contains(&self, path: &Path) -> bool {
        absolute(path).ancestors().take_while(|path| !self.base.starts_with(path)).any(|path| self.glob.is_match(path))
    }
}

//! Matches the paths of a run against the globs that the user gave.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use globset::{GlobBuilder, GlobMatcher};

use crate::util::os;
use crate::util::paths::{self, absolute};

/// What a glob matches, and all that is beneath that.
pub struct PathGlob {
    glob: GlobMatcher,
    /// Folders above this are never matched, or a bare name could match the home folder.
    base: PathBuf,
    pub written: String,
    has_matched: AtomicBool,
}

impl PathGlob {
    /// A glob with no slash matches a name at any depth. Any other starts from `base`.
    pub fn new(glob: &str, base: &Path) -> Result<Self, String> {
        let written = glob.to_owned();
        let glob = os::with_slashes(glob);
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
            written,
            has_matched: AtomicBool::new(false),
        })
    }

    pub fn contains(&self, path: &Path) -> bool {
        let path = absolute(path);
        let is_match = path.ancestors().take_while(|it| !self.base.starts_with(it)).any(|it| self.glob.is_match(it));
        self.has_matched.fetch_or(is_match, Ordering::Relaxed);
        is_match
    }

    /// Tells whether it contains any path that it has been asked about.
    pub fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }
}

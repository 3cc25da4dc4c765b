//! Suggests the right name for a wrong one, by trying the pack's `corrections` on it.

use super::NameGrammar;
use crate::diagnostic::Error;
use crate::profile::pack::Text;
use crate::profile::pack::layer::Layer;
use crate::xpath::Pattern;

/// A name that was written with slashes is followed back over this many of them.
const MOST_SLASHES: usize = 10;
/// Corrections are tried on their own, and then on each other's results up to this many times.
const MOST_CORRECTIONS: usize = 3;

/// Each match of the pattern is replaced with the new text.
pub struct Replacement {
    pattern: Pattern,
    new: String,
}

impl Replacement {
    pub fn compile(layer: &Layer, pattern: &Text, new: &str) -> Result<Self, Error> {
        Ok(Self { pattern: layer.pattern(pattern, str::to_owned)?, new: new.to_owned() })
    }

    pub fn apply(&self, text: &str) -> String {
        self.pattern.replaced(text, &self.new)
    }
}

impl NameGrammar {
    /// Does what [`Self::corrected`] does, but only for a fault in the last name of the path.
    pub fn corrected_file_name(&self, path: &str) -> Option<String> {
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        self.corrected_in(folder, name).filter(|name| !name.contains('/'))
    }

    /// Gives the file name that the fewest corrections make valid, if there is only one.
    pub fn corrected(&self, path: &str) -> Option<String> {
        // What looks like folders may be a name that was written with slashes.
        let starts = path.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]).take(MOST_SLASHES);
        starts.filter_map(|start| self.corrected_in(&path[..start], &path[start..])).find(|name| !name.contains('/'))
    }

    fn corrected_in(&self, folder: &str, name: &str) -> Option<String> {
        let mut tried = vec![name.to_owned()];
        for _ in 0..MOST_CORRECTIONS {
            let corrected = tried.iter().flat_map(|name| self.corrections.iter().map(|it| it.apply(name)));
            let mut next: Vec<String> = corrected.filter(|name| !tried.contains(name)).collect();
            next.sort_unstable();
            next.dedup();
            match &next.iter().filter(|name| self.fits(&format!("{folder}{name}"))).collect::<Vec<_>>()[..] {
                [] => tried = next,
                [only] => return Some((*only).clone()),
                _ => return None,
            }
        }
        None
    }
}

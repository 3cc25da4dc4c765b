//! Where a finding stands.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::util::paths;

/// A part of one line of a file, which a report can show after the file is closed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
    /// The bytes of the file that are meant. A whole file has none, nor has text whose bytes are not known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Range<usize>>,
    pub excerpt: Option<Excerpt>,
}

impl Place {
    pub fn file(path: &Path) -> Self {
        Self::line_of(paths::to_text(path), None)
    }

    pub fn line_of(file: String, line: Option<usize>) -> Self {
        Self { file, line, column: None, range: None, excerpt: None }
    }

    /// The line and column, or the top of the file for formats that need them.
    pub fn position(&self) -> (usize, usize) {
        (self.line.unwrap_or(1), self.column.unwrap_or(1))
    }

    /// Moves the mark to a part of `value`, if the whole value is marked as it is.
    pub fn narrow(&mut self, value: &str, part: Range<usize>) {
        let Some(excerpt) = self.excerpt.as_mut().filter(|excerpt| excerpt.marked == value && !part.is_empty()) else {
            return;
        };
        excerpt.before += &value[..part.start];
        excerpt.after.insert_str(0, &value[part.end..]);
        self.column = self.column.map(|column| column + value[..part.start].chars().count());
        // In another encoding than UTF-8 the part has other offsets, so the range stays that of the whole value.
        if let Some(range) = self.range.as_mut().filter(|range| range.len() == value.len()) {
            *range = range.start + part.start..range.start + part.end;
        }
        excerpt.marked = value[part].to_owned();
    }

    /// The byte range is left out, since a place that is read from an older report has none.
    fn identity(&self) -> (&str, Option<usize>, Option<usize>, &Option<Excerpt>) {
        (&self.file, self.line, self.column, &self.excerpt)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Place {}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Place {
    fn cmp(&self, other: &Self) -> Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl Hash for Place {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Place {
    fn from(path: &P) -> Self {
        Self::file(path.as_ref())
    }
}

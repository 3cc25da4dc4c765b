//! Says what one line of a manifest or checksum list states, or what else was learnt about a file from reading them.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::bag::BagProblem;
use super::tag_file::TextLine;
use crate::diagnostic::{Place, Span};
use crate::disk_map::any_path;
use crate::storage::ReadError;
use crate::util::limits::OverLimit;

/// A line that gives a digest or a size for a path.
#[derive(Clone, Serialize, Deserialize)]
pub struct ManifestLine {
    /// The line is in this manifest or checksum list.
    #[serde(with = "any_path")]
    pub list: PathBuf,
    pub written: TextLine,
    /// The digest or size is in this part of the text.
    pub value: Range<usize>,
    /// The path is in this part of the text. It is empty where the list's own name gives the path.
    pub path: Range<usize>,
    pub value_kind: ValueKind,
    pub is_of_bag: bool,
}

/// What a line gives for its file.
#[derive(Clone, Serialize, Deserialize)]
pub enum ValueKind {
    /// It gives a digest of the algorithm that is named here. The name may be empty.
    Digest(String),
    /// It gives a digest, and only the length of that says which algorithm it is of.
    BareDigest,
    Size,
    /// A line of `fetch.txt` need not know the size.
    Nothing,
}

impl ManifestLine {
    pub fn span(&self, range: &Range<usize>) -> Span {
        self.written.span(&self.list, range.clone())
    }

    /// Returns the digest or size as it is written.
    pub fn value_text(&self) -> &str {
        &self.written.text[self.value.clone()]
    }

    /// Returns the path as it is written.
    pub fn path_text(&self) -> &str {
        &self.written.text[self.path.clone()]
    }
}

/// One statement about one file. It goes to the package that has that file.
#[derive(Clone, Serialize, Deserialize)]
pub struct ManifestEntry {
    #[serde(with = "any_path")]
    pub path: PathBuf,
    pub statement: Statement,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Statement {
    /// This line lists the file, and the file is there.
    Present(ManifestLine),
    /// This line lists the file, and the file is not there.
    Missing(ManifestLine),
    /// The file cannot be read. It has no line if it is itself a list or a tag file.
    Unreadable {
        line: Option<ManifestLine>,
        cause: ReadError,
    },
    /// The file is a list, and this line of it leads out of the package.
    LeadsOutside(ManifestLine),
    /// The file is a list, a tag file, or a link that a line follows, so nothing needs to list it.
    AccountedFor,
    /// The file is a checksum list that names no file which is here.
    ForeignList,
    /// The file is a list or a tag file that is too large to be read.
    OverLimit(OverLimit),
    /// The file is a checksum list, and this line of it is no digest and path.
    DamagedLine(Box<Place>),
    Bag(Box<BagProblem>),
}

//! One line of the log of `mend`.

use crate::diagnostic::Phrase;

pub struct Change {
    pub action: ChangeAction,
    /// This is its path from the top of the copy.
    pub file: String,
    pub detail: Phrase,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ChangeAction {
    /// The file has the bytes again that a digest proves.
    Restored,
    Renamed,
    Removed,
    Edited,
    /// A size or digest in the file now fits another file that was edited.
    Renewed,
    /// Something was not done, and the detail says why.
    LeftAlone,
}

//! The names that the XPaths of a profile may use, and which pack may see which of them.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::pattern::CompileWhen;
use super::selection::Selection;

/// A prefix stands for any of these. The empty text is no namespace.
pub type Namespaces = Arc<[String]>;

/// A public variable or selection has its name as its key. A private one has [`PackNumber::private_key`].
#[derive(Default)]
pub struct Vocabulary {
    pub namespaces: BTreeMap<String, Namespaces>,
    /// These are the keys of the variables, and the names of the parts of file names.
    pub variables: Vec<String>,
    pub selections: BTreeMap<String, Selection>,
    /// These are the kinds of document that `doc()` takes.
    pub documents: Vec<String>,
    /// These are the kinds of file name that `files()` takes.
    pub roles: Vec<String>,
    pub compile_patterns: CompileWhen,
    /// The calls of selections have come to this many bytes so far.
    pub written_out: Cell<usize>,
    /// Some XPath so far asks about folders.
    pub sees_folders: Cell<bool>,
}

/// This tells apart the packs that make up one profile. An XPath sees the private names of its own pack only.
#[derive(Clone, Copy, Default)]
pub struct PackNumber(pub usize);

/// No name in an XPath can contain this character, so no XPath can spell out a private key.
const PRIVATE_MARK: char = '@';

impl PackNumber {
    pub fn private_key(self, name: &str) -> String {
        format!("{name}{PRIVATE_MARK}{}", self.0)
    }

    /// Gives the name by which this pack knows `key`, unless that is private to another pack.
    pub fn name_for(self, key: &str) -> Option<&str> {
        match key.split_once(PRIVATE_MARK) {
            Some((name, owner)) => (owner.parse() == Ok(self.0)).then_some(name),
            None => Some(key),
        }
    }
}

impl Vocabulary {
    /// Gives the key of the variable that `pack` means by `name`. Its own private one comes first.
    pub(super) fn variable(&self, name: &str, pack: PackNumber) -> Option<&String> {
        let find = |wanted: &str| self.variables.iter().find(|key| *key == wanted);
        find(&pack.private_key(name)).or_else(|| find(name))
    }

    /// Gives the selection that `pack` means by `name`. Its own private one comes first.
    pub(super) fn selection(&self, name: &str, pack: PackNumber) -> Option<&Selection> {
        self.selections.get(&pack.private_key(name)).or_else(|| self.selections.get(name))
    }
}

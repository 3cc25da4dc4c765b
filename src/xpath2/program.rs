//! All that the expressions of one set of rules share: variables, functions, keys and files.

use std::sync::Arc;

use foldhash::HashMap;
use regex::Regex;

use super::atom::Dialect;
use super::files::LocalFiles;
use super::matching::MatchPattern;
use super::nodes::NodeName;
use super::term::Term;
use super::types::SequenceType;

/// Compiled regular expressions, by their pattern and flags.
pub(super) type Regexes = HashMap<(Arc<str>, Arc<str>), Arc<Regex>>;

pub struct Program {
    pub dialect: Dialect,
    /// Each is worked out at the root of the document, when it is first needed.
    pub globals: Vec<Term>,
    pub functions: Vec<UserFunction>,
    /// Several definitions may share a name.
    pub keys: HashMap<String, Vec<KeyDefinition>>,
    pub files: LocalFiles,
    pub(super) regexes: Regexes,
}

pub struct UserFunction {
    pub name: Arc<NodeName>,
    pub parameters: Vec<Option<SequenceType>>,
    pub body: Term,
}

pub struct KeyDefinition {
    pub pattern: MatchPattern,
    pub value: Term,
}

impl Program {
    pub fn new(dialect: Dialect, files: LocalFiles) -> Self {
        let (globals, functions, keys, regexes) = Default::default();
        Self { dialect, globals, functions, keys, files, regexes }
    }
}

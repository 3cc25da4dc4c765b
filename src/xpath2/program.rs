//! All that the expressions of one set of rules share: variables, functions, keys and files.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::atom::Dialect;
use super::files::LocalFiles;
use super::matcher::XPathRegex;
use super::matching::MatchPattern;
use super::nodes::NodeName;
use super::term::Term;
use super::types::SequenceType;

/// Compiled regular expressions, by their pattern and flags.
pub(super) type Regexes = HashMap<(Arc<str>, Arc<str>), Arc<XPathRegex>>;

pub struct Program {
    pub dialect: Dialect,
    /// Each is worked out at the root of the document, when it is first needed.
    pub globals: Vec<Term>,
    pub functions: Vec<UserFunction>,
    pub templates: Vec<NamedTemplate>,
    /// Several definitions may share a name.
    pub keys: HashMap<String, Vec<KeyDefinition>>,
    pub files: LocalFiles,
    /// The rules ask whether these files are there, so it is no mistake to name one that is not.
    pub(super) optional_files: HashSet<String>,
    pub(super) regexes: Regexes,
}

pub struct UserFunction {
    pub name: Arc<NodeName>,
    pub parameters: Vec<Option<SequenceType>>,
    pub body: Term,
}

/// Unlike a function, it keeps the focus of its caller.
pub struct NamedTemplate {
    pub parameters: Vec<TemplateParameter>,
    pub body: Term,
}

pub struct TemplateParameter {
    pub wanted: Option<SequenceType>,
    /// This is its value if the call gives none.
    pub usual: Term,
}

pub struct KeyDefinition {
    pub pattern: MatchPattern,
    pub value: Term,
}

impl Program {
    pub fn new(dialect: Dialect, files: LocalFiles) -> Self {
        let (globals, functions, templates, keys, optional_files, regexes) = Default::default();
        Self { dialect, globals, functions, templates, keys, files, optional_files, regexes }
    }
}

//! Reads ISO Schematron (ISO/IEC 19757-3), and runs it on a document. docs/schematron.md says what is supported.

mod assertions;
mod compile;
mod run;
mod scope;
mod templates;
mod written;
mod xslt;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use run::{RuleFailure, RunSettings, SchematronOutcome, UnmetAssertion};

use crate::diagnostic::{Error, Rule, Span};
use crate::xpath2::{MatchPattern, Program, Term, on_deep_stack};

/// Each rule ID that comes from Schematron begins with this.
pub const ID_PREFIX: &str = "sch/";

/// One file of rules with all that it includes, in one phase, ready to run.
pub struct Schematron {
    pub path: PathBuf,
    /// This is a hash of the phase and of all the files that were read.
    pub digest: u64,
    pub dead_patterns: Vec<DeadPattern>,
    program: Program,
    patterns: Vec<ActivePattern>,
}

/// Its `is-a` names no abstract pattern. Other processors pass over that, and rules in use have it, so it is not refused.
pub struct DeadPattern {
    pub id: String,
    pub wanted: String,
    pub written_at: Span,
}

struct ActivePattern {
    id: Option<String>,
    rules: Vec<ContextRule>,
    /// It uses the namespace of OAI-PMH, or else a variable, function or key of the schema does.
    names_oai: bool,
}

struct ContextRule {
    context: String,
    written_at: Span,
    pattern: MatchPattern,
    body: Vec<RulePart>,
}

enum RulePart {
    Variable(Term),
    Assertion(Box<Assertion>),
}

struct Assertion {
    rule: Rule,
    written_at: Span,
    /// A `report` speaks when its test is true, and an `assert` when it is false.
    is_report: bool,
    test: Term,
    written_test: String,
    role: Option<String>,
    flag: Option<String>,
    subject: Option<Term>,
    text: Vec<TextPart>,
    diagnostics: Vec<Attachment<Vec<TextPart>>>,
    properties: Vec<Attachment<Term>>,
}

enum TextPart {
    Words(String),
    Value(Term),
}

/// A diagnostic or a property.
struct Attachment<T> {
    id: String,
    language: Option<String>,
    content: T,
}

impl Schematron {
    /// The name of the file may be followed by `#` and a phase.
    pub fn load(named: &Path) -> Result<Arc<Self>, Error> {
        let split = named.to_str().and_then(|text| text.rsplit_once('#')).filter(|_| !named.exists());
        let (path, phase) =
            split.map_or((named, None), |(path, phase)| (Path::new(path.trim_end_matches('#')), Some(phase)));
        on_deep_stack(|| compile::load(path, phase)).map_err(Error::io(path))?.map(Arc::new)
    }

    /// Gives a rule for each assertion. Several may have one ID.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        let parts = self.patterns.iter().flat_map(|pattern| &pattern.rules).flat_map(|rule| &rule.body);
        parts.filter_map(|part| if let RulePart::Assertion(assertion) = part { Some(&assertion.rule) } else { None })
    }
}

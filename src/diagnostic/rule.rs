//! What is declared about a rule. `metslint rules`, `metslint explain` and the manual's pages of rules come from this.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Severity;

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: Cow<'static, str>,
    pub severity: Severity,
    pub about: Topic,
    /// It says in one line when the rule fires.
    pub summary: Cow<'static, str>,
    pub explanation: Cow<'static, str>,
    /// What to do, for a finding that has nothing more exact to say.
    pub help: Cow<'static, str>,
    /// The document and clause that the rule rests on.
    pub source: Cow<'static, str>,
}

impl Rule {
    /// Gives the rule in the current language. Its source is a citation, and stays as it is.
    pub fn translated(&self) -> Self {
        let [summary, explanation, help] =
            [&self.summary, &self.explanation, &self.help].map(|it| super::translated(it).into());
        Self { summary, explanation, help, ..self.clone() }
    }
}

/// What the findings of a rule are about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    /// Most rules are about a package.
    Package,
    /// The archive around a package is beyond the reach of a pack's XPaths.
    Archive,
    /// Only a package that spans several stores has pieces.
    Pieces,
    /// These are about the run as a whole, or about the files that set it up.
    Run,
}

/// Rules by their IDs.
pub type Catalogue = BTreeMap<String, Rule>;

/// Declares the rules of one file in `checks/`, and a list of them that is called `RULES`.
macro_rules! declare_rules {
    ($($name:ident {
        id: $id:literal,
        severity: $severity:ident,
        about: $about:ident,
        summary: $summary:literal,
        explanation: $explanation:literal,
        help: $help:literal,
        source: $source:literal,
    })*) => {
        $(pub(super) static $name: $crate::diagnostic::Rule = $crate::diagnostic::Rule {
            id: std::borrow::Cow::Borrowed($id),
            severity: $crate::diagnostic::Severity::$severity,
            about: $crate::diagnostic::Topic::$about,
            summary: std::borrow::Cow::Borrowed($summary),
            explanation: std::borrow::Cow::Borrowed($explanation),
            help: std::borrow::Cow::Borrowed($help),
            source: std::borrow::Cow::Borrowed($source),
        };)*
        pub(super) static RULES: &[&$crate::diagnostic::Rule] = &[$(&$name),*];
    };
}
pub(crate) use declare_rules;

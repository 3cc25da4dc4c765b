//! What a finding is made of: a rule, a severity, a place, a message, its causes and perhaps a fix.

mod assertion;
mod cause;
mod error;
mod finding;
mod fix;
mod language;
mod message;
mod place;
mod rule;
mod saved_words;
mod severity;
mod source;
pub mod template;

pub use assertion::{AssertionRecord, AttachedText};
pub use cause::{Causes, CommonCause, Fault, FaultId};
pub use error::{Error, InvalidFile, SetupFile};
pub use finding::{Damage, Damaged, Finding, Related, sort_findings};
pub use fix::Fix;
#[cfg(test)]
pub use language::templates_in_script;
pub use language::{Language, PoEntry, PoFile, PoMistake, translated};
pub use message::{Argument, Message, Phrase};
pub(crate) use message::{message, phrase, words};
pub use place::{Excerpt, Place};
pub(crate) use rule::declare_rules;
pub use rule::{Catalogue, Rule, Topic};
pub use severity::{Level, Severity};
pub use source::{Origin, Source, Span};

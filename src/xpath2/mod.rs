//! XPath 1.0 and 2.0 with their exact meaning, and the instructions of XSLT that build values. Schematron runs on this.
//!
//! `parse/` makes a [`Term`] of an expression, and a [`Machine`] evaluates terms for one document.

mod atom;
mod axes;
mod builder;
mod cast;
mod failure;
mod files;
mod functions;
mod groups;
mod indexes;
mod instructions;
mod machine;
mod markup;
mod matcher;
mod matching;
mod namespaces;
mod nodes;
mod operands;
mod operators;
mod parse;
mod paths;
mod program;
mod regex;
mod sequence;
mod term;
mod time;
mod types;

pub use atom::{Dialect, normalize_space};
pub use builder::table_of;
pub use failure::{Failure, Fallible};
pub use files::{LocalFiles, read_xml};
pub use machine::{Machine, TermFocus, on_deep_stack};
pub use matching::MatchPattern;
pub use nodes::{NodeKind, NodeName, NodeRef};
pub use parse::{StaticNames, SyntaxFault, parse, parse_pattern, parse_type};
pub use program::{KeyDefinition, NamedTemplate, Program, TemplateParameter, UserFunction};
pub use sequence::SequenceItem;
pub use term::{GroupLoop, GroupingWay, SortKey, StringAnalysis, Term, TermKind};
pub use types::SequenceType;

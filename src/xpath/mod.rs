//! Parses and evaluates XPath 1.0, over the parsed documents of a package and over its files.
//!
//! `parse/` makes the tree of `expr.rs`, `hoist.rs` marks its constant parts, and `eval.rs` works out its value.
//!
//! We have our own because libxml2's XPath would need a second tree of each document.
//! It also gives no spans, cannot name
//! the step at which a path ran dry, and finds an unknown variable only when it meets one.

mod axes;
mod bulk;
#[cfg(test)]
mod differential_tests;
mod eval;
mod expr;
mod functions;
mod hoist;
mod item;
mod items;
mod languages;
mod mistake;
mod parse;
mod pattern;
mod selection;
mod survey;
#[cfg(test)]
mod tests;
mod value;
mod view;
mod vocabulary;

pub use eval::{DeadEnd, Scope, Unknown, Variables};
pub use expr::Expr;
pub use item::{Item, ItemKey};
pub use mistake::Mistake;
pub use parse::{SelectionMistake, check_selections, parse};
pub use pattern::{CompileWhen, Pattern};
pub use selection::Selection;
pub use survey::{AttributeUse, ElementUse, LookedFor, Reach, XPathSurvey};
pub use value::XPathValue;
pub use view::{Fact, FileFacts, PackageView};
pub use vocabulary::{Namespaces, PackNumber, Vocabulary};

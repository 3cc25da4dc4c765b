//! XPath 1.0 over the parsed trees, and over the files of a package.
//!
//! libxml2's XPath would need a second tree of each document. It also gives no spans, cannot name
//! the step at which a path ran dry, and finds an unknown variable only when it meets one.

mod eval;
mod functions;
mod hoist;
mod item;
mod items;
mod parse;
mod pattern;
#[cfg(test)]
mod tests;
mod world;

pub use eval::{Outcome, Scope, Unknown, Variables};
pub use item::{Item, Key};
pub use parse::{Expr, Mistake, Vocabulary, parse};
pub use pattern::Pattern;
pub use world::{Fact, Record, World};

//! Named XPaths that a pack calls like functions.
//!
//! The parser reads a selection's text anew at each call, so the tree is as if it had been written there, and
//! hoisting and the shortcut for `//` need not know of selections.

use super::expr::Expr;
use super::mistake::Mistake;
use super::vocabulary::PackNumber;

pub(super) fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || "_-.".contains(character)
}

pub struct Selection {
    pub name: String,
    /// The text sees the private names of this pack, whichever pack calls it.
    pub(super) pack: PackNumber,
    pub(super) parameters: Vec<String>,
    pub(super) text: String,
}

impl Selection {
    /// `heading` is `name` or `name($first, $second)`.
    pub fn new(heading: &str, text: &str, pack: PackNumber) -> Result<Self, Mistake> {
        let mistake = |message: String| Mistake::new(0..heading.len(), message);
        let malformed = || mistake("expected a name such as is-thumbnail, or \"padded($number)\"".into());
        let is_name =
            |name: &&str| name.starts_with(|c: char| c.is_alphabetic() || c == '_') && name.chars().all(is_name_part);
        let (name, list) = heading.split_once('(').unwrap_or((heading, ")"));
        let name = Some(name.trim()).filter(is_name).ok_or_else(malformed)?;
        if ["node", "text", "comment"].contains(&name) {
            return Err(mistake(format!("a selection cannot be called \"{name}\", since {name}() is a step of XPath")));
        }
        let list = list.trim().strip_suffix(')').ok_or_else(malformed)?;
        let mut parameters = Vec::new();
        for written in list.split(',').filter(|_| !list.is_empty()) {
            let parameter = written.trim().strip_prefix('$').filter(is_name).ok_or_else(malformed)?.to_owned();
            if parameters.contains(&parameter) {
                return Err(mistake(format!("the parameter ${parameter} stands twice")));
            }
            parameters.push(parameter);
        }
        Ok(Self { name: name.to_owned(), pack, parameters, text: text.to_owned() })
    }
}

/// This is what a parameter stands for in one call.
pub(super) struct Given {
    pub meaning: Meaning,
    /// This is the argument as it is written, for the messages that quote a step.
    pub written: String,
}

pub(super) enum Meaning {
    /// Text in quotes is put in place, so that it can be a pattern or a kind of name, and is checked as one.
    Literal(String),
    Bound(BoundArgument),
}

/// This stands for a value that the nearest `Expr::Bind` has worked out.
#[derive(Clone, Copy, Debug)]
pub struct BoundArgument {
    pub index: usize,
    /// The value is the same wherever the call is asked.
    pub is_fixed: bool,
    pub may_give_nodes: bool,
}

impl Given {
    /// Adds the argument to `bound`, unless it is text in quotes.
    pub fn new(argument: Expr, written: String, bound: &mut Vec<Expr>) -> Self {
        if let Expr::Text(text) = argument {
            return Self { meaning: Meaning::Literal(text), written };
        }
        let (is_fixed, may_give_nodes) = (super::hoist::is_fixed(&argument), argument.may_give_nodes());
        let meaning = Meaning::Bound(BoundArgument { index: bound.len(), is_fixed, may_give_nodes });
        bound.push(argument);
        Self { meaning, written }
    }
}

//! Turns the text of an XPath into its tree by recursive descent, and checks every name in it.
//!
//! This file reads tokens and operators. The others add paths, values and calls of selections to the same parser.

mod paths;
mod selections;
mod values;

use selections::ParameterUse;
pub use selections::{SelectionMistake, check_selections};

use super::expr::{ChainLink, Expr, Operator};
use super::mistake::{Mistake, OrMistake};
use super::selection::{Given, Selection, is_name_part};
use super::vocabulary::{PackNumber, Vocabulary};

/// Each level of an expression takes stack, both here and when it is evaluated.
const DEEPEST: usize = 64;

/// The operators are in order from the loosest binding to the tightest.
const LEVELS: [&[(&str, Operator)]; 7] = {
    use Operator::*;
    [
        &[("or", Or)],
        &[("and", And)],
        &[("=", Equal), ("!=", Unequal)],
        &[("<=", AtMost), (">=", AtLeast), ("<", Less), (">", Greater)],
        &[("+", Plus), ("-", Minus)],
        &[("*", Times), ("div", Divide), ("mod", Modulo)],
        &[("|", Union)],
    ]
};

/// `pack` is the one in which the text is written.
pub fn parse(text: &str, vocabulary: &Vocabulary, pack: PackNumber) -> OrMistake<Expr> {
    XPathParser::new(text, vocabulary, pack).whole().map(super::hoist::hoist)
}

struct XPathParser<'a> {
    text: &'a str,
    /// This many bytes of the text have been read.
    at: usize,
    depth: usize,
    vocabulary: &'a Vocabulary,
    pack: PackNumber,
    /// These selections are being read, the outermost first. `text` is that of the last.
    callers: Vec<&'a Selection>,
    /// These are the arguments of the last of `callers`, in the order of its parameters.
    given: Vec<Given>,
    uses: Vec<ParameterUse>,
    /// The mistake that ended the reading lies in the text of a selection that this text calls.
    failed_in_call: bool,
    /// A selection is being checked by itself, so its arguments are not known.
    is_uncalled: bool,
}

impl<'a> XPathParser<'a> {
    fn new(text: &'a str, vocabulary: &'a Vocabulary, pack: PackNumber) -> Self {
        let (callers, given, uses) = Default::default();
        Self {
            text,
            at: 0,
            depth: 0,
            vocabulary,
            pack,
            callers,
            given,
            uses,
            failed_in_call: false,
            is_uncalled: false,
        }
    }

    fn whole(&mut self) -> OrMistake<Expr> {
        let expr = self.expr()?;
        if self.rest().is_empty() { Ok(expr) } else { Err(self.expected("an operator, or the end")) }
    }

    /// Skips white space, and gives the text that is still to be read.
    fn rest(&mut self) -> &'a str {
        if self.text.as_bytes().get(self.at).is_some_and(|byte| !byte.is_ascii_graphic()) {
            self.at = self.text.len() - self.text[self.at..].trim_start().len();
        }
        &self.text[self.at..]
    }

    /// Reads `token` if it comes next, and tells whether it did.
    fn accept(&mut self, token: &str) -> bool {
        let ends_here = |after: &str| !token.ends_with(char::is_alphabetic) || !after.starts_with(is_name_part);
        let rest = self.rest();
        let is_next =
            rest.as_bytes().first() == token.as_bytes().first() && rest.strip_prefix(token).is_some_and(ends_here);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    /// Reads all these tokens if they come next, and otherwise none. White space may stand between them.
    fn accept_all(&mut self, tokens: &[&str]) -> bool {
        let start = self.at;
        let are_next = tokens.iter().all(|token| self.accept(token));
        self.at = if are_next { self.at } else { start };
        are_next
    }

    fn require(&mut self, token: &str) -> OrMistake<()> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&format!("\"{token}\""))) }
    }

    fn expected(&self, what: &str) -> Mistake {
        Mistake::new(self.at..self.text.len(), format!("bad XPath: expected {what}"))
    }

    fn name(&mut self) -> Option<&'a str> {
        let rest = Some(self.rest()).filter(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '_'))?;
        let name = &rest[..rest.find(|c| !is_name_part(c)).unwrap_or(rest.len())];
        self.at += name.len();
        Some(name)
    }

    fn expr(&mut self) -> OrMistake<Expr> {
        let outer = self.depth;
        let expr = self.deeper().and_then(|()| self.level(0));
        self.depth = outer;
        expr
    }

    fn deeper(&mut self) -> OrMistake<()> {
        self.depth += 1;
        if self.depth > DEEPEST { Err(self.expected("an expression with fewer levels")) } else { Ok(()) }
    }

    /// Reads operands that are joined by the operators at this index of `LEVELS`.
    /// Each bracket goes through here once for every level, so all other work is kept out of its stack frame.
    fn level(&mut self, level: usize) -> OrMistake<Expr> {
        if level == LEVELS.len() {
            return self.path();
        } else if level == LEVELS.len() - 1 && self.accept("-") {
            return self.negated(level);
        }
        self.level(level + 1).and_then(|first| self.chain(first, level))
    }

    fn negated(&mut self, level: usize) -> OrMistake<Expr> {
        self.deeper()?;
        let link = ChainLink { operator: Operator::Times, operand: self.level(level)? };
        self.depth -= 1;
        Ok(Expr::Chain(Box::new(Expr::Number(-1.0)), vec![link]))
    }

    /// Reads what follows the `first` operand.
    fn chain(&mut self, first: Expr, level: usize) -> OrMistake<Expr> {
        let mut links = Vec::new();
        while let Some(&(_, operator)) = LEVELS[level].iter().find(|(token, _)| self.accept(token)) {
            links.push(ChainLink { operator, operand: self.level(level + 1)? });
        }
        if links.is_empty() { Ok(first) } else { Ok(Expr::Chain(Box::new(first), links)) }
    }
}

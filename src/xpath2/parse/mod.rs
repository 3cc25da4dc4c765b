//! Reads the grammar of XML Path Language 2.0, A.1, with `let`, `||`, `!` and `=>` of 3.1.
//! Every name is resolved here, so an unknown one is found at once.

mod calls;
mod cursor;
mod paths;
mod patterns;
mod types;

use std::path::Path;

use super::atom::Dialect;
use super::functions::CONCAT;
use super::matching::MatchPattern;
use super::operators::{Calculation, Relation};
use super::program::Program;
use super::term::{Compared, Term, TermKind};
use super::types::SequenceType;

/// Each bracket, operator and step adds a level to a term, and the stack must have room for them all.
const DEEPEST: usize = 400;

/// What the names in an expression mean.
pub struct StaticNames<'a> {
    pub namespace: &'a dyn Fn(&str) -> Option<String>,
    /// The name of an element is in this namespace if it has no prefix.
    pub default_namespace: &'a str,
    pub global: &'a dyn Fn(&str) -> Option<usize>,
    pub locals: &'a [String],
    /// The expression stands in this file.
    pub file: &'a Path,
}

pub struct SyntaxFault {
    /// This is an offset in the expression.
    pub at: usize,
    pub message: String,
}

type Parsed<T> = Result<T, SyntaxFault>;

struct TermParser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    names: &'a StaticNames<'a>,
    /// These are the variables of `for`, `let`, `some` and `every`.
    bound: Vec<&'a str>,
    program: &'a mut Program,
    /// The paths of a pattern are kept as they are written, outside its predicates.
    is_in_pattern: bool,
}

pub fn parse(text: &str, names: &StaticNames<'_>, program: &mut Program) -> Parsed<Term> {
    TermParser::new(text, names, program).whole(TermParser::expression)
}

pub fn parse_pattern(text: &str, names: &StaticNames<'_>, program: &mut Program) -> Parsed<MatchPattern> {
    let parser = TermParser { is_in_pattern: true, ..TermParser::new(text, names, program) };
    patterns::from_term(parser.whole(TermParser::expression)?)
}

pub fn parse_type(text: &str, names: &StaticNames<'_>, program: &mut Program) -> Parsed<SequenceType> {
    TermParser::new(text, names, program).whole(TermParser::sequence_type)
}

fn pair(one: Term, other: Term) -> Box<[Term; 2]> {
    Box::new([one, other])
}

/// A sign comes before any shorter one that it begins with.
const COMPARISONS: [(&str, Compared, Relation); 15] = [
    ("=", Compared::Sequences, Relation::Equal),
    ("!=", Compared::Sequences, Relation::Unequal),
    ("<<", Compared::Nodes, Relation::Less),
    (">>", Compared::Nodes, Relation::Greater),
    ("<=", Compared::Sequences, Relation::AtMost),
    (">=", Compared::Sequences, Relation::AtLeast),
    ("<", Compared::Sequences, Relation::Less),
    (">", Compared::Sequences, Relation::Greater),
    ("eq", Compared::Values, Relation::Equal),
    ("ne", Compared::Values, Relation::Unequal),
    ("lt", Compared::Values, Relation::Less),
    ("le", Compared::Values, Relation::AtMost),
    ("gt", Compared::Values, Relation::Greater),
    ("ge", Compared::Values, Relation::AtLeast),
    ("is", Compared::Nodes, Relation::Equal),
];

impl<'a> TermParser<'a> {
    fn new(text: &'a str, names: &'a StaticNames<'a>, program: &'a mut Program) -> Self {
        Self { text, at: 0, depth: 0, names, bound: Vec::new(), program, is_in_pattern: false }
    }

    fn whole<T>(mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let found = read(&mut self)?;
        if self.rest().is_empty() { Ok(found) } else { self.expected("an operator or the end") }
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST { self.fault(self.at, "this XPath is nested too deep".into()) } else { Ok(()) }
    }

    /// Reads operands with one of the `signs` between them, and joins them if there are several.
    fn several(
        &mut self,
        signs: &[&str],
        operand: fn(&mut Self) -> Parsed<Term>,
        join: fn(Vec<Term>) -> TermKind,
    ) -> Parsed<Term> {
        let (depth, mut all) = (self.depth, vec![operand(self)?]);
        while signs.iter().any(|sign| self.take(sign)) {
            self.depth = depth;
            all.push(operand(self)?);
        }
        self.depth = depth;
        Ok(if all.len() == 1 { all.remove(0) } else { join(all).into() })
    }

    fn expression(&mut self) -> Parsed<Term> {
        let list = self.several(&[","], Self::single, TermKind::List)?;
        let is_list_of_constants = matches!(list.kind, TermKind::List(_)) && list.uses.is_constant();
        Ok(if is_list_of_constants && !self.is_in_pattern { TermKind::Cached(Box::new(list)).into() } else { list })
    }

    fn single(&mut self) -> Parsed<Term> {
        let depth = self.depth;
        self.deepen()?;
        let term = if self.take_before("for", "$") {
            self.binding("in", "return", TermKind::For)
        } else if self.take_before("let", "$") {
            self.binding(":=", "return", TermKind::Let)
        } else if self.take_before("some", "$") {
            self.binding("in", "satisfies", TermKind::Some)
        } else if self.take_before("every", "$") {
            self.binding("in", "satisfies", TermKind::Every)
        } else if self.take_before("if", "(") {
            self.conditional()
        } else {
            self.several(&["or"], |own| own.several(&["and"], Self::comparison, TermKind::And), TermKind::Or)
        };
        self.depth = depth;
        term
    }

    fn binding(&mut self, sign: &str, word: &str, make: fn(Box<[Term; 2]>) -> TermKind) -> Parsed<Term> {
        self.deepen()?;
        self.demand("$")?;
        let name = self.qualified_name()?;
        self.demand(sign)?;
        let items = self.single()?;
        self.bound.push(name);
        let body = if self.take(",") {
            self.binding(sign, word, make)
        } else {
            self.demand(word).and_then(|()| self.single())
        };
        self.bound.pop();
        Ok(make(pair(items, body?)).into())
    }

    fn conditional(&mut self) -> Parsed<Term> {
        self.demand("(")?;
        let test = self.expression()?;
        self.demand(")")?;
        self.demand("then")?;
        let then = self.single()?;
        self.demand("else")?;
        Ok(TermKind::Choose(vec![[test, then], [Term::literal(true), self.single()?]]).into())
    }

    /// XPath 1.0 allows a chain, in which `<` and its like bind more tightly than `=`.
    fn comparison(&mut self) -> Parsed<Term> {
        match self.program.dialect {
            Dialect::XPath1 => self.chain(&COMPARISONS[..2], |own| own.chain(&COMPARISONS[2..], Self::concatenation)),
            Dialect::XPath2 => self.chain(&COMPARISONS, Self::concatenation),
        }
    }

    fn chain(&mut self, signs: &[(&str, Compared, Relation)], operand: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        let mut term = operand(self)?;
        while let Some((_, what, relation)) = signs.iter().find(|(sign, ..)| self.take(sign)) {
            self.deepen()?;
            term = TermKind::Compare(*what, *relation, pair(term, operand(self)?)).into();
            if self.program.dialect == Dialect::XPath2 {
                break;
            }
        }
        Ok(term)
    }

    fn concatenation(&mut self) -> Parsed<Term> {
        self.several(&["||"], Self::range, |parts| TermKind::Call(&CONCAT, parts))
    }

    fn range(&mut self) -> Parsed<Term> {
        let first = self.sum()?;
        Ok(if self.take("to") { TermKind::Range(pair(first, self.sum()?)).into() } else { first })
    }

    fn sum(&mut self) -> Parsed<Term> {
        self.calculation(&[("+", Calculation::Add), ("-", Calculation::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed<Term> {
        use Calculation::{Divide, DivideWhole, Multiply, Remainder};
        self.calculation(&[("*", Multiply), ("div", Divide), ("idiv", DivideWhole), ("mod", Remainder)], Self::union)
    }

    fn calculation(&mut self, signs: &[(&str, Calculation)], operand: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        let mut term = operand(self)?;
        while let Some((_, calculation)) = signs.iter().find(|(sign, _)| self.take(sign)) {
            self.deepen()?;
            term = TermKind::Calculate(*calculation, pair(term, operand(self)?)).into();
        }
        Ok(term)
    }

    fn union(&mut self) -> Parsed<Term> {
        self.several(&["|", "union"], Self::intersection, TermKind::Union)
    }

    fn intersection(&mut self) -> Parsed<Term> {
        let mut term = self.typed()?;
        while let Some(word) = ["intersect", "except"].into_iter().find(|word| self.take(word)) {
            self.deepen()?;
            let sides = pair(term, self.typed()?);
            term = if word == "except" { TermKind::Except(sides) } else { TermKind::Intersect(sides) }.into();
        }
        Ok(term)
    }

    fn arrows(&mut self) -> Parsed<Term> {
        let mut term = self.signed()?;
        while self.take("=>") {
            self.deepen()?;
            term = self.call_with(vec![term])?;
        }
        Ok(term)
    }

    fn mapping(&mut self) -> Parsed<Term> {
        let mut term = self.path()?;
        while self.take("!") {
            self.deepen()?;
            term = TermKind::Map(pair(term, self.path()?)).into();
        }
        Ok(term)
    }

    fn signed(&mut self) -> Parsed<Term> {
        let factor: i64 = match ["-", "+"].into_iter().find(|sign| self.take(sign)) {
            Some("-") => -1,
            Some(_) => 1,
            None => return self.mapping(),
        };
        self.deepen()?;
        let operand = if self.program.dialect == Dialect::XPath1 { self.union()? } else { self.signed()? };
        Ok(TermKind::Calculate(Calculation::Multiply, pair(operand, Term::literal(factor))).into())
    }
}

//! From the text of an XPath to its tree, with every name checked.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::Pattern;
use super::functions::{self, Function};
use crate::suggest::did_you_mean;

const DEEPEST: usize = 64;

#[derive(Debug)]
pub enum Expr {
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// Steps from what the first part gives.
    Path(Box<Expr>, Vec<Step>),
    Filter(Box<Expr>, Vec<Expr>),
    Root,
    Context,
    Text(String),
    Number(f64),
    Pattern(Pattern),
    Variable(String),
    Call(&'static Function, Vec<Expr>),
    /// The same throughout a scope, and so worked out once.
    Fixed(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Less,
    Greater,
    Plus,
    Minus,
    Times,
    Divide,
    Modulo,
    Union,
}

/// From the loosest binding to the tightest.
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Child,
    Attribute,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    Descendant,
    DescendantOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
}

const AXES: [(&str, Axis); 12] = {
    use Axis::*;
    [
        ("child", Child),
        ("attribute", Attribute),
        ("self", Itself),
        ("parent", Parent),
        ("ancestor", Ancestor),
        ("ancestor-or-self", AncestorOrSelf),
        ("descendant", Descendant),
        ("descendant-or-self", DescendantOrSelf),
        ("following-sibling", FollowingSibling),
        ("preceding-sibling", PrecedingSibling),
        ("following", Following),
        ("preceding", Preceding),
    ]
};

#[derive(Debug)]
pub enum Test {
    /// `None` stands for `*`.
    Name {
        namespace: Option<Arc<str>>,
        local: Option<String>,
    },
    Node,
    Text,
    Comment,
}

#[derive(Debug)]
pub struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
    /// How many of them come before the first that calls `last()`, and so needs the walk to have ended.
    pub before_last: usize,
    /// As written.
    pub text: String,
}

/// The names that an expression may use.
#[derive(Default)]
pub struct Vocabulary {
    pub namespaces: BTreeMap<String, Arc<str>>,
    pub variables: Vec<String>,
    pub documents: Vec<String>,
    pub roles: Vec<String>,
    pub is_built_in: bool,
}

#[derive(Debug)]
pub struct Mistake {
    pub range: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl Mistake {
    pub fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        Self { range, message: message.into(), help: None }
    }

    pub fn unknown<'a>(range: Range<usize>, kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self { help: did_you_mean(name, known), ..Self::new(range, format!("unknown {kind} \"{name}\"")) }
    }
}

type Parsed<T> = Result<T, Mistake>;

impl Expr {
    pub fn may_give_nodes(&self) -> bool {
        match self {
            Self::Binary(operator, ..) => *operator == Operator::Union,
            Self::Fixed(inner) => inner.may_give_nodes(),
            Self::Call(function, _) => function.may_give_nodes,
            Self::Text(_) | Self::Number(_) | Self::Pattern(_) => false,
            _ => true,
        }
    }

    pub fn variables(&self) -> Vec<&str> {
        if let Self::Variable(name) = self {
            vec![name]
        } else {
            self.inner().into_iter().flat_map(Self::variables).collect()
        }
    }

    fn calls(&self, name: &str) -> bool {
        matches!(self, Self::Call(function, _) if function.name == name)
            || self.inner().into_iter().any(|inner| inner.calls(name))
    }

    /// Whether it is sure, as a predicate, to say the same of an item wherever that stands. A number is a position.
    fn ignores_position(&self) -> bool {
        use Operator::*;
        let is_no_number = match self {
            Self::Binary(operator, ..) => !matches!(operator, Plus | Minus | Times | Divide | Modulo),
            Self::Path(..) | Self::Filter(..) => true,
            Self::Call(function, _) => {
                ["not", "contains", "starts-with", "ends-with", "has-token", "matches"].contains(&function.name)
            }
            _ => false,
        };
        is_no_number && !self.calls("position") && !self.calls("last")
    }

    fn inner(&self) -> Vec<&Expr> {
        match self {
            Self::Binary(_, left, right) => vec![left, right],
            Self::Path(start, steps) => steps.iter().flat_map(|step| &step.predicates).chain([&**start]).collect(),
            Self::Filter(start, predicates) => predicates.iter().chain([&**start]).collect(),
            Self::Call(_, arguments) => arguments.iter().collect(),
            Self::Fixed(inner) => vec![inner],
            _ => Vec::new(),
        }
    }
}

pub fn parse(text: &str, vocabulary: &Vocabulary) -> Parsed<Expr> {
    let mut parser = Parser { text, at: 0, depth: 0, vocabulary };
    let expr = parser.expr()?;
    if parser.rest().is_empty() {
        Ok(super::hoist::hoist(expr))
    } else {
        Err(parser.expected("an operator, or the end"))
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    vocabulary: &'a Vocabulary,
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || "_-.".contains(character)
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        if self.text.as_bytes().get(self.at).is_some_and(|byte| !byte.is_ascii_graphic()) {
            self.at = self.text.len() - self.text[self.at..].trim_start().len();
        }
        &self.text[self.at..]
    }

    fn accept(&mut self, token: &str) -> bool {
        let ends_here = |after: &str| !token.ends_with(char::is_alphabetic) || !after.starts_with(is_name_part);
        let rest = self.rest();
        let is_next =
            rest.as_bytes().first() == token.as_bytes().first() && rest.strip_prefix(token).is_some_and(ends_here);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn require(&mut self, token: &str) -> Parsed<()> {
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

    fn expr(&mut self) -> Parsed<Expr> {
        let outer = self.depth;
        let expr = self.deeper().and_then(|()| self.level(0));
        self.depth = outer;
        expr
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST { Err(self.expected("an expression with fewer levels")) } else { Ok(()) }
    }

    fn level(&mut self, level: usize) -> Parsed<Expr> {
        let Some(operators) = LEVELS.get(level) else { return self.path() };
        if level == LEVELS.len() - 1 && self.accept("-") {
            self.deeper()?;
            return Ok(Expr::Binary(Operator::Minus, Box::new(Expr::Number(0.0)), Box::new(self.level(level)?)));
        }
        let mut left = self.level(level + 1)?;
        while let Some((_, operator)) = operators.iter().find(|(token, _)| self.accept(token)) {
            self.deeper()?;
            left = Expr::Binary(*operator, Box::new(left), Box::new(self.level(level + 1)?));
        }
        Ok(left)
    }

    fn path(&mut self) -> Parsed<Expr> {
        let mut steps = Vec::new();
        let start = if self.rest().starts_with('/') {
            Expr::Root
        } else if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            if !primary.may_give_nodes() && (!predicates.is_empty() || self.rest().starts_with('/')) {
                return Err(self.expected("nodes before a step or a predicate"));
            }
            if predicates.is_empty() { primary } else { Expr::Filter(Box::new(primary), predicates) }
        } else {
            steps.push(self.step()?);
            Expr::Context
        };
        loop {
            if self.accept("//") {
                let step = self.step()?;
                if step.axis == Axis::Child && step.predicates.iter().all(Expr::ignores_position) {
                    steps.push(Step { axis: Axis::Descendant, ..step });
                } else {
                    steps.push(Step {
                        axis: Axis::DescendantOrSelf,
                        test: Test::Node,
                        predicates: Vec::new(),
                        before_last: 0,
                        text: String::new(),
                    });
                    steps.push(step);
                }
            } else if self.accept("/") {
                let is_root_alone = steps.is_empty()
                    && matches!(start, Expr::Root)
                    && !self.rest().starts_with(|c: char| c.is_alphabetic() || "@*._".contains(c));
                if !is_root_alone {
                    steps.push(self.step()?);
                }
            } else {
                let is_dot = matches!((&start, &steps[..]), (Expr::Context, [only]) if only.text == ".");
                return Ok(if steps.is_empty() || is_dot { start } else { Expr::Path(Box::new(start), steps) });
            }
        }
    }

    fn primary(&mut self) -> Parsed<Option<Expr>> {
        let (rest, start) = (self.rest(), self.at);
        if let Some(quote) = rest.chars().next().filter(|c| "'\"".contains(*c)) {
            let (text, _) = rest[1..].split_once(quote).ok_or_else(|| self.expected("a closing quote"))?;
            self.at += text.len() + 2;
            return Ok(Some(Expr::Text(text.to_owned())));
        }
        if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len())];
            let number = digits.parse().map_err(|_| self.expected("a number"))?;
            self.at += digits.len();
            return Ok(Some(Expr::Number(number)));
        }
        if self.accept("(") {
            let inner = self.expr()?;
            return self.require(")").map(|()| Some(inner));
        }
        if self.accept("$") {
            let name = self.name().ok_or_else(|| self.expected("the name of a variable"))?;
            self.known(start, "variable", name, &self.vocabulary.variables)?;
            return Ok(Some(Expr::Variable(name.to_owned())));
        }
        match self.name() {
            Some(name) if !["node", "text", "comment"].contains(&name) && self.accept("(") => {
                self.call(start, name).map(Some)
            }
            _ => {
                self.at = start;
                Ok(None)
            }
        }
    }

    fn known(&self, start: usize, kind: &str, name: &str, known: &[String]) -> Parsed<()> {
        if known.iter().any(|other| other == name) {
            return Ok(());
        }
        Err(Mistake::unknown(start..self.at, kind, name, known.iter().map(String::as_str)))
    }

    fn call(&mut self, start: usize, name: &str) -> Parsed<Expr> {
        let Some(function) = functions::ALL.iter().find(|function| function.name == name) else {
            return Err(Mistake::unknown(
                start..start + name.len(),
                "function",
                name,
                functions::ALL.iter().map(|f| f.name),
            ));
        };
        let mut arguments = Vec::new();
        while !self.accept(")") {
            if !arguments.is_empty() && !self.accept(",") {
                return Err(self.expected("\",\" or \")\""));
            }
            let argument = match (self.expr()?, name, arguments.len()) {
                (Expr::Text(pattern), "matches" | "replace", 1) => Expr::Pattern(
                    Pattern::new(pattern, self.vocabulary.is_built_in)
                        .map_err(|why| Mistake::new(start..self.at, why))?,
                ),
                (_, "matches" | "replace", 1) => {
                    return Err(Mistake::new(start..self.at, "bad XPath: the pattern must be in quotes"));
                }
                (Expr::Text(kind), "doc", _) => {
                    self.known(start, "document", &kind, &self.vocabulary.documents).map(|()| Expr::Text(kind))?
                }
                (Expr::Text(role), "files", _) => {
                    self.known(start, "kind of name", &role, &self.vocabulary.roles).map(|()| Expr::Text(role))?
                }
                (argument, ..) => argument,
            };
            arguments.push(argument);
        }
        if !function.arguments.contains(&arguments.len()) {
            let given = crate::words::count(arguments.len(), "argument");
            return Err(Mistake::new(start..self.at, format!("bad XPath: {name}() does not take {given}")));
        }
        Ok(Expr::Call(function, arguments))
    }

    fn step(&mut self) -> Parsed<Step> {
        self.rest();
        let start = self.at;
        let (axis, test) = if self.accept("..") {
            (Axis::Parent, Test::Node)
        } else if self.accept(".") {
            (Axis::Itself, Test::Node)
        } else if self.accept("@") {
            (Axis::Attribute, self.test()?)
        } else {
            let rest = self.rest();
            let named =
                AXES.iter().find(|(name, _)| rest.strip_prefix(name).is_some_and(|rest| rest.starts_with("::")));
            self.at += named.map_or(0, |(name, _)| name.len() + 2);
            (named.map_or(Axis::Child, |(_, axis)| *axis), self.test()?)
        };
        let predicates = self.predicates()?;
        let before_last = predicates.iter().take_while(|predicate| !predicate.calls("last")).count();
        Ok(Step { axis, test, predicates, before_last, text: self.text[start..self.at].trim_end().to_owned() })
    }

    fn test(&mut self) -> Parsed<Test> {
        for (token, test) in [("node()", Test::Node), ("text()", Test::Text), ("comment()", Test::Comment)] {
            if self.accept(token) {
                return Ok(test);
            }
        }
        let start = self.at;
        let part = |parser: &mut Self| {
            if parser.accept("*") { Ok(None) } else { parser.name().map(Some).ok_or_else(|| parser.expected("a name")) }
        };
        let first = part(self)?;
        if !self.text[self.at..].starts_with(':') {
            return Ok(Test::Name { namespace: first.map(|_| "".into()), local: first.map(str::to_owned) });
        }
        let namespaces = &self.vocabulary.namespaces;
        let unknown =
            |prefix| Mistake::unknown(start..self.at, "prefix", prefix, namespaces.keys().map(String::as_str));
        let namespace =
            first.map(|prefix| namespaces.get(prefix).cloned().ok_or_else(|| unknown(prefix))).transpose()?;
        self.at += 1;
        Ok(Test::Name { namespace, local: part(self)?.map(str::to_owned) })
    }

    fn predicates(&mut self) -> Parsed<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.accept("[") {
            predicates.push(self.expr()?);
            self.require("]")?;
        }
        Ok(predicates)
    }
}

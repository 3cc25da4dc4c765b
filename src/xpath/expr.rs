//! The tree of a parsed XPath, and what can be told from that tree without evaluating it.

use super::Pattern;
use super::functions::Function;
use super::selection::BoundArgument;
use super::vocabulary::Namespaces;

/// These functions give true or false, and look at nothing but their arguments.
const TESTS: [&str; 7] = ["not", "contains", "starts-with", "ends-with", "has-token", "is-one-of", "matches"];

#[derive(Debug)]
pub enum Expr {
    /// The operators bind equally tightly, and apply from left to right. A long chain takes no more stack than a short one.
    Chain(Box<Expr>, Vec<ChainLink>),
    /// The steps start from the items that the expression gives.
    Path(Box<Expr>, Vec<Step>),
    /// The items that the first expression gives must pass the predicates, as in `(a | b)[1]`.
    Filter(Box<Expr>, Vec<Expr>),
    /// This is `/`, the top of the document.
    Root,
    /// This is `.`, the item in hand.
    Context,
    Text(String),
    Number(f64),
    Pattern(Pattern),
    /// The text is the key of a variable in the vocabulary, or the name of a part of a file name.
    Variable(String),
    Call(&'static Function, Vec<Expr>),
    /// The value is the same throughout a scope, so it is worked out once.
    Fixed(Box<Expr>),
    /// This is a call of a selection. The arguments are worked out at the place of the call, and then the body is.
    Bind(Vec<Expr>, Box<Expr>),
    /// The body of a selection uses one of its parameters.
    Argument(BoundArgument),
}

#[derive(Debug)]
pub struct ChainLink {
    pub operator: Operator,
    pub operand: Expr,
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

/// A node test says which nodes on its axis a step takes.
#[derive(Clone, Debug)]
pub enum NodeTest {
    /// `None` stands for `*`.
    Name {
        namespace: Option<Namespaces>,
        local: Option<String>,
    },
    Node,
    Text,
    Comment,
}

#[derive(Debug)]
pub struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
    /// This many predicates can be asked during the walk. The next one calls `last()`, so it must wait for the end.
    pub before_last: usize,
    /// This is the step as it is written, for the finding that says that it found nothing.
    pub text: String,
}

impl Expr {
    pub fn may_give_nodes(&self) -> bool {
        match self {
            Self::Chain(_, links) => links[0].operator == Operator::Union,
            Self::Fixed(inner) | Self::Bind(_, inner) => inner.may_give_nodes(),
            Self::Argument(argument) => argument.may_give_nodes,
            Self::Call(function, _) => function.may_give_nodes,
            Self::Text(_) | Self::Number(_) | Self::Pattern(_) => false,
            _ => true,
        }
    }

    /// Gives the keys of all the variables that the expression uses.
    pub fn variables(&self) -> Vec<&str> {
        if let Self::Variable(name) = self {
            vec![name]
        } else {
            self.inner().into_iter().flat_map(Self::variables).collect()
        }
    }

    pub(super) fn calls(&self, name: &str) -> bool {
        matches!(self, Self::Call(function, _) if function.name == name)
            || self.inner().into_iter().any(|inner| inner.calls(name))
    }

    /// Tells whether this predicate is sure to say the same of an item wherever that stands. A number is a position.
    pub(super) fn ignores_position(&self) -> bool {
        use Operator::*;
        let is_no_number = match self {
            Self::Chain(_, links) => !matches!(links[0].operator, Plus | Minus | Times | Divide | Modulo),
            Self::Path(..) | Self::Filter(..) => true,
            Self::Call(function, _) => TESTS.contains(&function.name),
            Self::Bind(_, body) => body.ignores_position(),
            _ => false,
        };
        is_no_number && !self.calls("position") && !self.calls("last")
    }

    /// Tells whether this is sure to say the same of all items that have one name.
    pub(super) fn asks_only_name(&self) -> bool {
        match self {
            Self::Text(_) | Self::Pattern(_) => true,
            Self::Call(function, arguments) if arguments.is_empty() => function.name == "local-name",
            Self::Call(function, arguments) => {
                TESTS.contains(&function.name) && arguments.iter().all(Self::asks_only_name)
            }
            Self::Chain(..) => self.inner().into_iter().all(Self::asks_only_name),
            _ => false,
        }
    }

    pub(super) fn inner(&self) -> Vec<&Expr> {
        match self {
            Self::Chain(first, links) => [&**first].into_iter().chain(links.iter().map(|link| &link.operand)).collect(),
            Self::Path(start, steps) => steps.iter().flat_map(|step| &step.predicates).chain([&**start]).collect(),
            Self::Filter(start, predicates) => predicates.iter().chain([&**start]).collect(),
            Self::Call(_, arguments) => arguments.iter().collect(),
            Self::Fixed(inner) => vec![inner],
            Self::Bind(arguments, body) => arguments.iter().chain([&**body]).collect(),
            _ => Vec::new(),
        }
    }
}

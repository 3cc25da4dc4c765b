//! A compiled expression or instruction, which knows what its value depends on.

use std::ops::BitOr;
use std::sync::Arc;

use super::axes::{StepAxis, StepTest};
use super::cast::AtomType;
use super::functions::Builtin;
use super::nodes::{NodeKind, NodeName};
use super::operators::{Calculation, Relation};
use super::sequence::Sequence;
use super::types::SequenceType;

pub struct Term {
    pub(super) kind: TermKind,
    pub(super) uses: Uses,
}

pub enum TermKind {
    Literal(Sequence),
    ContextItem,
    Root,
    Position,
    Last,
    Current,
    /// This is a place among the variables of the rule or function that is running.
    Local(usize),
    Global(usize),
    List(Vec<Term>),
    Range(Box<[Term; 2]>),
    Or(Vec<Term>),
    And(Vec<Term>),
    Compare(Compared, Relation, Box<[Term; 2]>),
    Calculate(Calculation, Box<[Term; 2]>),
    Union(Vec<Term>),
    Intersect(Box<[Term; 2]>),
    Except(Box<[Term; 2]>),
    /// The first branch whose test holds gives the value.
    Choose(Vec<[Term; 2]>),
    /// In these four, the first term gives a new local variable its values, and the second uses it.
    For(Box<[Term; 2]>),
    Some(Box<[Term; 2]>),
    Every(Box<[Term; 2]>),
    Let(Box<[Term; 2]>),
    Path(Box<[Term; 2]>),
    /// This is `!`.
    Map(Box<[Term; 2]>),
    Step(AxisStep),
    Filter(Box<Term>, Vec<Term>),
    /// The value is worked out once for each document.
    Cached(Box<Term>),
    Call(&'static Builtin, Vec<Term>),
    UserCall(usize, Vec<Term>),
    /// There is an argument for each parameter of the template, unless the call leaves it out.
    TemplateCall(usize, Vec<Option<Term>>),
    Cast(Box<Term>, CastTarget),
    Castable(Box<Term>, CastTarget),
    InstanceOf(Box<Term>, SequenceType),
    Treat(Box<Term>, SequenceType),
    Convert(Box<Term>, SequenceType),
    /// This is `xsl:for-each`, with its `select` and its content.
    ForEach(Box<[Term; 2]>, Vec<SortKey>),
    ForEachGroup(Box<GroupLoop>),
    Analyze(Box<StringAnalysis>),
    /// The items of the first term become one string, with the second between them.
    Joined(Box<[Term; 2]>),
    Construct(NodeKind, Option<Arc<NodeName>>, Box<Term>),
    Copy(Box<Term>),
    /// This is `xsl:message` with `terminate`.
    Stop(Box<Term>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Compared {
    /// This is `=` and its like.
    Sequences,
    /// This is `eq` and its like.
    Values,
    /// This is `is`, `<<` or `>>`.
    Nodes,
}

#[derive(Clone, Copy)]
pub struct CastTarget {
    pub to: AtomType,
    pub may_be_empty: bool,
}

pub struct AxisStep {
    pub axis: StepAxis,
    pub test: StepTest,
    pub predicates: Vec<Term>,
}

pub struct SortKey {
    pub value: Term,
    pub is_numeric: bool,
    pub is_descending: bool,
}

/// This is `xsl:for-each-group`.
pub struct GroupLoop {
    pub items: Term,
    pub way: GroupingWay,
    pub key: Term,
    pub order: Vec<SortKey>,
    pub body: Term,
}

pub enum GroupingWay {
    ByValue,
    Adjacent,
}

/// This is `xsl:analyze-string`.
pub struct StringAnalysis {
    pub input: Term,
    pub regex: Term,
    pub flags: Term,
    pub matching: Term,
    pub other: Term,
}

/// A set of the things that a value depends on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Uses(u8);

impl Uses {
    pub const NOTHING: Self = Self(0);
    pub const ITEM: Self = Self(1);
    pub const POSITION: Self = Self(2);
    /// It needs the document that the context item is in.
    pub const ROOT: Self = Self(4);
    pub const LOCAL: Self = Self(8);
    pub const CURRENT: Self = Self(16);
    pub const FOCUS: Self = Self(Self::ITEM.0 | Self::POSITION.0 | Self::ROOT.0);

    pub fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    /// It has one value throughout a document.
    pub fn is_constant(self) -> bool {
        self == Self::NOTHING || self == Self::ROOT
    }

    fn of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Self {
        terms.into_iter().fold(Self::NOTHING, |all, term| all | term.uses)
    }

    /// Gives what is left for terms that get a focus of their own.
    fn of_inner<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Self {
        Self(Self::of(terms).0 & !Self::FOCUS.0)
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl From<TermKind> for Term {
    fn from(kind: TermKind) -> Self {
        use TermKind as K;
        let uses = match &kind {
            K::Literal(_) | K::Global(_) => Uses::NOTHING,
            K::ContextItem => Uses::ITEM,
            K::Root => Uses::ROOT,
            K::Position | K::Last => Uses::POSITION,
            K::Current => Uses::CURRENT,
            K::Local(_) => Uses::LOCAL,
            K::Call(function, _)
                if matches!(function.name, "regex-group" | "current-group" | "current-grouping-key") =>
            {
                Uses::LOCAL | Uses::FOCUS
            }
            K::List(all) | K::Or(all) | K::And(all) | K::Union(all) | K::Call(_, all) | K::UserCall(_, all) => {
                Uses::of(all)
            }
            K::Range(two) | K::Compare(_, _, two) | K::Calculate(_, two) | K::Joined(two) => Uses::of(&**two),
            K::Intersect(two) | K::Except(two) => Uses::of(&**two),
            K::For(two) | K::Some(two) | K::Every(two) | K::Let(two) => Uses::of(&**two),
            K::Choose(branches) => Uses::of(branches.iter().flatten()),
            K::Path(two) | K::Map(two) => two[0].uses | Uses::of_inner([&two[1]]),
            K::Step(step) => Uses::ITEM | Uses::of_inner(&step.predicates),
            K::Filter(base, predicates) => base.uses | Uses::of_inner(predicates),
            K::Cached(one) | K::Cast(one, _) | K::Castable(one, _) | K::InstanceOf(one, _) | K::Treat(one, _) => {
                one.uses
            }
            K::Convert(one, _) | K::Construct(_, _, one) | K::Copy(one) | K::Stop(one) => one.uses,
            // No expression has an instruction inside it, so nothing is gained by a closer look.
            K::ForEach(..) | K::ForEachGroup(_) | K::Analyze(_) | K::TemplateCall(..) => Uses::LOCAL | Uses::FOCUS,
        };
        Self { kind, uses }
    }
}

/// An equality in a predicate, such as `@ID = $wanted`, which an index can answer.
pub(super) struct IndexableTest<'a> {
    /// This depends on nothing but the item that is tested.
    pub own: &'a Term,
    /// This is the same for every item.
    pub wanted: &'a Term,
}

impl Term {
    pub fn literal(value: impl Into<Sequence>) -> Self {
        TermKind::Literal(value.into()).into()
    }

    pub fn first_item(self) -> Self {
        TermKind::Filter(Box::new(self), vec![Self::literal(1_usize)]).into()
    }

    /// Gives the text, if the term is a string in quotes.
    pub(super) fn literal_text(&self) -> Option<&str> {
        let TermKind::Literal(value) = &self.kind else { return None };
        value.atoms().next()?.as_text().map(|text| &**text)
    }

    /// Tells whether it is certain that, as a predicate, it does not ask about the position.
    pub(super) fn ignores_position(&self) -> bool {
        !self.uses.any(Uses::POSITION) && self.is_never_number()
    }

    fn is_never_number(&self) -> bool {
        use TermKind as K;
        const FUNCTIONS: [&str; 11] = [
            "not",
            "true",
            "boolean",
            "exists",
            "empty",
            "contains",
            "starts-with",
            "ends-with",
            "matches",
            "key",
            "normalize-space",
        ];
        match &self.kind {
            K::Or(_) | K::And(_) | K::Compare(..) | K::Some(_) | K::Every(_) | K::Castable(..) => true,
            K::Step(_) | K::Union(_) => true,
            K::Path(two) => two[1].is_never_number(),
            K::Filter(base, _) | K::Cached(base) => base.is_never_number(),
            K::Call(function, _) => FUNCTIONS.contains(&function.name),
            _ => false,
        }
    }

    pub(super) fn as_indexable(&self) -> Option<IndexableTest<'_>> {
        let TermKind::Compare(Compared::Sequences, Relation::Equal, sides) = &self.kind else { return None };
        let mut ways = [[0, 1], [1, 0]]
            .into_iter()
            .map(|[own, wanted]| IndexableTest { own: &sides[own], wanted: &sides[wanted] });
        ways.find(|test| test.own.uses == Uses::ITEM && !test.wanted.uses.any(Uses::FOCUS))
    }
}

//! Evaluates a parsed XPath.

use std::borrow::Cow;
use std::cell::RefCell;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::item::Item;
use super::items::Items;
use super::parse::{Axis, Expr, Operator, Step};
use super::world::{Record, World};

#[derive(Clone)]
pub enum Outcome<'a> {
    Items(Items<'a>),
    Text(Cow<'a, str>),
    Number(f64),
    Truth(bool),
}

/// The expression needs a part of a name that is at fault, and that has been reported already.
#[derive(Clone, Copy, Debug)]
pub struct Unknown;

pub type Evaluated<T> = Result<T, Unknown>;
pub type Variables = HashMap<String, Expr>;

impl<'a> Outcome<'a> {
    pub fn truth(&self) -> bool {
        match self {
            Self::Items(items) => !items.is_empty(),
            Self::Text(text) => !text.is_empty(),
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Truth(truth) => *truth,
        }
    }

    pub fn text(&self) -> Cow<'a, str> {
        match self {
            Self::Items(items) => items.first().map(|item| item.text()).unwrap_or_default(),
            Self::Text(text) => text.clone(),
            Self::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity").into(),
            Self::Truth(truth) => truth.to_string().into(),
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Truth(truth) => f64::from(*truth),
            _ => number_in(&self.text()),
        }
    }

    pub fn items(self) -> Vec<Item<'a>> {
        self.into_items().into_vec()
    }

    pub fn into_items(self) -> Items<'a> {
        if let Self::Items(items) = self { items } else { Items::None }
    }

    /// One for each item, or the one that it is.
    pub fn texts(&self) -> SmallVec<[Cow<'a, str>; 1]> {
        if let Self::Items(items) = self {
            items.iter().map(|item| item.text()).collect()
        } else {
            SmallVec::from_buf([self.text()])
        }
    }
}

pub fn number_in(text: &str) -> f64 {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).unwrap_or(f64::NAN)
}

/// All that one document's rules share.
pub struct Scope<'a> {
    pub world: &'a World<'a>,
    /// The root node of the document, or a file where there is none.
    pub start: Option<Item<'a>>,
    /// The file whose name gives the variables.
    pub record: Option<&'a Record>,
    variables: &'a Variables,
    /// Variables and fixed expressions.
    evaluated: RefCell<HashMap<*const Expr, Evaluated<Outcome<'a>>>>,
}

#[derive(Clone, Copy)]
pub struct Focus<'a> {
    pub item: Option<Item<'a>>,
    /// The item that the whole expression started from.
    pub current: Option<Item<'a>>,
    pub position: usize,
    pub size: usize,
}

impl<'a> Focus<'a> {
    fn on(item: Option<Item<'a>>) -> Self {
        Self { item, current: item, position: 1, size: 1 }
    }
}

impl<'a> Scope<'a> {
    pub fn new(
        world: &'a World<'a>,
        start: Option<Item<'a>>,
        record: Option<&'a Record>,
        variables: &'a Variables,
    ) -> Self {
        Self { world, start, record, variables, evaluated: RefCell::default() }
    }

    pub fn evaluate(&self, expr: &'a Expr, item: Option<Item<'a>>) -> Evaluated<Outcome<'a>> {
        self.value(expr, Focus::on(item))
    }

    pub fn holds(&self, expr: &'a Expr, item: Option<Item<'a>>) -> bool {
        self.evaluate(expr, item).is_ok_and(|outcome| outcome.truth())
    }

    /// For a path that selects nothing: the last item that it reached, and the step that failed.
    pub fn dead_end(&self, expr: &'a Expr, item: Option<Item<'a>>) -> Option<(Item<'a>, &'a str)> {
        let expr = if let Expr::Fixed(inner) = expr { inner } else { expr };
        let Expr::Path(start, steps) = expr else { return None };
        let focus = Focus::on(item);
        let mut items = self.value(start, focus).ok()?.into_items();
        for step in steps {
            let last = *items.first()?;
            items = self.step(step, &items, focus).ok()?;
            if items.is_empty() {
                return Some((last, &step.text));
            }
        }
        None
    }

    pub(super) fn value(&self, expr: &'a Expr, focus: Focus<'a>) -> Evaluated<Outcome<'a>> {
        Ok(match expr {
            Expr::Text(text) => Outcome::Text(text.into()),
            Expr::Pattern(pattern) => Outcome::Text(pattern.text.as_str().into()),
            Expr::Number(number) => Outcome::Number(*number),
            Expr::Context => Outcome::Items(focus.item.into_iter().collect()),
            Expr::Root => {
                let element = focus.item.and_then(Item::element).or_else(|| self.start?.element());
                Outcome::Items(element.map(|element| Item::Node(element.document.top())).into_iter().collect())
            }
            Expr::Variable(name) => self.variable(name)?,
            Expr::Fixed(inner) => self.once(inner)?,
            Expr::Call(function, arguments) => function.call(self, arguments, focus)?,
            Expr::Filter(start, predicates) => {
                Outcome::Items(self.filter(self.value(start, focus)?.into_items(), predicates, focus)?)
            }
            Expr::Path(start, steps) => {
                let start = self.value(start, focus)?.into_items();
                Outcome::Items(steps.iter().try_fold(start, |items, step| self.step(step, &items, focus))?)
            }
            Expr::Binary(operator, left, right) => {
                let left = self.value(left, focus)?;
                match operator {
                    Operator::Or if left.truth() => Outcome::Truth(true),
                    Operator::And if !left.truth() => Outcome::Truth(false),
                    _ => apply(*operator, left, self.value(right, focus)?),
                }
            }
        })
    }

    fn variable(&self, name: &'a str) -> Evaluated<Outcome<'a>> {
        let Some(expr) = self.variables.get(name) else {
            let record = self.record.filter(|record| record.fact("role").is_some()).ok_or(Unknown)?;
            return Ok(Outcome::Items(record.fact(name).map(|fact| Item::Fact(record, fact)).into_iter().collect()));
        };
        self.once(expr)
    }

    fn once(&self, expr: &'a Expr) -> Evaluated<Outcome<'a>> {
        if let Some(known) = self.evaluated.borrow().get(&std::ptr::from_ref(expr)) {
            return known.clone();
        }
        let outcome = match self.evaluate(expr, self.start) {
            Ok(Outcome::Items(items)) => Ok(Outcome::Items(items.shared())),
            other => other,
        };
        self.evaluated.borrow_mut().insert(expr, outcome.clone());
        outcome
    }

    fn step(&self, step: &'a Step, from: &[Item<'a>], focus: Focus<'a>) -> Evaluated<Items<'a>> {
        // Predicates are asked as the walk goes, so that `preceding::x[@y][1]` stops at its first find.
        let (in_passing, afterwards) = step.predicates.split_at(step.before_last);
        let part = in_passing.first().and_then(Expr::wanted_part);
        let in_passing = &in_passing[usize::from(part.is_some())..];
        let (mut selected, mut known) = (Items::None, Ok(()));
        let mut positions = SmallVec::<[usize; 4]>::from_elem(0, in_passing.len());
        for item in from {
            let mut own = Items::None;
            let found = if afterwards.is_empty() { &mut selected } else { &mut own };
            positions.fill(0);
            item.select(step.axis, &step.test, part, &mut |item| {
                let mut goes_on = true;
                for (predicate, position) in in_passing.iter().zip(&mut positions) {
                    *position += 1;
                    goes_on &= !matches!(predicate, Expr::Number(wanted) if *wanted <= *position as f64);
                    match self.passes(predicate, Focus { item: Some(item), position: *position, ..focus }) {
                        Ok(true) => {}
                        Ok(false) => return goes_on,
                        Err(unknown) => known = Err(unknown),
                    }
                }
                found.push(item);
                goes_on
            });
            known?;
            if !own.is_empty() {
                self.filter(own, afterwards, focus)?.iter().for_each(|item| selected.push(*item));
            }
        }
        Ok(if step.axis == Axis::Attribute { selected } else { selected.in_order() })
    }

    fn filter(&self, mut items: Items<'a>, predicates: &'a [Expr], focus: Focus<'a>) -> Evaluated<Items<'a>> {
        for predicate in predicates {
            let mut kept = Items::None;
            for (position, item) in (1..).zip(items.iter()) {
                if self.passes(predicate, Focus { item: Some(*item), position, size: items.len(), ..focus })? {
                    kept.push(*item);
                }
            }
            items = kept;
        }
        Ok(items)
    }

    fn passes(&self, predicate: &'a Expr, focus: Focus<'a>) -> Evaluated<bool> {
        Ok(match self.value(predicate, focus)? {
            Outcome::Number(wanted) => wanted == focus.position as f64,
            other => other.truth(),
        })
    }
}

fn apply<'a>(operator: Operator, left: Outcome<'a>, right: Outcome<'a>) -> Outcome<'a> {
    use Operator::*;
    let arithmetic = |operation: fn(f64, f64) -> f64| Outcome::Number(operation(left.number(), right.number()));
    match operator {
        Or | And => Outcome::Truth(right.truth()),
        Plus => arithmetic(|a, b| a + b),
        Minus => arithmetic(|a, b| a - b),
        Times => arithmetic(|a, b| a * b),
        Divide => arithmetic(|a, b| a / b),
        Modulo => arithmetic(|a, b| a % b),
        Union => Outcome::Items(Items::Many([&*left.into_items(), &*right.into_items()].concat()).in_order()),
        _ => Outcome::Truth(compare(operator, &left, &right)),
    }
}

/// XPath 1.0, section 3.4.
fn compare<'a>(operator: Operator, left: &Outcome<'a>, right: &Outcome<'a>) -> bool {
    use Operator::*;
    let either = |is: fn(&Outcome) -> bool| is(left) || is(right);
    let has_truth = either(|side| matches!(side, Outcome::Truth(_)));
    let is_equality = matches!(operator, Equal | Unequal);
    if is_equality && !has_truth && !either(|side| matches!(side, Outcome::Number(_))) {
        if let (Equal, Outcome::Items(many @ Items::Shared(_)), other)
        | (Equal, other, Outcome::Items(many @ Items::Shared(_))) = (operator, left, right)
        {
            return other.texts().iter().any(|text| many.has_text(text));
        }
        let (left, right) = (left.texts(), right.texts());
        return match operator {
            Equal if left.len().min(right.len()) > 4 => {
                let right: HashSet<_> = right.iter().collect();
                left.iter().any(|text| right.contains(text))
            }
            _ => left.iter().any(|a| right.iter().any(|b| (a == b) == (operator == Equal))),
        };
    }
    let numbers = |side: &Outcome| match side {
        Outcome::Items(items) if !has_truth => items.iter().map(|item| number_in(&item.text())).collect(),
        _ if has_truth && (is_equality || matches!(side, Outcome::Items(_))) => vec![f64::from(side.truth())],
        _ => vec![side.number()],
    };
    let (left, right): (Vec<f64>, Vec<f64>) = (numbers(left), numbers(right));
    let holds = |a: f64, b: f64| match operator {
        Equal => a == b,
        Unequal => a != b,
        AtMost => a <= b,
        AtLeast => a >= b,
        Less => a < b,
        _ => a > b,
    };
    left.iter().any(|a| right.iter().any(|b| holds(*a, *b)))
}

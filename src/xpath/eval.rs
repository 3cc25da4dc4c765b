//! Evaluates a parsed XPath.

use std::cell::RefCell;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::bulk::BulkStep;
use super::expr::{Axis, Expr, Operator, Step};
use super::item::Item;
use super::items::Items;
use super::value::{XPathValue, apply};
use super::view::{FileFacts, PackageView};

/// The expression has no value, because it needs a part of a file name that fits no form.
/// Another rule reports that name.
#[derive(Clone, Copy, Debug)]
pub struct Unknown;

pub type Evaluated<T> = Result<T, Unknown>;
pub type Variables = HashMap<String, Expr>;

/// A scope holds all that the XPaths about one document, or about the files of one package, share.
pub struct Scope<'a> {
    pub view: &'a PackageView<'a>,
    /// XPaths start here. It is the top of the document, or a file where there is no document.
    pub start: Option<Item<'a>>,
    /// The parts of this file's name are variables too.
    pub file: Option<&'a FileFacts>,
    variables: &'a Variables,
    /// The value of each variable and fixed expression is remembered here, by the address of its tree.
    evaluated: RefCell<HashMap<*const Expr, Evaluated<XPathValue<'a>>>>,
    /// These are the arguments of the selections that are being worked out, the innermost last.
    arguments: RefCell<Vec<SmallVec<[Evaluated<XPathValue<'a>>; 2]>>>,
}

/// The focus is the item in hand, with its position among the items that a predicate is asked of.
#[derive(Clone, Copy)]
pub struct Focus<'a> {
    pub item: Option<Item<'a>>,
    /// The whole expression started from this item.
    pub current: Option<Item<'a>>,
    pub position: usize,
    pub size: usize,
}

/// A path reached the item `last`, from which the step with this text found nothing.
pub struct DeadEnd<'a> {
    pub last: Item<'a>,
    pub step: &'a str,
}

impl<'a> Focus<'a> {
    fn on(item: Option<Item<'a>>) -> Self {
        Self { item, current: item, position: 1, size: 1 }
    }
}

impl<'a> Scope<'a> {
    pub fn new(
        view: &'a PackageView<'a>,
        start: Option<Item<'a>>,
        file: Option<&'a FileFacts>,
        variables: &'a Variables,
    ) -> Self {
        Self { view, start, file, variables, evaluated: RefCell::default(), arguments: RefCell::default() }
    }

    pub fn evaluate(&self, expr: &'a Expr, item: Option<Item<'a>>) -> Evaluated<XPathValue<'a>> {
        self.value(expr, Focus::on(item))
    }

    pub fn holds(&self, expr: &'a Expr, item: Option<Item<'a>>) -> bool {
        self.evaluate(expr, item).is_ok_and(|value| value.truth())
    }

    /// Tells where a path that selects nothing came to its end.
    pub fn dead_end(&self, expr: &'a Expr, item: Option<Item<'a>>) -> Option<DeadEnd<'a>> {
        let expr = if let Expr::Fixed(inner) = expr { inner } else { expr };
        let focus = Focus::on(item);
        if let Expr::Bind(arguments, body) = expr {
            return self.bind(arguments, focus, || self.dead_end(body, item));
        }
        let Expr::Path(start, steps) = expr else { return None };
        let mut items = self.value(start, focus).ok()?.into_items();
        for step in steps {
            let last = *items.first()?;
            items = self.step(step, &items, focus).ok()?;
            if items.is_empty() {
                return Some(DeadEnd { last, step: &step.text });
            }
        }
        None
    }

    pub(super) fn value(&self, expr: &'a Expr, focus: Focus<'a>) -> Evaluated<XPathValue<'a>> {
        Ok(match expr {
            Expr::Text(text) => XPathValue::Text(text.into()),
            Expr::Pattern(pattern) => XPathValue::Text(pattern.text.as_str().into()),
            Expr::Number(number) => XPathValue::Number(*number),
            Expr::Context => XPathValue::Items(focus.item.into_iter().collect()),
            Expr::Root => {
                let element = focus.item.and_then(Item::element).or_else(|| self.start?.element());
                XPathValue::Items(element.map(|element| Item::Node(element.document.top())).into_iter().collect())
            }
            Expr::Variable(name) => self.variable(name)?,
            Expr::Fixed(inner) => self.once(inner)?,
            Expr::Bind(arguments, body) => self.bind(arguments, focus, || self.value(body, focus))?,
            Expr::Argument(argument) => self.arguments.borrow().last().ok_or(Unknown)?[argument.index].clone()?,
            Expr::Call(function, arguments) => function.call(self, arguments, focus)?,
            Expr::Filter(start, predicates) => {
                XPathValue::Items(self.filter(self.value(start, focus)?.into_items(), predicates, focus)?)
            }
            Expr::Path(start, steps) => {
                let start = self.value(start, focus)?.into_items();
                XPathValue::Items(steps.iter().try_fold(start, |items, step| self.step(step, &items, focus))?)
            }
            Expr::Chain(first, links) => {
                let mut left = self.value(first, focus)?;
                for link in links {
                    left = match link.operator {
                        Operator::Or if left.truth() => return Ok(XPathValue::Truth(true)),
                        Operator::And if !left.truth() => return Ok(XPathValue::Truth(false)),
                        operator => apply(operator, left, self.value(&link.operand, focus)?),
                    };
                }
                left
            }
        })
    }

    /// An argument that is unknown does no harm until the body uses it.
    fn bind<T>(&self, arguments: &'a [Expr], focus: Focus<'a>, body: impl FnOnce() -> T) -> T {
        let values = arguments.iter().map(|argument| self.value(argument, focus).map(XPathValue::shared)).collect();
        self.arguments.borrow_mut().push(values);
        let result = body();
        self.arguments.borrow_mut().pop();
        result
    }

    fn variable(&self, name: &'a str) -> Evaluated<XPathValue<'a>> {
        let Some(expr) = self.variables.get(name) else {
            let file = self.file.filter(|file| file.fact("role").is_some()).ok_or(Unknown)?;
            return Ok(XPathValue::Items(file.fact(name).map(|fact| Item::Fact(file, fact)).into_iter().collect()));
        };
        self.once(expr)
    }

    fn once(&self, expr: &'a Expr) -> Evaluated<XPathValue<'a>> {
        if let Some(known) = self.evaluated.borrow().get(&std::ptr::from_ref(expr)) {
            return known.clone();
        }
        let value = self.evaluate(expr, self.start).map(XPathValue::shared);
        self.evaluated.borrow_mut().insert(expr, value.clone());
        value
    }

    fn step(&self, step: &'a Step, from: &[Item<'a>], focus: Focus<'a>) -> Evaluated<Items<'a>> {
        let selected = match BulkStep::new(step, from) {
            Some(bulk) => {
                let found = bulk.select(|predicate, item| self.holds(predicate, Some(item)));
                self.filter(Items::Many(found), bulk.others, focus)?
            }
            None => self.step_from_each(step, from, focus)?,
        };
        Ok(if step.axis == Axis::Attribute { selected } else { selected.in_order() })
    }

    fn step_from_each(&self, step: &'a Step, from: &[Item<'a>], focus: Focus<'a>) -> Evaluated<Items<'a>> {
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
        Ok(selected)
    }

    fn filter(&self, mut items: Items<'a>, predicates: &'a [Expr], focus: Focus<'a>) -> Evaluated<Items<'a>> {
        for predicate in predicates {
            let mut passing = Items::None;
            for (position, item) in (1..).zip(items.iter()) {
                if self.passes(predicate, Focus { item: Some(*item), position, size: items.len(), ..focus })? {
                    passing.push(*item);
                }
            }
            items = passing;
        }
        Ok(items)
    }

    fn passes(&self, predicate: &'a Expr, focus: Focus<'a>) -> Evaluated<bool> {
        Ok(match self.value(predicate, focus)? {
            XPathValue::Number(wanted) => wanted == focus.position as f64,
            other => other.truth(),
        })
    }
}

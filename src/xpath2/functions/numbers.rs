//! Functions on numbers, and aggregates: XQuery 1.0 and XPath 2.0 Functions and Operators, 6.4 and 15.4.

use std::cmp::Ordering;
use std::ops::Range;

use rust_decimal::{Decimal, RoundingStrategy};

use super::Parameter::{Atoms, NeededNumber, NeededText, Number, OneAtom};
use super::{Builtin, CallArguments, Implied, format_number, function};
use crate::xpath2::atom::{Atom, Dialect};
use crate::xpath2::cast::AtomType;
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::operators::{Calculation, order};
use crate::xpath2::sequence::Sequence;

pub(super) static ALL: &[Builtin] = &[
    function("number", &[OneAtom], |m, a| Ok(a.atom(0).map_or(f64::NAN, |it| it.number(m.dialect)).into()))
        .or_else(Implied::Item),
    function("abs", &[Number], |_, a| match a.atom(0) {
        Some(Atom::Integer(number)) => Ok(Atom::Integer(number.saturating_abs()).into()),
        _ => Ok(rounded(a, f64::abs, |it| it.abs())),
    }),
    function("floor", &[Number], |_, a| Ok(rounded(a, f64::floor, |it| it.floor()))),
    function("ceiling", &[Number], |_, a| Ok(rounded(a, f64::ceil, |it| it.ceil()))),
    function("round", &[Number], |_, a| {
        Ok(rounded(a, round, |it| if it - it.floor() >= Decimal::new(5, 1) { it.ceil() } else { it.floor() }))
    }),
    function("round-half-to-even", &[Number, NeededNumber], |_, a| {
        Ok(a.atom(0).map(|number| half_to_even(number, a.number(1) as i32).unwrap_or_else(|| number.clone())).into())
    })
    .needs(1),
    function("format-number", &[Number, NeededText], |_, a| {
        format_number(a.atom(0).unwrap_or(&Atom::Double(f64::NAN)), a.text(1)).map(Into::into)
    }),
    function("sum", &[Atoms, OneAtom], |m, a| {
        Ok(sum(&a[0], m.dialect)?.map_or_else(|| if a.has(1) { a[1].clone() } else { 0_usize.into() }, Into::into))
    })
    .needs(1),
    function("avg", &[Atoms], |m, a| {
        let mean = |sum: Atom| Calculation::Divide.apply(&sum, &Atom::Integer(a[0].len() as i128), m.dialect);
        Ok(sum(&a[0], m.dialect)?.map(mean).transpose()?.into())
    }),
    function("min", &[Atoms], |_, a| Ok(extreme(&a[0], Ordering::Less)?.into())),
    function("max", &[Atoms], |_, a| Ok(extreme(&a[0], Ordering::Greater)?.into())),
];

/// A half goes up, also below zero.
fn round(number: f64) -> f64 {
    (if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() }).copysign(number)
}

/// Gives the offsets that `substring` and `subsequence` take, from their second and third arguments.
pub(super) fn selected_range(arguments: &CallArguments, length: usize) -> Range<usize> {
    let start = round(arguments.number(1));
    let end = if arguments.has(2) { start + round(arguments.number(2)) } else { f64::INFINITY };
    let offset = |position: f64| ((position - 1.0) as usize).min(length);
    if start < end { offset(start)..offset(end) } else { 0..0 }
}

fn rounded(arguments: &CallArguments, of_double: fn(f64) -> f64, of_decimal: fn(Decimal) -> Decimal) -> Sequence {
    match arguments.atom(0) {
        Some(Atom::Double(number)) => of_double(*number).into(),
        Some(Atom::Decimal(number)) => Atom::Decimal(of_decimal(*number)).into(),
        _ => arguments[0].clone(),
    }
}

/// Gives nothing for a number that no decimal can hold.
fn half_to_even(number: &Atom, places: i32) -> Option<Atom> {
    let unit = Decimal::from_i128_with_scale(10_i128.pow(places.clamp(-28, 0).unsigned_abs()), 0);
    let scaled = number.to_decimal()?.checked_div(unit)?;
    let rounded =
        scaled.round_dp_with_strategy(places.clamp(0, 28).unsigned_abs(), RoundingStrategy::MidpointNearestEven);
    Atom::Decimal(rounded.checked_mul(unit)?).try_cast(number.own_type())
}

fn sum(values: &Sequence, dialect: Dialect) -> Fallible<Option<Atom>> {
    values.atoms().try_fold(None, |sum: Option<Atom>, atom| {
        let sum = match (sum, atom) {
            (None, Atom::Period(_)) => return Ok(Some(atom.clone())),
            (None, Atom::Moment(_)) => return fail!("{} cannot be summed", atom.described()),
            (sum, _) => sum.unwrap_or(Atom::Integer(0)),
        };
        Calculation::Add.apply(&sum, atom, dialect).map(Some)
    })
}

pub(super) fn extreme(values: &Sequence, wanted: Ordering) -> Fallible<Option<Atom>> {
    let has_double = values.atoms().any(|atom| matches!(atom, Atom::Double(_) | Atom::Untyped(_)));
    values.atoms().try_fold(None, |best: Option<Atom>, atom| {
        let to = AtomType::Double;
        let atom = if has_double && atom.is_numeric() { atom.cast(to) } else { atom.or_cast(to) }?;
        let Some(best) = best else { return Ok(Some(atom)) };
        Ok(Some(order(&atom, &best)?.map_or(Atom::Double(f64::NAN), |found| if found == wanted { atom } else { best })))
    })
}

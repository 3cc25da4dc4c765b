//! Compares two atomic values, and does arithmetic on them: XML Path Language 2.0, 3.4, 3.5 and B.2.

use std::cmp::Ordering;

use super::atom::{Atom, Dialect};
use super::cast::AtomType;
use super::failure::{Failure, Fallible, fail};
use super::time::{MomentKind, Period, PeriodKind};

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn is_about_order(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    /// There is no order where one side is NaN.
    pub fn holds_for(self, order: Option<Ordering>) -> bool {
        order.map_or(self == Self::Unequal, |order| match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        })
    }

    /// Compares as `eq` and its like do.
    pub fn between_values(self, one: &Atom, other: &Atom) -> Fallible<bool> {
        let has_only_equality = match (one, other) {
            (Atom::Moment(one), Atom::Moment(other)) => one.kind == other.kind,
            (Atom::Period(_), Atom::Period(_)) | (Atom::Name(_), Atom::Name(_)) => true,
            _ => false,
        };
        if has_only_equality && !self.is_about_order() {
            return Ok((one.key() == other.key()) == (self == Self::Equal));
        }
        Ok(self.holds_for(order(one, other)?))
    }

    /// Compares one pair as `=` and its like do.
    pub fn in_general(self, one: &Atom, other: &Atom, dialect: Dialect) -> Fallible<bool> {
        let is_of_numbers = self.is_about_order() || one.is_numeric() || other.is_numeric();
        if dialect == Dialect::XPath1 && is_of_numbers && !one.is_temporal() && !other.is_temporal() {
            return Ok(self.holds_for(one.number(dialect).partial_cmp(&other.number(dialect))));
        }
        if one.as_text().is_some() && other.as_text().is_some() {
            return self.between_values(one, other);
        }
        let type_of = |atom: &Atom| if atom.is_numeric() { AtomType::Double } else { atom.own_type() };
        self.between_values(&one.or_cast(type_of(other))?, &other.or_cast(type_of(one))?)
    }
}

pub fn order(one: &Atom, other: &Atom) -> Fallible<Option<Ordering>> {
    let has_order = |kind| matches!(kind, MomentKind::DateTime | MomentKind::Date | MomentKind::Time);
    Ok(Some(match (one, other) {
        (Atom::Untyped(one) | Atom::String(one), Atom::Untyped(other) | Atom::String(other)) => one.cmp(other),
        (Atom::Boolean(one), Atom::Boolean(other)) => one.cmp(other),
        (Atom::Integer(one), Atom::Integer(other)) => one.cmp(other),
        (Atom::Moment(one), Atom::Moment(other)) if one.kind == other.kind && has_order(one.kind) => {
            one.instant().cmp(&other.instant())
        }
        (Atom::Period(one), Atom::Period(other)) if one.kind == other.kind && one.kind != PeriodKind::Any => {
            one.amount().cmp(&other.amount())
        }
        _ if one.is_numeric() && other.is_numeric() => {
            let exact = |atom: &Atom| if let Atom::Double(_) = atom { None } else { atom.to_decimal() };
            match exact(one).zip(exact(other)) {
                Some((one, other)) => one.cmp(&other),
                None => return Ok(one.number(Dialect::XPath2).partial_cmp(&other.number(Dialect::XPath2))),
            }
        }
        _ => return fail!("{} cannot be compared with {}", one.described(), other.described()),
    }))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Calculation {
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideWhole,
    Remainder,
}

impl Calculation {
    pub fn apply(self, one: &Atom, other: &Atom, dialect: Dialect) -> Fallible<Atom> {
        let operand = |atom: &Atom| match dialect {
            Dialect::XPath1 if !atom.is_temporal() => Ok(Atom::Double(atom.number(dialect))),
            _ => atom.or_cast(AtomType::Double),
        };
        let (one, other) = (operand(one)?, operand(other)?);
        let are_numbers = one.is_numeric() && other.is_numeric();
        let result = if are_numbers { self.of_numbers(&one, &other) } else { self.of_times(&one, &other) };
        let sign = match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::DivideWhole => "idiv",
            Self::Remainder => "mod",
        };
        result.ok_or_else(|| Failure::new(format!("{} {sign} {} has no result", one.described(), other.described())))
    }

    fn of_numbers(self, one: &Atom, other: &Atom) -> Option<Atom> {
        match (one, other) {
            (Atom::Integer(one), Atom::Integer(other)) if self != Self::Divide => match self {
                Self::Add => one.checked_add(*other),
                Self::Subtract => one.checked_sub(*other),
                Self::Multiply => one.checked_mul(*other),
                Self::Divide | Self::DivideWhole => one.checked_div(*other),
                Self::Remainder => one.checked_rem(*other),
            }
            .map(Atom::Integer),
            (Atom::Double(_), _) | (_, Atom::Double(_)) => {
                let (one, other) = (one.number(Dialect::XPath2), other.number(Dialect::XPath2));
                Some(Atom::Double(match self {
                    Self::Add => one + other,
                    Self::Subtract => one - other,
                    Self::Multiply => one * other,
                    Self::Divide => one / other,
                    Self::DivideWhole => return Atom::Double(one / other).try_cast(AtomType::Integer),
                    Self::Remainder => one % other,
                }))
            }
            _ => {
                let (one, other) = (one.to_decimal()?, other.to_decimal()?);
                match self {
                    Self::Add => one.checked_add(other),
                    Self::Subtract => one.checked_sub(other),
                    Self::Multiply => one.checked_mul(other),
                    Self::Divide => one.checked_div(other),
                    Self::DivideWhole => return Atom::Decimal(one.checked_div(other)?).try_cast(AtomType::Integer),
                    Self::Remainder => one.checked_rem(other),
                }
                .map(Atom::Decimal)
            }
        }
    }

    fn of_times(self, one: &Atom, other: &Atom) -> Option<Atom> {
        let can_calculate = |atom: &Atom| match atom {
            Atom::Moment(it) => matches!(it.kind, MomentKind::DateTime | MomentKind::Date | MomentKind::Time),
            Atom::Period(it) => it.kind != PeriodKind::Any,
            other => other.is_numeric(),
        };
        let period = |kind, amount: i64| Some(Atom::Period(Period::of(kind, amount)));
        match (self, one, other) {
            _ if !can_calculate(one) || !can_calculate(other) => None,
            (Self::Subtract, Atom::Moment(one), Atom::Moment(other)) if one.kind == other.kind => {
                period(PeriodKind::DayTime, (one.instant() - other.instant()).try_into().ok()?)
            }
            (Self::Subtract, _, Atom::Period(other)) => {
                Self::Add.of_times(one, &period(other.kind, other.amount().checked_neg()?)?)
            }
            (Self::Add, Atom::Moment(moment), Atom::Period(period))
            | (Self::Add, Atom::Period(period), Atom::Moment(moment)) => moment.plus(*period).map(Atom::Moment),
            (Self::Add, Atom::Period(one), Atom::Period(other)) if one.kind == other.kind => {
                period(one.kind, one.amount().checked_add(other.amount())?)
            }
            (Self::Divide, Atom::Period(one), Atom::Period(other)) if one.kind == other.kind => {
                self.of_numbers(&Atom::Integer(one.amount().into()), &Atom::Integer(other.amount().into()))
            }
            (Self::Multiply | Self::Divide, Atom::Period(own), factor)
            | (Self::Multiply, factor, Atom::Period(own))
                if factor.is_numeric() =>
            {
                let (amount, factor) = (own.amount() as f64, factor.number(Dialect::XPath2));
                let amount = (if self == Self::Divide { amount / factor } else { amount * factor } + 0.5).floor();
                period(own.kind, (amount.abs() < 9e18).then_some(amount as i64)?)
            }
            _ => None,
        }
    }
}

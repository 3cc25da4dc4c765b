//! Atomic values, and how each is written as text.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::nodes::NodeName;
use super::time::{Moment, MomentKind, Period};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// Values are converted and compared as in XPath 1.0. The syntax and functions of 2.0 may still be used.
    XPath1,
    XPath2,
}

#[derive(Clone)]
pub enum Atom {
    /// This is the text of a node, which becomes whatever type it is used as.
    Untyped(Arc<str>),
    String(Arc<str>),
    Boolean(bool),
    Integer(i128),
    Decimal(Decimal),
    Double(f64),
    Moment(Moment),
    Period(Period),
    Name(Arc<NodeName>),
}

/// Values that are equal have the same key.
#[derive(PartialEq, Eq, Hash)]
pub enum AtomKey {
    Text(Arc<str>),
    Boolean(bool),
    Whole(i128),
    Fraction(u64),
    Moment(MomentKind, i128),
    Period(i64, i64),
    Name(Box<str>, Box<str>),
}

pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r')
}

pub fn normalize_space(text: &str) -> String {
    Vec::from_iter(text.split(is_space).filter(|word| !word.is_empty())).join(" ")
}

/// Tells whether the text is digits with at most one point among them.
pub fn is_unsigned_decimal(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.len() + fraction.len() > 0 && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
}

/// XPath 1.0 knows no exponent, no plus sign and no word for infinity.
pub fn parse_double(text: &str, dialect: Dialect) -> Option<f64> {
    let text = text.trim_matches(is_space);
    let is_number = match dialect {
        Dialect::XPath1 => is_unsigned_decimal(text.strip_prefix('-').unwrap_or(text)),
        Dialect::XPath2 => {
            matches!(text, "INF" | "-INF" | "NaN") || text.bytes().all(|it| b"0123456789+-.eE".contains(&it))
        }
    };
    text.parse().ok().filter(|_| is_number)
}

fn double_text(number: f64, dialect: Dialect) -> String {
    match dialect {
        Dialect::XPath1 if number == 0.0 => "0".into(),
        Dialect::XPath1 => number.to_string().replace("inf", "Infinity"),
        Dialect::XPath2 if !number.is_finite() => number.to_string().replace("inf", "INF"),
        Dialect::XPath2 if number == 0.0 || (1e-6..1e6).contains(&number.abs()) => number.to_string(),
        Dialect::XPath2 => {
            let text = format!("{number:E}");
            if text.contains('.') { text } else { text.replace('E', ".0E") }
        }
    }
}

impl Atom {
    pub fn text(&self, dialect: Dialect) -> Arc<str> {
        match self {
            Self::Untyped(text) | Self::String(text) => return Arc::clone(text),
            Self::Boolean(truth) => truth.to_string(),
            Self::Integer(number) => number.to_string(),
            Self::Decimal(number) => number.normalize().to_string(),
            Self::Double(number) => double_text(*number, dialect),
            Self::Moment(moment) => moment.to_string(),
            Self::Period(period) => period.to_string(),
            Self::Name(name) => name.written(),
        }
        .into()
    }

    /// Gives the text of a value that is nothing but text.
    pub fn as_text(&self) -> Option<&Arc<str>> {
        if let Self::Untyped(text) | Self::String(text) = self { Some(text) } else { None }
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Decimal(_) | Self::Double(_))
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self, Self::Moment(_) | Self::Period(_))
    }

    /// Does what the function `number` does.
    pub fn number(&self, dialect: Dialect) -> f64 {
        match self {
            Self::Untyped(text) | Self::String(text) => parse_double(text, dialect).unwrap_or(f64::NAN),
            Self::Boolean(truth) => f64::from(u8::from(*truth)),
            Self::Integer(number) => *number as f64,
            // By way of text, it becomes the nearest double.
            Self::Decimal(number) => number.to_string().parse().unwrap_or(f64::NAN),
            Self::Double(number) => *number,
            Self::Moment(_) | Self::Period(_) | Self::Name(_) => f64::NAN,
        }
    }

    pub fn key(&self) -> AtomKey {
        match self {
            Self::Untyped(text) | Self::String(text) => AtomKey::Text(Arc::clone(text)),
            Self::Boolean(truth) => AtomKey::Boolean(*truth),
            Self::Integer(number) => AtomKey::Whole(*number),
            Self::Decimal(number) if number.is_integer() => AtomKey::Whole(number.normalize().mantissa()),
            Self::Decimal(_) | Self::Double(_) => match self.number(Dialect::XPath2) {
                number if number.fract() == 0.0 && number.abs() < 1e38 => AtomKey::Whole(number as i128),
                number => AtomKey::Fraction(if number.is_nan() { f64::NAN } else { number }.to_bits()),
            },
            Self::Moment(moment) => AtomKey::Moment(moment.kind, moment.instant()),
            Self::Period(period) => AtomKey::Period(period.months, period.micros),
            Self::Name(name) => AtomKey::Name(name.uri.clone(), name.local.clone()),
        }
    }

    /// Describes it for a message, as in `the xs:string "a"`.
    pub fn described(&self) -> String {
        let kind = if let Self::Untyped(_) = self { "text".into() } else { self.own_type().to_string() };
        format!("the {kind} \"{:.80}\"", self.text(Dialect::XPath2))
    }
}

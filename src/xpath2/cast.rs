//! The atomic types of XML Schema, and casts between them: XQuery 1.0 and XPath 2.0 Functions and Operators, 17.

use std::fmt;

use base64::Engine;
use rust_decimal::Decimal;

use super::atom::{Atom, Dialect, is_space, is_unsigned_decimal, normalize_space, parse_double};
use super::failure::{Failure, Fallible};
use super::regex::{is_name_character, is_name_start};
use super::time::{Moment, MomentKind, Period, PeriodKind};

#[derive(Clone, Copy, PartialEq)]
pub enum AtomType {
    Any,
    Untyped,
    String,
    /// The value is checked, and is then a string.
    Restricted(TextForm),
    Boolean,
    Integer,
    /// The value is checked against these bounds, and is then an integer.
    Bounded(i128, i128),
    Decimal,
    Double,
    /// The value is held as a double.
    Float,
    Moment(MomentKind),
    Period(PeriodKind),
    Name,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TextForm {
    Normalized,
    Token,
    Uri,
    Language,
    NameToken,
    Name,
    LocalName,
    Hex,
    Base64,
}

const TYPES: [(&str, AtomType); 43] = [
    ("anyAtomicType", AtomType::Any),
    ("untypedAtomic", AtomType::Untyped),
    ("string", AtomType::String),
    ("normalizedString", AtomType::Restricted(TextForm::Normalized)),
    ("token", AtomType::Restricted(TextForm::Token)),
    ("anyURI", AtomType::Restricted(TextForm::Uri)),
    ("language", AtomType::Restricted(TextForm::Language)),
    ("NMTOKEN", AtomType::Restricted(TextForm::NameToken)),
    ("Name", AtomType::Restricted(TextForm::Name)),
    ("NCName", AtomType::Restricted(TextForm::LocalName)),
    ("ID", AtomType::Restricted(TextForm::LocalName)),
    ("IDREF", AtomType::Restricted(TextForm::LocalName)),
    ("hexBinary", AtomType::Restricted(TextForm::Hex)),
    ("base64Binary", AtomType::Restricted(TextForm::Base64)),
    ("boolean", AtomType::Boolean),
    ("integer", AtomType::Integer),
    ("long", AtomType::Bounded(i64::MIN as i128, i64::MAX as i128)),
    ("int", AtomType::Bounded(i32::MIN as i128, i32::MAX as i128)),
    ("short", AtomType::Bounded(-32768, 32767)),
    ("byte", AtomType::Bounded(-128, 127)),
    ("unsignedLong", AtomType::Bounded(0, u64::MAX as i128)),
    ("unsignedInt", AtomType::Bounded(0, u32::MAX as i128)),
    ("unsignedShort", AtomType::Bounded(0, 65535)),
    ("unsignedByte", AtomType::Bounded(0, 255)),
    ("positiveInteger", AtomType::Bounded(1, i128::MAX)),
    ("nonNegativeInteger", AtomType::Bounded(0, i128::MAX)),
    ("negativeInteger", AtomType::Bounded(i128::MIN, -1)),
    ("nonPositiveInteger", AtomType::Bounded(i128::MIN, 0)),
    ("decimal", AtomType::Decimal),
    ("double", AtomType::Double),
    ("float", AtomType::Float),
    ("dateTime", AtomType::Moment(MomentKind::DateTime)),
    ("date", AtomType::Moment(MomentKind::Date)),
    ("time", AtomType::Moment(MomentKind::Time)),
    ("gYearMonth", AtomType::Moment(MomentKind::YearMonth)),
    ("gYear", AtomType::Moment(MomentKind::Year)),
    ("gMonthDay", AtomType::Moment(MomentKind::MonthDay)),
    ("gMonth", AtomType::Moment(MomentKind::Month)),
    ("gDay", AtomType::Moment(MomentKind::Day)),
    ("duration", AtomType::Period(PeriodKind::Any)),
    ("yearMonthDuration", AtomType::Period(PeriodKind::YearMonth)),
    ("dayTimeDuration", AtomType::Period(PeriodKind::DayTime)),
    ("QName", AtomType::Name),
];

impl AtomType {
    pub fn named(local: &str) -> Option<Self> {
        TYPES.iter().find(|(name, _)| *name == local).map(|(_, found)| *found)
    }

    /// A value does not remember that it was cast to one of the other types.
    pub fn is_remembered(self) -> bool {
        !matches!(self, Self::Restricted(_) | Self::Bounded(..) | Self::Float)
    }

    pub fn includes(self, atom: &Atom) -> bool {
        match (self, atom) {
            (Self::Any, _) | (Self::Decimal, Atom::Integer(_)) | (Self::Float, Atom::Double(_)) => true,
            (Self::Period(PeriodKind::Any), Atom::Period(_)) => true,
            (Self::Restricted(_), Atom::String(_)) | (Self::Bounded(..), Atom::Integer(_)) => atom.cast(self).is_ok(),
            _ => self == atom.own_type(),
        }
    }
}

impl fmt::Display for AtomType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", TYPES.iter().find(|(_, own)| own == self).map_or("", |(name, _)| name))
    }
}

impl TextForm {
    fn read(self, written: &str) -> Option<String> {
        let text = normalize_space(written);
        let is_token = || !text.is_empty() && text.chars().all(is_name_character);
        let is_valid = match self {
            Self::Normalized => return Some(written.replace(is_space, " ")),
            Self::Hex => return hex::decode(&text).ok().map(hex::encode_upper),
            Self::Base64 => {
                let text = text.replace(' ', "");
                return base64::engine::general_purpose::STANDARD.decode(&text).is_ok().then_some(text);
            }
            Self::Token | Self::Uri => true,
            Self::Language => text.split('-').enumerate().all(|(index, part)| {
                let is_allowed = |byte: u8| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit());
                (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
            }),
            Self::NameToken => is_token(),
            Self::Name => is_token() && text.starts_with(is_name_start),
            Self::LocalName => is_token() && text.starts_with(is_name_start) && !text.contains(':'),
        };
        is_valid.then_some(text)
    }
}

pub fn parse_decimal(text: &str) -> Option<Decimal> {
    let digits = Some(text.strip_prefix(['+', '-']).unwrap_or(text)).filter(|digits| is_unsigned_decimal(digits))?;
    let number: Decimal = format!("0{}", digits.trim_start_matches('0').trim_end_matches('.')).parse().ok()?;
    Some(if text.starts_with('-') { -number } else { number })
}

impl Atom {
    pub fn own_type(&self) -> AtomType {
        match self {
            Self::Untyped(_) => AtomType::Untyped,
            Self::String(_) => AtomType::String,
            Self::Boolean(_) => AtomType::Boolean,
            Self::Integer(_) => AtomType::Integer,
            Self::Decimal(_) => AtomType::Decimal,
            Self::Double(_) => AtomType::Double,
            Self::Moment(moment) => AtomType::Moment(moment.kind),
            Self::Period(period) => AtomType::Period(period.kind),
            Self::Name(_) => AtomType::Name,
        }
    }

    pub fn cast(&self, to: AtomType) -> Fallible<Self> {
        self.try_cast(to).ok_or_else(|| Failure::new(format!("{} cannot be made an {to}", self.described())))
    }

    /// Casts the text of a node, and leaves any other value as it is.
    pub fn or_cast(&self, to: AtomType) -> Fallible<Self> {
        if let Self::Untyped(_) = self { self.cast(to) } else { Ok(self.clone()) }
    }

    pub fn to_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Untyped(text) | Self::String(text) => parse_decimal(text.trim_matches(is_space)),
            Self::Boolean(truth) => Some(u8::from(*truth).into()),
            Self::Integer(number) => Decimal::try_from_i128_with_scale(*number, 0).ok(),
            Self::Decimal(number) => Some(*number),
            Self::Double(number) => parse_decimal(&number.to_string()),
            _ => None,
        }
    }

    fn to_integer(&self) -> Option<i128> {
        match self {
            Self::Untyped(text) | Self::String(text) => text.trim_matches(is_space).parse().ok(),
            Self::Integer(number) => Some(*number),
            Self::Double(number) => (number.abs() < 1e38).then_some(*number as i128),
            _ => Some(self.to_decimal()?.trunc().normalize().mantissa()),
        }
    }

    pub fn try_cast(&self, to: AtomType) -> Option<Self> {
        let (dialect, trimmed) = (Dialect::XPath2, self.as_text().map(|text| text.trim_matches(is_space)));
        Some(match (to, self) {
            _ if to == AtomType::Any || to == self.own_type() => self.clone(),
            (AtomType::Untyped, _) => Self::Untyped(self.text(dialect)),
            (AtomType::String, _) => Self::String(self.text(dialect)),
            (AtomType::Restricted(form), _) => Self::String(form.read(&self.text(dialect))?.into()),
            (AtomType::Boolean, _) if self.is_numeric() => Self::Boolean(self.number(dialect).abs() > 0.0),
            (AtomType::Boolean, _) => match trimmed? {
                "true" | "1" => Self::Boolean(true),
                "false" | "0" => Self::Boolean(false),
                _ => return None,
            },
            (AtomType::Integer, _) => Self::Integer(self.to_integer()?),
            (AtomType::Bounded(least, most), _) => {
                Self::Integer(self.to_integer().filter(|number| (least..=most).contains(number))?)
            }
            (AtomType::Decimal, _) => Self::Decimal(self.to_decimal()?),
            (AtomType::Double | AtomType::Float, _) if self.is_numeric() || matches!(self, Self::Boolean(_)) => {
                Self::Double(self.number(dialect))
            }
            (AtomType::Double | AtomType::Float, _) => Self::Double(parse_double(trimmed?, dialect)?),
            (AtomType::Moment(kind), Self::Moment(moment)) => {
                let has_the_parts = moment.kind == MomentKind::DateTime
                    || (moment.kind == MomentKind::Date && kind != MomentKind::Time);
                Self::Moment(has_the_parts.then(|| moment.to_kind(kind))?)
            }
            (AtomType::Moment(kind), _) => Self::Moment(Moment::parse(trimmed?, kind)?),
            (AtomType::Period(kind), Self::Period(period)) => Self::Period(period.to_kind(kind)),
            (AtomType::Period(kind), _) => Self::Period(Period::parse(trimmed?, kind)?),
            (AtomType::Any | AtomType::Name, _) => return None,
        })
    }
}

//! What metadata says about a file.

use super::property::Property;
use crate::content::digest::Algorithm;
use crate::content::format::{self, Family};
use crate::source::Span;
use crate::xml::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Size(u64),
    /// With each digest that the text could mean; none if it is malformed.
    Digest(Algorithm, Vec<Vec<u8>>),
    /// With the name of the algorithm, which may be empty.
    UnknownDigest(String),
    Format(Family),
    Property(Property),
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub declared: Declared,
    /// The attribute or element that makes the claim.
    pub name: String,
    /// The value as written.
    pub text: String,
    pub span: Span,
}

impl Claim {
    pub fn new(declared: Declared, value: &Value<'_>) -> Self {
        Self { declared, name: value.name.to_owned(), text: value.text.to_string(), span: value.span() }
    }

    /// A size that is no number is for the schema to refuse.
    pub fn size(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(Declared::Size(value.text.parse().ok()?), &value))
    }

    /// From a media type or the name of a format.
    pub fn format(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(Declared::Format(format::named(&value.text)?), &value))
    }

    pub fn pronom(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(Declared::Format(format::pronom(&value.text)?), &value))
    }

    pub fn digest(algorithm: Option<Value<'_>>, value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        let name = algorithm.map(|name| name.text.into_owned()).unwrap_or_default();
        let known = if name.is_empty() { Algorithm::fitting(&value.text) } else { Algorithm::named(&name) };
        let declared = match known {
            Some(algorithm) => Declared::Digest(algorithm, algorithm.readings(&value.text)),
            None => Declared::UnknownDigest(name),
        };
        Some(Self::new(declared, &value))
    }
}

/// The algorithms needed to verify `claims`, each once.
pub fn algorithms<'a>(claims: impl IntoIterator<Item = &'a Claim>) -> Vec<Algorithm> {
    let needed = claims.into_iter().filter_map(|claim| match &claim.declared {
        Declared::Digest(algorithm, readings) if !readings.is_empty() => Some(*algorithm),
        _ => None,
    });
    needed.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

//! What metadata says about a file.

use std::sync::Arc;

use super::property::Property;
use crate::content::digest::Algorithm;
use crate::content::format::{self, Family};
use crate::source::Span;
use crate::xml::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Size(u64),
    /// It is no number of bytes.
    UnknownSize,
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
    /// Where its record is one of several about the file.
    pub rivals: Option<Rivals>,
    /// It stands in a checksum list, which mostly repeats what the METS says.
    pub is_in_list: bool,
}

/// Records about one file may describe different states of it. One that is wrong gives way to one that is right.
#[derive(Clone, Debug)]
pub struct Rivals {
    /// The object that the claim's own record describes. Records of one object must all be right.
    pub object: usize,
    /// The values that it gives way to, each with its object.
    pub values: Arc<[(usize, Declared)]>,
}

/// Why a size or digest is compared with no file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unchecked {
    Superseded,
    OfAnotherFile,
    OfAnotherState,
    OfAPart,
    Untied,
    /// Several files point at its record, and none has it.
    FitsNone,
    /// Its record has the original name, or the `ID`, of a listed file, and no file has it.
    FitsNoNamesake,
    InlineXml,
    NoLocation,
    NoBytes,
    NoNumber,
    NotBase64,
    InDeposit,
}

/// The sizes and digests of one record, element or list that are set aside.
pub struct SetAside {
    pub reason: Unchecked,
    pub claims: Vec<Claim>,
}

impl SetAside {
    /// `None` if there is no size or digest among the claims.
    pub fn new(reason: Unchecked, claims: impl IntoIterator<Item = Claim>) -> Option<Self> {
        let claims: Vec<Claim> = claims.into_iter().filter(Claim::is_fixity).collect();
        (!claims.is_empty()).then_some(Self { reason, claims })
    }
}

impl Claim {
    pub fn new(declared: Declared, value: &Value<'_>) -> Self {
        Self {
            declared,
            name: value.name.to_owned(),
            text: value.text.to_string(),
            span: value.span(),
            rivals: None,
            is_in_list: false,
        }
    }

    /// Whether it gives a size or a digest.
    pub fn is_fixity(&self) -> bool {
        !matches!(self.declared, Declared::Format(_) | Declared::Property(_))
    }

    /// Whether it gives a digest that can be recomputed.
    pub fn is_digest(&self) -> bool {
        matches!(&self.declared, Declared::Digest(_, readings) if !readings.is_empty())
    }

    pub fn size(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(value.text.parse().map_or(Declared::UnknownSize, Declared::Size), &value))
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

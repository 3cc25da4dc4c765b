//! Defines the claim, which is one thing that metadata says about a file.

use std::sync::Arc;

use super::property::Property;
use crate::content::digest::Algorithm;
use crate::content::format::{self, Family};
use crate::diagnostic::{Message, Span};
use crate::xml::Value;

/// Only one digest in 65,536 begins with this many zeros.
const MOST_ZEROS_LOST: usize = 4;

/// The meaning of a declared value.
#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Size(u64),
    /// A size is declared, but it is not a number of bytes.
    UnknownSize,
    /// The list has each digest that the text could mean, and is empty if the text is malformed.
    Digest(Algorithm, Vec<Vec<u8>>),
    /// A digest is declared for an algorithm that is not known. This is its name, which may be empty.
    UnknownDigest(String),
    Format(Family),
    /// The file is some kind of text other than XML, such as plain text or HTML.
    OtherText,
    Property(Property),
}

impl Declared {
    pub fn size(&self) -> Option<u64> {
        if let Self::Size(size) = self { Some(*size) } else { None }
    }
}

/// One value that metadata declares about a file.
#[derive(Clone, Debug)]
pub struct Claim {
    pub declared: Declared,
    /// This names the attribute or element that makes the claim.
    pub name: Message,
    /// This is the value as the document writes it.
    pub text: String,
    pub span: Span,
    /// This is set if the record that makes the claim is one of several about the file.
    pub rivals: Option<Rivals>,
    /// The claim stands in a checksum list, which mostly repeats what the METS says.
    pub is_in_list: bool,
}

/// What the other records about the same file declare. They may describe different states of it, so a record that is
/// wrong gives way to one that is right.
#[derive(Clone, Debug)]
pub struct Rivals {
    /// This number stands for the object that the claim's own record describes. Records of one object must all be
    /// right.
    pub object: usize,
    /// These are the values that the claim gives way to, each after the number of its object.
    pub values: Arc<[(usize, Declared)]>,
}

/// The reason why a size or digest is compared with no file.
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
    /// Keeps the sizes and digests among `claims`, and returns `None` if there is none.
    pub fn new(reason: Unchecked, claims: impl IntoIterator<Item = Claim>) -> Option<Self> {
        let claims: Vec<Claim> = claims.into_iter().filter(Claim::is_fixity).collect();
        (!claims.is_empty()).then_some(Self { reason, claims })
    }
}

impl Claim {
    pub fn new(declared: Declared, value: &Value<'_>) -> Self {
        Self {
            declared,
            name: Message::verbatim(value.name.to_owned()),
            text: value.text.to_string(),
            span: value.span(),
            rivals: None,
            is_in_list: false,
        }
    }

    /// Tells whether the claim gives a size or a digest.
    pub fn is_fixity(&self) -> bool {
        !matches!(self.declared, Declared::Format(_) | Declared::OtherText | Declared::Property(_))
    }

    /// Tells whether the claim gives a digest that can be recomputed.
    pub fn is_digest(&self) -> bool {
        matches!(&self.declared, Declared::Digest(_, readings) if !readings.is_empty())
    }

    /// Gives the digest that is meant, if the producer wrote it as a number and so lost the zeros in front.
    pub fn with_leading_zeros(&self) -> Option<(Algorithm, Vec<u8>)> {
        let Declared::Digest(algorithm, readings) = &self.declared else { return None };
        let lost = (algorithm.length() * 2).checked_sub(self.text.len())?;
        let padded =
            (readings.is_empty() && (1..=MOST_ZEROS_LOST).contains(&lost)).then(|| "0".repeat(lost) + &self.text);
        Some((*algorithm, hex::decode(padded?).ok()?))
    }

    pub fn size(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(value.text.parse().map_or(Declared::UnknownSize, Declared::Size), &value))
    }

    /// Makes a claim from a media type or the name of a format, if it is a known one.
    pub fn format(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        let name = value.text.to_lowercase();
        let is_text = ["text/", "plain text", "html", "hypertext markup", "application/json"];
        let is_text = is_text.iter().any(|start| name.starts_with(start)) && !name.contains("xml");
        let declared = format::named(&name).map(Declared::Format).or(is_text.then_some(Declared::OtherText))?;
        Some(Self::new(declared, &value))
    }

    pub fn pronom(value: Option<Value<'_>>) -> Option<Self> {
        let value = value?;
        Some(Self::new(Declared::Format(format::pronom(&value.text)?), &value))
    }

    /// Makes a claim from a digest. If no algorithm is named, the length of the digest decides it.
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

/// Returns the algorithms that are needed to verify `claims`, each once.
pub fn algorithms<'a>(claims: impl IntoIterator<Item = &'a Claim>) -> Vec<Algorithm> {
    let needed = claims.into_iter().filter_map(|claim| match &claim.declared {
        Declared::Digest(algorithm, readings) if !readings.is_empty() => Some(*algorithm),
        _ => claim.with_leading_zeros().map(|(algorithm, _)| algorithm),
    });
    needed.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

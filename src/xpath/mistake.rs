//! A mistake in the text of an XPath or a form. The caller knows where that text stands in its file.

use std::ops::Range;

use crate::util::suggest::did_you_mean;

#[derive(Debug)]
pub struct Mistake {
    /// The range counts from the start of the XPath or form.
    pub range: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl Mistake {
    pub fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        Self { range, message: message.into(), help: None }
    }

    pub fn unknown<'a>(range: Range<usize>, kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self { help: did_you_mean(name, known), ..Self::new(range, format!("unknown {kind} \"{name}\"")) }
    }
}

pub(super) type OrMistake<T> = Result<T, Mistake>;

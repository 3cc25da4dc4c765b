//! One pack in a chain of `extend`, and the placing of mistakes in its text.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::pack::{Pack, Text};
use crate::error::Error;
use crate::finding::Finding;
use crate::rules::{PACK_INVALID, Rule};
use crate::source::Source;
use crate::xpath::{self, Expr, Mistake, Pattern, Vocabulary};

pub struct Layer {
    pub source: Arc<Source>,
    /// The same for two paths to one file.
    pub identity: PathBuf,
    pub is_built_in: bool,
    pub pack: Pack,
}

pub fn mistake(
    rule: &Rule,
    source: &Arc<Source>,
    range: Range<usize>,
    message: impl Into<String>,
    help: Option<String>,
) -> Error {
    Error::Diagnosed(vec![Finding::new(rule, &source.span(range), message).help_if(help)])
}

impl Layer {
    pub fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Error {
        mistake(&PACK_INVALID, &self.source, range, message, None)
    }

    /// Places a mistake inside a string, where the string is written with no escapes.
    pub fn fault_in(&self, text: &Text, found: Mistake) -> Error {
        let start = self.source.text[text.span()].find(text.get_ref().as_str()).map(|at| text.span().start + at);
        let range = start
            .map_or(text.span(), |start| start + found.range.start..start + found.range.end.max(found.range.start + 1));
        mistake(&PACK_INVALID, &self.source, range, found.message, found.help)
    }

    pub fn xpath(&self, text: &Text, vocabulary: &Vocabulary) -> Result<Expr, Error> {
        xpath::parse(text.get_ref(), vocabulary).map_err(|found| self.fault_in(text, found))
    }

    pub fn path(&self, text: &Text, vocabulary: &Vocabulary) -> Result<Expr, Error> {
        let expr = self.xpath(text, vocabulary)?;
        if expr.may_give_nodes() {
            Ok(expr)
        } else {
            Err(self.fault(text.span(), "this XPath must select nodes or files"))
        }
    }

    /// `wrap` anchors the pattern.
    pub fn pattern(&self, text: &Text, wrap: fn(&str) -> String) -> Result<Pattern, Error> {
        Pattern::new(wrap(text.get_ref()), self.is_built_in).map_err(|why| self.fault(text.span(), why))
    }

    pub fn known<'a>(
        &self,
        text: &Text,
        name: &str,
        kind: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), Error> {
        if known.clone().any(|other| other == name) {
            return Ok(());
        }
        Err(self.fault_in(text, Mistake::unknown(0..text.get_ref().len(), kind, name, known)))
    }

    pub fn documents(&self, text: Option<&Text>, vocabulary: &Vocabulary) -> Result<Vec<String>, Error> {
        let Some(text) = text else { return Ok(Vec::new()) };
        let known = vocabulary.documents.iter().map(String::as_str);
        text.get_ref()
            .split_whitespace()
            .map(|kind| self.known(text, kind, "document", known.clone()).map(|()| kind.to_owned()))
            .collect()
    }

    pub fn cite(&self, clause: &str) -> String {
        self.pack.specification.as_ref().map_or_else(|| clause.to_owned(), |title| format!("{title}, {clause}"))
    }
}

/// The entries of one table in all layers. A later layer's entry replaces an earlier one.
pub fn merged<T>(layers: &[Layer], table: fn(&Pack) -> &BTreeMap<String, T>) -> BTreeMap<&str, (&Layer, &T)> {
    layers
        .iter()
        .flat_map(|layer| table(&layer.pack).iter().map(move |(key, entry)| (key.as_str(), (layer, entry))))
        .collect()
}

/// How far definitions may build on each other. Each step takes stack when it is used.
const DEEPEST: usize = 32;

/// What is wrong with a definition that `uses` others, if it reaches itself or builds on too many.
pub fn circularity<'a>(start: &'a str, uses: impl Fn(&str) -> Vec<&'a str>) -> Option<String> {
    let mut level = BTreeSet::from([start]);
    for _ in 0..DEEPEST {
        level = level.into_iter().flat_map(&uses).collect();
        if level.contains(start) {
            return Some("is defined by itself".into());
        }
    }
    (!level.is_empty()).then(|| format!("builds on a circle of definitions, or on a chain of more than {DEEPEST}"))
}

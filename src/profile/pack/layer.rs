//! A layer is one pack in a chain of `extend`.
//! It compiles its own XPaths and patterns, so that it can place their mistakes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::toml_file::mistake;
use super::{Pack, Text};
use crate::diagnostic::{Error, SetupFile, Source};
use crate::xpath::{self, CompileWhen, Expr, Mistake, PackNumber, Pattern, Vocabulary};

pub struct Layer {
    pub source: Arc<Source>,
    /// This is the same for two paths to one file, so that a circle of `extend` can be noticed.
    pub identity: PathBuf,
    pub provenance: Provenance,
    pub number: PackNumber,
    pub pack: Pack,
    /// The pack was named with this version, as in `eark-csip-2.1.0`.
    pub named_version: Option<String>,
    /// The pack has been made to say what it says for this version.
    pub version: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    File,
    BuiltIn,
    /// The pack is built in, and was read without its rules.
    BuiltInOutline,
}

/// This is something that a pack says, with the layer in whose text it stands.
pub struct Declaration<'a, T> {
    pub layer: &'a Layer,
    pub written: &'a T,
}

impl Layer {
    pub fn is_built_in(&self) -> bool {
        self.provenance != Provenance::File
    }

    /// Gives what `--profile` takes to load this pack.
    pub fn location(&self) -> String {
        if self.is_built_in() { self.pack.name.clone() } else { crate::util::paths::to_text(&self.source.path) }
    }

    pub fn compile_patterns(&self) -> CompileWhen {
        if self.is_built_in() { CompileWhen::FirstUsed } else { CompileWhen::Loaded }
    }

    pub fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Error {
        mistake(SetupFile::Pack, &self.source, range, message, None)
    }

    /// Places a mistake inside a string. If the string is written with escapes, the whole of it is marked.
    pub fn fault_in(&self, text: &Text, found: Mistake) -> Error {
        let start = self.source.text[text.span()].find(text.get_ref().as_str()).map(|at| text.span().start + at);
        let range = start
            .map_or(text.span(), |start| start + found.range.start..start + found.range.end.max(found.range.start + 1));
        mistake(SetupFile::Pack, &self.source, range, found.message, found.help)
    }

    pub fn xpath(&self, text: &Text, vocabulary: &Vocabulary) -> Result<Expr, Error> {
        xpath::parse(text.get_ref(), vocabulary, self.number).map_err(|found| self.fault_in(text, found))
    }

    /// Compiles an XPath that must select items, and not give a text or a number.
    pub fn path(&self, text: &Text, vocabulary: &Vocabulary) -> Result<Expr, Error> {
        let expr = self.xpath(text, vocabulary)?;
        if expr.may_give_nodes() {
            Ok(expr)
        } else {
            Err(self.fault(text.span(), "this XPath must select nodes or files"))
        }
    }

    /// `wrap` may put anchors or flags around the pattern.
    pub fn pattern(&self, text: &Text, wrap: fn(&str) -> String) -> Result<Pattern, Error> {
        Pattern::new(wrap(text.get_ref()), self.compile_patterns()).map_err(|why| self.fault(text.span(), why))
    }

    /// Refuses a `name` in `text` that is not among the `known` ones of its `kind`, and suggests the nearest.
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

    /// Splits the value of a `document` key into its kinds, which must all exist.
    pub fn documents(&self, text: Option<&Text>, vocabulary: &Vocabulary) -> Result<Vec<String>, Error> {
        let Some(text) = text else { return Ok(Vec::new()) };
        let known = vocabulary.documents.iter().map(String::as_str);
        text.get_ref()
            .split_whitespace()
            .map(|kind| self.known(text, kind, "document", known.clone()).map(|()| kind.to_owned()))
            .collect()
    }

    /// Puts the title of the pack's specification before a clause.
    pub fn cite(&self, clause: &str) -> String {
        self.pack.specification.as_ref().map_or_else(|| clause.to_owned(), |title| format!("{title}, {clause}"))
    }
}

/// Gives the entries of one table in all layers. A later layer's entry replaces an earlier one.
pub fn merged<T>(layers: &[Layer], table: fn(&Pack) -> &BTreeMap<String, T>) -> BTreeMap<&str, Declaration<'_, T>> {
    layers
        .iter()
        .flat_map(|layer| {
            table(&layer.pack).iter().map(move |(key, written)| (key.as_str(), Declaration { layer, written }))
        })
        .collect()
}

/// Definitions may build on each other this far. Each step takes stack when it is used.
const DEEPEST: usize = 32;

/// Says what is wrong with a definition that `uses` others, if it reaches itself or builds on too many.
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

//! Rule packs: loading them, and running their rules.

mod adjust;
mod compile;
pub mod describe;
mod detect;
mod form;
mod grammar;
mod judge;
mod layer;
mod load;
mod mets;
mod names;
mod objects;
mod pack;
mod row;

use std::path::PathBuf;

pub use judge::{Judgement, RunKey};
pub use layer::mistake;
pub use load::{Profiles, from_toml, read_text};
pub use pack::Across;

use crate::finding::Severity;
use crate::model::property::Comparison;
use crate::rules::Rule;
use crate::xml::Document;
use crate::xml::xsd::Tailoring;
use crate::xpath::{Expr, Pattern, Record, Variables};

/// A pack, with all that it extends, ready to run.
pub struct Profile {
    pub name: String,
    pub title: String,
    /// Of its text, and that of the packs that it extends.
    pub digest: u64,
    /// The names of the packs that it extends, the furthest first.
    pub bases: Vec<String>,
    pub detect: Option<Expr>,
    /// The file of test cases, and whether it is embedded.
    pub cases: Option<(PathBuf, bool)>,
    pub required_schemas: Vec<String>,
    pub tailoring: Tailoring,
    pub skipped_comparisons: Vec<Comparison>,
    pub variables: Variables,
    pub rules: Vec<PackRule>,
    grammar: grammar::Grammar,
    objects: Option<objects::Objects>,
    /// The names of images that make a package with no METS, after the pack that declares them.
    loose_images: Option<(String, Pattern)>,
    /// Finds, in a file's name, the part that says which package it belongs to.
    package_name: Option<Pattern>,
    /// Folders, bags and archives are its packages as they stand.
    is_without_mets: bool,
    /// These two are asked of each METS file.
    superseded: Option<Expr>,
    href_bases: Vec<Expr>,
    documents: Vec<DocumentKind>,
    adjustments: Vec<adjust::Adjustment>,
    severities: Vec<(String, Option<Severity>)>,
    requirements: Vec<pack::Requirement>,
}

pub struct PackRule {
    pub rule: Rule,
    /// The pack that declares it.
    pub pack: String,
    /// The kinds of document that it is about; none for a rule about files.
    documents: Vec<String>,
    /// It reports the names that the grammar refuses.
    is_about_grammar: bool,
    /// It needs nothing but names.
    is_for_lists: bool,
    rows: Vec<row::Row>,
}

struct DocumentKind {
    name: String,
    /// Asked of the file, whose `root` fact has the name of its root element.
    when: Expr,
    /// Each with what it is asked of, if not the document.
    facts: Vec<(String, Option<Expr>, Expr)>,
    is_kept: bool,
    describes_files: bool,
}

impl Profile {
    /// Gives the record its role and the parts of its name, if the grammar knows it.
    pub fn parse_name(&self, record: &mut Record) {
        self.grammar.annotate(record);
    }

    pub fn keeps_documents(&self) -> bool {
        self.documents.iter().any(|kind| kind.is_kept)
    }

    /// For a file that is to be read up front and kept: whether it describes other files.
    pub fn keeps(&self, record: &Record) -> Option<bool> {
        let kinds = self.kinds_of(record);
        self.documents
            .iter()
            .filter(|kind| kind.is_kept && kinds.contains(&&*kind.name))
            .map(|kind| kind.describes_files)
            .max()
    }

    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty() || !self.adjustments.is_empty()
    }
}

/// Notes the name of a document's root element on its file.
pub fn note_root(record: &mut Record, document: &Document) {
    if record.fact("root").is_none() {
        record.set("root", document.root().name());
    }
}

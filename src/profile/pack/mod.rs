//! Reads rule packs as they are written.
//! This file has a type for each table, and docs/pack-reference.md explains the keys.

pub mod built_in;
pub mod chain;
pub mod layer;
mod reworded;
mod spanned;
pub mod toml_file;
mod toml_words;
mod versions;

use std::collections::BTreeMap;

pub use built_in::FALLBACK_PROFILE;
use serde::Deserialize;
pub use spanned::Spanned;
pub use versions::VersionTable;

use crate::diagnostic::{Level, Severity};
use crate::model::property::Comparison;

pub const FORMAT_VERSION: u32 = 1;

/// A text keeps its place in the file, so that a mistake in it can be shown there.
pub type Text = Spanned<String>;

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Pack {
    pub format_version: Option<Spanned<u32>>,
    pub name: String,
    pub title: Option<String>,
    /// This Markdown opens the pack's page.
    pub about: Option<String>,
    /// This stands before the clause that each rule cites.
    pub specification: Option<String>,
    pub extend: Option<Text>,
    pub detect: Option<Text>,
    /// This XPath gives the version of the specification that a package claims.
    pub claimed_version: Option<Text>,
    /// Each says how one version of the specification differs from the pack as written.
    #[serde(default)]
    pub versions: BTreeMap<String, VersionTable>,
    pub package_folders: Option<Vec<String>>,
    pub loose_images: Option<Text>,
    pub package_name: Option<Text>,
    #[serde(default)]
    pub without_mets: bool,
    pub cases: Option<String>,
    /// These PO files lie beside the pack.
    #[serde(default)]
    pub translations: Vec<Text>,
    pub superseded: Option<Text>,
    pub href_bases: Option<Vec<Text>>,
    /// This is for packages that are spread over several stores.
    pub objects: Option<ObjectsTable>,
    pub deposit_uses: Option<Vec<String>>,
    #[serde(default)]
    pub medium_prefixes: Vec<String>,
    /// This says how the documents of a package are taken together.
    #[serde(default)]
    pub reading: ReadingTable,
    #[serde(default)]
    pub required_schemas: Vec<String>,
    #[serde(default)]
    pub assumed_versions: BTreeMap<String, Text>,
    #[serde(default)]
    pub hide_from_schema: Vec<Text>,
    #[serde(default)]
    pub schemaless_namespaces: Vec<String>,
    #[serde(default)]
    pub schemaless_files: Vec<Text>,
    #[serde(default)]
    pub skip_comparisons: Vec<Comparison>,
    /// Each is a prefix for use in XPaths.
    #[serde(default)]
    pub namespaces: BTreeMap<String, WrittenNamespaces>,
    /// These XPaths are asked once for each document, and used as `$name`.
    #[serde(default)]
    pub variables: BTreeMap<String, Text>,
    /// These XPaths are asked where they are called, as `name()`.
    #[serde(default)]
    pub selections: BTreeMap<Text, Text>,
    #[serde(default)]
    pub private: PrivateTable,
    /// Each says what one part of a name looks like.
    #[serde(default)]
    pub parts: BTreeMap<String, Spanned<PartTable>>,
    /// Each gives the form of one kind of file name.
    #[serde(default)]
    pub names: BTreeMap<String, Text>,
    /// Each is a pattern and its replacement.
    #[serde(default)]
    pub corrections: Vec<(Text, String)>,
    /// These are the kinds of XML file that a rule can be about.
    #[serde(default)]
    pub documents: BTreeMap<String, DocumentTable>,
    /// Each sets the severity of a rule everywhere.
    #[serde(default)]
    pub schematron: Vec<SchematronTable>,
    #[serde(default)]
    pub severity: BTreeMap<Text, Level>,
    /// Each sets the severity of a rule at some places.
    #[serde(default)]
    pub adjust: Vec<AdjustTable>,
    /// Each says where to look, and what must be true there.
    #[serde(default)]
    pub rule: Vec<Spanned<RowTable>>,
    /// Each is something that the specification requires.
    #[serde(default)]
    pub requirement: Vec<Spanned<Requirement>>,
    /// This maps the present text of a `message` or an `expected` to the text that it had at first.
    #[serde(default)]
    pub reworded: BTreeMap<Text, Text>,
}

/// Only this pack's own XPaths see these names, so they cannot clash with those of a pack that extends it.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct PrivateTable {
    pub variables: BTreeMap<String, Text>,
    pub selections: BTreeMap<Text, Text>,
}

/// A file of Schematron rules, which runs on each METS unless `document` names other kinds.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct SchematronTable {
    pub file: Text,
    pub document: Option<Text>,
}

/// `ReadingRules` explains these keys. One that is left out keeps its earlier value.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ReadingTable {
    pub follow_md_refs: Option<bool>,
    pub one_producer: Option<bool>,
    pub lost_mets_excuses_unlisted: Option<bool>,
    pub detect_by_all_files: Option<bool>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct PartTable {
    pub form: Option<Text>,
    pub matches: Option<Text>,
    pub expected: Option<String>,
    #[serde(default)]
    pub date: bool,
    /// It may stand twice in one name with different values.
    #[serde(default)]
    pub varies: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct DocumentTable {
    pub when: Text,
    #[serde(default)]
    pub facts: BTreeMap<String, Text>,
    /// In each pair of XPaths, the second gives a value for each item that the first selects.
    #[serde(default)]
    pub facts_for_each: BTreeMap<String, (Text, Text)>,
    #[serde(default)]
    pub keep: bool,
    #[serde(default)]
    pub describes_files: bool,
    pub first_for_schema: Option<Text>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ObjectsTable {
    pub key: Vec<String>,
    pub folder_with: Vec<Text>,
    #[serde(default)]
    pub files: Vec<Text>,
    /// Each is a pattern and its replacement.
    #[serde(default)]
    pub same_share: Vec<(Text, String)>,
    pub confirm: Option<Text>,
    pub folder_names: Option<Text>,
    pub backups: Option<Text>,
    #[serde(default)]
    pub stores: Vec<StoreTable>,
    #[serde(default)]
    pub reading: ReadingTable,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct StoreTable {
    pub name: String,
    pub share: Text,
    pub marks: Text,
    pub path: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct AdjustTable {
    pub rule: Text,
    pub severity: Level,
    pub document: Option<Text>,
    pub at: Text,
    pub says: Option<String>,
    pub message_id: Option<String>,
}

/// The specification requires this. One that has no `id` only appears on the profile's page.
#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    /// This is the specification's own name for it.
    pub id: Option<String>,
    pub level: Option<Obligation>,
    #[serde(default)]
    pub source: String,
    pub says: String,
    /// Only these versions have it. If none is named, all do.
    #[serde(default)]
    pub versions: Vec<Text>,
    /// These core rules check it.
    #[serde(default)]
    pub by: Vec<Text>,
    /// Their findings stand for it at these places. Without this, they do everywhere.
    pub at: Option<Text>,
    /// This is the reason why nothing checks it.
    pub unchecked: Option<String>,
}

/// This says how firmly a specification asks for something.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "UPPERCASE")]
pub enum Obligation {
    Must,
    Should,
    May,
}

impl Obligation {
    pub fn severity(self) -> Severity {
        match self {
            Self::Must => Severity::Error,
            Self::Should => Severity::Warning,
            Self::May => Severity::Note,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Must => "MUST",
            Self::Should => "SHOULD",
            Self::May => "MAY",
        }
    }
}

/// This is how a value is compared with those of the other packages of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Across {
    Unique,
    Series,
}

/// A rule and a row have one type, because a rule with a single row may be written as one table.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RowTable {
    // These keys belong to a rule.
    pub id: Option<Text>,
    pub source: Option<String>,
    pub summary: Option<String>,
    pub explanation: Option<String>,
    pub remedy: Option<Text>,
    pub document: Option<Text>,
    #[serde(default)]
    pub for_lists: bool,
    #[serde(default)]
    pub rows: Vec<Spanned<RowTable>>,

    // These say where to look, and what to report.
    pub severity: Option<Severity>,
    #[serde(default)]
    pub requirements: Vec<Text>,
    pub help: Option<Text>,
    #[serde(rename = "in")]
    pub within: Option<Text>,
    pub when: Option<Text>,
    pub at: Option<Text>,
    pub count: Option<Spanned<WrittenCount>>,
    #[serde(default)]
    pub once: bool,

    // These are the demands, of which a row has at most one.
    pub attributes: Option<Vec<String>>,
    pub children: Option<Vec<Text>>,
    pub equals: Option<Text>,
    pub one_of: Option<Vec<Text>>,
    pub matches: Option<Text>,
    pub form: Option<Text>,
    pub sequence: Option<Text>,
    pub test: Option<Text>,
    /// The value is compared with those of the other packages of the run.
    pub across: Option<Across>,
    pub no_gap: Option<Text>,
    pub same: Option<Text>,
    #[serde(default)]
    pub unique: bool,
    #[serde(default)]
    pub grammar: bool,

    // These go with some of the demands.
    pub expected: Option<String>,
    pub message: Option<Text>,
    /// Things are compared only with those for which this template gives the same text.
    pub group: Option<Text>,
    /// `same` compares with what this XPath finds.
    pub among: Option<Text>,
    /// Letter case does not matter.
    #[serde(default)]
    pub ignore_case: bool,
    /// The values of a `sequence` may stand in any order.
    #[serde(default)]
    pub any_order: bool,
    /// What is found may be empty.
    #[serde(default)]
    pub may_be_empty: bool,
}

impl RowTable {
    /// Counts the demands that are written here.
    pub fn demands(&self) -> usize {
        let texts = [&self.equals, &self.matches, &self.form, &self.sequence, &self.test].into_iter().flatten().count();
        let others = [
            self.attributes.is_some(),
            self.children.is_some(),
            self.one_of.is_some(),
            self.across.is_some(),
            self.unique,
            self.no_gap.is_some(),
            self.same.is_some(),
            self.grammar,
        ];
        texts + others.into_iter().filter(|is_there| *is_there).count()
    }

    pub fn has_keys_of_a_rule(&self) -> bool {
        let has_words = self.source.is_some() || self.summary.is_some() || self.explanation.is_some();
        has_words
            || self.id.is_some()
            || self.document.is_some()
            || !self.rows.is_empty()
            || self.grammar
            || self.for_lists
    }
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected a number, or a range such as \"0..1\" or \"1..\"")]
pub enum WrittenCount {
    Exactly(usize),
    Range(String),
}

/// A prefix with a list stands for any of its namespaces.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected a namespace in quotes, or a list of them")]
pub enum WrittenNamespaces {
    One(String),
    AnyOf(Vec<String>),
}

impl WrittenNamespaces {
    pub fn all(&self) -> &[String] {
        match self {
            Self::One(uri) => std::slice::from_ref(uri),
            Self::AnyOf(uris) => uris,
        }
    }
}

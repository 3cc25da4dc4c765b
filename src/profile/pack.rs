//! A rule pack as it is written. docs/pack-reference.md explains each key.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

use crate::finding::{Level, Severity};
use crate::model::property::Comparison;

pub const FORMAT_VERSION: u32 = 1;

pub type Text = Spanned<String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pack {
    pub format_version: Option<Spanned<u32>>,
    pub name: String,
    pub title: Option<String>,
    /// Stands before the clause that each rule cites.
    pub specification: Option<String>,
    pub extend: Option<Text>,
    pub detect: Option<Text>,
    pub loose_images: Option<Text>,
    pub package_name: Option<Text>,
    #[serde(default)]
    pub without_mets: bool,
    pub cases: Option<String>,
    pub superseded: Option<Text>,
    pub href_bases: Option<Vec<Text>>,
    pub objects: Option<Objects>,
    #[serde(default)]
    pub required_schemas: Vec<String>,
    #[serde(default)]
    pub assumed_versions: BTreeMap<String, Text>,
    #[serde(default)]
    pub hide_from_schema: Vec<Text>,
    #[serde(default)]
    pub skip_comparisons: Vec<Comparison>,
    #[serde(default)]
    pub namespaces: BTreeMap<String, String>,
    #[serde(default)]
    pub variables: BTreeMap<String, Text>,
    #[serde(default)]
    pub parts: BTreeMap<String, Spanned<Part>>,
    #[serde(default)]
    pub names: BTreeMap<String, Text>,
    #[serde(default)]
    pub corrections: Vec<(Text, String)>,
    #[serde(default)]
    pub documents: BTreeMap<String, Document>,
    #[serde(default)]
    pub severity: BTreeMap<Text, Level>,
    #[serde(default)]
    pub adjust: Vec<Adjust>,
    #[serde(default)]
    pub rule: Vec<Spanned<Row>>,
    #[serde(default)]
    pub requirement: Vec<Requirement>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Part {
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
#[serde(deny_unknown_fields)]
pub struct Document {
    pub when: Text,
    #[serde(default)]
    pub facts: BTreeMap<String, Text>,
    /// Pairs of XPaths: the second gives a value for each item that the first selects.
    #[serde(default)]
    pub facts_for_each: BTreeMap<String, (Text, Text)>,
    #[serde(default)]
    pub keep: bool,
    #[serde(default)]
    pub describes_files: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Objects {
    pub key: Vec<String>,
    pub folder_with: Vec<Text>,
    #[serde(default)]
    pub files: Vec<Text>,
    #[serde(default)]
    pub same_share: Vec<(Text, String)>,
    pub confirm: Option<Text>,
    pub folder_names: Option<Text>,
    pub backups: Option<Text>,
    #[serde(default)]
    pub stores: Vec<Store>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Store {
    pub name: String,
    pub share: Text,
    pub marks: Text,
    pub path: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Adjust {
    pub rule: Text,
    pub severity: Level,
    pub document: Option<Text>,
    pub at: Text,
    pub says: Option<String>,
}

/// A requirement that no rule of the pack carries.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub source: String,
    pub says: String,
    /// The core rules that check it.
    #[serde(default)]
    pub by: Vec<Text>,
    pub unchecked: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Across {
    Unique,
    Series,
}

/// A rule, or one of its rows.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    pub id: Option<Text>,
    pub source: Option<String>,
    pub summary: Option<String>,
    pub explanation: Option<String>,
    pub document: Option<Text>,
    #[serde(default)]
    pub for_lists: bool,
    #[serde(default)]
    pub rows: Vec<Spanned<Row>>,

    pub severity: Option<Severity>,
    pub help: Option<Text>,
    #[serde(rename = "in")]
    pub within: Option<Text>,
    pub when: Option<Text>,
    pub at: Option<Text>,
    pub count: Option<Spanned<Count>>,
    #[serde(default)]
    pub once: bool,

    pub attributes: Option<Vec<String>>,
    pub children: Option<Vec<Text>>,
    pub equals: Option<Text>,
    pub one_of: Option<Vec<Text>>,
    pub matches: Option<Text>,
    pub form: Option<Text>,
    pub sequence: Option<Text>,
    pub test: Option<Text>,
    pub across: Option<Across>,
    pub no_gap: Option<Text>,
    pub same: Option<Text>,
    #[serde(default)]
    pub unique: bool,
    #[serde(default)]
    pub grammar: bool,

    pub expected: Option<String>,
    pub message: Option<Text>,
    pub group: Option<Text>,
    pub among: Option<Text>,
    #[serde(default)]
    pub ignore_case: bool,
    #[serde(default)]
    pub any_order: bool,
    #[serde(default)]
    pub may_be_empty: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or a range such as \"0..1\" or \"1..\"")]
pub enum Count {
    Exactly(usize),
    Range(String),
}

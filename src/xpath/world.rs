//! A package as XPath sees it: its files with their facts, and the documents that are kept.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::HashMap;
use roxmltree::NodeId;

use crate::finding::{Excerpt, Place};
use crate::words;
use crate::xml::{Document, Element};

#[derive(Clone)]
pub struct Fact {
    pub name: Cow<'static, str>,
    pub value: String,
    /// Where it stands in the record's path, if it is a part of the name.
    pub in_path: Option<Range<usize>>,
}

/// A file, which need not exist.
#[derive(Clone)]
pub struct Record {
    pub path: PathBuf,
    /// The path as text, with forward slashes.
    pub text: String,
    /// In a list of names.
    pub line: Option<usize>,
    pub facts: Vec<Fact>,
    /// The elements that list it, each by the path of its document.
    pub listings: Vec<(PathBuf, NodeId)>,
}

impl Record {
    /// The facts that every file may have, apart from the parts of its name.
    pub const FACTS: [&str; 18] = [
        "name",
        "folder",
        "extension",
        "role",
        "present",
        "listed",
        "read",
        "changed",
        "size",
        "format",
        "width",
        "height",
        "depth",
        "resolution",
        "pages",
        "pdf-version",
        "xml-box",
        "root",
    ];

    pub fn new(path: &Path, text: String) -> Self {
        let mut record = Self { path: path.to_owned(), text, line: None, facts: Vec::new(), listings: Vec::new() };
        let start = record.text.len() - record.name().len();
        record.set("name", record.name().to_owned());
        record.set("folder", record.text[..start.saturating_sub(1)].to_owned());
        record.set("extension", words::extension(Path::new(record.name())));
        record
    }

    pub fn name(&self) -> &str {
        self.text.rsplit('/').next().unwrap_or_default()
    }

    pub fn set(&mut self, name: impl Into<Cow<'static, str>>, value: impl ToString) {
        self.facts.push(Fact { name: name.into(), value: value.to_string(), in_path: None });
    }

    pub fn fact(&self, name: &str) -> Option<&Fact> {
        self.facts.iter().find(|fact| fact.name == name)
    }

    /// With a caret under `marked`, a stretch of the path.
    pub fn place(&self, marked: Option<Range<usize>>) -> Place {
        let column =
            self.line.map(|_| self.text[..marked.as_ref().map_or(0, |marked| marked.start)].chars().count() + 1);
        let excerpt = marked.map(|marked| {
            let start = self.text[..marked.start].rfind('/').map_or(0, |slash| slash + 1);
            let [before, marked, after] = [start..marked.start, marked.clone(), marked.end..self.text.len()]
                .map(|part| self.text[part].to_owned());
            Excerpt { before, marked, after }
        });
        Place { line: self.line, column, excerpt, ..Place::file(&self.path) }
    }
}

pub struct World<'a> {
    pub records: &'a [Record],
    /// Each with the kinds of document that it is.
    pub documents: Vec<(&'a Document, Vec<&'a str>)>,
    /// These two are made when first used, since a long list of names may need neither.
    by_path: OnceLock<HashMap<PathBuf, usize>>,
    by_name: OnceLock<HashMap<String, Vec<usize>>>,
    by_role: HashMap<&'a str, Vec<&'a Record>>,
    /// By the bytes of the path, which hash faster than its parts.
    by_listing: HashMap<(&'a OsStr, NodeId), &'a Record>,
    trees: HashMap<&'a Path, &'a Document>,
}

impl<'a> World<'a> {
    pub fn new(records: &'a [Record], documents: Vec<(&'a Document, Vec<&'a str>)>) -> Self {
        let trees = documents.iter().map(|(document, _)| (document.path(), *document)).collect();
        let (by_path, by_name, by_role, by_listing) = Default::default();
        let mut world = Self { records, documents, by_path, by_name, by_role, by_listing, trees };
        for record in records {
            if let Some(role) = record.fact("role") {
                world.by_role.entry(&role.value).or_default().push(record);
            }
            world
                .by_listing
                .extend(record.listings.iter().map(|(document, node)| ((document.as_os_str(), *node), record)));
        }
        world
    }

    pub fn at(&self, path: &Path) -> Option<&'a Record> {
        let index = || self.records.iter().map(|record| record.path.clone()).zip(0..).collect();
        self.by_path.get_or_init(index).get(path).map(|at| &self.records[*at])
    }

    pub fn named(&self, name: &str) -> Vec<&'a Record> {
        let index = || {
            let mut by_name: HashMap<String, Vec<usize>> = HashMap::default();
            for (at, record) in self.records.iter().enumerate() {
                by_name.entry(record.name().to_owned()).or_default().push(at);
            }
            by_name
        };
        self.by_name.get_or_init(index).get(name).into_iter().flatten().map(|at| &self.records[*at]).collect()
    }

    pub fn in_role(&self, role: &str) -> &[&'a Record] {
        self.by_role.get(role).map_or(&[], Vec::as_slice)
    }

    /// The files in the folder of `file` and under it. The records of a package are in order of path.
    pub fn below(&self, file: &Record) -> &'a [Record] {
        let folder = file.path.parent().unwrap_or(&file.path);
        let rest = &self.records[self.records.partition_point(|record| record.path.as_path() < folder)..];
        &rest[..rest.partition_point(|record| record.path.starts_with(folder))]
    }

    /// The file that an element lists.
    pub fn listed_by(&self, element: Element<'_>) -> Option<&'a Record> {
        self.by_listing.get(&(element.document.path().as_os_str(), element.id())).copied()
    }

    pub fn tree(&self, path: &Path) -> Option<&'a Document> {
        self.trees.get(path).copied()
    }
}

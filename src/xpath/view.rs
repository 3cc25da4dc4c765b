//! A package as XPath sees it: its files with their facts, and the documents that stay in memory.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::HashMap;

use crate::diagnostic::{Excerpt, Place};
use crate::util::paths;
use crate::xml::tree::NodeId;
use crate::xml::{Document, Element};

/// A fact is something known about a file, such as its width. An XPath reads it like an attribute.
#[derive(Clone)]
pub struct Fact {
    pub name: Cow<'static, str>,
    pub value: String,
    /// A part of the file's name stands at this range of its path.
    pub in_path: Option<Range<usize>>,
}

/// This is all that XPath knows of a file. The file need not exist: it may only be listed.
/// A folder has facts of the same form.
#[derive(Clone)]
pub struct FileFacts {
    pub path: PathBuf,
    /// This is the path as text, with forward slashes.
    pub text: String,
    /// A name that comes from a list of names stands on this line of it.
    pub line: Option<usize>,
    pub facts: Vec<Fact>,
    /// These elements list the file. Each is given by the path of its document and its node there.
    pub listings: Vec<(PathBuf, NodeId)>,
}

impl FileFacts {
    /// Every file may have these facts, apart from the parts of its name.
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

    /// A folder may have these too.
    pub const FACTS_OF_FOLDERS: [&str; 3] = ["path", "archive-entries", "is-archive"];

    pub fn new(path: &Path, text: String) -> Self {
        let mut file = Self { path: path.to_owned(), text, line: None, facts: Vec::new(), listings: Vec::new() };
        let start = file.text.len() - file.name().len();
        file.set("name", file.name().to_owned());
        file.set("folder", file.text[..start.saturating_sub(1)].to_owned());
        file.set("extension", paths::extension(Path::new(file.name())));
        file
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

    /// Gives those of `all` that lie anywhere beneath this folder. `all` are in order of path.
    pub(super) fn beneath<'a>(&self, all: &'a [Self]) -> &'a [Self] {
        let rest = &all[all.partition_point(|other| other.path <= self.path)..];
        &rest[..rest.partition_point(|other| other.path.starts_with(&self.path))]
    }

    /// Gives those of `all` that lie in this folder itself.
    pub(super) fn holds<'a>(&'a self, all: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        self.beneath(all).iter().filter(|other| other.path.parent() == Some(&self.path))
    }

    /// Gives the place of the file, with a caret under the `marked` stretch of its path.
    pub fn place(&self, marked: Option<Range<usize>>) -> Place {
        let column =
            self.line.map(|_| self.text[..marked.as_ref().map_or(0, |marked| marked.start)].chars().count() + 1);
        let excerpt = marked.map(|marked| {
            let start = self.text[..marked.start].rfind('/').map_or(0, |slash| slash + 1);
            let [before, marked, after] = [start..marked.start, marked.clone(), marked.end..self.text.len()]
                .map(|part| self.text[part].to_owned());
            Excerpt { before, marked, after }
        });
        Place { line: self.line, column, excerpt, ..Place::file(paths::or_current(&self.path)) }
    }
}

struct DocumentWithKinds<'a> {
    document: &'a Document,
    /// These are names from the pack's `[documents]`.
    kinds: Vec<&'a str>,
}

pub struct PackageView<'a> {
    /// The files of a package are in order of path.
    pub files: &'a [FileFacts],
    /// So are its folders, which puts its own first. There are none unless the profile asks about them.
    pub(super) folders: &'a [FileFacts],
    documents: Vec<DocumentWithKinds<'a>>,
    /// These two are made when first used, since a long list of names may need neither.
    by_path: OnceLock<HashMap<PathBuf, usize>>,
    by_name: OnceLock<HashMap<String, Vec<usize>>>,
    by_role: HashMap<&'a str, Vec<&'a FileFacts>>,
    /// The key has the bytes of the path, because they hash faster than its components.
    by_listing: HashMap<(&'a OsStr, NodeId), &'a FileFacts>,
    trees: HashMap<&'a Path, &'a Document>,
}

impl<'a> PackageView<'a> {
    /// Each document comes with the kinds in the pack's `[documents]` that it is of.
    pub fn new(files: &'a [FileFacts], documents: Vec<(&'a Document, Vec<&'a str>)>) -> Self {
        let trees = documents.iter().map(|(document, _)| (document.path(), *document)).collect();
        let documents = documents.into_iter().map(|(document, kinds)| DocumentWithKinds { document, kinds }).collect();
        let (by_path, by_name, by_role, by_listing) = Default::default();
        let mut view = Self { files, folders: &[], documents, by_path, by_name, by_role, by_listing, trees };
        for file in files {
            if let Some(role) = file.fact("role") {
                view.by_role.entry(&role.value).or_default().push(file);
            }
            view.by_listing.extend(file.listings.iter().map(|(document, node)| ((document.as_os_str(), *node), file)));
        }
        view
    }

    pub fn with_folders(self, folders: &'a [FileFacts]) -> Self {
        Self { folders, ..self }
    }

    pub(super) fn folder_of(&self, file: &FileFacts) -> Option<&'a FileFacts> {
        let parent = file.path.parent()?;
        self.folders.binary_search_by(|folder| folder.path.as_path().cmp(parent)).ok().map(|at| &self.folders[at])
    }

    pub fn at(&self, path: &Path) -> Option<&'a FileFacts> {
        let index = || self.files.iter().map(|file| file.path.clone()).zip(0..).collect();
        self.by_path.get_or_init(index).get(path).map(|at| &self.files[*at])
    }

    pub fn named(&self, name: &str) -> Vec<&'a FileFacts> {
        let index = || {
            let mut by_name: HashMap<String, Vec<usize>> = HashMap::default();
            for (at, file) in self.files.iter().enumerate() {
                by_name.entry(file.name().to_owned()).or_default().push(at);
            }
            by_name
        };
        self.by_name.get_or_init(index).get(name).into_iter().flatten().map(|at| &self.files[*at]).collect()
    }

    pub fn in_role(&self, role: &str) -> &[&'a FileFacts] {
        self.by_role.get(role).map_or(&[], Vec::as_slice)
    }

    /// Gives the files in the folder of `file`, and in the folders under it.
    pub fn below(&self, file: &FileFacts) -> &'a [FileFacts] {
        let folder = file.path.parent().unwrap_or(&file.path);
        let rest = &self.files[self.files.partition_point(|other| other.path.as_path() < folder)..];
        &rest[..rest.partition_point(|other| other.path.starts_with(folder))]
    }

    /// Gives the file that an element lists.
    pub fn listed_by(&self, element: Element<'_>) -> Option<&'a FileFacts> {
        self.by_listing.get(&(element.document.path().as_os_str(), element.id())).copied()
    }

    pub fn documents_of_kind(&self, kind: &str) -> impl Iterator<Item = &'a Document> {
        self.documents.iter().filter(move |it| it.kinds.contains(&kind)).map(|it| it.document)
    }

    pub fn documents(&self) -> impl Iterator<Item = &'a Document> {
        self.documents.iter().map(|it| it.document)
    }

    /// Gives the XML of a file, if that stays in memory.
    pub fn document(&self, path: &Path) -> Option<&'a Document> {
        self.trees.get(path).copied()
    }
}

//! Reads the schemas that `--schemas` names: a folder, or an OASIS catalog.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_encode;
use walkdir::WalkDir;

use super::catalog::{self, CatalogEntry};
use super::library::Schema;
use super::pin_digest::pin_digest;
use super::pins::{file_name, pins};
use crate::diagnostic::Error;
use crate::util::limits::Limits;
use crate::util::paths::{self, ESCAPED_IN_URI};
use crate::util::{os, words};
use crate::xml::{Document, Element, XmlProblem, ns};

/// Why the schemas that the user gave cannot be used at all.
#[derive(Debug)]
pub enum SchemaError {
    MalformedCatalog(Vec<XmlProblem>),
    Other(Error),
}

impl From<Error> for SchemaError {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// A schema that another includes, and that is therefore only a part of its namespace.
#[derive(PartialEq, Eq, Hash)]
struct IncludedSchema {
    namespace: String,
    file_name: String,
}

/// Gathers the schema files under one path.
struct SchemaFinder<'a> {
    /// Each file has the addresses that stand for it.
    files: BTreeMap<PathBuf, Vec<String>>,
    unusable: &'a mut Vec<String>,
}

/// A file that cannot be used is added to `unusable`, and does not keep the others from being read.
pub fn read(path: &Path, unusable: &mut Vec<String>) -> Result<Vec<Schema>, SchemaError> {
    let mut finder = SchemaFinder { files: BTreeMap::new(), unusable };
    if fs::metadata(path).map_err(Error::io(path))?.is_dir() {
        finder.xsds_under(path).iter().for_each(|file| finder.add(file, None));
        finder.add_catalogs(Vec::from_iter(Some(path.join("catalog.xml")).filter(|catalog| catalog.is_file())));
    } else if paths::extension(path) == "xsd" {
        finder.add(path, None);
    } else {
        parse(fs::read(path).map_err(Error::io(path))?, path).map_err(SchemaError::MalformedCatalog)?;
        finder.add_catalogs(vec![path.to_owned()]);
    }
    if finder.files.is_empty() {
        return Err(Error::Usage(format!("--schemas {}: no .xsd file is there", path.display())).into());
    }

    let (mut parts, mut schemas) = (HashSet::new(), Vec::new());
    for (file, aliases) in std::mem::take(&mut finder.files) {
        match schema(&file, &mut parts) {
            Ok(schema) => schemas.push(Schema { aliases, ..schema }),
            Err(reason) => finder.pass_over(&file, &reason),
        }
    }
    for schema in schemas.iter_mut().filter(|schema| schema.pin.is_none()) {
        let key = IncludedSchema { namespace: schema.namespace.clone(), file_name: file_name(&schema.url).to_owned() };
        schema.is_part = parts.contains(&key);
    }
    Ok(schemas)
}

impl SchemaFinder<'_> {
    fn pass_over(&mut self, file: &Path, reason: &str) {
        let line = format!("{}: {reason}", paths::to_text(file));
        if !self.unusable.contains(&line) {
            self.unusable.push(line);
        }
    }

    fn add(&mut self, file: &Path, alias: Option<String>) {
        if let Ok(file) = os::canonical(file)
            && file.is_file()
        {
            self.files.entry(file).or_default().extend(alias);
        }
    }

    fn xsds_under(&mut self, folder: &Path) -> Vec<PathBuf> {
        let mut found = Vec::new();
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) => found.extend(Some(entry.into_path()).filter(|file| paths::extension(file) == "xsd")),
                Err(error) => {
                    let reason = error.io_error().map_or("it is a link to a folder above it".into(), words::cause);
                    self.pass_over(error.path().unwrap_or(folder), &reason);
                }
            }
        }
        found
    }

    /// Adds the schemas of these catalogs, and of those that they name.
    fn add_catalogs(&mut self, mut pending: Vec<PathBuf>) {
        let mut seen = HashSet::new();
        while let Some(path) = pending.pop() {
            if !seen.insert(paths::real(&path)) {
                continue;
            }
            let document = match bytes_of(&path).and_then(|bytes| parse(bytes, &path).map_err(|it| in_words(&it))) {
                Ok(document) => document,
                Err(reason) => {
                    self.pass_over(&path, &reason);
                    continue;
                }
            };
            for entry in catalog::entries(document.root(), &Path::new(".").join(&path)) {
                match entry {
                    CatalogEntry::Schema { address, file } => self.add(&file, address),
                    CatalogEntry::Rewrite { start, prefix } => self.add_rewritten(&start, &prefix),
                    CatalogEntry::Catalog(next) => pending.push(next),
                }
            }
        }
    }

    /// The prefix may be a folder, a file, or the start of the names of some.
    fn add_rewritten(&mut self, start: &str, prefix: &Path) {
        let (folder, first_letters) = match (prefix.parent(), prefix.file_name()) {
            _ if prefix.is_dir() => (prefix, String::new()),
            (Some(folder), Some(name)) if folder.is_dir() && !paths::to_text(prefix).ends_with('/') => {
                (folder, name.to_string_lossy().into_owned())
            }
            _ => return,
        };
        for file in self.xsds_under(folder) {
            if let Some(rest) = paths::relative(&file, folder).strip_prefix(&first_letters) {
                self.add(&file, Some(format!("{start}{rest}")));
                // The address then supplies the slash after the folder.
                if first_letters.is_empty() && !start.ends_with('/') {
                    self.add(&file, Some(format!("{start}/{rest}")));
                }
            }
        }
    }
}

fn bytes_of(file: &Path) -> Result<Vec<u8>, String> {
    fs::read(file).map_err(|error| words::cause(&error))
}

fn parse(bytes: Vec<u8>, file: &Path) -> Result<Document, Vec<XmlProblem>> {
    let mut problems = Vec::new();
    Document::parse(file, bytes, &Limits::default(), &mut problems).ok_or(problems)
}

fn in_words(problems: &[XmlProblem]) -> String {
    let syntax = problems.iter().find_map(|problem| match problem {
        XmlProblem::Syntax { error, .. } => Some(format!("it is not well-formed XML: {error}")),
        _ => None,
    });
    syntax.unwrap_or_else(|| "it is too large or too deep".into())
}

/// Yields the addresses of the schemas that are parts of this one.
pub fn included(schema: Element<'_>) -> impl Iterator<Item = String> {
    let parts = schema.elements().filter(|child| matches!(child.name(), "include" | "redefine"));
    parts.filter_map(|part| Some(part.attribute("schemaLocation")?.text.into_owned()))
}

/// Reads one schema, and adds those that it includes to `parts`. An official one is known by its digest, or else by its
/// name.
fn schema(file: &Path, parts: &mut HashSet<IncludedSchema>) -> Result<Schema, String> {
    let (bytes, origin) = (bytes_of(file)?, paths::to_text(file));
    let url =
        format!("{}{}", paths::address_start(&origin), percent_encode(&os::portable(file.as_os_str()), ESCAPED_IN_URI));
    let digest = pin_digest(&bytes);
    if let Some(pin) = pins().iter().find(|pin| pin.has_digest(&digest)) {
        return Ok(Schema { url, ..Schema::official(pin, origin, bytes.into()) });
    }
    let document = parse(bytes.clone(), file).map_err(|problems| in_words(&problems))?;
    let root = document.root();
    if (root.namespace(), root.name()) != (ns::XSD, "schema") {
        return Err("it is not an XML schema".into());
    }
    let namespace = root.attribute("targetNamespace").map(|value| value.text.into_owned()).unwrap_or_default();
    for location in included(root) {
        parts.insert(IncludedSchema { namespace: namespace.clone(), file_name: file_name(&location).to_owned() });
    }
    let pin = pins()
        .iter()
        .find(|pin| pin.namespace == namespace && file_name(&pin.url).eq_ignore_ascii_case(file_name(&url)));
    let imported = root.children("import").filter_map(|import| Some(import.attribute("namespace")?.text.into_owned()));
    Ok(Schema {
        pin,
        differs_from_pin: pin.is_some(),
        imports: pin.iter().flat_map(|pin| pin.imports.clone()).chain(imported).collect(),
        is_part: pin.is_some_and(|pin| pin.is_auxiliary),
        namespace,
        url,
        origin,
        bytes: bytes.into(),
        ..Schema::default()
    })
}

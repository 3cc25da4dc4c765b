//! Reads the schemas that `--schemas` names: a folder, or an OASIS catalog.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::{percent_decode_str, percent_encode};
use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use super::library::{OfficialSchema, Schema, file_name, pins};
use crate::diagnostic::Error;
use crate::util::limits::Limits;
use crate::util::paths::{self, ESCAPED_IN_URI};
use crate::xml::{Document, XmlProblem, ns};

/// Why the schemas that the user gave cannot be used.
#[derive(Debug)]
pub enum SchemaError {
    Malformed(Vec<XmlProblem>),
    Other(Error),
}

impl From<Error> for SchemaError {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Each schema file, with the addresses that stand for it.
type SchemaFiles = BTreeMap<PathBuf, Vec<String>>;

/// A schema that another includes, and that is therefore only a part of its namespace.
#[derive(PartialEq, Eq, Hash)]
struct IncludedSchema {
    namespace: String,
    file_name: String,
}

pub fn read(path: &Path) -> Result<Vec<Schema>, SchemaError> {
    let mut files = SchemaFiles::new();
    let mut catalogs = Vec::new();
    if fs::metadata(path).map_err(Error::io(path))?.is_dir() {
        add_folder(path, &mut files)?;
        catalogs.extend(Some(path.join("catalog.xml")).filter(|catalog| catalog.is_file()));
    } else if paths::extension(path) == "xsd" {
        add(path, None, &mut files);
    } else {
        catalogs.push(path.to_owned());
    }
    let mut seen = HashSet::new();
    while let Some(catalog) = catalogs.pop() {
        if seen.insert(catalog.canonicalize().map_err(Error::io(&catalog))?) {
            catalogs.extend(add_catalog(&catalog, &mut files)?);
        }
    }
    if files.is_empty() {
        return Err(Error::Usage(format!("--schemas {}: no .xsd file is there", path.display())).into());
    }

    let mut parts = HashSet::new();
    let schemas = files.into_iter().map(|(file, aliases)| schema(&file, aliases, &mut parts));
    let mut schemas = schemas.collect::<Result<Vec<_>, _>>()?;
    for schema in &mut schemas {
        let key = IncludedSchema { namespace: schema.namespace.clone(), file_name: file_name(&schema.url).to_owned() };
        schema.is_part = schema.pin.is_none() && parts.contains(&key);
    }
    Ok(schemas)
}

fn add(file: &Path, alias: Option<String>, files: &mut SchemaFiles) {
    if let Ok(file) = file.canonicalize()
        && file.is_file()
    {
        files.entry(file).or_default().extend(alias);
    }
}

fn add_folder(folder: &Path, files: &mut SchemaFiles) -> Result<(), SchemaError> {
    for entry in WalkDir::new(folder).follow_links(true) {
        let entry = entry.map_err(|error| Error::io(folder)(error.into()))?;
        if paths::extension(entry.path()) == "xsd" {
            add(entry.path(), None, files);
        }
    }
    Ok(())
}

/// Adds the schemas that a catalog lists, and returns the further catalogs that it names.
fn add_catalog(catalog: &Path, files: &mut SchemaFiles) -> Result<Vec<PathBuf>, SchemaError> {
    let (document, _) = parse(catalog)?;
    let local = |uri: &str| {
        let path = percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri)).decode_utf8_lossy();
        catalog.with_file_name("").join(&*path)
    };
    let mut further = Vec::new();
    for entry in document.root().descendants() {
        let value = |name| entry.attribute(name).map(|value| value.text.into_owned());
        if let Some(uri) = value("uri").filter(|uri| uri.to_lowercase().ends_with(".xsd")) {
            add(&local(&uri), value("name").or_else(|| value("systemId")), files);
        } else if let Some(folder) = value("rewritePrefix").map(|uri| local(&uri)).filter(|f| f.is_dir()) {
            add_folder(&folder, files)?;
        } else if let Some(next) = value("catalog") {
            further.push(local(&next));
        }
    }
    Ok(further)
}

fn parse(file: &Path) -> Result<(Document, Vec<u8>), SchemaError> {
    let bytes = fs::read(file).map_err(Error::io(file))?;
    let mut problems = Vec::new();
    match Document::parse(file, bytes.clone(), &Limits::default(), &mut problems) {
        Some(document) => Ok((document, bytes)),
        None => Err(SchemaError::Malformed(problems)),
    }
}

/// Reads one schema, and adds those that it includes to `parts`.
fn schema(file: &Path, aliases: Vec<String>, parts: &mut HashSet<IncludedSchema>) -> Result<Schema, SchemaError> {
    let (document, bytes) = parse(file)?;
    let root = document.root();
    if (root.namespace(), root.name()) != (ns::XSD, "schema") {
        return Err(Error::Usage(format!("{} is not an XML schema", file.display())).into());
    }
    let namespace = root.attribute("targetNamespace").map(|value| value.text.into_owned()).unwrap_or_default();
    let attributes = |element, name| root.children(element).filter_map(move |child| child.attribute(name));
    for location in attributes("include", "schemaLocation").chain(attributes("redefine", "schemaLocation")) {
        parts.insert(IncludedSchema { namespace: namespace.clone(), file_name: file_name(&location.text).to_owned() });
    }
    let url = format!("file://{}", percent_encode(file.as_os_str().as_encoded_bytes(), ESCAPED_IN_URI));
    Ok(Schema {
        pin: official(&namespace, file_name(&url), &bytes),
        imports: attributes("import", "namespace").map(|value| value.text.into_owned()).collect(),
        namespace,
        url,
        aliases,
        is_part: false,
        origin: paths::to_text(file),
        bytes: Cow::Owned(bytes),
        content_models: Default::default(),
    })
}

/// Finds the official schema that a file is a copy of, by its digest or else by its name.
fn official(namespace: &str, name: &str, bytes: &[u8]) -> Option<&'static OfficialSchema> {
    let digest = hex::encode(Sha256::digest(bytes));
    let candidates = || pins().iter().filter(|pin| pin.namespace == namespace);
    let is_copy =
        |pin: &&OfficialSchema| pin.sha256 == digest || pin.carrier.as_ref().is_some_and(|c| c.sha256 == digest);
    candidates().find(is_copy).or_else(|| candidates().find(|pin| file_name(&pin.url).eq_ignore_ascii_case(name)))
}

//! Reads the schemas that `--schemas` names: a folder, or an OASIS catalog.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::{percent_decode_str, percent_encode};
use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use super::library::{Pin, Schema, file_name, pins};
use crate::error::Error;
use crate::limits::Limits;
use crate::package::href::ESCAPED;
use crate::words;
use crate::xml::{Document, ns};

/// Each schema file, with the addresses that stand for it.
type Files = BTreeMap<PathBuf, Vec<String>>;

pub fn read(path: &Path) -> Result<Vec<Schema>, Error> {
    let mut files = Files::new();
    let mut catalogs = Vec::new();
    if fs::metadata(path).map_err(Error::io(path))?.is_dir() {
        add_folder(path, &mut files)?;
        catalogs.extend(Some(path.join("catalog.xml")).filter(|catalog| catalog.is_file()));
    } else if words::extension(path) == "xsd" {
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
        return Err(Error::Usage(format!("--schemas {}: no .xsd file is there", path.display())));
    }

    let mut parts = HashSet::new();
    let schemas = files.into_iter().map(|(file, aliases)| schema(&file, aliases, &mut parts));
    let mut schemas = schemas.collect::<Result<Vec<_>, _>>()?;
    for schema in &mut schemas {
        let key = (schema.namespace.clone(), file_name(&schema.url).to_owned());
        schema.is_part = schema.pin.is_none() && parts.contains(&key);
    }
    Ok(schemas)
}

fn add(file: &Path, alias: Option<String>, files: &mut Files) {
    if let Ok(file) = file.canonicalize()
        && file.is_file()
    {
        files.entry(file).or_default().extend(alias);
    }
}

fn add_folder(folder: &Path, files: &mut Files) -> Result<(), Error> {
    for entry in WalkDir::new(folder).follow_links(true) {
        let entry = entry.map_err(|error| Error::io(folder)(error.into()))?;
        if words::extension(entry.path()) == "xsd" {
            add(entry.path(), None, files);
        }
    }
    Ok(())
}

/// Returns the further catalogs that this one names.
fn add_catalog(catalog: &Path, files: &mut Files) -> Result<Vec<PathBuf>, Error> {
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

fn parse(file: &Path) -> Result<(Document, Vec<u8>), Error> {
    let bytes = fs::read(file).map_err(Error::io(file))?;
    let mut findings = Vec::new();
    match Document::parse(file, bytes.clone(), &Limits::default(), &mut findings) {
        Some(document) => Ok((document, bytes)),
        None => Err(Error::Diagnosed(findings)),
    }
}

/// Adds the namespace and file name of each schema that this one includes to `parts`.
fn schema(file: &Path, aliases: Vec<String>, parts: &mut HashSet<(String, String)>) -> Result<Schema, Error> {
    let (document, bytes) = parse(file)?;
    let root = document.root();
    if (root.namespace(), root.name()) != (ns::XSD, "schema") {
        return Err(Error::Usage(format!("{} is not an XML schema", file.display())));
    }
    let namespace = root.attribute("targetNamespace").map(|value| value.text.into_owned()).unwrap_or_default();
    let attributes = |element, name| root.children(element).filter_map(move |child| child.attribute(name));
    for location in attributes("include", "schemaLocation").chain(attributes("redefine", "schemaLocation")) {
        parts.insert((namespace.clone(), file_name(&location.text).to_owned()));
    }
    let url = format!("file://{}", percent_encode(file.as_os_str().as_encoded_bytes(), ESCAPED));
    Ok(Schema {
        pin: official(&namespace, file_name(&url), &bytes),
        imports: attributes("import", "namespace").map(|value| value.text.into_owned()).collect(),
        namespace,
        url,
        aliases,
        is_part: false,
        origin: words::path(file),
        bytes: Cow::Owned(bytes),
        grammar: Default::default(),
    })
}

fn official(namespace: &str, name: &str, bytes: &[u8]) -> Option<&'static Pin> {
    let digest = hex::encode(Sha256::digest(bytes));
    let candidates = || pins().iter().filter(|pin| pin.namespace == namespace);
    let is_copy = |pin: &&Pin| pin.sha256 == digest || pin.carrier.as_ref().is_some_and(|c| c.sha256 == digest);
    candidates().find(is_copy).or_else(|| candidates().find(|pin| file_name(&pin.url).eq_ignore_ascii_case(name)))
}

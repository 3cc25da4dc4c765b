//! Holds the schemas at hand: those embedded at build time, those that were fetched, and those that the user adds.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::content_models::ContentModels;
use super::declarations::Declarations;
use super::folder::{self, SchemaError};
use super::libxml2::{self, CompiledSchema};
use super::pins::{OfficialSchema, file_name, pins};
use crate::util::limits::Limits;
use crate::util::{paths, words};
use crate::xml::{Document, ns};

/// `build.rs` writes this table. Each row has the URL of a schema, where the build found it, and its bytes.
static EMBEDDED: &[(&str, &str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/schemas.rs"));

#[derive(Default)]
pub struct Schema {
    /// This is set if the schema is an official one.
    pub pin: Option<&'static OfficialSchema>,
    /// It has the file name of its pin but other bytes, so it may be somebody's changed copy.
    pub differs_from_pin: bool,
    pub namespace: String,
    /// libxml2 knows the schema by this address, and resolves its includes against it.
    pub url: String,
    /// These are the addresses that a catalog gives the schema.
    pub aliases: Vec<String>,
    pub imports: Vec<String>,
    /// It is never chosen by itself, as when another schema includes it.
    pub is_part: bool,
    pub origin: String,
    pub bytes: Cow<'static, [u8]>,
    pub(super) content_models: OnceLock<Option<ContentModels>>,
    pub(super) declarations: OnceLock<Declarations>,
}

impl Schema {
    pub(super) fn official(pin: &'static OfficialSchema, origin: String, bytes: Cow<'static, [u8]>) -> Self {
        let (namespace, url, imports) = (pin.namespace.clone(), pin.url.clone(), pin.imports.clone());
        Self { pin: Some(pin), namespace, url, imports, is_part: pin.is_auxiliary, origin, bytes, ..Self::default() }
    }

    fn parse(&self) -> Option<Document> {
        Document::parse(Path::new(""), self.bytes.to_vec(), &Limits::default(), &mut Vec::new())
    }

    /// Returns the content models for the fast path. They are read only for ALTO, whose files are large and plain.
    pub(super) fn content_models(&self) -> Option<&ContentModels> {
        let read = || {
            self.pin.filter(|pin| pin.name == "ALTO")?;
            ContentModels::read(self.parse()?.root())
        };
        self.content_models.get_or_init(read).as_ref()
    }

    pub fn title(&self) -> String {
        self.pin.map_or_else(|| file_name(&self.url).to_owned(), OfficialSchema::title)
    }

    /// Returns the bytes for libxml2. The schema of an older XLink is not pinned, so the present one takes its place.
    fn to_compile(&self) -> Vec<u8> {
        match (self.pin.and_then(|pin| pin.old_xlink.as_deref()), str::from_utf8(&self.bytes)) {
            (Some(old), Ok(text)) => text.replace(old, ns::XLINK).into_bytes(),
            // The libxml2 of the downloads knows few encodings, so it gets UTF-8, which needs no declaration.
            _ if self.pin.is_none() || self.differs_from_pin => {
                let text = crate::xml::decode::decode(self.bytes.to_vec()).text;
                let declared = text.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
                declared.map_or(&*text, |(_, rest)| rest).into()
            }
            _ => self.bytes.to_vec(),
        }
    }
}

type Compilation = Result<Arc<CompiledSchema>, String>;

pub struct SchemaLibrary {
    pub schemas: Vec<Schema>,
    /// This is the folder of fetched schemas, if any came from there.
    pub fetched_from: Option<String>,
    /// Each of these names a file that was passed over, and says why.
    pub unusable: Vec<String>,
    compiled: Mutex<HashMap<Vec<usize>, Compilation>>,
}

impl SchemaLibrary {
    /// Has the embedded schemas, and those in the user's folders or catalogs.
    pub fn new(folders: &[PathBuf]) -> Result<Self, SchemaError> {
        Self::with_fetched(None, folders)
    }

    /// Also has the pinned schemas that lie in the folder `fetched`, which need not exist.
    pub fn with_fetched(fetched: Option<&Path>, folders: &[PathBuf]) -> Result<Self, SchemaError> {
        libxml2::initialise();
        let embedded = EMBEDDED.iter().filter_map(|(url, origin, bytes)| {
            let pin = pins().iter().find(|pin| pin.url == *url)?;
            Some(Schema::official(pin, format!("embedded, from {origin}"), Cow::Borrowed(bytes)))
        });
        let mut library =
            Self { schemas: embedded.collect(), fetched_from: None, unusable: Vec::new(), compiled: Mutex::default() };
        if let Some(folder) = fetched.filter(|folder| folder.is_dir()) {
            library.add_fetched(folder);
        }
        for path in folders {
            library.schemas.extend(folder::read(path, &mut library.unusable)?);
        }
        // A download that broke off can leave a schema without what it includes.
        let absent = library.absent();
        for schema in &mut library.schemas {
            schema.is_part |= schema.pin.is_some_and(|pin| pin.needed().any(|needed| absent.contains(&needed)));
        }
        Ok(library)
    }

    /// The pins say all that is needed of these files, so they are not parsed, which keeps the start quick.
    fn add_fetched(&mut self, folder: &Path) {
        for pin in self.absent() {
            let file = folder.join(pin.saved_name());
            let bytes = match std::fs::read(&file) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => continue,
                Err(error) => Err(words::cause(&error)),
                Ok(bytes) if pin.verify(&bytes).is_ok() => Ok(bytes),
                Ok(_) => Err("it is not the pinned file; `metslint schemas fetch` replaces it".into()),
            };
            match bytes {
                Ok(bytes) => {
                    self.schemas.push(Schema::official(pin, paths::to_text(&file), bytes.into()));
                    self.fetched_from.get_or_insert_with(|| paths::to_text(folder));
                }
                Err(reason) => self.unusable.push(format!("{}: {reason}", paths::to_text(&file))),
            }
        }
    }

    /// Returns the official schemas that are not at hand.
    pub fn absent(&self) -> Vec<&'static OfficialSchema> {
        pins().iter().filter(|pin| self.index_of(pin).is_none()).collect()
    }

    fn index_of(&self, pin: &OfficialSchema) -> Option<usize> {
        self.schemas.iter().position(|schema| schema.pin == Some(pin))
    }

    /// Returns the index of an official schema, if it is at hand and can judge a document.
    pub(super) fn at_hand(&self, pin: &OfficialSchema) -> Option<usize> {
        self.schemas.iter().position(|schema| schema.pin == Some(pin) && !schema.is_part)
    }

    /// Returns the types of values that a schema declares, together with those that it includes.
    pub(super) fn declarations(&self, index: usize) -> &Declarations {
        self.schemas[index].declarations.get_or_init(|| {
            let (mut parts, mut documents) = (vec![&self.schemas[index]], Vec::new());
            let mut next = 0;
            while let Some(part) = parts.get(next).copied() {
                next += 1;
                let Some(document) = part.parse() else { continue };
                for location in folder::included(document.root()) {
                    let beside = format!("{}{location}", part.url.trim_end_matches(|c| c != '/'));
                    let found = self.at_address(&location).or_else(|| self.at(&beside));
                    parts.extend(found.filter(|found| !parts.iter().any(|known| std::ptr::eq(*known, *found))));
                }
                documents.push(document);
            }
            Declarations::read(&documents)
        })
    }

    /// Compiles these schemas together, once in a run.
    pub(super) fn compile(&self, chosen: &[usize]) -> Compilation {
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let resolve = |url: &str| self.at(url).map(Schema::to_compile);
        let compile = || CompiledSchema::new(&self.importing_schema(chosen), &resolve).map(Arc::new);
        compiled.entry(chosen.to_vec()).or_insert_with(compile).clone()
    }

    /// Returns the schemas that are compiled for the chosen ones, each after those that it imports. One that a schema
    /// needs takes the place of any other in its namespace, as DCMI terms do not compile with simple Dublin Core.
    pub(super) fn with_imports(&self, chosen: &[usize]) -> Vec<usize> {
        let ordered = |chosen: &[usize]| {
            let (mut seen, mut ordered) = (Vec::new(), Vec::new());
            chosen.iter().for_each(|index| self.order(*index, chosen, &mut seen, &mut ordered));
            ordered
        };
        let plain = ordered(chosen);
        let imported = |pin: &'static OfficialSchema| pin.needed().filter(|needed| needed.namespace != pin.namespace);
        let needed = plain.iter().filter_map(|index| self.schemas[*index].pin).flat_map(imported);
        let needed = Vec::from_iter(needed.filter_map(|pin| self.index_of(pin)));
        if needed.is_empty() { plain } else { ordered(&[&needed, chosen].concat()) }
    }

    /// Writes a schema that only imports the chosen ones. libxml2 keeps the first import of a namespace, so what a
    /// schema needs goes before it, and wins over the address that it gives itself.
    fn importing_schema(&self, chosen: &[usize]) -> String {
        let escape = |text: &str| text.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
        let import = |schema: &Schema| match (escape(&schema.namespace), escape(&schema.url)) {
            (namespace, url) if namespace.is_empty() => format!(r#"<import schemaLocation="{url}"/>"#),
            (namespace, url) => format!(r#"<import namespace="{namespace}" schemaLocation="{url}"/>"#),
        };
        let imports: String = self.with_imports(chosen).into_iter().map(|index| import(&self.schemas[index])).collect();
        format!(r#"<schema xmlns="{}" targetNamespace="urn:metslint">{imports}</schema>"#, ns::XSD)
    }

    /// Adds the schema at `index` to `ordered`, after those that it imports.
    fn order<'a>(&'a self, index: usize, chosen: &[usize], seen: &mut Vec<&'a str>, ordered: &mut Vec<usize>) {
        let schema = &self.schemas[index];
        if seen.contains(&schema.namespace.as_str()) {
            return;
        }
        seen.push(&schema.namespace);
        for namespace in &schema.imports {
            let in_use = chosen.iter().copied().find(|&other| self.schemas[other].namespace == *namespace);
            if let Some(needed) = in_use.or_else(|| self.newest(namespace)) {
                self.order(needed, chosen, seen, ordered);
            }
        }
        ordered.push(index);
    }

    fn at_address(&self, url: &str) -> Option<&Schema> {
        self.schemas.iter().find(|schema| schema.url == url || schema.aliases.iter().any(|alias| alias == url))
    }

    /// Finds the schema at an address, or else one with the same file name.
    fn at(&self, url: &str) -> Option<&Schema> {
        self.at_address(url).or_else(|| self.schemas.iter().find(|schema| file_name(&schema.url) == file_name(url)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_embedded_schema_compiles() {
        let library = SchemaLibrary::new(&[]).unwrap();
        assert!(library.absent().iter().all(|pin| pin.carrier.is_none()));
        for (index, schema) in library.schemas.iter().enumerate() {
            assert_eq!(library.compile(&[index]).err(), None, "{}", schema.title());
        }
    }
}

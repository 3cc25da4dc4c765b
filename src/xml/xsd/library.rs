//! Holds the schemas at hand, which are those embedded at build time and those that the user adds.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use serde::Deserialize;

use super::content_models::ContentModels;
use super::folder;
use super::libxml2::{self, CompiledSchema};
use crate::util::limits::Limits;
use crate::xml::Document;

/// `build.rs` writes this table. Each row has the URL of a schema, where the build found it, and its bytes.
static EMBEDDED: &[(&str, &str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/schemas.rs"));

/// An official schema. `rules/schemas.toml` explains the fields.
#[derive(Deserialize)]
pub struct OfficialSchema {
    pub name: String,
    pub version: String,
    pub namespace: String,
    pub url: String,
    pub sha256: String,
    pub carrier: Option<Carrier>,
    #[serde(default)]
    pub imports: Vec<String>,
    #[serde(default)]
    pub covers: Vec<String>,
    #[serde(default)]
    pub adds: Vec<String>,
    #[serde(default)]
    pub widens: Vec<String>,
}

#[derive(Deserialize)]
pub struct Carrier {
    pub sha256: String,
}

/// Returns the official schemas. Older versions of a standard come before newer ones.
pub fn pins() -> &'static [OfficialSchema] {
    #[derive(Deserialize)]
    struct Pins {
        schema: Vec<OfficialSchema>,
    }
    static PINS: LazyLock<Pins> =
        LazyLock::new(|| toml::from_str(include_str!("../../../rules/schemas.toml")).expect("build.rs read it too"));
    &PINS.schema
}

pub struct Schema {
    /// This is set if the schema is an official one.
    pub pin: Option<&'static OfficialSchema>,
    pub namespace: String,
    /// libxml2 knows the schema by this address, and resolves its includes against it.
    pub url: String,
    /// These are the addresses that a catalog gives the schema.
    pub aliases: Vec<String>,
    pub imports: Vec<String>,
    /// Another schema includes this one, so it is only a part of its namespace.
    pub is_part: bool,
    pub origin: String,
    pub bytes: Cow<'static, [u8]>,
    pub(super) content_models: OnceLock<Option<ContentModels>>,
}

impl Schema {
    /// Returns the content models for the fast path. They are read only for ALTO, whose files are large and plain.
    pub(super) fn content_models(&self) -> Option<&ContentModels> {
        let read = || {
            self.pin.filter(|pin| pin.name == "ALTO")?;
            ContentModels::read(
                Document::parse(Path::new(""), self.bytes.to_vec(), &Limits::default(), &mut Vec::new())?.root(),
            )
        };
        self.content_models.get_or_init(read).as_ref()
    }

    pub fn title(&self) -> String {
        match self.pin {
            Some(pin) => format!("{} {}", pin.name, pin.version),
            None => file_name(&self.url).to_owned(),
        }
    }
}

/// Returns the last part of a URL or of a Windows or Unix path.
pub fn file_name(location: &str) -> &str {
    location.rsplit(['/', '\\']).next().unwrap_or(location)
}

type Compilation = Result<Arc<CompiledSchema>, String>;

pub struct SchemaLibrary {
    pub schemas: Vec<Schema>,
    compiled: Mutex<HashMap<Vec<usize>, Compilation>>,
}

impl SchemaLibrary {
    pub fn new(folders: &[PathBuf]) -> Result<Self, folder::SchemaError> {
        libxml2::initialise();
        let embedded = EMBEDDED.iter().filter_map(|(url, origin, bytes)| {
            let pin = pins().iter().find(|pin| pin.url == *url)?;
            Some(Schema {
                pin: Some(pin),
                namespace: pin.namespace.clone(),
                url: pin.url.clone(),
                aliases: Vec::new(),
                imports: pin.imports.clone(),
                is_part: false,
                origin: format!("embedded, from {origin}"),
                bytes: Cow::Borrowed(bytes),
                content_models: OnceLock::new(),
            })
        });
        let mut schemas: Vec<Schema> = embedded.collect();
        for path in folders {
            schemas.extend(folder::read(path)?);
        }
        Ok(Self { schemas, compiled: Mutex::default() })
    }

    /// Returns the official schemas that are not at hand.
    pub fn absent(&self) -> Vec<&'static OfficialSchema> {
        pins()
            .iter()
            .filter(|pin| !self.schemas.iter().any(|schema| schema.pin.is_some_and(|had| had.url == pin.url)))
            .collect()
    }

    /// Compiles these schemas together, once in a run.
    pub(super) fn compile(&self, chosen: &[usize]) -> Compilation {
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let compile = || CompiledSchema::new(&self.importing_schema(chosen), &|url| self.bytes_at(url)).map(Arc::new);
        compiled.entry(chosen.to_vec()).or_insert_with(compile).clone()
    }

    /// Writes a schema that only imports the chosen ones. libxml2 keeps the first import of a namespace, so what a
    /// schema needs goes before it, and wins over the address that it gives itself.
    fn importing_schema(&self, chosen: &[usize]) -> String {
        let (mut seen, mut ordered) = (Vec::new(), Vec::new());
        for &index in chosen {
            self.order(index, chosen, &mut seen, &mut ordered);
        }
        let escape = |text: &str| text.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
        let import = |schema: &Schema| match (escape(&schema.namespace), escape(&schema.url)) {
            (namespace, url) if namespace.is_empty() => format!(r#"<import schemaLocation="{url}"/>"#),
            (namespace, url) => format!(r#"<import namespace="{namespace}" schemaLocation="{url}"/>"#),
        };
        let imports: String = ordered.into_iter().map(import).collect();
        format!(r#"<schema xmlns="{}" targetNamespace="urn:metslint">{imports}</schema>"#, crate::xml::ns::XSD)
    }

    /// Adds the schema at `index` to `ordered`, after those that it imports.
    fn order<'a>(&'a self, index: usize, chosen: &[usize], seen: &mut Vec<&'a str>, ordered: &mut Vec<&'a Schema>) {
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
        ordered.push(schema);
    }

    fn bytes_at(&self, url: &str) -> Option<&[u8]> {
        let by = |matches: &dyn Fn(&Schema) -> bool| self.schemas.iter().find(|schema| matches(schema));
        by(&|schema| schema.url == url || schema.aliases.iter().any(|alias| alias == url))
            .or_else(|| by(&|schema| file_name(&schema.url) == file_name(url)))
            .map(|schema| &*schema.bytes)
    }
}

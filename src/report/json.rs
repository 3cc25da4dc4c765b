//! The JSON report.

use std::fmt;
use std::io::{self, BufReader, Write};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserializer, Serialize};

use super::{PackageReport, Renderer, Summary};
use crate::error::Error;
use crate::words;

const FORMAT_VERSION: u32 = 1;

#[derive(Default)]
pub struct Json {
    has_packages: bool,
}

impl Renderer for Json {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let tool = format!(r#"{{ "name": "metslint", "version": "{}" }}"#, env!("CARGO_PKG_VERSION"));
        write!(out, "{{\n  \"format_version\": {FORMAT_VERSION},\n  \"tool\": {tool},\n  \"packages\": [")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let comma = if std::mem::replace(&mut self.has_packages, true) { "," } else { "" };
        write!(out, "{comma}\n    {}", indented(package, "\n    ")?)
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        writeln!(out, "\n  ],\n  \"summary\": {}\n}}", indented(summary, "\n  ")?)
    }
}

/// A line break inside a string is escaped, so each real one is the printer's.
fn indented(value: &impl Serialize, new_line: &str) -> io::Result<String> {
    Ok(serde_json::to_string_pretty(value)?.replace('\n', new_line))
}

/// The items of a JSON array, one on each line.
#[derive(Default)]
pub struct List {
    has_items: bool,
}

impl List {
    pub fn push(&mut self, out: &mut dyn Write, item: &impl Serialize) -> io::Result<()> {
        let comma = if std::mem::replace(&mut self.has_items, true) { "," } else { "" };
        write!(out, "{comma}\n{}", serde_json::to_string(item)?)
    }
}

type Take<'a> = &'a mut dyn FnMut(PackageReport) -> Result<(), Error>;

/// Gives `take` the packages of a saved report one by one, since they may not all fit in memory.
pub fn read(path: &Path, take: Take<'_>) -> Result<Summary, Error> {
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    // PowerShell saves what is piped to it as UTF-16.
    let text = BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file));
    let (mut json, mut packages) = (serde_json::Deserializer::from_reader(text), Packages { take, failure: None });
    let summary = json.deserialize_map(Saved(&mut packages)).and_then(|summary| json.end().map(|()| summary));
    let fault = |why: String| Error::Usage(format!("{} {why}", words::path(path)));
    summary.map_err(|error| match packages.failure {
        Some(failure) => failure,
        None if error.is_io() => Error::io(path)(error.into()),
        None if error.is_eof() => fault("is cut off".into()),
        None => fault(format!("is not a JSON report that this metslint reads: {error}")),
    })
}

struct Packages<'a> {
    take: Take<'a>,
    failure: Option<Error>,
}

struct Saved<'p, 'a>(&'p mut Packages<'a>);

impl<'de> Visitor<'de> for Saved<'_, '_> {
    type Value = Summary;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a report")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Summary, A::Error> {
        let (mut version, mut packages, mut summary) = (None, None, None);
        while let Some(key) = map.next_key::<String>()? {
            match &*key {
                "format_version" => version = Some(map.next_value::<u32>()?),
                "packages" => packages = Some(map.next_value_seed(&mut *self.0)?),
                "summary" => summary = Some(map.next_value()?),
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
            if let Some(other) = version.filter(|version| *version != FORMAT_VERSION) {
                return Err(de::Error::custom(format!("it has format_version {other}, not {FORMAT_VERSION}")));
            }
        }
        version
            .and(packages)
            .and(summary)
            .ok_or_else(|| de::Error::custom("it lacks format_version, packages or summary"))
    }
}

impl<'de> DeserializeSeed<'de> for &mut Packages<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut Packages<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of packages")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(package) = list.next_element()? {
            (self.take)(package).map_err(|failure| de::Error::custom(self.failure.insert(failure)))?;
        }
        Ok(())
    }
}

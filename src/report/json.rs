//! The JSON report.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{PackageReport, Renderer, Summary};
use crate::error::Error;
use crate::words;
use crate::xml::decode::decode;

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

#[derive(Deserialize)]
pub struct Saved {
    format_version: u32,
    pub packages: Vec<PackageReport>,
    pub summary: Summary,
}

pub fn read(path: &Path) -> Result<Saved, Error> {
    // PowerShell saves what is piped to it as UTF-16.
    let text = decode(std::fs::read(path).map_err(Error::io(path))?).text;
    let fault = |why: String| Error::Usage(format!("{} {why}", words::path(path)));
    match serde_json::from_str::<Saved>(&text) {
        Ok(saved) if saved.format_version == FORMAT_VERSION => Ok(saved),
        Ok(saved) => {
            Err(fault(format!("has format_version {}; this metslint reads {FORMAT_VERSION}", saved.format_version)))
        }
        Err(error) if error.is_eof() => Err(fault("is cut off".into())),
        Err(error) => Err(fault(format!("is not a JSON report of metslint: {error}"))),
    }
}

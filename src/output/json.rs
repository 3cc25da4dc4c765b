//! The JSON report.

use std::io::{self, Write};

use serde::Serialize;

use super::Renderer;
use crate::results::saved::FORMAT_VERSION;
use crate::results::{PackageReport, RunRecord, Summary};

#[derive(Default)]
pub struct Json {
    has_packages: bool,
}

impl Renderer for Json {
    fn start(&mut self, out: &mut dyn Write, _: &RunRecord) -> io::Result<()> {
        let tool = format!(r#"{{ "name": "metslint", "version": "{}" }}"#, env!("CARGO_PKG_VERSION"));
        write!(out, "{{\n  \"format_version\": {FORMAT_VERSION},\n  \"tool\": {tool},\n  \"packages\": [")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let comma = if std::mem::replace(&mut self.has_packages, true) { "," } else { "" };
        write!(out, "{comma}\n    {}", indented(package, "\n    ")?)
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let (run, summary) = (indented(&summary.run, "\n  ")?, indented(summary, "\n  ")?);
        writeln!(out, "\n  ],\n  \"summary\": {summary},\n  \"run\": {run}\n}}")
    }
}

/// A line break inside a string is escaped, so each real one is the printer's.
fn indented(value: &impl Serialize, new_line: &str) -> io::Result<String> {
    Ok(serde_json::to_string_pretty(value)?.replace('\n', new_line))
}

/// The items of a JSON array, one on each line.
#[derive(Default)]
pub struct JsonArray {
    has_items: bool,
}

impl JsonArray {
    pub fn push(&mut self, out: &mut dyn Write, item: &impl Serialize) -> io::Result<()> {
        let comma = if std::mem::replace(&mut self.has_items, true) { "," } else { "" };
        write!(out, "{comma}\n{}", serde_json::to_string(item)?)
    }
}

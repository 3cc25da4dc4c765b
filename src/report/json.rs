//! The JSON report.

use std::io::{self, Write};

use serde::Serialize;

use super::{PackageReport, Renderer, Summary};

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

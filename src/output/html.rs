//! One page that carries the report as data, and draws it by script.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::json::JsonArray;
use super::{Renderer, RulesMet};
use crate::results::{PackageReport, Summary};

const TEMPLATE: &str = include_str!("../../reports/template.html");

pub struct Html {
    rules: RulesMet,
    list: JsonArray,
}

impl Html {
    pub fn new(rules: RulesMet) -> Self {
        Self { rules, list: JsonArray::default() }
    }
}

fn halves() -> (&'static str, &'static str) {
    TEMPLATE.split_once("{{report}}").expect("the template has a place for the report")
}

/// With no `<`, the data cannot end its element.
fn embed(out: &mut dyn Write, json: &[u8]) -> io::Result<()> {
    out.write_all(String::from_utf8_lossy(json).replace('<', "\\u003c").as_bytes())
}

impl Renderer for Html {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{}{{\"packages\":[", halves().0)
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.rules.note(package);
        let mut json = Vec::new();
        self.list.push(&mut json, package)?;
        embed(out, &json)
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let rules: BTreeMap<_, _> =
            self.rules.met.iter().map(|(id, rule)| (id, [&rule.summary, &rule.explanation])).collect();
        let (rules, notes) = (serde_json::to_string(&rules)?, serde_json::to_string(&summary.left_out())?);
        let summary = serde_json::to_string(summary)?;
        embed(out, format!("\n],\"rules\":{rules},\"notes\":{notes},\"summary\":{summary}}}").as_bytes())?;
        out.write_all(halves().1.as_bytes())
    }
}

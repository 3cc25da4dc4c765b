//! One page that carries the report as data, and draws it by script.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::LazyLock;

use regex::{Captures, Regex};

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

/// This finds `<` and each character that cannot be seen, other than tabs and line ends. JSON has already escaped the
/// first 32, and an escaped backslash is matched so that it is not taken for the start of such an escape.
static NOT_SHOWN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\\[\\bf]|\\u00[01][0-9a-f]|[<\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}--\n]")
        .expect("a valid pattern")
});

/// With no `<`, the data cannot end its element. Invisible characters are spelt out, since they could turn a name
/// round or make two names look the same.
fn embed(out: &mut dyn Write, json: &[u8]) -> io::Result<()> {
    let json = String::from_utf8_lossy(json);
    let safe = NOT_SHOWN.replace_all(&json, |found: &Captures<'_>| match &found[0] {
        "<" => r"\u003c".to_owned(),
        r"\\" => r"\\".to_owned(),
        hidden => {
            let text: String = serde_json::from_str(&format!("\"{hidden}\"")).unwrap_or_default();
            format!("\\{}", text.escape_unicode())
        }
    });
    out.write_all(safe.as_bytes())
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

//! One page that answers the first questions in plain HTML, and carries the whole report as data for its script.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::html_overview::Overview;
use super::json::JsonArray;
use super::spool::Spool;
use super::{Renderer, RulesMet};
use crate::results::{PackageReport, Summary};

const TEMPLATE: &str = include_str!("../../reports/template.html");

pub struct Html {
    rules: RulesMet,
    /// This has what each requirement says, by its ID. It goes into the page only if some package has a conformance.
    requirements: BTreeMap<String, String>,
    has_conformance: bool,
    list: JsonArray,
    overview: Overview,
    /// The data waits here, since the overview goes before it.
    data: Spool,
}

impl Html {
    pub fn new(rules: RulesMet, requirements: BTreeMap<String, String>) -> Self {
        let (list, overview, data) = Default::default();
        Self { rules, requirements, has_conformance: false, list, overview, data }
    }
}

/// Gives the start of a page up to its body, which the page of a comparison shares.
pub(super) fn head(title: &str) -> String {
    TEMPLATE.split_inclusive("</style>\n").next().unwrap_or_default().replace("metslint report", title)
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
    fn package(&mut self, _: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.rules.note(package);
        self.has_conformance |= package.conformance.is_some();
        self.overview.add(package);
        let mut json = Vec::new();
        self.list.push(&mut json, package)?;
        embed(&mut self.data, &json)
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let mut template = TEMPLATE.split("{{}}");
        let mut next = || template.next().expect("the template has three places");
        write!(
            out,
            "{}{}{}{}{}{{\"packages\":[",
            next(),
            self.overview.answers(summary),
            next(),
            self.overview.packages(),
            next()
        )?;
        self.data.empty_into(out)?;
        let rules: BTreeMap<_, _> =
            self.rules.met.iter().map(|(id, rule)| (id, [&rule.summary, &rule.explanation])).collect();
        let (rules, summary) = (serde_json::to_string(&rules)?, serde_json::to_string(summary)?);
        self.requirements.retain(|_, _| self.has_conformance);
        let requirements = serde_json::to_string(&self.requirements)?;
        let rest = format!("\n],\"rules\":{rules},\"requirements\":{requirements},\"summary\":{summary}}}");
        embed(out, rest.as_bytes())?;
        out.write_all(next().as_bytes())
    }
}

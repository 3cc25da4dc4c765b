//! One page that answers the first questions in plain HTML, and carries the whole report as data for its script.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::html_overview::{Overview, PlainPackages};
use super::html_page::{VIEW_SCRIPT, embed, fill, head};
use super::json::JsonArray;
use super::markup::escape;
use super::spool::Spool;
use super::{Renderer, RulesMet};
use crate::diagnostic::words;
use crate::results::{PackageReport, Summary};

const TEMPLATE: &str = include_str!("../../reports/template.html");

pub struct Html {
    rules: RulesMet,
    /// This has what each requirement says, by its ID. It goes into the page only if some package has a conformance.
    requirements: BTreeMap<String, String>,
    has_conformance: bool,
    list: JsonArray,
    overview: Overview,
    plain: PlainPackages,
    /// The data waits here, since the overview goes before it.
    data: Spool,
}

impl Html {
    pub fn new(rules: RulesMet, requirements: BTreeMap<String, String>) -> Self {
        let (list, overview, plain, data) = Default::default();
        Self { rules, requirements, has_conformance: false, list, overview, plain, data }
    }
}

impl Renderer for Html {
    fn package(&mut self, _: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        self.rules.note(package);
        self.has_conformance |= package.conformance.is_some();
        self.overview.add(package);
        self.plain.add(package);
        let mut json = Vec::new();
        self.list.push(&mut json, package)?;
        embed(&mut self.data, &json)
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let mut template = TEMPLATE.split("{{}}");
        let mut next = || fill(template.next().expect("the template has three places"), VIEW_SCRIPT);
        write!(out, "{}{}", head(&words!("metslint report")), next())?;
        if summary.is_unfinished {
            let warning =
                words!("This check was stopped before its end. It is no pass, whatever the packages below show.");
            writeln!(out, "<p id=\"stopped\" class=\"fail\">{}</p>", escape(&warning))?;
        }
        writeln!(out, "<p><small>{}</small></p>", escape(&summary.run.in_words()))?;
        write!(out, "{}{}{}{}{{\"packages\":[", self.overview.answers(summary), next(), self.plain.html(), next())?;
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

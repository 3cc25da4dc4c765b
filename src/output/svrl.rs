//! The Schematron Validation Report Language: ISO/IEC 19757-3, Annex D. One document holds the whole run.

use std::io::{self, Write};

use super::Renderer;
use super::markup::escape;
use crate::checks::schematron::may_hinder_rules;
use crate::diagnostic::{AssertionRecord, AttachedText, Finding};
use crate::results::{PackageReport, RunRecord, Summary};
use crate::schematron::ID_PREFIX;

pub struct Svrl;

fn attributes(all: &[(&str, Option<&str>)]) -> String {
    all.iter().filter_map(|(name, value)| Some(format!(" {name}=\"{}\"", escape((*value)?)))).collect()
}

/// A check that could not be made stands as a failed assertion, since SVRL with none reads as a pass.
fn stand_in() -> AssertionRecord {
    AssertionRecord {
        element: "assert".into(),
        pattern: None,
        context: "/".into(),
        test: "false()".into(),
        location: "/".into(),
        role: Some("error".into()),
        flag: None,
        diagnostics: Vec::new(),
        properties: Vec::new(),
    }
}

fn write_attached(out: &mut dyn Write, kind: &str, attached: &AttachedText) -> io::Result<()> {
    // A saved report may have been edited.
    let xml = attached.xml.as_deref().filter(|xml| roxmltree::Document::parse(&format!("<a>{xml}</a>")).is_ok());
    let text = escape(&attached.text.replace(['\n', '\r', '\t'], " "));
    let (id, language) = (escape(&attached.id), attributes(&[("xml:lang", attached.language.as_deref())]));
    let content = format!("<svrl:text{language}>{}</svrl:text>", xml.unwrap_or(&text));
    writeln!(out, "    <svrl:{kind}-reference {kind}=\"{id}\">{content}</svrl:{kind}-reference>")
}

fn write_finding(out: &mut dyn Write, finding: &Finding, record: &AssertionRecord) -> io::Result<()> {
    let element = if record.element == "report" { "successful-report" } else { "failed-assert" };
    let own = attributes(&[
        ("id", Some(finding.rule.strip_prefix(ID_PREFIX).unwrap_or(&finding.rule))),
        ("test", Some(&record.test)),
        ("location", Some(&record.location)),
        ("role", record.role.as_deref()),
        ("flag", record.flag.as_deref()),
    ]);
    writeln!(out, "  <svrl:fired-rule context=\"{}\"/>\n  <svrl:{element}{own}>", escape(&record.context))?;
    record.diagnostics.iter().try_for_each(|it| write_attached(out, "diagnostic", it))?;
    record.properties.iter().try_for_each(|it| write_attached(out, "property", it))?;
    writeln!(out, "    <svrl:text>{}</svrl:text>\n  </svrl:{element}>", escape(&finding.message.to_string()))
}

impl Renderer for Svrl {
    fn start(&mut self, out: &mut dyn Write, _: &RunRecord) -> io::Result<()> {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
        writeln!(out, "<svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\">")
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let others = package.errors().filter(|finding| finding.schematron.is_none()).count();
        let (name, verdict) = (escape(&package.path), package.verdict_in_words());
        writeln!(out, "  <!-- verdict: {verdict}; errors of other rules: {others} -->")?;
        let (stand_in, mut last) = (stand_in(), None);
        for finding in package.findings.iter().flat_map(|it| std::iter::once(it).chain(&it.folded)) {
            let Some(record) = finding.schematron.as_deref().or(may_hinder_rules(finding).then_some(&stand_in)) else {
                continue;
            };
            let pattern = attributes(&[("id", record.pattern.as_deref()), ("documents", Some(&finding.place.file))]);
            if last.as_ref() != Some(&pattern) {
                writeln!(out, "  <svrl:active-pattern{pattern}/>")?;
            }
            last = Some(pattern);
            write_finding(out, finding, record)?;
        }
        if last.is_none() { writeln!(out, "  <svrl:active-pattern documents=\"{name}\"/>") } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut dyn Write, _: &Summary) -> io::Result<()> {
        writeln!(out, "</svrl:schematron-output>")
    }
}

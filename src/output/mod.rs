//! Writes reports in each format. Only here, and in the library's interface, do findings become words.

pub mod changes;
pub mod csv;
pub mod damaged;
pub mod diff;
pub mod gitlab;
pub mod html;
pub mod html_overview;
pub mod html_page;
pub mod human;
pub mod inventory;
pub mod json;
pub mod junit;
pub mod lines;
mod markup;
pub mod premis;
pub mod sarif;
mod snippet;
mod spool;
pub mod svrl;

use std::io::{self, Write};

use crate::diagnostic::{Catalogue, Rule, Topic};
use crate::results::{PackageReport, RunRecord, Summary};

/// The rules that a report has to explain.
pub struct RulesMet {
    known: Catalogue,
    met: Catalogue,
}

impl RulesMet {
    pub fn new(known: Catalogue) -> Self {
        Self { known, met: Catalogue::new() }
    }

    fn note(&mut self, package: &PackageReport) {
        for finding in &package.findings {
            // A saved report may come from a pack that is not at hand.
            let bare = || Rule {
                id: finding.rule.clone(),
                severity: finding.severity,
                about: Topic::Package,
                summary: finding.rule.clone(),
                explanation: "".into(),
                help: finding.help.to_string().into(),
                source: finding.source.clone(),
            };
            self.met
                .entry(finding.rule.to_string())
                .or_insert_with(|| self.known.remove(&*finding.rule).map_or_else(bare, |rule| rule.translated()));
        }
    }
}

/// Writes a report piece by piece, as its packages finish.
pub trait Renderer {
    fn start(&mut self, _out: &mut dyn Write, _run: &RunRecord) -> io::Result<()> {
        Ok(())
    }
    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}

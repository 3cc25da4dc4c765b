//! The formats of a report, as `--format` names them.

use crate::diagnostic::Catalogue;
use crate::output::{Renderer, RulesMet, gitlab, html, human, json, junit, lines, sarif};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum ReportFormat {
    /// Diagnostics with source excerpts
    #[default]
    Human,
    /// The whole report, for programs
    Json,
    /// One line for each finding, which editors can jump to
    Short,
    /// SARIF 2.1.0
    Sarif,
    /// JUnit XML
    Junit,
    /// Annotations for GitHub Actions
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// One page to open in a browser
    Html,
    /// For a spreadsheet
    Csv,
}

impl ReportFormat {
    /// Whether it has a place for what is said about the whole run.
    pub fn has_summary(self) -> bool {
        matches!(self, Self::Human | Self::Json | Self::Html | Self::Sarif)
    }

    pub fn renderer(
        self,
        style: human::Style,
        rules: &dyn Fn() -> Catalogue,
        deny_warnings: bool,
    ) -> Box<dyn Renderer> {
        let rules = || RulesMet::new(rules());
        match self {
            Self::Human => Box::new(human::Human::new(style)),
            Self::Json => Box::<json::Json>::default(),
            Self::Short => Box::new(lines::Short),
            Self::Sarif => Box::new(sarif::Sarif::new(rules())),
            Self::Junit => Box::new(junit::Junit::new(deny_warnings)),
            Self::Github => Box::new(lines::Github),
            Self::Gitlab => Box::<gitlab::Gitlab>::default(),
            Self::Html => Box::new(html::Html::new(rules())),
            Self::Csv => Box::new(lines::Csv),
        }
    }
}

//! The formats of a report, as `--format` names them.

use std::path::Path;

use crate::output::{
    Renderer, RulesMet, csv, damaged, gitlab, html, human, inventory, json, junit, lines, premis, sarif, svrl,
};
use crate::profile::Profiles;
use crate::util::paths;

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
    /// PREMIS 3 events of validation and fixity check
    Premis,
    /// CSV with a row for every file, its state and its digest
    Inventory,
    /// The files to restore, for rsync --files-from
    Damaged,
    /// The findings of Schematron rules, in SVRL
    Svrl,
}

impl ReportFormat {
    /// Whether it has a place for what is said about the whole run.
    pub fn has_summary(self) -> bool {
        matches!(self, Self::Human | Self::Json | Self::Html | Self::Sarif | Self::Premis)
    }

    /// Whether it says what a summary would about the files in no package, as a finding.
    pub fn needs_note_on_outside(self) -> bool {
        !self.has_summary() && !matches!(self, Self::Inventory | Self::Damaged | Self::Svrl)
    }

    /// Gives the format that a file of this name is probably meant to have.
    pub fn suggested_by(file: &Path) -> Option<&'static str> {
        let names = [
            ("html", "html"),
            ("htm", "html"),
            ("json", "json"),
            ("csv", "csv"),
            ("sarif", "sarif"),
            ("svrl", "svrl"),
            ("xml", "junit or premis"),
        ];
        names.into_iter().find(|(extension, _)| *extension == paths::extension(file)).map(|(_, format)| format)
    }

    pub fn renderer(self, style: human::Style, profiles: &Profiles, deny_warnings: bool) -> Box<dyn Renderer> {
        let rules = || RulesMet::new(profiles.catalogue());
        match self {
            Self::Human => Box::new(human::Human::new(style)),
            Self::Json => Box::<json::Json>::default(),
            Self::Short => Box::new(lines::Short),
            Self::Sarif => Box::new(sarif::Sarif::new(rules())),
            Self::Junit => Box::new(junit::Junit::new(deny_warnings)),
            Self::Github => Box::new(lines::Github),
            Self::Gitlab => Box::<gitlab::Gitlab>::default(),
            Self::Html => Box::new(html::Html::new(rules(), profiles.requirement_texts())),
            Self::Csv => Box::<csv::Csv>::default(),
            Self::Premis => Box::<premis::Premis>::default(),
            Self::Inventory => Box::new(inventory::InventoryCsv),
            Self::Svrl => Box::new(svrl::Svrl),
            Self::Damaged => Box::<damaged::DamagedList>::default(),
        }
    }
}

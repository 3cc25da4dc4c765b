//! Turns rule packs into profiles, and holds packages to them.
//!
//! A *pack* is one TOML file. A *profile* is a pack together with all the packs that it extends, ready to run.
//!
//! | Folder | Job |
//! |---|---|
//! | `pack/` | It reads a pack as it is written, and places mistakes in its text. |
//! | `names/` | It holds file names and values to the pack's forms. |
//! | `eval/` | It runs the rows of the rules, and makes their findings. |
//! | `compile/` | It checks a chain of packs, and makes one [`Profile`] of them. |
//!
//! Each of these uses only those above it in the table.

mod compile;
mod conformance;
mod conventions;
mod dead_rules;
mod definitions;
mod detect;
mod documents;
mod eval;
mod mets;
mod names;
mod objects;
mod pack;
mod profiles;
mod reading;
mod requirements;
mod rule;
mod schematron;
mod translations;

use std::path::PathBuf;

pub use conformance::{RequirementStates, WhatWasChecked};
pub use dead_rules::{DeadRule, ElementMeant, Futility};
pub use documents::{Retention, note_root};
pub use eval::{CrossPackageKey, Evaluation, FilesKnown};
#[cfg(test)]
pub use pack::Pack;
pub use pack::toml_file::{from_toml, mistake, read_text};
pub use pack::{Across, FALLBACK_PROFILE, Requirement, Spanned};
pub use profiles::Profiles;
pub use reading::ReadingRules;
pub use requirements::NamedRequirement;
pub use rule::PackRule;
pub use translations::load_catalogue;

use crate::model::property::Comparison;
use crate::xml::xsd::SchemaSettings;
use crate::xpath::{Expr, FileFacts, Pattern, Variables};

/// docs/pack-reference.md explains the fields that are named after keys of a pack.
pub struct Profile {
    /// It ends in the version, if the profile is one of several that its pack has.
    pub name: String,
    /// This is the name of the last pack of the chain.
    pub own_pack: String,
    /// This is what `--profile` takes to load that pack.
    pub location: String,
    /// The profile holds packages to this version of its specification.
    pub version: Option<String>,
    /// A package gets one of these versions in place of the profile itself. The newest is the last.
    pub versions: Vec<String>,
    pub title: String,
    pub about: Option<String>,
    /// This is a hash of the text of all its packs, by which a journal knows whether they have changed.
    pub digest: u64,
    /// These are the names of the packs that it extends, the furthest first.
    pub bases: Vec<String>,
    pub cases: Option<CasesFile>,
    pub rules: Vec<PackRule>,
    pub schematron: Vec<schematron::PackSchematron>,
    definitions: Vec<definitions::Definition>,
    /// These have no level, and are listed on the profile's page.
    pub requirements: Vec<Requirement>,
    pub named_requirements: Vec<NamedRequirement>,
    /// A rule for each of these requirements is turned off.
    silenced_requirements: Vec<String>,
    /// Some XPath asks about folders, so they have to be listed.
    pub sees_folders: bool,
    pub schema_settings: SchemaSettings,
    pub skipped_comparisons: Vec<Comparison>,
    /// A file group with one of these values of `USE` holds deposited content.
    pub deposit_uses: Vec<String>,
    detect: Option<Expr>,
    claimed_version: Option<Expr>,
    /// The top folder of a package has subfolders with these names.
    package_folders: Vec<String>,
    variables: Variables,
    medium_prefixes: Vec<String>,
    reading: ReadingRules,
    /// These hold instead for a package that was found by its `[objects]`.
    reading_of_objects: ReadingRules,
    grammar: names::NameGrammar,
    objects: Option<objects::ObjectRules>,
    loose_images: Option<LooseImages>,
    /// This finds, in a file's name, the part that says which package the file belongs to.
    package_name: Option<Pattern>,
    /// Folders, bags and archives are its packages as they stand.
    is_without_mets: bool,
    superseded: Option<Expr>,
    href_bases: Vec<Expr>,
    documents: Vec<documents::DocumentKind>,
    adjustments: Vec<eval::Adjustment>,
    severities: Vec<eval::SeveritySetting>,
    dead_rule_watch: dead_rules::DeadRuleWatch,
}

/// This says where the test cases of a pack are.
#[derive(Clone)]
pub enum CasesFile {
    /// The path starts in `corpus/`, which is compiled into the binary.
    Embedded(PathBuf),
    OnDisk(PathBuf),
}

/// A folder of images with such names is a package, although it has no METS.
struct LooseImages {
    /// This is the name of the pack that has the key `loose_images`.
    pack: String,
    names: Pattern,
}

impl Profile {
    /// Adds the file's role and the parts of its name to its facts, if the name fits one of the pack's forms.
    pub fn parse_name(&self, file: &mut FileFacts) {
        self.grammar.annotate(file);
    }

    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty()
            || !self.schematron.is_empty()
            || !self.adjustments.is_empty()
            || !self.named_requirements.is_empty()
    }
}

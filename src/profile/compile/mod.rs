//! Checks a pack and the packs that it extends, and makes one profile of them.

mod describe;
mod requirements;
mod rows;
mod rules;
mod settings;
mod sought;
mod template;
mod vocabulary;

use twox_hash::XxHash3_64;

use super::dead_rules::DeadRuleWatch;
use super::definitions::Definition;
use super::documents::{DocumentFact, DocumentKind, Retention};
use super::names::NameGrammar;
use super::objects::ObjectRules;
use super::pack::layer::{Declaration, Layer, merged};
use super::pack::{DocumentTable, Pack, Text};
use super::schematron::PackSchematron;
use super::{CasesFile, LooseImages, Profile, ReadingRules};
use crate::diagnostic::{Error, Rule};
use crate::xml::xsd::SchemaSettings;
use crate::xpath::Vocabulary;

/// `layers` begin with the furthest base. A pack may cite the `core` rules, and may not take their IDs.
pub fn compile(layers: &[Layer], core: &[&Rule]) -> Result<Profile, Error> {
    let (top, bases) = (&layers[layers.len() - 1], &layers[..layers.len() - 1]);
    let (vocabulary, variables) = vocabulary::compile(layers)?;
    let grammar = NameGrammar::compile(layers)?;
    let pattern = |found: &Declaration<Text>| found.layer.pattern(found.written, str::to_owned);
    let loose_images = last_with(layers, |pack| &pack.loose_images)
        .map(|found| pattern(&found).map(|names| LooseImages { pack: found.layer.pack.name.clone(), names }));
    let documents = merged(layers, |pack| &pack.documents).into_iter();
    let documents = documents.map(|(name, table)| document_kind(name, table, &vocabulary));
    let is_version_open = layers.iter().all(|layer| layer.named_version.is_none());
    let versions = layers.iter().rev().map(|layer| layer.pack.version_names()).find(|names| !names.is_empty());
    let claimed_version = last_with(layers, |pack| &pack.claimed_version);
    let mut profile = Profile {
        name: top.named_version.as_ref().map_or(top.pack.name.clone(), |it| format!("{}-{it}", top.pack.name)),
        own_pack: top.pack.name.clone(),
        location: top.location(),
        version: top.version.clone(),
        versions: versions.filter(|_| is_version_open).unwrap_or_default(),
        claimed_version: claimed_version.map(|it| it.layer.xpath(it.written, &vocabulary)).transpose()?,
        package_folders: layers.iter().rev().find_map(|layer| layer.pack.package_folders.clone()).unwrap_or_default(),
        requirements: requirements::others(layers),
        named_requirements: requirements::named(layers, &vocabulary)?,
        title: top.pack.title.clone().unwrap_or_default(),
        about: top.pack.about.clone(),
        digest: layers.iter().fold(0, |seed, layer| XxHash3_64::oneshot_with_seed(seed, layer.source.text.as_bytes())),
        bases: bases.iter().map(|layer| layer.pack.name.clone()).collect(),
        cases: top.pack.cases.as_ref().map(|file| cases_file(top, file)),
        detect: top.pack.detect.as_ref().map(|test| top.xpath(test, &vocabulary)).transpose()?,
        loose_images: loose_images.transpose()?,
        package_name: last_with(layers, |pack| &pack.package_name).as_ref().map(pattern).transpose()?,
        is_without_mets: layers.iter().any(|layer| layer.pack.without_mets),
        objects: ObjectRules::compile(layers, &grammar)?,
        documents: documents.collect::<Result<_, _>>()?,
        // An outline has no rules, and so nothing to explain.
        definitions: if layers.iter().all(|layer| layer.pack.rule.is_empty()) {
            Vec::new()
        } else {
            Definition::all(layers)
        },
        variables,
        grammar,
        // Each layer in turn adds to the rest.
        rules: Vec::new(),
        schematron: Vec::new(),
        silenced_requirements: Vec::new(),
        sees_folders: false,
        schema_settings: SchemaSettings::default(),
        skipped_comparisons: Vec::new(),
        deposit_uses: Vec::new(),
        medium_prefixes: Vec::new(),
        reading: ReadingRules::USUAL,
        reading_of_objects: ReadingRules::OF_OBJECTS,
        superseded: None,
        href_bases: Vec::new(),
        adjustments: Vec::new(),
        severities: Vec::new(),
        dead_rule_watch: DeadRuleWatch::default(),
    };
    for layer in layers {
        profile.add_rules(layer, &vocabulary, core)?;
        for table in &layer.pack.schematron {
            let loaded = PackSchematron::load(layer, table, &vocabulary)?;
            profile.digest = XxHash3_64::oneshot_with_seed(profile.digest, &loaded.rules.digest.to_be_bytes());
            profile.schematron.push(loaded);
        }
        profile.add_reading_settings(layer, &vocabulary)?;
        profile.add_schema_settings(layer)?;
        profile.check_cited_rules(layer, core)?;
        profile.add_severities(layer, &vocabulary)?;
        layer.check_reworded()?;
        layer.load_translations()?;
    }
    let dead_rule_watch = sought::watch(&profile, layers, &vocabulary);
    Ok(Profile { sees_folders: vocabulary.sees_folders.get(), dead_rule_watch, ..profile })
}

/// Gives the value of a top-level key in the last pack that has it.
fn last_with(layers: &[Layer], key: fn(&Pack) -> &Option<Text>) -> Option<Declaration<'_, Text>> {
    layers.iter().rev().find_map(|layer| Some(Declaration { layer, written: key(&layer.pack).as_ref()? }))
}

fn cases_file(layer: &Layer, file: &str) -> CasesFile {
    if layer.is_built_in() {
        CasesFile::Embedded(file.into())
    } else {
        CasesFile::OnDisk(layer.source.path.with_file_name(file))
    }
}

fn document_kind(
    name: &str,
    Declaration { layer, written }: Declaration<'_, DocumentTable>,
    vocabulary: &Vocabulary,
) -> Result<DocumentKind, Error> {
    let mut facts = Vec::new();
    for (name, value) in &written.facts {
        facts.push(DocumentFact { name: name.clone(), for_each: None, value: layer.xpath(value, vocabulary)? });
    }
    for (name, (each, value)) in &written.facts_for_each {
        let for_each = Some(layer.path(each, vocabulary)?);
        facts.push(DocumentFact { name: name.clone(), for_each, value: layer.xpath(value, vocabulary)? });
    }
    let retention = match written {
        DocumentTable { describes_files: true, .. } => Retention::DescribesFiles,
        DocumentTable { keep: true, .. } => Retention::Kept,
        _ => Retention::Dropped,
    };
    Ok(DocumentKind {
        name: name.to_owned(),
        when: layer.xpath(&written.when, vocabulary)?,
        facts,
        retention,
        first_for_schema: written.first_for_schema.as_ref().map(|path| layer.path(path, vocabulary)).transpose()?,
    })
}

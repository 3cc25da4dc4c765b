//! Checks a pack and the packs under it, and makes one profile of them.

use std::collections::BTreeMap;

use toml::Spanned;
use twox_hash::XxHash3_64;

use super::adjust::Adjustment;
use super::grammar::Grammar;
use super::layer::{Layer, circularity, merged};
use super::objects::Objects;
use super::pack::{self, Text};
use super::{DocumentKind, PackRule, Profile, row};
use crate::error::Error;
use crate::finding::Severity;
use crate::rules::{self, Rule};
use crate::xml::xsd::{Tailoring, pins};
use crate::xpath::{Expr, Pattern, Record, Variables, Vocabulary};

/// `layers` begin with the furthest base.
pub fn compile(layers: &[Layer]) -> Result<Profile, Error> {
    let (top, bases) = (&layers[layers.len() - 1], &layers[..layers.len() - 1]);
    let (variables, parts, documents) =
        (merged(layers, |p| &p.variables), merged(layers, |p| &p.parts), merged(layers, |p| &p.documents));
    if let Some((name, (layer, part))) =
        parts.iter().find(|(name, _)| Record::FACTS.contains(name) || variables.contains_key(*name))
    {
        return Err(layer.fault(
            part.span(),
            format!("a part cannot be called \"{name}\", since a variable or a fact of every file is"),
        ));
    }
    let vocabulary = Vocabulary {
        namespaces: merged(layers, |p| &p.namespaces)
            .into_iter()
            .map(|(prefix, (_, uri))| (prefix.to_owned(), uri.as_str().into()))
            .collect(),
        variables: variables.keys().chain(parts.keys()).map(|name| (*name).to_owned()).collect(),
        documents: documents.keys().map(|name| (*name).to_owned()).collect(),
        roles: merged(layers, |p| &p.names).into_keys().map(str::to_owned).collect(),
        is_built_in: top.is_built_in,
    };
    let grammar = Grammar::compile(layers)?;
    let mut profile = Profile {
        name: top.pack.name.clone(),
        title: top.pack.title.clone().unwrap_or_default(),
        digest: layers.iter().fold(0, |seed, layer| XxHash3_64::oneshot_with_seed(seed, layer.source.text.as_bytes())),
        bases: bases.iter().map(|layer| layer.pack.name.clone()).collect(),
        detect: top.pack.detect.as_ref().map(|test| top.xpath(test, &vocabulary)).transpose()?,
        loose_images: last_pattern(layers, |pack| &pack.loose_images)?,
        package_name: last_pattern(layers, |pack| &pack.package_name)?.map(|(_, pattern)| pattern),
        is_without_mets: layers.iter().any(|layer| layer.pack.without_mets),
        cases: top.pack.cases.as_ref().map(|file| {
            (if top.is_built_in { file.into() } else { top.source.path.with_file_name(file) }, top.is_built_in)
        }),
        required_schemas: Vec::new(),
        tailoring: Tailoring::default(),
        skipped_comparisons: Vec::new(),
        variables: compile_variables(&variables, &vocabulary)?,
        rules: Vec::new(),
        objects: Objects::compile(layers, &grammar)?,
        grammar,
        superseded: None,
        href_bases: Vec::new(),
        documents: Vec::new(),
        adjustments: Vec::new(),
        severities: Vec::new(),
        requirements: Vec::new(),
    };
    for (name, (layer, document)) in documents {
        let facts = document.facts.iter().map(|(fact, text)| Ok((fact.clone(), None, layer.xpath(text, &vocabulary)?)));
        let for_each = document.facts_for_each.iter().map(|(fact, (each, value))| {
            Ok((fact.clone(), Some(layer.path(each, &vocabulary)?), layer.xpath(value, &vocabulary)?))
        });
        let facts = facts.chain(for_each).collect::<Result<_, Error>>()?;
        let (is_kept, describes_files) = (document.keep || document.describes_files, document.describes_files);
        profile.documents.push(DocumentKind {
            name: name.to_owned(),
            when: layer.xpath(&document.when, &vocabulary)?,
            facts,
            is_kept,
            describes_files,
        });
    }
    for layer in layers {
        profile.add_rules(layer, &vocabulary)?;
        profile.add_settings(layer, &vocabulary)?;
    }
    Ok(profile)
}

/// That of the last pack which has the key, with that pack's name.
fn last_pattern(layers: &[Layer], key: fn(&pack::Pack) -> &Option<Text>) -> Result<Option<(String, Pattern)>, Error> {
    let last = layers.iter().rev().find_map(|layer| Some((layer, key(&layer.pack).as_ref()?)));
    last.map(|(layer, text)| Ok((layer.pack.name.clone(), layer.pattern(text, str::to_owned)?))).transpose()
}

fn compile_variables(written: &BTreeMap<&str, (&Layer, &Text)>, vocabulary: &Vocabulary) -> Result<Variables, Error> {
    let compiled = written.iter().map(|(name, (layer, text))| Ok(((*name).to_owned(), layer.xpath(text, vocabulary)?)));
    let variables: Variables = compiled.collect::<Result<_, Error>>()?;
    for (name, (layer, text)) in written {
        if let Some(fault) = circularity(name, |name| variables.get(name).map(Expr::variables).unwrap_or_default()) {
            return Err(layer.fault(text.span(), format!("the variable ${name} {fault}")));
        }
    }
    Ok(variables)
}

impl Profile {
    fn add_rules(&mut self, layer: &Layer, vocabulary: &Vocabulary) -> Result<(), Error> {
        let mut ids = Vec::new();
        for written in &layer.pack.rule {
            let rule = self.compile_rule(layer, written, vocabulary)?;
            if ids.contains(&rule.rule.id) || rules::all().any(|core| core.id == rule.rule.id) {
                return Err(layer.fault(
                    written.get_ref().id.as_ref().map_or(written.span(), Text::span),
                    format!("the ID \"{}\" is taken", rule.rule.id),
                ));
            }
            ids.push(rule.rule.id.clone());
            match self.rules.iter_mut().find(|inherited| inherited.rule.id == rule.rule.id) {
                Some(inherited) => *inherited = rule,
                None => self.rules.push(rule),
            }
        }
        Ok(())
    }

    fn compile_rule(
        &self,
        layer: &Layer,
        spanned: &Spanned<pack::Row>,
        vocabulary: &Vocabulary,
    ) -> Result<PackRule, Error> {
        let written = spanned.get_ref();
        let (Some(id), Some(clause)) = (&written.id, &written.source) else {
            return Err(layer.fault(spanned.span(), "a rule needs an id and a source"));
        };
        let rows = row::Compiler { layer, vocabulary, grammar: &self.grammar }.rows(spanned)?;
        let source = layer.cite(clause);
        let summary =
            written.summary.clone().or_else(|| rows.first().map(|row| row.in_words.clone())).unwrap_or_default();
        let listed = rows.iter().map(|row| format!("- {}", row.in_words));
        let explanation: Vec<String> = written.explanation.iter().cloned().chain(listed).collect();
        let rule = Rule {
            id: id.get_ref().clone().into(),
            severity: written.severity.unwrap_or(Severity::Error),
            summary: summary.into(),
            explanation: explanation.join("\n").into(),
            help: format!("see {source}").into(),
            source: source.into(),
        };
        let documents = layer.documents(written.document.as_ref(), vocabulary)?;
        Ok(PackRule {
            rule,
            pack: layer.pack.name.clone(),
            documents,
            is_about_grammar: written.grammar,
            is_for_lists: written.for_lists || written.grammar,
            rows,
        })
    }

    fn add_settings(&mut self, layer: &Layer, vocabulary: &Vocabulary) -> Result<(), Error> {
        let pack = &layer.pack;
        self.required_schemas.extend(pack.required_schemas.iter().cloned());
        self.skipped_comparisons.extend(&pack.skip_comparisons);
        if let Some(written) = &pack.superseded {
            self.superseded = Some(layer.path(written, vocabulary)?);
        }
        if let Some(written) = &pack.href_bases {
            self.href_bases = written.iter().map(|base| layer.xpath(base, vocabulary)).collect::<Result<_, _>>()?;
        }
        for hidden in &pack.hide_from_schema {
            let (element, attribute) = hidden
                .get_ref()
                .split_once("/@")
                .ok_or_else(|| layer.fault(hidden.span(), "expected the form Element/@attribute"))?;
            self.tailoring.hidden_attributes.push((element.to_owned(), attribute.to_owned()));
        }
        for (namespace, version) in &pack.assumed_versions {
            let family = pins().iter().filter(|pin| pin.namespace == *namespace);
            let versions = family.flat_map(|pin| pin.covers.iter().chain([&pin.version])).map(String::as_str);
            layer.known(version, version.get_ref(), "version", versions)?;
            self.tailoring.assumed_versions.insert(namespace.clone(), version.get_ref().clone());
        }
        let ids = self.rules.iter().map(|own| &*own.rule.id).chain(rules::CORE.iter().map(|core| &*core.id));
        let cited = pack
            .severity
            .keys()
            .chain(pack.adjust.iter().map(|adjust| &adjust.rule))
            .chain(pack.requirement.iter().flat_map(|r| &r.by));
        for id in cited {
            layer.known(id, id.get_ref(), "rule", ids.clone())?;
        }
        for (id, level) in &pack.severity {
            self.severities.push((id.get_ref().clone(), level.severity()));
            if let Some(index) = self.rules.iter().position(|own| own.rule.id == *id.get_ref()) {
                match level.severity() {
                    Some(severity) => self.rules[index].rule.severity = severity,
                    None => drop(self.rules.remove(index)),
                }
            }
        }
        for adjust in &pack.adjust {
            self.adjustments.push(Adjustment {
                rule: adjust.rule.get_ref().clone(),
                severity: adjust.severity.severity(),
                documents: layer.documents(adjust.document.as_ref(), vocabulary)?,
                at: layer.path(&adjust.at, vocabulary)?,
                says: adjust.says.clone(),
            });
        }
        let cited = |requirement: &pack::Requirement| pack::Requirement {
            source: layer.cite(&requirement.source),
            ..requirement.clone()
        };
        self.requirements.extend(pack.requirement.iter().map(cited));
        Ok(())
    }
}

//! Adds to a profile what one pack says apart from its rules: how to read a package, schemas and severities.

use globset::Glob;

use crate::diagnostic::{Error, Rule, Topic};
use crate::profile::Profile;
use crate::profile::eval::{Adjustment, SeveritySetting};
use crate::profile::pack::layer::Layer;
use crate::xml::xsd::{HiddenAttribute, pins};
use crate::xpath::Vocabulary;

impl Profile {
    pub(super) fn add_reading_settings(&mut self, layer: &Layer, vocabulary: &Vocabulary) -> Result<(), Error> {
        let pack = &layer.pack;
        self.skipped_comparisons.extend(&pack.skip_comparisons);
        self.medium_prefixes.extend(pack.medium_prefixes.iter().cloned());
        if let Some(uses) = &pack.deposit_uses {
            self.deposit_uses = uses.clone();
        }
        self.reading = self.reading.with(&pack.reading);
        self.reading_of_objects = self.reading_of_objects.with(&pack.reading);
        if let Some(objects) = &pack.objects {
            self.reading_of_objects = self.reading_of_objects.with(&objects.reading);
        }
        if let Some(written) = &pack.superseded {
            self.superseded = Some(layer.path(written, vocabulary)?);
        }
        if let Some(written) = &pack.href_bases {
            self.href_bases = written.iter().map(|base| layer.xpath(base, vocabulary)).collect::<Result<_, _>>()?;
        }
        Ok(())
    }

    pub(super) fn add_schema_settings(&mut self, layer: &Layer) -> Result<(), Error> {
        let pack = &layer.pack;
        self.schema_settings.required.extend(pack.required_schemas.iter().cloned());
        self.schema_settings.schemaless_namespaces.extend(pack.schemaless_namespaces.iter().cloned());
        for name in &pack.schemaless_files {
            if name.get_ref().contains('/') {
                return Err(layer.fault(name.span(), "expected the name of a file, without its folder"));
            }
            let glob = Glob::new(name.get_ref()).map_err(|error| layer.fault(name.span(), error.kind().to_string()))?;
            self.schema_settings.schemaless_files.push(glob.compile_matcher());
        }
        for hidden in &pack.hide_from_schema {
            let (element, attribute) = hidden
                .get_ref()
                .split_once("/@")
                .ok_or_else(|| layer.fault(hidden.span(), "expected the form Element/@attribute"))?;
            self.schema_settings
                .hidden_attributes
                .push(HiddenAttribute { element: element.into(), name: attribute.into() });
        }
        for (namespace, version) in &pack.assumed_versions {
            let family = pins().iter().filter(|pin| pin.serves(namespace));
            let versions = family.flat_map(|pin| pin.covers.iter().chain([&pin.version])).map(String::as_str);
            layer.known(version, version.get_ref(), "version", versions)?;
            self.schema_settings.assumed_versions.insert(namespace.clone(), version.get_ref().clone());
        }
        Ok(())
    }

    /// Each rule that the pack names by its ID must exist, and be one that a pack can reach.
    pub(super) fn check_cited_rules(&self, layer: &Layer, core: &[&Rule]) -> Result<(), Error> {
        let pack = &layer.pack;
        let of_schematron = Vec::from_iter(self.schematron.iter().flat_map(|it| it.rules.rules()));
        let rules = self.rules.iter().map(|own| &own.rule).chain(core.iter().copied()).chain(of_schematron);
        let ids = rules.map(|rule| &*rule.id);
        let adjusted = pack.adjust.iter().map(|adjust| &adjust.rule);
        let mut placed = adjusted.chain(pack.requirement.iter().flat_map(|it| &it.get_ref().by));
        for id in pack.severity.keys().chain(placed.clone()) {
            layer.known(id, id.get_ref(), "rule", ids.clone())?;
        }
        let is_outside = |rule: &&Rule| matches!(rule.about, Topic::Archive | Topic::Run);
        match placed.find(|id| core.iter().copied().filter(is_outside).any(|rule| rule.id == *id.get_ref())) {
            Some(id) => {
                let message = "the findings of this rule stand outside the package, so only [severity] can name it";
                Err(layer.fault(id.span(), message))
            }
            None => Ok(()),
        }
    }

    /// A pack's rule that is turned off is taken out, so that it costs no time.
    pub(super) fn add_severities(&mut self, layer: &Layer, vocabulary: &Vocabulary) -> Result<(), Error> {
        let pack = &layer.pack;
        for (id, level) in &pack.severity {
            self.severities.push(SeveritySetting { rule: id.get_ref().clone(), level: *level });
            if let Some(index) = self.rules.iter().position(|own| own.rule.id == *id.get_ref()) {
                match level.severity() {
                    Some(severity) => self.rules[index].rule.severity = severity,
                    None => self.silenced_requirements.extend(self.rules.remove(index).requirements().cloned()),
                }
            }
        }
        for adjust in &pack.adjust {
            self.adjustments.push(Adjustment {
                rule: adjust.rule.get_ref().clone(),
                level: adjust.severity,
                documents: layer.documents(adjust.document.as_ref(), vocabulary)?,
                at: layer.path(&adjust.at, vocabulary)?,
                says: adjust.says.clone(),
                message_id: adjust.message_id.clone(),
            });
        }
        Ok(())
    }
}

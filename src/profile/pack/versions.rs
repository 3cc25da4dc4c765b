//! A pack's `[versions]` tables, which say how each version of its specification differs from the pack as written.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::layer::Layer;
use super::{Obligation, Pack, Text};
use crate::diagnostic::{Error, Level};

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct VersionTable {
    variables: BTreeMap<String, Text>,
    selections: BTreeMap<Text, Text>,
    severity: BTreeMap<Text, Level>,
    /// The keys are the IDs of requirements.
    levels: BTreeMap<Text, Obligation>,
}

impl Pack {
    /// Gives the oldest first.
    pub fn version_names(&self) -> Vec<String> {
        let mut names = Vec::from_iter(self.versions.keys().cloned());
        names.sort_by_key(|name| Vec::from_iter(name.split('.').map(|number| number.parse::<u64>().ok())));
        names
    }
}

impl Layer {
    /// Makes the pack say what it says for this version.
    pub(super) fn apply_version(&mut self, version: &str) -> Result<(), Error> {
        let requirements = self.pack.requirement.iter().map(|written| written.get_ref());
        for name in requirements.clone().flat_map(|requirement| &requirement.versions) {
            self.known(name, name.get_ref(), "version", self.pack.versions.keys().map(String::as_str))?;
        }
        for id in self.pack.versions.values().flat_map(|table| table.levels.keys()) {
            self.known(id, id.get_ref(), "requirement", requirements.clone().filter_map(|it| it.id.as_deref()))?;
        }
        self.version = Some(version.to_owned());
        let pack = &mut self.pack;
        let table = pack.versions.get_mut(version).map(std::mem::take).unwrap_or_default();
        pack.variables.extend(table.variables);
        pack.selections.extend(table.selections);
        pack.severity.extend(table.severity);
        for requirement in pack.requirement.iter_mut().map(|written| written.get_mut()) {
            let level = requirement.id.as_deref().and_then(|id| table.levels.get(id));
            requirement.level = level.copied().or(requirement.level);
        }
        Ok(())
    }
}

//! The Schematron files that a pack names, and those that the user adds to every profile.

use std::path::PathBuf;
use std::sync::Arc;

use super::Profiles;
use super::pack::SchematronTable;
use super::pack::layer::Layer;
use crate::diagnostic::Error;
use crate::schematron::Schematron;
use crate::xpath::Vocabulary;

pub struct PackSchematron {
    pub rules: Arc<Schematron>,
    /// It runs on each document of these kinds.
    pub documents: Vec<String>,
}

impl PackSchematron {
    pub(super) fn load(layer: &Layer, table: &SchematronTable, vocabulary: &Vocabulary) -> Result<Self, Error> {
        let rules =
            Schematron::load(&layer.source.path.with_file_name(table.file.get_ref())).map_err(|error| match error {
                Error::Invalid(_) => error,
                other => layer.fault(table.file.span(), other.to_string()),
            })?;
        let documents = layer.documents(table.document.as_ref(), vocabulary)?;
        Ok(Self { rules, documents: if documents.is_empty() { vec!["mets".into()] } else { documents } })
    }
}

impl Profiles {
    pub fn with_schematron(mut self, files: &[PathBuf]) -> Result<Self, Error> {
        for file in files {
            let rules = Schematron::load(file)?;
            if self.schematron.iter().all(|known| known.digest != rules.digest) {
                self.schematron.push(rules);
            }
        }
        Ok(self)
    }
}

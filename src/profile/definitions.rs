//! The names that a profile's rules use, as they are written, so that the pages of rules can say what each stands for.

use std::collections::BTreeMap;

use super::pack::layer::Layer;
use super::{PackRule, Profile};
use crate::util::words::single_spaced;

pub struct Definition {
    kind: DefinitionKind,
    /// This is the name as a rule writes it, such as `$stem`, `padded($number)` or `{serial}`.
    pub term: String,
    pub meaning: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum DefinitionKind {
    FileName,
    Part,
    Variable,
    Selection,
}

impl Definition {
    /// A later layer's definition replaces an earlier one.
    pub(super) fn all(layers: &[Layer]) -> Vec<Self> {
        let mut all = BTreeMap::new();
        for pack in layers.iter().map(|layer| &layer.pack) {
            let mut add = |kind, term: String, meaning: &str| all.insert((kind, term), single_spaced(meaning));
            for (role, form) in &pack.names {
                add(DefinitionKind::FileName, format!("'{role}'"), form.get_ref());
            }
            for (name, part) in pack.parts.iter().map(|(name, part)| (name, part.get_ref())) {
                let written = part.form.as_ref().or(part.matches.as_ref());
                add(DefinitionKind::Part, format!("{{{name}}}"), written.map_or("", |text| text.get_ref()));
            }
            for (name, xpath) in pack.variables.iter().chain(&pack.private.variables) {
                add(DefinitionKind::Variable, format!("${name}"), xpath.get_ref());
            }
            for (heading, xpath) in pack.selections.iter().chain(&pack.private.selections) {
                let brackets = if heading.get_ref().contains('(') { "" } else { "()" };
                add(DefinitionKind::Selection, format!("{}{brackets}", heading.get_ref()), xpath.get_ref());
            }
        }
        all.into_iter().map(|((kind, term), meaning)| Self { kind, term, meaning }).collect()
    }

    fn is_named_in(&self, text: &str) -> bool {
        let in_name = |character: char| character.is_alphanumeric() || "-_".contains(character);
        let has_variable =
            |name: &str| text.match_indices(name).any(|(at, _)| !text[at + name.len()..].starts_with(in_name));
        match self.kind {
            DefinitionKind::FileName => text.contains(&self.term),
            DefinitionKind::Part => {
                text.contains(&self.term) || has_variable(&format!("${}", self.term.trim_matches(['{', '}'])))
            }
            DefinitionKind::Variable => has_variable(&self.term),
            DefinitionKind::Selection => {
                let call = self.term.split_inclusive('(').next().unwrap_or_default();
                text.match_indices(call).any(|(at, _)| !text[..at].ends_with(in_name))
            }
        }
    }
}

impl Profile {
    /// Gives the definitions that the rows of these rules use, also through each other.
    pub fn definitions_for(&self, rules: &[&PackRule]) -> Vec<&Definition> {
        let has_grammar = rules.iter().any(|rule| rule.is_about_grammar);
        let mut texts = Vec::from_iter(rules.iter().flat_map(|rule| rule.row_descriptions()));
        let mut is_used = vec![false; self.definitions.len()];
        while let Some(text) = texts.pop() {
            for (definition, is_used) in self.definitions.iter().zip(&mut is_used).filter(|(_, is_used)| !**is_used) {
                *is_used = definition.is_named_in(text) || (has_grammar && definition.kind == DefinitionKind::FileName);
                texts.extend(is_used.then_some(definition.meaning.as_str()));
            }
        }
        self.definitions.iter().zip(is_used).filter_map(|(definition, is_used)| is_used.then_some(definition)).collect()
    }
}

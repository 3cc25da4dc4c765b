//! Makes the grammar from the `[parts]`, `[names]` and `corrections` of a chain of packs.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::{Form, NameGrammar, NameKind, NamePart, PartShape, Replacement};
use crate::diagnostic::Error;
use crate::profile::pack::Text;
use crate::profile::pack::layer::{Declaration, Layer, circularity, merged};

impl NameGrammar {
    pub fn compile(layers: &[Layer]) -> Result<Self, Error> {
        let written = merged(layers, |pack| &pack.parts);
        let names: Vec<&str> = written.keys().copied().collect();
        let mut grammar = Self { parts: Vec::new(), kinds: Vec::new(), corrections: Vec::new() };
        for (name, Declaration { layer, written: spanned }) in &written {
            let part = spanned.get_ref();
            let shape = match (&part.matches, &part.form) {
                (Some(pattern), None) if part.expected.is_some() => {
                    PartShape::Pattern(layer.pattern(pattern, |p| format!("^(?:{p})"))?)
                }
                (None, Some(form)) => {
                    PartShape::Form(Form::parse(form.get_ref(), &names).map_err(|found| layer.fault_in(form, found))?)
                }
                _ => return Err(layer.fault(spanned.span(), "a part needs either a form, or matches and expected")),
            };
            grammar.parts.push(NamePart {
                name: interned(name),
                shape,
                expected: layer.expected(part.expected.as_deref().unwrap_or(name)),
                is_date: part.date,
                varies: part.varies,
            });
        }
        let uses = |name: &str| match grammar.parts.iter().find(|part| part.name == name).map(|part| &part.shape) {
            Some(PartShape::Form(form)) => form.parts().into_iter().map(|index| names[index]).collect(),
            _ => Vec::new(),
        };
        for (name, Declaration { layer, written: part }) in &written {
            if let Some(fault) = circularity(name, uses) {
                return Err(layer.fault(part.span(), format!("the part \"{name}\" {fault}")));
            }
        }
        for (role, Declaration { layer, written }) in merged(layers, |pack| &pack.names) {
            let form = grammar.form(layer, written)?;
            let folders = grammar.slashes(&form);
            grammar.kinds.push(NameKind { role: role.to_owned(), form, folders });
        }
        for layer in layers {
            for (pattern, replacement) in &layer.pack.corrections {
                grammar.corrections.push(Replacement::compile(layer, pattern, replacement)?);
            }
        }
        Ok(grammar)
    }

    /// Compiles a form that may use the parts of this grammar.
    pub fn form(&self, layer: &Layer, text: &Text) -> Result<Form, Error> {
        let names: Vec<&str> = self.parts.iter().map(|part| part.name).collect();
        Form::parse(text.get_ref(), &names).map_err(|found| layer.fault_in(text, found))
    }
}

/// Gives one copy of a part's name, for the facts of all files to share.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let shared = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
    names.insert(shared);
    shared
}

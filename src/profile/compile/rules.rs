//! Compiles the `[[rule]]` tables of one pack.

use super::rows::RowCompiler;
use crate::diagnostic::{Error, Rule, Severity, Topic};
use crate::profile::pack::layer::Layer;
use crate::profile::pack::{RowTable, Spanned, Text};
use crate::profile::{PackRule, Profile};
use crate::util::words::list;
use crate::xpath::Vocabulary;

impl Profile {
    /// A rule with the ID of an inherited one takes its place.
    pub(super) fn add_rules(&mut self, layer: &Layer, vocabulary: &Vocabulary, core: &[&Rule]) -> Result<(), Error> {
        let mut ids = Vec::new();
        for written in &layer.pack.rule {
            let (grammar, requirements) = (&self.grammar, &self.named_requirements[..]);
            let new = compile_rule(written, &RowCompiler { layer, vocabulary, grammar, requirements })?;
            let id = new.rule.id.clone();
            if ids.contains(&id) || core.iter().any(|core| core.id == id) {
                let place = written.get_ref().id.as_ref().map_or(written.span(), Text::span);
                return Err(layer.fault(place, format!("the ID \"{id}\" is taken")));
            }
            match self.rules.iter_mut().find(|inherited| inherited.rule.id == id) {
                Some(inherited) => *inherited = new,
                None => self.rules.push(new),
            }
            ids.push(id);
        }
        Ok(())
    }
}

fn compile_rule(spanned: &Spanned<RowTable>, compiler: &RowCompiler<'_>) -> Result<PackRule, Error> {
    let (written, layer) = (spanned.get_ref(), compiler.layer);
    let mut cited = Vec::new();
    for id in written.requirements.iter().chain(written.rows.iter().flat_map(|row| &row.get_ref().requirements)) {
        if !cited.contains(&id.get_ref()) {
            cited.push(id.get_ref());
        }
    }
    let clause = written.source.clone().or_else(|| (!cited.is_empty()).then(|| list(&cited, "and")));
    let (Some(id), Some(clause)) = (&written.id, &clause) else {
        return Err(layer.fault(spanned.span(), "a rule needs an id and a source"));
    };
    if let Some(remedy) = written.rows.iter().find_map(|row| row.get_ref().remedy.as_ref()) {
        return Err(layer.fault(remedy.span(), "remedy belongs to the rule; a row may have help"));
    }
    let rows = compiler.rows(spanned)?;
    let source = layer.cite(clause);
    let first_row = || rows.first().map(|row| row.description.clone()).unwrap_or_default();
    let all_rows = || Vec::from_iter(rows.iter().map(|row| format!("- {}", row.description))).join("\n");
    let has_levels = !cited.is_empty() && compiler.has_levels();
    let gravest = rows.iter().map(|row| row.severity.unwrap_or(Severity::Error)).min().filter(|_| has_levels);
    let rule = Rule {
        id: id.get_ref().clone().into(),
        severity: written.severity.or(gravest).unwrap_or(Severity::Error),
        about: Topic::Package,
        summary: written.summary.clone().unwrap_or_else(first_row).into(),
        explanation: written.explanation.clone().unwrap_or_else(all_rows).into(),
        help: written.remedy.as_ref().map_or_else(|| format!("see {source}"), |it| it.get_ref().clone()).into(),
        source: source.into(),
    };
    Ok(PackRule {
        rule,
        pack: layer.pack.name.clone(),
        pack_location: layer.location(),
        is_explained: written.explanation.is_some(),
        documents: layer.documents(written.document.as_ref(), compiler.vocabulary)?,
        is_for_lists: written.for_lists || written.grammar,
        is_about_grammar: written.grammar,
        rows,
    })
}

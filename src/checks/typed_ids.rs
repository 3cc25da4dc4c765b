//! The IDs and references that a schema declares, apart from those of METS and ALTO themselves.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::references;
use crate::diagnostic::{Finding, Phrase, message, phrase};
use crate::model::ids::Ids;
use crate::util::suggest::Suggester;
use crate::xml::xsd::Validation;
use crate::xml::{Element, Value};

pub fn check(root: Element<'_>, validation: &Validation<'_>) -> Vec<Finding> {
    let (mut holders, mut repeats) = (HashMap::new(), Vec::new());
    for id in &validation.ids {
        match holders.entry(&*id.text) {
            Entry::Vacant(free) => drop(free.insert(id)),
            Entry::Occupied(first) => repeats.push((id.clone(), (*first.get()).clone())),
        }
    }
    let mut declared: HashSet<&str> = holders.into_keys().collect();
    declared.extend(validation.possible_ids.iter().map(|id| &*id.text));
    let mut open = Vec::from_iter(validation.references.iter().filter(|value| !declared.contains(&*value.text)));
    if open.is_empty() && repeats.is_empty() {
        return Vec::new();
    }

    // These are the IDs that are known by the names of their attributes. Their repeats are reported already.
    let mut ids = Ids::of(root);
    let reported: HashSet<usize> = ids.repeats.iter().map(|(repeat, _)| repeat.span().range.start).collect();
    repeats.retain(|(repeat, _)| !reported.contains(&repeat.span().range.start));
    ids.repeats = repeats;
    open.retain(|value| ids.get(&value.text).is_none());
    let suggester = Suggester::new(declared.into_iter().chain(ids.iter().map(|(id, _)| id)));
    references::repeated_ids(&ids).chain(dangling(&open, &suggester)).collect()
}

/// Gives one finding for each ID, however often the file names it.
fn dangling(open: &[&Value<'_>], suggester: &Suggester<'_>) -> Vec<Finding> {
    let mut by_id: BTreeMap<&str, Vec<&Value>> = BTreeMap::new();
    open.iter().for_each(|value| by_id.entry(&value.text).or_default().push(value));
    let finding = |(id, uses): (&str, Vec<&Value>)| {
        let (name, uses, span) = (uses[0].name, uses.len(), uses[0].span());
        let message = message!("ref-dangling.declared", "{name} {id:quoted} matches no ID in this file", name, id);
        let label = phrase!("no element has this ID{uses||, which is named # times}", uses);
        let help = suggester.nearest(id).map(Phrase::did_you_mean);
        Finding::new(&references::REF_DANGLING, &span, message).label(label).help_if(help)
    };
    by_id.into_iter().map(finding).collect()
}

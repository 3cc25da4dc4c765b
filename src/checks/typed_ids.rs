//! The IDs and references that a schema declares, apart from those of METS and ALTO themselves.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::references;
use crate::diagnostic::Finding;
use crate::model::ids::{Ids, RepeatedId};
use crate::util::suggest::Suggester;
use crate::xml::xsd::Validation;
use crate::xml::{Element, Value};

pub fn check(root: Element<'_>, validation: &Validation<'_>) -> Vec<Finding> {
    let (mut holders, mut repeats) = (HashMap::new(), Vec::new());
    for id in &validation.ids {
        match holders.entry(&*id.text) {
            Entry::Vacant(free) => drop(free.insert(id)),
            Entry::Occupied(first) => {
                repeats.push(RepeatedId { holder: id.name, repeat: id.clone(), first: (*first.get()).clone() })
            }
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
    let reported: HashSet<usize> = ids.repeats.iter().map(|it| it.repeat.span().range.start).collect();
    repeats.retain(|it| !reported.contains(&it.repeat.span().range.start));
    ids.repeats = repeats;
    open.retain(|value| ids.get(&value.text).is_none());
    let suggester = Suggester::new(declared.into_iter().chain(ids.iter().map(|(id, _)| id)));
    references::repeated_ids(&ids).chain(dangling(&open, &suggester)).collect()
}

/// Gives one finding for each ID, however often the file names it.
fn dangling(open: &[&Value<'_>], suggester: &Suggester<'_>) -> Vec<Finding> {
    let mut by_id: BTreeMap<&str, Vec<&Value>> = BTreeMap::new();
    open.iter().for_each(|value| by_id.entry(&value.text).or_default().push(value));
    by_id.into_values().map(|uses| references::dangling_by_schema(uses[0], uses.len(), suggester)).collect()
}

//! Compiles the `[[requirement]]` tables of a chain of packs.

use crate::diagnostic::Error;
use crate::profile::NamedRequirement;
use crate::profile::pack::layer::Layer;
use crate::profile::pack::{Requirement, Text};
use crate::xpath::Vocabulary;

/// Gives those that have an ID. A later pack's requirement takes the place of an earlier one with the same ID.
pub(super) fn named(layers: &[Layer], vocabulary: &Vocabulary) -> Result<Vec<NamedRequirement>, Error> {
    let mut all: Vec<NamedRequirement> = Vec::new();
    let texts = |texts: &[Text]| Vec::from_iter(texts.iter().map(|text| text.get_ref().clone()));
    for layer in layers {
        for spanned in &layer.pack.requirement {
            let written = spanned.get_ref();
            let Some(id) = &written.id else {
                if written.source.is_empty() || written.level.is_some() || written.at.is_some() {
                    let message = "a requirement needs an id, or else a source and neither level nor at";
                    return Err(layer.fault(spanned.span(), message));
                }
                continue;
            };
            let new = NamedRequirement {
                id: id.clone(),
                level: written.level,
                says: written.says.clone(),
                source: source(written, layer),
                pack: layer.pack.name.clone(),
                versions: texts(&written.versions),
                is_in_force: is_in_force(written, layer),
                by: texts(&written.by),
                at: written.at.as_ref().map(|at| layer.path(at, vocabulary)).transpose()?,
                unchecked: written.unchecked.clone(),
            };
            match all.iter_mut().find(|earlier| earlier.id == *id) {
                Some(earlier) if earlier.pack == new.pack => {
                    return Err(layer.fault(spanned.span(), format!("the ID \"{id}\" is taken")));
                }
                Some(earlier) => *earlier = new,
                None => all.push(new),
            }
        }
    }
    Ok(all)
}

/// Gives those that have no level, each with its full source.
pub(super) fn others(layers: &[Layer]) -> Vec<Requirement> {
    let written = layers.iter().flat_map(|layer| layer.pack.requirement.iter().map(move |it| (it.get_ref(), layer)));
    let others = written.filter(|(written, layer)| written.level.is_none() && is_in_force(written, layer));
    others.map(|(written, layer)| Requirement { source: source(written, layer), ..written.clone() }).collect()
}

fn source(written: &Requirement, layer: &Layer) -> String {
    layer.cite(written.id.as_ref().filter(|_| written.source.is_empty()).unwrap_or(&written.source))
}

fn is_in_force(written: &Requirement, layer: &Layer) -> bool {
    written.versions.is_empty() || written.versions.iter().any(|it| Some(it.get_ref()) == layer.version.as_ref())
}

//! Says which elements and attributes a standard has, as far as the schemas at hand show it.

use super::library::SchemaLibrary;
use super::pins::{OfficialSchema, pins};

/// Tells whether two namespaces belong to versions of one standard.
pub fn are_of_one_standard(one: &str, other: &str) -> bool {
    let mut of_one = pins().iter().filter(|pin| pin.serves(one));
    of_one.any(|first| pins().iter().any(|pin| pin.name == first.name && pin.serves(other)))
}

impl SchemaLibrary {
    pub fn declares_element(&self, namespace: &str, local: &str) -> bool {
        self.witnesses(namespace).into_iter().any(|index| self.declarations(index).has_element(local))
    }

    /// Gives all the elements of these namespaces, if it is certain that `local` is none of them.
    pub fn elements_unless_declared(&self, namespaces: &[String], local: &str) -> Option<Vec<&str>> {
        let witnesses = Vec::from_iter(namespaces.iter().flat_map(|namespace| self.witnesses(namespace)));
        let declarations = || witnesses.iter().map(|index| self.declarations(*index));
        let is_absent = !witnesses.is_empty() && !declarations().any(|it| it.has_element(local));
        is_absent.then(|| declarations().flat_map(|it| it.element_names()).collect())
    }

    /// Gives the attributes of an element, if it is certain that no element of these namespaces has one called `name`.
    pub fn attributes_unless_declared(&self, namespaces: &[String], element: &str, name: &str) -> Option<Vec<&str>> {
        let witnesses = Vec::from_iter(namespaces.iter().map(|namespace| self.witnesses(namespace)));
        let declarations = || witnesses.iter().flatten().map(|index| self.declarations(*index));
        if witnesses.iter().any(Vec::is_empty) || declarations().any(|it| it.has_attribute(name)) {
            return None;
        }
        let mut names = Vec::from_iter(declarations().flat_map(|it| it.attribute_names(element)));
        names.sort_unstable();
        Some(names)
    }

    /// Gives the schemas that together have every element of the namespace, or none if those at hand may lack some.
    /// If the last version in the namespace is not at hand, a later version of the standard stands in for it.
    fn witnesses(&self, namespace: &str) -> Vec<usize> {
        let Some(last) = pins().iter().rposition(|pin| pin.serves(namespace)) else { return Vec::new() };
        let is_later = |pin: &&OfficialSchema| pin.name == pins()[last].name;
        let newest = pins()[last..].iter().filter(is_later).find_map(|pin| self.at_hand(pin));
        let Some(newest) = newest.filter(|_| !pins()[last].is_often_adapted) else { return Vec::new() };
        let own = (0..self.schemas.len()).rev().filter(|index| self.schemas[*index].namespace == namespace);
        own.chain([newest]).collect()
    }
}

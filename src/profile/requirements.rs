//! The requirements that have an ID in their specification, and the findings of core rules that stand for them.

use std::collections::BTreeMap;

use super::Profile;
use super::pack::Obligation;
use crate::diagnostic::{Finding, Place};
use crate::xpath::{Expr, Item, PackageView, Scope, XPathValue};

pub struct NamedRequirement {
    pub id: String,
    /// Only a requirement with a level counts towards a package's conformance.
    pub level: Option<Obligation>,
    pub says: String,
    pub source: String,
    /// This is the name of the pack that declares it.
    pub pack: String,
    /// Only these versions have it. If there are none, all do.
    pub versions: Vec<String>,
    /// The version of the profile has it.
    pub is_in_force: bool,
    /// These core rules check it.
    pub by: Vec<String>,
    /// Their findings stand for it at these places, or else everywhere.
    pub(super) at: Option<Expr>,
    /// This is the reason why nothing checks it.
    pub unchecked: Option<String>,
}

/// These are some files, and some places within others.
#[derive(Default)]
struct PlaceSet {
    by_file: BTreeMap<String, PlacesInFile>,
}

#[derive(Default)]
struct PlacesInFile {
    is_whole: bool,
    /// The line and column at which each place begins lead to the byte at which it ends, if that is known.
    ends: BTreeMap<(usize, usize), Option<usize>>,
}

impl PlaceSet {
    fn add(&mut self, item: Item<'_>) {
        let place = item.place();
        let (position, end) = (place.position(), place.range.map(|range| range.end));
        let file = self.by_file.entry(place.file).or_default();
        match item {
            Item::File(_) | Item::Fact(..) => file.is_whole = true,
            Item::Node(_) | Item::Attribute(..) => drop(file.ends.insert(position, end)),
        }
    }

    /// A finding about one ID in a list of them stands inside the attribute's place.
    fn contains(&self, place: &Place) -> bool {
        let Some(file) = self.by_file.get(&place.file) else { return false };
        let is_inside = |(start, end): (&(usize, usize), &Option<usize>)| {
            *start == place.position() || place.range.as_ref().zip(*end).is_some_and(|(own, end)| own.start < end)
        };
        file.is_whole || file.ends.range(..=place.position()).next_back().is_some_and(is_inside)
    }
}

impl Profile {
    /// Gives each finding of a core rule the IDs of the requirements that it stands for.
    pub fn cite_requirements<'a>(&'a self, view: &'a PackageView<'a>, findings: &mut [Finding]) {
        if self.named_requirements.is_empty() {
            return;
        }
        let of_mets = view.documents_of_kind("mets").map(|mets| (Some(Item::Node(mets.top())), view.at(mets.path())));
        let starts = of_mets.chain([(None, None)]);
        let scopes = Vec::from_iter(starts.map(|(start, file)| Scope::new(view, start, file, &self.variables)));
        for requirement in self.named_requirements.iter().filter(|it| it.is_in_force) {
            let mut places = None;
            for finding in findings.iter_mut().filter(|finding| requirement.by.iter().any(|id| *id == finding.rule)) {
                let is_meant = requirement.at.as_ref().is_none_or(|at| {
                    let places = places.get_or_insert_with(|| places_of(at, &scopes));
                    let in_documents = finding.related.iter().map(|it| &it.place).filter(|it| it.line.is_some());
                    in_documents.chain([&finding.place]).any(|place| places.contains(place))
                });
                if is_meant {
                    finding.cite([requirement.id.clone()]);
                }
            }
        }
    }
}

fn places_of<'a>(at: &'a Expr, scopes: &[Scope<'a>]) -> PlaceSet {
    let mut places = PlaceSet::default();
    let found = scopes.iter().filter_map(|scope| scope.evaluate(at, scope.start).ok());
    found.flat_map(XPathValue::items).for_each(|item| places.add(item));
    places
}

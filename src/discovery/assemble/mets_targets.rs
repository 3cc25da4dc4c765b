//! Finds the files that one METS refers to, without reporting anything about it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::discovery::conventions::Conventions;
use crate::model::mets::Mets;
use crate::package::recognise::parse_quietly;
use crate::package::resolve::{Resolver, Target};
use crate::storage::File;

#[derive(Default)]
pub struct MetsTargets {
    /// The METS could not be parsed, so it may list any file.
    pub is_malformed: bool,
    /// This is the value of its `PROFILE` attribute.
    pub profile: Option<String>,
    /// These are the listed files that are there, with the links and archives on the way to them.
    pub present: BTreeSet<PathBuf>,
    pub missing: BTreeSet<PathBuf>,
}

impl MetsTargets {
    pub fn of(mets: &File, resolver: &Resolver<'_>, conventions: &dyn Conventions) -> Self {
        let documents = parse_quietly(mets, &resolver.tree.limits);
        let profile =
            documents.first().and_then(|first| first.root().attribute("PROFILE")).map(|name| name.text.into_owned());
        let mut targets = Self { is_malformed: documents.is_empty(), profile, ..Self::default() };
        for document in &documents {
            let bases = conventions.href_bases(document);
            for link in Mets::new(document).links {
                match resolver.resolve_from(&bases, &mets.path, &link.href.text, &link.loctype) {
                    Target::File(found) => targets.present.extend(found.through.into_iter().chain([found.file.path])),
                    Target::Unreadable { path, .. } | Target::Outside(Some(path)) => targets.present.extend([path]),
                    Target::Missing(path) => targets.missing.extend([path]),
                    _ => {}
                }
            }
        }
        targets
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.present.iter().chain(&self.missing)
    }
}

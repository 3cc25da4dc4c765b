//! The XML files that a profile wants read up front, and the claims of standalone PREMIS among them.

use std::collections::HashMap;
use std::path::Path;

use super::documents::Documents;
use super::{Inspection, file_facts};
use crate::checks::hrefs::Href;
use crate::model::claim::{SetAside, Unchecked};
use crate::model::description::{Description, descriptions};
use crate::package::resolve::Target;
use crate::profile::Retention;
use crate::storage::File;
use crate::util::{os, paths};

impl Inspection<'_> {
    pub(super) fn read_profile_documents(&mut self, documents: &mut Documents) {
        let profile = self.profile;
        if !profile.keeps_documents() {
            return;
        }
        let files: Vec<&File> = self.package.files().collect();
        let mut describing = Vec::new();
        for file in &files {
            let mut facts = file_facts::sniffed(file);
            profile.parse_name(&mut facts);
            let retention = profile.retention(&facts);
            if retention != Retention::Dropped {
                documents.load(file, self.context.limits, &mut self.findings);
                describing.extend((retention == Retention::DescribesFiles).then_some(file.path.as_path()));
            }
        }
        let mut by_name: HashMap<String, Vec<&File>> = HashMap::new();
        for file in files {
            by_name.entry(paths::file_name(&file.path)).or_default().push(file);
        }
        let trees: HashMap<&Path, _> = documents.parsed.iter().map(|document| (document.path(), document)).collect();
        let described = describing.into_iter().filter_map(|path| Some((path, descriptions(trees.get(path)?.root()))));
        for (document, descriptions) in described {
            for mut description in descriptions {
                self.check_form(&mut description.claims);
                self.inventory.set_aside.extend(SetAside::new(Unchecked::OfAPart, description.of_parts.drain(..)));
                self.add_described(document, description, &by_name);
            }
        }
    }

    /// A record is about the file of its name that lies nearest to its document.
    fn add_described(&mut self, document: &Path, description: Description, by_name: &HashMap<String, Vec<&File>>) {
        let distance = |file: &&&File| {
            let shared = file.path.components().zip(document.components()).take_while(|(a, b)| a == b).count();
            (std::cmp::Reverse(shared), file.path.components().count())
        };
        let folder = document.parent().unwrap_or(document);
        let last_name = |name: &String| name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
        let Some(first) = description.names.first().map(last_name) else {
            return self.inventory.set_aside.extend(SetAside::new(Unchecked::Untied, description.claims));
        };
        // A thumbnail further down must not stand in for a missing image of the same name.
        let beside = folder.join(os::native(&first));
        let is_missing = self.inventory.listings.contains_key(&beside) && !self.inventory.listed.contains_key(&beside);
        let found =
            description.names.iter().find_map(|name| by_name.get(&last_name(name))?.iter().min_by_key(distance));
        match (found.filter(|_| !is_missing), description.identifier) {
            (Some(file), _) => self.inventory.describe(file, description.claims),
            (None, Some(span))
                if !self.inventory.listings.keys().any(|path| path.file_name() == beside.file_name()) || is_missing =>
            {
                self.inventory.add_claims(
                    Href { text: first, span },
                    Target::Missing(beside),
                    description.claims,
                    Vec::new(),
                );
            }
            (None, None) => self.inventory.set_aside.extend(SetAside::new(Unchecked::Untied, description.claims)),
            // A METS lists a file of this name elsewhere, and it is missing there.
            (None, Some(_)) => {}
        }
    }
}

//! A pack's `[objects]` table: which names mark the pieces of a package that spans stores.

use std::path::Path;

use super::Profile;
use super::form::Form;
use super::grammar::Grammar;
use super::layer::Layer;
use crate::error::Error;
use crate::package::object::{Layout, Mark, Store};
use crate::words;
use crate::xpath::Pattern;

pub struct Objects {
    pub pack: String,
    key: Vec<String>,
    /// Each with whether it marks a single file.
    markers: Vec<(Form, bool)>,
    same_share: Vec<(Pattern, String)>,
    confirm: Option<Pattern>,
    folder_names: Option<Form>,
    backups: Option<Pattern>,
    stores: Vec<Store>,
}

impl Objects {
    /// From the last layer that has the table.
    pub(super) fn compile(layers: &[Layer], grammar: &Grammar) -> Result<Option<Self>, Error> {
        let Some((layer, written)) = layers.iter().rev().find_map(|layer| Some((layer, layer.pack.objects.as_ref()?)))
        else {
            return Ok(None);
        };
        let marked =
            written.folder_with.iter().map(|form| (form, false)).chain(written.files.iter().map(|form| (form, true)));
        let markers = marked
            .map(|(form, is_single)| Ok((grammar.form(layer, form)?, is_single)))
            .collect::<Result<_, Error>>()?;
        let same_share =
            written.same_share.iter().map(|(pattern, new)| Ok((layer.pattern(pattern, str::to_owned)?, new.clone())));
        let pattern = |text| layer.pattern(text, str::to_owned);
        let mut stores = Vec::new();
        for store in &written.stores {
            let (name, path) = (store.name.clone(), store.path.split('/').map(str::to_owned).collect());
            stores.push(Store { name, share: pattern(&store.share)?, marks: pattern(&store.marks)?, path });
        }
        Ok(Some(Self {
            pack: layer.pack.name.clone(),
            key: written.key.clone(),
            markers,
            same_share: same_share.collect::<Result<_, Error>>()?,
            confirm: written.confirm.as_ref().map(pattern).transpose()?,
            folder_names: written.folder_names.as_ref().map(|form| grammar.form(layer, form)).transpose()?,
            backups: written.backups.as_ref().map(pattern).transpose()?,
            stores,
        }))
    }
}

impl Profile {
    /// The key of the object that a path is named for, if its end has the form.
    fn object_named(&self, form: &Form, path: &str) -> Option<String> {
        Some(self.grammar.values(form, path, &self.objects.as_ref()?.key)?.join("_"))
    }
}

impl Layout for Profile {
    fn pack(&self) -> &str {
        self.objects.as_ref().map_or("", |objects| &objects.pack)
    }

    fn stores(&self) -> &[Store] {
        self.objects.as_ref().map_or(&[], |objects| &objects.stores)
    }

    fn mark(&self, path: &Path) -> Option<Mark> {
        let (objects, text) = (self.objects.as_ref()?, words::path(path));
        objects.markers.iter().enumerate().find_map(|(rank, (form, is_single))| {
            let object = self.object_named(form, &text)?;
            let store = objects.stores.iter().position(|store| store.marks.is_match(&words::file_name(path)));
            Some(Mark { object, is_single: *is_single, rank, store })
        })
    }

    fn knows(&self, path: &Path) -> bool {
        (self.grammar.has_names() && self.grammar.fault(&words::path(path)).is_none()) || self.mark(path).is_some()
    }

    fn confirms(&self, mets: &Path, head: &str) -> bool {
        let confirm = self.objects.as_ref().and_then(|objects| objects.confirm.as_ref());
        confirm.map_or_else(|| self.knows(mets), |pattern| pattern.is_match(head))
    }

    fn is_proper_folder(&self, folder: &Path, object: &str) -> bool {
        let form = self.objects.as_ref().and_then(|objects| objects.folder_names.as_ref());
        form.is_none_or(|form| self.object_named(form, &words::path(folder)).is_some_and(|named| named == object))
    }

    fn is_backup(&self, name: &str) -> bool {
        self.objects.as_ref().and_then(|objects| objects.backups.as_ref()).is_some_and(|pattern| pattern.is_match(name))
    }

    fn plain_share(&self, path: &str) -> String {
        let rules = self.objects.iter().flat_map(|objects| &objects.same_share);
        rules.fold(path.to_owned(), |path, (pattern, new)| pattern.replace_all(&path, new).into_owned())
    }
}

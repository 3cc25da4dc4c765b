//! A pack's `[objects]` table: which names mark the pieces of a package that spans stores.

use std::path::Path;

use super::Profile;
use super::form::Form;
use super::grammar::Grammar;
use super::layer::Layer;
use crate::error::Error;
use crate::package::object::{Layout, Mark};
use crate::words;
use crate::xpath::Pattern;

pub struct Objects {
    key: Vec<String>,
    /// Each with whether it marks a single file.
    markers: Vec<(Form, bool)>,
    same_share: Vec<(Pattern, String)>,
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
        Ok(Some(Self { key: written.key.clone(), markers, same_share: same_share.collect::<Result<_, Error>>()? }))
    }
}

impl Layout for Profile {
    fn mark(&self, path: &Path) -> Option<Mark> {
        let (objects, path) = (self.objects.as_ref()?, words::path(path));
        objects.markers.iter().enumerate().find_map(|(rank, (form, is_single))| {
            Some(Mark {
                object: self.grammar.values(form, &path, &objects.key)?.join("_"),
                is_single: *is_single,
                rank,
            })
        })
    }

    fn plain_share(&self, path: &str) -> String {
        let rules = self.objects.iter().flat_map(|objects| &objects.same_share);
        rules.fold(path.to_owned(), |path, (pattern, new)| pattern.replace_all(&path, new).into_owned())
    }
}

//! A pack's `[objects]` table: which names mark the pieces of a package that spans stores.

use std::path::Path;

use super::Profile;
use super::names::{Form, NameGrammar, Replacement};
use super::pack::layer::Layer;
use crate::diagnostic::Error;
use crate::package::object::{ObjectLayout, PieceMark, Store};
use crate::util::paths;
use crate::xpath::Pattern;

pub struct ObjectRules {
    /// This is the name of the pack that has the table.
    pack: String,
    /// These parts of a name identify the object.
    key: Vec<String>,
    markers: Vec<PieceMarker>,
    same_share: Vec<Replacement>,
    confirm: Option<Pattern>,
    folder_names: Option<Form>,
    backups: Option<Pattern>,
    pub(super) stores: Vec<Store>,
}

/// A name of this form shows that there is a piece of an object.
struct PieceMarker {
    form: Form,
    piece: MarkedPiece,
}

#[derive(Clone, Copy, PartialEq)]
enum MarkedPiece {
    /// The piece is the folder that holds the name.
    Folder,
    /// The piece is the file that has the name.
    File,
}

impl ObjectRules {
    /// Only the table of the last layer that has one counts.
    pub(super) fn compile(layers: &[Layer], grammar: &NameGrammar) -> Result<Option<Self>, Error> {
        let Some((layer, written)) = layers.iter().rev().find_map(|layer| Some((layer, layer.pack.objects.as_ref()?)))
        else {
            return Ok(None);
        };
        let mut markers = Vec::new();
        for (forms, piece) in [(&written.folder_with, MarkedPiece::Folder), (&written.files, MarkedPiece::File)] {
            for form in forms {
                markers.push(PieceMarker { form: grammar.form(layer, form)?, piece });
            }
        }
        let same_share = written.same_share.iter().map(|(pattern, new)| Replacement::compile(layer, pattern, new));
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
    /// Gives the key of the object that a path is named for, if its end has the form.
    fn object_named(&self, form: &Form, path: &str) -> Option<String> {
        Some(self.grammar.values(form, path, &self.objects.as_ref()?.key)?.join("_"))
    }
}

impl ObjectLayout for Profile {
    fn pack(&self) -> &str {
        self.objects.as_ref().map_or("", |objects| &objects.pack)
    }

    fn stores(&self) -> &[Store] {
        self.objects.as_ref().map_or(&[], |objects| &objects.stores)
    }

    fn mark(&self, path: &Path) -> Option<PieceMark> {
        let (objects, text) = (self.objects.as_ref()?, paths::to_text(path));
        objects.markers.iter().enumerate().find_map(|(rank, PieceMarker { form, piece })| {
            let object = self.object_named(form, &text)?;
            let store = objects.stores.iter().position(|store| store.marks.is_match(&paths::file_name(path)));
            Some(PieceMark { object, is_single_file: *piece == MarkedPiece::File, rank, store })
        })
    }

    fn knows(&self, path: &Path) -> bool {
        self.grammar.fits(&paths::to_text(path)) || self.mark(path).is_some()
    }

    fn confirms(&self, mets: &Path, head: &str) -> bool {
        let confirm = self.objects.as_ref().and_then(|objects| objects.confirm.as_ref());
        confirm.map_or_else(|| self.knows(mets), |pattern| pattern.is_match(head))
    }

    fn is_proper_folder(&self, folder: &Path, object: &str) -> bool {
        let form = self.objects.as_ref().and_then(|objects| objects.folder_names.as_ref());
        form.is_none_or(|form| self.object_named(form, &paths::to_text(folder)).is_some_and(|named| named == object))
    }

    fn is_backup(&self, name: &str) -> bool {
        self.objects.as_ref().and_then(|objects| objects.backups.as_ref()).is_some_and(|pattern| pattern.is_match(name))
    }

    fn plain_share(&self, path: &str) -> String {
        let replacements = self.objects.iter().flat_map(|objects| &objects.same_share);
        replacements.fold(path.to_owned(), |path, replacement| replacement.apply(&path))
    }
}

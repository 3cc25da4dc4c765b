//! The catalogues that a pack carries, and the list of its words from which one is begun.

use std::path::Path;

use super::Profile;
use super::pack::layer::Layer;
use super::pack::toml_file::{mistake, read_text};
use super::rule::Template;
use crate::diagnostic::{Error, Language, PoEntry, PoFile, PoMistake, SetupFile};

/// Adds the translations in a PO file to the language that its header names, and gives that language.
pub fn load_catalogue(path: &Path, kind: SetupFile) -> Result<Language, Error> {
    let source = read_text(path, kind)?;
    let refusal = |PoMistake { line, message }| {
        let start: usize = source.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let length = source.text[start..].lines().next().map_or(0, str::len);
        mistake(
            kind,
            &source,
            start..start + length,
            message,
            Some("the page \"Languages\" of the manual shows the form".into()),
        )
    };
    let file = PoFile::parse(&source.text).map_err(refusal)?;
    let no_code = || {
        refusal(PoMistake { line: 1, message: format!("\"{}\" is no code of a language, such as sv", file.language) })
    };
    let language = Language::named(&file.language).ok_or_else(no_code)?;
    language.add(file);
    Ok(language)
}

impl Layer {
    pub(super) fn load_translations(&self) -> Result<(), Error> {
        self.pack.translations.iter().try_for_each(|name| {
            load_catalogue(&self.source.path.with_file_name(name.get_ref()), SetupFile::Pack).map(drop).map_err(
                |error| {
                    if let Error::Io { .. } = error { self.fault(name.span(), error.to_string()) } else { error }
                },
            )
        })
    }
}

impl Profile {
    /// Gives all the words that the last pack of the chain may show, apart from those of its examples.
    pub fn own_words(&self) -> Vec<PoEntry> {
        let mut all = vec![PoEntry::plain("The title of the profile", &self.title)];
        let stores = self.objects.iter().flat_map(|objects| &objects.stores);
        all.extend(stores.map(|store| PoEntry::plain("The name of a store", &store.name)));
        all.extend(self.grammar.expectations().map(|words| PoEntry::plain("What a part of a name should be", &words)));
        for own in self.rules.iter().filter(|rule| rule.pack == self.own_pack) {
            let id = &own.rule.id;
            all.extend(PoEntry::of_rule(&own.rule));
            for row in &own.rows {
                let entry = |what: &str, template: &Template| {
                    let numbered = template.numbered();
                    let english =
                        if template.xpaths().next().is_some() { numbered } else { numbered.replace("{{", "{") };
                    PoEntry::plain(&format!("{id}: {what}"), &english)
                };
                all.extend(row.message.iter().map(|message| entry("a message", &message.current)));
                all.extend(row.help.iter().map(|help| entry("a help", help)));
                all.extend(row.expected.iter().map(|words| PoEntry::plain(&format!("{id}: what is expected"), words)));
            }
        }
        let requirements = self.named_requirements.iter().filter(|it| it.pack == self.own_pack);
        all.extend(requirements.map(|it| PoEntry::plain(&format!("The requirement {}", it.id), &it.says)));
        all
    }
}

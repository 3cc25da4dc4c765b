//! The languages that words can be put into. Each has its translations, by their English, from catalogues of gettext.
//!
//! A thread speaks English unless it is inside [`Language::scope`]. Identities of findings are English everywhere.

mod plural;
mod po;

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};

use include_dir::{Dir, include_dir};
pub use po::{PoEntry, PoFile, PoMistake};
use regex::Regex;
use serde_json::json;

use super::template;

/// Each folder has the name of a language, and holds a catalogue for the core and one for each translated pack.
static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/languages");

static ENGLISH: LazyLock<Translations> = LazyLock::new(|| Translations::new("en"));
/// These are the other languages that have been asked for. They last as long as the process.
static LOADED: Mutex<Vec<Language>> = Mutex::new(Vec::new());
static CHOSEN: OnceLock<Language> = OnceLock::new();

thread_local! {
    static CURRENT: Cell<Option<Language>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
pub struct Language(&'static Translations);

struct Translations {
    code: String,
    words: RwLock<TranslatedWords>,
}

struct TranslatedWords {
    plural: String,
    by_english: HashMap<String, Arc<[String]>>,
}

impl Translations {
    fn new(code: &str) -> Self {
        let words = TranslatedWords { plural: po::ONE_AND_OTHERS.into(), by_english: HashMap::new() };
        Self { code: code.into(), words: RwLock::new(words) }
    }
}

/// Gives `pt` for `pt`, `pt-PT` and `pt_PT.UTF-8`.
fn plain_code(tag: &str) -> Option<String> {
    let code = tag.trim().split(['-', '_', '.', '@']).next()?.to_ascii_lowercase();
    ((2..=3).contains(&code.len()) && code.bytes().all(|sign| sign.is_ascii_lowercase())).then_some(code)
}

fn built_in_file(file: &include_dir::File<'_>) -> PoFile {
    PoFile::parse(file.contents_utf8().unwrap_or_default()).expect("the tests read every built-in catalogue")
}

/// Gives the words in the current language, or as they are if it has no translation of them.
pub fn translated(english: &str) -> String {
    Language::current().forms(english).map_or_else(|| english.to_owned(), |forms| forms[0].clone())
}

impl Language {
    pub fn english() -> Self {
        Self(&ENGLISH)
    }

    pub fn current() -> Self {
        CURRENT.get().unwrap_or_else(Self::english)
    }

    /// Gives the language that the user asked for, if there is one.
    pub fn chosen() -> Option<Self> {
        CHOSEN.get().copied()
    }

    pub(super) fn is_asked_for() -> bool {
        Self::chosen().is_some() || Self::current().code() != "en"
    }

    pub fn choose(self) {
        CHOSEN.get_or_init(|| self);
    }

    /// Gives nothing if the tag is no code of a language. The language may have no translations yet.
    pub fn named(tag: &str) -> Option<Self> {
        let code = plain_code(tag)?;
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = loaded.iter().copied().chain([Self::english()]).find(|it| it.code() == code) {
            return Some(known);
        }
        let new = Self(Box::leak(Box::new(Translations::new(&code))));
        BUILT_IN.get_dir(&code).into_iter().flat_map(Dir::files).for_each(|file| new.add(built_in_file(file)));
        loaded.push(new);
        Some(new)
    }

    /// Gives the first language of an `Accept-Language` header that has translations.
    pub fn for_browser(accepted: &str) -> Option<Self> {
        let weight = |entry: &str| entry.split_once("q=").map_or(1.0, |(_, q)| q.trim().parse::<f32>().unwrap_or(0.0));
        let mut entries = Vec::from_iter(accepted.split(',').filter(|entry| weight(entry) > 0.0));
        entries.sort_by(|one, other| weight(other).total_cmp(&weight(one)));
        let (mut codes, spoken) =
            (entries.iter().filter_map(|entry| plain_code(entry.split(';').next()?)), Self::spoken());
        Self::named(&codes.find(|code| spoken.contains(code))?)
    }

    /// Gives the codes of English and of the languages that have translations.
    pub fn spoken() -> Vec<String> {
        let loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let added = loaded.iter().filter(|it| !it.words().by_english.is_empty()).map(|it| it.code());
        let built_in = BUILT_IN.dirs().filter_map(|folder| folder.path().to_str());
        let codes = std::collections::BTreeSet::from_iter(added.chain(built_in).chain(["en"]));
        codes.into_iter().map(str::to_owned).collect()
    }

    /// Gives all the English of the core. A test keeps the Portuguese catalogue whole, so it is the list of that.
    pub fn core_entries() -> Vec<PoEntry> {
        BUILT_IN.get_file("pt/metslint.po").map(|file| built_in_file(file).entries).unwrap_or_default()
    }

    /// The translations of the file take the place of any that the language had for the same English.
    pub fn add(self, file: PoFile) {
        let mut words = self.0.words.write().unwrap_or_else(PoisonError::into_inner);
        // A file with no plurals, such as that of a pack, need not know the rule.
        if words.by_english.is_empty() || file.entries.iter().any(|entry| entry.english_plural.is_some()) {
            words.plural = file.plural;
        }
        let done = file.entries.into_iter().filter(|entry| !entry.forms.is_empty());
        words.by_english.extend(done.map(|entry| (entry.english, entry.forms.into())));
    }

    /// Makes a catalogue of these entries, with the translations that the language has.
    pub fn catalogue(self, mut entries: Vec<PoEntry>) -> PoFile {
        let mut seen = std::collections::HashSet::new();
        entries.retain(|entry| !entry.english.is_empty() && seen.insert(entry.english.clone()));
        entries
            .iter_mut()
            .for_each(|entry| entry.forms = self.forms(&entry.english).as_deref().unwrap_or_default().into());
        PoFile { language: self.code().into(), plural: self.words().plural.clone(), entries }
    }

    pub fn code(self) -> &'static str {
        &self.0.code
    }

    /// Makes this the language of the thread while the work goes on.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct OuterLanguage(Option<Language>);
        impl Drop for OuterLanguage {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _outer = OuterLanguage(CURRENT.replace(Some(self)));
        work()
    }

    fn words(self) -> RwLockReadGuard<'static, TranslatedWords> {
        self.0.words.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn forms(self, english: &str) -> Option<Arc<[String]>> {
        self.words().by_english.get(english).cloned()
    }

    /// Gives the index of the plural form for so many things.
    pub(super) fn form_for(self, number: u64) -> usize {
        plural::form_for(&self.words().plural, number).unwrap_or(0)
    }

    /// Gives the template in this language, if there is one. `number` gives the argument that has a name.
    pub(super) fn template(self, english: &str, number: &dyn Fn(&str) -> Option<u64>) -> Option<String> {
        if self.words().by_english.is_empty() {
            return None;
        }
        let forms = self.forms(&template::as_entry(english).english)?;
        let index = template::counted(english).and_then(number).map_or(0, |number| self.form_for(number));
        forms.get(index).or(forms.last()).cloned()
    }

    /// Gives, as JSON, the forms of each `t("…")` in a script, and the index of the form for each number below 200.
    pub fn script_table(self, script: &str) -> String {
        let forms = Vec::from_iter((0..po::NUMBERS_TRIED).map(|number| self.form_for(number)));
        let words = serde_json::Map::from_iter(templates_in_script(script).into_iter().map(|template| {
            let PoEntry { english, english_plural, .. } = template::as_entry(&template);
            let own = self.forms(&english).map(|forms| forms.to_vec());
            (template, own.unwrap_or_else(|| [english].into_iter().chain(english_plural).collect()).into())
        }));
        json!({ "forms": forms, "words": words }).to_string().replace('<', r"\u003c")
    }
}

pub fn templates_in_script(script: &str) -> Vec<String> {
    static CALL: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"\bt\(\s*("(?:[^"\\]|\\.)*")"#).expect("a valid pattern"));
    CALL.captures_iter(script).filter_map(|call| serde_json::from_str(&call[1]).ok()).collect()
}

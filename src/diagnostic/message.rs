//! What a finding says, as data: a stable ID and named arguments. It becomes words, in the current language, only when it
//! is displayed.
//!
//! A check writes its English in place, and may reword it freely:
//!
//! ```text
//! message!("size-mismatch.differs", "{file:quoted} has {size|# byte|# bytes}", file = name, size)
//! ```
//!
//! The ID and the names of the arguments are for ever, because baselines rest on them. `template.rs` has the notation.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::language::{Language, translated};
use super::template::{self, Purpose};
use crate::util::paths;

/// A longer argument is cut, so that a large text in a document does not make a large report. Any path fits.
const LONGEST_ARGUMENT: usize = 5000;

/// The English in which each of these messages was first published. Baselines of version 0.1.0 hold nothing but those
/// words, so the file never changes, and a new message needs no line in it.
static FIRST_WORDING: LazyLock<HashMap<&str, &str>> =
    LazyLock::new(|| include_str!("first_wording.tsv").lines().filter_map(|line| line.split_once('\t')).collect());

/// The main message of a finding, or that of a related place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// It is empty if only the words are known.
    pub(super) id: Cow<'static, str>,
    pub(super) phrase: Phrase,
}

/// A help or a label. Nothing depends on its identity, so it needs no ID.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    pub(super) english: English,
    /// These are in order of name.
    pub(super) arguments: Vec<(Cow<'static, str>, Argument)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum English {
    Template(Cow<'static, str>),
    /// The words are complete, as they are in a rule or in a report of version 0.1.0.
    Finished(Cow<'static, str>),
    /// A report had these words, in whatever language. They stand unless a language is asked for.
    Saved {
        words: String,
        template: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Argument {
    Number(u64),
    Text(String),
    /// An empty list also stands for an optional part that is absent.
    List(Vec<Argument>),
    Message(#[serde(with = "super::saved_words::inner")] Box<Message>),
}

/// Makes a [`Message`] from its ID, its English and its arguments. `size` is short for `size = size`.
macro_rules! message {
    ($id:literal, $($rest:tt)+) => {
        $crate::diagnostic::Message::new($id, $crate::diagnostic::phrase!($($rest)+))
    };
}
pub(crate) use message;

/// Makes a [`Phrase`]. It does not compile unless the English and the arguments have the same names.
macro_rules! phrase {
    (@value $name:ident) => { &$name };
    (@value $name:ident $value:expr) => { &$value };
    ($english:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        const _: () = assert!(
            $crate::diagnostic::template::has_exactly($english, &[$(stringify!($name)),*]),
            "the names in braces must be those of the arguments"
        );
        $crate::diagnostic::Phrase::new($english, &[$((stringify!($name), $crate::diagnostic::phrase!(@value $name $($value)?))),*])
    }};
}
pub(crate) use phrase;

/// Makes a [`Phrase`], and at once its words in the current language. It is for renderers, and not for checks.
macro_rules! words {
    ($($phrase:tt)+) => { $crate::diagnostic::phrase!($($phrase)+).to_string() };
}
pub(crate) use words;

impl Phrase {
    /// One copy of this serves the hundreds of messages, which keeps the build short.
    #[inline(never)]
    pub fn new(template: &'static str, arguments: &[(&'static str, &dyn ToArgument)]) -> Self {
        let arguments = arguments.iter().map(|(name, value)| (Cow::from(*name), value.to_argument()));
        Self { english: English::Template(template.into()), arguments: Vec::new() }.with(arguments)
    }

    /// For words that come from elsewhere, such as a pack.
    pub fn verbatim(words: impl Into<Cow<'static, str>>) -> Self {
        Self { english: English::Finished(words.into()), arguments: Vec::new() }
    }

    /// For the words of a pack. Its template has `{1}` for the first value, and so on.
    pub fn numbered(template: String, values: Vec<String>) -> Self {
        if values.is_empty() {
            return Self::verbatim(template.replace("{{", "{"));
        }
        let arguments = (1..).zip(values).map(|(number, value)| (format!("{number}").into(), Argument::Text(value)));
        Self { english: English::Template(template.into()), arguments: Vec::new() }.with(arguments)
    }

    pub fn in_english(&self) -> String {
        Language::english().scope(|| self.to_string())
    }

    fn with(mut self, more: impl IntoIterator<Item = (Cow<'static, str>, Argument)>) -> Self {
        self.arguments.extend(more);
        self.arguments.sort_by(|(one, _), (other, _)| one.cmp(other));
        self
    }

    /// The help for a name that is probably a slip for `name`.
    pub fn did_you_mean(name: &str) -> Self {
        phrase!("did you mean \"{name}\"?", name)
    }

    fn fill(&self, template: &str, purpose: Purpose) -> String {
        let named = |name: &str| self.arguments.iter().find(|(own, _)| own == name).map(|(_, argument)| argument);
        template::fill(template, &named, purpose)
    }
}

impl Message {
    pub fn new(id: &'static str, phrase: Phrase) -> Self {
        Self { id: id.into(), phrase }
    }

    /// For words that have no ID. They are their own identity, so rewording them would undo a baseline.
    pub fn verbatim(words: impl Into<Cow<'static, str>>) -> Self {
        Self::new("", Phrase::verbatim(words))
    }

    /// For words with no ID of their own, such as a pack's. Their identity is `first_words`, which is what they were before
    /// any rewording.
    pub fn known_as(words: Phrase, first_words: String) -> Self {
        Self::new("pack.text", words.with([("text".into(), Argument::Text(first_words))]))
    }

    /// Keeps the words of the message, and gives it the identity that another had.
    pub fn in_place_of(self, first_words: String) -> Self {
        Self::known_as(phrase!("{words}", words = self), first_words)
    }

    /// For the text of an assertion. Its identity is the `values` in it, so its author may reword the rest.
    pub fn of_schematron(words: String, values: Vec<String>) -> Self {
        let arguments = vec![("values".into(), values.to_argument())];
        Self::new("schematron.text", Phrase { arguments, ..Phrase::verbatim(words) })
    }

    /// Gives its English, if a pack wrote that and not metslint.
    pub fn words_of_pack(&self) -> Option<String> {
        (self.id == "pack.text").then(|| self.phrase.in_english())
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    /// Gives an identity that messages share if they differ only in the argument with this name.
    pub fn identity_without(&self, name: &str) -> String {
        let kept = self.phrase.arguments.iter().filter(|(own, _)| own != name);
        kept.fold(self.id.to_string(), |text, (name, argument)| format!("{text} {name}=({})", argument.identity()))
    }

    /// For the `says` of packs and their cases. It holds if the message has these words now, or had them in 0.1.0.
    pub fn says(&self, words: &str) -> bool {
        self.identity().contains(words) || self.phrase.in_english().contains(words)
    }

    /// The message as text that no rewording changes, for fingerprints and for putting findings in order.
    ///
    /// Where version 0.1.0 had the message, this is what that version printed, so that its baselines still match.
    pub fn identity(&self) -> String {
        match FIRST_WORDING.get(&*self.id) {
            Some(template) => self.phrase.fill(template, Purpose::Identity),
            None if self.id.is_empty() => self.phrase.in_english(),
            None => self.identity_without(""),
        }
    }
}

impl Argument {
    fn identity(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
            Self::List(items) => Vec::from_iter(items.iter().map(Self::identity)).join(", "),
            Self::Message(message) => message.identity(),
        }
    }
}

impl From<Message> for Phrase {
    fn from(message: Message) -> Self {
        message.phrase
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.english {
            English::Template(template) => f.write_str(&self.fill(template, Purpose::Reading)),
            English::Saved { words, .. } if !Language::is_asked_for() => f.write_str(words),
            English::Saved { template, .. } => f.write_str(&self.fill(template, Purpose::Reading)),
            English::Finished(words) => f.write_str(&translated(words)),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Words with no ID are their own identity, also in a saved report.
        if self.id.is_empty() { f.write_str(&self.phrase.in_english()) } else { self.phrase.fmt(f) }
    }
}

/// What can be an argument of a message.
pub trait ToArgument {
    fn to_argument(&self) -> Argument;
}

impl ToArgument for str {
    fn to_argument(&self) -> Argument {
        Argument::Text(match self.char_indices().nth(LONGEST_ARGUMENT) {
            Some((cut, _)) => format!("{}…", &self[..cut]),
            None => self.to_owned(),
        })
    }
}

impl ToArgument for String {
    fn to_argument(&self) -> Argument {
        self.as_str().to_argument()
    }
}

impl ToArgument for Cow<'_, str> {
    fn to_argument(&self) -> Argument {
        (**self).to_argument()
    }
}

impl ToArgument for u64 {
    fn to_argument(&self) -> Argument {
        Argument::Number(*self)
    }
}

impl ToArgument for u32 {
    fn to_argument(&self) -> Argument {
        Argument::Number((*self).into())
    }
}

impl ToArgument for usize {
    fn to_argument(&self) -> Argument {
        Argument::Number(*self as u64)
    }
}

impl ToArgument for Message {
    fn to_argument(&self) -> Argument {
        if self.id.is_empty() { Argument::Text(self.to_string()) } else { Argument::Message(Box::new(self.clone())) }
    }
}

/// Use this only in a help or a label, since an identity has no part for the words of a phrase.
impl ToArgument for Phrase {
    fn to_argument(&self) -> Argument {
        Argument::Message(Box::new(Message::new("phrase", self.clone())))
    }
}

impl ToArgument for Path {
    fn to_argument(&self) -> Argument {
        paths::to_text(self).to_argument()
    }
}

impl ToArgument for PathBuf {
    fn to_argument(&self) -> Argument {
        self.as_path().to_argument()
    }
}

impl<T: ToArgument> ToArgument for [T] {
    fn to_argument(&self) -> Argument {
        Argument::List(self.iter().map(T::to_argument).collect())
    }
}

impl<T: ToArgument> ToArgument for Vec<T> {
    fn to_argument(&self) -> Argument {
        self.as_slice().to_argument()
    }
}

impl<T: ToArgument> ToArgument for Option<T> {
    fn to_argument(&self) -> Argument {
        self.as_ref().map_or(Argument::List(Vec::new()), T::to_argument)
    }
}

impl<T: ToArgument + ?Sized> ToArgument for &T {
    fn to_argument(&self) -> Argument {
        (**self).to_argument()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved(message: &Message) -> Message {
        serde_json::from_str(&serde_json::to_string(message).unwrap()).unwrap()
    }

    #[test]
    fn a_reworded_message_keeps_the_identity_that_its_words_had_in_the_first_release() {
        let reworded = Message::new("file-missing.file", phrase!("where is {href}?", href = "a.tif"));
        assert_eq!(reworded.to_string(), "where is a.tif?");
        let of_first_release: Message = serde_json::from_str(r#"{ "message": "\"a.tif\" is missing" }"#).unwrap();
        assert_eq!(reworded.identity(), of_first_release.identity());
        assert_eq!(saved(&reworded).identity(), of_first_release.identity());
    }

    #[test]
    fn a_long_path_keeps_its_file_name_and_its_first_identity() {
        let href = format!("{}0001.tif", "folder/".repeat(40));
        let message = Message::new("file-missing.file", phrase!("{href:quoted} is missing", href));
        let words = message.to_string();
        assert!(words.ends_with("folder/0001.tif\" is missing") && words.len() < 180, "{words}");
        assert_eq!(message.identity(), format!("\"{}…\" is missing", &href[..160]));
    }

    #[test]
    fn a_later_message_is_known_by_its_id_and_arguments() {
        let inner = |size: u64| Message::new("inner", phrase!("{size:size}", size));
        let first = Message::new("new", phrase!("{file:quoted} has {what}", file = "a", what = inner(2000)));
        let reworded = Message::new("new", phrase!("{what} in {file}", what = inner(2000), file = "a"));
        let other = Message::new("new", phrase!("{file:quoted} has {what}", file = "a", what = inner(2001)));
        assert_eq!([saved(&first).to_string(), other.to_string()], ["\"a\" has 2.0 kB"; 2]);
        assert_eq!(saved(&first).identity(), reworded.identity());
        assert_ne!(first.identity(), other.identity());
    }
}

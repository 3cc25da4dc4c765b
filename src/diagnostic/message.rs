//! What a finding says, as data: a stable ID and named arguments. It becomes English only when it is displayed.
//!
//! A check writes its English in place, and may reword it freely:
//!
//! ```text
//! message!("size-mismatch.differs", "{file:quoted} has {size|# byte|# bytes}", file = name, size)
//! ```
//!
//! The ID and the names of the arguments are for ever, because baselines rest on them. `template.rs` has the notation.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::template::{self, Purpose};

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
    id: Cow<'static, str>,
    phrase: Phrase,
}

/// A help or a label. Nothing depends on its identity, so it needs no ID.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase {
    english: English,
    /// These are in order of name.
    arguments: Vec<(Cow<'static, str>, Argument)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum English {
    Template(&'static str),
    /// The words are complete, as they are in a saved report or a pack.
    Finished(Cow<'static, str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Argument {
    Number(u64),
    Text(String),
    /// An empty list also stands for an optional part that is absent.
    List(Vec<Argument>),
    Message(#[serde(with = "as_data")] Box<Message>),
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

impl Phrase {
    /// One copy of this serves the hundreds of messages, which keeps the build short.
    #[inline(never)]
    pub fn new(template: &'static str, arguments: &[(&'static str, &dyn ToArgument)]) -> Self {
        let mut arguments =
            Vec::from_iter(arguments.iter().map(|(name, value)| (Cow::from(*name), value.to_argument())));
        arguments.sort_by(|(one, _), (other, _)| one.cmp(other));
        Self { english: English::Template(template), arguments }
    }

    /// For words that come from elsewhere, such as a pack.
    pub fn verbatim(words: impl Into<Cow<'static, str>>) -> Self {
        Self { english: English::Finished(words.into()), arguments: Vec::new() }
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
    pub fn known_as(words: String, first_words: String) -> Self {
        let arguments = vec![("text".into(), Argument::Text(first_words))];
        Self::new("pack.text", Phrase { arguments, ..Phrase::verbatim(words) })
    }

    /// For the text of an assertion. Its identity is the `values` in it, so its author may reword the rest.
    pub fn of_schematron(words: String, values: Vec<String>) -> Self {
        let arguments = vec![("values".into(), values.to_argument())];
        Self::new("schematron.text", Phrase { arguments, ..Phrase::verbatim(words) })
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
        self.identity().contains(words) || self.to_string().contains(words)
    }

    /// The message as text that no rewording changes, for fingerprints and for putting findings in order.
    ///
    /// Where version 0.1.0 had the message, this is what that version printed, so that its baselines still match.
    pub fn identity(&self) -> String {
        match FIRST_WORDING.get(&*self.id) {
            Some(template) => self.phrase.fill(template, Purpose::Identity),
            None if self.id.is_empty() => self.to_string(),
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

impl From<&'static str> for Phrase {
    fn from(english: &'static str) -> Self {
        Self::verbatim(english)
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
            English::Finished(words) => f.write_str(words),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.phrase.fmt(f)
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

/// A report has a phrase only in words.
impl Serialize for Phrase {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Phrase {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::verbatim)
    }
}

/// The `data` of a message in a report.
#[derive(Serialize, Deserialize)]
struct MessageData<'a> {
    id: Cow<'a, str>,
    arguments: BTreeMap<Cow<'a, str>, Cow<'a, Argument>>,
}

/// The two keys that a message has in a report. Version 0.1.0 wrote only the first.
#[derive(Serialize, Deserialize)]
struct SavedMessage<'a> {
    message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<MessageData<'a>>,
}

impl<'a> MessageData<'a> {
    fn of(message: &'a Message) -> Self {
        let arguments = message.phrase.arguments.iter().map(|(name, value)| (Cow::from(&**name), Cow::Borrowed(value)));
        Self { id: Cow::from(&*message.id), arguments: arguments.collect() }
    }

    fn with_words(self, words: String) -> Message {
        let arguments = self.arguments.into_iter().map(|(name, value)| (name.into_owned().into(), value.into_owned()));
        let phrase = Phrase { arguments: arguments.collect(), ..Phrase::verbatim(words) };
        Message { id: self.id.into_owned().into(), phrase }
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let data = (!self.id.is_empty()).then(|| MessageData::of(self));
        SavedMessage { message: self.to_string(), data }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match SavedMessage::deserialize(deserializer)? {
            SavedMessage { message, data: Some(data) } => data.with_words(message),
            SavedMessage { message, data: None } => Self::verbatim(message),
        })
    }
}

/// A message inside another is saved without its words, since the outer one has them.
mod as_data {
    use super::*;

    pub fn serialize<S: Serializer>(message: &Message, serializer: S) -> Result<S::Ok, S::Error> {
        MessageData::of(message).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Box<Message>, D::Error> {
        Ok(Box::new(MessageData::deserialize(deserializer)?.with_words(String::new())))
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

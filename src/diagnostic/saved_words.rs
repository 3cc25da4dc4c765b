//! How messages and phrases stand in a report: as words for a reader, and as data that can be put into another language.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::message::{Argument, English, Message, Phrase};
use super::template;

#[derive(Serialize, Deserialize)]
struct WordsData<'a> {
    /// Only a message has one.
    #[serde(default, skip_serializing_if = "str::is_empty")]
    id: Cow<'a, str>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    template: Option<Cow<'a, str>>,
    arguments: BTreeMap<Cow<'a, str>, Cow<'a, Argument>>,
}

impl<'a> WordsData<'a> {
    fn of(id: &'a str, phrase: &'a Phrase) -> Self {
        let arguments = phrase.arguments.iter().map(|(name, value)| (Cow::from(&**name), Cow::Borrowed(value)));
        let template = match &phrase.english {
            English::Template(template) => Cow::from(&**template),
            English::Saved { template, .. } => Cow::from(&**template),
            English::Finished(words) => words.replace('{', "{{").into(),
        };
        Self { id: id.into(), template: Some(template), arguments: arguments.collect() }
    }

    /// Words with no arguments are their own template.
    fn if_needed(phrase: &'a Phrase) -> Option<Self> {
        (!phrase.arguments.is_empty()).then(|| Self::of("", phrase))
    }
}

fn restored(words: String, data: Option<WordsData<'_>>) -> Message {
    let Some(WordsData { id, template, arguments }) = data else { return Message::verbatim(words) };
    // Messages inside each other that each repeat the next would take for ever to put into words.
    let is_repeated = |template: &str, name: &str| template::names(template).filter(|own| *own == name).count() > 1;
    let nested = || arguments.iter().filter(|(_, it)| matches!(***it, Argument::Message(_) | Argument::List(_)));
    let english = match template.filter(|template| !nested().any(|(name, _)| is_repeated(template, name))) {
        None => English::Finished(words.into()),
        Some(template) if words.is_empty() => English::Template(template.into_owned().into()),
        Some(template) => English::Saved { words, template: template.into_owned() },
    };
    let arguments = arguments.into_iter().map(|(name, value)| (name.into_owned().into(), value.into_owned()));
    Message { id: id.into_owned().into(), phrase: Phrase { english, arguments: arguments.collect() } }
}

/// The two keys that a message has in a report. Version 0.1.0 wrote only the first.
#[derive(Serialize, Deserialize)]
struct SavedMessage<'a> {
    message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<WordsData<'a>>,
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let data = (!self.id.is_empty()).then(|| WordsData::of(&self.id, &self.phrase));
        SavedMessage { message: self.to_string(), data }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        SavedMessage::deserialize(deserializer).map(|SavedMessage { message, data }| restored(message, data))
    }
}

/// A phrase that is only kept for later, as in a journal, needs no words.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum KeptPhrase<'a> {
    English(String),
    Data(WordsData<'a>),
}

impl Serialize for Phrase {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        WordsData::if_needed(self)
            .map_or_else(|| KeptPhrase::English(self.in_english()), KeptPhrase::Data)
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Phrase {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match KeptPhrase::deserialize(deserializer)? {
            KeptPhrase::English(words) => Self::verbatim(words),
            KeptPhrase::Data(data) => restored(String::new(), Some(data)).phrase,
        })
    }
}

/// A message inside another is saved without its words, since the outer one has them.
pub(super) mod inner {
    use super::*;

    pub fn serialize<S: Serializer>(message: &Message, serializer: S) -> Result<S::Ok, S::Error> {
        WordsData::of(&message.id, &message.phrase).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Box<Message>, D::Error> {
        Ok(Box::new(restored(String::new(), Some(WordsData::deserialize(deserializer)?))))
    }
}

pub(super) mod help {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct SavedHelp<'a> {
        help: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        help_data: Option<WordsData<'a>>,
    }

    pub fn serialize<S: Serializer>(help: &Phrase, serializer: S) -> Result<S::Ok, S::Error> {
        SavedHelp { help: help.to_string(), help_data: WordsData::if_needed(help) }.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Phrase, D::Error> {
        SavedHelp::deserialize(deserializer).map(|SavedHelp { help, help_data }| restored(help, help_data).phrase)
    }
}

pub(super) mod label {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct SavedLabel<'a> {
        label: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        label_data: Option<WordsData<'a>>,
    }

    pub fn serialize<S: Serializer>(label: &Option<Phrase>, serializer: S) -> Result<S::Ok, S::Error> {
        let label_data = label.as_ref().and_then(WordsData::if_needed);
        SavedLabel { label: label.as_ref().map(Phrase::to_string), label_data }.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Phrase>, D::Error> {
        let SavedLabel { label, label_data } = SavedLabel::deserialize(deserializer)?;
        Ok(label.map(|words| restored(words, label_data).phrase))
    }
}

//! A pack's `[reworded]` table, which lets its messages change their words while baselines go on knowing them.

use super::Text;
use super::layer::Layer;
use super::layer::Provenance::BuiltInOutline;
use crate::diagnostic::{Error, Message, Phrase};

impl Layer {
    /// Gives the text that a `message` or an `expected` of this pack had at first, if that was another.
    pub fn first_wording(&self, current: &str) -> Option<&Text> {
        self.pack.reworded.iter().find(|(new, _)| new.get_ref() == current).map(|(_, first)| first)
    }

    /// Makes the words of an `expected` into a message, to be an argument of the finding's own.
    pub fn expected(&self, words: &str) -> Message {
        let first = self.first_wording(words).map_or(words, |first| first.get_ref());
        Message::known_as(Phrase::verbatim(words.to_owned()), first.to_owned())
    }

    /// An entry that matches nothing means that a text was changed again, and that its findings would count as new.
    pub fn check_reworded(&self) -> Result<(), Error> {
        // An outline has no rules, so it lacks most of the texts.
        if self.pack.reworded.is_empty() || self.provenance == BuiltInOutline {
            return Ok(());
        }
        let rules = self.pack.rule.iter();
        let rows = rules.clone().chain(rules.flat_map(|rule| &rule.get_ref().rows)).map(|row| row.get_ref());
        let of_rows = rows.flat_map(|row| [row.message.as_ref().map(Text::get_ref), row.expected.as_ref()]);
        let of_parts = self.pack.parts.values().map(|part| part.get_ref().expected.as_ref());
        let texts: Vec<&str> = of_rows.chain(of_parts).flatten().map(String::as_str).collect();
        let check = |new: &Text| self.known(new, new.get_ref(), "message or expected", texts.iter().copied());
        self.pack.reworded.keys().try_for_each(check)
    }
}

//! Says why a text fits no form, from the attempt that got furthest. That is most likely the form that was meant.

use std::ops::Range;

use super::NameGrammar;
use crate::diagnostic::{Message, message};

#[derive(Debug)]
pub struct NameMismatch {
    /// This stretch of the text is at fault.
    pub range: Range<usize>,
    pub problem: Message,
    /// Any one of these would have been right there.
    pub expected: Vec<Message>,
}

/// This would have let the search go further. A part is given by its index in the grammar.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted<'a> {
    Literal(&'a str),
    Part(usize),
    /// The part has this value elsewhere in the name.
    Same {
        part: usize,
        value: &'a str,
    },
    Date,
    End,
}

/// This is how the search failed where it got furthest. `wanted` is empty if it gave up before any attempt failed.
#[derive(Default)]
pub(super) struct FurthestFailure<'a> {
    /// The attempt read the text up to here.
    pub reached: usize,
    /// Its fault begins here.
    pub start: usize,
    pub wanted: Vec<Wanted<'a>>,
    /// This part, which has a pattern, ends where the fault begins.
    pub preceding: Option<super::CapturedPart>,
}

impl Wanted<'_> {
    fn message(self, grammar: &NameGrammar) -> Message {
        match self {
            Self::Literal(text) => message!("name.literal", "{text:quoted}", text),
            Self::Part(part) => grammar.parts[part].expected.clone(),
            Self::Same { part, value } => {
                let part = grammar.parts[part].name;
                message!("name.same", "{value:quoted} (the {part} elsewhere in the name or path)", value, part)
            }
            Self::Date => message!("name.date", "a date that exists"),
            Self::End => message!("name.end", "nothing more"),
        }
    }
}

impl FurthestFailure<'_> {
    pub fn mismatch(&self, grammar: &NameGrammar, text: &str) -> NameMismatch {
        let (reached, mut start) = (self.reached, self.start);
        let mut expected: Vec<Message> = self.wanted.iter().map(|wanted| wanted.message(grammar)).collect();
        // A pattern that stopped in the middle of a word was given the wrong word.
        let is_word = char::is_alphanumeric;
        let is_mid_word = text[..start].ends_with(is_word) && text[start..].starts_with(is_word);
        if let Some(preceding) = self.preceding.as_ref().filter(|_| is_mid_word && reached == start) {
            (start, expected) = (preceding.range.start, vec![Wanted::Part(preceding.part).message(grammar)]);
        }
        // A part that was read whole and then refused is marked exactly. Any other mark runs to the end of the word.
        let end = if let [Wanted::Date | Wanted::Same { .. }, ..] = self.wanted[..] {
            reached
        } else {
            let from = text.floor_char_boundary(reached).max(text.ceil_char_boundary(start + 1));
            text[from..].find(|c| !is_word(c)).map_or(text.len(), |length| from + length)
        };
        let problem = match (&text[start..end], &self.wanted[..]) {
            (_, []) => message!("name.too-intricate", "it is too long or too intricate to follow"),
            (found, [Wanted::Date, ..]) => message!("name.not-a-date", "{found} is not a date", found),
            ("", _) => message!("name.expected-at-end", "expected {expected:or} at the end", expected),
            (found, _) => {
                message!("name.expected-found", "expected {expected:or}, found {found:quoted}", expected, found)
            }
        };
        NameMismatch { range: start..end, problem, expected }
    }
}

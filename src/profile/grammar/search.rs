//! The backtracking search that holds a text to a form, and remembers its best failure.

use std::ops::Range;

use super::{Body, Captures, Fault, Grammar};
use crate::profile::form::Form;
use crate::words::{list, quote};
use crate::xpath::Record;

/// Bounds on the search, far above what a real name takes.
const MOST_STEPS: usize = 50_000;
const DEEPEST: usize = 1000;
const LONGEST: usize = 1024;

/// What would have let the search go further.
#[derive(Clone, Copy, PartialEq)]
enum Wanted<'a> {
    Literal(&'a str),
    Part(usize),
    /// The value that the part has elsewhere.
    Same(usize, &'a str),
    Date,
    End,
}

/// A search with backtracking, which remembers how far it ever got.
pub struct Search<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    pub bound: Option<&'a Record>,
    pub ignore_case: bool,
    pub captures: Captures,
    steps: usize,
    depth: usize,
    /// How far the best attempt got, where its fault begins, and what it wanted there.
    furthest: (usize, usize, Vec<Wanted<'a>>),
    /// The pattern that the best attempt matched last, and where that began.
    preceding: Option<(usize, usize)>,
}

type Then<'t, 'a> = &'t mut dyn FnMut(&mut Search<'a>, usize) -> bool;

impl<'a> Search<'a> {
    pub fn new(grammar: &'a Grammar, text: &'a str) -> Self {
        Self {
            grammar,
            text,
            bound: None,
            ignore_case: false,
            captures: Vec::new(),
            steps: 0,
            depth: 0,
            furthest: (0, 0, Vec::new()),
            preceding: None,
        }
    }

    pub fn ending(&mut self, form: &'a Form, folders: usize) -> bool {
        let starts: Vec<usize> =
            self.text.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]).take(folders + 1).collect();
        starts.into_iter().rev().any(|start| self.whole(form, start))
    }

    pub fn whole(&mut self, form: &'a Form, start: usize) -> bool {
        self.text.len() - start <= LONGEST
            && self.advance(form, start, &mut |search, at| at == search.text.len() || search.fail(at, at, Wanted::End))
    }

    fn fail(&mut self, reached: usize, at: usize, wanted: Wanted<'a>) -> bool {
        if (reached, at) > (self.furthest.0, self.furthest.1) || self.furthest.2.is_empty() {
            self.furthest = (reached, at, Vec::new());
            let is_pattern = |index: &usize| matches!(self.grammar.parts[*index].body, Body::Pattern(_));
            self.preceding = self
                .captures
                .iter()
                .rfind(|(index, range)| is_pattern(index) && range.end == at)
                .map(|(index, range)| (*index, range.start));
        }
        if (reached, at) == (self.furthest.0, self.furthest.1) && !self.furthest.2.contains(&wanted) {
            self.furthest.2.push(wanted);
        }
        false
    }

    fn advance(&mut self, form: &'a Form, at: usize, then: Then<'_, 'a>) -> bool {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        let is_found = self.steps <= MOST_STEPS && self.depth <= DEEPEST && self.step(form, at, then);
        self.depth -= 1;
        is_found
    }

    fn step(&mut self, form: &'a Form, at: usize, then: Then<'_, 'a>) -> bool {
        match form {
            Form::Literal(literal) => {
                let same = |(a, b): &(u8, u8)| a == b || (self.ignore_case && a.eq_ignore_ascii_case(b));
                let shared = self.text[at..].bytes().zip(literal.bytes()).take_while(same).count();
                if shared == literal.len() {
                    then(self, at + shared)
                } else {
                    self.fail(at + shared, at, Wanted::Literal(literal))
                }
            }
            Form::Sequence(forms) => self.sequence(forms, at, then),
            Form::Choice(options) => options.iter().any(|option| self.advance(option, at, then)),
            Form::Repeat(inner) => self.advance(inner, at, &mut |search, end| {
                (end > at && search.advance(form, end, then)) || then(search, end)
            }),
            Form::Part(index) => match &self.grammar.parts[*index].body {
                Body::Form(inner) => self.advance(inner, at, &mut |search, end| search.capture(*index, at..end, then)),
                Body::Pattern(pattern) => match pattern.find(&self.text[at..]) {
                    Some(found) => self.capture(*index, at..at + found.end(), then),
                    None => self.fail(at, at, Wanted::Part(*index)),
                },
            },
        }
    }

    fn sequence(&mut self, forms: &'a [Form], at: usize, then: Then<'_, 'a>) -> bool {
        match forms {
            [] => then(self, at),
            [first, rest @ ..] => self.advance(first, at, &mut |search, end| search.sequence(rest, end, then)),
        }
    }

    fn capture(&mut self, index: usize, range: Range<usize>, then: Then<'_, 'a>) -> bool {
        let (part, text) = (&self.grammar.parts[index], self.text);
        let value = &text[range.clone()];
        if part.is_date && !is_date(value) {
            return self.fail(range.end, range.start, Wanted::Date);
        }
        let earlier = self.captures.iter().find(|(other, _)| *other == index).map(|(_, range)| &text[range.clone()]);
        let elsewhere = earlier.or_else(|| Some(&self.bound?.fact(part.name)?.value)).filter(|_| !part.varies);
        if let Some(other) =
            elsewhere.filter(|other| *other != value && !(self.ignore_case && other.eq_ignore_ascii_case(value)))
        {
            return self.fail(range.end, range.start, Wanted::Same(index, other));
        }
        self.captures.push((index, range.clone()));
        then(self, range.end) || {
            self.captures.pop();
            false
        }
    }

    pub fn fault(&self) -> Fault {
        let (text, (reached, mut start, wanted)) = (self.text, self.furthest.clone());
        let of_part = |index: usize| {
            self.grammar.parts[index].expected.clone().unwrap_or_else(|| self.grammar.parts[index].name.to_owned())
        };
        let is_word = |character: char| character.is_alphanumeric();
        let mut expected = list(
            wanted.iter().map(|wanted| match wanted {
                Wanted::Literal(literal) => quote(literal),
                Wanted::Part(index) => of_part(*index),
                Wanted::Same(index, value) => {
                    format!("{} (the {} elsewhere in the name or path)", quote(value), self.grammar.parts[*index].name)
                }
                Wanted::Date => "a date that exists".into(),
                Wanted::End => "nothing more".into(),
            }),
            "or",
        );
        // A pattern that stopped in the middle of a word was given the wrong word.
        let is_mid_word = text[..start].ends_with(is_word) && text[start..].starts_with(is_word);
        if let Some((index, from)) = self.preceding.filter(|_| is_mid_word && reached == start) {
            (start, expected) = (from, of_part(index));
        }
        let from = text.floor_char_boundary(reached).max(text.ceil_char_boundary(start + 1));
        let is_exact = matches!(wanted[..], [Wanted::Date | Wanted::Same(..), ..]);
        let end = if is_exact {
            reached
        } else {
            text[from..].find(|c| !is_word(c)).map_or(text.len(), |length| from + length)
        };
        let problem = match (&text[start..end], &wanted[..]) {
            (_, []) => "it is too long or too intricate to follow".to_owned(),
            (found, [Wanted::Date, ..]) => format!("{found} is not a date"),
            ("", _) => format!("expected {expected} at the end"),
            (found, _) => format!("expected {expected}, found {}", quote(found)),
        };
        Fault { range: start..end, problem, expected }
    }
}

/// Year, month and day, with or without anything between them.
fn is_date(text: &str) -> bool {
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    let Some(number) = digits.parse::<u32>().ok().filter(|_| digits.len() == 8) else { return false };
    let (year, month, day) = (number / 10_000, number / 100 % 100, number % 100);
    let days = match month {
        2 => 28 + u32::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    (1..=days).contains(&day)
}

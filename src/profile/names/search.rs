//! The backtracking search that holds a text to a form, and remembers its best failure.

use std::ops::Range;

use super::mismatch::{FurthestFailure, Wanted};
use super::{CapturedPart, Form, LetterCase, NameGrammar, NameMismatch, PartShape};
use crate::xpath::FileFacts;

// These bounds keep a hostile name or form from taking all the time or the stack. A real name stays far below them.
const MOST_STEPS: usize = 50_000;
const DEEPEST: usize = 1000;
const LONGEST: usize = 1024;

pub(super) struct Search<'a> {
    grammar: &'a NameGrammar,
    text: &'a str,
    /// A part must have the value that it has in the name of this file.
    pub agree_with: Option<&'a FileFacts>,
    pub case: LetterCase,
    /// The attempt in hand has found these parts so far.
    pub captures: Vec<CapturedPart>,
    steps: usize,
    depth: usize,
    furthest: FurthestFailure<'a>,
}

/// This tries the rest of the form from a position in the text. If it gives false, the search backtracks.
type Then<'t, 'a> = &'t mut dyn FnMut(&mut Search<'a>, usize) -> bool;

impl<'a> Search<'a> {
    pub fn new(grammar: &'a NameGrammar, text: &'a str) -> Self {
        Self {
            grammar,
            text,
            agree_with: None,
            case: LetterCase::Matters,
            captures: Vec::new(),
            steps: 0,
            depth: 0,
            furthest: FurthestFailure::default(),
        }
    }

    /// Gives the index of the first kind of name that the text ends in.
    pub fn kind(&mut self) -> Option<usize> {
        let grammar = self.grammar;
        grammar.kinds.iter().position(|kind| self.ending(&kind.form, kind.folders))
    }

    /// Tells whether the last name of a path has the form, when it is taken with up to this many of its folders.
    pub fn ending(&mut self, form: &'a Form, folders: usize) -> bool {
        let starts: Vec<usize> =
            self.text.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]).take(folders + 1).collect();
        starts.into_iter().rev().any(|start| self.whole(form, start))
    }

    /// Tells whether all of the text from `start` on has the form.
    pub fn whole(&mut self, form: &'a Form, start: usize) -> bool {
        self.text.len() - start <= LONGEST
            && self.advance(form, start, &mut |search, at| at == search.text.len() || search.fail(at, at, Wanted::End))
    }

    /// Notes a failed attempt if none has got further. It always gives false, for the caller to return.
    fn fail(&mut self, reached: usize, start: usize, wanted: Wanted<'a>) -> bool {
        let furthest = &mut self.furthest;
        if (reached, start) > (furthest.reached, furthest.start) || furthest.wanted.is_empty() {
            let is_pattern = |part: usize| matches!(self.grammar.parts[part].shape, PartShape::Pattern(_));
            let preceding = self.captures.iter().rfind(|it| is_pattern(it.part) && it.range.end == start).cloned();
            *furthest = FurthestFailure { reached, start, wanted: Vec::new(), preceding };
        }
        if (reached, start) == (furthest.reached, furthest.start) && !furthest.wanted.contains(&wanted) {
            furthest.wanted.push(wanted);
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
                let same =
                    |(a, b): &(u8, u8)| a == b || (self.case == LetterCase::Ignored && a.eq_ignore_ascii_case(b));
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
            Form::Part(index) => match &self.grammar.parts[*index].shape {
                PartShape::Form(inner) => {
                    self.advance(inner, at, &mut |search, end| search.capture(*index, at..end, then))
                }
                PartShape::Pattern(pattern) => match pattern.find(&self.text[at..]) {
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
        let earlier = self.captures.iter().find(|it| it.part == index).map(|it| &text[it.range.clone()]);
        let elsewhere = earlier.or_else(|| Some(&self.agree_with?.fact(part.name)?.value)).filter(|_| !part.varies);
        if let Some(other) = elsewhere
            .filter(|other| *other != value && !(self.case == LetterCase::Ignored && other.eq_ignore_ascii_case(value)))
        {
            return self.fail(range.end, range.start, Wanted::Same { part: index, value: other });
        }
        self.captures.push(CapturedPart { part: index, range: range.clone() });
        then(self, range.end) || {
            self.captures.pop();
            false
        }
    }

    /// Says why the search has failed.
    pub fn mismatch(&self) -> NameMismatch {
        self.furthest.mismatch(self.grammar, self.text)
    }
}

/// A date is a year, a month and a day, with or without anything between them.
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

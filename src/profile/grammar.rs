//! Matches names and values against forms, and says which part is at fault.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::compile::{Layer, merged, reaches_itself};
use super::form::Form;
use super::pack::Text;
use crate::error::Error;
use crate::words::{list, quote};
use crate::xpath::{Fact, Pattern, Record};

/// Bounds on the search, far above what a real name takes.
const MOST_STEPS: usize = 50_000;
const MOST_SLASHES: usize = 10;
const LONGEST: usize = 1024;
/// Corrections are tried on their own, and then on each other's results up to this many times.
const MOST_CORRECTIONS: usize = 3;

pub struct Grammar {
    parts: Vec<Part>,
    /// Each role, its form, and the most folders that the form names.
    names: Vec<(String, Form, usize)>,
    corrections: Vec<(Pattern, String)>,
}

struct Part {
    name: &'static str,
    body: Body,
    expected: Option<String>,
    is_date: bool,
    varies: bool,
}

enum Body {
    Pattern(Pattern),
    Form(Form),
}

/// Each part that was matched, by its index, with its place.
type Captures = Vec<(usize, Range<usize>)>;

#[derive(Debug)]
pub struct Fault {
    pub range: Range<usize>,
    pub problem: String,
    pub expected: String,
}

impl Grammar {
    pub fn compile(layers: &[Layer]) -> Result<Self, Error> {
        let written = merged(layers, |pack| &pack.parts);
        let names: Vec<&str> = written.keys().copied().collect();
        let mut grammar = Self { parts: Vec::new(), names: Vec::new(), corrections: Vec::new() };
        for (name, (layer, spanned)) in &written {
            let part = spanned.get_ref();
            let body = match (&part.matches, &part.form) {
                (Some(pattern), None) if part.expected.is_some() => {
                    Body::Pattern(layer.pattern(pattern, |p| format!("^(?:{p})"))?)
                }
                (None, Some(form)) => {
                    Body::Form(Form::parse(form.get_ref(), &names).map_err(|found| layer.fault_in(form, found))?)
                }
                _ => return Err(layer.fault(spanned.span(), "a part needs either a form, or matches and expected")),
            };
            grammar.parts.push(Part {
                name: interned(name),
                body,
                expected: part.expected.clone(),
                is_date: part.date,
                varies: part.varies,
            });
        }
        let uses = |name: &str| match grammar.parts.iter().find(|part| part.name == name).map(|part| &part.body) {
            Some(Body::Form(form)) => form.parts().into_iter().map(|index| names[index]).collect(),
            _ => Vec::new(),
        };
        if let Some((name, (layer, part))) = written.iter().find(|(name, _)| reaches_itself(name, uses)) {
            return Err(layer.fault(part.span(), format!("the part \"{name}\" is made of itself")));
        }
        for (role, (layer, text)) in merged(layers, |pack| &pack.names) {
            let form = grammar.form(layer, text)?;
            let folders = grammar.slashes(&form);
            grammar.names.push((role.to_owned(), form, folders));
        }
        for layer in layers {
            for (pattern, replacement) in &layer.pack.corrections {
                grammar.corrections.push((layer.pattern(pattern, str::to_owned)?, replacement.clone()));
            }
        }
        Ok(grammar)
    }

    pub fn form(&self, layer: &Layer, text: &Text) -> Result<Form, Error> {
        let names: Vec<&str> = self.parts.iter().map(|part| part.name).collect();
        Form::parse(text.get_ref(), &names).map_err(|found| layer.fault_in(text, found))
    }

    fn slashes(&self, form: &Form) -> usize {
        match form {
            Form::Literal(text) => text.matches('/').count(),
            Form::Part(index) => {
                if let Body::Form(inner) = &self.parts[*index].body {
                    self.slashes(inner)
                } else {
                    0
                }
            }
            Form::Sequence(inner) => inner.iter().map(|form| self.slashes(form)).sum(),
            Form::Choice(inner) => inner.iter().map(|form| self.slashes(form)).max().unwrap_or(0),
            Form::Repeat(inner) => self.slashes(inner),
        }
    }

    pub fn has_names(&self) -> bool {
        !self.names.is_empty()
    }

    /// Holds a value to a form. The parts in the name of `record` must have the same values here.
    pub fn check(&self, form: &Form, text: &str, record: Option<&Record>, ignore_case: bool) -> Result<(), Fault> {
        let mut search = Search { bound: record, ignore_case, ..Search::new(self, text) };
        if search.whole(form, 0) { Ok(()) } else { Err(search.fault()) }
    }

    /// The role and the parts of a path. A form is held against as many last folders as it names.
    fn parse(&self, path: &str) -> Result<(&str, Captures), Fault> {
        let mut search = Search::new(self, path);
        for (role, form, folders) in &self.names {
            if search.ending(form, *folders) {
                return Ok((role, search.captures));
            }
        }
        Err(search.fault())
    }

    /// The values of some parts, if the end of a path has the form.
    pub fn values<'t>(&self, form: &Form, path: &'t str, parts: &[String]) -> Option<Vec<&'t str>> {
        let mut search = Search::new(self, path);
        search.ending(form, self.slashes(form)).then(|| {
            let captured = |name: &String| search.captures.iter().find(|(index, _)| self.parts[*index].name == *name);
            parts.iter().filter_map(captured).map(|(_, range)| &path[range.clone()]).collect()
        })
    }

    pub fn annotate(&self, record: &mut Record) {
        let Some((role, captures)) = self.has_names().then(|| self.parse(&record.text).ok()).flatten() else { return };
        record.set("role", role);
        for (index, range) in captures {
            let (part, value) = (&self.parts[index], record.text[range.clone()].to_owned());
            if !part.name.starts_with('_') && (part.varies || record.fact(part.name).is_none()) {
                record.facts.push(Fact { name: part.name.into(), value, in_path: Some(range) });
            }
        }
    }

    pub fn fault(&self, path: &str) -> Option<Fault> {
        self.parse(path).err()
    }

    /// The file name that the fewest corrections make valid, if there is only one.
    pub fn corrected(&self, path: &str) -> Option<String> {
        // What looks like folders may be a name that was written with slashes.
        let starts = path.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]).take(MOST_SLASHES);
        starts.filter_map(|start| self.corrected_in(&path[..start], &path[start..])).find(|name| !name.contains('/'))
    }

    fn corrected_in(&self, folder: &str, name: &str) -> Option<String> {
        let mut tried = vec![name.to_owned()];
        for _ in 0..MOST_CORRECTIONS {
            let correct = |name: &String| {
                self.corrections
                    .iter()
                    .map(|(pattern, new)| pattern.replace_all(name, new).into_owned())
                    .collect::<Vec<_>>()
            };
            let mut next: Vec<String> = tried.iter().flat_map(correct).filter(|name| !tried.contains(name)).collect();
            next.sort_unstable();
            next.dedup();
            match &next.iter().filter(|name| self.parse(&format!("{folder}{name}")).is_ok()).collect::<Vec<_>>()[..] {
                [] => tried = next,
                [only] => return Some((*only).clone()),
                _ => return None,
            }
        }
        None
    }
}

/// One copy of a part's name, for the facts of all files to share.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let shared = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
    names.insert(shared);
    shared
}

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
struct Search<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    bound: Option<&'a Record>,
    ignore_case: bool,
    captures: Captures,
    steps: usize,
    /// How far the best attempt got, where its fault begins, and what it wanted there.
    furthest: (usize, usize, Vec<Wanted<'a>>),
    /// The pattern that the best attempt matched last, and where that began.
    preceding: Option<(usize, usize)>,
}

type Then<'t, 'a> = &'t mut dyn FnMut(&mut Search<'a>, usize) -> bool;

impl<'a> Search<'a> {
    fn new(grammar: &'a Grammar, text: &'a str) -> Self {
        Self {
            grammar,
            text,
            bound: None,
            ignore_case: false,
            captures: Vec::new(),
            steps: 0,
            furthest: (0, 0, Vec::new()),
            preceding: None,
        }
    }

    fn ending(&mut self, form: &'a Form, folders: usize) -> bool {
        let starts: Vec<usize> =
            self.text.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]).take(folders + 1).collect();
        starts.into_iter().rev().any(|start| self.whole(form, start))
    }

    fn whole(&mut self, form: &'a Form, start: usize) -> bool {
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
        self.steps += 1;
        match form {
            _ if self.steps > MOST_STEPS => false,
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

    fn fault(&self) -> Fault {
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

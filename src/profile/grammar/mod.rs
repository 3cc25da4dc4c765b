//! Matches names and values against forms, and says which part is at fault.

mod search;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use self::search::Search;
use super::form::Form;
use super::layer::{Layer, circularity, merged};
use super::pack::Text;
use crate::error::Error;
use crate::xpath::{Fact, Pattern, Record};

const MOST_SLASHES: usize = 10;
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
        for (name, (layer, part)) in &written {
            if let Some(fault) = circularity(name, uses) {
                return Err(layer.fault(part.span(), format!("the part \"{name}\" {fault}")));
            }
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
        let mut search = Search::new(self, text);
        (search.bound, search.ignore_case) = (record, ignore_case);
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
        // This is asked of every file in a store, and few are worth the search.
        (form.may_be_in(path) && search.ending(form, self.slashes(form))).then(|| {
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

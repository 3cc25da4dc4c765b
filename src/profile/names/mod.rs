//! Holds file names and values to a pack's forms, and says which part of one is at fault.

mod compile;
mod corrections;
mod form;
mod mismatch;
mod search;

use std::ops::Range;

pub use corrections::Replacement;
pub use form::Form;
pub use mismatch::NameMismatch;
use search::Search;

use crate::diagnostic::Message;
use crate::xpath::{Fact, FileFacts, Pattern};

/// The grammar is all that a profile says about file names.
pub struct NameGrammar {
    parts: Vec<NamePart>,
    kinds: Vec<NameKind>,
    corrections: Vec<Replacement>,
}

/// This is an entry of `[names]`.
struct NameKind {
    role: String,
    form: Form,
    /// The form names at most this many folders before the file.
    folders: usize,
}

/// This is an entry of `[parts]`.
struct NamePart {
    name: &'static str,
    shape: PartShape,
    /// A finding says this of the part when it is wanted and not found.
    expected: Message,
    is_date: bool,
    /// It may stand twice in one name with different values.
    varies: bool,
}

enum PartShape {
    Pattern(Pattern),
    Form(Form),
}

/// The part with this index in the grammar was found at this range of the text.
#[derive(Clone)]
struct CapturedPart {
    part: usize,
    range: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LetterCase {
    Matters,
    Ignored,
}

impl NameGrammar {
    /// Gives the pack's words for each part of a name.
    pub fn expectations(&self) -> impl Iterator<Item = String> {
        self.parts.iter().filter_map(|part| part.expected.words_of_pack().filter(|words| words != part.name))
    }

    pub fn has_names(&self) -> bool {
        !self.kinds.is_empty()
    }

    /// Holds a value to a form. The parts in the name of `file` must have the same values here.
    pub fn check(
        &self,
        form: &Form,
        text: &str,
        file: Option<&FileFacts>,
        case: LetterCase,
    ) -> Result<(), Box<NameMismatch>> {
        let mut search = Search::new(self, text);
        (search.agree_with, search.case) = (file, case);
        if search.whole(form, 0) { Ok(()) } else { Err(Box::new(search.mismatch())) }
    }

    /// Tells whether the path ends in a name of any of the kinds.
    pub fn fits(&self, path: &str) -> bool {
        Search::new(self, path).kind().is_some()
    }

    /// Says what is wrong with a path that ends in a name of none of the kinds.
    pub fn mismatch(&self, path: &str) -> Option<NameMismatch> {
        let mut search = Search::new(self, path);
        search.kind().is_none().then(|| search.mismatch())
    }

    /// Gives the values of some parts, if the end of a path has the form.
    pub fn values<'t>(&self, form: &Form, path: &'t str, parts: &[String]) -> Option<Vec<&'t str>> {
        let mut search = Search::new(self, path);
        // This is asked of every file in a store, and few are worth the search.
        (form.may_be_in(path) && search.ending(form, self.slashes(form))).then(|| {
            let captured = |name: &String| search.captures.iter().find(|it| self.parts[it.part].name == *name);
            parts.iter().filter_map(captured).map(|it| &path[it.range.clone()]).collect()
        })
    }

    /// Adds the file's role and the parts of its name to its facts, if the name is of one of the kinds.
    pub fn annotate(&self, file: &mut FileFacts) {
        let mut search = Search::new(self, &file.text);
        let Some(role) = search.kind().map(|index| &self.kinds[index].role) else { return };
        let captures = search.captures;
        file.set("role", role);
        for CapturedPart { part, range } in captures {
            let (part, value) = (&self.parts[part], file.text[range.clone()].to_owned());
            if !part.name.starts_with('_') && (part.varies || file.fact(part.name).is_none()) {
                file.facts.push(Fact { name: part.name.into(), value, in_path: Some(range) });
            }
        }
    }

    /// Gives the most slashes that a text of this form can have.
    fn slashes(&self, form: &Form) -> usize {
        match form {
            Form::Literal(text) => text.matches('/').count(),
            Form::Part(index) => {
                if let PartShape::Form(inner) = &self.parts[*index].shape {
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
}

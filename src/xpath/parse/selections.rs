//! Reads a call of a selection, by reading the selection's own text in its place.

use std::ops::Range;

use super::XPathParser;
use crate::xpath::expr::Expr;
use crate::xpath::mistake::{Mistake, OrMistake};
use crate::xpath::selection::{Given, Meaning, Selection};
use crate::xpath::vocabulary::Vocabulary;

/// One profile may write out this many bytes of selections and arguments. Selections that each call the next twice
/// would otherwise double the tree at every step.
const MOST_WRITTEN_OUT: usize = 2 << 20;

/// The text uses a parameter here, so a finding that quotes the text shows the argument instead.
pub(super) struct ParameterUse {
    range: Range<usize>,
    /// This is the index of the parameter, and of its argument.
    index: usize,
}

#[derive(Debug)]
pub struct SelectionMistake<'a> {
    /// The mistake lies in the text of the selection that has this key in the vocabulary.
    pub key: &'a str,
    pub mistake: Mistake,
}

/// Reads every selection, so that a mistake shows even in one that no rule calls.
pub fn check_selections(vocabulary: &Vocabulary) -> Result<(), SelectionMistake<'_>> {
    let mut in_a_call = None;
    for (key, selection) in &vocabulary.selections {
        let any = |parameter: &String| Given::new(Expr::Context, format!("${parameter}"), &mut Vec::new());
        let mut parser = XPathParser::new(&selection.text, vocabulary, selection.pack);
        parser.given = selection.parameters.iter().map(any).collect();
        parser.callers.push(selection);
        parser.is_uncalled = true;
        let Err(mistake) = parser.whole() else { continue };
        if !parser.failed_in_call || vocabulary.written_out.get() > MOST_WRITTEN_OUT {
            return Err(SelectionMistake { key, mistake });
        }
        // The selection that it calls may show the same mistake in its own place, which is the better one.
        in_a_call.get_or_insert(SelectionMistake { key, mistake });
    }
    in_a_call.map_or(Ok(()), Err)
}

impl<'a> XPathParser<'a> {
    pub(super) fn parameter(&mut self, start: usize, index: usize) -> OrMistake<Expr> {
        let given = &self.given[index];
        let (expr, size) = match &given.meaning {
            Meaning::Literal(text) => (Expr::Text(text.clone()), text.len()),
            Meaning::Bound(argument) => (Expr::Argument(*argument), 0),
        };
        self.write_out(start, size.max(given.written.len()))?;
        self.uses.push(ParameterUse { range: start..self.at, index });
        Ok(expr)
    }

    /// Counts these bytes against `MOST_WRITTEN_OUT`.
    fn write_out(&mut self, start: usize, bytes: usize) -> OrMistake<()> {
        let total = &self.vocabulary.written_out;
        total.set(total.get().saturating_add(bytes));
        if total.get() <= MOST_WRITTEN_OUT {
            return Ok(());
        }
        let message = format!("written out, the pack's selections come to more than {} MiB", MOST_WRITTEN_OUT >> 20);
        Err(Mistake::new(start..self.at, message))
    }

    /// Gives the text from `start` on, with each parameter replaced by its argument.
    pub(super) fn written(&self, start: usize) -> String {
        let (mut written, mut at) = (String::new(), start);
        for ParameterUse { range, index } in &self.uses[self.uses.partition_point(|used| used.range.start < start)..] {
            written.extend([&self.text[at..range.start], &self.given[*index].written]);
            at = range.end;
        }
        written + self.text[at..self.at].trim_end()
    }

    pub(super) fn selection(&mut self, start: usize, name: &'a str, selection: &'a Selection) -> OrMistake<Expr> {
        let (mut given, mut bound) = (Vec::new(), Vec::new());
        while !self.accept(")") {
            if !given.is_empty() && !self.accept(",") {
                return Err(self.expected("\",\" or \")\""));
            }
            self.rest();
            let from = self.at;
            given.push(Given::new(self.expr()?, self.written(from), &mut bound));
        }
        if given.len() != selection.parameters.len() {
            let wanted = crate::util::words::count(selection.parameters.len(), "argument");
            return Err(Mistake::new(
                start..self.at,
                format!("bad XPath: {name}() takes {wanted}, not {}", given.len()),
            ));
        }
        if self.callers.iter().any(|caller| std::ptr::eq(*caller, selection)) {
            return Err(Mistake::new(start..self.at, format!("the selection {name}() is defined by itself")));
        }
        self.write_out(start, selection.text.len())?;
        let mut inner = XPathParser {
            depth: self.depth,
            is_uncalled: self.is_uncalled,
            callers: [&self.callers[..], &[selection]].concat(),
            given,
            ..XPathParser::new(&selection.text, self.vocabulary, selection.pack)
        };
        let body = inner.whole().map_err(|found| {
            self.failed_in_call = true;
            let place = if inner.failed_in_call { String::new() } else { format!(", in the text of {name}()") };
            Mistake { range: start..self.at, message: found.message + &place, help: found.help }
        })?;
        Ok(if bound.is_empty() { body } else { Expr::Bind(bound, Box::new(body)) })
    }
}

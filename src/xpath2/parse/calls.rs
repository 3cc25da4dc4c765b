//! Reads calls of functions, and tries at once whatever arguments are written out in them.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::cursor::leading_name;
use super::types::{KINDS, SCHEMA_NAMESPACE};
use super::{Parsed, TermParser};
use crate::util::paths;
use crate::xpath2::atom::Atom;
use crate::xpath2::cast::AtomType;
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::functions::{self, Builtin, Implied, STANDARD};
use crate::xpath2::nodes::NodeName;
use crate::xpath2::regex;
use crate::xpath2::term::{CastTarget, Term, TermKind};

impl TermParser<'_> {
    /// Gives nothing if no call comes next.
    pub(super) fn call(&mut self) -> Parsed<Option<Term>> {
        if leading_name(self.rest()).is_empty() {
            return Ok(None);
        }
        let (start, written) = (self.at, self.qualified_name()?);
        let is_call = self.rest().starts_with('(') && KINDS.iter().all(|(word, _)| *word != written);
        self.at = start;
        is_call.then(|| self.call_with(Vec::new())).transpose()
    }

    /// Reads a call, whose arguments follow those that are given.
    pub(super) fn call_with(&mut self, mut arguments: Vec<Term>) -> Parsed<Term> {
        let (start, (uri, local)) = (self.next_offset(), self.expanded_name(STANDARD)?);
        let (written, given) = (&self.text[start..self.at], arguments.len());
        self.demand("(")?;
        while !self.take(")") {
            if arguments.len() > given && !self.take(",") {
                return self.expected("\",\" or \")\"");
            }
            arguments.push(self.single()?);
        }
        let count = arguments.len();
        match self.resolve(&uri, local, arguments) {
            Ok(Some(kind)) => Ok(kind.into()),
            Ok(None) => {
                let arguments = if count == 1 { "1 argument".into() } else { format!("{count} arguments") };
                self.fault(start, format!("the function {written}() with {arguments} is not supported"))
            }
            Err(failure) => self.fault(start, failure.reason.into()),
        }
    }

    fn resolve(&mut self, uri: &str, local: &str, mut arguments: Vec<Term>) -> Fallible<Option<TermKind>> {
        let count = arguments.len();
        if let Some(number) = self.own_function(uri, local, count) {
            return Ok(Some(TermKind::UserCall(number, arguments)));
        }
        Ok(match (uri, local, count) {
            (STANDARD, "position", 0) => Some(TermKind::Position),
            (STANDARD, "last", 0) => Some(TermKind::Last),
            (STANDARD, "current", 0) => Some(TermKind::Current),
            (STANDARD, "static-base-uri", 0) => Some(TermKind::Literal(functions::address_of(self.names.file).into())),
            (STANDARD, "function-available", 1 | 2) => Some(TermKind::Literal(self.is_available(&arguments)?.into())),
            (SCHEMA_NAMESPACE, "QName", 1) => arguments[0].literal_text().and_then(|written| {
                let prefix = written.split_once(':').map(|(prefix, _)| prefix);
                let uri = prefix.map_or(Some(String::new()), self.names.namespace)?;
                Some(TermKind::Literal(Atom::Name(NodeName::new(&uri, written)).into()))
            }),
            (SCHEMA_NAMESPACE, _, 1) => AtomType::named(local)
                .map(|to| TermKind::Cast(Box::new(arguments.remove(0)), CastTarget { to, may_be_empty: true })),
            _ => match functions::find(uri, local, count) {
                Some(function) => {
                    self.try_literals(function, &arguments)?;
                    self.complete(function, &mut arguments);
                    Some(TermKind::Call(function, arguments))
                }
                None => None,
            },
        })
    }

    /// Answers `function-available`.
    fn is_available(&self, arguments: &[Term]) -> Fallible<bool> {
        const MOST_ARGUMENTS: usize = 100;
        let counts = match arguments.get(1).map(|count| &count.kind) {
            None => Some(0..=MOST_ARGUMENTS),
            Some(TermKind::Literal(count)) => {
                count.atoms().next().map(|it| it.number(self.program.dialect) as usize).map(|count| count..=count)
            }
            Some(_) => None,
        };
        let Some((written, mut counts)) = arguments[0].literal_text().zip(counts) else {
            return fail!("function-available() is supported only with arguments that are written out");
        };
        let (uri, local) = match written.split_once(':') {
            Some((prefix, local)) => ((self.names.namespace)(prefix).unwrap_or_default(), local),
            None => (STANDARD.to_owned(), written),
        };
        Ok(counts.any(|count| match (&*uri, local, count) {
            (STANDARD, "position" | "last" | "current" | "static-base-uri", 0) => true,
            (STANDARD, "function-available", 1 | 2) => true,
            (SCHEMA_NAMESPACE, _, 1) => AtomType::named(local).is_some(),
            _ => self.own_function(&uri, local, count).is_some() || functions::find(&uri, local, count).is_some(),
        }))
    }

    fn own_function(&self, uri: &str, local: &str, count: usize) -> Option<usize> {
        self.program.functions.iter().position(|it| it.name.expanded() == (uri, local) && it.parameters.len() == count)
    }

    /// Adds what a function takes from its surroundings, so that its body needs only its arguments.
    fn complete(&self, function: &Builtin, arguments: &mut Vec<Term>) {
        match function.implied {
            Implied::File => arguments.push(Term::literal(paths::to_text(self.names.file))),
            _ if arguments.len() == function.parameters.len() => {}
            Implied::Nothing => {}
            Implied::Item => arguments.push(TermKind::ContextItem.into()),
            Implied::TextOfItem => {
                let parts = super::pair(TermKind::ContextItem.into(), Term::literal(""));
                arguments.push(TermKind::Joined(parts).into());
            }
            Implied::Root => arguments.push(TermKind::Root.into()),
        }
    }

    fn unless_optional(&self, href: &str, read: Fallible<()>) -> Fallible<()> {
        if self.program.optional_files.contains(href) { Ok(()) } else { read }
    }

    fn try_literals(&mut self, function: &Builtin, arguments: &[Term]) -> Fallible<()> {
        let literal = |index: usize| arguments.get(index).map_or(Some(""), Term::literal_text);
        match (function.name, literal(0), literal(1)) {
            ("matches" | "tokenize" | "replace", _, Some(pattern))
                if function.namespace == STANDARD && arguments.len() > 1 =>
            {
                if let Some(flags) = literal(function.parameters.len() - 1)
                    && let Entry::Vacant(place) = self.program.regexes.entry((pattern.into(), flags.into()))
                {
                    place.insert(Arc::new(regex::compile(pattern, flags)?));
                }
                Ok(())
            }
            ("key", Some(name), _) if !self.program.keys.contains_key(name) => fail!("no key is called \"{name}\""),
            ("doc-available" | "unparsed-text-available", Some(href), _) => {
                self.program.optional_files.insert(href.to_owned());
                self.program.files.resolve(self.names.file, href).map(drop)
            }
            ("doc" | "document", Some(href), _) if arguments.len() == 1 => {
                self.unless_optional(href, self.program.files.document(self.names.file, href).map(drop))
            }
            ("unparsed-text" | "unparsed-text-lines", Some(href), _) => {
                self.unless_optional(href, self.program.files.bytes(self.names.file, href).map(drop))
            }
            ("format-number", _, Some(picture)) => functions::format_number(&Atom::Integer(0), picture).map(drop),
            ("format-date" | "format-time" | "format-dateTime", _, Some(picture)) => {
                functions::try_date_picture(picture)
            }
            _ => Ok(()),
        }
    }
}

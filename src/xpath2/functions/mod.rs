//! The functions of XPath 2.0, those that XSLT adds, and those of EXSLT.

mod dates;
mod exslt;
mod files;
mod nodes;
mod numbers;
mod pictures;
mod sequences;
mod strings;

use std::ops::Index;
use std::path::PathBuf;
use std::sync::Arc;

pub use files::address_of;
pub use pictures::{format_number, try_date_picture};
use smallvec::SmallVec;
pub use strings::CONCAT;

use super::atom::{Atom, Dialect};
use super::cast::AtomType;
use super::failure::{Failure, Fallible, fail};
use super::machine::{BYTES_A_STEP, Machine, TermFocus};
use super::nodes::NodeRef;
use super::sequence::{Sequence, SequenceItem};
use super::term::Term;
use crate::util::paths;

pub const STANDARD: &str = "http://www.w3.org/2005/xpath-functions";

/// What an argument is made into before the function sees it.
#[derive(Clone, Copy, PartialEq)]
pub enum Parameter {
    /// An empty sequence counts as an empty string.
    Text,
    NeededText,
    Number,
    NeededNumber,
    OneAtom,
    Atoms,
    OneNode,
    Nodes,
    Items,
}

/// What a function takes from its surroundings, in place of its last argument.
#[derive(Clone, Copy)]
pub enum Implied {
    Nothing,
    Item,
    TextOfItem,
    Root,
    /// The path of the rules follows the arguments that are written.
    File,
}

type BuiltinBody = fn(&mut Machine<'_>, &CallArguments) -> Fallible<Sequence>;

pub struct Builtin {
    pub namespace: &'static str,
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub implied: Implied,
    fewest: usize,
    most: usize,
    body: BuiltinBody,
}

const fn function(name: &'static str, parameters: &'static [Parameter], body: BuiltinBody) -> Builtin {
    let count = parameters.len();
    Builtin { namespace: STANDARD, name, parameters, implied: Implied::Nothing, fewest: count, most: count, body }
}

impl Builtin {
    const fn needs(self, fewest: usize) -> Self {
        Self { fewest, ..self }
    }

    const fn or_else(self, implied: Implied) -> Self {
        Self { implied, fewest: self.fewest - 1, ..self }
    }

    const fn with_file(self) -> Self {
        Self { implied: Implied::File, ..self }
    }

    /// The last parameter may be repeated.
    const fn and_more(self) -> Self {
        Self { most: usize::MAX, ..self }
    }

    const fn of(self, namespace: &'static str) -> Self {
        Self { namespace, ..self }
    }
}

pub fn find(namespace: &str, name: &str, arguments: usize) -> Option<&'static Builtin> {
    let mut all = [strings::ALL, sequences::ALL, nodes::ALL, files::ALL, numbers::ALL, dates::ALL, exslt::ALL]
        .into_iter()
        .flatten();
    all.find(|it| it.name == name && it.namespace == namespace && (it.fewest..=it.most).contains(&arguments))
}

/// The arguments of one call, each as its [`Parameter`] says. One that is left out is empty.
pub struct CallArguments(SmallVec<[Sequence; 3]>);

impl Index<usize> for CallArguments {
    type Output = Sequence;

    fn index(&self, index: usize) -> &Sequence {
        static EMPTY: Sequence = Sequence::Empty;
        self.0.get(index).unwrap_or(&EMPTY)
    }
}

impl CallArguments {
    fn has(&self, index: usize) -> bool {
        index < self.0.len()
    }

    fn atom(&self, index: usize) -> Option<&Atom> {
        self[index].first().and_then(SequenceItem::as_atom)
    }

    fn node(&self, index: usize) -> Option<&NodeRef> {
        self[index].first().and_then(SequenceItem::as_node)
    }

    fn needed_node(&self, index: usize) -> Fallible<&NodeRef> {
        self.node(index).ok_or_else(|| Failure::new("a node is needed, but the sequence is empty"))
    }

    fn text(&self, index: usize) -> &str {
        self.atom(index).and_then(Atom::as_text).map_or("", |text| text)
    }

    /// Gives the path of the rules, for a function that is [`Implied::File`].
    fn file(&self) -> PathBuf {
        paths::from_text(self.text(self.0.len() - 1)).to_path_buf()
    }

    fn shared_text(&self, index: usize) -> Arc<str> {
        self.atom(index).and_then(Atom::as_text).cloned().unwrap_or_default()
    }

    fn number(&self, index: usize) -> f64 {
        self.atom(index).map_or(f64::NAN, |atom| atom.number(Dialect::XPath2))
    }
}

impl Machine<'_> {
    pub(super) fn call(&mut self, function: &Builtin, terms: &[Term], focus: TermFocus<'_>) -> Fallible<Sequence> {
        let mut arguments = CallArguments(SmallVec::new());
        for (index, term) in terms.iter().enumerate() {
            let (value, parameter) = (self.evaluate(term, focus)?, function.parameters.get(index));
            let parameter = parameter.or(function.parameters.last()).copied().unwrap_or(Parameter::Items);
            arguments.0.push(self.prepare(value, parameter).map_err(|failure| Failure {
                reason: format!("in argument {} of {}(), {}", index + 1, function.name, failure.reason).into(),
                ..failure
            })?);
        }
        let value = (function.body)(self, &arguments)?;
        if let [SequenceItem::Atom(Atom::String(text))] = &*value {
            self.spend(text.len() / BYTES_A_STEP)?;
        }
        Ok(value)
    }

    fn prepare(&mut self, value: Sequence, parameter: Parameter) -> Fallible<Sequence> {
        use Parameter as P;
        let dialect = self.dialect;
        let atom = match parameter {
            P::Items => return Ok(value),
            P::Atoms => return self.atomize_all(&value),
            P::Nodes => {
                return self.spend(value.len()).and(value.iter().try_for_each(|it| it.node().map(drop))).and(Ok(value));
            }
            P::OneNode => return Ok(value.single(dialect)?.map(|item| item.node().cloned()).transpose()?.into()),
            _ => self.single_atom(&value)?,
        };
        // To search a text takes much less time than to make one.
        self.spend(atom.as_ref().and_then(Atom::as_text).map_or(0, |text| text.len() / 32))?;
        let is_lenient = dialect == Dialect::XPath1;
        match (parameter, atom) {
            (P::OneAtom, atom) => Ok(atom.into()),
            (P::Number | P::NeededNumber, atom) if is_lenient => {
                Ok(atom.map_or(f64::NAN, |it| it.number(dialect)).into())
            }
            (P::NeededText | P::NeededNumber, None) if !is_lenient => fail!("a value is needed, but there is none"),
            (_, None) => Ok(Sequence::Empty),
            (P::Text | P::NeededText, Some(atom)) if is_lenient || atom.as_text().is_some() => {
                Ok(atom.text(dialect).into())
            }
            (P::Text | P::NeededText, Some(atom)) => fail!("a string is needed, but here is {}", atom.described()),
            (_, Some(atom)) => match atom.or_cast(AtomType::Double)? {
                number if number.is_numeric() => Ok(number.into()),
                other => fail!("a number is needed, but here is {}", other.described()),
            },
        }
    }
}

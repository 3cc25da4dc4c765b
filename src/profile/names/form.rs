//! The notation for names and values made of parts: `bib{libris}_{number}[_{version}].(jp2|tif)`.

use crate::xpath::Mistake;

/// Each level of brackets takes stack.
const DEEPEST: usize = 32;

#[derive(Debug)]
pub enum Form {
    Literal(String),
    /// The part is given by its index in the grammar.
    Part(usize),
    Sequence(Vec<Form>),
    Choice(Vec<Form>),
    /// The inner form stands once or more.
    Repeat(Box<Form>),
}

impl Form {
    pub fn parse(text: &str, parts: &[&str]) -> Result<Self, Mistake> {
        FormParser { text, at: 0, parts }.choice(None, 0)
    }

    /// This quick test is false if the text lacks a literal that the form cannot do without.
    pub fn may_be_in(&self, text: &str) -> bool {
        match self {
            Self::Literal(literal) => text.contains(literal),
            Self::Part(_) => true,
            Self::Sequence(inner) => inner.iter().all(|form| form.may_be_in(text)),
            Self::Choice(inner) => inner.iter().any(|form| form.may_be_in(text)),
            Self::Repeat(inner) => inner.may_be_in(text),
        }
    }

    pub fn parts(&self) -> Vec<usize> {
        match self {
            Self::Literal(_) => Vec::new(),
            Self::Part(index) => vec![*index],
            Self::Sequence(inner) | Self::Choice(inner) => inner.iter().flat_map(Self::parts).collect(),
            Self::Repeat(inner) => inner.parts(),
        }
    }
}

struct FormParser<'a> {
    text: &'a str,
    at: usize,
    parts: &'a [&'a str],
}

impl FormParser<'_> {
    fn next(&mut self) -> Option<char> {
        self.text[self.at..].chars().next().inspect(|character| self.at += character.len_utf8())
    }

    /// Reads alternatives up to the bracket `closer`, or up to the end of the text.
    fn choice(&mut self, closer: Option<char>, depth: usize) -> Result<Form, Mistake> {
        let (mut options, mut sequence) = (Vec::new(), Vec::new());
        loop {
            let start = self.at;
            let fault = |message: &str| Err(Mistake::new(start..start, format!("bad form: {message}")));
            match self.next() {
                next if next == closer => break,
                None => return fault("a bracket is not closed"),
                Some('(' | '[') if depth > DEEPEST => return fault("too many brackets"),
                Some(')' | ']' | '}') => {
                    return fault("this bracket closes nothing; write \\ before it to mean the character");
                }
                Some('|') => options.push(Form::Sequence(std::mem::take(&mut sequence))),
                Some('[') => {
                    sequence.push(Form::Choice(vec![self.choice(Some(']'), depth + 1)?, Form::Sequence(Vec::new())]))
                }
                Some('(') => {
                    let group = self.choice(Some(')'), depth + 1)?;
                    let repeats = self.text[self.at..].starts_with('+');
                    self.at += usize::from(repeats);
                    sequence.push(if repeats { Form::Repeat(Box::new(group)) } else { group });
                }
                Some('{') => {
                    let Some((name, _)) = self.text[self.at..].split_once('}') else {
                        return fault("a brace is not closed");
                    };
                    self.at += name.len() + 1;
                    let index = self.parts.iter().position(|part| *part == name);
                    sequence.push(Form::Part(
                        index.ok_or_else(|| {
                            Mistake::unknown(start..self.at, "part", name, self.parts.iter().copied())
                        })?,
                    ));
                }
                Some(character) => {
                    let character = if character == '\\' { self.next().unwrap_or(character) } else { character };
                    match sequence.last_mut() {
                        Some(Form::Literal(literal)) => literal.push(character),
                        _ => sequence.push(Form::Literal(character.into())),
                    }
                }
            }
        }
        options.push(Form::Sequence(sequence));
        Ok(Form::Choice(options))
    }
}

//! Reads the signs, names and literals of an expression.

use super::{Parsed, SyntaxFault, TermParser};
use crate::xpath2::atom::{Atom, Dialect, is_space};
use crate::xpath2::cast::parse_decimal;
use crate::xpath2::regex::{is_name_character, is_name_start};

/// Gives the name with no colon that the text begins with, which may be empty.
pub(super) fn leading_name(text: &str) -> &str {
    let end = text.find(|it| it == ':' || !is_name_character(it)).unwrap_or(text.len());
    if text.starts_with(is_name_start) { &text[..end] } else { "" }
}

/// Gives what follows a comment, which may have others inside it.
fn after_comment(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (text.strip_prefix("(:")?, 1);
    while depth > 0 {
        let end = rest.find(":)")?;
        (rest, depth) = match rest[..end + 1].find("(:") {
            Some(start) => (&rest[start + 2..], depth + 1),
            None => (&rest[end + 2..], depth - 1),
        };
    }
    Some(rest)
}

impl<'a> TermParser<'a> {
    /// Passes over white space and comments, and gives what is left.
    pub(super) fn rest(&mut self) -> &'a str {
        let mut rest = self.text[self.at..].trim_start_matches(is_space);
        while let Some(after) = after_comment(rest) {
            rest = after.trim_start_matches(is_space);
        }
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Gives the offset of what comes next.
    pub(super) fn next_offset(&mut self) -> usize {
        self.rest();
        self.at
    }

    /// Takes a sign, or a whole word, if it comes next.
    pub(super) fn take(&mut self, token: &str) -> bool {
        let rest = self.rest();
        let is_next = rest.starts_with(token)
            && !matches!((token, rest.as_bytes()), ("|", [_, b'|', ..]) | ("!", [_, b'=', ..]))
            && (!token.as_bytes()[0].is_ascii_alphabetic() || leading_name(rest).len() == token.len());
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    /// Takes a word only if `next` follows, since it could otherwise be the name of an element.
    pub(super) fn take_before(&mut self, word: &str, next: &str) -> bool {
        let start = self.at;
        let is_there = self.take(word) && self.rest().starts_with(next);
        self.at = if is_there { self.at } else { start };
        is_there
    }

    pub(super) fn demand(&mut self, token: &str) -> Parsed<()> {
        if self.take(token) { Ok(()) } else { self.expected(&format!("\"{token}\"")) }
    }

    pub(super) fn fault<T>(&self, at: usize, message: String) -> Parsed<T> {
        Err(SyntaxFault { at, message })
    }

    pub(super) fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let message = match self.rest() {
            "" => format!("the XPath ends where {what} should come"),
            rest => format!("the XPath has \"{rest:.20}\" where {what} should come"),
        };
        self.fault(self.at, message)
    }

    pub(super) fn qualified_name(&mut self) -> Parsed<&'a str> {
        let rest = self.rest();
        let first = leading_name(rest).len();
        if first == 0 {
            return self.expected("a name");
        }
        let second = rest[first..].strip_prefix(':').map_or(0, |after| leading_name(after).len());
        let length = if second > 0 { first + 1 + second } else { first };
        self.at += length;
        Ok(&rest[..length])
    }

    pub(super) fn namespace(&self, prefix: &str, at: usize) -> Parsed<String> {
        let unknown = || self.fault(at, format!("the prefix \"{prefix}\" is not declared by any <ns>"));
        (self.names.namespace)(prefix).map_or_else(unknown, Ok)
    }

    /// Reads a name, and gives its namespace and its local part. A name with no prefix is in `default`.
    pub(super) fn expanded_name(&mut self, default: &str) -> Parsed<(String, &'a str)> {
        let (start, name) = (self.next_offset(), self.qualified_name()?);
        match name.split_once(':') {
            Some((prefix, local)) => Ok((self.namespace(prefix, start)?, local)),
            None => Ok((default.to_owned(), name)),
        }
    }

    pub(super) fn string_literal(&mut self) -> Parsed<Option<String>> {
        let Some(quote) = self.rest().chars().next().filter(|it| matches!(it, '"' | '\'')) else { return Ok(None) };
        let mut parts = Vec::new();
        // A quote that is written twice stands for itself.
        while let Some(rest) = self.text[self.at..].strip_prefix(quote) {
            let Some(end) = rest.find(quote) else { return self.fault(self.at, "this quote is not closed".into()) };
            parts.push(&rest[..end]);
            self.at += end + 2;
        }
        Ok(Some(parts.join(&quote.to_string())))
    }

    pub(super) fn number_literal(&mut self) -> Parsed<Option<Atom>> {
        let rest = self.rest();
        if !rest.strip_prefix('.').unwrap_or(rest).starts_with(|it: char| it.is_ascii_digit()) {
            return Ok(None);
        }
        let digits = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
        let whole = digits(0);
        let plain = if rest[whole..].starts_with('.') { digits(whole + 1) } else { whole };
        let exponent = rest[plain..].strip_prefix(['e', 'E']).map(|it| it.strip_prefix(['+', '-']).unwrap_or(it));
        let exponent = exponent.filter(|it| it.starts_with(|it: char| it.is_ascii_digit()));
        let text = &rest[..exponent.map_or(plain, |exponent| digits(rest.len() - exponent.len()))];
        let number = if exponent.is_some() || self.program.dialect == Dialect::XPath1 {
            text.parse().ok().map(Atom::Double)
        } else if plain > whole {
            parse_decimal(text).map(Atom::Decimal)
        } else {
            text.parse().ok().map(Atom::Integer)
        };
        if number.is_none() {
            return self.fault(self.at, "this number is too large".into());
        }
        self.at += text.len();
        Ok(number)
    }
}

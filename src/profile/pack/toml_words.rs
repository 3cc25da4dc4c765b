//! Puts the errors of the TOML parser into words for someone who is no programmer, and says what to write instead.

use std::ops::Range;

use crate::util::words::list;
use crate::xpath::Mistake;

/// This is an error of the parser, with the line on which it stands.
struct TomlComplaint<'a> {
    said: &'a str,
    range: Range<usize>,
    text: &'a str,
    line: &'a str,
    line_start: usize,
}

pub fn in_plain_words(text: &str, error: &toml::de::Error) -> Mistake {
    let range = error.span().unwrap_or(0..0);
    let line_start = text[..text.floor_char_boundary(range.start)].rfind('\n').map_or(0, |end| end + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let complaint = TomlComplaint { said: error.message(), range, text, line, line_start };
    let known = complaint.backslash().or_else(|| complaint.pasted_character()).or_else(|| complaint.brackets());
    known
        .or_else(|| complaint.of_meaning())
        .or_else(|| complaint.of_spelling())
        .unwrap_or_else(|| Mistake::new(complaint.range, complaint.said.replace('`', "\"").replace("field", "key")))
}

fn advice(range: Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Option<Mistake> {
    Some(Mistake { help: Some(help.into()), ..Mistake::new(range, message) })
}

impl TomlComplaint<'_> {
    fn says(&self, start: &str) -> bool {
        self.said.starts_with(start)
    }

    fn backslash(&self) -> Option<Mistake> {
        if !self.said.contains("escape") && !self.said.contains("unicode") {
            return None;
        }
        let at = self.line_start + self.text.get(self.line_start..self.range.start)?.rfind('\\')?;
        let help = r"put the text in single quotes, as in '\d+' or 'C:\scans', or write each backslash twice";
        advice(at..at + 1, "between double quotes, a backslash has a special meaning", help)
    }

    /// Word processors and web pages put in characters that look like spaces and quotes.
    fn pasted_character(&self) -> Option<Mistake> {
        // Only a file that is no TOML at all can be at fault in this way.
        self.text.parse::<toml::Table>().err()?;
        let mut open_quote = None;
        for (at, character) in self.line.char_indices() {
            let range = self.line_start + at..self.line_start + at + character.len_utf8();
            let name = match character {
                _ if open_quote.is_some() => {
                    open_quote.take_if(|quote| *quote == character);
                    continue;
                }
                '"' | '\'' => {
                    open_quote = Some(character);
                    continue;
                }
                '#' => return None,
                '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
                    let message = format!("{character} is a typographic quotation mark, which TOML does not read");
                    return advice(range, message, "type a straight one, \" or ', at each end of the text");
                }
                '\u{a0}' | '\u{202f}' => "a no-break space",
                '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => "an invisible character",
                _ if character.is_whitespace() && !character.is_ascii() => "a special kind of space",
                _ => continue,
            };
            let message = format!("here is {name} (U+{:04X}), which TOML does not read", u32::from(character));
            let help = "delete it, or type an ordinary space; it often comes with text from a web page or a document";
            return advice(range, message, help);
        }
        None
    }

    fn brackets(&self) -> Option<Mistake> {
        let heading = self.line.trim_start().strip_prefix('[')?;
        let name = heading.trim_start_matches('[').split_once(']')?.0.trim();
        let is_double = heading.starts_with('[');
        let is_repeated = self.says("duplicate key");
        let may_be_many =
            ["rule", "rule.rows", "adjust", "requirement", "override", "case", "case.edit"].contains(&name);
        if !is_double && (self.says("invalid type: map, expected a sequence") || is_repeated && may_be_many) {
            let message = format!("[{name}] needs double brackets, since there can be several");
            advice(self.range.clone(), message, format!("write [[{name}]] above each one"))
        } else if is_double && self.says("invalid type: sequence") {
            let message = format!("[[{name}]] needs single brackets, since there is only one");
            advice(self.range.clone(), message, format!("write [{name}] once, with all its keys under it"))
        } else {
            None
        }
    }

    /// The file is TOML, and has a key or a value that does not belong.
    fn of_meaning(&self) -> Option<Mistake> {
        let (range, mut quoted) = (self.range.clone(), self.said.split('`').skip(1).step_by(2));
        if self.says("unknown field") {
            return Some(Mistake::unknown(range, "key", quoted.next()?, quoted));
        } else if self.says("unknown variant") {
            let message = format!("\"{}\" is not one of the words that can stand here", quoted.next()?);
            return advice(range, message, format!("write {}", list(quoted.map(|word| format!("\"{word}\"")), "or")));
        }
        let found = self.said.strip_prefix("invalid type: ").or_else(|| self.said.strip_prefix("invalid value: "))?;
        let wanted = match found.rsplit_once(", expected ")?.1 {
            "a sequence" => "a list in square brackets, such as [\"a\", \"b\"]",
            "a string" | "path string" => "one text in quotes",
            "a boolean" => "true or false, without quotes",
            "u32" | "u64" | "usize" => "a whole number that is not negative, without quotes",
            other if other == "a map" || other.starts_with("struct ") => "a table of keys, such as { key = \"value\" }",
            _ => return None,
        };
        Some(Mistake::new(range, format!("this must be {wanted}")))
    }

    fn of_spelling(&self) -> Option<Mistake> {
        let (_, message, help) = [
            ("string values must be quoted", "this text has no quotes around it", "write it as \"text\""),
            ("missing opening quote", "this text has no quote at its start", "write it as \"text\""),
            ("invalid basic string", "this text has no closing quote", "end it with \", on the same line"),
            ("invalid literal string", "this text has no closing quote", "end it with ', on the same line"),
            (
                "invalid boolean",
                "this is neither true, false nor a text",
                "write true or false in lower case, or add quotes",
            ),
            (
                "invalid unquoted key",
                "a key with such a character needs quotes",
                "write it as in \"kb/name\" = \"off\"",
            ),
            ("key with no value", "a key needs an equals sign and a value", "write it as key = \"value\""),
            (
                "duplicate key",
                "this key or heading stands twice",
                "remove one, or add the heading that is missing between them",
            ),
            ("missing comma", "a comma is missing before this", "put a comma between the entries"),
            (
                "unexpected key or value",
                "the value has ended, but the line goes on",
                "a text ends at the next quote of its own kind, so use the other kind inside it, as in \"@USE = 'a'\"",
            ),
        ]
        .into_iter()
        .find(|(start, ..)| self.says(start))?;
        advice(self.range.clone(), message, help)
    }
}

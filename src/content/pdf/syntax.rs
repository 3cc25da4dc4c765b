//! Parses the objects of a PDF, by ISO 32000-1, 7.2 and 7.3.

use std::collections::HashMap;

use crate::content::facts::{Reading, corrupt, ensure};
use crate::content::window::Window;
use crate::diagnostic::message;

/// Objects may nest this deep. The parser is recursive, so the bound protects the stack.
const DEEPEST: usize = 200;
/// Names and keywords are cut to this many bytes.
const LONGEST_WORD: usize = 127;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum PdfObject {
    Number(u64),
    Name(String),
    Reference(u64),
    Array(Vec<PdfObject>),
    Dictionary(HashMap<String, PdfObject>),
    /// This stands for a string, a real or negative number, a boolean or null, since no check looks into those.
    #[default]
    Other,
}

impl PdfObject {
    /// Returns the value of `key` in a dictionary, or `Other` if there is none.
    pub fn get(&self, key: &str) -> &PdfObject {
        match self {
            Self::Dictionary(entries) => entries.get(key).unwrap_or(&Self::Other),
            _ => &Self::Other,
        }
    }

    pub fn number(&self) -> Option<u64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    /// Returns the items of an array. `Other` counts as an empty list, and any other object as a list of one.
    pub fn items(&self) -> &[PdfObject] {
        match self {
            Self::Array(items) => items,
            Self::Other => &[],
            single => std::slice::from_ref(single),
        }
    }
}

/// Reads tokens and objects from the offset `at`, which it moves on.
pub struct PdfParser<'f, 'w> {
    pub file: &'f mut Window<'w>,
    pub at: u64,
}

fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0
}

/// Any byte of a name may be written as `#` and two hexadecimal digits.
fn unescaped(name: String) -> String {
    if !name.contains('#') {
        return name;
    }
    let escaped = name.replace('#', "%");
    percent_encoding::percent_decode_str(&escaped).decode_utf8_lossy().into_owned()
}

impl PdfParser<'_, '_> {
    pub fn peek(&mut self) -> Reading<Option<u8>> {
        Ok(self.file.read_if_present(self.at, 1)?.map(|bytes| bytes[0]))
    }

    fn next(&mut self) -> Reading<u8> {
        let byte = self.file.read(self.at, 1, || message!("pdf.part-rest-of-object", "the rest of an object"))?[0];
        self.at += 1;
        Ok(byte)
    }

    fn skip_space(&mut self) -> Reading<()> {
        let mut in_comment = false;
        while let Some(byte) = self.peek()? {
            in_comment = (in_comment || byte == b'%') && !b"\r\n".contains(&byte);
            if !in_comment && !is_space(byte) {
                break;
            }
            self.at += 1;
        }
        Ok(())
    }

    fn run_of(&mut self, wanted: impl Fn(u8) -> bool) -> Reading<String> {
        let mut word = String::new();
        while let Some(byte) = self.peek()?.filter(|byte| wanted(*byte)) {
            word.extend((word.len() < LONGEST_WORD).then_some(char::from(byte)));
            self.at += 1;
        }
        Ok(word)
    }

    /// Takes the bytes up to the next white space or delimiter.
    fn word(&mut self) -> Reading<String> {
        self.run_of(|byte| !is_space(byte) && !b"()<>[]{}/%".contains(&byte))
    }

    /// Takes `keyword` if it comes next.
    pub fn accept(&mut self, keyword: &str) -> Reading<bool> {
        self.skip_space()?;
        let length = keyword.len() as u64;
        let is_next = self.file.read_if_present(self.at, length)? == Some(keyword.as_bytes());
        self.at += if is_next { length } else { 0 };
        Ok(is_next)
    }

    pub fn number(&mut self) -> Reading<Option<u64>> {
        self.skip_space()?;
        Ok(self.run_of(|byte| byte.is_ascii_digit())?.parse().ok())
    }

    /// Takes a header such as `12 0 obj`, and returns the number of the object.
    pub fn object_header(&mut self) -> Reading<Option<u64>> {
        let number = self.number()?;
        Ok(if self.number()?.is_some() && self.accept("obj")? { number } else { None })
    }

    pub fn object(&mut self) -> Reading<PdfObject> {
        self.nested(0)
    }

    fn nested(&mut self, depth: usize) -> Reading<PdfObject> {
        ensure!(
            depth < DEEPEST,
            self.at,
            message!("pdf.nesting", "expected objects nested at most {most} deep", most = DEEPEST)
        );
        if self.accept("<<")? {
            let mut entries = HashMap::new();
            while !self.accept(">>")? {
                let at = self.at;
                let PdfObject::Name(key) = self.nested(depth + 1)? else {
                    return corrupt(at, message!("pdf.dictionary-key", "expected a name as the key of a dictionary"));
                };
                entries.insert(key, self.nested(depth + 1)?);
            }
            return Ok(PdfObject::Dictionary(entries));
        }
        let start = self.at;
        match self.next()? {
            b'[' => {
                let mut items = Vec::new();
                while !self.accept("]")? {
                    items.push(self.nested(depth + 1)?);
                }
                return Ok(PdfObject::Array(items));
            }
            b'/' => return Ok(PdfObject::Name(unescaped(self.word()?))),
            b'<' => while self.next()? != b'>' {},
            b'(' => self.skip_string()?,
            _ => {
                self.at = start;
                let word = self.word()?;
                ensure!(!word.is_empty(), start, message!("pdf.no-object", "expected an object"));
                if let Ok(number) = word.parse() {
                    let after = self.at;
                    if self.number()?.is_some() && self.accept("R")? {
                        return Ok(PdfObject::Reference(number));
                    }
                    self.at = after;
                    return Ok(PdfObject::Number(number));
                }
            }
        }
        Ok(PdfObject::Other)
    }

    fn skip_string(&mut self) -> Reading<()> {
        let mut open = 1u64;
        while open > 0 {
            match self.next()? {
                b'\\' => self.at += 1,
                b'(' => open += 1,
                b')' => open -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    /// Takes the keyword `stream` and its line end, and gives the offset of the data.
    pub fn stream_start(&mut self) -> Reading<Option<u64>> {
        if !self.accept("stream")? {
            return Ok(None);
        }
        self.run_of(|byte| byte == b' ')?;
        for ending in *b"\r\n" {
            self.at += u64::from(self.peek()? == Some(ending));
        }
        Ok(Some(self.at))
    }
}

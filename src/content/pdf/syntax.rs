//! The objects of PDF: ISO 32000-1, 7.2 and 7.3.

use std::collections::HashMap;

use crate::content::facts::{Reading, corrupt, ensure};
use crate::content::window::Window;

const DEEPEST: usize = 200;
/// Names and keywords are cut to this many bytes.
const LONGEST_WORD: usize = 127;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Object {
    Number(u64),
    Name(String),
    Reference(u64),
    Array(Vec<Object>),
    Dictionary(HashMap<String, Object>),
    /// A string, a real or negative number, a boolean or null: nothing that the checks look into.
    #[default]
    Other,
}

impl Object {
    pub fn get(&self, key: &str) -> &Object {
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

    /// The items of an array; any other object is a list of one.
    pub fn items(&self) -> &[Object] {
        match self {
            Self::Array(items) => items,
            Self::Other => &[],
            single => std::slice::from_ref(single),
        }
    }
}

pub struct Parser<'f, 'w> {
    pub file: &'f mut Window<'w>,
    pub at: u64,
}

fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0
}

impl Parser<'_, '_> {
    pub fn peek(&mut self) -> Reading<Option<u8>> {
        if self.at >= self.file.size { Ok(None) } else { Ok(Some(self.file.read(self.at, 1, "a byte")?[0])) }
    }

    fn next(&mut self) -> Reading<u8> {
        let byte = self.file.read(self.at, 1, "the rest of an object")?[0];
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

    fn regular(&mut self) -> Reading<String> {
        self.run_of(|byte| !is_space(byte) && !b"()<>[]{}/%".contains(&byte))
    }

    /// Takes `keyword` if it comes next.
    pub fn accept(&mut self, keyword: &str) -> Reading<bool> {
        self.skip_space()?;
        let length = keyword.len() as u64;
        let is_next =
            self.file.holds(self.at, length) && self.file.read(self.at, length, keyword)? == keyword.as_bytes();
        self.at += if is_next { length } else { 0 };
        Ok(is_next)
    }

    pub fn number(&mut self) -> Reading<Option<u64>> {
        self.skip_space()?;
        Ok(self.run_of(|byte| byte.is_ascii_digit())?.parse().ok())
    }

    /// Takes `12 0 obj`, and gives the object's number.
    pub fn object_header(&mut self) -> Reading<Option<u64>> {
        let number = self.number()?;
        Ok(if self.number()?.is_some() && self.accept("obj")? { number } else { None })
    }

    pub fn object(&mut self) -> Reading<Object> {
        self.nested(0)
    }

    fn nested(&mut self, depth: usize) -> Reading<Object> {
        ensure!(depth < DEEPEST, self.at, "objects nested at most {DEEPEST} deep");
        if self.accept("<<")? {
            let mut entries = HashMap::new();
            while !self.accept(">>")? {
                let at = self.at;
                let Object::Name(key) = self.nested(depth + 1)? else {
                    return corrupt(at, "expected a name as the key of a dictionary");
                };
                entries.insert(key, self.nested(depth + 1)?);
            }
            return Ok(Object::Dictionary(entries));
        }
        let start = self.at;
        match self.next()? {
            b'[' => {
                let mut items = Vec::new();
                while !self.accept("]")? {
                    items.push(self.nested(depth + 1)?);
                }
                return Ok(Object::Array(items));
            }
            b'/' => return Ok(Object::Name(self.regular()?)),
            b'<' => while self.next()? != b'>' {},
            b'(' => self.skip_string()?,
            _ => {
                self.at = start;
                let word = self.regular()?;
                ensure!(!word.is_empty(), start, "an object");
                if let Ok(number) = word.parse() {
                    let after = self.at;
                    if self.number()?.is_some() && self.accept("R")? {
                        return Ok(Object::Reference(number));
                    }
                    self.at = after;
                    return Ok(Object::Number(number));
                }
            }
        }
        Ok(Object::Other)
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

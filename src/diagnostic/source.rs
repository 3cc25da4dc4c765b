//! Decoded text that can say where a byte offset lies.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::{Excerpt, Place};

/// Bytes between remembered positions. A table of line starts would not do: in a one-line file,
/// every look-up would count characters from the top.
const STRIDE: usize = 1024;
/// Characters kept before and after the marked text of an excerpt.
const CONTEXT: usize = 60;
/// Characters of the marked text itself: a SHA-512 digest fits.
const MARKED: usize = 130;

#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    origin: Origin,
    start: Position,
    checkpoints: OnceLock<Vec<Position>>,
}

/// How the text is written in its file. The numbers are the offset at which it begins there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Utf8(usize),
    Utf16(usize),
    /// Each character is one byte, as in ISO-8859-1.
    SingleBytes,
    /// The text was mended or has some other encoding, so a place in it has no byte range.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Position {
    line: usize,
    column: usize,
    /// This is the offset in the file, and not in the text.
    byte: usize,
}

impl Source {
    pub fn new(path: &Path, text: String, origin: Origin) -> Arc<Self> {
        Self::from_line(path, 1, text, origin)
    }

    /// The part of a file that begins with this line.
    pub fn from_line(path: &Path, line: usize, text: String, origin: Origin) -> Arc<Self> {
        let byte = if let Origin::Utf8(start) | Origin::Utf16(start) = origin { start } else { 0 };
        let start = Position { line, column: 1, byte };
        Arc::new(Self { path: path.to_owned(), text, origin, start, checkpoints: OnceLock::new() })
    }

    /// The same source with spaces over `ranges`, which are in order. All else keeps its line and column.
    pub fn blanked(&self, ranges: &[Range<usize>]) -> Arc<Self> {
        let (mut kept, mut at) = (String::with_capacity(self.text.len()), 0);
        for range in ranges {
            kept += &self.text[at..range.start];
            kept += &self.text[range.clone()].replace(|c: char| !c.is_ascii_whitespace(), " ");
            at = range.end;
        }
        let origin = if kept.len() == at { self.origin } else { Origin::Unknown };
        Self::from_line(&self.path, self.start.line, kept + &self.text[at..], origin)
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: Arc::clone(self), range }
    }

    fn position(&self, offset: usize) -> Position {
        // The head of a document is asked about even if nothing is wrong.
        if offset < 8 * STRIDE {
            return self.advance(self.start, 0..offset);
        }
        let checkpoints = self.checkpoints.get_or_init(|| {
            let mut all = vec![self.start];
            for block in 0..self.text.len() / STRIDE {
                all.push(self.advance(all[block], block * STRIDE..(block + 1) * STRIDE));
            }
            all
        });
        let block = offset / STRIDE;
        self.advance(checkpoints[block], block * STRIDE..offset)
    }

    fn advance(&self, mut position: Position, over: Range<usize>) -> Position {
        let bytes = self.text.as_bytes();
        for index in over {
            let lone_return = bytes[index] == b'\r' && bytes.get(index + 1) != Some(&b'\n');
            if bytes[index] == b'\n' || lone_return {
                (position.line, position.column) = (position.line + 1, 1);
            } else if self.text.is_char_boundary(index) {
                position.column += 1;
            }
            position.byte += match self.origin {
                Origin::Utf8(_) | Origin::Unknown => 1,
                _ if !self.text.is_char_boundary(index) => 0,
                Origin::SingleBytes => 1,
                // A character that takes four bytes in UTF-8 does so in UTF-16 too.
                Origin::Utf16(_) if bytes[index] >= 0xF0 => 4,
                Origin::Utf16(_) => 2,
            };
        }
        position
    }
}

/// A stretch of a source.
#[derive(Clone, Debug)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// Copies out what a report needs, so that the source can be dropped.
    pub fn place(&self) -> Place {
        let text = &self.source.text;
        let start = text.floor_char_boundary(self.range.start);
        let end = text.floor_char_boundary(self.range.end).max(start);
        let position = self.source.position(start);

        let (before, cut_before) = line_part(text[..start].chars().rev(), CONTEXT);
        let before: String = before.chars().rev().collect();
        let (marked, _) = line_part(text[start..end].chars(), MARKED);
        let (after, cut_after) = line_part(text[start + marked.len()..].chars(), CONTEXT);
        let excerpt = Excerpt {
            before: if cut_before { format!("…{}", before.trim_start()) } else { before.trim_start().into() },
            marked,
            after: if cut_after { format!("{after}…") } else { after.trim_end().into() },
        };
        let last = match self.source.origin {
            Origin::Unknown => None,
            Origin::Utf8(_) => Some(position.byte + (end - start)),
            _ => Some(self.source.position(end).byte),
        };
        Place {
            range: last.map(|last| position.byte..last),
            line: Some(position.line),
            column: Some(position.column),
            excerpt: Some(excerpt),
            ..Place::file(self.path())
        }
    }
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        span.place()
    }
}

/// Up to `most` characters before a line break, and whether the line goes on beyond them.
fn line_part(characters: impl Iterator<Item = char>, most: usize) -> (String, bool) {
    let mut line = characters.take_while(|c| !matches!(c, '\n' | '\r')).fuse();
    let part = line.by_ref().take(most).collect();
    (part, line.next().is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place_of(text: String, needle: &str) -> Place {
        let start = text.find(needle).unwrap();
        Source::new(Path::new("a"), text, Origin::Utf8(0)).span(start..start + needle.len()).place()
    }

    #[test]
    fn counts_characters_and_every_kind_of_line_end() {
        let place = place_of("a\r\nb\rc\n  åäö X y\nz".into(), "X");
        assert_eq!((place.line, place.column), (Some(4), Some(7)));
        let excerpt = place.excerpt.unwrap();
        assert_eq!([excerpt.before, excerpt.marked, excerpt.after], ["åäö ", "X", " y"]);
    }

    #[test]
    fn cuts_a_long_line_to_a_window_and_keeps_the_true_column() {
        let text = format!("{}{}X{}", "\n".repeat(70_000), "é".repeat(5000), "z".repeat(5000));
        let place = place_of(text, "X");
        assert_eq!((place.line, place.column), (Some(70_001), Some(5001)));
        let excerpt = place.excerpt.unwrap();
        assert_eq!(excerpt.before, format!("…{}", "é".repeat(CONTEXT)));
        assert_eq!(excerpt.after, format!("{}…", "z".repeat(CONTEXT)));
    }
}

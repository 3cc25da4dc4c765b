//! Reads the lines of a manifest, a checksum list or another tag file.

use std::io::{self, BufRead};
use std::ops::Range;
use std::path::Path;

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Origin, Source, Span};
use crate::storage::File;
use crate::xml::decode::{self, TextStream};

/// One line of such a file.
#[derive(Clone, Serialize, Deserialize)]
pub struct TextLine {
    pub number: usize,
    pub text: String,
    /// The line begins at this byte of the file. That is known only if the file is in UTF-8.
    pub start: Option<usize>,
}

impl TextLine {
    pub fn span(&self, file: &Path, range: Range<usize>) -> Span {
        let origin = self.start.map_or(Origin::Unknown, Origin::Utf8);
        Source::from_line(file, self.number, self.text.clone(), origin).span(range)
    }

    pub fn whole(&self, file: &Path) -> Span {
        self.span(file, 0..self.text.len())
    }
}

/// Gives each line that is not blank. A line ends with LF, CRLF or CR.
/// A byte order mark outranks `encoding`, and with neither the text is UTF-8.
pub fn lines(
    file: &File,
    encoding: Option<&'static Encoding>,
) -> io::Result<impl Iterator<Item = io::Result<TextLine>> + use<>> {
    let TextStream { bytes, start: mut next_start } = decode::stream(file.open()?, encoding)?;
    let mut number = 0;
    let all = bytes.split(b'\n').flat_map(move |bytes| {
        let bytes = match bytes {
            Ok(bytes) => bytes,
            Err(error) => return vec![Err(error)],
        };
        let start = next_start;
        next_start = start.map(|start| start + bytes.len() + 1);
        let decoded = decode::lenient(bytes);
        let mut start = start.filter(|_| decoded.origin != Origin::Unknown);
        let line = |text: &str| {
            number += 1;
            let line = TextLine { number, text: text.to_owned(), start };
            start = start.map(|start| start + text.len() + 1);
            Ok(line)
        };
        decoded.text.strip_suffix('\r').unwrap_or(&decoded.text).split('\r').map(line).collect()
    });
    Ok(all.filter(|line| !line.as_ref().is_ok_and(|line| line.text.trim().is_empty())))
}

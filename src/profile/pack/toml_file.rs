//! Reads a TOML file that sets up the run, and shows a mistake in it at its line.
//! Packs, cases and `metslint.toml` use this.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::toml_words::in_plain_words;
use crate::diagnostic::{Error, InvalidFile, SetupFile, Source};
use crate::xml::decode::decode;

/// Makes the error for a mistake at this range of `source`.
pub fn mistake(
    kind: SetupFile,
    source: &Arc<Source>,
    range: Range<usize>,
    message: impl Into<String>,
    help: Option<String>,
) -> Error {
    Error::Invalid(Box::new(InvalidFile { kind, place: source.span(range).place(), message: message.into(), help }))
}

/// The file may be in UTF-8 or UTF-16, since editors on Windows save either.
pub fn read_text(path: &Path, kind: SetupFile) -> Result<Arc<Source>, Error> {
    let decoded = decode(fs::read(path).map_err(Error::io(path))?);
    let source = Source::new(path, decoded.text, decoded.origin);
    match decoded.fault {
        Some(fault) => {
            Err(mistake(kind, &source, fault.range, fault.message.to_string(), Some("save the file as UTF-8".into())))
        }
        None => Ok(source),
    }
}

pub fn from_toml<T: serde::de::DeserializeOwned>(source: &Arc<Source>, kind: SetupFile) -> Result<T, Error> {
    toml::from_str(&source.text).map_err(|error| {
        let found = in_plain_words(&source.text, &error);
        mistake(kind, source, found.range, found.message, found.help)
    })
}

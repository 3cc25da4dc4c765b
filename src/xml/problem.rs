//! Defines what can go wrong while a file is parsed.

use std::path::PathBuf;
use std::sync::Arc;

use super::Unfinished;
use super::decode::EncodingFault;
use crate::diagnostic::{Place, Source, Span};
use crate::util::limits::OverLimit;

/// A fault in an XML file. The parser reads past the first three kinds, so they still leave a document.
#[derive(Debug)]
pub enum XmlProblem {
    Encoding {
        source: Arc<Source>,
        fault: EncodingFault,
    },
    /// White space stands before this XML declaration.
    LateDeclaration(Span),
    /// This reference names an entity that only an external DTD could declare.
    UnreadEntity(Span),
    Syntax {
        source: Arc<Source>,
        error: roxmltree::Error,
        /// The parser gave up at this offset.
        offset: usize,
        /// The file is cut off inside this piece of markup.
        unfinished: Option<Unfinished>,
    },
    OverLimit {
        place: Place,
        over: OverLimit,
    },
    /// The file would need about so many bytes of memory.
    NoMemory {
        file: PathBuf,
        need: u64,
    },
}

//! Defines what can go wrong while a file is parsed.

use std::path::PathBuf;
use std::sync::Arc;

use super::decode::EncodingFault;
use crate::diagnostic::{Place, Source, Span};
use crate::util::limits::OverLimit;

/// A fault in an XML file. The parser reads past the first two kinds, so they still leave a document.
#[derive(Debug)]
pub enum XmlProblem {
    Encoding {
        source: Arc<Source>,
        fault: EncodingFault,
    },
    /// White space stands before this XML declaration.
    LateDeclaration(Span),
    Syntax {
        source: Arc<Source>,
        error: roxmltree::Error,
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

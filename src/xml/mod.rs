//! Decoding, parsing with spans, and schema validation. All foreign calls live under here.

mod bounds;
pub mod decode;
mod document;
mod element;
mod malformed;
pub mod memory;
pub mod ns;
pub mod sniff;
pub mod xsd;

pub use document::{Document, OAI_RESPONSE};
pub use element::{Element, Value, is_same_name};

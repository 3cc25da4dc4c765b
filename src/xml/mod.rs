//! Decoding, parsing with spans, and schema validation. All foreign calls live under here.

mod bounds;
pub mod decode;
mod document;
mod element;
mod malformed;
pub mod ns;
pub mod sniff;
pub mod xsd;

pub use document::Document;
pub use element::{Element, Value, is_same_name};

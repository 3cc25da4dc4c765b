//! Turns the bytes of an XML file into a tree in which every element and value knows its place in the file.
//!
//! The folder `xsd` validates such a tree against its schemas, and holds all the calls to foreign code.

mod bounds;
mod cut;
pub mod decode;
mod doctype;
mod document;
mod element;
pub mod memory;
pub mod ns;
mod problem;
pub mod sniff;
pub mod tree;
pub mod xsd;

pub use cut::Unfinished;
pub use document::{Document, OAI_RESPONSE};
pub use element::{Element, Value, is_same_name};
pub use problem::XmlProblem;

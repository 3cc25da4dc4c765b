//! A conformance validator and linter for digitisation packages.

#![deny(unsafe_code)]

mod cases;
mod checks;
#[doc(hidden)]
pub mod cli;
mod content;
mod error;
mod finding;
mod limits;
mod model;
mod package;
mod policy;
mod profile;
mod report;
mod rules;
mod run;
mod source;
mod suggest;
mod table;
mod whole_file;
mod words;
mod xml;
mod xpath;

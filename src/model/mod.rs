//! Typed views of METS, PREMIS and MIX. They yield claims about files, each with its span.

pub mod claim;
pub mod description;
pub mod ids;
pub mod mets;
mod mix;
mod premis;
pub mod property;

//! Typed views of METS, PREMIS, MIX and DNX. They yield claims about files, each with its span.

pub mod claim;
pub mod description;
mod dnx;
pub mod ids;
pub mod mets;
mod mix;
mod premis;
pub mod property;
pub mod ties;

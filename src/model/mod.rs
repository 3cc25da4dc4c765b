//! Reads what METS, PREMIS, MIX and DNX declare about files.
//!
//! The result is a set of claims, each with its place in the document. Nothing here opens the files that they describe.

pub mod claim;
pub mod description;
mod dnx;
pub mod href;
pub mod ids;
pub mod mets;
mod mix;
mod premis;
pub mod property;
pub mod ties;

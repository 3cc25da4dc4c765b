//! Compares claims with facts and with each other. Nothing here prints, exits or opens a file.

pub mod fixity;
pub mod hrefs;
pub mod references;
pub mod schemas;
pub mod strays;

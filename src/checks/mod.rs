//! Compares claims with facts and with each other. Nothing here prints, exits or opens a file.

pub mod alto;
pub mod causes;
pub mod content;
pub mod fixity;
pub mod hrefs;
pub mod no_mets;
pub mod properties;
pub mod references;
pub mod schemas;
pub mod strays;
pub mod unchecked;

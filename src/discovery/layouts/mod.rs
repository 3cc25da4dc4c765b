//! Recognises the ways of laying out a package that a pack may declare, other than a folder with a METS.

pub mod images;
pub mod objects;
pub mod stores;

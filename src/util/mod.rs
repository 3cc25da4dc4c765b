//! Holds the small helpers that know nothing of packages, for paths, text, limits, suggestions and writing a file.

pub mod limits;
pub mod os;
pub mod paths;
pub mod suggest;
pub mod whole_file;
pub mod words;

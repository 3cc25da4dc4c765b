//! Validates a document against its XML schemas, without using the network.

mod choose;
mod content_models;
mod fast_path;
#[cfg(any(test, fuzzing))]
mod fast_path_oracle;
mod folder;
mod library;
mod libxml2;
mod validate;
mod violation;

pub use folder::SchemaError;
pub use library::{OfficialSchema, SchemaLibrary, file_name, pins};
pub use validate::{SchemaName, SchemaSettings, Unavailable, Validation};
pub use violation::{Breach, Violation};

//! Validates a document against its XML schemas, without using the network.

mod catalog;
mod child_order;
mod choose;
mod citation;
mod content_models;
mod declarations;
mod element_names;
mod fast_path;
#[cfg(any(test, fuzzing))]
mod fast_path_oracle;
mod folder;
mod library;
mod libxml2;
mod near_miss;
mod outcome;
mod pass;
mod pin_digest;
mod pins;
mod validate;
mod versions;
mod violation;

pub use child_order::ChildOrder;
pub use citation::Doubt;
pub use element_names::are_of_one_standard;
pub use folder::SchemaError;
pub use library::SchemaLibrary;
pub(super) use libxml2::html_entity;
pub use near_miss::{WrongNamespace, meant_namespace};
pub use outcome::{Obstacle, SchemaName, Unavailable, Validation};
pub use pins::{OfficialSchema, pins};
pub use validate::{HiddenAttribute, SchemaSettings};
pub use violation::{Breach, Judge, Violation};

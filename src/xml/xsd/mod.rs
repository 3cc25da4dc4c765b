//! Offline validation against XML schemas.

mod choose;
mod folder;
mod grammar;
mod library;
mod libxml2;
mod shortcut;
mod validate;
mod wording;

pub use library::{Library, Pin, file_name, pins};
pub use validate::{Tailoring, Unavailable};

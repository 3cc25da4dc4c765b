//! Offline validation against XML schemas.

mod choose;
mod folder;
mod library;
mod libxml2;
mod validate;
mod wording;

pub use library::{Library, Pin, pins};
pub use validate::{Tailoring, Unavailable};

//! Puts together an object, which is a package whose pieces lie in several stores and refer to each other.
//!
//! `package/object.rs` explains the words. The work begins in `gather.rs`.

mod absent;
mod choose;
mod gather;
mod mapped;

pub use gather::ObjectAssembler;
pub use mapped::PiecesInFolder;

//! Collections that move to a temporary file when they grow, so that memory does not follow the number of packages.
//!
//! [`DiskMap`], [`DiskSet`] and [`DiskList`] are used like their namesakes in `std`, with two differences. Every call
//! returns a `Result`, because the temporary file may fail. Values are stored as JSON, so `get` returns a copy, and a
//! changed value has to be inserted again.

mod backend;
mod key;
mod list;
mod map;
mod path_value;
mod set;
#[cfg(test)]
mod tests;

pub use key::{InPathOrder, KeyBytes, MapKey, NameInFolder};
pub use list::DiskList;
pub use map::DiskMap;
pub use path_value::{AnyPath, any_path};
pub use set::DiskSet;

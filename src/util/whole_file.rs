//! Writes a file whole or not at all.

use std::io::{self, Read};
use std::path::Path;

use super::os;
use super::paths::or_current;

/// Writes to a temporary file beside `path` and then renames it, so that a crash leaves no half-written file.
pub fn write(path: &Path, content: &mut impl Read) -> io::Result<()> {
    let folder = or_current(path.parent().unwrap_or(path));
    let mut file = os::file_to_keep(folder, None)?;
    io::copy(content, file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(os::exact(path)).map(drop).map_err(|failure| failure.error)
}

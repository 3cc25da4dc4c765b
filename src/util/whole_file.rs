//! Writes a file whole or not at all.

use std::fs::Permissions;
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::paths::or_current;

/// Writes to a temporary file beside `path` and then renames it, so that a crash leaves no half-written file.
pub fn write(path: &Path, content: &mut impl Read) -> io::Result<()> {
    let folder = or_current(path.parent().unwrap_or(path));
    let mut file =
        tempfile::Builder::new().prefix(".metslint-").permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    io::copy(content, file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

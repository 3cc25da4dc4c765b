//! Holds all that differs between Unix and Windows. `tests/cli/architecture.rs` keeps such code out of every other folder.
//!
//! The two files have the same functions. `unix.rs` says what each is for, and `windows.rs` why it takes more there.

use std::path::Path;

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;

/// Tells whether the path leads to something whose own name is in another letter case, as it can on Windows and macOS.
pub fn exists_in_other_case(path: &Path) -> bool {
    let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return false };
    let lacks_name = |mut entries: std::fs::ReadDir| !entries.any(|entry| entry.is_ok_and(|it| it.file_name() == name));
    !cfg!(target_os = "linux")
        && path.symlink_metadata().is_ok()
        && Path::new(".").join(folder).read_dir().is_ok_and(lacks_name)
}

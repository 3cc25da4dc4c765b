//! Knows archives by the ends of their names.

use std::path::Path;

use crate::util::paths;

pub const READABLE_KINDS: [&str; 10] =
    [".zip", ".7z", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tbz", ".tar.xz", ".txz"];

/// Archives of these kinds are recognised and refused.
const UNREADABLE_KINDS: [&str; 9] =
    [".rar", ".zipx", ".tar.zst", ".tzst", ".tar.lz", ".tar.lz4", ".tar.lzma", ".tlz", ".tar.z"];

/// This follows the name of an archive that was split, in the name of its first part.
const FIRST_PART: &str = ".001";

fn has_kind(name: &str, kinds: &[&str]) -> bool {
    !name.starts_with("._") && kinds.iter().any(|end| name.ends_with(end))
}

/// Returns whether the name is that of an archive which can be read.
pub fn is_archive(path: &Path) -> bool {
    has_kind(&paths::file_name(path).to_lowercase(), &READABLE_KINDS)
}

/// Returns whether the name is that of an archive, even one of a kind that cannot be read.
pub fn is_any_archive(path: &Path) -> bool {
    let name = paths::file_name(path).to_lowercase();
    let whole = name.strip_suffix(FIRST_PART).unwrap_or(&name);
    has_kind(whole, &READABLE_KINDS) || has_kind(whole, &UNREADABLE_KINDS)
}

//! Turns paths into text, and into forms that can be compared.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use percent_encoding::{AsciiSet, CONTROLS};
use regex::bytes::{Captures, Regex};
use unicode_normalization::UnicodeNormalization;

use super::os;
use super::words::text;

/// Returns the path as reports write it, with `/` on every system. A byte that is not UTF-8 reads `\xE4`.
pub fn to_text(path: &Path) -> String {
    name_to_text(path.as_os_str())
}

pub fn name_to_text(name: &OsStr) -> String {
    text(&os::portable(name))
}

/// Returns the path that these names from a package have beneath `root`.
pub fn beneath(root: &Path, names: &[impl std::borrow::Borrow<str>]) -> PathBuf {
    root.join(os::native(&names.join("/")))
}

/// Returns what stands before the text of a path in its `file:` address. It is empty for a relative path.
pub fn address_start(path: &str) -> &'static str {
    match path.as_bytes() {
        [b'/', b'/', host, ..] if *host != b'/' => "file:",
        [b'/', ..] => "file://",
        [drive, b':', b'/', ..] if drive.is_ascii_alphabetic() => "file:///",
        _ => "",
    }
}

/// Returns the path of `file` from `folder`, or all of it if the file lies elsewhere.
pub fn relative(file: &Path, folder: &Path) -> String {
    to_text(file.strip_prefix(folder).unwrap_or(file))
}

/// Returns the relative path that leads from `document` to `file`.
pub fn path_from(document: &Path, file: &Path) -> String {
    let mut folders = document.ancestors().skip(1).enumerate();
    let shared = folders.find_map(|(up, folder)| Some((up, file.strip_prefix(folder).ok()?)));
    shared.map_or_else(|| to_text(file), |(up, rest)| "../".repeat(up) + &to_text(rest))
}

pub fn file_name(file: &Path) -> String {
    file.file_name().map_or_else(|| to_text(file), name_to_text)
}

/// Returns the extension in lower case. It is empty if the name has none.
pub fn extension(file: &Path) -> String {
    name_to_text(file.extension().unwrap_or_default()).to_ascii_lowercase()
}

/// Returns the names in a path that a report gives, so that `./a/b/` is the same as `a/b`.
pub fn names_in(path: &str) -> Vec<&str> {
    path.split('/').filter(|name| !matches!(*name, "" | ".")).collect()
}

/// Gives one text for all the spellings of a path that have the same [names](names_in).
pub fn as_key(path: &str) -> String {
    names_in(path).join("/")
}

/// Undoes [`to_text`]. A name may really have a backslash, an x and two digits, so the text stands if there is such a file.
pub fn from_text(text: &str) -> PathBuf {
    static ESCAPE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\\x([89A-F][0-9A-F])").expect("a valid pattern"));
    if !text.contains("\\x") || Path::new(text).symlink_metadata().is_ok() {
        return os::from_report(text, text.as_bytes());
    }
    let bytes = ESCAPE.replace_all(text.as_bytes(), |found: &Captures<'_>| hex::decode(&found[1]).unwrap_or_default());
    os::from_report(text, &bytes)
}

/// Returns the folder that holds a file.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// Turns the empty path into `.`. The parent of a bare file name is the empty path, which the system does not know.
pub fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// Returns the path with its links followed. A path that is not on disk stays as it is.
pub fn real(path: &Path) -> PathBuf {
    os::canonical(or_current(path)).unwrap_or_else(|_| path.to_owned())
}

/// Makes the path absolute and works out each `..`. It does not look at the disk, since paths run on into archives.
pub fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in os::absolute(&Path::new(".").join(path)).unwrap_or_default().components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}

/// Returns a form in which names are equal if they differ only in letter case or Unicode form.
pub fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

/// Returns the names of `base` and then those of `path`, with `.` and `..` worked out. The result is `None` if they
/// climb above the start.
pub fn join_names(base: &[String], path: &str) -> Option<Vec<String>> {
    let mut names = base.to_vec();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => drop(names.pop()?),
            name => names.push(name.to_owned()),
        }
    }
    Some(names)
}

/// A path in a URI must escape these characters.
pub const ESCAPED_IN_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b']')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

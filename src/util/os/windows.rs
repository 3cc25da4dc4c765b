//! What Windows does. `unix.rs` says what each function is for.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal};
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};

use tempfile::NamedTempFile;
use walkdir::WalkDir;
use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::FILE_SHARE_READ;
use windows_sys::Win32::System::Console::{
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, GetConsoleProcessList, SetConsoleMode,
};

/// In a name from a package, these stand for a backslash and a colon, which would begin a folder, a drive or a stream.
/// They are the characters for private use that WSL puts in their place.
const BACKSLASH: &str = "\u{F05C}";
const COLON: &str = "\u{F03A}";

pub fn portable(path: &OsStr) -> Cow<'_, [u8]> {
    let mut bytes = Vec::with_capacity(path.len());
    for chunk in plain(Path::new(path)).as_os_str().as_encoded_bytes().utf8_chunks() {
        bytes.extend(chunk.valid().replace('\\', "/").replace(BACKSLASH, "\\").replace(COLON, ":").bytes());
        bytes.extend(chunk.invalid());
    }
    bytes.into()
}

pub fn native(names: &str) -> Cow<'_, Path> {
    match names.contains(['\\', ':']) {
        true => PathBuf::from(names.replace('\\', BACKSLASH).replace(':', COLON)).into(),
        false => Path::new(names).into(),
    }
}

/// Bytes that are not UTF-8 name no file here, so their escapes stay.
pub fn from_report(text: &str, _exact: &[u8]) -> PathBuf {
    let (drive, names) = text.split_at(if begins_with_drive(text) { 2 } else { 0 });
    OsString::from_iter([OsStr::new(drive), native(names).as_os_str()]).into()
}

fn begins_with_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

/// The bytes are UTF-8, in which half a surrogate pair may stand alone.
pub fn from_encoded(mut bytes: &[u8]) -> OsString {
    let mut name = OsString::new();
    while let Some(chunk) = bytes.utf8_chunks().next() {
        name.push(chunk.valid());
        let rest = &bytes[chunk.valid().len()..];
        bytes = match rest {
            [] => break,
            [0xED, high @ 0xA0..=0xBF, low, rest @ ..] => {
                name.push(OsString::from_wide(&[0xD000 | u16::from(high & 0x3F) << 6 | u16::from(low & 0x3F)]));
                rest
            }
            _ => {
                name.push("\u{FFFD}");
                &rest[chunk.invalid().len()..]
            }
        };
    }
    name
}

/// A drive can be written in either letter case, and a share with either slash.
pub fn key_of_part(part: Component<'_>) -> Cow<'_, [u8]> {
    let bytes = part.as_os_str().as_encoded_bytes();
    match part {
        Component::Prefix(prefix) if matches!(prefix.kind(), Prefix::Disk(_)) => bytes.to_ascii_uppercase().into(),
        Component::Prefix(_) => bytes.iter().map(|byte| if *byte == b'/' { b'\\' } else { *byte }).collect(),
        _ => bytes.into(),
    }
}

/// An address has slashes before its drive, as in `file:///C:/scans`.
pub fn path_of_address(path: &str) -> &str {
    Some(path.trim_start_matches('/')).filter(|bare| begins_with_drive(bare)).unwrap_or(path)
}

pub fn with_slashes(typed: &str) -> Cow<'_, str> {
    String::from_utf8_lossy(&portable(OsStr::new(typed))).into_owned().into()
}

pub fn roots() -> Vec<PathBuf> {
    ('A'..='Z').map(|letter| format!(r"{letter}:\").into()).collect()
}

fn prefix_of(path: &Path) -> Option<Prefix<'_>> {
    path.components().next().and_then(|first| if let Component::Prefix(it) = first { Some(it.kind()) } else { None })
}

/// Without `\\?\`, Windows drops a dot or a space at the end of a name, takes `NUL` for a device, and may refuse more
/// than 260 characters.
pub fn exact(path: &Path) -> Cow<'_, Path> {
    let is_start = |part: &Component<'_>| matches!(part, Component::Prefix(_) | Component::RootDir);
    let start = PathBuf::from_iter(path.components().take_while(is_start));
    let Ok(start) = std::path::absolute(Path::new(".").join(start)) else { return path.into() };
    let bytes = start.as_os_str().as_encoded_bytes();
    let mut whole = PathBuf::from(match prefix_of(&start) {
        Some(Prefix::Disk(_)) => from_encoded(&[br"\\?\", bytes].concat()),
        Some(Prefix::UNC(..)) => from_encoded(&[br"\\?\UNC", &bytes[1..]].concat()),
        _ => return path.into(),
    });
    // On such a path, this works out `.` and `..`.
    whole.extend(path.components().skip_while(is_start));
    whole.into()
}

/// Takes `\\?\` off, since no path that people write is equal to one that has it.
fn plain(path: &Path) -> Cow<'_, Path> {
    let bytes = path.as_os_str().as_encoded_bytes();
    match prefix_of(path) {
        Some(Prefix::VerbatimDisk(_)) => PathBuf::from(from_encoded(&bytes[r"\\?\".len()..])).into(),
        Some(Prefix::VerbatimUNC(..)) => {
            PathBuf::from(from_encoded(&[br"\", &bytes[r"\\?\UNC".len()..]].concat())).into()
        }
        _ => path.into(),
    }
}

pub fn is_usable_name(name: &OsStr) -> bool {
    let name = String::from_utf8_lossy(&portable(name)).to_ascii_uppercase();
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem)
        || port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    !is_device && !name.ends_with(['.', ' ']) && !name.contains(|it| it < ' ' || r#"<>:"\|?*"#.contains(it))
}

pub fn absolute(path: &Path) -> io::Result<PathBuf> {
    Ok(plain(&exact(path)).into_owned())
}

/// Some drivers of shares and virtual disks cannot tell the real path of a file that they serve.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    let path = exact(path);
    let is_no_link = |above: &Path| above.symlink_metadata().is_ok_and(|it| !it.is_symlink());
    match path.canonicalize() {
        Err(error) if !path.ancestors().all(is_no_link) => Err(error),
        real => Ok(plain(real.as_deref().unwrap_or(&path)).into_owned()),
    }
}

/// `NUL`, `CON` and pipes have no metadata.
pub fn is_device(path: &Path) -> bool {
    std::path::absolute(path).is_ok_and(|whole| matches!(prefix_of(&whole), Some(Prefix::DeviceNS(_))))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

pub fn is_mount_point(folder: &Path) -> bool {
    folder.parent().is_none()
}

/// The size and the time that NTFS keeps in a folder can lag behind those of the file.
pub fn metadata_of(entry: &fs::DirEntry) -> io::Result<Metadata> {
    entry.path().symlink_metadata()
}

pub fn modified(metadata: &Metadata) -> (i64, i64) {
    const TICKS_A_SECOND: i64 = 10_000_000;
    let ticks = metadata.last_write_time().cast_signed();
    (ticks / TICKS_A_SECOND, ticks % TICKS_A_SECOND * 100)
}

/// The flag that keeps a link from being followed would also keep a deduplicated or migrated file from being fetched.
pub fn open_regular(path: &Path) -> io::Result<Option<File>> {
    let path = exact(path);
    path.symlink_metadata()?.is_file().then(|| File::open(&path)).transpose()
}

/// A lock would keep readers out too, and a file that is opened for appending cannot be cut short.
pub fn open_as_only_writer(path: &Path) -> io::Result<Option<File>> {
    match OpenOptions::new().read(true).write(true).create(true).truncate(false).share_mode(FILE_SHARE_READ).open(path)
    {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION.cast_signed()) => Ok(None),
        opened => opened.map(Some),
    }
}

/// A new file has the permissions of its folder.
pub fn file_to_keep(folder: &Path, _like: Option<&Path>) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".metslint-").tempfile_in(exact(folder))
}

/// Most users may not make one.
pub fn make_link(_target: &Path, _link: &Path) -> io::Result<()> {
    Err(io::Error::new(ErrorKind::Unsupported, "metslint makes no symbolic link on Windows"))
}

/// A file that is marked as read-only, as all from a DVD are, can be neither replaced nor flushed.
#[expect(clippy::permissions_set_readonly_false, reason = "it lets everybody write only on Unix")]
pub fn finish_copy(original: &Path, copy: &Path) -> io::Result<()> {
    let mut permissions = copy.metadata()?.permissions();
    permissions.set_readonly(false);
    fs::set_permissions(copy, permissions)?;
    OpenOptions::new().write(true).open(copy)?.set_modified(original.metadata()?.modified()?)
}

/// Only an administrator may flush a whole volume, and not every file system lets a folder replace an empty one.
pub fn publish_folder(folder: &Path, name: &Path) -> io::Result<()> {
    for entry in WalkDir::new(exact(folder)) {
        let entry = entry?;
        if entry.file_type().is_file() {
            OpenOptions::new().write(true).open(entry.path())?.sync_all()?;
        }
    }
    if name.is_dir() {
        fs::remove_dir(name)?;
    }
    fs::rename(folder, name)
}

/// Windows speaks the user's language. The common causes get the words of Unix, since fingerprints are made from them.
pub fn error_text(error: &io::Error) -> String {
    let Some(number) = error.raw_os_error() else { return error.to_string() };
    let words = match error.kind() {
        ErrorKind::NotFound if number <= 3 => "No such file or directory",
        ErrorKind::PermissionDenied => "Permission denied",
        ErrorKind::NotADirectory => "Not a directory",
        ErrorKind::StorageFull => "No space left on device",
        _ => return error.to_string().replace(". (os error", " (os error"),
    };
    format!("{words} (os error {number})")
}

/// Windows refuses memory that it cannot give.
pub fn memory_limit() -> Option<u64> {
    None
}

/// Windows itself knows only `TMP` and `TEMP`.
pub fn obey_tmpdir() {
    if let Some(folder) = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty()) {
        // This fails only if it was done before.
        let _ = tempfile::env::override_temp_dir(Path::new(&folder));
    }
}

/// The shells of Windows leave `*` and `?` to the program. No name can hold them, so they are always wildcards.
pub fn given_paths(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let expanded = |path: PathBuf| {
        // The backslash at the end of `"D:\my scans\"` has been taken to escape the quote.
        let path = path.to_str().and_then(|text| text.strip_suffix('"')).map_or_else(|| path.clone(), PathBuf::from);
        // `D:` and `D:scans` start from the working folder of that drive.
        let is_from_drive = prefix_of(&path).is_some() && !path.has_root();
        let path = plain(&if is_from_drive { exact(&path) } else { path.into() }).into_owned();
        let found = path.components().fold(vec![PathBuf::new()], |folders, part| {
            folders.iter().flat_map(|folder| matches_in(folder, part)).collect()
        });
        let is_wild = |part| wildcards_in(part).is_some();
        if !path.components().any(is_wild) {
            return vec![path];
        }
        let found = Vec::from_iter(found.into_iter().filter(|it| !matches!(exact(it).try_exists(), Ok(false))));
        if found.is_empty() { vec![path] } else { found }
    };
    paths.into_iter().flat_map(expanded).collect()
}

fn wildcards_in(part: Component<'_>) -> Option<&str> {
    let Component::Normal(name) = part else { return None };
    name.to_str().filter(|name| name.contains(['*', '?']))
}

fn matches_in(folder: &Path, part: Component<'_>) -> Vec<PathBuf> {
    let Some(pattern) = wildcards_in(part) else { return vec![folder.join(part)] };
    let source = regex::escape(pattern).replace(r"\*", ".*").replace(r"\?", ".");
    let wanted = regex::Regex::new(&format!("(?is)^{source}$"));
    let listed = exact(folder).read_dir().and_then(|entries| entries.map(|it| Ok(it?.file_name())).collect());
    let (mut names, wanted): (Vec<OsString>, _) = match (listed, wanted) {
        (Ok(names), Ok(wanted)) => (names, wanted),
        _ if exact(folder).is_file() => return Vec::new(),
        // What cannot be listed must not drop out unseen, so the search for packages gets it and says why.
        _ => return vec![folder.join(part)],
    };
    names.retain(|name| wanted.is_match(&name.to_string_lossy()));
    names.sort();
    names.iter().map(|name| folder.join(name)).collect()
}

pub trait Stream: IsTerminal + AsRawHandle {}
impl<T: IsTerminal + AsRawHandle> Stream for T {}

/// The older console shows escape sequences as text until it is told otherwise. A terminal that is no console, such as
/// that of Git Bash, takes them as it is.
#[allow(unsafe_code)]
pub fn shows_colour(stream: &impl Stream) -> bool {
    let (handle, mut mode) = (stream.as_raw_handle(), 0);
    // SAFETY: the handle is that of a live stream, and `mode` outlives the call.
    stream.is_terminal()
        && unsafe {
            GetConsoleMode(handle, &mut mode) == 0
                || SetConsoleMode(handle, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0
        }
}

/// A shell that starts a command shares its console with it.
#[allow(unsafe_code)]
pub fn owns_its_console() -> bool {
    let mut processes = [0; 2];
    // SAFETY: the list has room for as many as the call is told.
    unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) == 1 }
}

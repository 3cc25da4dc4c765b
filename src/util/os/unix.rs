//! What Linux and macOS do.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, OpenOptions, Permissions, TryLockError};
use std::io::{self, IsTerminal};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};

use rustix::fs::OFlags;
use tempfile::NamedTempFile;

/// Returns the bytes of a path or a name as they are on every system, with `/` between the names.
pub fn portable(path: &OsStr) -> Cow<'_, [u8]> {
    path.as_bytes().into()
}

/// Makes a path of names that a package gives, with `/` between them. No other character has a meaning in it.
pub fn native(names: &str) -> Cow<'_, Path> {
    Path::new(names).into()
}

/// Undoes [`portable`] for a whole path. `exact` are the bytes that the escapes in its text stand for.
pub fn from_report(_text: &str, exact: &[u8]) -> PathBuf {
    from_encoded(exact).into()
}

/// Undoes [`OsStr::as_encoded_bytes`].
pub fn from_encoded(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// Returns bytes that are the same for equal parts of paths.
pub fn key_of_part(part: Component<'_>) -> Cow<'_, [u8]> {
    part.as_os_str().as_bytes().into()
}

/// Returns the path that the path of a `file:` address stands for.
pub fn path_of_address(path: &str) -> &str {
    path
}

/// Returns a path or a glob that the user typed, with `/` between its names.
pub fn with_slashes(typed: &str) -> Cow<'_, str> {
    typed.into()
}

/// Returns the folders that have none above them. They need not exist.
pub fn roots() -> Vec<PathBuf> {
    vec!["/".into()]
}

/// Returns a spelling of the path under which the system takes each name as it is, however long the path may be.
pub fn exact(path: &Path) -> Cow<'_, Path> {
    path.into()
}

/// Tells whether other programs could open a file of this name.
pub fn is_usable_name(_name: &OsStr) -> bool {
    true
}

/// Makes the path absolute without looking at the disk.
pub fn absolute(path: &Path) -> io::Result<PathBuf> {
    std::path::absolute(path)
}

/// Returns the absolute path with its links followed, in the form that people write.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// Tells whether the path names a device, a pipe or anything else that is there and is no regular file.
pub fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Tells whether this real path is the top of a file system.
pub fn is_mount_point(folder: &Path) -> bool {
    let device = |folder: &Path| Some(folder.metadata().ok()?.dev());
    folder.parent().and_then(device).is_some_and(|above| Some(above) != device(folder))
}

/// Returns the present size and time of a file that a listing has.
pub fn metadata_of(entry: &fs::DirEntry) -> io::Result<Metadata> {
    entry.metadata()
}

/// Returns when a file was last written, in seconds and nanoseconds since some moment.
pub fn modified(metadata: &Metadata) -> (i64, i64) {
    (metadata.mtime(), metadata.mtime_nsec())
}

/// Opens a file to read it, unless it is no regular file. This follows no link and waits for no pipe.
pub fn open_regular(path: &Path) -> io::Result<Option<File>> {
    let flags = (OFlags::NOFOLLOW | OFlags::NONBLOCK).bits().cast_signed();
    let file = OpenOptions::new().read(true).custom_flags(flags).open(path)?;
    if !file.metadata()?.is_file() {
        return Ok(None);
    }
    rustix::fs::fcntl_setfl(&file, OFlags::empty())?;
    Ok(Some(file))
}

/// Opens or makes a file to read and write it, unless another process has opened it in this way. Others can still read it.
pub fn open_as_only_writer(path: &Path) -> io::Result<Option<File>> {
    let file = OpenOptions::new().read(true).append(true).create(true).open(path)?;
    // Some network file systems have no locks, which is no reason to stop.
    Ok((!matches!(file.try_lock(), Err(TryLockError::WouldBlock))).then_some(file))
}

/// Makes a temporary file that is to be kept, with the permissions of the file `like`, or else those of any new file.
pub fn file_to_keep(folder: &Path, like: Option<&Path>) -> io::Result<NamedTempFile> {
    let permissions =
        like.and_then(|it| it.metadata().ok()).map_or(Permissions::from_mode(0o666), |it| it.permissions());
    tempfile::Builder::new().prefix(".metslint-").permissions(permissions).tempfile_in(folder)
}

/// Makes a symbolic link. The error is of the kind `Unsupported` where metslint makes none.
pub fn make_link(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Gives a file that was just copied the time of its original, and lets it be replaced.
pub fn finish_copy(original: &Path, copy: &Path) -> io::Result<()> {
    File::open(copy)?.set_modified(original.metadata()?.modified()?)
}

/// Puts all that is in a folder on the disk, and then gives it a name that is free or is that of an empty folder.
pub fn publish_folder(folder: &Path, name: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::fs::syncfs(File::open(folder)?)?;
    #[cfg(not(target_os = "linux"))]
    rustix::fs::sync();
    fs::rename(folder, name)
}

/// Returns the system's words for an error, with its number after them.
pub fn error_text(error: &io::Error) -> String {
    error.to_string()
}

/// Returns the memory that Slurm or a container allows. The system grants more than this, and then kills the process.
pub fn memory_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits =
        groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/")).flat_map(|(kind, group)| {
            let (top, file) = if kind.is_empty() { ("", "memory.max") } else { (kind, "memory.limit_in_bytes") };
            let limit =
                move |group| fs::read_to_string(Path::new("/sys/fs/cgroup").join(top).join(group).join(file)).ok();
            Path::new(group).ancestors().filter_map(move |group| limit(group)?.trim().parse::<u64>().ok())
        });
    limits.min()
}

/// Makes `TMPDIR` name the folder for temporary files, as messages say that it does.
pub fn obey_tmpdir() {}

/// Returns the paths that the user means by these arguments. The shell has expanded any wildcards.
pub fn given_paths(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    paths
}

/// Standard output or standard error.
pub trait Stream: IsTerminal {}
impl<T: IsTerminal> Stream for T {}

/// Tells whether the stream is a terminal that takes escape sequences for colours, and sets it up for them.
pub fn shows_colour(stream: &impl Stream) -> bool {
    stream.is_terminal()
}

/// Tells whether the process has a console that was opened for it alone, as after a double click.
pub fn owns_its_console() -> bool {
    false
}

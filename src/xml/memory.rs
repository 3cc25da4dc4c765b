//! Whether XML will fit in memory. An allocation that fails ends the process, and the whole audit with it.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use crate::finding::Finding;
use crate::rules::LIMIT_EXCEEDED;
use crate::words;

/// A smaller need is not worth the asking.
const SMALL: u64 = 32 << 20;
/// Bytes of memory for each tag and each attribute: the tree as it grows, and all that the checks make of it.
const FOR_A_TAG: u64 = 260;
const FOR_AN_ATTRIBUTE: u64 = 200;
/// An href brings a file, with all that is known about it, or a finding.
const FOR_AN_HREF: u64 = 3500;
/// The same for each byte of typical XML, where only its size is known.
const FOR_A_BYTE: u64 = 30;

/// What Slurm or a container allows. The system grants more than this, and then kills the process.
static GROUP_LIMIT: LazyLock<Option<u64>> = LazyLock::new(|| {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits =
        groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/")).flat_map(|(kind, group)| {
            let (top, file) = if kind.is_empty() { ("", "memory.max") } else { (kind, "memory.limit_in_bytes") };
            let limit =
                move |group| fs::read_to_string(Path::new("/sys/fs/cgroup").join(top).join(group).join(file)).ok();
            Path::new(group).ancestors().filter_map(move |group| limit(group)?.trim().parse::<u64>().ok())
        });
    limits.min()
});

fn fits(need: u64) -> bool {
    // Nothing is written to the block, so asking for it costs no memory.
    let is_granted = || {
        let mut block = Vec::<u8>::new();
        let is_granted = usize::try_from(need).is_ok_and(|need| block.try_reserve_exact(need).is_ok());
        std::hint::black_box(&block);
        is_granted
    };
    need < SMALL || (GROUP_LIMIT.is_none_or(|limit| need <= limit) && is_granted())
}

/// Whether so many bytes of XML could be open at once.
pub fn has_room_for(bytes: u64) -> bool {
    fits(bytes.saturating_mul(FOR_A_BYTE))
}

fn refuse(path: &Path, need: u64) -> Result<(), Box<Finding>> {
    if fits(need) {
        return Ok(());
    }
    let message = format!(
        "this XML file was not checked: it needs about {} of memory, which is not to be had",
        words::bytes(need)
    );
    let finding = Finding::new(&LIMIT_EXCEEDED, path, message);
    Err(finding.help("give metslint more memory, and check this package again").incomplete().into())
}

/// Before the file is read. Its text may be held twice while it is decoded.
pub fn check_size(path: &Path, size: u64) -> Result<(), Box<Finding>> {
    refuse(path, size.saturating_mul(3))
}

/// Before the text is parsed.
pub fn check_text(path: &Path, text: &str) -> Result<(), Box<Finding>> {
    let count = |byte| memchr::memchr_iter(byte, text.as_bytes()).count() as u64;
    let hrefs = memchr::memmem::find_iter(text.as_bytes(), b"FLocat ").count() as u64;
    refuse(path, hrefs * FOR_AN_HREF + count(b'<') * FOR_A_TAG + count(b'=') * FOR_AN_ATTRIBUTE + text.len() as u64)
}

//! Estimates whether XML will fit in memory, because an allocation that fails ends the process and the whole audit.

use std::path::Path;
use std::sync::LazyLock;

use super::XmlProblem;
use super::tree::LONGEST_TEXT;
use crate::util::os;

/// A need below this many bytes is taken to fit without asking the system.
const SMALL: u64 = 32 << 20;
/// Each tag costs about this many bytes, for the tree and for all that the checks make of it.
const FOR_A_TAG: u64 = 130;
const FOR_AN_ATTRIBUTE: u64 = 100;
/// An href costs more, because it brings a file with all that is known about it, or a finding.
const FOR_AN_HREF: u64 = 3500;
/// Each byte of typical XML costs about this many. The figure serves where only the size of a file is known.
const FOR_A_BYTE: u64 = 30;

static GROUP_LIMIT: LazyLock<Option<u64>> = LazyLock::new(os::memory_limit);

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

/// Tells whether so many bytes of XML could be open at once.
pub fn has_room_for(bytes: u64) -> bool {
    fits(bytes.saturating_mul(FOR_A_BYTE))
}

/// Refuses a file that is too large to read. Its text may be held twice while it is decoded.
pub fn check_size(path: &Path, size: u64) -> Option<XmlProblem> {
    let need = size.saturating_mul(3);
    (!fits(need)).then(|| XmlProblem::NoMemory { file: path.to_owned(), need })
}

/// roxmltree makes a tree of its own first, which more than doubles the cost.
#[derive(Clone, Copy)]
pub enum Parser {
    Plain,
    Any,
}

/// Refuses a text whose tree would be too large, before it is parsed.
pub fn check_text(path: &Path, text: &str, parser: Parser) -> Option<XmlProblem> {
    let (length, factor) = (text.len() as u64, if let Parser::Any = parser { 3 } else { 1 });
    let count = |byte| memchr::memchr_iter(byte, text.as_bytes()).count() as u64;
    let hrefs = memchr::memmem::find_iter(text.as_bytes(), b"FLocat ").count() as u64;
    let need = hrefs * FOR_AN_HREF + (count(b'<') * FOR_A_TAG + count(b'=') * FOR_AN_ATTRIBUTE) * factor + length;
    (length >= LONGEST_TEXT || !fits(need)).then(|| XmlProblem::NoMemory { file: path.to_owned(), need })
}

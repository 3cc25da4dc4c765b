//! Finds and mends the small pieces of a plain document. `None` always means "not plain", and never "wrong".

/// Tells whether the text has only characters that XML allows.
pub fn has_only_xml_characters(text: &str) -> bool {
    // With no early exit within a chunk, the compiler tests many bytes at once.
    let is_control = |byte: u8| (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r');
    let has_control = |chunk: &[u8]| chunk.iter().fold(false, |any, byte| any | is_control(*byte));
    let bytes = text.as_bytes();
    !bytes.chunks(1024).any(has_control)
        && !memchr::memmem::find_iter(bytes, b"\xEF\xBF").any(|at| bytes[at + 2] >= 0xBE)
}

#[inline]
pub fn after_spaces(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|byte| *byte <= b' ') {
        at += 1;
    }
    at
}

/// Gives the end of the name that begins at `at`. It must be ASCII, and have one prefix at most.
pub fn name_end(bytes: &[u8], at: usize) -> Option<usize> {
    let part_end = |start: usize| {
        bytes.get(start).filter(|first| first.is_ascii_alphabetic() || **first == b'_')?;
        let is_inner = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        Some(start + bytes[start..].iter().take_while(is_inner).count())
    };
    let end = part_end(at)?;
    if bytes.get(end) == Some(&b':') { part_end(end + 1) } else { Some(end) }
}

/// Gives the offset of the closing quote of a value that begins at `start`, if the value stands as it is written.
/// Most values are short, so this tests eight bytes at a time, with no call.
#[inline]
pub fn end_of_simple_value(bytes: &[u8], start: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let mut at = start;
    loop {
        let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
        // The lowest byte that is below `bound` gets its top bit set, and no byte before it does.
        let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES << 7);
        let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let stops = equal(b'"') | equal(b'<') | equal(b'&') | below(word, b' ');
        if stops != 0 {
            at += stops.trailing_zeros() as usize / 8;
            return (bytes[at] == b'"').then_some(at);
        }
        at += 8;
    }
}

/// A short text that is expected to come next, and can be compared in one step.
#[derive(Clone, Copy)]
pub struct ExpectedText {
    bytes: u128,
    mask: u128,
    pub length: usize,
}

impl ExpectedText {
    /// A text that is too long for this is never found.
    pub fn new(text: &str) -> Self {
        let mut bytes = [0; 16];
        let Some(start) = bytes.get_mut(..text.len()) else { return Self { bytes: 1, mask: 0, length: 0 } };
        start.copy_from_slice(text.as_bytes());
        Self { bytes: u128::from_le_bytes(bytes), mask: u128::MAX >> (128 - 8 * text.len()), length: text.len() }
    }

    #[inline]
    pub fn is_at(&self, bytes: &[u8], at: usize) -> bool {
        let next = bytes.get(at..).and_then(<[u8]>::first_chunk);
        next.is_some_and(|next| u128::from_le_bytes(*next) & self.mask == self.bytes)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum TextKind {
    Content,
    AttributeValue,
}

/// Replaces references and line endings. In a value, each tab and line break becomes a space.
pub fn normalised(written: &str, kind: TextKind) -> Option<String> {
    let (mut text, mut rest) = (String::with_capacity(written.len()), written);
    while let Some(at) = rest.find(['&', '\r', '\n', '\t']) {
        text += &rest[..at];
        let (character, length) = match rest.as_bytes()[at] {
            b'&' => {
                let (name, _) = rest[at + 1..].split_once(';')?;
                (referenced(name)?, name.len() + 2)
            }
            b'\r' if !rest[at..].starts_with("\r\n") => return None,
            b'\r' => (if kind == TextKind::Content { '\n' } else { ' ' }, 2),
            space => (if kind == TextKind::Content { space.into() } else { ' ' }, 1),
        };
        text.push(character);
        rest = &rest[at + length..];
    }
    Some(text + rest)
}

fn referenced(name: &str) -> Option<char> {
    let Some(number) = name.strip_prefix('#') else {
        let known = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
        return known.into_iter().find(|(own, _)| *own == name).map(|(_, character)| character);
    };
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    let character = char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?)?;
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..).then_some(character)
}

/// Gives the length of the XML declaration, which is 0 if there is none.
pub fn declaration_length(text: &str) -> Option<usize> {
    let Some(mut rest) = text.strip_prefix("<?xml") else { return Some(0) };
    if !rest.starts_with(' ') {
        return rest.starts_with('-').then_some(0);
    }
    for name in ["version", "encoding", "standalone"] {
        let spaced = rest.strip_prefix(' ').map(str::trim_ascii_start);
        match spaced.and_then(|rest| rest.strip_prefix(name)?.strip_prefix('=')) {
            Some(quoted) => {
                let quote = quoted.chars().next().filter(|first| matches!(first, '"' | '\''))?;
                let is_inner = |c: char| c.is_ascii_alphanumeric() || ".-_".contains(c);
                rest = quoted[1..].trim_start_matches(is_inner).strip_prefix(quote)?;
            }
            None if name == "version" => return None,
            None => {}
        }
    }
    Some(text.len() - rest.trim_ascii_start().strip_prefix("?>")?.len())
}

//! Holds XML to the limits before the parser pays for it.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use super::XmlProblem;
use super::sniff::markup_end;
use crate::diagnostic::Source;
use crate::util::limits::{Excess, Limits};

static ENTITY: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"<!ENTITY\s+(?:%\s+)?(\S+)\s+("[^"]*"|'[^']*')"#).expect("a valid pattern"));
static REFERENCE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"&([^\s&;#]+);").expect("a valid pattern"));

/// The parser refuses entities that nest deeper, so they cost nothing.
const ENTITY_DEPTH: usize = 11;

/// Scans the markup for too much depth, too many attributes, or entities that expand too far.
pub fn check(source: &Arc<Source>, limits: &Limits) -> Option<XmlProblem> {
    let text = &source.text;
    let mut depth: u64 = 0;
    let mut has_entities = false;
    let mut at = 0;
    while let Some(found) = memchr::memchr(b'<', &text.as_bytes()[at..]) {
        let start = at + found;
        let rest = &text[start..];
        let over =
            |excess| XmlProblem::OverLimit { place: source.span(start..start + 1).place(), over: limits.over(excess) };
        let length = match rest.as_bytes().get(1) {
            Some(b'/') => {
                depth = depth.saturating_sub(1);
                Some(2)
            }
            Some(b'?') => rest.find("?>"),
            Some(b'!') if rest.starts_with("<!--") => rest.find("-->"),
            Some(b'!') if rest.starts_with("<![CDATA[") => rest.find("]]>"),
            Some(b'!') => {
                has_entities |= rest.starts_with("<!ENTITY");
                markup_end(rest, b"[>")
            }
            _ => {
                let StartTag { length, attributes, is_empty } = start_tag(rest, limits.max_xml_attributes);
                if attributes > limits.max_xml_attributes {
                    return Some(over(Excess::XmlAttributes(attributes)));
                }
                if depth >= limits.max_xml_depth {
                    return Some(over(Excess::XmlDepth(depth + 1)));
                }
                depth += u64::from(!is_empty);
                Some(length)
            }
        };
        // Markup that never ends is for the parser to report.
        let Some(length) = length else { break };
        at = start + length.max(1);
    }
    if has_entities { check_expansion(source, limits) } else { None }
}

struct StartTag {
    /// This runs up to the next tag, and so includes any text after this one.
    length: usize,
    attributes: u64,
    /// The tag closes itself, or never ends, so that nothing is nested in it.
    is_empty: bool,
}

/// Measures the start tag with which `tag` begins. The attributes are not counted in a tag that is too short to have
/// more than `most`.
fn start_tag(tag: &str, most: u64) -> StartTag {
    // No "<" can stand inside a tag, so this bounds it without reading each byte.
    let length = memchr::memchr(b'<', &tag.as_bytes()[1..]).map_or(tag.len(), |next| next + 1);
    let bytes = &tag.as_bytes()[..length];
    if length as u64 / 4 <= most
        && let Some(end) = bytes.iter().rposition(|byte| *byte == b'>')
        && memchr::memchr(b'>', bytes) == Some(end)
    {
        return StartTag { length, attributes: 0, is_empty: bytes[end - 1] == b'/' };
    }
    let (mut at, mut attributes) = (0, 0);
    while let Some(found) = memchr::memchr3(b'"', b'\'', b'>', &bytes[at..]) {
        at += found;
        if bytes[at] == b'>' {
            return StartTag { length, attributes, is_empty: bytes[at - 1] == b'/' };
        }
        let Some(value) = memchr::memchr(bytes[at], &bytes[at + 1..]) else { break };
        at += value + 2;
        attributes += 1;
    }
    StartTag { length, attributes, is_empty: true }
}

fn check_expansion(source: &Arc<Source>, limits: &Limits) -> Option<XmlProblem> {
    let declared: Vec<_> = ENTITY.captures_iter(&source.text).collect();
    let mut sizes: HashMap<&str, u64> = HashMap::new();
    for _ in 0..ENTITY_DEPTH {
        for (_, [name, value]) in declared.iter().map(regex::Captures::extract) {
            let inner = REFERENCE.captures_iter(value).filter_map(|r| sizes.get(&r[1]).copied());
            let size = inner.fold(value.len() as u64, u64::saturating_add);
            sizes.entry(name).and_modify(|known| *known = size.max(*known)).or_insert(size);
        }
    }
    let mut total: u64 = 0;
    for reference in REFERENCE.captures_iter(&source.text) {
        total = total.saturating_add(sizes.get(&reference[1]).copied().unwrap_or(0));
        if total > limits.max_entity_expansion {
            let place = source.span(reference.get_match().range()).place();
            return Some(XmlProblem::OverLimit { place, over: limits.over(Excess::EntityExpansion(total)) });
        }
    }
    None
}

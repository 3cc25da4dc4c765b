//! Rewrites the parts of a DOCTYPE that are well-formed, but that the parser would refuse or misread.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use regex::{Captures, Regex};

use super::xsd::html_entity;
use super::{XmlProblem, sniff};
use crate::diagnostic::{Origin, Source};
use crate::util::limits::{Excess, Limits};

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

static DECLARATION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"\A<!ENTITY\s+(%\s+)?(\S+)\s+(?:"([^"]*)"|'([^']*)')?"#));
static EXTERNAL_SUBSET: LazyLock<Regex> = LazyLock::new(|| pattern(r"\A<!DOCTYPE\s+\S+\s+(?:SYSTEM|PUBLIC)\s"));
static STANDALONE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\A<\?xml\s[^>]*standalone\s*=\s*["']yes"#));
static CHARACTER: LazyLock<Regex> = LazyLock::new(|| pattern(r"&#(x?)([0-9a-fA-F]+);"));
/// Only the last alternative is a reference. The others pass over what looks like one.
static REFERENCE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|&([\p{L}_:][\p{L}\p{Nd}_:.-]*);"));

const PREDEFINED: [&str; 5] = ["amp", "apos", "gt", "lt", "quot"];
/// Parameter entities that nest deeper than this are circular.
const DEEPEST: usize = 10;
/// The parser looks entities up one by one. The largest sets in use, those of MathML, have about 2,200 names.
const MOST_SUPPLIED: usize = 2500;

/// Returns the source as the parser should see it. All text keeps its line.
pub fn amend(source: Arc<Source>, limits: &Limits, problems: &mut Vec<XmlProblem>) -> Option<Arc<Source>> {
    let text = &source.text;
    let Some(head) = sniff::prolog(text).find(|piece| text[piece.clone()].starts_with("<!DOCTYPE")) else {
        return Some(source);
    };
    let is_standalone = STANDALONE.is_match(text);
    let mut subset = InternalSubset { is_standalone, room: limits.max_entity_expansion, ..InternalSubset::default() };
    let has_subset = text[head.clone()].ends_with('[');
    let pieces = sniff::prolog(text).filter(|piece| has_subset && piece.start >= head.end);
    let mut edits = Vec::new();
    for piece in pieces.take_while(|piece| !text[piece.clone()].starts_with(']')) {
        edits.extend(subset.rewrite(&text[piece.clone()], 0).map(|with| Rewrite { range: piece.clone(), with }));
        if subset.expanded > subset.room {
            let over = limits.over(Excess::EntityExpansion(subset.expanded));
            problems.push(XmlProblem::OverLimit { place: source.span(piece).place(), over });
            return None;
        }
    }

    // An entity may be declared where a parser need not look (XML 1.0, section 4.1, "Entity Declared").
    if !is_standalone && (subset.has_references || EXTERNAL_SUBSET.is_match(&text[head.clone()])) {
        let undeclared = subset.undeclared(text, head.end);
        let unknown = undeclared.iter().filter(|(name, _)| html_entity(name).is_none());
        let first = unknown.map(|(_, range)| range.clone()).min_by_key(|range| range.start);
        problems.extend(first.map(|range| XmlProblem::UnreadEntity(source.span(range))));
        let supplied: String = undeclared.keys().map(|name| declaration_of(name)).collect();
        if !supplied.is_empty() {
            let with = if has_subset { format!("[{supplied}") } else { format!("[{supplied}]>") };
            edits.insert(0, Rewrite { range: head.end - 1..head.end, with });
        }
    }
    Some(apply(source, &edits))
}

/// An entity of HTML has the same meaning in every DTD that is in use. Any other is left as it is written.
fn declaration_of(name: &str) -> String {
    match html_entity(name) {
        Some(character) => format!("<!ENTITY {name} '{character}'>"),
        None => format!("<!ENTITY {name} '&amp;{name};'>"),
    }
}

struct Rewrite {
    range: Range<usize>,
    /// This is empty if the range is only to be blanked.
    with: String,
}

fn apply(source: Arc<Source>, edits: &[Rewrite]) -> Arc<Source> {
    if edits.is_empty() {
        return source;
    } else if edits.iter().all(|edit| edit.with.is_empty()) {
        return source.blanked(&Vec::from_iter(edits.iter().map(|edit| edit.range.clone())));
    }
    let (mut text, mut at) = (String::new(), 0);
    for Rewrite { range, with } in edits {
        text += &source.text[at..range.start];
        text += &with.replace(['\n', '\r'], " ");
        text.extend(source.text[range.clone()].matches(['\n', '\r']));
        at = range.end;
    }
    Source::new(&source.path, text + &source.text[at..], Origin::Unknown)
}

/// What the declarations between the brackets of a DOCTYPE have said so far.
#[derive(Default)]
struct InternalSubset {
    is_standalone: bool,
    general: HashSet<String>,
    /// This gives the text of each parameter entity. An external one has none.
    parameters: HashMap<String, String>,
    has_references: bool,
    /// So many bytes have come of parameter entities, which may give as many as `room`.
    expanded: u64,
    room: u64,
}

impl InternalSubset {
    /// Takes in one piece of the subset, and returns what must stand in its place, if anything. What is malformed is left
    /// for the parser to report.
    fn rewrite(&mut self, piece: &str, depth: usize) -> Option<String> {
        if let Some(name) = piece.strip_prefix('%').and_then(|rest| rest.strip_suffix(';')) {
            return self.expand(name, depth);
        }
        if let Some(found) = DECLARATION.captures(piece) {
            let (name, value) = (found[2].to_owned(), found.get(3).or(found.get(4)).map_or("", |it| it.as_str()));
            match found.get(1) {
                Some(_) => drop(self.parameters.entry(name).or_insert_with(|| with_characters(value))),
                None => drop(self.general.insert(name)),
            }
        }
        // The parser skips an attribute list as far as the first ">", even if that is in quotes.
        (piece.starts_with("<!ATTLIST") && piece.matches('>').count() > 1).then(String::new)
    }

    fn expand(&mut self, name: &str, depth: usize) -> Option<String> {
        let is_name = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_:.-".contains(c));
        let text = self.parameters.get(name).cloned().or((is_name && !self.is_standalone).then(String::new))?;
        self.has_references = true;
        self.expanded += text.len() as u64;
        if depth >= DEEPEST || self.expanded > self.room {
            return None;
        }
        let (mut whole, mut at) = (String::new(), 0);
        for piece in sniff::prolog(&text) {
            let written = &text[piece.clone()];
            whole += self.rewrite(written, depth + 1).as_deref().unwrap_or(written);
            at = piece.end;
        }
        Some(whole + text[at..].trim())
    }

    /// Finds the first reference to each entity that is not declared, from the offset `from` on.
    fn undeclared<'t>(&self, text: &'t str, from: usize) -> BTreeMap<&'t str, Range<usize>> {
        let mut found = BTreeMap::new();
        for name in REFERENCE.captures_iter(&text[from..]).filter_map(|reference| reference.get(1)) {
            if found.len() < MOST_SUPPLIED
                && !PREDEFINED.contains(&name.as_str())
                && !self.general.contains(name.as_str())
            {
                found.entry(name.as_str()).or_insert(from + name.start() - 1..from + name.end() + 1);
            }
        }
        found
    }
}

/// Replaces character references, as is done when an entity is declared (XML 1.0, section 4.5).
fn with_characters(value: &str) -> String {
    let character = |found: &Captures| {
        let code = u32::from_str_radix(&found[2], if found[1].is_empty() { 10 } else { 16 });
        code.ok().and_then(char::from_u32).map_or_else(|| found[0].to_owned(), String::from)
    };
    CHARACTER.replace_all(value, character).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::Document;

    fn parse(text: &str) -> (Option<String>, Vec<XmlProblem>) {
        let mut problems = Vec::new();
        let document = Document::parse("a".as_ref(), text.into(), &Limits::default(), &mut problems);
        (document.map(|document| document.root().text().text.into_owned()), problems)
    }

    #[test]
    fn entities_have_their_text_wherever_they_are_declared() {
        for (text, wanted) in [
            (r#"<!DOCTYPE a [<!ENTITY % p "<!ENTITY x 'y'>"> %p;]><a>&x;</a>"#, "y"),
            (r#"<!DOCTYPE a [<!ENTITY % q "&#60;!ENTITY x 'y'>"><!ENTITY % p "&#37;q;">%p;]><a>&x;</a>"#, "y"),
            (r#"<!DOCTYPE a [<!ENTITY % p SYSTEM "latin.ent">%p;]><a>&aring;&amp;</a>"#, "å&"),
            (r#"<!DOCTYPE a PUBLIC "-//a" "a.dtd" [<!ENTITY euro "E">]><a b="&eacute;">&euro;&mu;</a>"#, "Eμ"),
            (r#"<!DOCTYPE a SYSTEM "a.dtd"><a><!-- &x; --><![CDATA[&y;]]></a>"#, "&y;"),
        ] {
            let (found, problems) = parse(text);
            assert_eq!((found.as_deref(), problems.len()), (Some(wanted), 0), "{text}");
        }
    }

    #[test]
    fn what_is_malformed_stays_so() {
        for text in [
            "<!DOCTYPE a><a>&nbsp;</a>",
            "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'a.dtd'><a>&nbsp;</a>",
            "<!DOCTYPE a SYSTEM 'a.dtd'><a>this & that;</a>",
            "<!DOCTYPE a [<!ENTITY % p 'words'>%p;]><a/>",
            "<!DOCTYPE a [<!ENTITY % p '&#37;p;'>%p;]><a/>",
            "<!DOCTYPE a []>%p;<a/>",
        ] {
            assert!(
                matches!(parse(text), (None, problems) if matches!(problems[..], [XmlProblem::Syntax { .. }])),
                "{text}"
            );
        }
    }

    #[test]
    fn parameter_entities_are_held_to_the_limit() {
        let level = |n: usize| format!("<!ENTITY % p{n} '{}'>", format!("&#37;p{};", n - 1).repeat(20));
        let levels: String = (1..9).map(level).collect();
        let text = format!("<!DOCTYPE a [<!ENTITY % p0 '<!--{}-->'>{levels}%p8;]><a/>", " ".repeat(5000));
        assert!(matches!(parse(&text).1[..], [XmlProblem::OverLimit { .. }]));
    }
}

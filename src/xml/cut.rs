//! Tells whether a text stops in the middle of a piece of markup, as a file that was cut off does.

use super::sniff::markup_end;

/// The piece of markup in which a text ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unfinished {
    Tag,
    Comment,
    Cdata,
    Instruction,
    Doctype,
    Reference,
    Character,
}

/// Finds the piece in which the text ends, if all before it is sound. The parser gave up at the offset `fault`.
pub fn unfinished(text: &str, fault: usize) -> Option<Unfinished> {
    let (mut at, mut root, mut doctype) = (0, None, None);
    let (start, piece) = loop {
        let Some(start) = text[at..].find('<').map(|found| at + found) else {
            let reference = text[at..].rfind('&').map(|found| at + found).filter(|start| is_name(&text[start + 1..]));
            break match doctype {
                Some(start) => (start, Unfinished::Doctype),
                None => (reference.filter(|_| root.is_some())?, Unfinished::Reference),
            };
        };
        let rest = &text[start..];
        let (piece, length) = match rest.as_bytes().get(1) {
            Some(b'?') => (Unfinished::Instruction, rest.find("?>")),
            Some(b'!') if begins_like(rest, "<!--") => (Unfinished::Comment, rest.find("-->")),
            Some(b'!') if begins_like(rest, "<![CDATA[") => (Unfinished::Cdata, rest.find("]]>")),
            Some(b'!') => (Unfinished::Doctype, markup_end(rest, b"[>")),
            _ => (Unfinished::Tag, markup_end(rest, b">")),
        };
        let Some(length) = length else {
            break (doctype.unwrap_or(start), doctype.map_or(piece, |_| Unfinished::Doctype));
        };
        at = start + length;
        match piece {
            Unfinished::Doctype if text[..at].ends_with('[') => doctype = Some(start),
            Unfinished::Tag => {
                doctype = None;
                root = root.or(rest[1..].split(|c: char| c.is_whitespace() || "/>".contains(c)).next());
            }
            _ => {}
        }
    };
    // A tag that runs over the next one lacks a quote, and a file that has its last end tag is all there.
    let lacks_quote = piece == Unfinished::Tag && text[start + 1..].contains('<');
    let is_closed = root.is_some_and(|root| text.trim_end().ends_with(&format!("</{root}>")));
    (fault >= start && !lacks_quote && !is_closed).then_some(piece)
}

/// Tells whether the text begins with `opening`, or ends inside it.
fn begins_like(text: &str, opening: &str) -> bool {
    text.starts_with(opening) || opening.starts_with(text)
}

fn is_name(text: &str) -> bool {
    text.trim_end().chars().all(|c| c.is_alphanumeric() || "#_:.-".contains(c) || !c.is_ascii())
}

#[cfg(test)]
mod tests {
    use crate::util::limits::Limits;
    use crate::xml::{Document, XmlProblem};

    const WHOLE: &str = "<?xml version='1.0'?>\n<!DOCTYPE p:å SYSTEM 'a' [<!ENTITY e '<b/>'><!-- ] --><!ATTLIST b c CDATA '>'>\
        <!ENTITY % p ''>%p;]>\n<?note <a>?><p:å xmlns:p='urn:p' b = \"€&amp;>\">\n<!-- <b> --><![CDATA[<&]]>&e;&#x20AC;𝄞<b c='1' /></p:å >";

    #[test]
    fn a_cut_at_any_byte_is_known_for_one() {
        let utf16 = format!("\u{feff}{WHOLE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for (whole, first) in [(Vec::from(WHOLE), 1), (utf16, 4)] {
            for end in first..whole.len() {
                let mut problems = Vec::new();
                Document::parse("a".as_ref(), whole[..end].to_vec(), &Limits::default(), &mut problems);
                let [XmlProblem::Syntax { source, offset, unfinished, .. }] = &problems[..] else {
                    panic!("{end}: {problems:?}")
                };
                assert!(unfinished.is_some() || *offset == source.text.len(), "{}", source.text);
            }
        }
    }
}

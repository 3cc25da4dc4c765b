//! Reads a plain document, several times faster than roxmltree does.
//!
//! A plain document is well-formed and within the limits, has only ASCII in its names, and has no DTD and no CDATA. On
//! anything else this gives up without a word, and roxmltree decides.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::builder::TreeBuilder;
use super::scan::{self, ExpectedText, TextKind, after_spaces};
use super::{COMMENT, INSTRUCTION, TEXT, Tree};
use crate::diagnostic::Source;
use crate::util::limits::Limits;
use crate::xml::ns;

/// Repeated attributes are sought by comparing each with each, so a tag with more is not plain.
const MOST_ATTRIBUTES: u64 = 64;
/// With no more prefixes and namespaces than this, there are fewer pairs of them than roxmltree allows.
const MOST_NAMESPACES: usize = 250;

/// A name as it stands in the text. What it means depends on the namespaces that are declared around it.
struct WrittenName<'t> {
    text: &'t str,
    /// This is the place of its prefix in `PlainParser::bindings`.
    prefix: usize,
    /// This is the number that it last had in the tree as an element or with a prefix, and the namespace that it had.
    last_meaning: Option<(Option<usize>, u32)>,
    /// The last element with this name had these attributes, so the next one probably has too.
    last_attributes: Vec<KnownAttribute>,
}

#[derive(Clone, Copy)]
struct KnownAttribute {
    /// This is the name with the space before it and the `="` after it.
    start: ExpectedText,
    written: usize,
    role: AttributeRole,
}

#[derive(Clone, Copy, PartialEq)]
enum AttributeRole {
    /// It has no prefix, and so always has the name with this number.
    Simple(u32),
    Prefixed,
    /// It declares a namespace for the prefix at this place.
    Declares(usize),
}

struct OpenElement {
    written: usize,
    /// This many entries of `PlainParser::shadowed` were there before it.
    shadowed: usize,
}

struct PrefixBinding {
    prefix: Option<Arc<str>>,
    /// This is a place in `PlainParser::uris`.
    uri: Option<usize>,
}

struct PlainParser<'t> {
    text: &'t str,
    at: usize,
    limits: &'t Limits,
    builder: TreeBuilder,
    written: Vec<WrittenName<'t>>,
    written_places: HashMap<&'t str, usize>,
    open: Vec<OpenElement>,
    /// The first is for no prefix, and the second for `xml`.
    bindings: Vec<PrefixBinding>,
    /// Each pair is the place of a binding, and the URI that it has again when the declaring element ends.
    shadowed: Vec<(usize, Option<usize>)>,
    uris: Vec<Arc<str>>,
    /// With Windows line endings, all the white space between tags needs a replacement. Most of it is alike.
    indentations: HashMap<&'t str, u32>,
}

pub fn read(source: &Arc<Source>, limits: &Limits) -> Option<Tree> {
    let text = &*source.text;
    let at = scan::declaration_length(text).filter(|_| scan::has_only_xml_characters(text))?;
    let bindings =
        vec![PrefixBinding { prefix: None, uri: None }, PrefixBinding { prefix: Some("xml".into()), uri: Some(0) }];
    let (builder, uris) = (TreeBuilder::new(source), vec![ns::XML.into()]);
    let (written, written_places, open, shadowed, indentations) = Default::default();
    let mut parser = PlainParser {
        text,
        at,
        limits,
        builder,
        written,
        written_places,
        open,
        bindings,
        shadowed,
        uris,
        indentations,
    };
    parser.outside_root()?;
    parser.start_tag()?;
    while !parser.open.is_empty() {
        parser.content()?;
    }
    parser.outside_root()?;
    (parser.at == text.len()).then(|| parser.builder.finish())
}

impl<'t> PlainParser<'t> {
    #[inline]
    fn bytes(&self) -> &'t [u8] {
        self.text.as_bytes()
    }

    fn outside_root(&mut self) -> Option<()> {
        loop {
            self.at = after_spaces(self.bytes(), self.at);
            match self.bytes()[self.at..] {
                [b'<', b'!', ..] => self.comment()?,
                [b'<', b'?', ..] => self.instruction()?,
                _ => return Some(()),
            }
        }
    }

    /// Reads any text, and the piece of markup after it.
    #[inline]
    fn content(&mut self) -> Option<()> {
        if *self.bytes().get(self.at)? != b'<' {
            self.characters()?;
        }
        match *self.bytes().get(self.at + 1)? {
            b'/' => self.end_tag(),
            b'!' => self.comment(),
            b'?' => self.instruction(),
            _ => self.start_tag(),
        }
    }

    #[inline]
    fn characters(&mut self) -> Option<()> {
        let (bytes, start) = (self.bytes(), self.at);
        let indented = after_spaces(bytes, start);
        let is_blank = *bytes.get(indented)? == b'<';
        self.at = if is_blank { indented } else { indented + memchr::memchr(b'<', &bytes[indented..])? };
        let written = &self.text[start..self.at];
        let code = match is_blank {
            true if !written.bytes().any(|byte| byte == b'\r') => TEXT,
            true => self.code_of_indentation(written)?,
            false if memchr::memchr3(b'&', b'\r', b']', written.as_bytes()).is_none() => TEXT,
            false if written.contains("]]>") => return None,
            false => self.builder.code_of_text(scan::normalised(written, TextKind::Content)?),
        };
        self.builder.add_leaf(code, start..self.at);
        Some(())
    }

    fn code_of_indentation(&mut self, written: &'t str) -> Option<u32> {
        if let Some(known) = self.indentations.get(written) {
            return Some(*known);
        }
        let code = self.builder.code_of_text(scan::normalised(written, TextKind::Content)?);
        self.indentations.insert(written, code);
        Some(code)
    }

    fn comment(&mut self) -> Option<()> {
        let (inside, after) = self.text[self.at..].strip_prefix("<!--")?.split_once("--")?;
        after.starts_with('>').then(|| self.leaf(COMMENT, inside.len() + "<!---->".len()))
    }

    fn instruction(&mut self) -> Option<()> {
        let (inside, _) = self.text[self.at + 2..].split_once("?>")?;
        let (target, rest) = inside.split_at(scan::name_end(inside.as_bytes(), 0)?);
        let is_plain = !target.eq_ignore_ascii_case("xml") && rest.bytes().next().is_none_or(|next| next <= b' ');
        is_plain.then(|| self.leaf(INSTRUCTION, inside.len() + "<??>".len()))
    }

    fn leaf(&mut self, code: u32, length: usize) {
        self.builder.add_leaf(code, self.at..self.at + length);
        self.at += length;
    }

    #[inline]
    fn start_tag(&mut self) -> Option<()> {
        let start = self.at;
        if self.bytes().get(start) != Some(&b'<') || self.open.len() as u64 >= self.limits.max_xml_depth {
            return None;
        }
        self.at += 1;
        let written = self.name()?;
        self.open.push(OpenElement { written, shadowed: self.shadowed.len() });
        self.builder.open_element(0, start);

        let mut known = std::mem::take(&mut self.written[written].last_attributes);
        let count = self.attributes(&mut known)?;
        // A prefix may be declared after its use in the same tag.
        if known[..count].iter().any(|it| it.role == AttributeRole::Prefixed) {
            self.name_prefixed_attributes(&known[..count])?;
        }
        self.written[written].last_attributes = known;
        let name = self.meaning(written).filter(|_| self.written[written].prefix != 1)?;
        self.builder.tree.nodes[self.builder.open as usize].code = name;

        match self.bytes()[self.at..] {
            [b'>', ..] => self.at += 1,
            [b'/', b'>', ..] => self.close(self.at + 2)?,
            _ => return None,
        }
        Some(())
    }

    /// Reads up to the end of the tag, and gives the number of attributes. They are then the first so many of `known`.
    #[inline]
    fn attributes(&mut self, known: &mut Vec<KnownAttribute>) -> Option<usize> {
        let (bytes, mut count) = (self.bytes(), 0);
        loop {
            if let Some(expected) = known.get(count).filter(|expected| expected.start.is_at(bytes, self.at)) {
                self.at += expected.start.length;
            } else {
                let next = after_spaces(bytes, self.at);
                let is_spaced = std::mem::replace(&mut self.at, next) < next;
                if matches!(bytes.get(next)?, b'>' | b'/') {
                    return Some(count);
                }
                self.attribute_start(known, count).filter(|_| is_spaced)?;
            }
            let simple_end = scan::end_of_simple_value(bytes, self.at).filter(|_| bytes[self.at - 1] == b'"');
            let (end, replacement) = simple_end.map_or_else(|| self.any_value(), |end| Some((end, None)))?;
            match known[count].role {
                AttributeRole::Simple(name) => self.builder.add_attribute(name, self.at..end, replacement),
                AttributeRole::Prefixed => self.builder.add_attribute(0, self.at..end, replacement),
                AttributeRole::Declares(prefix) => self.declare(prefix, self.at..end, replacement)?,
            }
            (self.at, count) = (end + 1, count + 1);
        }
    }

    /// Reads up to the value of an attribute, and puts it at this place in `known`.
    fn attribute_start(&mut self, known: &mut Vec<KnownAttribute>, place: usize) -> Option<()> {
        let (bytes, written) = (self.bytes(), self.name()?);
        let equals = after_spaces(bytes, self.at);
        let quote = after_spaces(bytes, equals + 1);
        self.at = quote + 1;
        if !matches!((bytes.get(equals)?, bytes.get(quote)?), (b'=', b'"' | b'\'')) {
            return None;
        }
        if known.get(place).is_some_and(|expected| expected.written == written) {
            return Some(());
        }
        known.truncate(place);
        let is_one_too_many = place as u64 >= MOST_ATTRIBUTES.min(self.limits.max_xml_attributes);
        if is_one_too_many || known.iter().any(|earlier| earlier.written == written) {
            return None;
        }
        let text = self.written[written].text;
        let role = match text.split_once(':') {
            None if text == "xmlns" => AttributeRole::Declares(0),
            None => AttributeRole::Simple(self.builder.name_number(text, None)),
            Some((_, "xmlns") | ("xmlns", "xml")) => return None,
            Some(("xmlns", prefix)) => AttributeRole::Declares(self.prefix_place(prefix)?),
            Some(_) => AttributeRole::Prefixed,
        };
        known.push(KnownAttribute { start: ExpectedText::new(&[" ", text, "=\""].concat()), written, role });
        Some(())
    }

    /// Gives the offset of the closing quote, and the value if it is not as it is written.
    fn any_value(&self) -> Option<(usize, Option<String>)> {
        let end = self.at + memchr::memchr(self.bytes()[self.at - 1], &self.bytes()[self.at..])?;
        let written = Some(&self.text[self.at..end]).filter(|written| !written.contains('<'))?;
        if written.bytes().any(|byte| byte == b'&' || byte < b' ') {
            return Some((end, Some(scan::normalised(written, TextKind::AttributeValue)?)));
        }
        Some((end, None))
    }

    fn declare(&mut self, prefix: usize, value: Range<usize>, replacement: Option<String>) -> Option<()> {
        let uri = replacement.as_deref().unwrap_or(&self.text[value]);
        let place = self.uris.iter().position(|known| **known == *uri).unwrap_or(self.uris.len());
        if place == 0 || place > MOST_NAMESPACES || uri == ns::XMLNS || (uri.is_empty() && prefix != 0) {
            return None;
        }
        if place == self.uris.len() {
            self.uris.push(uri.into());
        }
        let binding = &mut self.bindings[prefix];
        let before = binding.uri.replace(place);
        self.shadowed.push((prefix, before));
        if before != Some(place) {
            self.builder.declare(binding.prefix.clone(), Arc::clone(&self.uris[place]));
        }
        Some(())
    }

    fn name_prefixed_attributes(&mut self, known: &[KnownAttribute]) -> Option<()> {
        let first = self.builder.tree.nodes[self.builder.open as usize].first_attribute as usize;
        let kept = known.iter().filter(|it| !matches!(it.role, AttributeRole::Declares(_)));
        for (place, attribute) in (first..).zip(kept).filter(|(_, it)| it.role == AttributeRole::Prefixed) {
            let number = self.meaning(attribute.written)?;
            let Tree { attributes, names, .. } = &mut self.builder.tree;
            attributes[place].name = number;
            // Two prefixes may stand for one namespace.
            let (own, mut earlier) = (&names[number as usize], attributes[first..place].iter());
            let is_same = |other: &super::Name| other.local == own.local && other.namespace == own.namespace;
            if earlier.any(|other| is_same(&names[other.name as usize])) {
                return None;
            }
        }
        Some(())
    }

    /// Gives the number that the name has in the tree, with the namespace that its prefix stands for here.
    #[inline]
    fn meaning(&mut self, written: usize) -> Option<u32> {
        let name = &mut self.written[written];
        let uri = self.bindings[name.prefix].uri;
        match name.last_meaning {
            Some((last_uri, number)) if last_uri == uri => Some(number),
            _ if uri.is_none() && name.prefix != 0 => None,
            _ => {
                let number = self.builder.name_number(name.text, uri.map(|place| Arc::clone(&self.uris[place])));
                name.last_meaning = Some((uri, number));
                Some(number)
            }
        }
    }

    /// Reads a name, and gives its place in `written`.
    #[inline]
    fn name(&mut self) -> Option<usize> {
        let end = scan::name_end(self.bytes(), self.at)?;
        let text = &self.text[std::mem::replace(&mut self.at, end)..end];
        if let Some(known) = self.written_places.get(text) {
            return Some(*known);
        }
        let prefix = text.split_once(':').map_or(Some(0), |(prefix, _)| self.prefix_place(prefix))?;
        self.written_places.insert(text, self.written.len());
        self.written.push(WrittenName { text, prefix, last_meaning: None, last_attributes: Vec::new() });
        Some(self.written.len() - 1)
    }

    fn prefix_place(&mut self, prefix: &str) -> Option<usize> {
        self.bindings.iter().position(|known| known.prefix.as_deref() == Some(prefix)).or_else(|| {
            self.bindings.push(PrefixBinding { prefix: Some(prefix.into()), uri: None });
            (self.bindings.len() <= MOST_NAMESPACES).then_some(self.bindings.len() - 1)
        })
    }

    #[inline]
    fn end_tag(&mut self) -> Option<()> {
        let (bytes, name) = (self.bytes(), self.written[self.open.last()?.written].text);
        let end = after_spaces(bytes, self.at + "</".len() + name.len());
        if !bytes[self.at + "</".len()..].starts_with(name.as_bytes()) || bytes.get(end) != Some(&b'>') {
            return None;
        }
        self.close(end + 1)
    }

    #[inline]
    fn close(&mut self, end: usize) -> Option<()> {
        let ended = self.open.pop()?;
        while self.shadowed.len() > ended.shadowed {
            let (prefix, uri) = self.shadowed.pop()?;
            self.bindings[prefix].uri = uri;
        }
        self.at = end;
        self.builder.close_element(end);
        Some(())
    }
}

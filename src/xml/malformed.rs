//! Words the parser's errors for a person.

use std::sync::Arc;

use roxmltree::{Error, TextPos};

use crate::finding::{Finding, Place};
use crate::rules::{LIMIT_EXCEEDED, XML_MALFORMED};
use crate::source::Source;
use crate::words;

pub fn finding(source: &Arc<Source>, error: &Error) -> Finding {
    let text = &source.text;
    let whole_file = |message: &str| {
        Finding::new(&XML_MALFORMED, &source.path, message).help("get the file again from its producer")
    };
    if text.trim().is_empty() {
        return whole_file("the file is empty");
    }
    if text.starts_with(crate::content::LFS_POINTER) {
        return whole_file("the file is a Git LFS pointer, not XML").help("run `git lfs pull` to get the real file");
    }
    let start = offset(text, error.pos());
    let word = text[start..].char_indices().skip(1).take(80).find(|(_, c)| c.is_whitespace() || "<>=\"'".contains(*c));
    let span = source.span(start..start + word.map_or(1, |(end, _)| end));
    if let Some(message) = fixed_limit(error) {
        return Finding::new(&LIMIT_EXCEEDED, &span, message)
            .help("this file was not checked further, and no option raises this limit");
    }
    let cut_short = "the file was probably cut short: get it again from its producer";
    let (message, help) = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode => {
            let message = match error {
                Error::UnclosedRootNode => "the file ends before its root element is closed",
                Error::NoRootNode => "the file ends with no root element",
                _ => "the file ends in the middle of a tag",
            };
            let end = text.trim_end().len();
            let last = source.span(text.floor_char_boundary(end - 1)..end);
            let place = Place { excerpt: None, ..source.span(text.len()..text.len()).place() };
            return Finding::new(&XML_MALFORMED, place, message).related(&last, "nothing follows this").help(cut_short);
        }
        _ if !text.trim_start().starts_with('<') => ("the file does not begin as XML does, with \"<\"".into(), None),
        Error::UnexpectedCloseTag(open, found, _) => (
            format!("</{found}> stands where <{open}> is still open"),
            Some(format!("add the missing </{open}>, or correct this name")),
        ),
        Error::UnknownNamespace(prefix, _) => (
            format!("the prefix \"{prefix}\" is not declared"),
            Some(format!("add xmlns:{prefix}=\"…\" to this element or to the root")),
        ),
        Error::DuplicatedAttribute(name, _) => (
            format!("the attribute {name} is given twice"),
            Some("keep one; a list of IDs goes in one value, parted by spaces".into()),
        ),
        Error::UnknownEntityReference(name, _) => (
            format!("the entity &{name}; is not defined in this file"),
            Some("write the character itself; external entities and DTDs are never loaded".into()),
        ),
        Error::MalformedEntityReference(_) => {
            ("a bare \"&\", or a broken character reference".into(), Some("write \"&\" as \"&amp;\"".into()))
        }
        Error::InvalidAttributeValue(_) | Error::InvalidChar(b'"' | b'\'', b'<', _) => (
            "\"<\" stands inside an attribute value".into(),
            Some("add the closing quote if it is missing, or write \"<\" as \"&lt;\"".into()),
        ),
        Error::NonXmlChar(character, _) => (
            format!("the character U+{:04X} is not allowed in XML", u32::from(*character)),
            Some("remove it; a run of zero bytes means that the file is damaged".into()),
        ),
        Error::UnexpectedDeclaration(_) => ("an XML declaration stands after the start of the file".into(), None),
        Error::InvalidName(_) => ("this is not a valid XML name".into(), None),
        Error::UnknownToken(_) => {
            ("this text is not allowed here, outside the root element or inside markup".into(), None)
        }
        other => (other.to_string().replace(&format!(" at {}", other.pos()), ""), None),
    };
    let message = format!("{} is not well-formed XML: {message}", words::file_name(&source.path));
    Finding::new(&XML_MALFORMED, &span, message).help_if(help)
}

/// The parser's own limits, which a well-formed file can pass.
fn fixed_limit(error: &Error) -> Option<&'static str> {
    match error {
        Error::EntityReferenceLoop(_) => {
            Some("an entity refers to itself, nests more than 10 deep, or expands more than 255 references")
        }
        Error::NamespacesLimitReached => Some("the file declares more than 65,535 different namespaces"),
        _ => None,
    }
}

fn offset(text: &str, position: TextPos) -> usize {
    let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    text[line..].char_indices().nth(position.col as usize - 1).map_or(text.len(), |(column, _)| line + column)
}

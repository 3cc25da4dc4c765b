//! XML that is not well-formed.

use std::path::Path;
use std::sync::Arc;

use roxmltree::Error;

use super::{limits, unvalidated};
use crate::content::LFS_POINTER;
use crate::diagnostic::{Damage, Finding, Fix, Message, Phrase, Place, Source, declare_rules, message, phrase};
use crate::util::paths;
use crate::xml::{Unfinished, XmlProblem};

declare_rules! {
    XML_MALFORMED {
        id: "xml-malformed",
        severity: Error,
        about: Package,
        summary: "An XML file is not well-formed",
        explanation: "The file breaks the syntax of XML, is empty, or is not in the encoding that it declares, so \
            other software will refuse it. A wrong encoding, or blank lines before the XML declaration, are read \
            past and the file is still checked. After any other fault nothing in the file can be trusted, so a \
            malformed METS gives no findings about the files that it would have listed.",
        help: "mend the XML at this place, or get the file again from its producer",
        source: "Extensible Markup Language (XML) 1.0, sections 2.1 and 4.3.3",
    }
}

/// A file that could not be parsed because of its own bytes counts as damaged.
pub fn check(file: &Path, problems: &[XmlProblem], is_parsed: bool) -> impl Iterator<Item = Finding> {
    problems.iter().map(finding).map(move |finding| {
        if !is_parsed && finding.is_of(&XML_MALFORMED) { finding.damages(file, Damage::Corrupt) } else { finding }
    })
}

pub fn finding(problem: &XmlProblem) -> Finding {
    match problem {
        XmlProblem::Encoding { source, fault } => {
            let declare = |name: &str| Fix::Declare { file: paths::to_text(&source.path), encoding: name.into() };
            Finding::new(&XML_MALFORMED, &source.span(fault.range.clone()), fault.message.clone())
                .help(fault.help.clone())
                .fix(fault.true_encoding.map(declare))
        }
        XmlProblem::LateDeclaration(declaration) => {
            let message = message!(
                "xml-malformed.late-declaration",
                "there is white space or a blank line before the XML declaration"
            );
            Finding::new(&XML_MALFORMED, declaration, message)
                .label(phrase!("this must be the very first thing in the file"))
                .help(phrase!("remove what stands before \"<?xml\""))
                .fix(Fix::replace(&declaration.source.span(0..declaration.range.start).place(), String::new()))
        }
        XmlProblem::UnreadEntity(reference) => unvalidated::unread_entity(reference),
        XmlProblem::Syntax { source, error, offset, unfinished } => syntax(source, error, *offset, *unfinished),
        XmlProblem::OverLimit { place, over } => limits::exceeded(place.clone(), *over),
        XmlProblem::NoMemory { file, need } => limits::no_memory(file, *need),
    }
}

fn syntax(source: &Arc<Source>, error: &Error, start: usize, unfinished: Option<Unfinished>) -> Finding {
    let text = &source.text;
    if text.trim().is_empty() {
        return Finding::new(&XML_MALFORMED, &source.path, message!("xml-malformed.empty", "the file is empty"))
            .help(phrase!("get the file again from its producer"));
    }
    if text.starts_with(LFS_POINTER) {
        let message = message!("xml-malformed.lfs-pointer", "the file is a Git LFS pointer, not XML");
        return Finding::new(&XML_MALFORMED, &source.path, message)
            .help(phrase!("run `git lfs pull` to get the real file"));
    }
    if let Some(finding) = cut_short(source, error, unfinished) {
        return finding;
    }
    let word = text[start..].char_indices().skip(1).take(80).find(|(_, c)| c.is_whitespace() || "<>=\"'".contains(*c));
    let span = source.span(start..start + word.map_or(1, |(end, _)| end));
    if let Some(finding) = limits::of_parser(&span, error) {
        return finding;
    }
    let (fault, help) = if text.trim_start().starts_with('<') {
        fault_and_help(error)
    } else {
        (message!("xml-malformed.no-markup", "the file does not begin as XML does, with \"<\""), None)
    };
    let file = paths::file_name(&source.path);
    let message = message!("xml-malformed.syntax", "{file} is not well-formed XML: {fault}", file, fault);
    Finding::new(&XML_MALFORMED, &span, message).help_if(help)
}

fn cut_short(source: &Arc<Source>, error: &Error, unfinished: Option<Unfinished>) -> Option<Finding> {
    let message = match error {
        Error::UnclosedRootNode => {
            message!("xml-malformed.unclosed-root", "the file ends before its root element is closed")
        }
        Error::NoRootNode => message!("xml-malformed.no-root", "the file ends with no root element"),
        Error::UnexpectedEndOfStream => {
            message!("xml-malformed.ends-in-tag", "the file is cut off in the middle of a tag")
        }
        _ => message!(
            "xml-malformed.cut-off",
            "the file is cut off in the middle of {piece}",
            piece = in_words(unfinished?)
        ),
    };
    let (text, end) = (&source.text, source.text.trim_end().len());
    let last = source.span(text.floor_char_boundary(end - 1)..end);
    let place = Place { excerpt: None, ..source.span(text.len()..text.len()).place() };
    let finding = Finding::new(&XML_MALFORMED, place, message)
        .related(&last, message!("xml-malformed.last-character", "nothing follows this"))
        .help(phrase!("the file was probably cut short: get it again from its producer"));
    Some(finding)
}

fn in_words(piece: Unfinished) -> Message {
    match piece {
        Unfinished::Tag => message!("xml-piece.tag", "a tag"),
        Unfinished::Comment => message!("xml-piece.comment", "a comment"),
        Unfinished::Cdata => message!("xml-piece.cdata", "a CDATA section"),
        Unfinished::Instruction => message!("xml-piece.instruction", "a declaration or processing instruction"),
        Unfinished::Doctype => message!("xml-piece.doctype", "its DOCTYPE"),
        Unfinished::Character => message!("xml-piece.character", "a character"),
        Unfinished::Reference => message!("xml-piece.reference", "a reference to a character or an entity"),
    }
}

fn fault_and_help(error: &Error) -> (Message, Option<Phrase>) {
    match error {
        Error::UnexpectedCloseTag(open, found, _) => (
            message!("xml-malformed.wrong-end-tag", "</{found}> stands where <{open}> is still open", found, open),
            Some(phrase!("add the missing </{open}>, or correct this name", open)),
        ),
        Error::UnknownNamespace(prefix, _) => (
            message!("xml-malformed.unknown-prefix", "the prefix \"{prefix}\" is not declared", prefix),
            Some(phrase!("add xmlns:{prefix}=\"…\" to this element or to the root", prefix)),
        ),
        Error::DuplicatedAttribute(name, _) => (
            message!("xml-malformed.repeated-attribute", "the attribute {name} is given twice", name),
            Some(phrase!("keep one; a list of IDs goes in one value, parted by spaces")),
        ),
        Error::UnknownEntityReference(name, _) => (
            message!("xml-malformed.unknown-entity", "the entity &{name}; is not defined in this file", name),
            Some(phrase!("write the character itself; external entities and DTDs are never loaded")),
        ),
        Error::MalformedEntityReference(_) => (
            message!("xml-malformed.bare-ampersand", "a bare \"&\", or a broken character reference"),
            Some(phrase!("write \"&\" as \"&amp;\"")),
        ),
        Error::InvalidAttributeValue(_) | Error::InvalidChar(b'"' | b'\'', b'<', _) => (
            message!("xml-malformed.markup-in-value", "\"<\" stands inside an attribute value"),
            Some(phrase!("add the closing quote if it is missing, or write \"<\" as \"&lt;\"")),
        ),
        Error::NonXmlChar(character, _) => {
            let code = format!("{:04X}", u32::from(*character));
            (
                message!("xml-malformed.forbidden-character", "the character U+{code} is not allowed in XML", code),
                Some(phrase!("remove it; a run of zero bytes means that the file is damaged")),
            )
        }
        Error::UnexpectedDeclaration(_) => (
            message!("xml-malformed.second-declaration", "an XML declaration stands after the start of the file"),
            None,
        ),
        Error::InvalidName(_) => (message!("xml-malformed.invalid-name", "this is not a valid XML name"), None),
        Error::UnknownToken(_) => (
            message!(
                "xml-malformed.stray-text",
                "this text is not allowed here, outside the root element or inside markup"
            ),
            None,
        ),
        other => (Message::verbatim(other.to_string().replace(&format!(" at {}", other.pos()), "")), None),
    }
}

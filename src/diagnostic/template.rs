//! The notation in which the English of a message names its arguments.
//!
//! | Written | Gives |
//! |---|---|
//! | `{name}` | the argument as it is |
//! | `{name:quoted}` | the argument in quotes, without its middle if it is long |
//! | `{name:size}` | a number of bytes, such as `81.2 kB` |
//! | `{names:and}`, `{names:or}` | a list, such as `a, b or c`; `{names:quoted or}` also quotes each item |
//! | `{number\|# file\|# files}` | the first form for one, and else the second, with the number for `#` |
//! | `{{` | a brace |
//!
//! A catalogue has a template with plurals as two whole sentences, by the first number that it counts.

use super::Argument;
use super::language::{Language, PoEntry};
use super::message::words;
use crate::util::words;

/// What a text is made for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Reading,
    /// The text must never change, so it is made as version 0.1.0 made it.
    Identity,
}

struct Placeholder<'t> {
    name: &'t str,
    /// This is all that follows the name, from the colon or the bar on.
    style: &'t str,
}

enum TemplatePiece<'t> {
    Text(&'t str),
    Brace,
    Argument(Placeholder<'t>),
}

fn pieces(mut rest: &str) -> impl Iterator<Item = TemplatePiece<'_>> {
    std::iter::from_fn(move || {
        let piece;
        (piece, rest) = if let Some(after) = rest.strip_prefix("{{") {
            (TemplatePiece::Brace, after)
        } else if let Some(inside) = rest.strip_prefix('{') {
            let (placeholder, after) = inside.split_once('}').unwrap_or((inside, ""));
            let (name, style) = placeholder.split_at(placeholder.find([':', '|']).unwrap_or(placeholder.len()));
            (TemplatePiece::Argument(Placeholder { name, style }), after)
        } else {
            let (text, after) = rest.split_at(rest.find('{').or((!rest.is_empty()).then_some(rest.len()))?);
            (TemplatePiece::Text(text), after)
        };
        Some(piece)
    })
}

fn placeholders(template: &str) -> impl Iterator<Item = Placeholder<'_>> {
    pieces(template).filter_map(|piece| if let TemplatePiece::Argument(it) = piece { Some(it) } else { None })
}

pub(super) fn names(template: &str) -> impl Iterator<Item = &str> {
    placeholders(template).map(|placeholder| placeholder.name)
}

/// Gives the name of the first argument that has plural forms.
pub(super) fn counted(template: &str) -> Option<&str> {
    placeholders(template).find(|placeholder| placeholder.style.starts_with('|')).map(|placeholder| placeholder.name)
}

/// Gives the template as a catalogue has it.
pub fn as_entry(template: &str) -> PoEntry {
    let counted = counted(template);
    let in_form = |index: usize| {
        String::from_iter(pieces(template).map(|piece| match piece {
            TemplatePiece::Text(text) => text.to_owned(),
            TemplatePiece::Brace => "{{".to_owned(),
            TemplatePiece::Argument(Placeholder { name, style }) => match style.strip_prefix('|') {
                Some(forms) if counted == Some(name) => plural_form(forms, index).replace('#', &format!("{{{name}}}")),
                _ => format!("{{{name}{style}}}"),
            },
        }))
    };
    PoEntry { english: in_form(0), english_plural: counted.map(|_| in_form(1)), ..PoEntry::default() }
}

fn plural_form(forms: &str, index: usize) -> &str {
    forms.split('|').take(index + 1).last().unwrap_or_default()
}

/// Fills in the template, or its translation if it is for reading and the current language has one.
pub(super) fn fill<'a>(template: &str, named: &dyn Fn(&str) -> Option<&'a Argument>, purpose: Purpose) -> String {
    let number = |name: &str| if let Argument::Number(number) = named(name)? { Some(*number) } else { None };
    let translation = (purpose == Purpose::Reading).then(|| Language::current().template(template, &number)).flatten();
    let form_for = |number: u64| match translation {
        Some(_) => Language::current().form_for(number),
        None => usize::from(number != 1),
    };
    let mut text = String::new();
    for piece in pieces(translation.as_deref().unwrap_or(template)) {
        match piece {
            TemplatePiece::Text(plain) => text += plain,
            TemplatePiece::Brace => text.push('{'),
            TemplatePiece::Argument(Placeholder { name, style }) => match style.strip_prefix('|').zip(number(name)) {
                Some((forms, number)) => {
                    text += &plural_form(forms, form_for(number)).replace('#', &number.to_string())
                }
                None => text.extend(named(name).map(|argument| styled(argument, style, purpose))),
            },
        }
    }
    text
}

fn styled(argument: &Argument, style: &str, purpose: Purpose) -> String {
    let plain = match argument {
        Argument::Number(number) if style == ":size" => size(*number, purpose),
        Argument::Number(number) => number.to_string(),
        Argument::Text(text) => text.clone(),
        Argument::Message(message) => match purpose {
            Purpose::Reading => message.to_string(),
            Purpose::Identity => message.identity(),
        },
        Argument::List(items) => {
            return list(items.iter().map(|item| styled(item, style, purpose)).collect(), style, purpose);
        }
    };
    match purpose {
        _ if !style.starts_with(":quoted") => plain,
        Purpose::Reading => words::quote(&plain),
        Purpose::Identity => words::quote_start(&plain),
    }
}

fn list(items: Vec<String>, style: &str, purpose: Purpose) -> String {
    words::list(
        items,
        &match (purpose, style.ends_with("or")) {
            (Purpose::Reading, true) => words!("or"),
            (Purpose::Reading, false) => words!("and"),
            (Purpose::Identity, true) => "or".into(),
            (Purpose::Identity, false) => "and".into(),
        },
    )
}

fn size(bytes: u64, purpose: Purpose) -> String {
    let english = words::bytes(bytes);
    match english.split_once('.') {
        _ if purpose == Purpose::Identity => english,
        Some((whole, tenths_and_unit)) => words!("{whole}.{tenths_and_unit}", whole, tenths_and_unit),
        None => words!("{bytes|# byte|# bytes}", bytes),
    }
}

/// Whether the placeholders have just these names. The compiler runs this, so it cannot use iterators.
pub const fn has_exactly(template: &str, names: &[&str]) -> bool {
    let (template, mut at, mut used) = (template.as_bytes(), 0, 0_u64);
    while at < template.len() {
        at += 1;
        if template[at - 1] == b'{' {
            let mut index = 0;
            while index < names.len() && !is_name_at(template, at, names[index].as_bytes()) {
                index += 1;
            }
            used |= 1 << index;
        }
    }
    used == (1 << names.len()) - 1
}

const fn is_name_at(template: &[u8], start: usize, name: &[u8]) -> bool {
    let mut same = 0;
    while same < name.len() && start + same < template.len() && template[start + same] == name[same] {
        same += 1;
    }
    same == name.len() && start + same < template.len() && matches!(template[start + same], b'}' | b':' | b'|')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::phrase;

    #[test]
    fn fills_each_kind_of_placeholder() {
        let counted = |number: u64| phrase!("{number|# box lies|# boxes lie} off", number).to_string();
        assert_eq!([counted(1), counted(2)], ["1 box lies off", "2 boxes lie off"]);
        let (names, absent) = (vec!["a", "{b}", "c"], None::<String>);
        let phrase = phrase!("{names:quoted or}; {names:and}{absent}; {size:size}", names, absent, size = 81_234_u64);
        assert_eq!(phrase.to_string(), r#""a", "{b}" or "c"; a, {b} and c; 81.2 kB"#);
    }

    #[test]
    fn tells_an_unknown_or_unused_name() {
        assert!(has_exactly("{file} {files:and} {file|a|b}", &["file", "files"]));
        assert!(!has_exactly("{file} {files}", &["file"]));
        assert!(!has_exactly("{files}", &["file", "files"]));
    }
}

//! The notation in which the English of a message names its arguments.
//!
//! | Written | Gives |
//! |---|---|
//! | `{name}` | the argument as it is |
//! | `{name:quoted}` | the argument in quotes, without its middle if it is long |
//! | `{name:size}` | a number of bytes, such as `81.2 kB` |
//! | `{names:and}`, `{names:or}` | a list, such as `a, b or c`; `{names:quoted or}` also quotes each item |
//! | `{number\|# file\|# files}` | the first form for one, and else the second, with the number for `#` |

use super::Argument;
use crate::util::words;

/// What a text is made for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Reading,
    /// The text must never change, so it is made as version 0.1.0 made it.
    Identity,
}

pub(super) fn fill<'a>(template: &str, named: &dyn Fn(&str) -> Option<&'a Argument>, purpose: Purpose) -> String {
    let (mut text, mut rest) = (String::new(), template);
    while let Some((before, after)) = rest.split_once('{') {
        let (placeholder, after) = after.split_once('}').unwrap_or((after, ""));
        let (name, style) = placeholder.split_at(placeholder.find([':', '|']).unwrap_or(placeholder.len()));
        text += before;
        text.extend(named(name).map(|argument| styled(argument, style, purpose)));
        rest = after;
    }
    text + rest
}

fn styled(argument: &Argument, style: &str, purpose: Purpose) -> String {
    let plain = match argument {
        Argument::Number(number) => match style.strip_prefix('|').and_then(|forms| forms.split_once('|')) {
            Some((one, many)) => return if *number == 1 { one } else { many }.replace('#', &number.to_string()),
            None if style == ":size" => words::bytes(*number),
            None => number.to_string(),
        },
        Argument::Text(text) => text.clone(),
        Argument::Message(message) => match purpose {
            Purpose::Reading => message.to_string(),
            Purpose::Identity => message.identity(),
        },
        Argument::List(items) => {
            let conjunction = if style.ends_with("or") { "or" } else { "and" };
            return words::list(items.iter().map(|item| styled(item, style, purpose)), conjunction);
        }
    };
    match purpose {
        _ if !style.starts_with(":quoted") => plain,
        Purpose::Reading => words::quote(&plain),
        Purpose::Identity => words::quote_start(&plain),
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

//! Functions on strings: XQuery 1.0 and XPath 2.0 Functions and Operators, 7.

use std::sync::Arc;

use foldhash::HashMap;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

use super::Parameter::{Atoms, NeededNumber, NeededText, OneAtom, Text};
use super::numbers::selected_range;
use super::{Builtin, CallArguments, Implied, function};
use crate::xpath2::atom::{Atom, Dialect, is_space, normalize_space};
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::machine::Machine;
use crate::xpath2::matcher::XPathRegex;
use crate::xpath2::sequence::Sequence;

const NOT_UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const NOT_IN_URI: &AsciiSet =
    &CONTROLS.add(b' ').add(b'<').add(b'>').add(b'"').add(b'{').add(b'}').add(b'|').add(b'\\').add(b'^').add(b'`');

pub const CONCAT: Builtin = function("concat", &[OneAtom, OneAtom], concat).and_more();

pub(super) static ALL: &[Builtin] = &[
    function("string", &[OneAtom], |m, a| Ok(a.atom(0).map(|it| it.text(m.dialect)).unwrap_or_default().into()))
        .or_else(Implied::Item),
    CONCAT,
    function("string-join", &[Atoms, NeededText], string_join).needs(1),
    function("string-length", &[Text], |_, a| Ok(a.text(0).chars().count().into())).or_else(Implied::TextOfItem),
    function("normalize-space", &[Text], |_, a| Ok(normalize_space(a.text(0)).into())).or_else(Implied::TextOfItem),
    function("normalize-unicode", &[Text, NeededText], normalize_unicode).needs(1),
    function("upper-case", &[Text], |_, a| Ok(a.text(0).to_uppercase().into())),
    function("lower-case", &[Text], |_, a| Ok(a.text(0).to_lowercase().into())),
    function("translate", &[Text, NeededText, NeededText], translate),
    function("contains", &[Text, Text], |_, a| Ok(a.text(0).contains(a.text(1)).into())),
    function("starts-with", &[Text, Text], |_, a| Ok(a.text(0).starts_with(a.text(1)).into())),
    function("ends-with", &[Text, Text], |_, a| Ok(a.text(0).ends_with(a.text(1)).into())),
    function("substring", &[Text, NeededNumber, NeededNumber], |_, a| {
        let range = selected_range(a, a.text(0).len());
        Ok(String::from_iter(a.text(0).chars().skip(range.start).take(range.len())).into())
    })
    .needs(2),
    function("substring-before", &[Text, Text], |_, a| {
        Ok(a.text(0).split_once(a.text(1)).unwrap_or_default().0.into())
    }),
    function("substring-after", &[Text, Text], |_, a| Ok(a.text(0).split_once(a.text(1)).unwrap_or_default().1.into())),
    function("compare", &[Text, Text], |_, a| {
        Ok(a.atom(0).and(a.atom(1)).map(|_| a.text(0).cmp(a.text(1)) as i64).into())
    }),
    function("codepoint-equal", &[Text, Text], |_, a| {
        Ok(a.atom(0).and(a.atom(1)).map(|_| a.text(0) == a.text(1)).into())
    }),
    function("string-to-codepoints", &[Text], |m, a| m.collect(a.text(0).chars().map(|it| it as usize))),
    function("codepoints-to-string", &[Atoms], |_, a| {
        Ok(a[0].atoms().map(character).collect::<Fallible<String>>()?.into())
    }),
    function("encode-for-uri", &[Text], |_, a| Ok(utf8_percent_encode(a.text(0), NOT_UNRESERVED).to_string().into())),
    function("iri-to-uri", &[Text], |_, a| Ok(utf8_percent_encode(a.text(0), NOT_IN_URI).to_string().into())),
    function("escape-html-uri", &[Text], |_, a| Ok(utf8_percent_encode(a.text(0), CONTROLS).to_string().into())),
    function("matches", &[Text, NeededText, NeededText], |m, a| {
        let regex = m.regex(a.shared_text(1), a.shared_text(2))?;
        m.spend(regex.steps_a_search())?;
        Ok(regex.is_match(a.text(0))?.into())
    })
    .needs(2),
    function("replace", &[Text, NeededText, NeededText, NeededText], replace).needs(3),
    function("tokenize", &[Text, NeededText, NeededText], tokenize).needs(2),
    function("tokenize", &[Text], |m, a| m.collect(a.text(0).split(is_space).filter(|word| !word.is_empty()))),
    function("contains-token", &[Atoms, NeededText], |m, a| {
        let wanted = a.text(1).trim_matches(is_space);
        let has_it = |atom: &Atom| atom.text(m.dialect).split(is_space).any(|word| word == wanted);
        Ok((!wanted.is_empty() && a[0].atoms().any(has_it)).into())
    }),
    function("regex-group", &[NeededNumber], |m, a| {
        Ok(m.groups.get(a.number(0) as usize).filter(|_| a.number(0) >= 0.0).cloned().unwrap_or_default().into())
    }),
];

impl Machine<'_> {
    /// What cuts a text into parts must not match an empty string.
    pub(in crate::xpath2) fn dividing_regex(
        &mut self,
        pattern: Arc<str>,
        flags: Arc<str>,
    ) -> Fallible<Arc<XPathRegex>> {
        let regex = self.regex(Arc::clone(&pattern), flags)?;
        if regex.is_match("")? {
            fail!("the regular expression \"{pattern:.80}\" matches an empty string")
        } else {
            Ok(regex)
        }
    }
}

fn tokenize(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (text, regex) =
        (arguments.text(0), machine.dividing_regex(arguments.shared_text(1), arguments.shared_text(2))?);
    let (mut parts, mut end) = (Vec::new(), 0);
    machine.spend(regex.steps_a_search())?;
    for found in regex.matches_in(text) {
        let whole = found?.whole;
        machine.spend(regex.steps_a_search())?;
        machine.append(&mut parts, &[text[end..whole.start].into()])?;
        end = whole.end;
    }
    parts.extend((!text.is_empty()).then(|| text[end..].into()));
    Ok(parts.into())
}

fn concat(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (mut all, dialect) = (String::new(), machine.dialect);
    arguments
        .0
        .iter()
        .flat_map(Sequence::atoms)
        .try_for_each(|atom| machine.push_text(&mut all, &atom.text(dialect)))?;
    Ok(all.into())
}

fn string_join(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (mut all, dialect) = (String::new(), machine.dialect);
    for (index, atom) in arguments[0].atoms().enumerate() {
        machine.push_text(&mut all, if index > 0 { arguments.text(1) } else { "" })?;
        machine.push_text(&mut all, &atom.text(dialect))?;
    }
    Ok(all.into())
}

fn character(atom: &Atom) -> Fallible<char> {
    let number = atom.number(Dialect::XPath2);
    let found =
        char::from_u32(number as u32).filter(|it| number.fract() == 0.0 && (*it >= ' ' || "\t\n\r".contains(*it)));
    found.map_or_else(|| fail!("{} is not the number of a character", atom.described()), Ok)
}

fn normalize_unicode(_: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (text, form) = (arguments.text(0), if arguments.has(1) { arguments.text(1) } else { "NFC" });
    Ok(Sequence::from(match &*form.trim().to_uppercase() {
        "" => text.to_owned(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => return fail!("the normalization form \"{form:.80}\" is not supported"),
    }))
}

fn translate(_: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (mut table, mut others) = (HashMap::default(), arguments.text(2).chars());
    for character in arguments.text(1).chars() {
        table.entry(character).or_insert(others.next());
    }
    Ok(String::from_iter(arguments.text(0).chars().filter_map(|it| table.get(&it).copied().unwrap_or(Some(it)))).into())
}

enum ReplacementPart<'a> {
    Text(&'a str),
    Group(usize),
}

/// A `$` takes as many digits as still give the number of a group.
fn replacement_parts(mut rest: &str, groups: usize) -> Fallible<Vec<ReplacementPart<'_>>> {
    let mut parts = Vec::new();
    while let Some(at) = rest.find(['\\', '$']) {
        parts.push(ReplacementPart::Text(&rest[..at]));
        let (length, after) = match rest.as_bytes()[at..] {
            [b'\\', b'\\' | b'$', ..] => {
                parts.push(ReplacementPart::Text(&rest[at + 1..at + 2]));
                (1, &rest[at + 1..])
            }
            [b'$', b'0'..=b'9', ..] => {
                let after = &rest[at + 1..];
                let number = |length: usize| after.get(..length)?.parse::<usize>().ok();
                let length =
                    (2..).take_while(|length| number(*length).is_some_and(|it| it < groups)).last().unwrap_or(1);
                parts.extend(number(length).map(ReplacementPart::Group));
                (length, after)
            }
            _ => return fail!("in a replacement, \"\\\" and \"$\" need a backslash before them"),
        };
        rest = &after[length..];
    }
    parts.push(ReplacementPart::Text(rest));
    Ok(parts)
}

fn replace(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (text, regex) =
        (arguments.text(0), machine.dividing_regex(arguments.shared_text(1), arguments.shared_text(3))?);
    let parts = if arguments.text(3).contains('q') {
        vec![ReplacementPart::Text(arguments.text(2))]
    } else {
        replacement_parts(arguments.text(2), regex.group_count())?
    };
    let (mut all, mut end) = (String::new(), 0);
    machine.spend(regex.steps_a_search())?;
    for found in regex.matches_in(text) {
        let found = found?;
        machine.spend(regex.steps_a_search())?;
        all += &text[end..found.whole.start];
        for part in &parts {
            let part = match part {
                ReplacementPart::Text(text) => text,
                ReplacementPart::Group(number) => found.groups.get(*number).copied().unwrap_or_default(),
            };
            machine.push_text(&mut all, part)?;
        }
        end = found.whole.end;
    }
    Ok((all + &text[end..]).into())
}

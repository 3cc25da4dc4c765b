//! Translates the regular expressions of XML Schema Part 2, Appendix F, with what XPath adds, for the `regex` crate.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::Chars;

use super::atom::is_space;
use super::failure::{Failure, Fallible, fail};
use super::matcher::{RegexTranslation, XPathRegex};

/// Extensible Markup Language 1.0, fifth edition, 2.3, has these two lists.
const NAME_START: [RangeInclusive<char>; 16] = [
    ':'..=':',
    'A'..='Z',
    '_'..='_',
    'a'..='z',
    '\u{C0}'..='\u{D6}',
    '\u{D8}'..='\u{F6}',
    '\u{F8}'..='\u{2FF}',
    '\u{370}'..='\u{37D}',
    '\u{37F}'..='\u{1FFF}',
    '\u{200C}'..='\u{200D}',
    '\u{2070}'..='\u{218F}',
    '\u{2C00}'..='\u{2FEF}',
    '\u{3001}'..='\u{D7FF}',
    '\u{F900}'..='\u{FDCF}',
    '\u{FDF0}'..='\u{FFFD}',
    '\u{10000}'..='\u{EFFFF}',
];
const NAME_REST: [RangeInclusive<char>; 5] =
    ['-'..='.', '0'..='9', '\u{B7}'..='\u{B7}', '\u{300}'..='\u{36F}', '\u{203F}'..='\u{2040}'];

const BLOCKS: [(&str, RangeInclusive<char>); 22] = [
    ("BasicLatin", '\0'..='\u{7F}'),
    ("Latin-1Supplement", '\u{80}'..='\u{FF}'),
    ("LatinExtended-A", '\u{100}'..='\u{17F}'),
    ("LatinExtended-B", '\u{180}'..='\u{24F}'),
    ("IPAExtensions", '\u{250}'..='\u{2AF}'),
    ("SpacingModifierLetters", '\u{2B0}'..='\u{2FF}'),
    ("CombiningDiacriticalMarks", '\u{300}'..='\u{36F}'),
    ("Greek", '\u{370}'..='\u{3FF}'),
    ("Cyrillic", '\u{400}'..='\u{4FF}'),
    ("Armenian", '\u{530}'..='\u{58F}'),
    ("Hebrew", '\u{590}'..='\u{5FF}'),
    ("Arabic", '\u{600}'..='\u{6FF}'),
    ("Devanagari", '\u{900}'..='\u{97F}'),
    ("Thai", '\u{E00}'..='\u{E7F}'),
    ("LatinExtendedAdditional", '\u{1E00}'..='\u{1EFF}'),
    ("GreekExtended", '\u{1F00}'..='\u{1FFF}'),
    ("GeneralPunctuation", '\u{2000}'..='\u{206F}'),
    ("CurrencySymbols", '\u{20A0}'..='\u{20CF}'),
    ("Hiragana", '\u{3040}'..='\u{309F}'),
    ("Katakana", '\u{30A0}'..='\u{30FF}'),
    ("CJKUnifiedIdeographs", '\u{4E00}'..='\u{9FFF}'),
    ("PrivateUse", '\u{E000}'..='\u{F8FF}'),
];

const MOST_NESTED_CLASSES: usize = 20;

pub fn is_name_start(character: char) -> bool {
    NAME_START.iter().any(|range| range.contains(&character))
}

pub fn is_name_character(character: char) -> bool {
    is_name_start(character) || NAME_REST.iter().any(|range| range.contains(&character))
}

pub fn compile(pattern: &str, flags: &str) -> Fallible<XPathRegex> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return fail!("\"{flag}\" is no flag of a regular expression");
    }
    let built = translate(pattern, flags).and_then(|translation| translation.build(flags));
    built.map_err(|failure| {
        Failure::new(format!("the regular expression \"{pattern:.80}\" cannot be used: {}", failure.reason))
    })
}

fn translate(pattern: &str, flags: &str) -> Fallible<RegexTranslation> {
    if flags.contains('q') {
        return Ok(RegexTranslation { text: regex::escape(pattern), refers_back: false });
    }
    let (mut rest, mut out) = (pattern.chars().peekable(), String::new());
    let (mut groups, mut refers_back) = (0, false);
    while let Some(character) = rest.next() {
        match character {
            _ if is_space(character) && flags.contains('x') => {}
            '.' => out += if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" },
            '\\' if rest.peek().is_some_and(|next| matches!(next, '1'..='9')) => {
                let number = group_number(&mut rest, groups)?;
                // In XPath, a reference to a group that took no part in the match stands for nothing.
                out += &format!("(?:(?({number})\\k<{number}>|))");
                refers_back = true;
            }
            '\\' => match escape(&mut rest)? {
                // The flag i does not make \p{Lu} match small letters.
                ClassPart::Class(class) => out += &format!("(?-i:{class})"),
                character => out += &character.written(),
            },
            '[' => out += &class(&mut rest, 0)?,
            '(' if rest.next_if_eq(&'?').is_some() => match rest.next() {
                Some(':') => out += "(?:",
                _ => return fail!("XPath has no group that begins with \"(?\""),
            },
            other => {
                groups += u32::from(other == '(');
                out.push(other);
            }
        }
    }
    Ok(RegexTranslation { text: out, refers_back })
}

/// A back-reference takes as many digits as still give the number of one of the `groups` before it.
fn group_number(rest: &mut Peekable<Chars<'_>>, groups: u32) -> Fallible<u32> {
    let mut number = 0;
    while let Some(longer) =
        rest.peek().and_then(|it| it.to_digit(10)).map(|digit| number * 10 + digit).filter(|it| *it <= groups)
    {
        number = longer;
        rest.next();
    }
    if number == 0 { fail!("a back-reference names a group that does not come before it") } else { Ok(number) }
}

enum ClassPart {
    Character(char),
    Class(String),
}

impl ClassPart {
    fn written(self) -> String {
        match self {
            Self::Character(character) => format!("\\x{{{:X}}}", u32::from(character)),
            Self::Class(class) => class,
        }
    }
}

fn ranges<'a>(all: impl IntoIterator<Item = &'a RangeInclusive<char>>) -> String {
    let end = |character: &char| ClassPart::Character(*character).written();
    all.into_iter().map(|range| format!("{}-{}", end(range.start()), end(range.end()))).collect()
}

fn escape(rest: &mut Peekable<Chars<'_>>) -> Fallible<ClassPart> {
    let Some(letter) = rest.next() else { return fail!("it ends in a backslash") };
    let members = match letter {
        'n' => return Ok(ClassPart::Character('\n')),
        'r' => return Ok(ClassPart::Character('\r')),
        't' => return Ok(ClassPart::Character('\t')),
        _ if r"\|.?*+(){}-[]^$".contains(letter) => return Ok(ClassPart::Character(letter)),
        's' | 'S' => r"\x20\t\n\r".into(),
        'd' | 'D' => r"\p{Nd}".into(),
        'w' | 'W' => r"\p{L}\p{M}\p{N}\p{S}".into(),
        'i' | 'I' => ranges(&NAME_START),
        'c' | 'C' => ranges(NAME_START.iter().chain(&NAME_REST)),
        'p' | 'P' if rest.next_if_eq(&'{').is_some() => {
            let name = String::from_iter(std::iter::from_fn(|| rest.next_if(|it| *it != '}')));
            let block = name.strip_prefix("Is").and_then(|name| BLOCKS.iter().find(|(own, _)| *own == name));
            match (rest.next(), block) {
                (Some(_), Some((_, range))) => ranges([range]),
                (Some(_), None) if name.len() <= 2 => format!("\\p{{{name}}}"),
                _ => return fail!("\\p{{{name}}} is not supported"),
            }
        }
        _ => return fail!("XPath has no \\{letter}"),
    };
    Ok(ClassPart::Class(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" })))
}

/// Reads what follows an opening bracket.
fn class(rest: &mut Peekable<Chars<'_>>, depth: usize) -> Fallible<String> {
    let mut out = String::from(if rest.next_if_eq(&'^').is_some() { "[^" } else { "[" });
    let start = out.len();
    loop {
        let part = match rest.next() {
            Some(']') if out.len() > start => return Ok(out + "]"),
            Some('-') if out.len() > start && depth < MOST_NESTED_CLASSES && rest.next_if_eq(&'[').is_some() => {
                let taken_away = class(rest, depth + 1)?;
                if rest.next() != Some(']') {
                    return fail!("a subtraction must end its class");
                }
                return Ok(format!("[{out}]--{taken_away}]"));
            }
            Some('\\') => escape(rest)?,
            Some('[' | ']') => return fail!("a bracket in a class needs a backslash"),
            Some(other) => ClassPart::Character(other),
            None => return fail!("a \"[\" is not closed"),
        };
        let mut ahead = rest.clone();
        let begins_range = matches!(part, ClassPart::Character(_))
            && ahead.next() == Some('-')
            && ahead.peek().is_some_and(|next| !"[]".contains(*next));
        out += &part.written();
        if let Some(last) = ahead.next().filter(|_| begins_range) {
            *rest = ahead;
            out.push('-');
            out += &if last == '\\' { escape(rest)? } else { ClassPart::Character(last) }.written();
        }
    }
}

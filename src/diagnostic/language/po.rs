//! Reads and writes the PO files of GNU gettext.
//!
//! Librarians edit these by hand, so each mistake has its line. The crate `polib` gives no lines, and panics on a cut one.

use std::fmt::{self, Write as _};

use super::plural::form_for;
use crate::diagnostic::{Rule, template};

/// This rule holds where a header gives none.
pub const ONE_AND_OTHERS: &str = "(n != 1)";
/// No language has a rule that tells apart more numbers than these.
pub const NUMBERS_TRIED: u64 = 200;

pub struct PoFile {
    /// This is a code such as `pt` or `pt_PT`.
    pub language: String,
    /// This expression gives the index of the form for `n` things.
    pub plural: String,
    pub entries: Vec<PoEntry>,
}

#[derive(Clone, Default)]
pub struct PoEntry {
    /// This tells the translator where the words are used.
    pub comment: String,
    pub english: String,
    pub english_plural: Option<String>,
    /// There is one for each plural form of the language, or just one. There are none while it is not translated.
    pub forms: Vec<String>,
}

impl PoEntry {
    pub fn plain(comment: &str, english: &str) -> Self {
        Self { comment: comment.into(), english: english.into(), ..Self::default() }
    }

    pub fn of_rule(Rule { id, summary, explanation, help, .. }: &Rule) -> [Self; 3] {
        [("summary", summary), ("explanation", explanation), ("what to do", help)]
            .map(|(what, english)| Self::plain(&format!("{id}: {what}"), english))
    }
}

#[derive(Debug)]
pub struct PoMistake {
    pub line: usize,
    pub message: String,
}

/// An entry as it stands in the file.
#[derive(Default)]
struct WrittenEntry {
    line: usize,
    comment: String,
    is_fuzzy: bool,
    /// Each keyword, such as `msgid`, has its text.
    fields: Vec<(String, String)>,
}

impl WrittenEntry {
    fn field(&self, keyword: &str) -> Option<&String> {
        self.fields.iter().find(|(own, _)| own == keyword).map(|(_, text)| text)
    }

    fn has_translation(&self) -> bool {
        self.fields.last().is_some_and(|(keyword, _)| keyword.starts_with("msgstr"))
    }

    fn mistake<T>(&self, message: impl Into<String>) -> Result<T, PoMistake> {
        Err(PoMistake { line: self.line, message: message.into() })
    }

    fn checked(&self, form_count: usize) -> Result<PoEntry, PoMistake> {
        let Some(english) = self.field("msgid").filter(|_| self.has_translation()) else {
            return self.mistake("an entry needs a msgid, and then a msgstr");
        };
        let english_plural = self.field("msgid_plural");
        let keywords = match english_plural {
            Some(_) => Vec::from_iter((0..form_count).map(|index| format!("msgstr[{index}]"))),
            None => vec!["msgstr".to_owned()],
        };
        let forms =
            Vec::from_iter(keywords.iter().filter_map(|it| self.field(it)).filter(|it| !it.is_empty()).cloned());
        let is_begun = self.fields.iter().any(|(keyword, text)| keyword.starts_with("msgstr") && !text.is_empty());
        // A tool marks its guesses as fuzzy, and they do not count until a person has looked.
        let forms = if self.is_fuzzy { Vec::new() } else { forms };
        if is_begun && !self.is_fuzzy && forms.len() < keywords.len() {
            return self.mistake(format!("this entry needs a text for {}", keywords.join(" and ")));
        }
        let known = Vec::from_iter([english].into_iter().chain(english_plural).flat_map(|it| template::names(it)));
        let used = Vec::from_iter(forms.iter().flat_map(|form| template::names(form)));
        if let Some(name) = used.iter().find(|name| !known.contains(name)) {
            return self.mistake(format!(
                "the translation has {{{name}}}, but the English has not; keep such names as they are"
            ));
        } else if let Some(name) = known.iter().find(|name| !forms.is_empty() && !used.contains(name)) {
            return self.mistake(format!("the translation leaves out {{{name}}}"));
        }
        Ok(PoEntry {
            comment: self.comment.clone(),
            english: english.clone(),
            english_plural: english_plural.cloned(),
            forms,
        })
    }
}

impl PoFile {
    pub fn parse(text: &str) -> Result<Self, PoMistake> {
        let written = written_entries(text)?;
        let no_header =
            || PoMistake { line: 1, message: "the header must name the language, as in \"Language: sv\\n\"".into() };
        let (header, others) = written.split_first().ok_or_else(no_header)?;
        let lines = header.field("msgstr").filter(|_| header.field("msgid").is_some_and(String::is_empty));
        let value = |key: &str| lines?.lines().find_map(|line| Some(line.trim().strip_prefix(key)?.trim()));
        let language = value("Language:").filter(|code| !code.is_empty()).ok_or_else(no_header)?.to_owned();
        let rule =
            value("Plural-Forms:").and_then(|forms| forms.split(';').find_map(|it| it.trim().strip_prefix("plural")));
        let plural = rule.map_or(ONE_AND_OTHERS, |rule| rule.trim_start_matches([' ', '='])).to_owned();
        let mut file = Self { language, plural, entries: Vec::new() };
        let Some(form_count) = file.form_count() else {
            return header
                .mistake("Plural-Forms is not understood; most languages have \"nplurals=2; plural=(n != 1);\"");
        };
        file.entries = others.iter().map(|entry| entry.checked(form_count)).collect::<Result<_, _>>()?;
        Ok(file)
    }

    fn form_count(&self) -> Option<usize> {
        let last = (0..NUMBERS_TRIED).try_fold(0, |last, n| Some(form_for(&self.plural, n)?.max(last)))?;
        (last < 10).then_some(last + 1)
    }
}

fn written_entries(text: &str) -> Result<Vec<WrittenEntry>, PoMistake> {
    let (mut all, mut entry) = (Vec::new(), WrittenEntry::default());
    for (number, line) in (1..).zip(text.split('\n').map(str::trim)).filter(|(_, line)| !line.is_empty()) {
        let mistake = |message: &str| PoMistake { line: number, message: message.into() };
        if entry.has_translation() && !line.starts_with('"') && !line.starts_with("msgstr") {
            all.push(std::mem::take(&mut entry));
        }
        if let Some(remark) = line.strip_prefix('#') {
            // The flags before an entry that is itself a comment are not those of the next one.
            entry.is_fuzzy =
                (entry.is_fuzzy && !remark.starts_with('~')) || (remark.starts_with(',') && remark.contains("fuzzy"));
            entry.comment.extend(remark.strip_prefix(". "));
            continue;
        }
        let (keyword, quoted) = line.split_at(line.find('"').unwrap_or(line.len()));
        let text = unquoted(quoted).ok_or_else(|| {
            mistake("a text stands between straight double quotes, and has \\\" for a quote and \\\\ for a backslash")
        })?;
        match keyword.trim_end() {
            "" => entry.fields.last_mut().ok_or_else(|| mistake("this text belongs to no msgid"))?.1 += &text,
            known if entry.field(known).is_some() => return Err(mistake("the entry has this keyword already")),
            known if matches!(known.split('[').next(), Some("msgctxt" | "msgid" | "msgid_plural" | "msgstr")) => {
                entry.line = if entry.fields.is_empty() { number } else { entry.line };
                entry.fields.push((known.to_owned(), text));
            }
            _ => return Err(mistake("a line begins with msgid, msgid_plural, msgstr, a quote or #")),
        }
    }
    all.extend((!entry.fields.is_empty()).then_some(entry));
    Ok(all)
}

fn unquoted(quoted: &str) -> Option<String> {
    let (mut text, mut signs) =
        (String::with_capacity(quoted.len()), quoted.strip_prefix('"')?.strip_suffix('"')?.chars());
    while let Some(sign) = signs.next() {
        text.push(match sign {
            '"' => return None,
            '\\' => match signs.next()? {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                plain @ ('"' | '\\') => plain,
                _ => return None,
            },
            plain => plain,
        });
    }
    Some(text)
}

fn write_field(out: &mut fmt::Formatter<'_>, keyword: &str, text: &str) -> fmt::Result {
    let escapes = [("\\", r"\\"), ("\"", "\\\""), ("\n", r"\n"), ("\t", r"\t"), ("\r", r"\r")];
    writeln!(
        out,
        "{keyword} \"{}\"",
        escapes.iter().fold(text.to_owned(), |text, (sign, escape)| text.replace(sign, escape))
    )
}

impl fmt::Display for PoFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { language, plural, .. }, form_count) = (self, self.form_count().unwrap_or(1));
        writeln!(out, "msgid \"\"\nmsgstr \"\"\n\"Project-Id-Version: metslint\\n\"\n\"Language: {language}\\n\"")?;
        writeln!(out, "\"MIME-Version: 1.0\\n\"\n\"Content-Type: text/plain; charset=UTF-8\\n\"")?;
        writeln!(
            out,
            "\"Content-Transfer-Encoding: 8bit\\n\"\n\"Plural-Forms: nplurals={form_count}; plural={plural};\\n\""
        )?;
        for PoEntry { comment, english, english_plural, forms } in &self.entries {
            out.write_char('\n')?;
            if !comment.is_empty() {
                writeln!(out, "#. {comment}")?;
            }
            write_field(out, "msgid", english)?;
            let form = |index: usize| forms.get(index).map_or("", String::as_str);
            match english_plural {
                Some(plural) => {
                    write_field(out, "msgid_plural", plural)?;
                    (0..form_count).try_for_each(|index| write_field(out, &format!("msgstr[{index}]"), form(index)))?
                }
                None => write_field(out, "msgstr", form(0))?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "msgid \"\"\nmsgstr \"Language: sv\\n\"\n";

    #[test]
    fn reads_what_editors_write_and_writes_it_again() {
        let body = "#, fuzzy\r\n#~ msgid \"old\"\r\n#~ msgstr \"x\"\r\n#: a.rs:1\r\nmsgid \"\"\r\n\"a \\\"b\\\"\"\r\nmsgstr \"c\"\r\n\"\\\\d\"\r\n\
            #, fuzzy\nmsgid \"guess\"\nmsgstr \"{wrong}\"\nmsgid \"a file\"\nmsgid_plural \"{n} files\"\nmsgstr[0] \"en fil\"\nmsgstr[1] \"{n} filer\"";
        let file = PoFile::parse(&PoFile::parse(&format!("{HEADER}{body}")).unwrap().to_string()).unwrap();
        let read = Vec::from_iter(file.entries.iter().map(|it| format!("{}={}", it.english, it.forms.join("|"))));
        assert_eq!(read, ["a \"b\"=c\\d", "guess=", "a file=en fil|{n} filer"]);
    }

    #[test]
    fn a_mistake_has_its_line() {
        for (body, line, says) in [
            ("msgid \"a\"\nmsgstr \"b", 4, "straight double quotes"),
            ("msgid \"a\"\nmsgstr “b”", 4, "straight double quotes"),
            ("msgid \"a\"\nmsgstr \"b \"c\"\"", 4, "for a quote"),
            ("msgid \"a\"\nmsgid \"b\"\nmsgstr \"c\"", 4, "already"),
            ("\nmsgid \"a\"", 4, "and then a msgstr"),
            ("msgid \"{file}\"\nmsgstr \"{fil}\"", 3, "has {fil}"),
            ("msgid \"{file:quoted} is gone\"\nmsgstr \"borta\"", 3, "leaves out {file}"),
            ("msgid \"a\"\nmsgid_plural \"b\"\nmsgstr[0] \"c\"", 3, "msgstr[1]"),
            ("\"Plural-Forms: nplurals=2; plural=n %;\"", 1, "Plural-Forms"),
        ] {
            let mistake = PoFile::parse(&format!("{HEADER}{body}")).err().expect(body);
            assert!(mistake.line == line && mistake.message.contains(says), "{body}: {mistake:?}");
        }
        assert!(PoFile::parse("").is_err() && PoFile::parse("msgid \"a\"\nmsgstr \"b\"").is_err());
    }
}

//! Says what an edit of a case changes, in a few lines for the example of a rule.

use std::fs;
use std::ops::Range;
use std::path::Path;

use walkdir::WalkDir;

use super::edit::{EVERYWHERE, Edit, beside};
use crate::diagnostic::words;
use crate::util::paths;

/// A text is shortened to about this many characters of what changes, and to this many on each side of that.
const LONGEST_CHANGE: usize = 110;
const LONGEST_SURROUNDING: usize = 70;
const MOST_LINES: usize = 8;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// `package` is the copy in which the edit is about to be made.
pub fn describe(edit: &Edit, package: &Path) -> Vec<String> {
    let (file, new) = (&edit.file, edit.replace.as_deref().unwrap_or_default());
    if file == EVERYWHERE {
        return everywhere(package, edit.find.as_deref().unwrap_or_default(), new);
    }
    let path = beside(package, file).unwrap_or_default();
    let mut lines = Vec::new();
    if let Ok(bytes) = edit.find.as_ref().map_or(Ok(Vec::new()), |_| fs::read(&path))
        && let Ok(Some(range)) = edit.replaced_range(&bytes)
    {
        // The bytes of an image would tell a reader nothing.
        if bytes.contains(&0) {
            lines.push(words!("Some bytes of {file} are changed.", file));
        } else {
            lines.push(words!("In {file}:", file));
            lines.extend(before_and_after(&bytes, range, new));
        }
    }
    lines.extend(edit.copy.as_ref().map(|other| match edit.times {
        Some(times) => words!("{other} is copied {times} times, as {file}.", other, times, file),
        None if path.exists() => words!("{file} is overwritten with a copy of {other}.", file, other),
        None => words!("{other} is copied to {file}.", other, file),
    }));
    lines.extend(edit.zip.as_ref().map(|folder| match folder.as_str() {
        "" | "." => words!("The package is packed into {file}.", file),
        _ => words!("{folder} is packed into {file}.", folder, file),
    }));
    lines.extend(edit.truncate.map(|length| words!("{file} is cut to {length|# byte|# bytes}.", file, length)));
    match edit.write.as_deref() {
        Some("") if path.exists() => lines.push(words!("{file} is emptied.", file)),
        Some("") => lines.push(words!("An empty file {file} is added.", file)),
        Some(text) => {
            lines.push(if path.exists() {
                words!("{file} is overwritten, with this text:", file)
            } else {
                words!("{file} is added, with this text:", file)
            });
            lines.extend(added(text.trim()));
        }
        None => {}
    }
    lines.extend(edit.hex.as_ref().map(|_| match edit.offset {
        Some(offset) => words!("Some bytes of {file} are changed, from byte {offset} on.", file, offset),
        None if path.exists() => words!("{file} is overwritten with such a file.", file),
        None => words!("Such a file is added as {file}.", file),
    }));
    lines.extend(edit.rename.as_ref().map(|name| words!("{file} is renamed to {name}.", file, name)));
    lines.extend(edit.delete.then(|| words!("{file} is deleted.", file)));
    lines.extend(edit.link.as_ref().map(|target| words!("{file} is made a symbolic link to {target}.", file, target)));
    lines
}

/// A text of a few lines is shown whole, since a finding may point at any of them.
fn added(text: &str) -> Vec<String> {
    let is_whole = text.lines().count() <= MOST_LINES;
    let lines = if is_whole { text.lines().map(str::to_owned).collect() } else { vec![on_one_line(text, " ")] };
    lines.iter().map(|line| format!("+ {}", shortened(line, LONGEST_CHANGE))).collect()
}

/// An edit that is made everywhere is shown at the first name that it changes, or else at the first text.
fn everywhere(package: &Path, old: &str, new: &str) -> Vec<String> {
    let entries = WalkDir::new(package).min_depth(1).sort_by_file_name().into_iter().flatten();
    let all: Vec<_> = entries.map(|entry| entry.into_path()).collect();
    if let Some(name) = all.iter().map(|path| paths::file_name(path)).find(|name| name.contains(old)) {
        let heading = words!("In every name like this one, both of a file and in the XML:");
        return vec![heading, format!("- {name}"), format!("+ {}", name.replace(old, new))];
    }
    let texts = all.iter().filter_map(|path| fs::read_to_string(path).ok()).filter(|text| text.starts_with('<'));
    let mut shown =
        texts.filter_map(|text| text.find(old).map(|at| before_and_after(text.as_bytes(), at..at + old.len(), new)));
    [words!("In the XML files, at every place like this one:")]
        .into_iter()
        .chain(shown.next().unwrap_or_default())
        .collect()
}

/// Shows the replacement with enough around it to be understood: the whole tag in XML, and otherwise the whole line.
fn before_and_after(bytes: &[u8], replaced: Range<usize>, new: &str) -> Vec<String> {
    let old = String::from_utf8_lossy(&bytes[replaced.clone()]);
    let head = String::from_utf8_lossy(&bytes[..replaced.start]);
    let tail = String::from_utf8_lossy(&bytes[replaced.end..]);
    let is_xml = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes).trim_ascii_start().starts_with(b"<");
    let head = match head.rfind(if is_xml { '<' } else { '\n' }) {
        _ if old.starts_with('<') && !old.starts_with("</") => "",
        // A tag that has ended on an earlier line tells nothing of this one.
        Some(start) if is_xml && head[start..].contains('>') && head[start..].trim_end_matches(' ').ends_with('\n') => {
            ""
        }
        start => &head[start.unwrap_or(0)..],
    };
    let tail = match tail.find(if is_xml { '>' } else { '\n' }) {
        _ if old.ends_with(['>', '\n'])
            && (!is_xml || tail.trim_start().starts_with('<') || tail.trim().is_empty()) =>
        {
            ""
        }
        end => &tail[..end.map_or(tail.len(), |end| end + 1)],
    };
    let whole = |middle: &str, line_break| on_one_line(&format!("{head}{middle}{tail}"), line_break);
    // Line breaks are shown only if they are all that changes.
    let line_break = if whole(&old, " ").trim() == whole(new, " ").trim() { "⏎" } else { " " };
    shortened_pair(whole(&old, line_break).trim(), whole(new, line_break).trim())
}

/// Shortens what the two texts share apart from where they differ, so that the difference is never cut out.
fn shortened_pair(before: &str, after: &str) -> Vec<String> {
    fn shared(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
        one.zip(other).take_while(|(one, other)| one == other).map(|(same, _)| same.len_utf8()).sum()
    }
    let start = shared(before.chars(), after.chars());
    let end = shared(before[start..].chars().rev(), after[start..].chars().rev());
    let is_short = before.chars().count().max(after.chars().count()) <= LONGEST_CHANGE;
    let line = |sign: char, text: &str| {
        if is_short {
            return format!("{sign} {text}");
        }
        let (head, tail) = (&text[..start], &text[text.len() - end..]);
        let changed = shortened(&text[start..text.len() - end], LONGEST_CHANGE);
        format!("{sign} {}{changed}{}", shortened(head, LONGEST_SURROUNDING), shortened(tail, LONGEST_SURROUNDING))
    };
    [('-', before), ('+', after)]
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(sign, text)| line(sign, text))
        .collect()
}

/// Joins the lines of a text with `line_break`, and drops the indentation between them.
fn on_one_line(text: &str, line_break: &str) -> String {
    Vec::from_iter(text.split('\n').map(str::trim)).join(line_break)
}

/// Leaves out the middle of a text that has more than `longest` characters. It cuts between words or tags if it can.
fn shortened(text: &str, longest: usize) -> String {
    let offsets: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    if offsets.len() <= longest {
        return text.to_owned();
    }
    let (start, end) = (&text[..offsets[longest / 2]], &text[offsets[offsets.len() - longest / 2]..]);
    let start = start.rfind([' ', '>']).map_or(start, |at| &start[..=at]);
    let end = end.find([' ', '<']).map_or(end, |at| &end[at..]);
    format!("{start}…{end}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str, old: &str, new: &str) -> Vec<String> {
        let at = text.find(old).unwrap();
        before_and_after(text.as_bytes(), at..at + old.len(), new)
    }

    #[test]
    fn a_change_is_shown_in_its_tag_or_its_line() {
        assert_eq!(shown("<a>\n <b c='1'>é</b>\n</a>", "é", "è"), ["- <b c='1'>é</b>", "+ <b c='1'>è</b>"]);
        assert_eq!(shown("<a>\n <b/>\n</a>", "<b/>", ""), ["- <b/>"]);
        assert_eq!(shown("one\ntwo 2\nthree", "2", "3"), ["- two 2", "+ two 3"]);
    }

    #[test]
    fn shortening_leaves_the_difference() {
        let long = "x".repeat(300);
        let lines = shown(&format!("<a b='{long}OLD{long}'/>"), "OLD", "NEW");
        assert!(lines[0].contains("xOLDx") && lines[1].contains("xNEWx") && lines[0].len() < 170, "{lines:?}");
    }
}

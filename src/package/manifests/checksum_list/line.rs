//! Parses one line of a checksum list, in the GNU form `digest  path` or the BSD form `MD5 (path) = digest`.

use std::ops::Range;
use std::path::Path;

use crate::content::digest::{Algorithm, is_hex};
use crate::package::manifests::tag_file::TextLine;
use crate::package::manifests::{ManifestLine, ValueKind};
use crate::util::paths;

/// Returns the algorithm that a list's extension or name gives.
fn algorithm_of(list: &Path) -> Option<Algorithm> {
    let name = paths::file_name(list).to_lowercase();
    let mut words = name.rsplit(['.', '-', ' ']).flat_map(|word| [word].into_iter().chain(word.split('_')));
    words.find_map(|word| Algorithm::named(word.trim_end_matches("sums").trim_end_matches("sum")))
}

/// The parts of a line. The two texts are slices of the line itself.
struct LineParts<'t> {
    digest: &'t str,
    path: &'t str,
    value_kind: ValueKind,
}

/// Returns `None` if the line has neither form.
pub fn parse(list: &Path, written: &TextLine) -> Option<ManifestLine> {
    let range = |part: &str| -> Range<usize> {
        let start = part.as_ptr().addr() - written.text.as_ptr().addr();
        start..start + part.len()
    };
    // A backslash in front says that the name has escapes.
    let text = written.text.trim_start_matches(['\u{feff}', '\\']).trim();
    let LineParts { digest, path, value_kind } = in_gnu_form(list, text).or_else(|| in_bsd_form(text))?;
    let (value, path) = (range(digest), range(path));
    Some(ManifestLine { list: list.to_owned(), written: written.clone(), value, path, value_kind, is_of_bag: false })
}

fn in_gnu_form<'t>(list: &Path, text: &'t str) -> Option<LineParts<'t>> {
    let (digest, rest) = text.split_once([' ', '\t']).unwrap_or((text, &text[text.len()..]));
    let path = rest.trim_start();
    let path = path.strip_prefix('*').unwrap_or(path).trim_start();
    let named = algorithm_of(list).filter(|algorithm| is_hex(digest) && digest.len() == 2 * algorithm.length());
    let value_kind = match named {
        Some(algorithm) => ValueKind::Digest(algorithm.to_string()),
        None => Algorithm::fitting(digest).map(|_| ValueKind::BareDigest)?,
    };
    // A digest by itself is that of the file which the list is named after.
    let is_whole = !path.is_empty() || Algorithm::named(&paths::extension(list)).is_some();
    is_whole.then_some(LineParts { digest, path, value_kind })
}

fn in_bsd_form(text: &str) -> Option<LineParts<'_>> {
    let ((algorithm, _), (before, digest)) = text.split_once('(').zip(text.rsplit_once('='))?;
    let path = before.trim_end().strip_suffix(')')?.get(algorithm.len() + 1..)?;
    let (algorithm, digest) = (algorithm.trim(), digest.trim());
    let is_sound = !algorithm.is_empty() && !algorithm.contains(' ') && digest.len() >= 8 && is_hex(digest);
    is_sound.then(|| LineParts { digest, path, value_kind: ValueKind::Digest(algorithm.to_owned()) })
}

/// Tells a line that has lost its form from a heading, which may stand before the first digest.
pub fn is_damaged_entry(text: &str) -> bool {
    let (first, rest) = text.trim_start_matches('\u{feff}').split_once([' ', '\t']).unwrap_or((text, ""));
    let digits = first.bytes().filter(u8::is_ascii_hexdigit).count();
    (first.len() >= 16 && 4 * digits >= 3 * first.len() && !first.contains('-'))
        || (is_hex(first) && rest.starts_with([' ', '*']) && !rest.trim().contains(' ') && rest.contains('.'))
        || text.contains(") = ")
        || text.contains(")= ")
        || text.contains(|c: char| c.is_control() && c != '\t')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_of_a_line() {
        let digest = "0cc175b9c0f1b6a831c399e269772661";
        for (list, form, wanted) in [
            ("a.md5", "#  a b.tif", Some("a b.tif")),
            ("a.md5", "# *a.tif", Some("a.tif")),
            ("a.md5", "\u{feff}# * a.tif", Some("a.tif")),
            ("a.md5", "#\t/x/a (1) = 2.tif", Some("/x/a (1) = 2.tif")),
            ("sums.txt", "MD5 (a (1).tif) = #", Some("a (1).tif")),
            ("sums.txt", "MD5(a.tif)= #", Some("a.tif")),
            ("a.tif.md5", "#", Some("")),
            ("sums.txt", "#", None),
            ("a.md5", "4228324C1", None),
            ("a.md5", "Made on Monday (twice) = #", None),
            ("a.md5", ")=(", None),
        ] {
            let line = parse(Path::new(list), &TextLine { number: 1, text: form.replace('#', digest), start: None });
            let parts = line.as_ref().map(|line| (line.value_text(), line.path_text()));
            assert_eq!(parts, wanted.map(|path| (digest, path)), "{form}");
        }
    }
}

//! Lists of digests as `md5sum` and the BSD tools write them, and as producers vary those.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::folder::{Entry, Kind, Matching, fold};
use super::lookup::{Lookup, names};
use super::manifests::{Entries, Gives, Index, Line, Says, look_up, span_in_line};
use super::recognise::head;
use super::tree::Tree;
use super::{File, href, tag_file};
use crate::content::digest::{Algorithm, is_hex};
use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::rules::CHECKSUM_MALFORMED;
use crate::table::{AnyPath, Table};
use crate::words;

/// The algorithm that a list's extension or name gives.
fn algorithm_of(list: &Path) -> Option<Algorithm> {
    let name = words::file_name(list).to_lowercase();
    let mut words = name.rsplit(['.', '-', ' ']).flat_map(|word| [word].into_iter().chain(word.split('_')));
    words.find_map(|word| Algorithm::named(word.trim_end_matches("sums").trim_end_matches("sum")))
}

pub fn has_list_name(path: &Path) -> bool {
    let extension = words::extension(path);
    if !["", "txt", "lst", "sum", "sums"].contains(&&*extension) {
        return extension.starts_with(['m', 's']) && Algorithm::named(extension.trim_end_matches("sum")).is_some();
    }
    let name = words::file_name(path).to_lowercase();
    ["md5", "sha", "sum", "manifest", "digest", "hash", "fixity"].iter().any(|word| name.contains(word))
}

/// A delivery may keep its lists in a folder of their own. Their paths then start beside that folder.
fn is_folder_of_lists(folder: &Path) -> bool {
    let name = words::file_name(folder).to_lowercase();
    let name = name.trim_end_matches('s');
    ["checksum", "manifest", "digest", "fixity", "hashe"].contains(&name)
        || Algorithm::named(name.trim_end_matches("sum")).is_some()
}

/// The lists in an entry that is such a folder.
pub fn kept_in(entry: &Entry, tree: &Tree) -> Vec<Result<Entry, Error>> {
    if !matches!(entry.kind, Kind::Folder) || !is_folder_of_lists(&entry.path) {
        return Vec::new();
    }
    let folder = match tree.peek(&entry.path) {
        Ok(listing) => listing.unwrap_or_default(),
        Err(error) => return vec![Err(error)],
    };
    folder.entries().filter(|entry| entry.as_ref().map_or(true, |entry| entry.file().is_some_and(is_list))).collect()
}

/// Its name suggests it, and one of its first lines confirms it.
pub fn is_list(file: &File) -> bool {
    has_list_name(&file.path) && head(file, 8192).split(['\n', '\r']).any(|text| parse(&file.path, 0, text).is_some())
}

fn parse(list: &Path, number: usize, text: &str) -> Option<Line> {
    let range = |part: &str| -> Range<usize> {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        start..start + part.len()
    };
    // A backslash in front says that the name has escapes.
    let bare = text.trim_start_matches(['\u{feff}', '\\']).trim();
    let in_bsd_form = || {
        let ((algorithm, _), (before, digest)) = bare.split_once('(').zip(bare.rsplit_once('='))?;
        let path = before.trim_end().strip_suffix(')')?.get(algorithm.len() + 1..)?;
        let is_name = !algorithm.trim().is_empty() && !algorithm.trim().contains(' ');
        (is_name && digest.trim().len() >= 8 && is_hex(digest.trim()))
            .then(|| (digest.trim(), path, Gives::Digest(algorithm.trim().to_owned())))
    };
    let in_gnu_form = || {
        let (digest, rest) = bare.split_once([' ', '\t']).unwrap_or((bare, &bare[bare.len()..]));
        let named = algorithm_of(list).filter(|algorithm| is_hex(digest) && digest.len() == 2 * algorithm.length());
        let path = rest.trim_start();
        let path = path.strip_prefix('*').unwrap_or(path).trim_start();
        // A digest by itself is that of the file which the list is named after.
        let is_whole = !path.is_empty() || Algorithm::named(&words::extension(list)).is_some();
        let gives = named.map(|it| Gives::Digest(it.to_string()));
        let gives = gives.or_else(|| Algorithm::fitting(digest).map(|_| Gives::BareDigest));
        gives.filter(|_| is_whole).map(|gives| (digest, path, gives))
    };
    let (digest, path, gives) = in_gnu_form().or_else(in_bsd_form)?;
    let (value, path) = (range(digest), range(path));
    Some(Line { list: list.to_owned(), number, text: text.to_owned(), value, path, gives, is_of_bag: false })
}

/// Tells a line that has lost its form from a heading, which may stand before the first digest.
fn is_damaged_entry(text: &str) -> bool {
    let (first, rest) = text.trim_start_matches('\u{feff}').split_once([' ', '\t']).unwrap_or((text, ""));
    let digits = first.bytes().filter(u8::is_ascii_hexdigit).count();
    (first.len() >= 16 && 4 * digits >= 3 * first.len() && !first.contains('-'))
        || (is_hex(first) && rest.starts_with([' ', '*']) && !rest.trim().contains(' ') && rest.contains('.'))
        || text.contains(") = ")
        || text.contains(")= ")
        || text.contains(|c: char| c.is_control() && c != '\t')
}

pub struct Reader<'a> {
    tree: &'a Tree,
    /// The highest folder that a path may start from, if that is not the list's own.
    top: Option<&'a Path>,
    /// Where to look for a file that is listed by its bare name.
    entries: Option<Entries<'a>>,
    /// By folded name, for the names that one file alone has.
    by_name: Option<Table<Option<AnyPath>>>,
}

impl<'a> Reader<'a> {
    pub fn new(tree: &'a Tree, top: Option<&'a Path>, entries: Option<Entries<'a>>) -> Self {
        Self { tree, top, entries, by_name: None }
    }

    pub fn read(&mut self, list: &File, index: &mut Index) -> Result<(), Error> {
        index.add(&list.path, Says::Known)?;
        index.reading(list, self.tree, |index| self.read_lines(list, index)).map(drop)
    }

    fn read_lines(&mut self, list: &File, index: &mut Index) -> Result<(), Error> {
        let path = &list.path;
        let lines = || tag_file::lines(list, None).map_err(Error::io(path));
        let mut is_foreign = true;
        for line in lines()? {
            let (number, text) = line.map_err(Error::io(path))?;
            let found = parse(path, number, &text).map(|line| self.find(&line)).transpose()?.flatten();
            if found.is_some_and(|(_, found)| matches!(found, Lookup::Found { .. })) {
                is_foreign = false;
                break;
            }
        }
        if is_foreign {
            return index.add(path, Says::Foreign);
        }
        let mut has_begun = false;
        for line in lines()? {
            let (number, text) = line.map_err(Error::io(path))?;
            if let Some(line) = parse(path, number, &text) {
                has_begun = true;
                match self.find(&line)? {
                    // A list cannot hold its own digest.
                    Some((_, Lookup::Found { file, .. })) if file.path == *path => {}
                    Some((wanted, found)) => index.add_line(line, &wanted, found)?,
                    None => index.add(path, Says::Outside(line))?,
                }
            } else if (has_begun || is_damaged_entry(&text)) && !text.starts_with(['#', ';']) {
                let span = span_in_line(path, number, &text, 0..text.len());
                let finding =
                    Finding::new(&CHECKSUM_MALFORMED, &span, "this line of the list is not a digest and a path");
                index.report(
                    path,
                    finding.severity(Severity::Warning).help("the list may be cut short: make it again"),
                )?;
            }
        }
        Ok(())
    }

    /// The path that a line means, and what lies there. `None` if it leads out of the package.
    fn find(&mut self, line: &Line) -> Result<Option<(PathBuf, Lookup)>, Error> {
        let folder = line.list.parent().unwrap_or(&line.list);
        let beside = folder.parent().filter(|_| is_folder_of_lists(folder) && *folder != self.tree.given);
        let root = self.top.or(beside).unwrap_or(folder);
        let base = names(folder.strip_prefix(root).unwrap_or(Path::new("")));
        let written = match &line.text[line.path.clone()] {
            "" => words::file_name(&line.list.with_extension("")),
            path if line.text.starts_with('\\') => {
                path.replace("\\\\", "\0").replace("\\n", "\n").replace("\\r", "\r").replace('\0', "\\")
            }
            path => path.to_owned(),
        };
        let plain = written.replace('\\', "/");
        // The list may have been made from the folder above, or with the paths of another machine.
        let is_rooted = plain.starts_with('/') || plain.get(1..3) == Some(":/");
        let own_name = format!("{}/", words::file_name(&super::tree::real(folder)));
        let tails = plain.match_indices('/').map(|(slash, _)| &plain[slash + 1..]).filter(|_| is_rooted);
        let readings = [&*written, &plain].into_iter().chain(plain.trim_start_matches("./").strip_prefix(&own_name));
        // Of a path from the package's root, only the whole will do, or a thumbnail could stand in for a lost page.
        let first = plain.trim_start_matches("./").trim_start_matches('/').split('/').next().unwrap_or_default();
        let starts_in = |folder: &Path| self.tree.list(folder).is_ok_and(|it| it.has(first, Matching::Folded));
        let starts_here = starts_in(folder);
        // A list may lie beside the folder that it is named after, and have been made inside that.
        let namesake = beside.unwrap_or(folder).join(line.list.file_stem().unwrap_or_default());
        let inside =
            (!starts_here && !beside.is_some_and(starts_in) && !line.path.is_empty() && self.tree.is_folder(&namesake))
                .then(|| format!("{}/{}", words::file_name(&namesake), plain.trim_start_matches('/')));
        for reading in readings.chain(inside.as_deref()).chain(tails.filter(|_| !starts_here)) {
            for depth in (0..=base.len()).rev() {
                let Some(wanted) = href::join(&base[..depth], reading) else { continue };
                match look_up(self.tree, root, &wanted, Matching::Folded) {
                    Lookup::Missing | Lookup::Folder(_) => {}
                    found => return Ok(Some((root.join(wanted.join("/")), found))),
                }
            }
        }
        if let Some(path) = self.only_file_named(&plain)?.filter(|path| path.starts_with(root)) {
            let found = look_up(self.tree, root, &names(path.strip_prefix(root).unwrap_or(&path)), Matching::Exact);
            return Ok(Some((path, found)));
        }
        let base = if beside.is_some() && self.top.is_none() && !starts_here { &[] } else { &base[..] };
        let plain =
            inside.filter(|_| !plain.starts_with("..") && (!is_rooted || starts_in(&namesake))).unwrap_or(plain);
        Ok(href::join(base, &plain).map(|wanted| (root.join(wanted.join("/")), Lookup::Missing)))
    }

    fn only_file_named(&mut self, name: &str) -> Result<Option<PathBuf>, Error> {
        let Some(entries) = self.entries.filter(|_| !name.contains('/')) else { return Ok(None) };
        if self.by_name.is_none() {
            let by_name = self.by_name.insert(Table::default());
            for entry in entries() {
                let path = entry?.path;
                let key = fold(&words::file_name(&path));
                if by_name.insert_new(key.as_bytes(), &Some(AnyPath(path)))?.is_some() {
                    by_name.insert(key.as_bytes(), &None)?;
                }
            }
        }
        let found = self.by_name.as_ref().map(|by_name| by_name.get(fold(name).as_bytes())).transpose()?;
        Ok(found.flatten().flatten().map(|AnyPath(path)| path))
    }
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
            let line = parse(Path::new(list), 1, &form.replace('#', digest));
            let parts = line.as_ref().map(|line| (&line.text[line.value.clone()], &line.text[line.path.clone()]));
            assert_eq!(parts, wanted.map(|path| (digest, path)), "{form}");
        }
    }
}

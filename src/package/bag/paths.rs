//! The tag files that name paths: manifests and `fetch.txt`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Bag, PAYLOAD, algorithm_of, invalid, irregular, is_payload_manifest};
use crate::cause::Fault;
use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::package::folder::Matching;
use crate::package::href::{self, Address, Repair};
use crate::package::lookup::Lookup;
use crate::package::manifests::{Gives, Index, Line, Says, look_up, span_in_line};
use crate::package::resolve::difference;
use crate::package::{File, tag_file};
use crate::rules::{CHECKSUM_MALFORMED, HREF_SPELLING};
use crate::words::{self, quote};

/// The first word from `start`, and where the rest begins. `None` unless there are both.
fn first_word(text: &str, start: usize) -> Option<(Range<usize>, usize)> {
    let from = text[start..].trim_start_matches([' ', '\t']);
    let (word, rest) = from.split_once([' ', '\t'])?;
    let (begin, rest) = (text.len() - from.len(), rest.trim_start_matches([' ', '\t']));
    (!rest.is_empty()).then_some((begin..begin + word.len(), text.len() - rest.len()))
}

/// What a path in a tag file leads to.
struct Located {
    /// As it is spelt on disk, or else as it is meant.
    path: PathBuf,
    found: Lookup,
    repair: Option<Repair>,
}

impl Bag<'_> {
    /// Only line breaks are escaped, and from 1.0 the percent sign (section 2.1.3). `None` if it leads out of the bag.
    fn locate(&self, written: &str) -> Option<Located> {
        if written.starts_with(['/', '\\'])
            || written.get(1..).is_some_and(|rest| rest.starts_with(":\\") || rest.starts_with(":/"))
        {
            return None;
        }
        let breaks = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
        let unbroken = breaks.iter().fold(written.to_owned(), |text, (escape, plain)| text.replace(escape, plain));
        let proper = if self.is_rfc { unbroken.replace("%25", "%") } else { unbroken.clone() };
        let readings = [
            (proper.clone(), None),
            (proper.trim_end().to_owned(), None),
            // Tools that came before the RFC escape nothing, and some that came after it escape in bags of 0.97.
            (written.to_owned(), None),
            (unbroken.replace("%25", "%"), None),
            (proper.replace('\\', "/"), Some(Repair::Backslash)),
        ];
        for matching in [Matching::Exact, Matching::Folded] {
            for (reading, repair) in &readings {
                let Some(wanted) = href::join(&[], reading) else { continue };
                let found = look_up(self.tree, self.root, &wanted, matching);
                let (path, repair) = match &found {
                    Lookup::Missing | Lookup::Folder(_) => continue,
                    Lookup::Found { spelt, .. } => {
                        (spelt.clone(), repair.or_else(|| difference(&wanted, spelt.strip_prefix(self.root).ok()?)))
                    }
                    _ => (self.root.join(wanted.join("/")), None),
                };
                return Some(Located { path, found, repair });
            }
        }
        let path = self.root.join(href::join(&[], &proper.replace('\\', "/"))?.join("/"));
        Some(Located { path, found: Lookup::Missing, repair: None })
    }

    fn is_payload(&self, path: &Path) -> bool {
        path.parent().is_some_and(|folder| folder.starts_with(self.root.join(PAYLOAD)))
    }

    /// Sections 2.1.3 and 2.2.1.
    pub(super) fn read_manifest(&mut self, file: &File, index: &mut Index) -> Result<(), Error> {
        let (manifest, mut has_star) = (&file.path, false);
        let gives = Gives::Digest(algorithm_of(manifest).unwrap_or_default());
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(manifest))? {
            let (number, text) = line.map_err(Error::io(manifest))?;
            if text.starts_with('#') {
                continue;
            }
            let Some((value, start)) = first_word(&text, 0) else {
                let span = span_in_line(manifest, number, &text, 0..text.len());
                let message = "this line of the manifest is not a digest and a path";
                index.report(manifest, Finding::new(&CHECKSUM_MALFORMED, &span, message))?;
                continue;
            };
            let is_starred = text[start..].starts_with('*');
            let path = start + usize::from(is_starred)..text.len();
            let line =
                Line { list: manifest.clone(), number, text, value, path, gives: gives.clone(), is_of_bag: true };
            if is_starred && !std::mem::replace(&mut has_star, true) {
                let message = "this manifest has a \"*\" before its paths, as md5sum writes, which a bag may not have";
                index.report(manifest, irregular(&line.span(&(start..start + 1)), message))?;
            }
            let Some(located) = self.locate(&line.text[line.path.clone()]) else {
                index.add(manifest, Says::Outside(line))?;
                continue;
            };
            for finding in self.faults_of(&line, &located)? {
                index.report(manifest, finding)?;
            }
            index.add_line(line, &located.path, located.found)?;
        }
        Ok(())
    }

    fn faults_of(&mut self, line: &Line, located: &Located) -> Result<Vec<Finding>, Error> {
        let (written, digest) = (&line.text[line.path.clone()], line.text[line.value.clone()].to_lowercase());
        let (name, span, mut findings) = (quote(written), || line.span(&line.path), Vec::new());
        let strict =
            |finding: Finding, is_error: bool| if is_error { finding } else { finding.severity(Severity::Warning) };
        match (is_payload_manifest(&line.list), self.is_payload(&located.path)) {
            (true, false) => {
                let finding = invalid(&span(), format!("{name} is in a payload manifest, but not in the data folder"));
                findings.push(finding.follows(Fault::Missing(&located.path)));
            }
            (false, true) => findings
                .push(strict(invalid(&span(), format!("{name} is payload, but is in a tag manifest")), self.is_rfc)),
            _ => {}
        }
        let key = Self::key(&line.list, &located.path);
        if let Some((first, other)) = self.listed.insert_new(&key, &(written.to_owned(), digest.clone()))? {
            let finding = invalid(&span(), format!("{name} is in this manifest more than once"));
            findings.push(strict(finding, other != digest || (self.is_rfc && first == written)));
        }
        if let Some(repair) = located.repair {
            let (fault, severity) = match repair {
                Repair::Backslash => ("has backslashes", Severity::Warning),
                // The RFC asks readers to bear with this (section 6.1.1.3).
                Repair::UnicodeForm => {
                    ("differs from the file's name in Unicode form (NFC against NFD)", Severity::Note)
                }
                _ => ("differs from the file's name in letter case", Severity::Warning),
            };
            let finding = Finding::new(&HREF_SPELLING, &span(), format!("the manifest's path {name} {fault}"));
            let help = format!("write it as {}", quote(&words::relative(&located.path, self.root)));
            findings.push(finding.severity(severity).label("found only after mending").help(help));
        }
        Ok(findings)
    }

    /// Section 2.2.3. Nothing is fetched, so a file that is absent is missing.
    pub(super) fn read_fetch(&self, file: &File, manifests: &[&Path], index: &mut Index) -> Result<(), Error> {
        let list = &file.path;
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(list))? {
            let (number, text) = line.map_err(Error::io(list))?;
            let parts = first_word(&text, 0).and_then(|(url, rest)| Some((url, first_word(&text, rest)?)));
            let is_sound = |(url, (length, _)): &(Range<usize>, (Range<usize>, usize))| {
                let (url, length) = (&text[url.clone()], &text[length.clone()]);
                (href::address(url, "") == Address::Remote || url.starts_with("file:"))
                    && (length == "-" || length.parse::<u64>().is_ok())
            };
            let Some((_, (value, start))) = parts.filter(is_sound) else {
                let span = span_in_line(list, number, &text, 0..text.len());
                index.report(list, invalid(&span, "this line is not a URL, a length or \"-\", and a path"))?;
                continue;
            };
            // The drafts let the path begin with a slash, which stands for the bag.
            let start = start + usize::from(!self.is_rfc && text[start..].starts_with("/data/"));
            let gives = if text[value.clone()] == *"-" { Gives::Nothing } else { Gives::Size };
            let line =
                Line { list: list.clone(), number, path: start..text.len(), text, value, gives, is_of_bag: true };
            let (name, span) = (quote(&line.text[line.path.clone()]), line.span(&line.path));
            let Some(located) = self.locate(&line.text[line.path.clone()]).filter(|it| self.is_payload(&it.path))
            else {
                index.report(
                    list,
                    invalid(&span, format!("{name} would be fetched to a place outside the data folder")),
                )?;
                continue;
            };
            if let Some(omitting) = self.omitting(manifests, &located.path)? {
                index.report(list, invalid(&span, format!("{name} is to be fetched, but is not in {omitting}")))?;
            }
            index.add_line(line, &located.path, located.found)?;
        }
        Ok(())
    }
}

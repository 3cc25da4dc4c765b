//! Reads the tag files that name paths: the manifests and `fetch.txt`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Bag, FirstListing, ListFault, PAYLOAD, algorithm_of, is_payload_manifest};
use crate::diagnostic::Error;
use crate::disk_map::AnyPath;
use crate::model::href::{self, Address, Repair};
use crate::package::manifests::{ManifestIndex, ManifestLine, Statement, ValueKind, look_up, tag_file};
use crate::package::resolve::spelling_repair;
use crate::storage::File;
use crate::storage::folder::Matching;
use crate::storage::lookup::Lookup;
use crate::util::paths;

/// A word of a line, and where the text after it begins.
struct LeadingWord {
    word: Range<usize>,
    rest_start: usize,
}

/// Returns the first word from `start` on, if more text follows it.
fn leading_word(text: &str, start: usize) -> Option<LeadingWord> {
    let from = text[start..].trim_start_matches([' ', '\t']);
    let (word, rest) = from.split_once([' ', '\t'])?;
    let (begin, rest) = (text.len() - from.len(), rest.trim_start_matches([' ', '\t']));
    (!rest.is_empty()).then_some(LeadingWord { word: begin..begin + word.len(), rest_start: text.len() - rest.len() })
}

/// What a path in a tag file leads to.
struct BagTarget {
    /// The path is as it is spelt on disk, or as it is meant if nothing is there.
    path: PathBuf,
    found: Lookup,
    repair: Option<Repair>,
}

impl Bag<'_> {
    /// Finds the file that a path means, or returns `None` if it leads out of the bag. Only line breaks are escaped,
    /// and from 1.0 the percent sign (section 2.1.3).
    fn locate(&self, written: &str) -> Option<BagTarget> {
        if written.starts_with(['/', '\\'])
            || written.get(1..).is_some_and(|rest| rest.starts_with(":\\") || rest.starts_with(":/"))
        {
            return None;
        }
        let breaks = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
        let unbroken = breaks.iter().fold(written.to_owned(), |text, (escape, plain)| text.replace(escape, plain));
        let proper = if self.follows_rfc { unbroken.replace("%25", "%") } else { unbroken.clone() };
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
                let Some(wanted) = paths::join_names(&[], reading) else { continue };
                let found = look_up(self.tree, self.root, &wanted, matching);
                let (path, repair) = match &found {
                    Lookup::Missing | Lookup::Folder(_) => continue,
                    Lookup::Found { spelt, .. } => (
                        spelt.clone(),
                        repair.or_else(|| spelling_repair(&wanted, spelt.strip_prefix(self.root).ok()?)),
                    ),
                    _ => (paths::beneath(self.root, &wanted), None),
                };
                return Some(BagTarget { path, found, repair });
            }
        }
        let path = self.root.join(paths::join_names(&[], &proper.replace('\\', "/"))?.join("/"));
        Some(BagTarget { path, found: Lookup::Missing, repair: None })
    }

    fn is_payload(&self, path: &Path) -> bool {
        path.parent().is_some_and(|folder| folder.starts_with(self.root.join(PAYLOAD)))
    }

    /// Reads a payload manifest or a tag manifest (sections 2.1.3 and 2.2.1).
    pub(super) fn read_manifest(&mut self, file: &File, index: &mut ManifestIndex) -> Result<(), Error> {
        let (manifest, mut has_star) = (&file.path, false);
        let value_kind = ValueKind::Digest(algorithm_of(manifest).unwrap_or_default());
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(manifest))? {
            let written = line.map_err(Error::io(manifest))?;
            if written.text.starts_with('#') {
                continue;
            }
            let Some(LeadingWord { word: value, rest_start: start }) = leading_word(&written.text, 0) else {
                index.report(manifest, ListFault::MalformedManifestLine.at(&written.whole(manifest)))?;
                continue;
            };
            let is_starred = written.text[start..].starts_with('*');
            let path = start + usize::from(is_starred)..written.text.len();
            let line = ManifestLine {
                list: manifest.clone(),
                written,
                value,
                path,
                value_kind: value_kind.clone(),
                is_of_bag: true,
            };
            if is_starred && !std::mem::replace(&mut has_star, true) {
                index.report(manifest, ListFault::Starred.at(&line.span(&(start..start + 1))))?;
            }
            let Some(target) = self.locate(line.path_text()) else {
                index.add(manifest, Statement::LeadsOutside(line))?;
                continue;
            };
            for fault in self.faults_of(&line, &target)? {
                index.report(manifest, fault.at(&line.span(&line.path)))?;
            }
            index.add_line(line, &target.path, target.found)?;
        }
        Ok(())
    }

    fn faults_of(&mut self, line: &ManifestLine, target: &BagTarget) -> Result<Vec<ListFault>, Error> {
        let (path, digest, mut faults) = (|| line.path_text().to_owned(), line.value_text().to_lowercase(), Vec::new());
        match (is_payload_manifest(&line.list), self.is_payload(&target.path)) {
            (true, false) => faults.push(ListFault::NotPayload { path: path(), file: AnyPath(target.path.clone()) }),
            (false, true) => faults.push(ListFault::PayloadInTagManifest { path: path(), is_rfc: self.follows_rfc }),
            _ => {}
        }
        let listing = FirstListing { written_path: path(), digest };
        if let Some(first) = self.listed.insert_new(&(&target.path, paths::file_name(&line.list)), &listing)? {
            let is_conflict =
                first.digest != listing.digest || (self.follows_rfc && first.written_path == listing.written_path);
            faults.push(ListFault::Repeated { path: path(), is_conflict });
        }
        if let Some(repair) = target.repair {
            faults.push(ListFault::Misspelt { path: path(), repair, proper: paths::relative(&target.path, self.root) });
        }
        Ok(faults)
    }

    /// Reads `fetch.txt` (section 2.2.3). Nothing is fetched, so a file that is absent is missing.
    pub(super) fn read_fetch(&self, file: &File, manifests: &[&Path], index: &mut ManifestIndex) -> Result<(), Error> {
        let list = &file.path;
        for line in tag_file::lines(file, self.encoding).map_err(Error::io(list))? {
            let written = line.map_err(Error::io(list))?;
            let text = &written.text;
            let Some(LeadingWord { word: value, rest_start: start }) = length_in_fetch_line(text) else {
                index.report(list, ListFault::MalformedFetchLine.at(&written.whole(list)))?;
                continue;
            };
            // The drafts let the path begin with a slash, which stands for the bag.
            let start = start + usize::from(!self.follows_rfc && text[start..].starts_with("/data/"));
            let value_kind = if text[value.clone()] == *"-" { ValueKind::Nothing } else { ValueKind::Size };
            let line = ManifestLine {
                list: list.clone(),
                path: start..text.len(),
                written,
                value,
                value_kind,
                is_of_bag: true,
            };
            let (path, span) = (line.path_text().to_owned(), line.span(&line.path));
            let Some(target) = self.locate(&path).filter(|it| self.is_payload(&it.path)) else {
                index.report(list, ListFault::FetchedOutsidePayload { path }.at(&span))?;
                continue;
            };
            if let Some(manifests) = self.manifests_omitting(manifests, &target.path)? {
                index.report(list, ListFault::FetchedAndUnlisted { path, manifests }.at(&span))?;
            }
            index.add_line(line, &target.path, target.found)?;
        }
        Ok(())
    }
}

/// Finds the length in a line of `fetch.txt`, which is a URL, a length or "-", and a path.
fn length_in_fetch_line(text: &str) -> Option<LeadingWord> {
    let url = leading_word(text, 0)?;
    let length = leading_word(text, url.rest_start)?;
    let (url_text, length_text) = (&text[url.word], &text[length.word.clone()]);
    let is_url = href::address(url_text, "") == Address::Remote || url_text.starts_with("file:");
    let is_length = length_text == "-" || length_text.parse::<u64>().is_ok();
    (is_url && is_length).then_some(length)
}

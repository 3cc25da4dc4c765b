//! What manifests and checksum lists say, as more claims about a package's files.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::Inspection;
use super::inventory::Absence;
use crate::checks::hrefs::Href;
use crate::checks::{self, bags, coverage, fixity, unreadable};
use crate::content;
use crate::content::digest::Algorithm;
use crate::diagnostic::message;
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::package::manifests::{ManifestEntry, ManifestLine, Statement, ValueKind};
use crate::package::resolve::Target;
use crate::storage::File;
use crate::util::limits::Limits;
use crate::util::paths::{self, fold};

fn href(line: &ManifestLine, path: &Path) -> Href {
    if line.path.is_empty() {
        return Href { text: paths::file_name(path), span: line.span(&line.value) };
    }
    Href { text: line.path_text().to_owned(), span: line.span(&line.path) }
}

/// So many files of a list are tried, in case the first ones are damaged.
const TRIALS: usize = 3;

/// SHA-2, SHA-3 and BLAKE2 have digests of one length. The smallest files of a list that names none show which it
/// uses. Gives the algorithms by list and length.
fn try_algorithms<'r>(
    manifest_entries: &[&'r ManifestEntry],
    files: &HashMap<&Path, &File>,
    limits: &Limits,
) -> HashMap<(&'r Path, usize), Algorithm> {
    let mut samples: HashMap<_, Vec<(&File, &str)>> = HashMap::new();
    for ManifestEntry { path, statement } in manifest_entries {
        let Statement::Present(line @ ManifestLine { value_kind: ValueKind::BareDigest, .. }) = statement else {
            continue;
        };
        let digest = line.value_text();
        let file = files.get(&**path).filter(|file| !file.is_archived() || file.size <= limits.max_member_size);
        if let Some(file) = file.filter(|_| Algorithm::all_fitting(digest).count() > 1) {
            samples.entry((&*line.list, digest.len())).or_default().push((file, digest));
        }
    }
    let used_by = |(file, digest): &(&File, &str)| {
        Algorithm::all_fitting(digest).find(|algorithm| {
            let pass = file.open().and_then(|bytes| content::stream(bytes.take(file.size), &[*algorithm]));
            pass.is_ok_and(|pass| algorithm.readings(digest).contains(&pass.digests[algorithm]))
        })
    };
    let tried = samples.into_iter().filter_map(|(list, mut samples)| {
        samples.sort_by_key(|(file, _)| file.size);
        Some((list, samples.iter().take(TRIALS).find_map(used_by)?))
    });
    tried.collect()
}

impl Inspection<'_> {
    pub(super) fn read_manifests(&mut self) {
        let package = self.package;
        if package.manifest_entries.is_empty() {
            return;
        }
        let files: HashMap<&Path, &File> = package.files().map(|it| (&*it.path, it)).collect();
        let lost: HashMap<String, PathBuf> =
            self.inventory.missing.values().map(|it| (fold(&paths::file_name(&it.path)), it.path.clone())).collect();
        // In the order of the lists, so that the first of them has the finding that stands for the others.
        let mut manifest_entries: Vec<&ManifestEntry> = package.manifest_entries.iter().collect();
        manifest_entries.sort_by_key(|entry| match &entry.statement {
            Statement::Present(line) | Statement::Missing(line) => {
                Some((matches!(line.value_kind, ValueKind::Size | ValueKind::Nothing), &line.list, line.written.number))
            }
            _ => None,
        });
        let tried = if self.context.no_content {
            HashMap::new()
        } else {
            try_algorithms(&manifest_entries, &files, &package.tree.limits)
        };
        for ManifestEntry { path, statement } in manifest_entries {
            match statement {
                Statement::Present(line) => {
                    let claims = self.claims(line, tried.get(&(&*line.list, line.value.len())).copied());
                    files.get(&**path).into_iter().for_each(|file| self.inventory.describe(file, claims.clone()));
                    self.inventory.in_manifest.insert(path.clone());
                }
                Statement::Missing(line) => {
                    // A list may give only the name of a file that a METS has in a subfolder.
                    let same = lost.get(&fold(line.path_text())).filter(|_| !line.is_of_bag);
                    self.add_missing(same.unwrap_or(path), line);
                }
                Statement::Unreadable { line, cause } => {
                    self.inventory.findings.push(match line {
                        Some(line) => unreadable::at_href(&href(line, path), path, cause),
                        None => unreadable::file(path, cause),
                    });
                    self.inventory.touched.insert(path.clone());
                }
                Statement::LeadsOutside(line) => {
                    self.inventory.add_claims(href(line, path), Target::Outside(None), Vec::new(), Vec::new())
                }
                Statement::AccountedFor => drop(self.inventory.tag_files.insert(path.clone())),
                Statement::ForeignList => {}
                Statement::OverLimit(over) => self.findings.push(checks::limits::exceeded(path, *over)),
                Statement::DamagedLine(place) => self.findings.push(fixity::malformed_list_line((**place).clone())),
                Statement::Bag(problem) => self.findings.push(bags::finding(problem)),
            }
        }
        let foreign = package.manifest_entries.iter().filter(|entry| matches!(entry.statement, Statement::ForeignList));
        for list in foreign.map(|entry| entry.path.as_path()) {
            self.findings.push(coverage::foreign_list(
                list,
                &package.name_of(list),
                self.inventory.listed.contains_key(list),
            ));
        }
    }

    /// `tried` is the algorithm that the list turned out to use.
    fn claims(&mut self, line: &ManifestLine, tried: Option<Algorithm>) -> Vec<Claim> {
        let text = line.value_text();
        let digest = |algorithm: Option<Algorithm>, name: &str| match algorithm {
            Some(known) => Declared::Digest(known, known.readings(text)),
            None => Declared::UnknownDigest(name.to_owned()),
        };
        let declared = match &line.value_kind {
            ValueKind::Digest(name) => digest(Algorithm::named(name), name),
            ValueKind::BareDigest => digest(tried.or_else(|| Algorithm::fitting(text)), ""),
            ValueKind::Size => text.parse().map_or(Declared::UnknownSize, Declared::Size),
            ValueKind::Nothing => return Vec::new(),
        };
        let name = if line.is_of_bag {
            message!("claim.in-manifest", "the manifest")
        } else {
            message!("claim.in-list", "the list's digest")
        };
        let mut claims = vec![Claim {
            declared,
            name,
            text: text.to_owned(),
            span: line.span(&line.value),
            rivals: None,
            is_in_list: !line.is_of_bag,
        }];
        self.check_form(&mut claims);
        claims
    }

    fn add_missing(&mut self, path: &Path, line: &ManifestLine) {
        let claims = self.claims(line, None);
        let is_beside_mets = self.package.mets.iter().any(|mets| mets.path.parent() == line.list.parent());
        if !line.is_of_bag && !is_beside_mets && self.inventory.listings.contains_key(&line.list) {
            return self.inventory.set_aside.extend(SetAside::new(Unchecked::InDeposit, claims));
        }
        let key = Absence { document: line.list.clone(), file: path.to_owned() };
        let is_echo = !self.inventory.missing.contains_key(&key) && self.inventory.accounts_for(path);
        self.inventory.touched.insert(path.to_owned());
        self.inventory.add_claims(href(line, path), Target::Missing(path.to_owned()), claims, Vec::new());
        self.inventory.missing.entry(key).and_modify(|missing| missing.is_echo |= is_echo);
    }
}

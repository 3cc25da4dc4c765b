//! What manifests and checksum lists say, as more claims about a package's files.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::documents::Reader;
use crate::cause::Fault;
use crate::checks::hrefs::{self, Href};
use crate::content::{self, digest::Algorithm};
use crate::finding::{Finding, Severity};
use crate::limits::Limits;
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::package::File;
use crate::package::folder::{Entry, fold};
use crate::package::manifests::{Gives, Line, Record, Says};
use crate::package::resolve::Target;
use crate::rules::CLAIM_UNCHECKED;
use crate::words::{self, quote};

fn href(line: &Line, path: &Path) -> Href {
    if line.path.is_empty() {
        return Href { text: words::file_name(path), span: line.span(&line.value) };
    }
    Href { text: line.text[line.path.clone()].to_owned(), span: line.span(&line.path) }
}

/// So many files of a list are tried, in case the first ones are damaged.
const TRIALS: usize = 3;

/// SHA-2, SHA-3 and BLAKE2 have digests of one length. The smallest files of a list that names none show which it
/// uses. Gives the algorithms by list and length.
fn try_algorithms<'r>(
    records: &[&'r Record],
    files: &HashMap<&Path, &File>,
    limits: &Limits,
) -> HashMap<(&'r Path, usize), Algorithm> {
    let mut samples: HashMap<_, Vec<(&File, &str)>> = HashMap::new();
    for Record { path, says } in records {
        let Says::Present(line @ Line { gives: Gives::BareDigest, .. }) = says else { continue };
        let digest = &line.text[line.value.clone()];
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

impl Reader<'_> {
    pub fn read_manifests(&mut self) {
        let package = self.package;
        if package.records.is_empty() {
            return;
        }
        let files: HashMap<&Path, &File> =
            package.entries.iter().filter_map(Entry::file).map(|it| (&*it.path, it)).collect();
        let lost: HashMap<String, PathBuf> =
            self.inventory.missing.values().map(|it| (fold(&words::file_name(&it.path)), it.path.clone())).collect();
        // In the order of the lists, so that the first of them has the finding that stands for the others.
        let mut records: Vec<&Record> = package.records.iter().collect();
        records.sort_by_key(|record| match &record.says {
            Says::Present(line) | Says::Missing(line) => {
                Some((matches!(line.gives, Gives::Size | Gives::Nothing), &line.list, line.number))
            }
            _ => None,
        });
        let tried = if self.checker.options.no_content {
            HashMap::new()
        } else {
            try_algorithms(&records, &files, &package.tree.limits)
        };
        for Record { path, says } in records {
            match says {
                Says::Present(line) => {
                    let claims = self.claims(line, tried.get(&(&*line.list, line.value.len())).copied());
                    files.get(&**path).into_iter().for_each(|file| self.inventory.describe(file, claims.clone()));
                    self.inventory.in_manifest.insert(path.clone());
                }
                Says::Missing(line) => {
                    // A list may give only the name of a file that a METS has in a subfolder.
                    let same = lost.get(&fold(&line.text[line.path.clone()])).filter(|_| !line.is_of_bag);
                    self.add_missing(same.unwrap_or(path), line);
                }
                Says::Unreadable(line, cause) => {
                    self.inventory.findings.push(match line {
                        Some(line) => hrefs::unreadable(&href(line, path), path, cause),
                        None => hrefs::unreadable_file(path, cause),
                    });
                    self.inventory.touched.insert(path.clone());
                }
                Says::Outside(line) => {
                    self.inventory.add_claims(href(line, path), Target::Outside(None), Vec::new(), Vec::new())
                }
                Says::Known => drop(self.inventory.tag_files.insert(path.clone())),
                Says::Foreign => {}
                Says::Finding(finding) => self.findings.push((**finding).clone()),
            }
        }
        let foreign = package.records.iter().filter(|record| matches!(record.says, Says::Foreign));
        for list in foreign.map(|record| record.path.as_path()) {
            let message = format!("the checksum list {} names no file that is here", quote(&package.name_of(list)));
            let finding = Finding::new(&CLAIM_UNCHECKED, list, message)
                .help("if the files should be here, restore them; otherwise remove the list");
            // One that is itself listed came as content.
            let severity = if self.inventory.listed.contains_key(list) { Severity::Note } else { Severity::Warning };
            self.findings.push(finding.severity(severity).follows(Fault::Payload));
        }
    }

    /// `tried` is the algorithm that the list turned out to use.
    fn claims(&mut self, line: &Line, tried: Option<Algorithm>) -> Vec<Claim> {
        let text = &line.text[line.value.clone()];
        let digest = |algorithm: Option<Algorithm>, name: &str| match algorithm {
            Some(known) => Declared::Digest(known, known.readings(text)),
            None => Declared::UnknownDigest(name.to_owned()),
        };
        let declared = match &line.gives {
            Gives::Digest(name) => digest(Algorithm::named(name), name),
            Gives::BareDigest => digest(tried.or_else(|| Algorithm::fitting(text)), ""),
            Gives::Size => text.parse().map_or(Declared::UnknownSize, Declared::Size),
            Gives::Nothing => return Vec::new(),
        };
        let name = if line.is_of_bag { "the manifest" } else { "the list's digest" }.into();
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

    fn add_missing(&mut self, path: &Path, line: &Line) {
        let claims = self.claims(line, None);
        let is_beside_mets = self.package.mets.iter().any(|mets| mets.path.parent() == line.list.parent());
        if !line.is_of_bag && !is_beside_mets && self.inventory.listings.contains_key(&line.list) {
            return self.inventory.set_aside.extend(SetAside::new(Unchecked::InDeposit, claims));
        }
        let key = (line.list.clone(), path.to_owned());
        let is_echo = !self.inventory.missing.contains_key(&key) && self.inventory.accounts_for(path);
        self.inventory.touched.insert(path.to_owned());
        self.inventory.add_claims(href(line, path), Target::Missing(path.to_owned()), claims, Vec::new());
        self.inventory.missing.entry(key).and_modify(|missing| missing.is_echo |= is_echo);
    }
}

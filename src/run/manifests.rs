//! What manifests and checksum lists say, as more claims about a package's files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::documents::Reader;
use crate::cause::Fault;
use crate::checks::hrefs::{self, Href};
use crate::content::digest::Algorithm;
use crate::finding::{Finding, Severity};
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
        for Record { path, says } in records {
            match says {
                Says::Present(line) => {
                    let claims = self.claims(line);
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

    fn claims(&mut self, line: &Line) -> Vec<Claim> {
        let text = &line.text[line.value.clone()];
        let declared = match &line.gives {
            Gives::Digest(name) => Algorithm::named(name).map_or_else(
                || Declared::UnknownDigest(name.clone()),
                |known| Declared::Digest(known, known.readings(text)),
            ),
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
        let claims = self.claims(line);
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

//! Gathers what a package's documents say about each file.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use roxmltree::NodeId;

use crate::checks::hrefs::{self, Href};
use crate::checks::references::AreaReference;
use crate::checks::strays::Missing;
use crate::content::digest::Algorithm;
use crate::finding::Finding;
use crate::model::claim::{Claim, SetAside, algorithms};
use crate::package::File;
use crate::package::resolve::Target;

/// A file that is present, with all that is said about it.
pub struct Listed {
    pub file: File,
    /// The first href to it.
    pub href: Option<Href>,
    pub claims: Vec<Claim>,
    pub areas: Vec<AreaReference>,
    /// It is a part of the work, and not metadata about it.
    pub is_content: bool,
    /// Those of the records that are tied to no file, and may turn out to be about this one.
    pub further_algorithms: Vec<Algorithm>,
}

impl Listed {
    pub fn new(file: File) -> Self {
        let (claims, areas, further_algorithms) = Default::default();
        Self { file, href: None, claims, areas, is_content: false, further_algorithms }
    }

    pub fn algorithms(&self) -> Vec<Algorithm> {
        let mut all = [&algorithms(&self.claims)[..], &self.further_algorithms].concat();
        all.sort();
        all.dedup();
        all
    }
}

/// What one href says about its file.
pub struct Mention {
    /// The element that lists the file.
    pub element: NodeId,
    pub is_content: bool,
    pub claims: Vec<Claim>,
    pub areas: Vec<AreaReference>,
}

#[derive(Default)]
pub struct Inventory {
    pub listed: BTreeMap<PathBuf, Listed>,
    /// By the document that lists the file, then the file.
    pub missing: BTreeMap<(PathBuf, PathBuf), Missing>,
    pub external: Vec<Href>,
    /// For each file, present or not, the documents and elements that list it.
    pub listings: BTreeMap<PathBuf, Vec<(PathBuf, NodeId)>>,
    /// The files of each `div`.
    pub pages: Vec<Vec<PathBuf>>,
    /// Links, archives and unreadable files that an href accounts for.
    pub touched: HashSet<PathBuf>,
    /// The files that a manifest or a checksum list names.
    pub in_manifest: HashSet<PathBuf>,
    /// Those lists themselves, and the other tag files of a bag.
    pub tag_files: HashSet<PathBuf>,
    pub set_aside: Vec<SetAside>,
    pub findings: Vec<Finding>,
}

impl Inventory {
    pub fn add(&mut self, href: Href, target: Target, mention: Mention) {
        if let Some(path) = target.path() {
            self.listings.entry(path.to_owned()).or_default().push((href.span.path().to_owned(), mention.element));
        }
        if let (Target::File(found), true) = (&target, mention.is_content) {
            self.add_content(&found.file);
        }
        self.add_claims(href, target, mention.claims, mention.areas);
    }

    fn entry(&mut self, file: &File) -> &mut Listed {
        self.listed.entry(file.path.clone()).or_insert_with(|| Listed::new(file.clone()))
    }

    /// A file that is to be checked, whether or not anything lists it.
    pub fn add_content(&mut self, file: &File) {
        self.entry(file).is_content = true;
    }

    /// Claims from a document that does not thereby list the file.
    pub fn describe(&mut self, file: &File, claims: Vec<Claim>) {
        self.entry(file).claims.extend(claims);
    }

    pub fn add_claims(&mut self, href: Href, target: Target, claims: Vec<Claim>, areas: Vec<AreaReference>) {
        match target {
            Target::File(found) => {
                self.findings.extend(hrefs::spelling(&href, &found));
                self.touched.extend(found.through);
                let listed = self.entry(&found.file);
                listed.href.get_or_insert(href);
                listed.claims.extend(claims);
                listed.areas.extend(areas);
            }
            Target::Missing(path) => {
                let entry = self.missing.entry((href.span.path().to_owned(), path.clone()));
                let missing = entry.or_insert_with(|| Missing { path, ..Missing::default() });
                missing.hrefs.push(href);
                missing.claims.extend(claims);
            }
            Target::Folder(_) if href.text.is_empty() => {
                self.findings.push(Finding::new(
                    &crate::rules::FILE_MISSING,
                    &href.span,
                    "the href is empty, so it names no file",
                ));
            }
            Target::Folder(path) => self.findings.push(hrefs::unreadable(&href, &path, "it is a folder")),
            Target::Unreadable { path, cause } => {
                self.findings.push(hrefs::unreadable(&href, &path, &cause));
                self.touched.insert(path);
            }
            Target::Outside(link) => {
                self.findings.push(hrefs::outside(&href, link.as_deref()));
                self.touched.extend(link);
            }
            Target::Unmounted(folder) => {
                if self.touched.insert(folder.clone()) {
                    self.findings.push(hrefs::unmounted(&href, &folder));
                }
            }
            Target::External => self.external.push(href),
            Target::SameDocument => {}
        }
    }

    pub fn accounts_for(&self, path: &std::path::Path) -> bool {
        self.listings.contains_key(path) || self.touched.contains(path)
    }
}

//! Gathers what a package's documents say about each file.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use crate::checks::content::LabelledFile;
use crate::checks::hrefs::{self, Href};
use crate::checks::presence::{self, MissingFile};
use crate::checks::references::AreaReference;
use crate::checks::unreadable;
use crate::content::Examinee;
use crate::content::digest::Algorithm;
use crate::content::format::Format;
use crate::diagnostic::Finding;
use crate::model::claim::{Claim, SetAside, algorithms};
use crate::package::resolve::Target;
use crate::storage::{File, ReadError};
use crate::xml::tree::NodeId;

/// A file that is present, with all that is said about it.
pub struct ListedFile {
    pub file: File,
    /// The first href to it.
    pub href: Option<Href>,
    pub claims: Vec<Claim>,
    pub areas: Vec<AreaReference>,
    /// It is a part of the work, and not metadata about it.
    pub is_content: bool,
    /// Records that are tied to no file use these, and may turn out to be about this one.
    pub further_algorithms: Vec<Algorithm>,
}

impl ListedFile {
    pub fn new(file: File) -> Self {
        let (claims, areas, further_algorithms) = Default::default();
        Self { file, href: None, claims, areas, is_content: false, further_algorithms }
    }

    pub fn labelled(&self) -> LabelledFile<'_> {
        LabelledFile { path: &self.file.path, href: self.href.as_ref(), claims: &self.claims }
    }

    /// `file` reads its bytes.
    pub fn examinee<F>(&self, file: F) -> Examinee<F> {
        let expects_pdf = self.labelled().is_called(Format::Pdf);
        Examinee { file, size: self.file.size, algorithms: self.algorithms(), expects_pdf }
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

/// A file that is missing, as one document lists it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Absence {
    pub document: PathBuf,
    pub file: PathBuf,
}

#[derive(Default)]
pub struct Inventory {
    /// These are the files that will be read.
    pub listed: BTreeMap<PathBuf, ListedFile>,
    pub missing: BTreeMap<Absence, MissingFile>,
    /// These hrefs lead to somewhere that was not supplied.
    pub external: Vec<Href>,
    /// These hrefs are absolute paths, or climb out of the package.
    pub leading_out: Vec<Href>,
    /// For each file, present or not, this has the documents and elements that list it.
    pub listings: BTreeMap<PathBuf, Vec<(PathBuf, NodeId)>>,
    /// The files of each `div` make a page.
    pub pages: Vec<Vec<PathBuf>>,
    /// An href accounts for these links, archives and unreadable files, though it does not list them.
    pub touched: HashSet<PathBuf>,
    /// A manifest or a checksum list names these files.
    pub in_manifest: HashSet<PathBuf>,
    /// These are such lists themselves, and the other tag files of a bag.
    pub tag_files: HashSet<PathBuf>,
    /// These sizes and digests are compared with no file.
    pub set_aside: Vec<SetAside>,
    /// The findings about hrefs wait here until the schemas have had their say.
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

    fn entry(&mut self, file: &File) -> &mut ListedFile {
        self.listed.entry(file.path.clone()).or_insert_with(|| ListedFile::new(file.clone()))
    }

    /// Has the file checked, whether or not anything lists it.
    pub fn add_content(&mut self, file: &File) {
        self.entry(file).is_content = true;
    }

    /// Adds the claims of a document that does not thereby list the file.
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
                let entry = self.missing.entry(Absence { document: href.span.path().to_owned(), file: path.clone() });
                let missing = entry.or_insert_with(|| MissingFile { path, ..MissingFile::default() });
                missing.hrefs.push(href);
                missing.claims.extend(claims);
            }
            Target::Folder(_) if href.text.is_empty() => self.findings.push(presence::empty_href(&href)),
            Target::Folder(path) => self.findings.push(unreadable::at_href(&href, &path, &ReadError::IsFolder)),
            Target::Unreadable { path, cause } => {
                self.findings.push(unreadable::at_href(&href, &path, &cause));
                self.touched.insert(path);
            }
            Target::Outside(Some(link)) => {
                self.findings.push(hrefs::leads_out_through(&href, &link));
                self.touched.insert(link);
            }
            Target::Outside(None) => self.leading_out.push(href),
            Target::Unmounted(folder) => {
                if self.touched.insert(folder.clone()) {
                    self.findings.push(unreadable::unmounted(&href, &folder));
                }
            }
            Target::External => self.external.push(href),
            Target::SameDocument => {}
        }
    }

    pub fn accounts_for(&self, path: &Path) -> bool {
        self.listings.contains_key(path) || self.touched.contains(path)
    }
}

//! The XML that stays open until the package is done: its METS files, and the records that describe its files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Context;
use super::locate::Locator;
use crate::checks::{self, mets_files, unreadable};
use crate::diagnostic::{Fault, Finding, Place};
use crate::model::mets::Mets;
use crate::package::Package;
use crate::storage::File;
use crate::util::limits::{Excess, Limits};
use crate::xml::sniff::Root;
use crate::xml::{Document, OAI_RESPONSE, memory};

#[derive(Default)]
pub struct Documents {
    /// The METS documents come first.
    pub parsed: Vec<Document>,
    /// These files were given to the parser, with or without success, so they need no second parse.
    tried: HashSet<PathBuf>,
    /// The METS whose name gives a profile its variables, and by which the profile is detected.
    pub main_mets: Option<PathBuf>,
    /// Unless every METS could be read, it is not known what the package lists.
    pub has_all_mets: bool,
}

impl Documents {
    pub fn parse_mets(package: &Package, context: Context<'_>, findings: &mut Vec<Finding>) -> Self {
        let mut documents = Self::default();
        package.mets.iter().for_each(|file| documents.load_mets(file, context.limits, findings));
        documents.put_deposits_last(package, context);
        documents.main_mets = package.mets.first().map(|first| {
            let is_parsed = documents.parsed.iter().any(|document| document.path() == first.path);
            if is_parsed { documents.parsed[0].path() } else { &first.path }.to_owned()
        });
        documents
    }

    fn load_mets(&mut self, file: &File, limits: &Limits, findings: &mut Vec<Finding>) {
        let (known, earlier_findings) = (self.parsed.len(), findings.len());
        self.load(file, limits, findings);
        let root = self.parsed.get(known).map(|document| document.root().name().to_owned());
        let all = self.parsed.split_off(known).into_iter().flat_map(Document::into_mets);
        self.parsed.extend(all);
        if self.parsed.len() == known
            && let Some(root) = root.or_else(|| other_root(file))
        {
            // A web page need not be well-formed.
            for finding in &mut findings[earlier_findings..] {
                finding.causes.follows.push(Fault::WrongFormat(&file.path).into());
            }
            findings.push(mets_files::replaced(&file.path, &root));
        }
    }

    /// What one METS lists as deposited content comes after it, whatever their names.
    fn put_deposits_last(&mut self, package: &Package, context: Context<'_>) {
        if self.parsed.len() < 2 {
            return;
        }
        let uses = context.profiles.deposit_uses();
        let deposits = |document: &Document| {
            let (locator, links) = (Locator::new(package, context, document, Vec::new()), Mets::new(document).links);
            let targets = links.iter().filter(|link| link.is_deposited(&uses)).filter_map(|link| locator.target(link));
            Vec::from_iter(targets.filter_map(|target| target.path().map(PathBuf::from)))
        };
        let deposited: HashSet<PathBuf> = self.parsed.iter().flat_map(deposits).collect();
        self.parsed.sort_by_key(|document| deposited.contains(document.path()));
    }

    /// Parses the file, unless that has been tried already.
    pub fn load(&mut self, file: &File, limits: &Limits, findings: &mut Vec<Finding>) {
        if !self.tried.insert(file.path.clone()) {
            return;
        }
        match may_read_xml(file, limits, findings).then(|| file.read_and_keep()).transpose() {
            Ok(bytes) => self.parsed.extend(bytes.and_then(|bytes| parse(file, bytes, limits, findings))),
            Err(error) => findings.push(unreadable::file(&file.path, &(&error).into())),
        }
    }

    /// A pack's rules are written for one namespace, so they pass over a METS in another.
    pub fn has_mets_of_one_kind(&self) -> bool {
        let mut roots = self.parsed.iter().map(Document::root).filter(|root| root.name() == "mets");
        roots.next().is_some_and(|first| roots.all(|root| root.namespace() == first.namespace()))
    }

    pub fn has_tried(&self, file: &Path) -> bool {
        self.tried.contains(file)
    }

    /// The files that were tried and gave no document.
    pub fn unparsed(&self) -> HashSet<Place> {
        let parsed: HashSet<&Path> = self.parsed.iter().map(Document::path).collect();
        self.tried.iter().filter(|path| !parsed.contains(path.as_path())).map(|path| Place::file(path)).collect()
    }
}

/// Gives a finding if the file is too large.
pub fn may_read_xml(file: &File, limits: &Limits, findings: &mut Vec<Finding>) -> bool {
    if file.size > limits.max_xml_size {
        findings.push(checks::limits::exceeded(&file.path, limits.over(Excess::XmlSize(file.size))));
    } else if let Some(problem) = memory::check_size(&file.path, file.size) {
        findings.push(checks::xml::finding(&problem));
    } else {
        return true;
    }
    false
}

pub fn parse(file: &File, bytes: Vec<u8>, limits: &Limits, findings: &mut Vec<Finding>) -> Option<Document> {
    let mut problems = Vec::new();
    let document = Document::parse(&file.path, bytes, limits, &mut problems);
    findings.extend(checks::xml::check(&file.path, &problems, document.is_some()));
    document
}

/// Gives the root of a file that could not be parsed, if no METS could be under that root.
fn other_root(file: &File) -> Option<String> {
    match file.root_element() {
        Ok(Root::Named(root)) if root != "mets" && root != OAI_RESPONSE => Some(root),
        _ => None,
    }
}

//! Reads a package's METS files and the records behind them, and lists the files that they name.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::inventory::{Inventory, Mention};
use super::{Checker, pages, survey};
use crate::checks::fixity::{self, Subject};
use crate::checks::hrefs::{self, Href};
use crate::checks::references;
use crate::content;
use crate::finding::Finding;
use crate::model::claim::{Claim, algorithms};
use crate::model::description::claims_by_file;
use crate::model::ids::Ids;
use crate::model::mets::{self, Link, Mets};
use crate::package::resolve::{Resolver, Target};
use crate::package::{File, Package};
use crate::rules::METS_PAYLOAD;
use crate::words::{self, quote};
use crate::xml::sniff::Root;
use crate::xml::{Document, Element};

pub struct Reader<'a> {
    pub package: &'a Package,
    checker: &'a Checker,
    /// Kept until the package is done.
    pub documents: Vec<Document>,
    pub inventory: Inventory,
    /// XML files that need no second parse when their bytes are read.
    pub parsed: HashSet<PathBuf>,
    /// Whether every METS file could be read, so that it is known what the package lists.
    pub all_read: bool,
    pub findings: Vec<Finding>,
}

impl<'a> Reader<'a> {
    pub fn new(package: &'a Package, checker: &'a Checker) -> Self {
        let (documents, inventory, parsed, findings) = Default::default();
        Self { package, checker, documents, inventory, parsed, all_read: true, findings }
    }

    pub fn parse_mets(&mut self) {
        for file in &self.package.mets {
            self.load(file);
        }
    }

    pub fn load(&mut self, file: &File) {
        if !self.parsed.insert(file.path.clone()) {
            return;
        }
        let limits = &self.checker.options.limits;
        match survey::read_xml(file, limits, &mut self.findings) {
            Ok(bytes) => self
                .documents
                .extend(bytes.and_then(|bytes| Document::parse(&file.path, bytes, limits, &mut self.findings))),
            Err(error) => self.findings.push(hrefs::unreadable_file(&file.path, &words::cause(&error))),
        }
    }

    pub fn follow_mets(&mut self) {
        let all_mets = std::mem::take(&mut self.documents);
        let mut payload: HashSet<PathBuf> = HashSet::new();
        for document in &all_mets {
            let (mets, ids) = (Mets::new(document), Ids::of(document.root()));
            self.findings.extend(references::check(&mets, &ids));
            if payload.contains(document.path()) {
                let name = quote(&self.package.name_of(document.path()));
                let message = format!("{name} is deposited content, so its hrefs were not followed");
                self.findings.push(Finding::new(&METS_PAYLOAD, document.path(), message));
            } else {
                payload.extend(self.follow_links(&mets, &ids));
            }
        }
        // What deposited content would have listed does not count.
        let read: HashSet<_> = all_mets.iter().map(Document::path).collect();
        self.all_read = self.package.mets.iter().all(|file| read.contains(&*file.path) || payload.contains(&file.path));
        self.documents.splice(..0, all_mets);
    }

    /// Adds the document's files to the inventory, and returns those that are deposited content.
    fn follow_links(&mut self, mets: &Mets<'_>, ids: &Ids<'_>) -> Vec<PathBuf> {
        let targets: Vec<Target> = mets.links.iter().map(|link| self.resolve(link)).collect();
        let is_object = self.package.is_object();
        let record_files = mets.links.iter().zip(&targets).filter_map(|(link, target)| match target {
            // In an object, the profile says which documents describe files.
            Target::File(found) if link.owner.name() == "mdRef" && !is_object => Some((link.owner.id(), &found.file)),
            _ => None,
        });
        for (_, file) in record_files.clone().filter(|(_, file)| holds_records(file)) {
            self.load(file);
        }
        let roots: HashMap<_, _> = self.documents.iter().map(|document| (document.path(), document.root())).collect();
        let referenced = record_files.filter_map(|(id, file)| Some((id, *roots.get(&*file.path)?))).collect();
        let described = claims_by_file(mets, ids, &referenced);
        let claims_of =
            |owner: Element| [mets::claims(owner), described.get(&owner.id()).cloned().unwrap_or_default()].concat();

        for owner in mets.elements.iter().filter(|element| ["file", "mdRef", "mdWrap"].contains(&element.name())) {
            let claims = claims_of(*owner);
            self.findings.extend(claims.iter().filter_map(fixity::malformed));
            self.check_embedded(*owner, &claims);
        }
        let mut areas = references::area_references(mets, ids);
        let (mut payload, mut paths) = (Vec::new(), HashMap::new());
        for (link, target) in mets.links.iter().zip(targets) {
            let mut mention = Mention { claims: claims_of(link.owner), areas: Vec::new(), element: link.owner.id() };
            if let Target::File(found) = &target {
                mention.areas = areas.remove(&link.owner.id()).unwrap_or_default();
                payload.extend(link.is_payload().then(|| found.file.path.clone()));
            }
            paths.extend(target.path().map(|path| (link.owner.id(), path.to_owned())));
            self.inventory.add(Href { text: link.href.text.to_string(), span: link.href.span() }, target, mention);
        }
        self.inventory.pages.extend(pages::of(mets, ids, &paths));
        payload
    }

    /// A `file` inside a `file` is a member of that container, and not a file on disk.
    fn resolve(&self, link: &Link<'_>) -> Target {
        let package = self.package;
        let layout = self.checker.profiles.layout().filter(|_| package.is_object());
        let resolver = Resolver {
            tree: &package.tree,
            root: package.root_of(link.owner.document.path()),
            mappings: &self.checker.options.mappings,
            pieces: &package.pieces,
            layout,
        };
        let resolve = |href: &str| resolver.resolve(link.owner.document.path(), href, &link.loctype);
        let target = resolve(&link.href.text);
        let container =
            link.owner.parent().filter(|parent| parent.name() == "file").and_then(|parent| parent.child("FLocat"));
        match (&target, container.and_then(|place| mets::xlink(place, "href").or_else(|| place.attribute("LOCREF")))) {
            (Target::Missing(_), Some(container)) if container.text.to_lowercase().ends_with(".zip") => {
                resolve(&format!("{}/{}", container.text, link.href.text))
            }
            (Target::Missing(_), Some(_)) => Target::External,
            _ => target,
        }
    }

    /// Content that the METS holds in Base64.
    fn check_embedded(&mut self, owner: Element<'_>, claims: &[Claim]) {
        let Some(data) = owner.child("FContent").unwrap_or(owner).child("binData") else { return };
        let algorithms = if self.checker.options.no_content { Vec::new() } else { algorithms(claims) };
        // The schema refuses what is not Base64.
        let Ok(bytes) = BASE64_STANDARD.decode(data.text().text.replace(char::is_whitespace, "")) else { return };
        let Ok(pass) = content::stream(&bytes[..], &algorithms) else { return };
        let subject = Subject {
            name: "the embedded content".into(),
            place: data.span().place(),
            claims,
            pass: &pass,
            converted: None,
            damage: None,
        };
        self.findings.extend(fixity::check(&[subject], false));
    }
}

/// Whether the file behind an `mdRef` could describe other files.
fn holds_records(file: &File) -> bool {
    matches!(file.root_element(), Ok(Root::Named(root)) if ["premis", "object", "mix"].contains(&&*root))
}

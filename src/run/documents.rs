//! Reads a package's METS files and the records behind them, and lists the files that they name.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use super::inventory::{Inventory, Mention};
use super::locate::Locator;
use super::{Checker, pages, survey};
use crate::cause::Fault;
use crate::checks::hrefs::{self, Href};
use crate::checks::{fixity, no_mets, references};
use crate::finding::Finding;
use crate::model::claim::{Claim, Declared, SetAside, Unchecked};
use crate::model::ids::Ids;
use crate::model::mets::{self, Link, Mets};
use crate::model::ties::{Ties, tie};
use crate::package::conventions::Conventions;
use crate::package::resolve::{Resolver, Target};
use crate::package::{File, Package};
use crate::profile::Profile;
use crate::rules::METS_PAYLOAD;
use crate::words::{self, quote};
use crate::xml::sniff::Root;
use crate::xml::{Document, OAI_RESPONSE};

pub struct Reader<'a> {
    pub package: &'a Package,
    pub checker: &'a Checker,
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
            let (known, findings) = (self.documents.len(), self.findings.len());
            self.load(file);
            let root = self.documents.get(known).map(|document| document.root().name().to_owned());
            let all = self.documents.split_off(known).into_iter().flat_map(Document::into_mets);
            self.documents.extend(all);
            if self.documents.len() == known
                && let Some(root) = root.or_else(|| other_root(file))
            {
                // A web page need not be well-formed.
                self.findings[findings..]
                    .iter_mut()
                    .for_each(|it| it.causes.follows.push(Fault::WrongFormat(&file.path).into()));
                self.findings.push(no_mets::replaced(&file.path, &root).reports(Fault::WrongFormat(&file.path)));
            }
        }
        // What one METS lists as deposited content comes after it, whatever their names.
        if self.documents.len() > 1 {
            let deposits = |document: &Document| {
                let (locator, links) = (self.locator(document, Vec::new()), Mets::new(document).links);
                let targets = links.iter().filter(|link| link.is_payload()).filter_map(|link| locator.target(link));
                Vec::from_iter(targets.filter_map(|target| target.path().map(PathBuf::from)))
            };
            let deposited: HashSet<PathBuf> = self.documents.iter().flat_map(deposits).collect();
            self.documents.sort_by_key(|document| deposited.contains(document.path()));
        }
    }

    pub fn load(&mut self, file: &File) {
        if !self.parsed.insert(file.path.clone()) {
            return;
        }
        let limits = &self.checker.options.limits;
        match survey::read_xml(file, limits, &mut self.findings) {
            Ok(bytes) => {
                self.documents.extend(bytes.and_then(|bytes| survey::parse(file, bytes, limits, &mut self.findings)))
            }
            Err(error) => self.findings.push(hrefs::unreadable_file(&file.path, &words::cause(&error))),
        }
    }

    pub fn follow_mets(&mut self, profile: &Profile) {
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
                payload.extend(self.follow_links(document, &mets, &ids, profile));
            }
        }
        // What deposited content would have listed does not count.
        let read: HashSet<_> = all_mets.iter().map(Document::path).collect();
        self.all_read = self.package.mets.iter().all(|file| read.contains(&*file.path) || payload.contains(&file.path));
        self.documents.splice(..0, all_mets);
    }

    /// Adds the document's files to the inventory, and returns those that are deposited content.
    fn follow_links(&mut self, document: &Document, mets: &Mets<'_>, ids: &Ids<'_>, profile: &Profile) -> Vec<PathBuf> {
        let locator = self.locator(document, profile.href_bases(document));
        let links: Vec<(&Link, Target)> =
            mets.links.iter().filter_map(|link| Some((link, locator.target(link)?))).collect();
        let is_object = self.package.is_object();
        let record_files = links.iter().filter_map(|(link, target)| match target {
            // In an object, the profile says which documents describe files.
            Target::File(found) if link.owner.name() == "mdRef" && !is_object => Some((link.owner.id(), &found.file)),
            _ => None,
        });
        for (_, file) in record_files.clone().filter(|(_, file)| holds_records(file)) {
            self.load(file);
        }
        let roots: HashMap<_, _> = self.documents.iter().map(|document| (document.path(), document.root())).collect();
        let referenced = record_files.filter_map(|(id, file)| Some((id, *roots.get(&*file.path)?))).collect();
        let Ties { claims: mut described, set_aside } = tie(mets, ids, &referenced);
        self.inventory.set_aside.extend(set_aside);

        let superseded = profile.superseded(document);
        let located = links.iter().filter(|(_, target)| !matches!(target, Target::SameDocument));
        let located: HashSet<_> = located.map(|(link, _)| link.owner.id()).collect();
        for owner in mets.elements.iter().filter(|element| ["file", "mdRef", "mdWrap"].contains(&element.name())) {
            let mut claims = [mets::claims(*owner), described.remove(&owner.id()).unwrap_or_default()].concat();
            let is_superseded = |claim: &mut Claim| !superseded.is_empty() && superseded.contains(&claim.span.place());
            self.inventory.set_aside.extend(SetAside::new(Unchecked::Superseded, claims.extract_if(.., is_superseded)));
            self.check_form(&mut claims);
            self.check_embedded(*owner, &claims, located.contains(&owner.id()), &locator);
            described.insert(owner.id(), claims);
        }
        let mut areas = references::area_references(mets, ids);
        let (mut payload, mut paths) = (Vec::new(), HashMap::new());
        for (link, target) in links {
            let element = link.owner.id();
            let claims = described.get(&element).cloned().unwrap_or_default();
            let mut mention = Mention { claims, areas: Vec::new(), element, is_content: link.owner.name() == "file" };
            if let Target::File(found) = &target {
                mention.areas = areas.remove(&element).unwrap_or_default();
                payload.extend(link.is_payload().then(|| found.file.path.clone()));
            }
            paths.extend(target.path().map(|path| (element, path.to_owned())));
            self.inventory.add(Href { text: link.href.text.to_string(), span: link.href.span() }, target, mention);
        }
        self.inventory.pages.extend(pages::of(mets, ids, &paths));
        payload
    }

    /// Reports the sizes and digests that no file could have.
    pub fn check_form(&mut self, claims: &mut Vec<Claim>) {
        self.findings.extend(claims.iter().filter_map(fixity::malformed));
        let sizes = claims.extract_if(.., |claim| claim.declared == Declared::UnknownSize);
        self.inventory.set_aside.extend(SetAside::new(Unchecked::NoNumber, sizes));
    }

    fn locator(&self, document: &Document, bases: Vec<String>) -> Locator<'a> {
        let package = self.package;
        let resolver = Resolver {
            tree: &package.tree,
            root: package.root_of(document.path()),
            mappings: package.object().map_or(&self.checker.options.mappings, |object| &object.mappings),
            pieces: package.pieces(),
            layout: package.object().and_then(|object| self.checker.profiles.layout(&object.pack)),
        };
        Locator { resolver, bases }
    }
}

/// Whether the file behind an `mdRef` could describe other files.
fn holds_records(file: &File) -> bool {
    matches!(file.root_element(), Ok(Root::Named(root)) if ["premis", "object", "mix", "dnx"].contains(&&*root))
}

/// For a file that could not be parsed: its root, if no METS could be under that.
fn other_root(file: &File) -> Option<String> {
    match file.root_element() {
        Ok(Root::Named(root)) if root != "mets" && root != OAI_RESPONSE => Some(root),
        _ => None,
    }
}
